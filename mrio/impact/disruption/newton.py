"""Maximising the dual by projected, damped Newton steps with conjugate gradients."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from mrio.arrays import Array, ratio
from mrio.errors import InputError, SolverError
from mrio.impact.disruption.dual import Point
from mrio.impact.disruption.programme import Programme
from mrio.labels import listing

TOLERANCE = 1e-10  # of each constraint's size
MOST_STEPS = 200
DAMPING = 1e-3
# The dual is a lower bound on the information loss. No table within any reach of the base loses this much.
HOPELESS = 1e3  # times all flows


def maximise(programme: Programme, dual: type[Point]) -> tuple[Point, int]:
    size = programme.sizes()
    size = np.where(size > 0, size, 1.0)
    is_limit = np.zeros(len(size), dtype=bool)  # where the multiplier cannot be negative
    is_limit[programme.output.size :] = [not limit.is_exact for limit in programme.limits]
    total = programme.weight.sum() + programme.final_needs.sum() + programme.exports.sum()
    point, damping = dual(programme, np.zeros(len(size))), DAMPING
    for steps in range(MOST_STEPS):
        free = ~(is_limit & (point.multipliers <= 0) & (point.excess < 0))
        error = float(np.abs(point.excess * free / size).max())
        if error <= TOLERANCE:
            return point, steps
        if point.value > HOPELESS * total:
            raise _no_solution(point)
        step = _direction(point, free, size, error, damping)
        # A limit that is slack now must not be pulled below zero by the others.
        while (blocked := is_limit & (point.multipliers <= 0) & (step < 0)).any():
            free &= ~blocked
            step = _direction(point, free, size, error, damping)
        point, is_full = _advance(point, step, is_limit, 1e-13 * (total + np.abs(point.multipliers) @ size))
        damping = max(damping / 10, 1e-12) if is_full else min(damping * 10, DAMPING)
    if np.abs(point.multipliers).max() > 1e7:
        raise _no_solution(point)
    raise SolverError(
        f"The disruption did not converge in {MOST_STEPS} steps: a constraint is missed by {error:.1e} of its size."
    )


def _direction(point: Point, free: Array, size: Array, error: float, damping: float) -> Array:
    diagonal = np.maximum(point.rough_diagonal(), np.abs(point.excess)) + 1e-12 * size
    scale, extra = free / np.sqrt(diagonal), max(damping * min(error, 1.0), 1e-14)
    operator = LinearOperator(
        (len(size),) * 2, lambda step: scale * point.curvature(scale * step) + extra * step, dtype=float
    )
    step, _ = cg(operator, scale * point.excess, rtol=float(np.clip(error, 1e-4, 0.05)), maxiter=500)
    return np.asarray(scale * step)


def _advance(point: Point, step: Array, is_limit: Array, noise: float) -> tuple[Point, bool]:
    """The next point, and whether the step was taken whole."""
    to_zero = ratio(point.multipliers, -step.clip(max=0), np.inf)[is_limit].min(initial=np.inf)
    longest = ratio(5 + 10 * np.abs(point.multipliers).max(), np.abs(step).max(), 1.0)
    first = length = min(1.0, float(to_zero), float(longest))
    slope = point.excess @ step
    for _ in range(60):
        multipliers = point.multipliers + length * step
        multipliers[is_limit & (multipliers < 1e-14 * point.multipliers)] = 0.0
        multipliers[is_limit] = multipliers[is_limit].clip(min=0)
        trial = point.at(multipliers)
        rise = trial.value - point.value
        # Close to the top the rise is lost in rounding, and the slope has to decide.
        if rise > max(0.1 * length * slope, noise) or (rise > -noise and trial.excess @ step > -0.5 * slope):
            return trial, length == first
        length /= 3
    return point, False


def _no_solution(point: Point) -> InputError:
    """The multipliers that run away belong to the constraints in conflict."""
    programme, size = point.programme, point.programme.output.size
    large = 0.01 * np.abs(point.multipliers).max()
    supply = point.multipliers[:size].reshape(point.volume.shape)
    capped = _above(programme.industry_name, supply * ~point.is_free, large)
    causes = [f"the capacity of {name}" for name in capped]
    limits = zip(programme.limits, point.multipliers[size:], strict=True)
    causes += [limit.name for limit, price in limits if price > large]
    stakes = (point.floor_price * programme.final_needs).T
    floors = _above(programme.product_name, stakes, 1e-6 * np.abs(point.value))
    if not floors:
        stocks = _above(programme.industry_name, np.abs(supply), large)
        return InputError(
            f"there is no solution: the inventories and by-products of {listing(stocks, 4) or 'some products'} "
            f"stay as they are, and {listing(causes, 4) or 'the shock'} leaves no room for them. Make the "
            f"shock smaller."
        )
    return InputError(
        f"there is no solution: the final use of {listing(floors, 4)} cannot stay at its floor, given "
        f"{listing(causes, 4) or 'the shock'}. Make the shock smaller, or lower the floor."
    )


def _above(name: Callable[[int, int], str], values: Array, least: float) -> list[str]:
    """The names of the cells with a value above `least`, largest first."""
    cells = np.argwhere(values > least)
    return [name(*cell) for cell in cells[np.argsort(-values[tuple(cells.T)], kind="stable")]]
