"""RAS, GRAS and MR-GRAS on one labelled matrix."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arguments import expect
from mrio.arrays import Array, ratio
from mrio.balance.constraints import stack
from mrio.balance.matrix_targets import (
    Axis,
    Totals,
    account_balances,
    block_totals,
    fixed_cells,
    overlapping_sums,
)
from mrio.balance.scaling import line_sums, scale_to_totals
from mrio.balance.solver import TOLERANCE, fit_report, solve
from mrio.errors import InputError, Problems, attempt_all

LEAST_SCALED = 40_000  # cells; below this the general solver is as quick, and reaches machine precision


@dataclass(frozen=True, eq=False, repr=False)
class BalancedMatrix:
    """A matrix that meets every hard constraint.

    `constraints` has each one's prior, target, achieved total, residual, reliability and multiplier. A positive
    cell is its prior times the multipliers of its constraints, and a negative cell its prior divided by them.
    """

    matrix: pd.DataFrame
    prior: pd.DataFrame
    constraints: pd.DataFrame
    iterations: int

    def moved_most(self, count: int = 10) -> pd.DataFrame:
        """The cells with the largest changes."""
        before, after = self.prior.to_numpy(dtype=float).ravel(), self.matrix.to_numpy().ravel()
        size = np.abs(after - before)
        cells = np.argpartition(-size, min(count, len(size) - 1))[:count]
        cells = cells[np.argsort(-size[cells], kind="stable")]
        cells = cells[size[cells] > 0]
        row, column = np.divmod(cells, self.matrix.shape[1])
        columns = {
            "row": self.matrix.index[row],
            "column": self.matrix.columns[column],
            "prior": before[cells],
            "balanced": after[cells],
            "change": (after - before)[cells],
            "factor": ratio(after[cells], before[cells], np.nan),
        }
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"Balanced to {len(self.constraints):,} constraints in {self.iterations} iterations:\n{self.matrix}"


def balance_matrix(
    prior: pd.DataFrame,
    rows: Totals = None,
    columns: Totals = None,
    *,
    blocks: pd.DataFrame | None = None,
    sums: pd.DataFrame | None = None,
    fixed: pd.DataFrame | None = None,
    sam: bool = False,
    tolerance: float = TOLERANCE,
) -> BalancedMatrix:
    """The matrix nearest to `prior` that meets the totals, with its signs and zeros kept.

    `rows` and `columns` are totals by label, or frames with the columns label, total, group and reliability.
    `blocks` has row_group, column_group, total and reliability. `sums`, which may overlap, has rows, columns,
    total and reliability. `fixed` has row, column and value. A total that is NaN or left out is unknown.
    With `sam`, each account's row total must equal its column total.
    """
    expect("prior", prior, pd.DataFrame)
    if not 0 < tolerance < 1:
        raise InputError(f"The tolerance is {tolerance:g}. Give a small fraction, such as 1e-9.")
    values = _finite_values(prior)
    _refuse_transposed(prior, rows, columns)
    down, across = attempt_all(
        [partial(Axis, "row", prior.index, rows), partial(Axis, "column", prior.columns, columns)]
    )
    is_plain = blocks is None and sums is None and fixed is None and not sam
    if is_plain and (scaled := _by_scaling(prior, values, down, across, tolerance)):
        return scaled
    held = np.zeros(values.shape, dtype=bool)
    if fixed is not None:
        at, known = fixed_cells(fixed, down, across)
        values = values.copy()
        values[at], held[at] = known, True
    cells = np.nonzero(values)
    parts = [down.constraints(cells[0]), across.constraints(cells[1])]
    problems = Problems()
    for wanted, make in [(blocks, block_totals), (sums, overlapping_sums)]:
        with problems.gather():
            parts += [] if wanted is None else [make(wanted, down, across, cells)]
    with problems.gather():
        parts += [account_balances(down, across, cells)] if sam else []
    problems.raise_any()
    constraints = stack(parts)
    if not constraints.labels:
        raise InputError("No total is given, so there is nothing to balance to. Give row or column totals.")
    solution = solve(values[cells], constraints, held[cells], tolerance)
    balanced = np.zeros(values.shape)
    balanced[cells] = solution.values
    matrix = pd.DataFrame(balanced, prior.index, prior.columns)
    return BalancedMatrix(matrix, prior, solution.report(), solution.iterations)


def _by_scaling(
    prior: pd.DataFrame, values: Array, down: Axis, across: Axis, tolerance: float
) -> BalancedMatrix | None:
    totals = np.concatenate([down.totals, across.totals])
    reliability = np.concatenate([down.reliability, across.reliability])
    if values.size < LEAST_SCALED or not ((totals >= 0) & (reliability == 1)).all() or values.min() < 0:
        return None
    if (scaled := scale_to_totals(values, down.totals, across.totals, tolerance)) is None:
        return None
    labels = [*down.names, *across.names]
    report = fit_report(labels, line_sums(values), totals, scaled.achieved, reliability, scaled.multipliers)
    matrix = pd.DataFrame(scaled.values, prior.index, prior.columns, copy=False)
    return BalancedMatrix(matrix, prior, report, scaled.sweeps)


def _finite_values(prior: pd.DataFrame) -> Array:
    if prior.empty:
        raise InputError("The prior has no cells.")
    try:
        values = prior.to_numpy(dtype=float)
    except (TypeError, ValueError):
        values = prior.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float)
    if not -limits.NUMBER <= values.min() <= values.max() <= limits.NUMBER:
        raise InputError(
            *(
                f"The prior's cell {prior.index[row]}, {prior.columns[column]} is {prior.iat[row, column]!s}. "
                "Give a finite number."
                for row, column in np.argwhere(~(np.abs(values) <= limits.NUMBER))[:50].tolist()
            )
        )
    return values


def _refuse_transposed(prior: pd.DataFrame, rows: Totals, columns: Totals) -> None:
    down, across = (set(map(str, axis.tolist())) for axis in prior.axes)
    transposed = []
    for given, own, other in [(rows, down, across), (columns, across, down)]:
        if given is not None:
            labels: Any = given.get("label", ()) if isinstance(given, pd.DataFrame) else given.keys()
            named = set(map(str, labels))
            transposed.append(named <= other and not named <= own)
    if transposed and all(transposed):
        raise InputError(
            "The prior seems to be transposed: its rows have the labels of the columns' totals, or the reverse."
        )
