"""Iterative solvers for many right-hand sides at once. Their callers check the true residual.

SciPy's take one vector at a time, which reads every coefficient once for each of them.
"""

from collections.abc import Callable

import numpy as np

from mrio.arrays import Array, ratio

FEW_COLUMNS = 8
MIXES = 2


def gmres(one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int) -> Array:
    """x = one_round(x) + right, as the best weighted sum of the first rounds, in the precision of `right`.

    All columns share the weights, so they should be in proportion to the accuracy that they need.
    """
    return _best_sum(one_round, right, tolerance, most_steps)[0]


def gmres_on_mixes(
    one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int
) -> Array:
    """The same, if `one_round` treats all columns alike. A few random mixes of them then give the weights."""
    if right.shape[1] <= FEW_COLUMNS:
        return gmres(one_round, right, tolerance, most_steps)
    mixing = np.random.default_rng(0).standard_normal((right.shape[1], MIXES)).astype(right.dtype)
    weights = _best_sum(one_round, right @ mixing, tolerance, most_steps)[1].astype(right.dtype)
    solution, term = weights[-1] * right, np.empty_like(right)
    for weight in weights[-2::-1]:
        solution = one_round(solution)
        solution += np.multiply(weight, right, out=term)
    return np.asarray(solution)


def _best_sum(
    one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int
) -> tuple[Array, Array]:
    """The solution, and the weight in it of each round from `right` on. The columns count as one long vector."""
    basis = np.empty((most_steps + 1, right.size), right.dtype)
    length = np.linalg.norm(right)
    np.divide(right.ravel(), length, out=basis[0])
    rounds = np.eye(most_steps + 1)  # each vector of the basis, as a sum of rounds
    images = np.eye(most_steps + 1, most_steps)  # x - one_round(x) for each of them, in the basis
    best = np.zeros(1)
    for steps in range(1, most_steps + 1):
        new = one_round(basis[steps - 1].reshape(right.shape)).ravel()
        known = basis[:steps] @ new
        new -= known @ basis[:steps]
        rest = np.linalg.norm(new)
        if not np.isfinite(rest):
            break
        images[: steps + 1, steps - 1] -= np.append(known, rest)
        so_far, wanted = images[: steps + 1, :steps], np.eye(steps + 1)[0]
        best = np.linalg.lstsq(so_far, wanted, rcond=None)[0]
        if rest == 0 or np.linalg.norm(so_far @ best - wanted) <= tolerance:
            break
        np.divide(new, rest, out=basis[steps])
        rounds[steps] = (np.roll(rounds[steps - 1], 1) - known @ rounds[:steps]) / rest
    used = len(best)
    solution = (length * best).astype(right.dtype) @ basis[:used]
    return solution.reshape(right.shape), best @ rounds[:used, :used]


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
