"""Whole multiplier matrices, and indices that describe each industry's place in the economy."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.model.model import Model
from mrio.model.system import COLUMNS_AT_ONCE

MOST_INDUSTRIES = 10_000  # a matrix of these takes 0.8 GB


def multiplier_matrix(
    model: Model, exogenous: Sequence[tuple[str, str]] = (), *, closed: bool = False
) -> pd.DataFrame:
    """The Leontief inverse, or the mixed model's multipliers for `exogenous` (region, industry) pairs.

    A column is a unit of an industry's final demand, or of its output if it is exogenous. A row is an
    industry's output, or its final demand if it is exogenous (Temursho 2020, equation 3). The exogenous
    industries' columns therefore hold their output-to-output multipliers.
    """
    table, count = model.table, len(model.output)
    if closed and model.closed is None:
        raise InputError("The model is open: its table has no income for households.")
    if count > MOST_INDUSTRIES:
        raise InputError(
            f"The matrix would have {count:,} rows, and the limit is {MOST_INDUSTRIES:,}. Use multipliers()."
        )
    system = model.system if closed else model.open
    cells = [
        table.position("region", region) * len(table.industries) + table.position("industry", code)
        for region, code in exogenous
    ]
    fixed = np.unique(np.array(cells, dtype=int))
    matrix = np.empty((count, count))
    for start in range(0, count, COLUMNS_AT_ONCE):
        levels = system.solve(_units(model, start), fixed)
        levels[fixed] -= system.times(levels)[fixed]
        matrix[:, start : start + COLUMNS_AT_ONCE] = levels[:count]
    return pd.DataFrame(matrix, model.industry_index, model.industry_index)


def _units(model: Model, start: int) -> Array:
    return np.eye(model.open.size, min(COLUMNS_AT_ONCE, len(model.output) - start), -start)


def linkages(model: Model) -> pd.DataFrame:
    """Descriptions of the open economy, not impacts. They take one solve for each industry.

    `backward` and `forward` are the column sums of the Leontief inverse and the row sums of the Ghosh inverse,
    relative to their means. `extraction` is the output lost if the industry bought and sold nothing.
    """
    system, output, count = model.open, model.output, len(model.output)
    active = output > 0
    backward = system.transposed.solve(model.accounts.vector(industries=np.ones(count)))[:count]
    forward = ratio(system.solve(model.accounts.vector(industries=output))[:count], output)
    starts = range(0, count, COLUMNS_AT_ONCE)
    own = np.concatenate([np.diagonal(system.solve(_units(model, start)), -start) for start in starts])
    frame = model.industry_index.to_frame(index=False).assign(
        backward=backward / backward[active].mean(),
        forward=forward / forward[active].mean(),
        output_to_output=backward / own,
        extraction=backward / own * output,
    )
    return frame[active].reset_index(drop=True)
