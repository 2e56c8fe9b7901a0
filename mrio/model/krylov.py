"""BiCGSTAB (van der Vorst 1992) on many right-hand sides at once.

SciPy's solvers take one vector at a time, which reads every coefficient once for each of them.
"""

from collections.abc import Callable

import numpy as np

from mrio.arrays import Array, ratio


def bicgstab(operator: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int) -> Array:
    """An approximate solution for each column of `right`. The caller checks the true residual."""
    solution, residual = np.zeros_like(right), right.copy()
    # A shock touches few accounts, and so sparse a shadow residual would break down.
    shadow = np.random.default_rng(0).random(len(right))
    direction, image = np.zeros_like(right), np.zeros_like(right)
    enough = tolerance**2 * _dot(right, right)
    rho = alpha = omega = np.ones(right.shape[1])
    for _ in range(most_steps):
        active = _dot(residual, residual) > enough
        if not active.any():
            break
        rho, previous = shadow @ residual * active, rho
        direction = residual + ratio(rho * alpha, previous * omega) * (direction - omega * image)
        image = operator(direction)
        alpha = ratio(rho, shadow @ image)
        residual -= alpha * image
        correction = operator(residual)
        omega = ratio(_dot(correction, residual), _dot(correction, correction)) * active
        solution += alpha * direction + omega * residual
        residual -= omega * correction
    return solution


def _dot(left: Array, right: Array) -> Array:
    return np.asarray(np.einsum("ij,ij->j", left, right))
