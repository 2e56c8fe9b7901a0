"""The balancing solver.

Minimises sum |x0| (z ln z - z + 1), z = x / x0, subject to M x = b. The solution is
x = x0 exp(sign(x0) M' lambda) (Lenzen, Wood and Gallego 2007; Temursho, Oosterhaven and Cardenete
2020), and lambda is found by damped Newton steps on the dual. A soft target adds
miss^2 / (2 variance) to the objective in place of its constraint.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from mrio.arrays import Array, ratio
from mrio.balance.constraints import Constraints
from mrio.balance.diagnosis import find_conflict
from mrio.balance.presolve import presolve
from mrio.balance.problem import Problem
from mrio.errors import SolverError
from mrio.labels import listing

TOLERANCE = 1e-10
MOST_STEPS = 300
MOST_FACTORISED = 1500  # constraints; larger problems use conjugate gradients
LARGEST_RISE = 8.0  # in a cell's logarithm, in one step
DAMPING = 1e-3
MACHINE_LEVEL = 1e-14
DIAGNOSE_AFTER = (3, 12, 40)  # steps without progress


@dataclass(frozen=True, eq=False)
class Solution:
    """Balanced cells. Every hard constraint holds to the tolerance."""

    values: Array
    prior: Array
    constraints: Constraints
    log_multipliers: Array
    iterations: int

    def report(self) -> pd.DataFrame:
        """A row for each constraint. `residual` is what was achieved less the target."""
        constraints = self.constraints
        with np.errstate(over="ignore"):
            multipliers = np.exp(self.log_multipliers)
        before, achieved = constraints.matrix @ self.prior, constraints.matrix @ self.values
        return fit_report(
            constraints.labels, before, constraints.targets, achieved, constraints.reliability, multipliers
        )


def fit_report(
    labels: Sequence[str],
    prior: Array,
    targets: Array,
    achieved: Array,
    reliability: Array,
    multipliers: Array,
) -> pd.DataFrame:
    columns = {
        "prior": prior,
        "target": targets,
        "achieved": achieved,
        "residual": achieved - targets,
        "reliability": reliability,
        "multiplier": multipliers,
    }
    return pd.DataFrame(columns, index=pd.Index(labels, name="constraint", dtype=str))


def solve(
    prior: Array, constraints: Constraints, fixed: Array | None = None, tolerance: float = TOLERANCE
) -> Solution:
    """Balance `prior`, leaving the cells marked in `fixed` as they are.

    A constraint holds when its miss is within `tolerance` of its size: the larger of its target and
    the sum of its cells' absolute values.
    """
    fixed = np.zeros(len(prior), dtype=bool) if fixed is None else fixed
    problem = Problem.of(prior, constraints, fixed, tolerance)
    magnitudes, infinite = presolve(problem)
    dual = _Dual(problem, magnitudes)
    iterations = 0
    if dual.error > tolerance:
        # Very reliable targets that conflict make the dual stiff, so they are tightened in stages.
        stiffest = dual.softness[dual.soft_size > 0].min(initial=1.0)
        for least in 0.1 ** np.arange(1, -np.log10(stiffest) - 0.5):
            dual.soften(least)
            iterations += _iterate(dual, max(tolerance, 1e-2 * least))
        dual.soften(0.0)
        iterations += _iterate(dual, tolerance) + _polish(dual)
    values = prior.astype(float)
    values[problem.cells] = np.sign(prior[problem.cells]) * dual.magnitudes
    return Solution(values, prior, constraints, dual.multipliers + infinite, iterations)


class _Dual:
    """The multipliers, and the cells and misses that they imply."""

    def __init__(self, problem: Problem, magnitudes: Array) -> None:
        self.problem = problem
        self.unsigned = abs(problem.signed)
        self.start = magnitudes
        self.logs = np.zeros(len(magnitudes))
        self.multipliers = np.zeros(len(problem.remaining))
        prior_size = self.unsigned @ problem.magnitudes
        reliability = problem.constraints.reliability
        self.soft_size = np.maximum(problem.given_size, prior_size) * (reliability < 1)
        self.softness = (1 - reliability) / reliability
        self.variance = self.soft_size * self.softness
        self.damping = DAMPING
        # An account that shrinks to nothing has no size of its own left to be judged against.
        self.least_size = np.where(problem.given_size > 0, problem.given_size, 1e-4 * prior_size)
        self.movable = (self.unsigned @ magnitudes > 0) | (self.variance > 0)
        self._refresh()

    def _refresh(self) -> None:
        self.magnitudes = self.start * np.exp(self.logs)
        problem = self.problem
        gradient = problem.signed @ self.magnitudes - problem.remaining + self.variance * self.multipliers
        self.gradient = np.where(self.movable, gradient, 0.0)
        self.cell_size = self.unsigned @ self.magnitudes
        self.size = np.maximum(self.least_size, self.cell_size)
        self.errors = np.abs(ratio(self.gradient, self.size))
        self.error = float(self.errors.max(initial=0))

    def direction(self) -> Array:
        """The Newton step. Damping in proportion to the error copes with redundant constraints."""
        signed, weights = self.problem.signed, self.magnitudes
        reach = np.maximum(self.cell_size, np.abs(self.problem.remaining))
        reach = np.maximum(reach, 1e-6 * self.size)
        extra = self.variance + max(self.damping * min(self.error, 1.0), 1e-13) * reach + ~self.movable
        scale = 1 / np.sqrt(self.cell_size + extra)
        right = -self.gradient * scale
        if len(extra) <= MOST_FACTORISED:
            hessian = (signed @ sparse.diags_array(weights) @ signed.T).toarray() + np.diag(extra)
            factors = linalg.lu_factor(hessian * scale * scale[:, None], check_finite=False)
            return np.asarray(scale * linalg.lu_solve(factors, right, check_finite=False))

        def times_hessian(vector: Array) -> Array:
            step = scale * vector
            return np.asarray(scale * (signed @ (weights * (signed.T @ step)) + extra * step))

        operator = LinearOperator((len(extra),) * 2, times_hessian, dtype=float)
        step, _ = cg(operator, right, rtol=float(np.clip(self.error, 1e-5, 1e-2)), maxiter=2000)
        return np.asarray(scale * step)

    def advance(self, step: Array) -> None:
        """Move along `step` as far as the dual keeps falling."""
        change = np.where(self.start > 0, self.problem.signed.T @ step, 0.0)
        room = LARGEST_RISE - np.minimum(self.logs, 0.0).clip(min=-600)
        length = min(1.0, float(ratio(room, change.clip(min=0), np.inf).min(initial=np.inf)))
        slope, penalty = self.gradient @ step, self.variance @ step**2 / 2
        for _ in range(60):
            # The fall is computed as a difference, which stays exact close to the solution.
            curvature = self.magnitudes @ (np.expm1(length * change) - length * change)
            if curvature + length**2 * penalty <= -0.9 * length * slope:
                eased, raised = max(self.damping / 10, 1e-9), min(self.damping * 10, DAMPING)
                self.damping = eased if length == 1 else raised
                self.logs = self.logs + length * change
                self.multipliers = self.multipliers + length * step
                self._refresh()
                return
            length /= 2

    def soften(self, least: float) -> None:
        self.variance = self.soft_size * np.maximum(self.softness, least)
        self._refresh()

    def undo(self, logs: Array, multipliers: Array) -> None:
        self.logs, self.multipliers = logs, multipliers
        self._refresh()


def _iterate(dual: _Dual, tolerance: float) -> int:
    problem = dual.problem
    best, stalled, step = np.inf, 0, np.zeros(len(dual.multipliers))
    for iterations in range(MOST_STEPS):
        if dual.error <= tolerance:
            return iterations
        progress = float(np.linalg.norm(dual.errors))
        stalled = 0 if progress < 0.95 * best else stalled + 1
        best = min(best, progress)
        if stalled in DIAGNOSE_AFTER and (conflict := find_conflict(problem, step)):
            raise conflict
        step = dual.direction()
        dual.advance(step)
    worst = [problem.constraints.labels[row] for row in np.argsort(-dual.errors)[:5]]
    raise find_conflict(problem, step) or SolverError(
        f"Balancing did not converge in {MOST_STEPS} steps. The largest misses, up to {dual.error:.1e} of "
        f"their size, are {listing(worst)}. These targets probably conflict: check them, or give them a "
        "reliability below 1."
    )


def _polish(dual: _Dual) -> int:
    """A step or two more usually reach machine precision, so that later stages inherit no gaps."""
    steps = 0
    while steps < 3 and dual.error > MACHINE_LEVEL:
        error, before = dual.error, (dual.logs, dual.multipliers)
        dual.advance(dual.direction())
        if dual.error >= error:
            dual.undo(*before)
            break
        steps += 1
    return steps
