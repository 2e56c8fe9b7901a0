"""A table for people, as the page, the workbook and the terminal all show it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Heading:
    label: str
    unit: str = ""
    decimals: int | None = None  # None marks a column of text
    scales: bool = True  # whether its numbers grow with the size of the shock
    bar: bool = False
    minor: bool = False  # left out where there is no room, as on a phone


@dataclass(frozen=True)
class Row:
    cells: Sequence[str | float]
    total: bool = False
    scenario: int | None = None  # the scenario whose size its numbers follow
    decimals: int | None = None  # for a row with a unit of its own

    def digits(self, heading: Heading) -> int | None:
        return heading.decimals if self.decimals is None else self.decimals


@dataclass(frozen=True)
class Exhibit:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Row]
    note: str = ""

    def largest(self, column: int) -> float:
        cells = [row.cells[column] for row in self.rows if not row.total]
        sizes = [abs(cell) for cell in cells if not isinstance(cell, str)]
        return max(filter(math.isfinite, sizes), default=0.0)


@dataclass(frozen=True)
class Section:
    title: str
    exhibits: Sequence[Exhibit] = ()
    intro: str = ""
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()


def decimals_for(values: Sequence[float], digits: int = 3) -> int:
    """Enough decimals to show the largest value to `digits` digits. More would claim false precision."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0.0)
    return min(max(digits - 1 - math.floor(math.log10(largest)), 0), 8) if largest else 0


def column_of(
    label: str, unit: str, values: Iterable[float], digits: int = 4, scales: bool = True
) -> Heading:
    """The heading of a column of these numbers."""
    return Heading(label, unit, decimals_for(list(values), digits), scales)


def formatted(value: str | float, decimals: int | None, minus: str = "\u2212") -> str:
    if isinstance(value, str):
        return value
    if math.isnan(value):
        return ""
    return f"{round(value, decimals or 0) + 0.0:,.{decimals or 0}f}".replace("-", minus)
