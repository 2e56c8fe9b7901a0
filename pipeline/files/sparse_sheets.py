"""Sheets whose few cells lie far apart.

The workbook reader makes room for the whole rectangle around a sheet's cells, so one at XFD6000 would cost 3 GB.
Such a sheet is given to it without its empty rows and columns, and the cells are then put back in their places.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from html import unescape
from typing import Any

import numpy as np

from mrio import limits
from mrio.labels import listing
from pipeline.files.grid import column_letters, column_number, text_of

ROOMY = 1_000_000  # cells in a rectangle, below which nothing is gained
READERS_CELL_BYTES = 40
STRAY_GAP, MOST_STRAYS = 200, 10  # empty columns before them, and cells
XLSX_CELL = re.compile(rb"<((?:\w+:)?c)(?=[\s>/])([^>]*?)(?:/>|>(.*?)</\1>)", re.S)
XLSX_ADDRESS = re.compile(rb"""(?<=\s)r=["']([A-Z]+)(\d+)["']""")
XLSX_FILLED = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)(\d+)["'][^>]*(?<!/)>""")
ODS_TABLE = re.compile(
    rb'(<table:table\s[^>]*?table:name="([^"]*)"[^>]*(?<!/)>)(.*?)(?=</table:table>)', re.S
)
ODS_ROW = re.compile(rb"<table:table-row(?=[\s>/])([^>]*?)(?:/>|>(.*?)</table:table-row>)", re.S)
ODS_CELL = re.compile(rb"<(table:(?:covered-)?table-cell)(?=[\s>/])([^>]*?)(?:/>|>(.*?)</\1>)", re.S)
ODS_REPEATS = re.compile(rb'\stable:number-(?:rows|columns)-repeated="(\d+)"')


@dataclass(frozen=True)
class Kept:
    """The rows and the columns that have anything in them."""

    rows: list[int]
    columns: list[int]

    def is_sparse(self, place: str) -> bool:
        """Also refuses a sheet that is too large, before the reader makes room for it."""
        cells = len(self.rows) * len(self.columns)
        limits.require_within(place, cells, limits.SHEET_CELLS, "cells")
        if not cells:
            return False
        limits.require_within(place, max(self.rows[-1], self.columns[-1]) + 1, limits.SHEET_LINES, "lines")
        around = (self.rows[-1] + 1) * (self.columns[-1] + 1)
        is_sparse = around > min(max(ROOMY, 2 * cells), limits.SHEET_CELLS)
        # The reader ends the process if it is denied memory. Asked for here, untouched, that is a MemoryError.
        np.empty((cells if is_sparse else around) * READERS_CELL_BYTES, np.uint8)
        return is_sparse


def closed_up_xlsx(xml: bytes, place: str) -> tuple[bytes, Kept] | None:
    """A sheet's XML without its empty rows and columns, if they matter."""
    found = XLSX_FILLED.findall(xml)
    numbers = {letters: column_number(letters.decode()) for letters in {letters for letters, _ in found}}
    kept = Kept(sorted({int(row) - 1 for _, row in found}), sorted(numbers.values()))
    if not kept.is_sparse(place):
        return None
    rows, columns = _ranks(kept.rows), _ranks(kept.columns)
    if not all(XLSX_ADDRESS.search(cell[2]) for cell in XLSX_CELL.finditer(xml)):
        # A cell without an address follows the one before it, so none can be moved.
        limits.require_within(
            place, (kept.rows[-1] + 1) * (kept.columns[-1] + 1), limits.SHEET_CELLS, "cells"
        )
        return None

    def address(old: re.Match[bytes]) -> bytes:
        return f'r="{column_letters(columns[numbers[old[1]]])}{rows[int(old[2]) - 1] + 1}"'.encode()

    def moved(cell: re.Match[bytes]) -> bytes:
        return b"" if cell[3] is None else XLSX_ADDRESS.sub(address, cell[0], count=1)

    return XLSX_CELL.sub(moved, xml), kept


def closed_up_ods(xml: bytes, name: str) -> tuple[bytes, dict[str, Kept]]:
    """The same for all the sheets of an ods workbook, which are read at once."""
    sheets: dict[str, Kept] = {}

    def closed_up(table: re.Match[bytes]) -> bytes:
        sheet = unescape(table[2].decode())
        place = f"{name}, sheet {sheet},"
        lines = [
            (rows, list(_ods_cells(row[2], place))) for rows, row in _runs(ODS_ROW, table[3], 1) if row[2]
        ]
        lines = [(rows, cells) for rows, cells in lines if cells]
        limits.require_within(place, lines[-1][0].stop if lines else 0, limits.SHEET_LINES, "lines")
        spans = {columns for _, cells in lines for columns, _ in cells}
        kept = Kept([row for rows, _ in lines for row in rows], sorted({at for span in spans for at in span}))
        if not kept.is_sparse(place):
            return table[0]
        sheets[sheet], ranks = kept, _ranks(kept.columns)
        return table[1] + b"".join(_ods_row(len(rows), cells, ranks) for rows, cells in lines)

    return ODS_TABLE.sub(closed_up, xml), sheets


def _runs(pattern: re.Pattern[bytes], xml: bytes, attributes: int) -> Iterator[tuple[range, re.Match[bytes]]]:
    """Each row or cell, with the positions that it is repeated over."""
    start = 0
    for each in pattern.finditer(xml):
        repeats = ODS_REPEATS.search(each[attributes])
        yield (span := range(start, start + (int(repeats[1]) if repeats else 1))), each
        start = span.stop


def _ods_cells(row: bytes, place: str) -> Iterator[tuple[range, bytes]]:
    for columns, cell in _runs(ODS_CELL, row, 2):
        if cell[3] or b"value" in cell[2] or b"formula" in cell[2]:
            limits.require_within(place, columns.stop, limits.SHEET_LINES, "lines")
            yield columns, cell[0]


def _ods_row(repeats: int, cells: Iterable[tuple[range, bytes]], ranks: Mapping[int, int]) -> bytes:
    parts, reached = [b'<table:table-row table:number-rows-repeated="%d">' % repeats], 0
    for columns, cell in cells:
        if gap := ranks[columns.start] - reached:
            parts.append(b'<table:table-cell table:number-columns-repeated="%d"/>' % gap)
        parts.append(cell)
        reached += gap + len(columns)
    return b"".join([*parts, b"</table:table-row>"])


def _ranks(lines: list[int]) -> dict[int, int]:
    return {line: rank for rank, line in enumerate(lines)}


def with_part(raw: bytes, name: str, content: bytes) -> bytes:
    """The workbook with one of its parts replaced."""
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(stream, "w") as new:
        for part in dict.fromkeys(old.namelist()):
            new.writestr(part, content if part == name else old.read(part))
    return stream.getvalue()


def in_their_places(rows: list[list[Any]], kept: Kept | None, place: str) -> tuple[list[list[Any]], str]:
    """The rows as the sheet has them, without any stray cells, and a sentence on those."""
    width = max(map(len, rows), default=0)
    down, across = (kept.rows, kept.columns) if kept else (list(range(len(rows))), list(range(width)))
    strays = _strays(rows, across[:width])
    if not strays and kept is None:
        return rows, ""
    named = [
        f'{column_letters(across[at])}{down[row] + 1} ("{text_of(rows[row][at])[:30]}")' for row, at in strays
    ]
    if strays:
        width = _last_filled(rows, min(at for _, at in strays)) + 1
    filled = [(line, row[:width]) for line, row in zip(down, rows, strict=False) if _has_any(row[:width])]
    placed: list[list[Any]] = [[] for _ in range(filled[-1][0] + 1 if filled else 0)]
    full = across[width - 1] + 1 if width else 0
    limits.require_within(place, len(filled) * full, limits.SHEET_CELLS, "cells")
    for line, row in filled:
        placed[line] = [""] * full
        for column, cell in zip(across, row, strict=False):
            placed[line][column] = cell
    return (
        placed,
        f"far to the right of the table, {listing(named, MOST_STRAYS)} was not read." if named else "",
    )


def _has_any(cells: list[Any]) -> bool:
    return cells.count("") < len(cells)


def _last_filled(rows: list[list[Any]], before: int) -> int:
    return next(
        (at for at in reversed(range(before)) if any(at < len(row) and row[at] != "" for row in rows)), -1
    )


def _strays(rows: list[list[Any]], across: list[int]) -> list[tuple[int, int]]:
    """The last few cells on the right, if a wide gap parts them from a larger table."""
    strays: list[tuple[int, int]] = []
    seen: list[tuple[int, int]] = []
    at = _last_filled(rows, len(across)) if across and across[-1] > STRAY_GAP else -1
    while at >= 0:
        seen += [(number, at) for number, row in enumerate(rows) if at < len(row) and row[at] != ""]
        if len(seen) > MOST_STRAYS or (before := _last_filled(rows, at)) < 0:
            break
        if across[at] - across[before] > STRAY_GAP:
            strays = list(seen)
        at = before
    left = min((at for _, at in strays), default=0)
    return sorted(strays) if sum(len(row[:left]) - row[:left].count("") for row in rows) > len(strays) else []
