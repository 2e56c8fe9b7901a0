"""The ranges of a matrix source, as records with a row code and a column code."""

import re
from collections.abc import Iterable
from dataclasses import replace
from itertools import product
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mrio.errors import InputError, Problems, located
from mrio.labels import is_total
from mrio.tables.accounts import TRACE
from pipeline.files.grid import Grid, column_number, text_of
from pipeline.files.keys import GridFile, Section, Text, key
from pipeline.files.matrix import numbers_at, read_grid
from pipeline.files.reader import Files
from pipeline.sources.matrix.size import require_size
from pipeline.sources.matrix.surroundings import Rectangle, refuse_split_numbers
from pipeline.sources.source import OwnTables, ReExportRule, Remainder, Role, role_of

Letters = Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}$")]
Cells = Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}[1-9]\d{0,6}(:[A-Za-z]{1,3}[1-9]\d{0,6})?$")]
AccountRole = Literal["activity", "commodity", "margins", "enterprises"]


class Range(Section):
    """A rectangle of figures. In a list of labels, "" leaves a line out."""

    table: Literal[
        "make", "supply", "use", "domestic_use", "imported_use", "imports", "value_added", "satellites", "sam"
    ] = key("[What the figures are](input-formats.md#matrix)")
    cells: Cells = key('The figures without their labels, as `"D8:CW105"`')
    row_labels: Letters | list[str] = key("The letter of the column that holds the labels, or a list")
    column_labels: Annotated[int, Field(ge=1)] | list[str] = key("The number of their row, or a list")
    row_names: Letters | None = key("The letter of a column of display names", None)
    sign: Literal[1, -1] = key("-1 turns the sign of its figures", 1)
    path: GridFile | None = key("Another file than that of `[tables]`", None)
    sheet: str | None = key("Another sheet", None)


class MatrixTables(OwnTables):
    """Wide tables, by their ranges."""

    format: Literal["matrix"]
    path: GridFile = key("A workbook or a CSV file")
    region: Text | None = key("The name of the one region", None)
    separator: Text | None = key('What parts region from code in labels, as `"_"`. Or give `region`', None)
    strip: Text | None = key('A prefix to take off labels, as `"CPA_"`', None)
    roles: dict[str, Literal[Role, AccountRole, "imports", ""]] = key("The role of each label or pattern", {})
    remainder: Remainder = None
    re_exports: ReExportRule = "proportional"
    ranges: list[Range] = key("One entry for each rectangle of figures", min_length=1)

    def role(self, label: str) -> str | None:
        """With a separator, a role is that of the whole label, or else of the code after its region."""
        code = label.partition(self.separator)[2] if self.separator else ""
        if code and label not in self.roles and code in self.roles:
            return self.roles[code]
        role = role_of(label, self.roles)
        return role_of(code, self.roles) if role is None and code else role


class RangeReader:
    def __init__(self, files: Files, keys: MatrixTables) -> None:
        self.files, self.keys = files, keys
        self.names: dict[str, str] = {}
        self._grids: dict[tuple[str, str | None], Grid] = {}
        self.rectangles: list[Rectangle] = []

    def read_all(self, trace_zeros: bool = False) -> dict[str, pd.DataFrame]:
        """For each table, the columns row, column and value, indexed by each cell's address."""
        require_size([(each.table, each.cells) for each in self.keys.ranges], self.keys.separator is None)
        self.rectangles = []
        problems, parts = Problems(), dict[str, list[pd.DataFrame]]()
        for number, each in enumerate(self.keys.ranges, 1):
            with problems.gather(), located(f"tables, ranges, entry {number}"):
                parts.setdefault(each.table, []).append(self._read(each, trace_zeros))
        problems.raise_any()
        records = {table: pd.concat(frames) for table, frames in parts.items()}
        for frame in records.values():
            frame.attrs["place"] = ""
        return records

    def _grid(self, keys: Range) -> Grid:
        file = self.files.file(keys.path or self.keys.path)
        file = replace(file, sheet=keys.sheet or file.sheet)
        if (file.name, file.sheet) not in self._grids:
            self._grids[file.name, file.sheet] = read_grid(file)
        return self._grids[file.name, file.sheet]

    def _read(self, keys: Range, trace_zeros: bool) -> pd.DataFrame:
        grid = self._grid(keys)
        addresses = re.findall(r"([A-Z]+)(\d+)", keys.cells.upper())
        corners = [(int(row) - 1, column_number(letters)) for letters, row in addresses]
        rows, columns = (range(first, last + 1) for first, last in zip(corners[0], corners[-1], strict=True))
        if not rows or not columns or rows[-1] >= len(grid.rows) or columns[-1] >= max(map(len, grid.rows)):
            raise InputError(
                f"{keys.cells} is not within {grid.name}, from top left to bottom right. Check the range."
            )
        for other in self.rectangles:
            same_table = other.grid is grid and other.table == keys.table
            if same_table and set(rows) & set(other.rows) and set(columns) & set(other.columns):
                raise InputError(f"{keys.cells} overlaps {other.cells}, and would count those cells twice.")
        side = column_number(keys.row_labels.upper()) if isinstance(keys.row_labels, str) else 0
        top = keys.column_labels - 1 if isinstance(keys.column_labels, int) else 0
        header = top if isinstance(keys.column_labels, int) else None
        if header is not None:
            refuse_split_numbers(grid, rows, header)

        def is_spacer(label: tuple[int, int], cells: Iterable[tuple[int, int]]) -> bool:
            return not text_of(grid.cell(*label)) and not any(text_of(grid.cell(*cell)) for cell in cells)

        sides = {row: (row, side) for row in rows}
        if isinstance(keys.row_labels, str):
            sides = {row: at for row, at in sides.items() if not is_spacer(at, product([row], columns))}
        tops = {column: (top, column) for column in columns}
        if header is not None:
            tops = {column: at for column, at in tops.items() if not is_spacer(at, product(rows, [column]))}
        down = self._labels(grid, keys.row_labels, sides, "row")
        across = self._labels(grid, keys.column_labels, tops, "column")
        if keys.row_names:
            names_at = column_number(keys.row_names.upper())
            self.names |= {code: text_of(grid.cell(row, names_at)) for row, code in down.items()}
        values = numbers_at(grid, list(down), list(across))
        if np.isnan(values).all():
            raise InputError(f"{keys.cells} of {grid.name} has no figures. Check the range.")
        if blanks := int(np.isnan(values).sum()):
            grid.file.note(f"{blanks:,} blank cells were read as zero.", place=f"{grid.name}, {keys.cells}")
        values = np.nan_to_num(np.where(values == 0, TRACE * trace_zeros, values * keys.sign))
        self.rectangles.append(
            Rectangle(grid, keys.table, keys.cells, rows, columns, down, across, values, header)
        )
        # Zeros are kept along the edges, so that a line with nothing in it still has its code.
        listed = values != 0
        listed[0], listed[:, 0] = True, True
        row, column = np.nonzero(listed)
        records = {
            "row": np.array(list(down.values()))[row],
            "column": np.array(list(across.values()))[column],
            "value": values[listed],
        }
        cells = np.array(list(down))[row].tolist(), np.array(list(across))[column].tolist()
        return pd.DataFrame(records, list(map(grid.place, *cells)))

    def _labels(
        self, grid: Grid, given: str | int | list[str], cells: dict[int, tuple[int, int]], what: str
    ) -> dict[int, str]:
        """The code of each line that is used."""
        if isinstance(given, list):
            if len(given) not in (1, len(cells)):
                raise InputError(
                    f"there are {len(given)} {what}_labels for {len(cells)} {what}s. Give one for each, or one for all."
                )
            codes = given * (len(cells) // len(given))
            return {line: code for line, code in zip(cells, codes, strict=True) if code}
        labels: dict[int, str] = {}
        for line, cell in cells.items():
            # Agencies often put the name under the code, in one cell.
            code, _, name = grid.code(*cell).partition("\n")
            code = code.strip().removeprefix(self.keys.strip or "")
            if self.keys.role(code) == "":
                continue
            if not code or is_total(code) or code in labels.values():
                wrong = "is a total" if is_total(code) else "comes twice"
                fault = f'"{code}" {wrong}' if code else "is blank"
                raise InputError(
                    f'{grid.place(*cell)}: the label {fault}. Change the range, or give the label the role "".'
                )
            labels[line] = code
            if name:
                self.names.setdefault(code, " ".join(name.split()))
        return labels
