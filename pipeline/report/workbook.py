"""results.xlsx: the report's tables, with their numbers unrounded."""

import math
import re
from collections.abc import Sequence
from pathlib import Path

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from pipeline.report.content import Report
from pipeline.report.exhibit import Exhibit, formatted

INK = "#12344d"


class _Sheet:
    """Writes down a sheet. Text is always written as a string, so that "=1+1" is no formula."""

    def __init__(self, book: xlsxwriter.Workbook, name: str, title: str) -> None:
        self.book, self.row = book, 0
        self._formats: dict[tuple[str, int, bool], object] = {}
        name = re.sub(r"[\[\]:*?/\\']", " ", name)[:26]
        self.sheet = book.add_worksheet(f"{len(book.worksheets()) + 1} {name}".strip())
        self.sheet.set_column(0, 0, 52)
        self.sheet.set_column(1, 12, 20)
        self.sheet.hide_gridlines(2)
        self.sheet.set_landscape()
        self.sheet.fit_to_pages(1, 0)
        self.text(title, bold=True, font_size=15, font_color=INK)

    def text(self, text: str, **style: object) -> None:
        if text:
            style = {"text_wrap": True, "valign": "top", **style}
            cell = self.book.add_format(style)
            self.sheet.merge_range(self.row, 0, self.row, 4, "", cell)
            self.sheet.write_string(self.row, 0, text, cell)
            self.sheet.set_row(self.row, (22 if "font_size" in style else 15) * math.ceil(len(text) / 130))
            self.row += 1

    def tables(self, exhibits: Sequence[Exhibit | None]) -> None:
        for exhibit in filter(None, exhibits):
            self.row += 1
            self.text(exhibit.title, bold=True, font_size=12, font_color=INK)
            for column, heading in enumerate(exhibit.headings):
                self._column(exhibit, column, heading.label + (f"\n({heading.unit})" if heading.unit else ""))
            self.sheet.set_row(self.row, 32)
            self.row += len(exhibit.rows) + 1
            self.text(exhibit.note, italic=True)

    def _column(self, exhibit: Exhibit, column: int, label: str) -> None:
        decimals = exhibit.headings[column].decimals
        style = {"text_wrap": True, "valign": "top", "align": "left" if decimals is None else "right"}
        header = self.book.add_format({**style, "bold": True, "font_color": "white", "bg_color": INK})
        self.sheet.write_string(self.row, column, label, header)
        for at, row in enumerate(exhibit.rows, self.row + 1):
            cell, digits = row.cells[column], row.digits(exhibit.headings[column])
            look = self._format(str(style["align"]), digits or 0, row.total)
            if isinstance(cell, str) or not math.isfinite(cell):
                self.sheet.write_string(at, column, formatted(cell, 0), look)
            else:
                self.sheet.write_number(at, column, cell, look)

    def _format(self, align: str, digits: int, total: bool) -> object:
        if (key := (align, digits, total)) not in self._formats:
            number = "#,##0" + (f".{'0' * digits}" if digits else "")
            style = {"text_wrap": True, "valign": "top", "align": align, "num_format": number}
            self._formats[key] = self.book.add_format({**style, "bold": total, "top": int(total)})
        return self._formats[key]


def write_workbook(report: Report, path: Path) -> None:
    book = xlsxwriter.Workbook(path, {"in_memory": True})
    summary = _Sheet(book, "Summary", report.manifest.title)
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
        sheet = _Sheet(book, part.record.name, part.record.title)
        for text in (report.subtitle, part.text, *part.record.warnings, *part.record.notes):
            sheet.text(text)
        sheet.tables([part.headline, *part.exhibits])
    for section in report.background:
        sheet = _Sheet(book, section.title, section.title)
        for text in (section.intro, *section.warnings, *section.notes):
            sheet.text(text)
        sheet.tables(section.exhibits)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None  # the OSError, such as a full disk
