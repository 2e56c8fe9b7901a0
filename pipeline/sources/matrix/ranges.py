"""The ranges of a matrix source, as records with a row code and a column code."""

from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.tables.accounts import TRACE
from pipeline.files.grid import Grid, column_number, text_of
from pipeline.files.numbers import is_number, parse_numbers
from pipeline.files.reader import Files
from pipeline.files.wide_table import numbers_at, read_grid
from pipeline.sources.matrix.matrix_keys import LINE, OUTPUTS, MatrixTables, Range
from pipeline.sources.matrix.range_labels import Labeller, listed, rows_and_columns
from pipeline.sources.matrix.range_size import require_size
from pipeline.sources.matrix.surroundings import Rectangle, refuse_split_numbers


class RangeReader:
    def __init__(self, files: Files, keys: MatrixTables) -> None:
        self.files, self.keys = files, keys
        self.labeller = Labeller(keys)
        self._grids: dict[tuple[str, str | None], Grid] = {}

    def read_all(self) -> list[Rectangle]:
        require_size([(each.table, each.cells) for each in self.keys.ranges], self.keys.separator is None)
        problems, rectangles = Problems(), list[Rectangle]()
        for number, each in enumerate(self.keys.ranges, 1):
            with problems.gather(), located(f"tables, ranges, entry {number}"):
                rectangles.append(self._read(each, rectangles))
        problems.raise_any()
        return rectangles

    def records(self, rectangles: list[Rectangle], trace_zeros: bool = False) -> dict[str, pd.DataFrame]:
        """For each table, the columns row, column and value, indexed by each cell's address."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for each in rectangles:
            values = np.where(each.printed_zeros, TRACE * trace_zeros, each.values)
            # Zeros are kept along the edges, so that a line with nothing in it still has its code.
            kept = values != 0
            kept[0], kept[:, 0] = True, True
            row, column = np.nonzero(kept)
            down, across = (list(self.labeller.codes(side).values()) for side in (each.down, each.across))
            codes = [np.array(down)[row], np.array(across)[column]]
            cells = np.array(list(each.down))[row].tolist(), np.array(list(each.across))[column].tolist()
            frame = {"row": codes[each.turned], "column": codes[not each.turned], "value": values[kept]}
            if each.table == "margins_by_user":
                frame["margin"] = np.full(len(row), each.margin or "")
            parts.setdefault(each.table, []).append(pd.DataFrame(frame, list(map(each.grid.place, *cells))))
        self.labeller.refuse_unused()
        records = {table: pd.concat(frames) for table, frames in parts.items()}
        for whole in records.values():
            whole.attrs["place"] = ""
        return records

    def _grid(self, keys: Range, sheet: str | None = None) -> Grid:
        file = self.files.file(keys.path or self.keys.path)
        file = replace(file, sheet=sheet or keys.sheet or file.sheet)
        if (file.name, file.sheet) not in self._grids:
            self._grids[file.name, file.sheet] = read_grid(file)
        return self._grids[file.name, file.sheet]

    def _read(self, keys: Range, others: list[Rectangle]) -> Rectangle:
        grid = self._grid(keys)
        rows, columns = rows_and_columns(keys.cells, grid)
        for other in others:
            same_table = other.grid is grid and other.table == keys.table
            if same_table and set(rows) & set(other.rows) and set(columns) & set(other.columns):
                raise InputError(f"{keys.cells} overlaps {other.cells}, and would count those cells twice.")
        header = keys.column_labels - 1 if isinstance(keys.column_labels, int) else None
        if header is not None:
            refuse_split_numbers(grid, rows, header)
        turned = keys.transposed
        if keys.table in OUTPUTS:
            if min(len(rows), len(columns)) > 1:
                raise InputError(f"{keys.cells} has several rows and columns. Give {keys.table} as one line.")
            # The line's own label does not matter, and is often the word for a total.
            turned = len(columns) > 1 or (len(rows) == 1 and turned)
            keys = keys.model_copy(update={"row_labels" if turned else "column_labels": [keys.table]})
        down = self._labels(keys, "row", rows, lambda row: _is_empty(grid, [row], list(columns)))
        across = self._labels(keys, "column", columns, lambda column: _is_empty(grid, list(rows), [column]))
        names = self.labeller.printed_names
        if keys.row_names:
            at = column_number(keys.row_names.upper())
            names |= {label: text_of(grid.cell(row, at)) for row, label in down.items()}
        if keys.column_names:
            at = keys.column_names - 1
            names |= {label: " ".join(text_of(grid.cell(at, n)).split()) for n, label in across.items()}
        values = self._numbers(grid, list(down), list(across))
        if np.isnan(values).all():
            raise InputError(f"{keys.cells} of {grid.name} has no figures. Check the range.")
        if blanks := int(np.isnan(values).sum()):
            grid.file.note(f"{blanks:,} blank cells were read as zero.", place=f"{grid.name}, {keys.cells}")
        figures = np.nan_to_num(values * keys.sign) + 0.0
        return Rectangle(
            grid,
            keys.table,
            keys.cells,
            rows,
            columns,
            down,
            across,
            figures,
            header,
            values == 0,
            turned,
            keys.per_output,
            keys.margin,
        )

    def _numbers(self, grid: Grid, rows: list[int], columns: list[int]) -> Array:
        """A short range may not show its decimal mark, where the file's other ranges do."""
        try:
            return numbers_at(grid, rows, columns)
        except InputError as error:
            try:
                others = [
                    rows_and_columns(each.cells, grid)
                    for each in self.keys.ranges
                    if self._grid(each) is grid
                ]
                cells = (grid.cell(*at) for lines in others for at in product(*lines))
                texts = [cell for cell in cells if isinstance(cell, str) and is_number(cell)]
                own = [grid.cell(*at) for at in product(rows, columns)]
                values = parse_numbers(grid, own + texts, str, lambda _: None)
            except InputError:
                raise error from None
            return values[: len(own)].reshape(len(rows), len(columns))

    def _labels(
        self, keys: Range, what: str, lines: range, is_empty: Callable[[int], bool]
    ) -> dict[int, str]:
        """The label of each line that is used. One with neither a label nor figures is a spacer."""
        given, grid = keys.row_labels if what == "row" else keys.column_labels, self._grid(keys)
        if isinstance(given, list):
            return listed(given, lines, what)
        if isinstance(given, int):
            cells = [(given - 1, column) for column in lines]
        elif address := LINE.fullmatch(given):
            grid = self._grid(keys, address["sheet"] and address["sheet"].strip("'"))
            if address["sheet"] and grid.sheet is None:
                raise InputError(
                    f"{what}_labels {given} names a sheet, but {grid.name} is not a workbook. Give the cells alone."
                )
            rows, columns = rows_and_columns(address["cells"], grid)
            if sorted([len(rows), len(columns)]) != [1, len(lines)]:
                raise InputError(
                    f"{what}_labels {given} is {len(rows)} by {len(columns)} cells, for {len(lines)} {what}s. "
                    f"Give one line, with a cell for each {what}."
                )
            cells = list(product(rows, columns))
        else:
            cells = [(row, column_number(given.upper())) for row in lines]
        at = dict(zip(lines, cells, strict=True))
        return self.labeller.printed(
            grid, {line: cell for line, cell in at.items() if text_of(grid.cell(*cell)) or not is_empty(line)}
        )


def _is_empty(grid: Grid, rows: list[int], columns: list[int]) -> bool:
    try:
        return not np.nan_to_num(numbers_at(grid, rows, columns)).any()
    except InputError:
        return False
