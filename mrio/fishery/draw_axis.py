"""Arithmetic and rules that serve one run of a catch scenario, and many draws of it at once.

In the second case a drawn number is an array, and whatever depends on one has the draws as its first axis.
Such arrays are laid out in Fortran order: the other axes are short, so they are quick only along the draws.
"""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.findings import Finding


def spread(number: float | Array) -> Array:
    """A number, shaped to go with every entry of a vector."""
    return np.asarray(number)[..., None]


def stacked(numbers: Sequence[float | Array]) -> Array:
    """Numbers, of which some may be drawn, as a vector."""
    return np.array(np.broadcast_arrays(*numbers), dtype=float).T


def side_by_side(vectors: Sequence[Array]) -> Array:
    """Vectors, of which some may be drawn, as one."""
    draws = np.broadcast_shapes(*(each.shape[:-1] for each in vectors))
    whole = np.empty((*draws, sum(each.shape[-1] for each in vectors)), order="F")
    return np.concatenate([np.broadcast_to(each, (*draws, each.shape[-1])) for each in vectors], -1, whole)


def filled(values: Array, chosen: Array, new: Array) -> Array:
    """A copy of `values`, with `new` in the cells that are `chosen`."""
    draws = np.broadcast_shapes(values.shape[: -chosen.ndim], new.shape[:-1])
    changed = np.array(np.broadcast_to(values, (*draws, *chosen.shape)), order="F")
    changed[..., chosen] = new
    return changed


def sums_by(group: Array, values: Array, count: int) -> Array:
    """The sum of the values in each of `count` groups."""
    if values.ndim == 1:
        return np.bincount(group, values, count).astype(float)
    return np.asarray(_members(group.astype(int).tobytes(), count) @ values.T).T


@lru_cache(maxsize=16)
def _members(groups: bytes, count: int) -> sparse.csr_array:
    """A row for each group, with a one for each of its members. Every batch of draws needs the same few."""
    group = np.frombuffer(groups, dtype=int)
    return sparse.csr_array((np.ones(len(group)), (group, np.arange(len(group)))), shape=(count, len(group)))


class Rules:
    """What a scenario's numbers come up against.

    A single number that breaks a rule is for the caller to word. Of drawn numbers, the draws at fault are marked in
    `refused` or `odd`, and the work goes on. Warnings at the `known` places and accounts mark no draw, since the run
    at the medians has them too.
    """

    def __init__(self, draws: int = 0, known: Collection[tuple[str, str]] = ()) -> None:
        self.findings: list[Finding] = []
        self.refused, self.odd = np.zeros((2, draws), dtype=bool)
        self._known = known

    def refuse(self, broken: Any) -> bool:
        if np.ndim(broken) == 0:
            return bool(broken)
        self.refused |= broken
        return False

    def refuse_unless(self, kept: Any) -> bool:
        return self.refuse(np.logical_not(kept))

    def warn(self, odd: Any, place: str = "", account: str = "") -> bool:
        if np.ndim(odd) == 0:
            return bool(odd)
        if (place, account) not in self._known:
            self.odd |= odd
        return False

    def require(self, check: Callable[[float], object], number: float | Array) -> None:
        """`check` raises an InputError for a number outside some range."""
        if not isinstance(number, np.ndarray):
            check(number)
        elif _fails(check, number.min()) or _fails(check, number.max()):
            self.refused |= [_fails(check, each) for each in number.tolist()]


def _fails(check: Callable[[float], object], number: float) -> bool:
    try:
        check(number)
    except InputError:
        return True
    return False
