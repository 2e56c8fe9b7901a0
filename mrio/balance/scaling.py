"""Plain RAS on a large dense matrix, where only the two vectors of multipliers change from step to step.

It reaches the same optimum as the general solver, without a vector as long as the matrix has cells.
"""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array

MOST_SWEEPS = 200
REMEMBERED = 40  # earlier sweeps that Anderson acceleration (Walker and Ni 2011) combines


@dataclass(frozen=True, eq=False)
class Scaled:
    """`multipliers` and `achieved` have the rows first, and then the columns."""

    values: Array
    multipliers: Array
    achieved: Array
    sweeps: int


def line_sums(values: Array) -> Array:
    """The totals of the rows, and then of the columns."""
    return np.concatenate([values @ np.ones(values.shape[1]), np.ones(len(values)) @ values])


def scale_to_totals(prior: Array, rows: Array, columns: Array, tolerance: float) -> Scaled | None:
    """For a prior without negative cells. None if the totals are not met: the general solver then finds out why."""
    logs, tried, steps = np.zeros(len(columns)), list[Array](), list[Array]()
    best, weights = np.inf, np.sqrt(columns)
    with np.errstate(all="ignore"):
        for sweeps in range(1, MOST_SWEEPS + 1):
            across = np.exp(logs)
            down = np.where(rows > 0, rows / (prior @ across), 1.0)
            step = np.where(columns > 0, np.log(columns / (across * (down @ prior))), 0.0)
            if not np.isfinite(step).all():
                return None
            if np.abs(step).max() <= tolerance / 2:
                return _verified(prior, down, across, np.concatenate([rows, columns]), tolerance, sweeps)
            miss = np.linalg.norm(weights * step)
            if miss > 10 * best and len(tried) > 1:
                # The extrapolation overshot, so start again from the last plain sweep.
                logs, tried, steps = tried[-1], [], []
                continue
            best = min(best, float(miss))
            tried, steps = [*tried[-REMEMBERED:], logs + step], [*steps[-REMEMBERED:], weights * step]
            logs = _extrapolated(np.array(tried), np.array(steps))
    return None


def _extrapolated(tried: Array, steps: Array) -> Array:
    """The mix of the earlier sweeps' results whose mixed step is smallest."""
    changes = np.diff(steps, axis=0)
    lengths = np.linalg.norm(changes, axis=1).clip(min=1e-300)
    changes /= lengths[:, None]
    normal = changes @ changes.T + 1e-12 * np.eye(len(changes))
    mix = np.linalg.solve(normal, changes @ steps[-1]) / lengths
    return np.asarray(tried[-1] - mix @ np.diff(tried, axis=0))


def _verified(
    prior: Array, down: Array, across: Array, totals: Array, tolerance: float, sweeps: int
) -> Scaled | None:
    values = prior * across
    values *= down[:, None]
    achieved = line_sums(values)
    if not (np.abs(achieved - totals) <= tolerance * totals).all():
        return None
    return Scaled(values, np.concatenate([down, across]), achieved, sweeps)
