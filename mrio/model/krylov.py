"""Iterative solvers for many right-hand sides at once. Their callers check the true residual.

SciPy's take one vector at a time, which reads every coefficient once for each of them.
"""

from collections.abc import Callable

import numpy as np

from mrio.arrays import Array, ratio


def gmres(one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int) -> Array:
    """x = one_round(x) + right, by global GMRES, in the precision of `right`.

    It takes all columns as one long vector, so they should be in proportion to the accuracy that they need.
    """
    basis = np.empty((most_steps + 1, right.size), right.dtype)
    length = np.linalg.norm(right)
    np.divide(right.ravel(), length, out=basis[0])
    images = np.eye(most_steps + 1, most_steps)  # x - one_round(x) for each of the basis, in that basis
    weights = np.zeros(0)
    for steps in range(1, most_steps + 1):
        new = one_round(basis[steps - 1].reshape(right.shape)).ravel()
        known = basis[:steps] @ new
        new -= known @ basis[:steps]
        rest = np.linalg.norm(new)
        if not np.isfinite(rest):
            break
        images[: steps + 1, steps - 1] -= np.append(known, rest)
        so_far, wanted = images[: steps + 1, :steps], np.eye(steps + 1)[0]
        weights = np.linalg.lstsq(so_far, wanted, rcond=None)[0]
        if rest == 0 or np.linalg.norm(so_far @ weights - wanted) <= tolerance:
            break
        np.divide(new, rest, out=basis[steps])
    return np.asarray((length * weights).astype(right.dtype) @ basis[: len(weights)]).reshape(right.shape)


def bicgstab(operator: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int) -> Array:
    """operator(x) = right, by BiCGSTAB (van der Vorst 1992). It can take many steps, as it keeps no basis."""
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
