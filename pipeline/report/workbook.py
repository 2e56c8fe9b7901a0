"""results.xlsx: the report's tables, with their numbers unrounded."""

import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pipeline.report.charts.kinds import chart_of
from pipeline.report.charts.native import INK, Drawer
from pipeline.report.content import Report
from pipeline.report.exhibit import Exhibit, formatted

TEXT_COLUMNS, TEXT_LETTERS, ROW_PIXELS = 5, 110, 20
TALLEST_ROW = 409  # points, in Excel


class _Sheet:
    """Writes down a sheet. Text is always written as a string, so that "=1+1" is no formula."""

    def __init__(self, drawer: Drawer, look: Callable[..., object], name: str, title: str) -> None:
        book = drawer.book
        self.drawer, self.look, self.row = drawer, look, 0
        name = re.sub(r"[\[\]:*?/\\']", " ", name)[:26]
        self.sheet = book.add_worksheet(f"{len(book.worksheets()) + 1} {name}".strip())
        self.sheet.set_column(0, 0, 46)
        self.sheet.set_column(1, 12, 16)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.text(title, bold=True, font_size=15, font_color=INK)

    def text(self, text: str, **style: object) -> None:
        if text:
            cell = self.look(**style)
            self.sheet.merge_range(self.row, 0, self.row, TEXT_COLUMNS - 1, "", cell)
            self.sheet.write_string(self.row, 0, text, cell)
            height = (22 if "font_size" in style else 15) * math.ceil(len(text) / TEXT_LETTERS)
            self.sheet.set_row(self.row, min(height, TALLEST_ROW))
            self.row += 1

    def tables(self, exhibits: Sequence[Exhibit | None]) -> None:
        for exhibit in filter(None, exhibits):
            self.row += 1
            self.text(exhibit.title, bold=True, font_size=12, font_color=INK)
            for column, heading in enumerate(exhibit.headings):
                self._column(exhibit, column, heading.label + (f"\n({heading.unit})" if heading.unit else ""))
            self.sheet.set_row(self.row, 46)
            below_chart = self._chart(exhibit)
            self.row += len(exhibit.rows) + 1
            self.text(exhibit.note, italic=True)
            self.row = max(self.row, below_chart)

    def _chart(self, exhibit: Exhibit) -> int:
        """Draws it beside the table, and returns the first row that it leaves free."""
        if (chart := chart_of(exhibit)) is None:
            return 0
        made, height = self.drawer.draw(exhibit, chart, self.sheet.name, self.row)
        place = {"x_offset": 16, "object_position": 2, "description": f"Chart: {exhibit.title}"}
        self.sheet.insert_chart(self.row, max(len(exhibit.headings), TEXT_COLUMNS), made, place)
        return self.row + math.ceil(height / ROW_PIXELS)

    def _column(self, exhibit: Exhibit, column: int, label: str) -> None:
        decimals = exhibit.headings[column].decimals
        align = "left" if decimals is None else "right"
        header = self.look(align=align, bold=True, font_color="white", bg_color=INK)
        self.sheet.write_string(self.row, column, label, header)
        for at, row in enumerate(exhibit.rows, self.row + 1):
            cell, digits = row.cells[column], row.digits(exhibit.headings[column])
            number = f"#,##0.{'0' * digits}" if digits else "#,##0"
            look = self.look(align=align, num_format=number, bold=row.total, top=int(row.total))
            if isinstance(cell, str) or not math.isfinite(cell):
                self.sheet.write_string(at, column, formatted(cell, 0), look)
            else:
                self.sheet.write_number(at, column, cell, look)


def write_workbook(report: Report, path: Path) -> None:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    drawer = Drawer(book)

    @cache
    def look(**style: object) -> object:
        return book.add_format({"text_wrap": True, "valign": "top", **style})

    summary = _Sheet(drawer, look, "Summary", report.manifest.title)
    for text in (report.subtitle, report.description, report.caveat):
        summary.text(text)
    for part in report.scenarios[:1]:
        summary.text(f"{part.record.title}: {part.text}", bold=True)
        summary.tables(
            [part.headline, *(each for each in part.brief if each is not part.headline), *report.groups]
        )
    for part in report.scenarios[1:]:
        summary.text(f"{part.record.title}: {part.text}", bold=True)
        summary.tables(part.brief if part.record.plan else [])
    summary.text(report.left_out)
    for part in report.scenarios:
        sheet = _Sheet(drawer, look, part.record.name, part.record.title)
        for text in (report.subtitle, part.text, *part.record.warnings, *part.record.notes):
            sheet.text(text)
        sheet.tables([part.headline, *part.maps, *part.exhibits])
    if report.sweeps:
        _Sheet(drawer, look, "Sweeps", "Sweeps").tables(report.sweeps)
    for section in report.background:
        sheet = _Sheet(drawer, look, section.title, section.title)
        for text in (section.intro, *section.warnings, *section.notes):
            sheet.text(text)
        sheet.tables(section.exhibits)
    _Sheet(drawer, look, "Methods", "Methods").text(report.methods)
    drawer.finish()
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError, such as a full disk
