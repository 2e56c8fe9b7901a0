"""Many vectors as mixes of a few, so that a linear model need be solved only for those."""

import numpy as np

from mrio.arrays import Array

EXACT = 1e-13  # of a vector's length: rounding, and a hundredth of what the solver may leave


class Directions:
    """Unit vectors at right angles to one another, in `rows`. More are added as they are needed."""

    def __init__(self, size: int) -> None:
        self.rows = np.zeros((0, size))

    def weights(self, vectors: Array) -> Array:
        """For each row of `vectors`, the mix of `rows` that gives it."""
        allowed, rest = EXACT**2 * _squared_lengths(vectors), vectors
        while True:
            rest = rest - (self.rows.T @ (self.rows @ rest.T)).T
            is_unmet = _squared_lengths(rest) > allowed
            if not is_unmet.any():
                return np.asarray(self.rows @ vectors.T).T
            rest, allowed = rest[is_unmet], allowed[is_unmet]
            self._add(
                rest[:32].copy(), allowed[:32]
            )  # a few usually show all the directions that the others have

    def _add(self, rest: Array, allowed: Array) -> None:
        """Gram-Schmidt, taking first the vector that is least well met."""
        while (unmet := _squared_lengths(rest) / allowed).max() > 1:
            new = rest[unmet.argmax()]
            new = new - (self.rows @ new) @ self.rows  # what rounding has left of the earlier directions
            new /= np.linalg.norm(new)
            rest -= np.outer(rest @ new, new)
            self.rows = np.vstack([self.rows, new])


def _squared_lengths(vectors: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->i", vectors, vectors))
