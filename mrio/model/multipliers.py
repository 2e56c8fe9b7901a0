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
    table, solved = model.table, _solved(model)
    cases = list(product(model.closures, model.reported))
    both = np.array([solved[model.closures[closure], measure] for closure, measure in cases])
    markets = pd.MultiIndex.from_product([table.regions, table.commodities], names=["region", "commodity"])
    supplied, active = model.structure.supplied.ravel() > 0, model.output > 0
    commodities = _rows(model, cases, markets[supplied], both[:, :, model.accounts.supply][:, :, supplied])
    industries = _rows(model, cases, model.industry_index[active], both[:, :, np.flatnonzero(active)])

    per_output = {**model.measures, HOUSEHOLD_INCOME: model.structure.income_per_output}
    direct, divisors = [], []
    for closure, measure in cases:
        first = per_output["labour_income" if (closure, measure) == ("wages", HOUSEHOLD_INCOME) else measure]
        direct.append(first[active])
        # Money for a unit of output can be what rounding left of a profit and a loss that cancel.
        divisors.append((first if measure in table.indicators else first * (np.abs(first) > RESIDUE))[active])
    ratios = ratio(industries["value"].to_numpy(), np.concatenate(divisors), np.nan)
    industries.insert(len(industries.columns) - 1, "direct", np.concatenate(direct))
    industries.insert(len(industries.columns) - 1, "ratio", ratios)
    return {"multipliers": industries, "commodity_multipliers": commodities}


def _rows(model: Model, cases: list[tuple[str, str]], labels: pd.MultiIndex, both: Array) -> pd.DataFrame:
    """A row for each case and label. For each case, `both` has the whole multipliers and those in the own region."""
    closures, measures = zip(*cases, strict=True)
    units = [f"{model.unit_of(measure)} per {model.table.unit}" for measure in measures]
    total, own = both[:, 0].ravel(), both[:, 1].ravel()
    frame = labels[np.tile(np.arange(len(labels)), len(cases))].to_frame(index=False)
    return frame.assign(
        measure=pd.Index(measures).repeat(len(labels)),
        closure=pd.Index(closures).repeat(len(labels)),
        value=total,
        own_region=own,
        spillover=total - own,
        unit=pd.Index(units).repeat(len(labels)),
    )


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
            yield system, measure, system.transposed.solve(weights, guess=closing.guess(weights, opened))


def _weights_by_region(model: Model, measure: str) -> Array:
    """A column for each region, which counts the measure in that region alone."""
    counted, home, regions = model.counting(measure), model.structure.region_of, len(model.table.regions)
    weights, at = np.zeros((len(counted), regions)), np.flatnonzero((counted != 0) & (home < regions))
    weights[at, home[at]] = counted[at]
    return weights
