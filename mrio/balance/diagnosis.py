"""Why no table meets the constraints.

By Farkas' lemma, G z = b has no solution z >= 0 exactly when some weights y give G'y <= 0 and
b'y > 0. The constraints with a weight are in conflict, and a linear programme looks for few of them.
"""

import numpy as np
from scipy import sparse

from mrio.arrays import Array
from mrio.balance.problem import Problem
from mrio.errors import InfeasibleError
from mrio.labels import figure, listing

SUSPECT_COUNTS = (8, 64, 512, 4096)
MOST_CELL_PATTERNS = 60_000  # beyond this, the linear programme is not quick
SECONDS_A_PROGRAMME = 20.0
MOST_PRUNED = 40
NOISE = 1e-9
SOFTEN = "give it a reliability below 1"


def unreachable(problem: Problem, rows: Array) -> InfeasibleError:
    """The error for targets that their own cells cannot reach."""
    labels = [problem.constraints.labels[row] for row in rows]
    problems = [f"{label}: {_why_unreachable(problem, row)}" for label, row in zip(labels, rows, strict=True)]
    return InfeasibleError(*problems, conflict=labels)


def _why_unreachable(problem: Problem, row: int) -> str:
    target, remaining = problem.constraints.targets[row], problem.remaining[row]
    entries = problem.signed[[row]].data
    held = target - remaining
    start = f"the target is {figure(target)}"
    if not entries.size:
        state = f"its cells are fixed at {figure(held)} in all" if held else "all its cells are zero"
        return (
            f"{start}, but {state}, and zeros are kept. Give one of its cells a starting value, "
            f"set the target to {figure(held)}, or {SOFTEN}."
        )
    if held:
        start += f", which leaves {figure(remaining)} after its fixed cells"
    wanted, found = ("positive", "negative") if remaining > 0 else ("negative", "positive")
    return (
        f"{start}, but all its cells that can move are {found}, and signs are kept. "
        f"Give one of its cells a {wanted} starting value, change the target, or {SOFTEN}."
    )


def find_conflict(problem: Problem, suspicion: Array) -> InfeasibleError | None:
    """A proven conflict among the hard constraints, looking first at those with a large |suspicion|."""
    hard = np.flatnonzero(problem.constraints.hard)
    ranked = hard[np.argsort(-np.abs(suspicion[hard]), kind="stable")]
    rounded = _rounded_proof(problem, np.where(problem.constraints.hard, suspicion, 0.0))
    if rounded is not None:
        ranked = ranked[rounded[ranked] != 0]
    for count in [*(count for count in SUSPECT_COUNTS if count < len(ranked)), len(ranked)]:
        weights = _smallest_proof(problem, ranked[:count])
        if weights is not None:
            return _describe(problem, _pruned(problem, weights))
    return None if rounded is None else _describe(problem, rounded)


def _pruned(problem: Problem, weights: Array) -> Array:
    """The proof without the constraints that it can do without. Totals that disagree are clearest whole."""
    if _same_cells(problem, weights):
        return weights
    members = np.flatnonzero(weights)
    for row in members if len(members) <= MOST_PRUNED else []:
        rest = np.flatnonzero(weights)
        if row in rest and (smaller := _smallest_proof(problem, rest[rest != row])) is not None:
            weights = smaller
    return weights


def _same_cells(problem: Problem, weights: Array) -> bool:
    return bool((problem.signed.T @ weights).min(initial=0) >= -NOISE)


def _proves(problem: Problem, weights: Array) -> bool:
    gap = problem.remaining @ weights - problem.allowance @ np.abs(weights)
    return bool(gap > 0 and (problem.signed.T @ weights).max(initial=0) <= NOISE)


def _rounded_proof(problem: Problem, suspicion: Array) -> Array | None:
    """The solver's multipliers run away along a proof, so their signs often are one, at any size."""
    for share in (0.5, 0.1, 1e-3):
        weights = np.sign(suspicion) * (np.abs(suspicion) > share * np.abs(suspicion).max(initial=0))
        if _proves(problem, weights):
            return np.asarray(weights)
    return None


def _smallest_proof(problem: Problem, rows: Array) -> Array | None:
    from scipy.optimize import linprog  # slow to import, and needed only on failure

    scale = np.abs(problem.remaining[rows]).max(initial=0)
    if scale == 0:
        return None
    cells = problem.signed[rows].T.tocsr()
    # Cells that enter the same constraints in the same way say the same thing: keep one of each.
    _, patterns = np.unique(cells @ np.random.default_rng(0).random(len(rows)), return_index=True)
    if len(patterns) > MOST_CELL_PATTERNS:
        return None
    target, allowance = problem.remaining[rows] / scale, problem.allowance[rows] / scale
    answer = linprog(
        np.ones(2 * len(rows)),
        A_ub=sparse.hstack([cells[patterns], -cells[patterns]]),
        b_ub=np.zeros(len(patterns)),
        A_eq=np.concatenate([target - allowance, -target - allowance])[None],
        b_eq=[1.0],
        method="highs-ds",
        options={"time_limit": SECONDS_A_PROGRAMME},
    )
    if not answer.success:
        return None
    found = answer.x[: len(rows)] - answer.x[len(rows) :]
    weights = np.zeros(len(problem.remaining))
    weights[rows] = np.round(found / np.abs(found).max(), 11)
    return weights if _proves(problem, weights) else None


def _describe(problem: Problem, weights: Array) -> InfeasibleError:
    constraints = problem.constraints
    members = np.flatnonzero(weights)
    if len(members) == 1:
        return unreachable(problem, members)

    def side(sign: int) -> str:
        rows = members[np.sign(weights[members]) == sign]
        rows = rows[np.argsort(-np.abs(constraints.targets[rows]), kind="stable")]
        total = np.abs(weights[rows]) @ constraints.targets[rows]
        names = listing([constraints.labels[row] for row in rows])
        return f"{names} ({figure(total)}{' in all' if len(rows) > 1 else ''})" if len(rows) else ""

    gap = figure(float(problem.remaining @ weights))
    sides = " cannot hold together with ".join(filter(None, [side(1), side(-1)]))
    if not (weights > 0).any() or not (weights < 0).any():
        sides += " cannot hold together"
    if not np.isclose(problem.remaining @ weights, constraints.targets @ weights, rtol=1e-6, atol=0):
        sides += ", given the cells that are fixed"
    if _same_cells(problem, weights):
        cause = f"They add up the same non-zero cells, and disagree by {gap}."
    else:
        cause = f"With the table's zeros and signs kept, the closest it can come misses by {gap}."
    remedy = (
        f"Change one of these targets by {gap} or {SOFTEN}. "
        "If a zero cell should take up the difference, give it a starting value."
    )
    return InfeasibleError(
        f"{sides}. {cause} {remedy}", conflict=[constraints.labels[row] for row in members]
    )
