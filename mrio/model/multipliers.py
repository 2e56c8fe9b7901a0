"""Multipliers: what a unit of final demand for an industry's output brings about."""

from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.model.respending import Respending
from mrio.model.system import LinearSystem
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
    labels = model.industry_index.to_frame(index=False)
    direct = {**model.measures, HOUSEHOLD_INCOME: model.structure.income_per_output}
    solved, frames = _solved(model), []
    for (closure, system), measure in product(model.closures.items(), model.reported):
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


def _solved(model: Model) -> dict[tuple[LinearSystem, str], tuple[Array, Array]]:
    """For each system and measure, every account's multiplier in all regions together and in its own."""
    home = model.structure.region_of.clip(max=len(model.table.regions) - 1)
    solutions = _from_open(model) if model.closes_by_respending else _each_in_turn(model)
    return {
        (system, measure): (by_region.sum(axis=1), by_region[np.arange(len(home)), home])
        for system, measure, by_region in solutions
    }


def _each_in_turn(model: Model) -> Iterator[tuple[LinearSystem, str, Array]]:
    for measure in model.reported:
        weights = _weights_by_region(model, measure)
        for system in dict.fromkeys(model.closures.values()):
            yield system, measure, system.transposed.solve(weights)


def _from_open(model: Model) -> Iterator[tuple[LinearSystem, str, Array]]:
    """One open solve for each measure serves every closure."""
    turned = model.open.transposed
    closings = {
        system: Respending(turned, system.transposed, model.accounts.households)
        for system in (model.closures["wages"], model.system)
    }
    # What households earn in the open model has been solved for already, to close it.
    known = {"labour_income": closings[model.closures["wages"]], HOUSEHOLD_INCOME: closings[model.system]}
    for measure in model.reported:
        weights = _weights_by_region(model, measure)
        opened = turned.solve(weights, guess=known[measure].responses if measure in known else None)
        yield model.open, measure, opened
        if measure == HOUSEHOLD_INCOME:
            opened = np.zeros(opened.shape)  # all of its weights are on households
        for system, closing in closings.items():
            yield system, measure, closing.solve(weights, opened)


def _weights_by_region(model: Model, measure: str) -> Array:
    """A column for each region, which counts the measure in that region alone."""
    counted, home, regions = model.counting(measure), model.structure.region_of, len(model.table.regions)
    weights, at = np.zeros((len(counted), regions)), np.flatnonzero((counted != 0) & (home < regions))
    weights[at, home[at]] = counted[at]
    return weights
