"""Updating a table to new figures with MR-GRAS (Temursho, Oosterhaven and Cardenete 2020)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.built import Built
from mrio.build.table_problem import TableProblem
from mrio.build.targets import Groups, Selector, Target, read_targets
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.tables.earnings import earned, earnings_shares
from mrio.tables.table import NOT_PAYMENTS, Table

BROAD_COVER = 0.5  # targets that cover this much of a block tell how the whole economy grew


def update(
    table: Table,
    targets: pd.DataFrame,
    *,
    year: int | None = None,
    growth: float | None = None,
    inflation: float = 0.0,
    earnings: pd.DataFrame | None = None,
    groups: Groups | None = None,
    start: Table | None = None,
) -> Built:
    """The balanced table nearest to `table` that meets the targets.

    The table is first scaled by `growth` percent, which is taken from the targets if they are broad.
    Satellites follow output, less `inflation` percent. Households' earnings follow value added, and
    their other income follows their consumption. Targets for those two are met last. `start` is a
    prior to balance from, if that is not the table itself.
    """
    if inflation <= -100 or (growth is not None and growth <= -100):
        raise InputError("growth and inflation are in percent, and must be above -100.")
    wanted = [
        replace(target, value=target.total(table) * (1 + target.value / 100)) if is_percent else target
        for target, is_percent in read_targets(targets, Selector(table, groups), relative="percent")
    ]
    start = start or table
    # A target of zero for cells that are empty already holds, and national tables give thousands of them.
    wanted = [target for target in wanted if target.value or table.blocks[target.block][target.cells].any()]
    money = [target for target in wanted if target.block not in NOT_PAYMENTS]
    others = [target for target in wanted if target.block in NOT_PAYMENTS]
    factor = _growth_factor(table, money) if growth is None else 1 + growth / 100
    notes = []
    if abs(factor - 1) > 1e-9:
        size = abs(factor - 1) * float(table.output.sum())
        notes.append(
            Finding(f"Before balancing, the whole table was scaled by {factor - 1:+.1%}.", size=size)
        )
    if year not in (None, table.year) and table.indicators and not inflation:
        cause = "No inflation is given, so jobs and other satellites grow with output at current prices."
        notes.append(Finding(cause))
    if growth is None and factor == 1 and inflation:
        cause = (
            f"Prices change by {inflation:+g}%, but no growth is given, and the targets are too few to show it. So all "
            f"that they do not name changes by {1 / (1 + inflation / 100) - 1:+.1%} in real terms, and jobs with it."
        )
        notes.append(
            warning(cause, f"Give growth at current prices: growth = {inflation:g} keeps the economy's size.")
        )

    scaled = {name: start.blocks[name] * factor for name in table.payment_blocks}
    for target in money:
        _allow_a_change_of_sign(scaled[target.block], target, table)
    problem = TableProblem(table.with_blocks(**scaled), table.payment_blocks)
    problem.keep_balanced()
    steps = [problem.solve(money)]
    moved = _moved_along(table, steps[0].table, 1 + inflation / 100, earnings_shares(table, earnings))
    steps.append(TableProblem(moved, [name for name in NOT_PAYMENTS if name in moved.blocks]).solve(others))
    fit = pd.concat([step.fit for step in steps], ignore_index=True)
    return Built(
        replace(steps[-1].table, year=year or table.year),
        (*notes, *steps[0].findings, *steps[1].findings),
        fit.assign(prior=[target.total(table) for target in (*money, *others)]),
    )


def _allow_a_change_of_sign(values: Array, target: Target, table: Table) -> None:
    """Balancing keeps signs, so a profit that turns to a loss must start as one."""
    cells = values[target.cells]
    if target.value and not (cells * target.value > 0).any() and target.may_change_sign(table):
        weights = np.abs(cells) if cells.any() or cells.size > 1 else np.ones(cells.shape)
        values[target.cells] = target.value * ratio(weights, weights.sum())


def _growth_factor(table: Table, targets: list[Target]) -> float:
    """How the block that the targets cover best has grown. Without this, unnamed cells would lag."""
    best_cover, factor = BROAD_COVER, 1.0
    for name in table.payment_blocks:
        values = table.blocks[name]
        covered = np.zeros(values.shape, dtype=bool)
        before = after = 0.0
        chosen = [(target.total(table), target) for target in targets if target.block == name]
        for total, target in sorted(chosen, key=lambda pair: (-pair[0], pair[1].label)):
            if not covered[target.cells].any():
                covered[target.cells] = True
                before, after = before + total, after + target.value
        cover = float(ratio(np.abs(values[covered]).sum(), np.abs(values).sum()))
        if cover > best_cover and before > 0 and after > 0:
            best_cover, factor = cover, after / before
    return factor


def _moved_along(old: Table, new: Table, prices: float, shares: Array) -> Table:
    volume = ratio(new.output, old.output * prices, 1.0)
    moved = new.with_blocks(satellites=old.satellites * volume[:, None, :])
    if old.income is None:
        return moved
    earned_before, earned_after = (earned(table, shares).sum(axis=(1, 2)) for table in (old, new))
    spending = ratio(new.consumption.sum(axis=1), old.consumption.sum(axis=1), 1.0)
    return moved.with_blocks(income=earned_after + (old.income - earned_before) * spending)
