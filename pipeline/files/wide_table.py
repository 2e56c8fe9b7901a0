"""Wide tables: labels down the side and across the top."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.labels import is_total, listing
from mrio.tables.accounts import rounding_unit
from pipeline.files.grid import Grid, text_of
from pipeline.files.input_file import InputFile
from pipeline.files.numbers import is_number, parse_numbers
from pipeline.files.records import FOOTNOTE, text_grid
from pipeline.files.text import likely_delimiters, read_text
from pipeline.files.total_lines import misfits, wrong_total
from pipeline.files.workbook import Workbook, is_workbook

LABEL_HEADERS = ("code", "codes", "label", "id", "account")


def read_grid(file: InputFile) -> Grid:
    """A text file, the named sheet of a workbook, or its only sheet with anything on it."""
    if not is_workbook(file):
        text = read_text(file)
        return text_grid(file, text, likely_delimiters(file, text)[0])
    book = Workbook(file)
    grids = [book.grid(name) for name in ([file.sheet] if file.sheet else book.sheets)]
    filled = [grid for grid in grids if any(sum(map(is_number, row)) for row in grid.rows)]
    if len(filled) > 1:
        sheets = listing([str(grid.sheet) for grid in filled])
        raise InputError(f"{file.name} has the sheets {sheets}. Name one.")
    return (filled or grids)[0]


def numbers_at(grid: Grid, rows: Sequence[int], columns: Sequence[int]) -> Array:
    """The cells as numbers, with NaN for blanks."""
    values = parse_numbers(
        grid,
        [grid.cell(row, column) for row in rows for column in columns],
        lambda index: grid.place(rows[index // len(columns)], columns[index % len(columns)]),
        lambda index: None,
    )
    return values.reshape(len(rows), len(columns))


def labels_at(grid: Grid, cells: Sequence[tuple[int, int]]) -> list[str]:
    """The labels in these cells, none of them blank or repeated."""
    labels, problems = [grid.code(*cell) for cell in cells], Problems()
    first: dict[str, tuple[int, int]] = {}
    for label, cell in zip(labels, cells, strict=True):
        if not label:
            problems.add(f"{grid.place(*cell)}: the label is blank, but its line has figures. Give it one.")
        elif first.setdefault(label, cell) != cell:
            problems.add(f'{grid.place(*cell)}: "{label}" is also at {grid.place(*first[label])}. Keep one.')
    problems.raise_any()
    return labels


def read_matrix(file: InputFile) -> pd.DataFrame:
    """A matrix with labels in its first row and column. Titles, footnotes and totals are left out."""
    grid = read_grid(file)
    filled = {
        row: at
        for row, cells in enumerate(grid.rows)
        if (at := [n for n, cell in enumerate(cells) if text_of(cell)])
    }
    widths = Counter(at[-1] for at in filled.values() if len(at) > 1)
    if not widths:
        raise InputError(f"{grid.name} holds no matrix. It needs labels in its first row and column.")
    usual = max(widths, key=lambda width: (widths[width], width))
    header = next(row for row, at in filled.items() if at[-1] >= usual)
    rows = _without_footnotes(grid, [row for row in filled if row > header], filled)
    if not rows:
        raise InputError(f"{grid.name} has no rows under its header.")
    used = sorted({column for row in (header, *rows) for column in filled[row]})
    # A column of names may come before the column of codes.
    named_first = len(used) > 2 and text_of(grid.cell(header, used[1])).casefold() in LABEL_HEADERS
    if named_first and text_of(grid.cell(header, used[1])) == "ID":  # also Indonesia and Idaho
        named_first = any(text_of(cell := grid.cell(row, used[1])) and not is_number(cell) for row in rows)
    side, *columns = used[1:] if named_first else used
    if not columns:
        raise InputError(f"{grid.name} has no columns beside its labels.")
    if short := [row for row in rows if len(grid.rows[row]) <= filled[header][-1]]:
        raise InputError(f"{grid.row_place(short[0])} has fewer cells than the header. Complete it.")
    across = labels_at(grid, [(header, column) for column in columns])
    down = labels_at(grid, [(row, side) for row in rows])
    values = numbers_at(grid, rows, columns)
    body = _checked_body(grid, values, down, across, rows, columns)
    if blanks := int(np.isnan(body.to_numpy()).sum()):
        file.note(f"{blanks:,} blank cells were read as zero.", place=grid.name)
    return body.fillna(0.0).rename_axis(text_of(grid.cell(header, side)))


def _without_footnotes(grid: Grid, rows: list[int], filled: dict[int, list[int]]) -> list[int]:
    while rows:
        first = text_of(grid.cell(rows[-1], filled[rows[-1]][0]))
        has_number = any(is_number(grid.cell(rows[-1], column)) for column in filled[rows[-1]][1:])
        marked = FOOTNOTE.match(first) and (":" in first or not has_number)
        if not (marked or (len(filled[rows[-1]]) == 1 and len(first.split()) > 2)):
            break
        grid.file.note(f"{grid.row_place(rows.pop())} was read as a footnote.")
    return rows


def _checked_body(
    grid: Grid, values: Array, down: list[str], across: list[str], rows: list[int], columns: list[int]
) -> pd.DataFrame:
    total_row, total_column = (np.array([is_total(label) for label in labels]) for labels in (down, across))
    cells, problems = np.nan_to_num(values), Problems()
    unit = rounding_unit([cells])
    for totals, turned in [(total_row, False), (total_column, True)]:
        parts = (cells.T if turned else cells)[~totals]
        for line in np.flatnonzero(totals).tolist():
            stated, sums = (values.T if turned else values)[line], parts.sum(axis=0)
            wrong = misfits(stated, sums, np.abs(parts).sum(axis=0), np.full(len(sums), len(parts)), unit)
            for other in np.flatnonzero(wrong).tolist():
                cell = (rows[other], columns[line]) if turned else (rows[line], columns[other])
                problems.add(wrong_total(grid.place(*cell), stated[other], sums[other]))
    problems.raise_any()
    if total_row.any() or total_column.any():
        grid.file.note("its totals were recognised, checked and left out.", place=grid.name)
    return pd.DataFrame(values, down, across).loc[~total_row, ~total_column]
