"""Multipliers: what a unit of final demand for an industry's output brings about (Miller and Blair 2009)."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.model.system import LinearSystem


def multipliers(model: Model) -> pd.DataFrame:
    """A row for each industry with output, measure and closure."""
    table = model.table
    regions, industries = table.output.shape
    home = np.repeat(np.arange(regions), industries)
    producing = model.output > 0
    closures = {"open": model.open} | ({"closed": model.closed} if model.closed else {})
    frames = []
    for measure in [*model.measures, *(["household_income"] if model.closed else [])]:
        weights = _weights_by_region(model, measure, home)
        direct = model.measures.get(measure)
        if direct is None:
            direct = model.earnings.values[0].sum(axis=0)
        for closure, system in closures.items():
            by_region = _solved(system, weights, model)
            total, own = by_region.sum(axis=1), by_region[np.arange(len(home)), home]
            columns = {
                "region": np.repeat(table.regions, industries),
                "industry": np.tile(table.industries, regions),
                "measure": measure,
                "closure": closure,
                "value": total,
                "own_region": own,
                "spillover": total - own,
                "direct": direct,
                "ratio": ratio(total, direct, np.nan),
                "unit": f"{model.unit_of(measure)} per {table.unit}",
            }
            frames.append(pd.DataFrame(columns)[producing])
    return pd.concat(frames, ignore_index=True)


def _weights_by_region(model: Model, measure: str, home: Array) -> Array:
    """A column for each region, which counts the measure in that region alone."""
    regions = len(model.table.regions)
    weights = np.zeros((model.open.size, regions))
    if measure in model.measures:
        weights[np.arange(len(home)), home] = model.measures[measure]
    else:
        weights[model.accounts.households] = np.eye(regions)
    return weights


def _solved(system: LinearSystem, weights: Array, model: Model) -> Array:
    return system.transposed.solve(weights)[model.accounts.industries]
