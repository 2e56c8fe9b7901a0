"""The lines beside a core of sectors that take part in an accounting identity."""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from pipeline.inspect.figure_blocks import Axis
from pipeline.inspect.sums import CLOSE, fit, scattered_totals


@dataclass(frozen=True, eq=False)
class Side:
    """One side of an identity: for each line `across`, the sum of the `core` lines and of some others."""

    axis: Axis
    core: list[int]
    across: list[int]
    is_closed: bool = False  # nothing but the core counts
    offset: Array | float = 0.0  # from another table

    @property
    def others(self) -> list[int]:
        return [] if self.is_closed else self.axis.others(self.core, self.across)

    @property
    def base(self) -> Array:
        return np.asarray(self.figures(self.core).sum(axis=0) + self.offset)

    def figures(self, lines: list[int]) -> Array:
        return self.axis.values[np.ix_(lines, self.across)]

    def usual(self, lines: list[int]) -> list[int]:
        """Lines that the widest total leaves out are likely to be memoranda."""
        widest = set(self.axis.widest)
        is_grand = len(widest & set(self.core)) * 2 > len(self.core) and widest & set(lines)
        return [int(not is_grand or line in widest) for line in lines]

    def without_scattered_totals(self) -> list[int]:
        lines = self.others
        totals = scattered_totals(self.figures(lines), self.base, self.axis.rounding)
        return [line for n, line in enumerate(lines) if n not in totals]


def balanced(one: Side, other: Side) -> tuple[dict[int, int], dict[int, int], float]:
    """Each side's lines that make the two equal, with their signs; and the share by which they still differ."""

    def attempt(first: list[int], second: list[int]) -> tuple[dict[int, int], dict[int, int], float]:
        lines = one.figures(first), other.figures(second)
        found = fit((one.base, other.base), lines, one.usual(first) + other.usual(second))
        left, right = (
            {line: sign for line, sign in zip(each, signs, strict=True) if sign}
            for each, signs in zip((first, second), found.signs, strict=True)
        )
        return left, right, found.gap

    plain = attempt(one.others, other.others)
    is_whole = len(plain[0]) + len(plain[1]) == len(one.others) + len(other.others)
    if (is_whole and plain[2] < CLOSE) or len(one.across) < 8:
        return plain
    pruned = attempt(one.without_scattered_totals(), other.without_scattered_totals())
    return pruned if pruned[2] <= 1.5 * plain[2] + 1e-12 else plain
