"""Multipliers with spillovers on 51 regions of 400 sectors, against one solve for each region and measure."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres

from benchmarks import tables
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.arrays import Array, ratio
from mrio.model.model import Model, industry_measures
from mrio.model.multipliers import multiplier_tables
from mrio.tables.roles import HOUSEHOLD_INCOME
from mrio.tables.table import Table

TARGET = 15


def against_one_by_one(folder: Path) -> None:
    table = tables.read(folder, 51)
    ours = []
    for _ in range(3):
        model = Model(table)  # a new one, so that nothing that it has worked out is reused
        seconds, frames = timed(partial(multiplier_tables, model), 1)
        ours.append(seconds)
    memory, seconds = peak_gigabytes(), float(np.median(ours))

    theirs, expected = timed(lambda: _one_by_one(table), 1)
    found = frames["multipliers"].groupby(["closure", "measure"])
    for case, by_region in expected.items():
        rows, active = found.get_group(case), table.output > 0
        own = np.einsum("rri->ri", by_region)
        for column, values in [("value", by_region.sum(axis=0)), ("own_region", own)]:
            np.testing.assert_allclose(rows[column], values[active], atol=1e-9 * np.abs(values).max(), rtol=0)
    work = "Multipliers with spillovers, 51 x 400, closed"
    peer = "SciPy's GMRES, a region and measure at a time"
    report(work, seconds, peer, theirs, f"{TARGET}x", theirs / seconds >= TARGET, memory)


def _one_by_one(table: Table) -> dict[tuple[str, str], Array]:
    """For each closure and measure, by the region where it arises, and the region and industry that is asked."""
    measures = {**industry_measures(table), HOUSEHOLD_INCOME: table.labour_income}
    expected = {}
    for closure in ("open", "closed"):
        solve = _solver(table, closure == "closed")
        for measure, totals in measures.items():
            per_output = ratio(totals, table.output)
            expected[closure, measure] = np.array(
                [solve(per_output * is_counted[:, None]) for is_counted in np.eye(len(table.regions))]
            )
    return expected


def _solver(table: Table, closed: bool) -> Callable[[Array], Array]:
    """m = A' m + weights, with A in its three factors, straight from the table."""
    assert table.income is not None
    inputs = ratio(table.purchases, table.output[:, None, :])
    shares = ratio(table.make, table.make.sum(axis=1, keepdims=True))
    making = sparse.block_diag([sparse.csr_array(each.T) for each in shares], format="csr")
    sourcing = ratio(table.trade, table.trade.sum(axis=1, keepdims=True))[:, :-1, :-1].copy()
    spending = ratio(table.consumption, table.income[:, None]) * closed
    wages = ratio(table.labour_income, table.output)

    def left_side(multipliers: Array) -> Array:
        supplied = (making @ multipliers).reshape(spending.shape)
        bought = (supplied.T[:, None, :] @ sourcing)[:, 0].T.copy()
        induced = wages * (spending * bought).sum(axis=1, keepdims=True)
        return np.asarray(multipliers - ((bought[:, None, :] @ inputs)[:, 0] + induced).ravel())

    operator = LinearOperator((table.output.size,) * 2, left_side, dtype=float)

    def solve(weights: Array) -> Array:
        solution, failure = gmres(operator, weights.ravel(), rtol=1e-11, atol=0)
        assert not failure, "GMRES checks the true residual"
        return np.asarray(solution.reshape(weights.shape))

    return solve
