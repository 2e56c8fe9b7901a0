"""The chart of each kind of exhibit. The page and the workbook both draw what is declared here."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal

from pipeline.report.exhibit import Exhibit

APART = "Net benefits, "  # begins the key of an interval that shares no axis with impacts


@dataclass(frozen=True)
class View:
    """What one axis shows. The page lets the reader choose, and the workbook has the first."""

    label: str
    unit: str
    columns: Sequence[int]
    rows: Sequence[tuple[int, str]] = ()  # their places and names, if only some are shown

    @property
    def caption(self) -> str:
        return ", ".join(filter(None, [self.label, self.unit]))


@dataclass(frozen=True)
class Chart:
    form: Literal["bars", "steps", "pairs", "ranges", "lines"]
    views: Sequence[View]
    most: int = 0  # rows that the page has room for, if not all
    points: Sequence[tuple[str, float]] = ()  # each row's line, and its place along it
    along: str = ""  # what that place measures

    @property
    def declared(self) -> dict[str, Any]:
        return {**asdict(self), "views": [{**asdict(view), "caption": view.caption} for view in self.views]}


def _measures(exhibit: Exhibit) -> list[View]:
    return [
        View(heading.label, heading.unit, [column])
        for column, heading in enumerate(exhibit.headings)
        if column and heading.decimals is not None
    ]


def _bars(most: int) -> Callable[[Exhibit], Chart]:
    return lambda exhibit: Chart("bars", _measures(exhibit), most)


def _profits(exhibit: Exhibit) -> Chart:
    columns = {heading.label: column for column, heading in enumerate(exhibit.headings)}
    pairs = {name: [columns[f"{name} before"], columns[f"{name} after"]] for name in ("Profit", "Revenue")}
    return Chart("pairs", [View(name, exhibit.headings[own[0]].unit, own) for name, own in pairs.items()], 10)


def _alternatives(exhibit: Exhibit) -> Chart:
    """A column for each. More than three are too many to tell apart in one picture."""
    views = _measures(exhibit)
    if len(views) not in (2, 3):
        return Chart("bars", views, 12)
    return Chart(
        "pairs", [View("All years together", views[0].unit, [each.columns[0] for each in views])], 10
    )


def _ranges(exhibit: Exhibit) -> Chart:
    """A row's key is its unit, and each unit has an axis of its own."""
    groups: dict[str, list[tuple[int, str]]] = {}
    for place, row in enumerate(exhibit.rows):
        name = str(row.cells[0]).removesuffix(f" ({row.key.removeprefix(APART)})")
        groups.setdefault(row.key, []).append((place, name))
    views = []
    for key, rows in groups.items():
        label, unit = rows[0][1] if len(rows) == 1 else "Impacts", key.removeprefix(APART)
        views.append(View(label, "" if unit.casefold() == label.casefold() else unit, [1, 2, 3], rows))
    return Chart("ranges", views)


def _lines(exhibit: Exhibit, along: str) -> Chart:
    """A row is named "its line, its place", or is a place on the only line."""
    names = [str(row.cells[0]).rpartition(", ") for row in exhibit.rows]
    points = [(line, float(place)) for line, _, place in names]
    if len({place for _, place in points}) == 1:
        return Chart("bars", _measures(exhibit))
    return Chart("lines", _measures(exhibit), points=points, along=along)


KINDS: dict[str, Callable[[Exhibit], Chart]] = {
    "regions": _bars(8),
    "effect": _bars(0),
    "linkage": _bars(0),
    "fleet": _bars(12),
    "species": _bars(12),
    "ports": _bars(12),
    "drivers": _bars(0),
    "alternatives": _alternatives,
    "chain": lambda exhibit: Chart("steps", _measures(exhibit)),
    "profits": _profits,
    "residence": lambda exhibit: Chart("pairs", [View("Income", exhibit.headings[1].unit, [1, 2])], 10),
    "intervals": _ranges,
    "years": lambda exhibit: _lines(exhibit, "Year"),
    "sweep": lambda exhibit: _lines(exhibit, exhibit.headings[0].label.removeprefix("Alternative, ")),
}


def chart_of(exhibit: Exhibit, may_grow: bool = False) -> Chart | None:
    """A single row has none, unless the page's controls may add to it."""
    if exhibit.kind not in KINDS or not (may_grow or sum(not row.total for row in exhibit.rows) > 1):
        return None
    return KINDS[exhibit.kind](exhibit)
