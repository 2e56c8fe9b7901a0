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
    basis, next_round, length = _arnoldi(one_round, right, tolerance, most_steps)
    weights = (length * _best_weights(next_round)).astype(right.dtype)
    return np.asarray(weights @ basis[: len(weights)]).reshape(right.shape)


def gmres_on_mixes(
    one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int
) -> Array:
    """The same, if `one_round` treats all columns alike. A few random mixes of them then give the weights."""
    if right.shape[1] <= FEW_COLUMNS:
        return gmres(one_round, right, tolerance, most_steps)
    mixing = np.random.default_rng(0).standard_normal((right.shape[1], MIXES)).astype(right.dtype)
    next_round = _arnoldi(one_round, right @ mixing, tolerance, most_steps)[1]
    as_rounds = np.eye(next_round.shape[1])  # each vector of the basis, as a sum of rounds
    for at in range(1, len(as_rounds)):
        known = next_round[:at, at - 1] @ as_rounds[:at]
        as_rounds[at] = (np.roll(as_rounds[at - 1], 1) - known) / next_round[at, at - 1]
    weights = (_best_weights(next_round) @ as_rounds).astype(right.dtype)
    solution, term = weights[-1] * right, np.empty_like(right)
    for weight in weights[-2::-1]:
        solution = one_round(solution)
        solution += np.multiply(weight, right, out=term)
    return np.asarray(solution)


def _arnoldi(
    one_round: Callable[[Array], Array], right: Array, tolerance: float, most_steps: int
) -> tuple[Array, Array, float]:
    """An orthonormal basis of the rounds, what a round makes of each of its vectors, and the length of `right`.

    The columns count as one long vector.
    """
    basis = np.empty((most_steps + 1, right.size), right.dtype)
    next_round = np.zeros((most_steps + 1, most_steps))
    # No sum of the basis can change the residual in this direction, so it shows how much of it must remain.
    unreached = np.eye(most_steps + 1)[0]
    length = float(np.linalg.norm(right))
    np.divide(right.ravel(), length, out=basis[0])
    for steps in range(1, most_steps + 1):
        new = one_round(basis[steps - 1].reshape(right.shape)).ravel()
        known = basis[:steps] @ new
        new -= known @ basis[:steps]
        rest = np.linalg.norm(new)
        next_round[:steps, steps - 1], next_round[steps, steps - 1] = known, rest
        if not 0 < rest < np.inf:
            break
        unreached[steps] = (unreached[steps - 1] - unreached[:steps] @ known) / rest
        if np.linalg.norm(unreached) * tolerance >= 1:
            break
        np.divide(new, rest, out=basis[steps])
    return basis, next_round[: steps + 1, :steps], length


def _best_weights(next_round: Array) -> Array:
    """The sum of the basis that leaves the least residual. After an overflow there is none."""
    if not np.isfinite(next_round).all():
        return np.zeros(next_round.shape[1])
    left_side = np.eye(*next_round.shape) - next_round
    return np.asarray(np.linalg.lstsq(left_side, np.eye(len(left_side))[0], rcond=None)[0])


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
