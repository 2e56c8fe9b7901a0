"""A table for people, as the page, the workbook and the terminal all show it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

Select = Mapping[str, Sequence[str]]


class Live(float):
    """A figure that follows the page's controls: `scale` times a sum over a scenario's rows of a result table.

    `select` has the codes that some of the table's columns must have. With `over`, the sum is divided by that of
    another column.
    """

    table: str
    column: str
    scale: float
    select: Select
    over: str
    without: Sequence[Select] = ()

    def __new__(
        cls,
        value: float,
        table: str = "impacts",
        column: str = "value",
        scale: float = 1.0,
        over: str = "",
        **select: Sequence[str],
    ) -> Self:
        made = super().__new__(cls, value)
        made.table, made.column, made.scale, made.select = table, column, scale, select
        made.over = over
        return made

    def but(self, without: Sequence[Select]) -> Self:
        """Leaves out the rows that match any of these."""
        self.without = without
        return self

    @property
    def binding(self) -> dict[str, object]:
        more = {name: value for name, value in (("over", self.over), ("without", self.without)) if value}
        return {
            "table": self.table,
            "column": self.column,
            "scale": self.scale,
            "select": self.select,
            **more,
        }


class LiveText(str):
    """A text that reads `moved` once a control has moved, or `then` if the sum of `test` is above zero.

    With `codes`, it lists what that column has in the rows of `test` that are above zero.
    """

    wording: dict[str, object]

    def __new__(
        cls, text: str, moved: str = "", test: Live | None = None, then: str = "", codes: str = ""
    ) -> Self:
        made = super().__new__(cls, text)
        made.wording = {"moved": moved} | (
            {} if test is None else {"test": test.binding, "then": then, "codes": codes}
        )
        return made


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
    key: str = ""  # the code that it stands for, where a map needs it
    before: int | None = None  # the row that a waiting one precedes, if not the total

    def digits(self, heading: Heading) -> int | None:
        return heading.decimals if self.decimals is None else self.decimals


@dataclass(frozen=True)
class Exhibit:
    title: str
    headings: Sequence[Heading]
    rows: Sequence[Row]
    note: str = ""
    kind: str = ""  # what it shows, which decides its chart
    # Only the page has these. Such rows are zero as studied, and are shown once they are not.
    waiting: Sequence[Row] = ()
    needs: int = 0  # if it is hidden as studied, how many rows it needs to be shown

    @property
    def is_live(self) -> bool:
        return any(isinstance(cell, Live) for row in self.rows for cell in row.cells)

    @property
    def page_rows(self) -> list[tuple[Row, bool]]:
        """Each row, and whether it waits."""
        end = sum(not row.total for row in self.rows)
        placed = [(end if row.before is None else row.before, True, row) for row in self.waiting]
        placed += [(at, False, row) for at, row in enumerate(self.rows)]
        return [(row, waits) for _, waits, row in sorted(placed, key=lambda each: each[0])]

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
