"""Multipliers: what a unit of final demand for an industry's output brings about."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLD_INCOME


def multipliers(model: Model) -> pd.DataFrame:
    """A row for each industry with output, measure and closure.

    The closures are `open` (Type I), `wages` (Type II) and `closed` (the model's own: the SAM multiplier).
    """
    measures = [*model.measures, *([HOUSEHOLD_INCOME] if model.closed else [])]
    weights = np.hstack([_weights_by_region(model, measure) for measure in measures])
    count, regions = len(model.output), len(model.table.regions)
    home, labels = model.structure.region_of[:count], model.industry_index.to_frame(index=False)
    direct = {**model.measures, HOUSEHOLD_INCOME: model.structure.earnings.values[0].sum(axis=0)}
    solved = {system: system.transposed.solve(weights)[:count] for system in set(model.closures.values())}
    frames = []
    for closure, system in model.closures.items():
        for measure, by_region in zip(
            measures, solved[system].reshape(count, -1, regions).transpose(1, 0, 2), strict=True
        ):
            total, own = by_region.sum(axis=1), by_region[np.arange(count), home]
            first = direct["labour_income" if (closure, measure) == ("wages", HOUSEHOLD_INCOME) else measure]
            frame = labels.assign(
                measure=measure,
                closure=closure,
                value=total,
                own_region=own,
                spillover=total - own,
                direct=first,
                ratio=ratio(total, first, np.nan),
                unit=f"{model.unit_of(measure)} per {model.table.unit}",
            )
            frames.append(frame[model.output > 0])
    return pd.concat(frames, ignore_index=True)


def _weights_by_region(model: Model, measure: str) -> Array:
    """A column for each region, which counts the measure in that region alone."""
    counted = (
        {"industries": model.measures[measure]} if measure in model.measures else {"households": np.ones(1)}
    )
    in_region = model.structure.region_of[:, None] == np.arange(len(model.table.regions))
    return np.asarray(model.accounts.vector(**counted)[:, None] * in_region)
