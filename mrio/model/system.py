"""The one linear system, y = S y + f, that every quantity and price model solves."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from mrio.arrays import Array
from mrio.errors import SolverError
from mrio.model.blocks import Block
from mrio.model.krylov import bicgstab

MOST_FACTORISED = 800  # core accounts; larger systems iterate
MOST_IN_FALLBACK = 12_000  # the factors then take 1.2 GB
RESIDUAL = 1e-11  # of the largest injection or level
MOST_STEPS = 150
COLUMNS_AT_ONCE = 64
NOTHING = np.zeros(0, dtype=int)


class LinearSystem:
    """Accounts in stages. The first is the core; each later one receives only from the stages before it.

    One sweep through the stages is therefore the core's own coefficient matrix (D C B, for supply and use
    tables), and only the core needs solving.
    """

    def __init__(self, stages: Sequence[slice], blocks: Sequence[Block]) -> None:
        self.stages, self.blocks = tuple(stages), tuple(blocks)
        self.core: int = stages[0].stop
        self.size: int = max(stage.stop for stage in stages)
        self._into = [
            [block for block in blocks if stage.start <= block.receivers.start < stage.stop]
            for stage in stages
        ]
        self._factors: dict[bytes, Any] = {}

    @cached_property
    def transposed(self) -> "LinearSystem":
        """p = S' p + c: the system of prices and of multipliers."""
        stages = [self.stages[0], *self.stages[:0:-1]]
        return LinearSystem(stages, [block.transposed() for block in self.blocks])

    def times(self, levels: Array) -> Array:
        """S y: one round of payments."""
        columns = levels.reshape(self.size, -1)
        receipts = np.zeros(columns.shape)
        for block in self.blocks:
            receipts[block.receivers] += block.times(columns[block.payers])
        return receipts.reshape(levels.shape)

    def unasked(self, levels: Array) -> Array:
        """y - S y in the core's accounts: the part of each level that no account pays for."""
        left = levels[: self.core].copy()
        for block in self._into[0]:
            left[block.receivers] -= block.times(levels[block.payers, None])[:, 0]
        return left

    def sweep(self, core: Array, injections: Array | None = None) -> tuple[Array, Array]:
        """All accounts' levels given the core's, and what the core then receives. All are matrices."""
        levels = np.zeros((self.size, core.shape[1])) if injections is None else injections.copy()
        receipts = levels[: self.core].copy()
        levels[: self.core] = core
        for blocks in self._into[1:]:
            for block in blocks:
                levels[block.receivers] += block.times(levels[block.payers])
        for block in self._into[0]:
            receipts[block.receivers] += block.times(levels[block.payers])
        return levels, receipts

    def solve(self, injections: Array, fixed: Array = NOTHING, guess: Array | None = None) -> Array:
        """The level of every account, for a vector of injections or a matrix of them.

        The core accounts in `fixed` are exogenous: their injection is their level, whatever they receive.
        A `guess` at the core's levels saves steps, and is verified like any other solution.
        """
        columns = np.asarray(injections, dtype=float).reshape(self.size, -1)
        levels = np.zeros(columns.shape)
        if fixed.ndim == 2:
            if (fixed == fixed[:, :1]).all():
                return self.solve(injections, np.flatnonzero(fixed[:, 0]), guess)
            if self.core <= MOST_FACTORISED:
                return np.column_stack([self.solve(c, np.flatnonzero(f)) for c, f in zip(columns.T, fixed.T)])
            return self._solve_columns(columns, np.nonzero(fixed), guess)
        for start in range(0, columns.shape[1], COLUMNS_AT_ONCE):
            chunk = slice(start, start + COLUMNS_AT_ONCE)
            core = None if guess is None else guess[:, chunk].copy()
            levels[:, chunk] = self._solve_columns(columns[:, chunk], fixed, core)
        return levels.reshape(injections.shape)

    def _solve_columns(self, injections: Array, fixed: Array, guess: Array | None) -> Array:
        def operator(core: Array) -> Array:
            receipts = self.sweep(core)[1]
            receipts[fixed] = 0.0
            return np.asarray(core - receipts)

        def check(core: Array) -> tuple[Array, Array]:
            core[fixed] = injections[fixed]
            levels, receipts = self.sweep(core, injections)
            receipts[fixed] = injections[fixed]
            return levels, receipts - core

        core = np.zeros((self.core, injections.shape[1]))
        levels, residual = check(core)
        size = np.abs(np.concatenate([residual, injections])).max(axis=0)

        def is_solved(core: Array, residual: Array) -> bool:
            allowed = RESIDUAL * size + 1e-14 * np.abs(core).max(axis=0)
            return bool((np.abs(residual).max(axis=0) <= allowed).all())

        if guess is not None:
            core = guess
            levels, residual = check(core)
            if is_solved(core, residual):
                return levels
        # Each method in turn corrects what the one before left, until the true residual is small.
        for iterate in [True, True, False, False] if self.core > MOST_FACTORISED else [False, False]:
            if iterate and (isinstance(fixed, tuple) or fixed.tobytes() not in self._factors):
                core = core + bicgstab(operator, residual, RESIDUAL / 10, MOST_STEPS)
            elif self.core <= MOST_IN_FALLBACK:
                core = core + linalg.lu_solve(self._factorised(fixed), residual, check_finite=False)
            levels, residual = check(core)
            if is_solved(core, residual):
                return levels
            if not np.isfinite(core).all():
                core = np.zeros_like(core)
                residual = check(core)[1]
        raise SolverError(
            "The model's equations could not be solved accurately. It is close to singular: check for "
            "industries with no value added, and for households that spend all that they earn."
        )

    def core_matrix(self) -> Array:
        """The core's own coefficients, multiplied out."""
        matrix = np.empty((self.core, self.core), order="F")
        for start in range(0, self.core, COLUMNS_AT_ONCE):
            count = min(COLUMNS_AT_ONCE, self.core - start)
            matrix[:, start : start + count] = self.sweep(np.eye(self.core, count, -start))[1]
        return matrix

    def _factorised(self, fixed: Array) -> Any:
        key = fixed.tobytes()
        if key not in self._factors:
            if len(self._factors) >= (4 if self.core <= MOST_FACTORISED else 1):
                self._factors.pop(next(iter(self._factors)))
            matrix = self.core_matrix()
            matrix *= -1.0
            matrix[fixed] = 0.0
            matrix[np.diag_indices(self.core)] += 1.0
            self._factors[key] = linalg.lu_factor(matrix, overwrite_a=True, check_finite=False)
        return self._factors[key]
