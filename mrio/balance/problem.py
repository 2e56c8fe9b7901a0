"""A balancing problem in the form that the solver and the diagnosis share."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mrio.arrays import Array
from mrio.balance.constraints import Constraints


@dataclass(frozen=True, eq=False)
class Problem:
    """signed @ magnitudes = remaining, over the cells that can move, with magnitudes >= 0."""

    constraints: Constraints
    cells: Array  # where the movable cells are in the prior
    magnitudes: Array
    signed: sparse.csr_array
    remaining: Array  # each target, less its fixed cells
    given_size: Array  # the size of each target and its fixed cells, against which a miss is judged
    tolerance: float

    @classmethod
    def of(cls, prior: Array, constraints: Constraints, fixed: Array, tolerance: float) -> "Problem":
        cells = np.flatnonzero((prior != 0) & ~fixed)
        matrix = constraints.matrix
        movable = matrix if len(cells) == len(prior) else matrix[:, cells]
        entries = movable.data * np.sign(prior[cells])[movable.indices]
        held = np.where(fixed, prior, 0.0)
        return cls(
            constraints,
            cells,
            np.abs(prior[cells]),
            sparse.csr_array((entries, movable.indices, movable.indptr), shape=movable.shape),
            constraints.targets - matrix @ held,
            np.maximum(np.abs(constraints.targets), abs(matrix) @ np.abs(held)),
            tolerance,
        )

    @property
    def allowance(self) -> Array:
        return self.tolerance * self.given_size
