"""Excel's own charts of the workbook's tables."""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import xlsxwriter

from pipeline.report.charts.kinds import Chart, View
from pipeline.report.exhibit import Exhibit

INK, SOFT, LOSS, GAIN = "#12344d", "#55636e", "#b5482f", "#6db1c7"
STROKES = (INK, LOSS, "#1b7f8c", "#8a6500", "#6b4c9a", SOFT)
DASHES = ("solid", "dash", "round_dot", "dash_dot", "long_dash")
MARKERS = ("circle", "square", "triangle", "diamond", "plus", "x", "star")
WIDTH, MOST_SERIES = 640, 255  # pixels; and Excel's limit
FONT = {"size": 9, "color": SOFT, "bold": False}
Cells = list[str | int]  # a sheet's name, and the corners of a range


class Drawer:
    """Charts point at their tables. What a table lacks, such as where a step starts, is on a sheet of its own.

    Titles and names are there too: given as text, one that looks like a reference would be taken for one.
    """

    NAME = "Chart data"

    def __init__(self, book: xlsxwriter.Workbook) -> None:
        self.book = book
        self._kept: list[Sequence[str | float]] = []

    def keep(self, *cells: str | float) -> Cells:
        self._kept.append(cells)
        row = len(self._kept)
        return [self.NAME, row, 0, row, len(cells) - 1]

    def name(self, text: str) -> Cells:
        return self.keep(text)[:3]

    def finish(self) -> None:
        if not self._kept:
            return
        sheet = self.book.add_worksheet(self.NAME)
        sheet.write_string(0, 0, "The charts' titles, and figures worked out from the tables to draw them.")
        for row, cells in enumerate(self._kept, 1):
            for column, cell in enumerate(cells):
                (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, column, cell)

    def draw(self, exhibit: Exhibit, chart: Chart, sheet: str, header: int) -> tuple[Any, int]:
        """The chart of a table whose headings are in this row, and its height in pixels."""
        drawing = _Drawing(self, exhibit, chart, sheet, header)
        made = getattr(drawing, chart.form)()
        upright = chart.form in ("lines", "ranges")
        height = 340 if upright else 130 + len(drawing.body) * (14 + 12 * len(drawing.view.columns))
        made.set_title({"name": self.name(exhibit.title), "name_font": {"size": 12, "color": INK}})
        made.set_size({"width": WIDTH, "height": height})
        made.set_chartarea({"border": {"color": "#d5dde3"}})
        return made, height


class _Drawing:
    """A method for each form of chart."""

    def __init__(self, drawer: Drawer, exhibit: Exhibit, chart: Chart, sheet: str, header: int) -> None:
        self.drawer, self.exhibit, self.chart, self.sheet, self.header = drawer, exhibit, chart, sheet, header
        self.view: View = chart.views[0]
        self.body = [place for place, row in enumerate(exhibit.rows) if not row.total]

    def _cells(self, column: int, places: Sequence[int]) -> Cells:
        return [self.sheet, self.header + 1 + places[0], column, self.header + 1 + places[-1], column]

    def _values(self, column: int, places: Sequence[int]) -> list[float]:
        return [float(self.exhibit.rows[place].cells[column]) for place in places]

    @cached_property
    def _value_axis(self) -> dict[str, Any]:
        return {
            "name": self.drawer.name(self.view.caption),
            "name_font": FONT,
            "num_font": FONT,
            "line": {"none": True},
            "major_gridlines": {"visible": True, "line": {"color": "#e6ebef"}},
        }

    def _lying(self, series: Sequence[dict[str, Any]], places: Sequence[int], **kind: str) -> Any:
        made = self.drawer.book.add_chart({"type": "bar", **kind})
        for each in series:
            made.add_series({"categories": self._cells(0, places), "gap": 50, **each})
        made.set_y_axis({"reverse": True, "label_position": "low", "num_font": FONT, "interval_unit": 1})
        made.set_x_axis({**self._value_axis, "label_position": "high"})
        made.set_legend(
            {"position": "bottom", "font": FONT} if self.chart.form == "pairs" else {"none": True}
        )
        return made

    def _column(self, column: int, **look: Any) -> dict[str, Any]:
        return {
            "name": self.drawer.name(self.exhibit.headings[column].label),
            "values": self._cells(column, self.body),
            "data_labels": {"value": True, "font": FONT},
            **look,
        }

    def bars(self) -> Any:
        column = self.view.columns[0]
        points = [
            {"fill": {"color": LOSS if value < 0 else GAIN}} for value in self._values(column, self.body)
        ]
        return self._lying([self._column(column, points=points)], self.body)

    def pairs(self) -> Any:
        series = [
            self._column(column, fill={"color": fill}, border={"color": INK})
            for column, fill in zip(self.view.columns, ("#ffffff", INK, "#a9c3d4"), strict=False)
        ]
        return self._lying(series, self.body)

    def steps(self) -> Any:
        """Stacked bars: an unseen one up to the step, and then the step's parts above and below zero."""
        places = range(len(self.exhibit.rows))
        values = self._values(self.view.columns[0], places)
        ends = list(accumulate(values[place] for place in self.body))
        spans = [sorted(pair) for pair in zip([0.0, *ends], ends, strict=False)]
        spans += [sorted((0.0, total)) for total in values[len(ends) :]]
        parts = {
            "Before the step": [max(low, 0) + min(high, 0) for low, high in spans],
            "Above zero": [max(high, 0) - max(low, 0) for low, high in spans],
            "Below zero": [min(low, 0) - min(high, 0) for low, high in spans],
        }
        fills = [
            {"fill": {"color": INK if row.total else LOSS if value < 0 else GAIN}}
            for row, value in zip(self.exhibit.rows, values, strict=True)
        ]
        looks: list[dict[str, Any]] = [{"fill": {"none": True}}, {"points": fills}, {"points": fills}]
        series = [
            {"name": self.drawer.name(name), "values": self.drawer.keep(*part), **look}
            for (name, part), look in zip(parts.items(), looks, strict=True)
        ]
        return self._lying(series, places, subtype="stacked")

    def ranges(self) -> Any:
        places, names = zip(*self.view.rows, strict=True)
        low, median, high = (self._values(column, places) for column in self.view.columns)
        whiskers = {
            "type": "custom",
            "plus_values": [top - middle for top, middle in zip(high, median, strict=True)],
            "minus_values": [middle - bottom for bottom, middle in zip(low, median, strict=True)],
            "line": {"color": INK, "width": 1.5},
        }
        made = self.drawer.book.add_chart({"type": "line"})
        made.add_series(
            {
                "name": self.drawer.name("Median, with low and high"),
                "categories": self.drawer.keep(*names),
                "values": self.drawer.keep(*median),
                "line": {"none": True},
                "marker": _marker("diamond", INK),
                "y_error_bars": whiskers,
            }
        )
        made.set_x_axis({"label_position": "low", "num_font": FONT, "interval_unit": 1})
        made.set_y_axis(self._value_axis)
        made.set_legend({"position": "bottom", "font": FONT})
        return made

    def lines(self) -> Any:
        """Each line's rows stand together in the table."""
        lines: dict[str, list[int]] = {}
        for place, (name, _) in enumerate(self.chart.points):
            lines.setdefault(name, []).append(place)
        made = self.drawer.book.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
        for at, (name, places) in enumerate(list(lines.items())[:MOST_SERIES]):
            colour = STROKES[at % len(STROKES)]
            made.add_series(
                {
                    "name": self.drawer.name(name or self.view.label),
                    "categories": self.drawer.keep(*(self.chart.points[place][1] for place in places)),
                    "values": self._cells(self.view.columns[0], places),
                    "line": {"color": colour, "width": 2, "dash_type": DASHES[at % len(DASHES)]},
                    "marker": _marker(MARKERS[at % len(MARKERS)], colour),
                }
            )
        along = [place for _, place in self.chart.points]
        axis = {"min": min(along), "max": max(along), "label_position": "low", "num_font": FONT}
        if self.chart.along == "Year":
            axis |= {"major_unit": 1 + (max(along) - min(along)) // 12, "num_format": "0"}
        made.set_x_axis({**axis, "name": self.drawer.name(self.chart.along), "name_font": FONT})
        made.set_y_axis({**self._value_axis, "label_position": "low"})
        made.set_legend({"position": "bottom", "font": FONT})
        return made


def _marker(shape: str, colour: str) -> dict[str, Any]:
    return {"type": shape, "size": 7, "fill": {"color": colour}, "border": {"color": colour}}
