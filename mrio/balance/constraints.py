"""Linear constraints on a vector of cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mrio.arrays import Array
from mrio.errors import Problems
from mrio.labels import Labels


@dataclass(frozen=True, eq=False)
class Constraints:
    """matrix @ cells = targets, with a label for each row.

    A reliability of 1 makes a target hard. Below 1 it is soft: standing alone, it closes about
    that share of a small gap between the prior and itself.
    """

    matrix: sparse.csr_array
    targets: Array
    reliability: Array
    labels: Labels

    def __post_init__(self) -> None:
        # SciPy would otherwise sort the indices later, in place, under arrays that share them.
        self.matrix.sum_duplicates()
        problems = Problems()
        for row in np.flatnonzero(~np.isfinite(self.targets)):
            problems.add(f"{self.labels[row]}: the target is {self.targets[row]}. Give a finite number.")
        for row in np.flatnonzero(~((self.reliability > 0) & (self.reliability <= 1))):
            problems.add(
                f"{self.labels[row]}: the reliability is {self.reliability[row]:g}. "
                "Give a number above 0 and at most 1, where 1 means that the target must hold."
            )
        problems.raise_any()

    @property
    def hard(self) -> Array:
        return np.asarray(self.reliability == 1)


def group_sums(
    group_of_cell: Array, targets: ArrayLike, labels: Sequence[str], reliability: ArrayLike = 1.0
) -> Constraints:
    """Totals of disjoint groups of cells. A cell in group -1, or a total of NaN, is left free."""
    totals = np.asarray(targets, dtype=float)
    known = np.flatnonzero(~np.isnan(totals))
    return Constraints(
        membership(group_of_cell, len(totals))[known],
        totals[known],
        np.broadcast_to(np.asarray(reliability, dtype=float), totals.shape)[known],
        tuple(labels[row] for row in known.tolist()),
    )


def membership(group_of_cell: Array, groups: int) -> sparse.csr_array:
    """A row for each group, with a 1 for each of its cells."""
    member = group_of_cell >= 0
    starts = np.concatenate([[0], np.cumsum(member)])
    entries = (np.ones(starts[-1]), group_of_cell[member], starts)
    return sparse.csc_array(entries, shape=(groups, len(group_of_cell))).tocsr()


def listed_sums(
    members: Sequence[Array], cells: int, targets: ArrayLike, labels: Sequence[str], reliability: ArrayLike
) -> Constraints:
    """Totals of sets of cells, which may overlap."""
    starts = np.cumsum([0, *map(len, members)])
    columns = np.concatenate([np.zeros(0, dtype=int), *members])
    matrix = sparse.csr_array((np.ones(len(columns)), columns, starts), shape=(len(members), cells))
    return Constraints(matrix, np.asarray(targets, float), np.asarray(reliability, float), tuple(labels))


def equal_flows(payer: Array, receiver: Array, labels: Sequence[str]) -> Constraints:
    """Each account receives what it pays, whatever the total. Account -1 is outside."""
    count = len(labels)
    matrix = membership(receiver, count) - membership(payer, count)
    return Constraints(matrix, np.zeros(count), np.ones(count), tuple(labels))


def stack(parts: Sequence[Constraints]) -> Constraints:
    return Constraints(
        sparse.vstack([part.matrix for part in parts], format="csr"),
        np.concatenate([part.targets for part in parts]),
        np.concatenate([part.reliability for part in parts]),
        tuple(label for part in parts for label in part.labels),
    )
