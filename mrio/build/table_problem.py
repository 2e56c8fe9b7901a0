"""A table's cells as one balancing problem."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.balance.constraints import Constraints, equal_flows, listed_sums, stack
from mrio.balance.solver import solve
from mrio.build.built import Built, fit_of
from mrio.build.targets import Target
from mrio.findings import Finding, doubt, largest
from mrio.labels import figure, listing
from mrio.tables.table import NOT_PAYMENTS, OUTSIDE, Table

NOTED_MISS = 0.05  # of the target
VANISHED = 1e-8  # of the cell's prior


class TableProblem:
    """The non-zero cells of some blocks, in one vector, and the constraints on them so far."""

    def __init__(self, table: Table, blocks: Sequence[str]) -> None:
        self.table = table
        self.present = {name: table.blocks[name] != 0 for name in blocks}
        self.prior = self.gather({name: table.blocks[name] for name in blocks}, 0.0)
        self._constraints: list[Constraints] = []

    def gather(self, arrays: Mapping[str, Array], otherwise: float) -> Array:
        """A value for each cell, from arrays that broadcast against their blocks."""
        cells = self.present.items()
        return np.concatenate(
            [np.broadcast_to(arrays.get(name, otherwise), at.shape)[at] for name, at in cells]
        )

    def scatter(self, vector: Array, otherwise: float) -> dict[str, Array]:
        blocks, start = {}, 0
        for name, present in self.present.items():
            end = start + int(np.count_nonzero(present))
            blocks[name] = np.full(present.shape, otherwise, dtype=vector.dtype)
            blocks[name][present] = vector[start:end]
            start = end
        return blocks

    def add(self, constraints: Constraints) -> None:
        self._constraints.append(constraints)

    def keep_balanced(self, only: Sequence[str] | None = None) -> None:
        """Every account receives what it pays, or just the accounts of the codes in `only`."""
        table = self.table
        accounts = [
            (
                f"the balance of {identity.name} {code} in {identity.region_of(table, row, at)}",
                only is None or code in only,
            )
            for identity in table.identities
            for row in range(len(identity.receipts))
            for at, code in enumerate(identity.codes)
        ]
        wanted = np.array([keep for _, keep in accounts] + [False])  # the last stands for OUTSIDE
        number = np.where(wanted, np.cumsum(wanted) - 1, OUTSIDE).astype(np.int32)
        payers, receivers = {}, {}
        for name in table.payment_blocks:
            payers[name], receivers[name] = (number[side] for side in table.parties(name))
        payer, receiver = self.gather(payers, OUTSIDE), self.gather(receivers, OUTSIDE)
        self.add(equal_flows(payer, receiver, [label for label, keep in accounts if keep]))

    def solve(self, targets: Sequence[Target] = (), fixed: Mapping[str, Array] | None = None) -> Built:
        """The balanced table. `fixed` marks, by block, the cells that may not move."""
        given = self._target_constraints(targets)
        held = self.gather(fixed or {}, False).astype(bool)
        solution = solve(self.prior, stack([given, *self._constraints]), held)
        vanished = np.abs(solution.values) < VANISHED * np.abs(self.prior)
        vanished[given.matrix[np.flatnonzero(given.targets == 0)].indices] = False  # as the user asked
        table = self.table.with_blocks(**self.scatter(solution.values, 0.0))
        fit = fit_of(solution, len(targets))
        return Built(
            table, (*miss_notes(fit, _miss_doubts(table, targets, fit)), *self._vanished_notes(vanished)), fit
        )

    def _target_constraints(self, targets: Sequence[Target]) -> Constraints:
        numbers = self.scatter(np.arange(len(self.prior), dtype=np.int32), -1) if targets else {}
        members = [numbers[target.block][target.cells].ravel() for target in targets]
        return listed_sums(
            [cells[cells >= 0] for cells in members],
            len(self.prior),
            [target.value for target in targets],
            [target.label for target in targets],
            [target.reliability for target in targets],
        )

    def _vanished_notes(self, vanished: Array) -> list[Finding]:
        if not vanished.any():
            return []
        names = [
            self.table.cell_name(block, cell)
            for block, marked in self.scatter(vanished, False).items()
            for cell in np.argwhere(marked)
        ]
        size = float(np.abs(self.prior[vanished]).sum())
        return [Finding(f"Balancing took {len(names):,} cells to zero: {listing(names, 4)}.", size=size)]


def _miss_doubts(table: Table, targets: Sequence[Target], fit: pd.DataFrame) -> Iterator[Finding]:
    """A miss counts by its share of the output of the industry that it belongs to."""
    for target, achieved in zip(targets, fit["achieved"], strict=True):
        miss = abs(achieved - target.value)
        if (
            target.reliability < 1
            and miss > NOTED_MISS * abs(target.value)
            and (owner := target.industry_in(table))
        ):
            region, industry = owner
            output = table.output[
                [not region or code == region for code in table.regions], table.position("industry", industry)
            ]
            whole = max(
                abs(target.value), abs(achieved), 0.0 if target.block in NOT_PAYMENTS else output.sum()
            )
            yield doubt(
                f"{target.label} is {figure(achieved)} in the tables, against the {figure(target.value)} given.",
                "It conflicts with other figures: check it.",
                region=region,
                account=industry,
                size=miss,
                share=float(miss / whole),
            )


def miss_notes(fit: pd.DataFrame, parts: Iterable[Finding] = ()) -> list[Finding]:
    miss = (fit["achieved"] - fit["target"]).abs()
    missed = fit.assign(miss=miss)[(fit["reliability"] < 1) & (miss > NOTED_MISS * fit["target"].abs())]
    if missed.empty:
        return []
    worst = missed.sort_values("miss").iloc[-1]
    cause = (
        f"{len(missed):,} of {int((fit['reliability'] < 1).sum()):,} soft targets are missed by more than "
        f"{NOTED_MISS:.0%}. Their largest miss is {worst['constraint']}: {figure(worst['achieved'])} "
        f"against {figure(worst['target'])}."
    )
    return [Finding(cause, size=float(worst["miss"]), parts=largest(parts))]
