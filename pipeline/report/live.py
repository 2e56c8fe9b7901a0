"""Binding an exhibit's figures to the result tables, so that they follow the page's controls."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipeline.report.exhibit import Exhibit, Live, LiveText, Row, Select

MOST_WAITING = 25


@dataclass(frozen=True)
class Line:
    """The rows of a result table that a row of an exhibit sums."""

    label: str
    select: Select
    without: Sequence[Select] = ()
    scales: Sequence[float] | None = None  # by column


WHOLE = Line("", {})


def listed(
    shown: Sequence[Line], count: int, idle: Sequence[Line], plural: str, within: Select | None = None
) -> tuple[list[Line], list[Line]]:
    """The lines of `count` rows, the last of which sums the rest if `shown` are more, and those that wait.

    Together they cover everything `within`, whatever comes to move.
    """

    def rest(others: Sequence[Line]) -> Line:
        return Line(f"All other {plural}", within or {}, [each.select for each in others])

    if len(shown) > count:
        return [*shown[: count - 1], rest(shown[: count - 1])], []
    waiting = list(idle[:MOST_WAITING])
    return list(shown), [*waiting, *([rest([*shown, *waiting])] if len(idle) > len(waiting) else [])]


def of_measures(measures: Sequence[str], table: str = "impacts") -> list[dict[str, Any]]:
    return [{"table": table, "measure": [each]} for each in measures]


def bound(
    exhibit: Exhibit,
    lines: Sequence[Line],
    columns: Sequence[Mapping[str, Any]],
    waiting: Sequence[Line] = (),
    whole: Line = WHOLE,
) -> Exhibit:
    """`columns` are each column's arguments of `Live`. The lines that are `waiting` are zero as studied."""

    def cells(line: Line, values: Sequence[Any]) -> list[Live]:
        return [
            Live(value, **{"scale": scale, **column, **line.select}).but(line.without)
            for value, column, scale in zip(values, columns, line.scales or [1.0] * len(columns), strict=True)
        ]

    rows = []
    for number, row in enumerate(exhibit.rows):
        line, label = whole if row.total else lines[number], row.cells[0]
        if line.without and not row.total and line.label != label:
            label = LiveText(str(label), line.label)
        rows.append(replace(row, cells=[label, *cells(line, row.cells[1:])]))
    scenario = exhibit.rows[0].scenario if exhibit.rows else None
    later = [Row([line.label, *cells(line, [0.0] * len(columns))], scenario=scenario) for line in waiting]
    if later and len(rows) == 1 and whole.label:
        later.append(Row([whole.label, *cells(whole, exhibit.rows[0].cells[1:])], True, scenario))
    return replace(exhibit, rows=rows, waiting=later)
