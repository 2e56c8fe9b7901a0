"""What can be settled before iterating: targets out of reach, and cells that a target of zero empties."""

import numpy as np

from mrio.arrays import Array
from mrio.balance.diagnosis import find_conflict, unreachable
from mrio.balance.problem import Problem

CANCELLATION = 1e-13  # a remainder this small, beside the figures it came from, is zero


def presolve(problem: Problem) -> tuple[Array, Array]:
    """The magnitudes with emptied cells at zero, and the infinite multipliers that empty them."""
    hard, remaining = problem.constraints.hard, problem.remaining
    raises, lowers = (problem.signed > 0).astype(float), (problem.signed < 0).astype(float)
    is_zero = np.abs(remaining) <= CANCELLATION * problem.given_size
    alive = np.ones(len(problem.cells))
    multipliers = np.zeros(len(remaining))
    while True:
        can_rise, can_fall = raises @ alive > 0, lowers @ alive > 0
        wrong_side = ((remaining > 0) & ~can_rise) | ((remaining < 0) & ~can_fall)
        stuck = hard & wrong_side & (np.abs(remaining) > problem.allowance)
        if stuck.any():
            emptied_by = multipliers != 0
            conflict = find_conflict(problem, 2.0 * stuck + emptied_by) if emptied_by.any() else None
            raise conflict or unreachable(problem, np.flatnonzero(stuck))
        empties = hard & (is_zero | wrong_side) & (can_rise != can_fall)
        if not empties.any():
            return problem.magnitudes * alive, multipliers
        multipliers[empties] = np.where(can_rise[empties], -np.inf, np.inf)
        alive[problem.signed[np.flatnonzero(empties)].indices] = 0.0
