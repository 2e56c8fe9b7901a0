"""The one linear system, y = S y + f, that every quantity and price model solves."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from mrio.arrays import Array, ratio
from mrio.errors import SolverError
from mrio.model.attempt import RESIDUAL, Attempt
from mrio.model.blocks import Block
from mrio.model.krylov import bicgstab, gmres, gmres_on_mixes
from mrio.model.rounds import CORE, Rounds

MOST_FACTORISED = 800  # core accounts; larger systems iterate
MOST_IN_FALLBACK = 12_000  # the factors then take 1.2 GB
MOST_COPIED = 25_000_000  # coefficients; a copy of them in single precision takes 0.1 GB
ROUGH_GAIN = 1e-6  # how far single precision can bring a residual down
MOST_ROUGH_STEPS = 20
MOST_STEPS = 150
COLUMNS_AT_ONCE = 64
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

    def unasked(self, levels: Array) -> Array:
        """y - S y in the core's accounts, for a vector: the part of each level that no account pays for."""
        by_stage = {at: levels[stage, None] for at, stage in enumerate(self.rounds.stages)}
        asked = self.rounds.receipts(CORE, by_stage, {})
        return np.asarray(levels[: self.core] - (0.0 if asked is None else asked[:, 0]))

    def solve(self, injections: Array, fixed: Array = NOTHING, guess: Array | None = None) -> Array:
        """The level of every account, for a vector of injections or a matrix of them.

        The core accounts in `fixed` are exogenous: their injection is their level, whatever they receive.
        They are listed for all columns, or marked for each in a mask of the core's accounts by columns.
        A `guess` at the core's levels saves steps, and is verified like any other solution.
        """
        columns = np.asarray(injections, dtype=float).reshape(self.size, -1)
        levels = np.empty(columns.shape)
        for start in range(0, columns.shape[1], COLUMNS_AT_ONCE):
            chunk = slice(start, start + COLUMNS_AT_ONCE)
            first = None if guess is None else guess[:, chunk]
            if fixed.ndim == 2:
                self._solve_marked(columns[:, chunk], fixed[:, chunk], first, levels[:, chunk])
            else:
                attempt = Attempt(self.rounds, columns[:, chunk], fixed, first)
                self._improve(attempt, fixed)
                attempt.write(levels[:, chunk])
        return levels.reshape(injections.shape)

    def _solve_marked(self, injections: Array, marks: Array, guess: Array | None, levels: Array) -> None:
        """Columns with exogenous accounts of their own iterate together. Only alike ones can share factors."""
        accounts, owners = np.divmod(np.flatnonzero(marks), marks.shape[1])
        alike: dict[tuple[int, ...], list[int]] = {}
        for column in range(marks.shape[1]):
            alike.setdefault(tuple(accounts[owners == column].tolist()), []).append(column)
        if len(alike) == 1:
            levels[:] = self.solve(injections, accounts[owners == 0], guess)
            return
        if self.core > MOST_FACTORISED:
            attempt = Attempt(self.rounds, injections, (accounts, owners), guess)
            self._refine(attempt)
            if attempt.is_solved:
                attempt.write(levels)
                return
        for fixed, group in alike.items():
            levels[:, group] = self.solve(injections[:, group], np.array(fixed, dtype=int))

    def _improve(self, attempt: Attempt, fixed: Array) -> None:
        """Each method in turn corrects what the one before left, until the true residual is small."""
        methods = []
        if self.core > MOST_FACTORISED and fixed.tobytes() not in self._factors:
            self._refine(attempt)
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

    def _refine(self, attempt: Attempt) -> None:
        """Correct in single precision for as long as that helps. Twice is usually enough."""

        def one_round(core: Array) -> Array:
            received = self._rough_rounds.returned(core).astype(core.dtype, copy=False)
            received[attempt.fixed] = 0.0
            return received

        before = np.inf
        # What overflows here gains nothing, and is left to the other methods.
        with np.errstate(all="ignore"):
            while not attempt.is_solved and attempt.miss < before / 10:
                before, scale = attempt.miss, attempt.allowed * attempt.miss
                right = np.empty(attempt.residual.shape, np.float32)
                np.multiply(attempt.residual, ratio(1.0, scale), out=right)
                tolerance = max(ROUGH_GAIN, 0.1 / attempt.miss)
                method = gmres if isinstance(attempt.fixed, tuple) else gmres_on_mixes
                attempt.correct(method(one_round, right, tolerance, MOST_ROUGH_STEPS) * scale)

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
