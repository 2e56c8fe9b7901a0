"""The rounds of spending that follow injections. Many are solved at once, as matrix products."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mrio.arrays import Array
from mrio.model.model import Model
from mrio.model.system import NOTHING

DIGITS = 12  # to which the sizes of two injections must agree, to count as in proportion


class Injection(NamedTuple):
    """An amount for every account. That of an industry in `fixed` is its whole change in output."""

    amounts: Array
    fixed: Array = NOTHING
    first_round: Array | None = (
        None  # the output that counts as direct, if it is not all that the amounts call for
    )


@dataclass(frozen=True, eq=False)
class Reached:
    """The change in every account after the first round, in the open model, and in any closed one."""

    direct: Array
    opened: Array
    closed: Array | None

    @property
    def whole(self) -> Array:
        return self.opened if self.closed is None else self.closed

    @property
    def effects(self) -> dict[str, Array]:
        """Indirect is the open model less the first round, and induced the closed model less the open one."""
        effects = {"direct": self.direct, "indirect": self.opened - self.direct}
        return effects if self.closed is None else effects | {"induced": self.closed - self.opened}


def levels_after(model: Model, injections: Sequence[Injection], beside: bool = False) -> list[Reached]:
    """With `beside`, they are the payments of businesses beside the tables, whose suppliers are all indirect."""
    columns = np.column_stack([each.amounts for each in injections])
    fixed = np.zeros((model.open.core, len(injections)), dtype=bool)
    first_rounds = np.zeros((len(injections), len(model.output)))
    for at, each in enumerate(injections):
        fixed[each.fixed, at] = True
        if beside:
            columns[each.fixed, at] = 0.0
        elif each.first_round is not None:
            first_rounds[at] = each.first_round
        else:
            first_rounds[at] = model.first_round(each.amounts)
            first_rounds[at, each.fixed] = each.amounts[each.fixed]
    direct = _rows(model.structure.passed_on_each(first_rounds.T, columns))
    opened, *closed = map(_rows, _Parts.of(columns, fixed).solve(model))
    return [Reached(direct[at], opened[at], closed[0][at] if closed else None) for at in range(len(direct))]


def _rows(columns: Array) -> Array:
    return np.ascontiguousarray(columns.T)


@dataclass(frozen=True, eq=False)
class _Parts:
    """Injections as sums of fewer parts, where some differ only in the sizes of their shocks."""

    columns: Array
    fixed: Array
    parts: Array
    fixed_in_parts: Array
    sizes: sparse.csr_array | None  # by injection and part. None if each injection is a part of its own

    @classmethod
    def of(cls, columns: Array, fixed: Array) -> "_Parts":
        alike: dict[bytes, list[int]] = {}
        for at, marks in enumerate(fixed.T):
            alike.setdefault(np.flatnonzero(marks).tobytes(), []).append(at)
        found = [_in_proportion(columns[:, group]) for group in alike.values() if len(alike) < len(fixed.T)]
        if not found or sum(parts.shape[1] for parts, _ in found) == columns.shape[1]:
            return cls(columns, fixed, columns, fixed, None)
        owners = [group[0] for group, (parts, _) in zip(alike.values(), found, strict=True) for _ in parts.T]
        order = np.argsort(np.concatenate(list(alike.values())))
        sizes = sparse.csr_array(sparse.block_diag([sparse.coo_array(sizes) for _, sizes in found]))[order]
        return cls(columns, fixed, np.hstack([parts for parts, _ in found]), fixed[:, owners], sizes)

    def solve(self, model: Model) -> list[Array]:
        """The open levels, and any closed ones.

        A sum of the parts' solutions is only a guess, so that each injection has its own residual checked.
        """
        solved = model.solve_open_and_closed(self.parts, self.fixed_in_parts)
        if self.sizes is None:
            return solved
        return [
            system.solve(self.columns, self.fixed, guess=(self.sizes @ levels[: system.core].T).T)
            for system, levels in zip((model.open, model.system), solved, strict=False)
        ]


def _in_proportion(columns: Array) -> tuple[Array, Array]:
    """Parts and their sizes: `columns` = parts @ sizes.T. A part has the accounts whose amounts move together."""
    count, accounts = columns.shape[1], np.flatnonzero(columns.any(axis=1))
    amounts = columns[accounts]
    largest = amounts[np.arange(len(accounts)), np.abs(amounts).argmax(axis=1)]
    shapes = amounts / largest[:, None]
    part_of: dict[bytes, int] = {}
    places = [part_of.setdefault(each.tobytes(), len(part_of)) for each in shapes.round(DIGITS) + 0.0]
    if not 0 < len(part_of) < count:
        return columns, np.eye(count)
    parts = np.zeros((len(columns), len(part_of)))
    parts[accounts, places] = largest
    return parts, shapes[np.unique(places, return_index=True)[1]].T
