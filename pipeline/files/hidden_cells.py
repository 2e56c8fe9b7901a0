"""What the workbook reader does not tell: error cells, which it gives as empty, and cells shown as percentages."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from typing import Any
from xml.etree import ElementTree

from mrio import limits
from pipeline.files.grid import Percentage, column_number

PERCENT, ODS_CONTENT = "%", "content.xml"
Marks = dict[tuple[int, int], str]  # an error's text or PERCENT, by row and column


def marked_cells(raw: bytes, sheet: str) -> Marks:
    if not raw.startswith(b"PK"):
        return _xls(raw, sheet)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        return _ods(archive, sheet) if ODS_CONTENT in archive.namelist() else _xlsx(archive, sheet)


def apply_marks(rows: list[list[Any]], marks: Marks) -> None:
    for (row, column), mark in marks.items():
        if mark != PERCENT:
            rows.extend([] for _ in range(row + 1 - len(rows)))
            rows[row].extend([""] * (column + 1 - len(rows[row])))
            rows[row][column] = mark
        elif row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
            rows[row][column] = Percentage(rows[row][column])


def _shows_percent(code: str) -> bool:
    return PERCENT in re.sub(r'"[^"]*"|\\.', "", code)


def _attribute(element: ElementTree.Element, name: str) -> str:
    """Whatever its namespace."""
    return next((value for key, value in element.attrib.items() if key.rpartition("}")[2] == name), "")


def _part(archive: zipfile.ZipFile, name: str) -> ElementTree.Element:
    return ElementTree.fromstring(archive.read(f"xl/{name}"))


def sheet_part(archive: zipfile.ZipFile, sheet: str) -> str:
    """Where in an xlsx workbook the sheet's cells are."""
    sheets, links = (
        _part(archive, "workbook.xml").findall(".//{*}sheet"),
        _part(archive, "_rels/workbook.xml.rels"),
    )
    link = next(_attribute(each, "id") for each in sheets if each.get("name") == sheet)
    target = next(each.get("Target", "") for each in links if each.get("Id") == link)
    return posixpath.join("xl", target).lstrip("/")


def _xlsx(archive: zipfile.ZipFile, sheet: str) -> Marks:
    cells = archive.read(sheet_part(archive, sheet))
    has_styles = "xl/styles.xml" in archive.namelist()
    percent_styles = _percent_styles(_part(archive, "styles.xml")) if has_styles else set()
    if not percent_styles and not re.search(rb"""t=["']e["']|<(\w+:)?f[ >]""", cells):
        return {}
    marks = {}
    for row, column, cell in _xlsx_cells(cells):
        value = cell.findtext("{*}v")
        if cell.get("t") == "e":
            marks[row, column] = value or "#ERROR"
        elif not value and cell.find("{*}f") is not None and cell.get("t") not in ("str", "inlineStr"):
            marks[row, column] = "#FORMULA"  # saved by a program that does not calculate
        elif cell.get("s", "0") in percent_styles:
            marks[row, column] = PERCENT
    return marks


def _percent_styles(styles: ElementTree.Element) -> set[str]:
    formats, cell_styles = styles.findall("{*}numFmts/{*}numFmt"), styles.findall("{*}cellXfs/{*}xf")
    own = [each.get("numFmtId") for each in formats if _shows_percent(each.get("formatCode", ""))]
    percent = ("9", "10", *own)
    return {str(number) for number, style in enumerate(cell_styles) if style.get("numFmtId") in percent}


def _xlsx_cells(xml: bytes) -> Iterator[tuple[int, int, ElementTree.Element]]:
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                address = cell.get("r", "")
                letters = address.rstrip("0123456789")
                column = column_number(letters) if address else column + 1
                yield int(address[len(letters) :] or row + 1) - 1, column, cell
            element.clear()


def _ods(archive: zipfile.ZipFile, sheet: str) -> Marks:
    content = archive.read(ODS_CONTENT)
    if not re.search(rb'value-type="(error|percentage)"|formula=', content):
        return {}
    tables = ElementTree.fromstring(content).findall(".//{*}table")
    table = next(each for each in tables if _attribute(each, "name") == sheet)
    marks: Marks = {}
    row = 0
    for line in table.findall(".//{*}table-row"):
        rows, column = int(_attribute(line, "number-rows-repeated") or 1), 0
        for cell in line:
            columns = int(_attribute(cell, "number-columns-repeated") or 1)
            kinds = [value for key, value in cell.attrib.items() if key.endswith("}value-type")]
            mark = PERCENT if "percentage" in kinds else ""
            if "error" in kinds or (_attribute(cell, "formula") and not kinds):
                mark = "".join(cell.itertext()).strip() or "#FORMULA"
            if mark:
                bottom, right = row + rows, column + columns
                limits.require_within(f"sheet {sheet}", bottom * right, limits.SHEET_CELLS, "cells")
                marks |= dict.fromkeys(product(range(row, bottom), range(column, right)), mark)
            column += columns
        row += rows
    return marks


def _xls(raw: bytes, sheet: str) -> Marks:
    import xlrd  # only for this old format

    log = io.StringIO()
    with xlrd.open_workbook(file_contents=raw, formatting_info=True, on_demand=True, logfile=log) as book:
        cells, marks = book.sheet_by_name(sheet), {}
        codes = {style.xf_index: book.format_map[style.format_key].format_str for style in book.xf_list}
        percent = {index for index, code in codes.items() if _shows_percent(code or "")}
        for row in range(cells.nrows):
            for column, cell in enumerate(cells.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
                elif cell.xf_index in percent:
                    marks[row, column] = PERCENT
    return marks
