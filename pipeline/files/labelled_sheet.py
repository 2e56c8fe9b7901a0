"""A sheet whose rows and columns are found by a publisher's own codes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from pipeline.files.grid import Grid, text_of
from pipeline.files.input_file import InputFile
from pipeline.files.numbers import is_number
from pipeline.files.records import HEADER_WITHIN
from pipeline.files.wide_table import labels_at, numbers_at, read_grid

LABELS_WITHIN = 10  # columns


@dataclass(frozen=True, eq=False)
class Sheet:
    """`values` has NaN for blanks. `rows` and `columns` are where its lines are in the grid."""

    grid: Grid
    down: list[str]
    across: list[str]
    values: Array
    rows: list[int]
    columns: list[int]


def read_sheet(
    file: InputFile, is_row: Callable[[str], object], is_column: Callable[[str], object], wanted: str
) -> Sheet:
    """The header and the side are the lines with the most known labels. `wanted` tells the user of those."""
    grid = read_grid(file)
    top = [sum(bool(is_column(text_of(cell))) for cell in row) for row in grid.rows[:HEADER_WITHIN]]
    top = [count * (not _is_figures(row)) for count, row in zip(top, grid.rows, strict=False)]
    header = int(np.argmax(top)) if top else 0
    below = range(header + 1, len(grid.rows))
    left = [sum(bool(is_row(text_of(grid.cell(row, at)))) for row in below) for at in range(LABELS_WITHIN)]
    side = int(np.argmax(left))
    rows = [row for row in below if any(map(text_of, grid.rows[row][side:]))]
    if not any(top) or not any(left):
        raise InputError(f"{grid.name} is not laid out as expected. It needs {wanted}.")
    while rows and not is_row(text_of(grid.cell(rows[-1], side))):
        if any(map(is_number, grid.rows[rows[-1]][side + 1 :])):
            break
        file.note(f"{grid.row_place(rows.pop())} was read as a footnote.")
    columns = [
        column
        for column in range(side + 1, max(len(grid.rows[row]) for row in (header, *rows)))
        if any(text_of(grid.cell(row, column)) for row in (header, *rows))
    ]
    across = labels_at(grid, [(header, column) for column in columns])
    down = labels_at(grid, [(row, side) for row in rows])
    return Sheet(grid, down, across, _numbers(grid, rows, columns), rows, columns)


def _is_figures(row: list[Any]) -> bool:
    return sum(map(is_number, row[:20])) > len([cell for cell in row[:20] if text_of(cell)]) / 2


def _numbers(grid: Grid, rows: list[int], columns: list[int]) -> Array:
    """Millions of plain numbers between commas need none of the care that others do."""
    if grid.delimiter == "," and not grid.file.decimal and not grid.file.zeros:
        with suppress(ValueError, IndexError):
            values = np.empty((len(rows), len(columns)))
            for index, row in enumerate(rows):
                cells = [grid.rows[row][column] for column in columns]
                values[index] = np.nan if "_" in "".join(cells) else np.array(cells, dtype=float)
            if np.isfinite(values).all():
                return values
    return numbers_at(grid, rows, columns)
