"""The one linear system, y = S y + f, that every quantity and price model solves."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from mrio.arrays import Array, ratio
from mrio.errors import SolverError
from mrio.model.blocks import Block
from mrio.model.krylov import bicgstab, gmres
from mrio.model.rounds import CORE, Rounds

MOST_FACTORISED = 800  # core accounts; larger systems iterate
MOST_IN_FALLBACK = 12_000  # the factors then take 1.2 GB
MOST_COPIED = 25_000_000  # coefficients; a copy of them in single precision takes 0.1 GB
RESIDUAL = 1e-11  # of the largest injection or level
ROUGH_GAIN = 1e-6  # how far single precision can bring a residual down
MOST_ROUGH_STEPS = 20
MOST_STEPS = 150
COLUMNS_AT_ONCE = 64
ROWS_SIDE_BY_SIDE = 64
NOTHING = np.zeros(0, dtype=int)


class LinearSystem:
    """Accounts in stages, of which only the first, the core, needs solving."""

    def __init__(self, stages: Sequence[slice], blocks: Sequence[Block]) -> None:
        self.rounds = Rounds(stages, blocks)
        self.core: int = stages[CORE].stop
        self.size: int = max(stage.stop for stage in stages)
        self._factors: dict[bytes, Any] = {}

    @cached_property
    def transposed(self) -> "LinearSystem":
        """p = S' p + c: the system of prices and of multipliers."""
        turned = self.rounds.transposed()
        return LinearSystem(turned.stages, turned.blocks)

    def times(self, levels: Array) -> Array:
        """S y: one round of payments."""
        columns = levels.reshape(self.size, -1)
        receipts = np.zeros(columns.shape)
        for block in self.rounds.blocks:
            receipts[block.receivers] += block.times(columns[block.payers])
        return receipts.reshape(levels.shape)

    def solve(self, injections: Array, fixed: Array = NOTHING, guess: Array | None = None) -> Array:
        """The level of every account, for a vector of injections or a matrix of them.

        The core accounts in `fixed` are exogenous: their injection is their level, whatever they receive.
        A `guess` at the core's levels saves steps, and is verified like any other solution.
        """
        columns = np.asarray(injections, dtype=float).reshape(self.size, -1)
        levels = np.zeros(columns.shape)
        for start in range(0, columns.shape[1], COLUMNS_AT_ONCE):
            chunk = slice(start, start + COLUMNS_AT_ONCE)
            attempt = _Attempt(self.rounds, columns[:, chunk], fixed)
            if guess is not None:
                attempt.take(guess[:, chunk].copy())
            self._improve(attempt)
            for at, values in attempt.levels.items():
                levels[self.rounds.stages[at], chunk] = values
        return levels.reshape(injections.shape)

    def _improve(self, attempt: "_Attempt") -> None:
        """Each method in turn corrects what the one before left, until the true residual is small."""
        fixed, methods = attempt.fixed, []
        if self.core > MOST_FACTORISED and fixed.tobytes() not in self._factors:
            before = np.inf
            while not attempt.is_solved and attempt.miss < before / 10:
                before = attempt.miss
                attempt.correct(self._roughly(attempt))
            methods += [self._iterated] * 2
        if self.core <= MOST_IN_FALLBACK:
            methods += [self._from_factors] * 2
        for method in methods:
            if attempt.is_solved:
                return
            if not np.isfinite(attempt.miss):
                attempt.take(np.zeros_like(attempt.core))
            attempt.correct(method(attempt.residual, fixed))
        if not attempt.is_solved:
            raise SolverError(
                "The model's equations could not be solved accurately. It is close to singular: check for "
                "industries with no value added, and for households that spend all that they earn."
            )

    def _roughly(self, attempt: "_Attempt") -> Array:
        """A correction in single precision. Two of them usually give all the digits of double precision."""

        def one_round(core: Array) -> Array:
            received = rounds.returned(core).astype(core.dtype, copy=False)
            received[attempt.fixed] = 0.0
            return received

        scale = attempt.allowed * attempt.miss
        right = np.empty(attempt.residual.shape, np.float32)
        # What overflows here gains nothing, and is left to the other methods.
        with np.errstate(all="ignore"):
            rounds = self._rough_rounds
            np.multiply(attempt.residual, ratio(1.0, scale), out=right)
            tolerance = max(ROUGH_GAIN, 0.1 / attempt.miss)
            return np.asarray(gmres(one_round, right, tolerance, MOST_ROUGH_STEPS) * scale)

    @cached_property
    def _rough_rounds(self) -> Rounds:
        blocks = [block.rough if block.size <= MOST_COPIED else block for block in self.rounds.circulating()]
        return Rounds(self.rounds.stages, blocks)

    def _iterated(self, residual: Array, fixed: Array) -> Array:
        def operator(core: Array) -> Array:
            received = self.rounds.returned(core)
            received[fixed] = 0.0
            return np.asarray(core - received)

        return bicgstab(operator, residual, RESIDUAL / 10, MOST_STEPS)

    def _from_factors(self, residual: Array, fixed: Array) -> Array:
        key = fixed.tobytes()
        if key not in self._factors:
            if len(self._factors) >= (4 if self.core <= MOST_FACTORISED else 1):
                self._factors.pop(next(iter(self._factors)))
            matrix = self.core_matrix()
            matrix *= -1.0
            matrix[fixed] = 0.0
            matrix[np.diag_indices(self.core)] += 1.0
            self._factors[key] = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
        return np.asarray(linalg.lu_solve(self._factors[key], residual, check_finite=False))

    def core_matrix(self) -> Array:
        """The core's own coefficients, multiplied out."""
        matrix = np.empty((self.core, self.core), order="F")
        for start in range(0, self.core, COLUMNS_AT_ONCE):
            count = min(COLUMNS_AT_ONCE, self.core - start)
            matrix[:, start : start + count] = self.rounds.returned(np.eye(self.core, count, -start))
        return matrix


class _Attempt:
    """Levels for some columns of injections, with their true residual in double precision."""

    def __init__(self, rounds: Rounds, injections: Array, fixed: Array) -> None:
        self.fixed, self._rounds, self._given = fixed, rounds, injections[fixed]
        self._injections = rounds.split(injections)
        self._evaluate(np.zeros((rounds.stages[CORE].stop, injections.shape[1])), is_zero=not fixed.size)
        self._size = np.max([self._off, *map(_largest, self._injections.values())], axis=0)
        self._judge(_largest(self._given))

    def take(self, core: Array) -> None:
        self._evaluate(core)
        self._judge(_largest(core))

    def correct(self, correction: Array) -> None:
        correction += self.core
        self.take(correction)

    def _evaluate(self, core: Array, is_zero: bool = False) -> None:
        core[self.fixed] = self._given
        self.core = core
        self.levels = self._rounds.levels(None if is_zero else core, self._injections)
        received = self._rounds.receipts(CORE, self.levels, self._injections)
        self.residual = np.zeros(core.shape) if received is None else received
        self.residual[self.fixed] = self._given
        self.residual -= core
        self._off = _largest(self.residual)

    def _judge(self, largest_level: Array) -> None:
        self.allowed = RESIDUAL * self._size + 1e-14 * largest_level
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
