"""Figures that a scenario must not take below zero."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding


@dataclass(frozen=True, eq=False)
class Bound:
    """`base` + `change` must be zero or more in every cell, to within `noise`.

    `describe` words a breach, from its cell and that cell's base and fall. Shortfalls that sum to `least` or less
    are only a note. If the bound `refuses`, a breach is an error.
    """

    base: Array
    change: Array
    describe: Callable[[int, float, float], Finding]
    noise: float
    least: float = 0.0
    refuses: bool = False

    def shortfall(self, change: Array) -> Array:
        """How far below zero a change takes each cell."""
        short = -(self.base + change)
        return np.where(short > self.noise, short, 0.0)

    def worst(self, short: Array, change: Array) -> Finding:
        cell = int(short.argmax())
        return self.describe(cell, float(self.base[cell]), float(-change[cell]))

    def largest_scale(self) -> float:
        """How many times the change can be made before a cell that matters, or many that do not, fall short."""
        falls = self.change < -self.noise
        base, fall = self.base[falls], -self.change[falls]
        order = np.argsort(base / fall)
        bases, excess = base[order].cumsum(), fall[order].cumsum() - self.least
        scales = np.concatenate([(base / fall)[fall > self.least], bases[excess > 0] / excess[excess > 0]])
        return float(scales.min(initial=np.inf))
