"""The check that every solution must pass, however it was found."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.model.rounds import CORE, Rounds

RESIDUAL = 1e-11  # of the largest injection
ROUNDING = 1e-14  # of the largest level
ROWS_SIDE_BY_SIDE = 64


class Attempt:
    """Levels for some columns of injections, with their true residual in double precision.

    `fixed` picks the exogenous cells of the core's levels: whole rows, or rows and columns in pairs.
    """

    def __init__(
        self, rounds: Rounds, injections: Array, fixed: Array | tuple[Array, Array], guess: Array | None
    ) -> None:
        self.fixed, self._rounds, self._given = fixed, rounds, injections[fixed]
        self._injections = rounds.split(injections)
        core = np.zeros((rounds.stages[CORE].stop, injections.shape[1]))
        self._evaluate(core, is_zero=not self._given.any())
        self._size = np.max([self._off, *map(_largest, self._injections.values())], axis=0)
        if guess is None:
            self._judge()
        else:
            self.take(guess.astype(float))

    def take(self, core: Array) -> None:
        self._evaluate(core)
        self._judge()

    def correct(self, correction: Array) -> None:
        correction += self.core
        self.take(correction)

    def write(self, levels: Array) -> None:
        """Fill a matrix over all accounts."""
        for at, stage in enumerate(self._rounds.stages):
            levels[stage] = self._levels.get(at, 0.0)

    def _evaluate(self, core: Array, is_zero: bool = False) -> None:
        core[self.fixed] = self._given
        self.core = core
        self._levels = self._rounds.levels(None if is_zero else core, self._injections)
        received = self._rounds.receipts(CORE, self._levels, self._injections)
        self.residual = np.zeros(core.shape) if received is None else received
        self.residual[self.fixed] = self._given
        self.residual -= core
        self._off = _largest(self.residual)

    def _judge(self) -> None:
        self.allowed = RESIDUAL * self._size + ROUNDING * _largest(self.core)
        self.is_solved = bool((self._off <= self.allowed).all() and np.isfinite(self.allowed).all())
        with np.errstate(invalid="ignore"):
            self.miss = float(ratio(self._off, self.allowed).max())  # how many times what is allowed


def _largest(columns: Array) -> Array:
    """The largest absolute value in each column."""
    # NumPy is slow down short rows, so most of them are first laid side by side.
    whole = len(columns) - len(columns) % ROWS_SIDE_BY_SIDE
    wide = columns[:whole].reshape(-1, ROWS_SIDE_BY_SIDE, columns.shape[1])
    extremes = np.concatenate([wide.max(axis=0, initial=0), wide.min(axis=0, initial=0), columns[whole:]])
    return np.asarray(np.abs(extremes).max(axis=0))
