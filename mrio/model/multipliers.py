"""Multipliers: what a unit of final demand for an industry's output brings about."""

from hashlib import sha256
from itertools import product

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.model.system import MOST_FACTORISED, LinearSystem
from mrio.tables.roles import HOUSEHOLD_INCOME

RESIDUE = 1e-9


def multipliers(model: Model) -> pd.DataFrame:
    """A row for each industry with output, measure and closure.

    The closures are `open` (Type I), `wages` (Type II) and `closed` (the model's own: the SAM multiplier).
    """
    return multiplier_tables(model)["multipliers"]


def multiplier_tables(model: Model) -> dict[str, pd.DataFrame]:
    """Industries' multipliers, and those for a unit of final demand for a region's own supply of a commodity."""
    table, supply = model.table, model.accounts.supply
    markets = pd.MultiIndex.from_product([table.regions, table.commodities], names=["region", "commodity"])
    supplying, commodities = markets.to_frame(index=False), []
    count = len(model.output)
    home, labels = model.structure.region_of, model.industry_index.to_frame(index=False)
    direct = {**model.measures, HOUSEHOLD_INCOME: model.structure.income_per_output}
    guesses, frames = _Guesses(model), []
    solved: dict[tuple[LinearSystem, str], tuple[Array, Array]] = {}
    for (closure, system), measure in product(model.closures.items(), model.reported):
        if (system, measure) not in solved:
            weights = _weights_by_region(model, measure)
            by_region = system.transposed.solve(weights, guess=guesses.of(system, weights))
            at_home = by_region[np.arange(len(home)), home.clip(max=len(table.regions) - 1)]
            solved[system, measure] = by_region.sum(axis=1), at_home
        unit = f"{model.unit_of(measure)} per {table.unit}"
        total, own = (each[supply] for each in solved[system, measure])
        frame = supplying.assign(
            measure=measure, closure=closure, value=total, own_region=own, spillover=total - own, unit=unit
        )
        commodities.append(frame[model.structure.supplied.ravel() > 0])
        total, own = (each[:count] for each in solved[system, measure])
        first = direct["labour_income" if (closure, measure) == ("wages", HOUSEHOLD_INCOME) else measure]
        # Money for a unit of output can be what rounding left of a profit and a loss that cancel.
        divisor = first if measure in model.table.indicators else first * (np.abs(first) > RESIDUE)
        frame = labels.assign(
            measure=measure,
            closure=closure,
            value=total,
            own_region=own,
            spillover=total - own,
            direct=first,
            ratio=ratio(total, divisor, np.nan),
            unit=unit,
        )
        frames.append(frame[model.output > 0])
    return {
        "multipliers": pd.concat(frames, ignore_index=True),
        "commodity_multipliers": pd.concat(commodities, ignore_index=True),
    }


def _weights_by_region(model: Model, measure: str) -> Array:
    """A column for each region, which counts the measure in that region alone."""
    counted = model.counting(measure)
    in_region = model.structure.region_of[:, None] == np.arange(len(model.table.regions))
    return np.asarray(counted[:, None] * in_region)


class _Guesses:
    """A closed model differs from the open one only by its households, so Woodbury's identity gives its
    multipliers from the open ones. That spares a large model two thirds of its solves, if its core is its industries.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self._opened: dict[bytes, Array] = {}

    def of(self, system: LinearSystem, weights: Array) -> Array | None:
        accounts, turned = self.model.accounts, system.transposed
        if turned.core <= MOST_FACTORISED or turned.core != len(self.model.output):
            return None
        opened = self._open(turned.sweep(np.zeros((turned.core, weights.shape[1])), weights)[1])
        if system is self.model.open:
            return opened
        income = _weights_by_region(self.model, HOUSEHOLD_INCOME)
        earned = self._open(turned.times(income)[accounts.industries])
        respent, spent = (turned.sweep(core)[0][accounts.households] for core in (earned, opened))
        return np.asarray(opened + earned @ np.linalg.solve(np.eye(len(respent)) - respent, spent))

    def _open(self, per_output: Array) -> Array:
        key, system = sha256(per_output.tobytes()).digest(), self.model.open.transposed
        if key not in self._opened:
            weights = np.pad(per_output, [(0, system.size - system.core), (0, 0)])
            self._opened[key] = system.solve(weights)[: system.core].copy()
        return self._opened[key]
