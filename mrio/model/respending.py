"""A closed model's solutions from the open one's, for a fraction of the cost of solving again."""

from functools import cached_property

import numpy as np

from mrio.arrays import Array, ratio
from mrio.model.rounds import CORE
from mrio.model.system import LinearSystem


class Respending:
    """The two systems differ only by a few `households` outside the core, so Woodbury's identity links them.

    Both may be transposed. Setting it up costs one open solve for each household account.
    """

    def __init__(self, opened: LinearSystem, closed: LinearSystem, households: slice) -> None:
        self._open, self._closed, self._households = opened, closed, households
        self._stage = closed.rounds.stages.index(households)
        self._count: int = households.stop - households.start

    @cached_property
    def responses(self) -> Array:
        """The core's open levels, for what each household account pays out of one unit."""
        rounds, units = self._closed.rounds, {self._stage: np.eye(self._count)}
        injections = np.zeros((self._open.size, self._count))
        injections[rounds.stages[CORE]] = rounds.receipts(CORE, rounds.levels(None, units), units)
        return self._open.solve(injections)[: self._open.core].copy()

    @cached_property
    def _multipliers(self) -> Array:
        return np.linalg.inv(np.eye(self._count) - self._received(self.responses, {}))

    def _received(self, core: Array, injections: dict[int, Array]) -> Array:
        levels = self._closed.rounds.levels(core, injections, last=self._households)
        return levels[self._stage]

    def guess(self, injections: Array, opened: Array) -> Array:
        """The core's closed levels for a matrix of injections, as a guess for `solve` to verify.

        `opened` has the open levels, at least the core's, for all of the injections but those to households.
        """
        core = opened[: self._open.core]
        income = self._multipliers @ self._received(core, self._closed.rounds.split(injections))
        closed = self.responses @ income
        closed += core
        return np.asarray(closed)

    def guess_with_fixed(self, injections: Array, fixed: Array, opened: Array) -> Array | None:
        """The same with exogenous accounts, or None if that takes another solve.

        A change in one account's level alone is in proportion to a change in the demand for it.
        """
        count = injections.shape[1]
        if fixed.ndim == 2:
            accounts, columns = np.divmod(np.flatnonzero(fixed), count)
        else:
            accounts, columns = np.repeat(fixed, count), np.tile(np.arange(count), len(fixed))
        given = injections[accounts, columns]
        if len(set(columns.tolist())) < len(columns):
            return None
        if (np.count_nonzero(injections, axis=0)[columns] > (given != 0)).any():
            return None
        closed, scale = self.guess(injections, opened), np.ones(count)
        scale[columns] = ratio(given, closed[accounts, columns])
        return np.asarray(closed * scale)
