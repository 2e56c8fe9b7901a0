"""One of BEA's input-output tables, from a CSV matrix or any of its workbook layouts."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio.errors import InputError
from mrio.findings import warning
from mrio.labels import Labels, listing, may_be_total
from pipeline.files.grid import Grid, text_of
from pipeline.files.input_file import InputFile
from pipeline.files.numbers import is_number
from pipeline.files.wide_table import labels_at, numbers_at, read_grid
from pipeline.files.workbook import Workbook, is_workbook
from pipeline.sources.bea.printed_totals import against_totals

CODE = re.compile(r"[0-9A-Z]{2,7}|[67G]|Used|Other|Trade|Trans")
TOTAL = re.compile(r"T0\d\d|VABAS|VAPRO|NA")
EMPTY = ("...", "---", "…")


@dataclass(frozen=True, eq=False)
class BeaSheet:
    name: str
    values: pd.DataFrame  # without totals
    names: dict[str, str]

    def cells(self, rows: Labels, columns: Labels) -> pd.DataFrame:
        for what, wanted, there in [
            ("row", rows, self.values.index),
            ("column", columns, self.values.columns),
        ]:
            if absent := [code for code in wanted if code not in there]:
                raise InputError(
                    f"{self.name} has no {what} {listing(absent)}. Is it the right table, at the same level "
                    f"of detail as the others?"
                )
        return self.values.loc[list(rows), list(columns)]

    def codes(self, axis: int, pattern: str) -> Labels:
        return tuple(code for code in self.values.axes[axis] if re.fullmatch(pattern, code))


def read_bea_sheet(file: InputFile, year: int) -> BeaSheet:
    grid = _grid(replace(file, zeros=(*file.zeros, *EMPTY)), year)

    def is_code(row: int, column: int) -> bool:
        return CODE.fullmatch(text_of(grid.cell(row, column))) is not None

    widths = enumerate(map(len, grid.rows[:20]))
    header = next((row for row, width in widths if sum(is_code(row, at) for at in range(width)) > 5), None)
    if header is None:
        raise InputError(
            f"{grid.name} has no row of BEA's codes near its top. Is it one of BEA's input-output tables?"
        )
    titles = " ".join(text_of(cell) for row in grid.rows[:header] for cell in row[:1])
    if (years := set(re.findall(r"\b(?:19|20)\d\d\b", titles))) and str(year) not in years:
        raise InputError(
            f"{grid.name} is for {listing(sorted(years))}, and the study's tables for {year}. Name the right file."
        )
    below = range(header + 1, len(grid.rows))
    coded = (column for column in range(4) if sum(is_code(row, column) for row in below) > len(below) / 2)
    side = next(coded, 0)
    rows = [row for row in below if is_code(row, side) and not TOTAL.fullmatch(grid.code(row, side))]
    columns = [
        column
        for column in range(side + 1, len(grid.rows[header]))
        if is_code(header, column) and not TOTAL.fullmatch(grid.code(header, column))
    ]
    if not rows or not columns:
        raise InputError(f"{grid.name} has no figures under BEA's codes.")
    _warn_of_uncoded(grid, header, side, rows, columns)
    down = labels_at(grid, [(row, side) for row in rows])
    across = labels_at(grid, [(header, column) for column in columns])
    across = [code.upper() if code in ("Trade", "Trans") else code for code in across]
    values = pd.DataFrame(np.nan_to_num(numbers_at(grid, rows, columns)), down, across)
    read = dict(zip(rows, down, strict=True)), dict(zip(columns, across, strict=True))
    file.findings.extend(against_totals(grid, header, side, *read, values.to_numpy()))
    has_names = side + 1 not in columns
    names = {
        code: re.sub(r"\s*\[\d\]$", "", text_of(grid.cell(row, side + 1)))
        for row, code in zip(rows, down, strict=True)
    }
    return BeaSheet(grid.name, values, names if has_names else {})


def _warn_of_uncoded(grid: Grid, header: int, side: int, rows: list[int], columns: list[int]) -> None:
    """Lines of figures among the others, whose label is neither a code nor a total's."""
    lines = {(header, at): [(row, at) for row in rows] for at in range(columns[0], len(grid.rows[header]))}
    lines |= {(at, side): [(at, column) for column in columns] for at in range(header + 1, rows[-1])}
    odd = {
        cell: label
        for cell, figures in lines.items()
        if (label := text_of(grid.cell(*cell)))
        and not (CODE.fullmatch(label) or TOTAL.match(label) or may_be_total(label))
        and any(is_number(grid.cell(*each)) for each in figures)
    }
    if odd:
        labels = listing([f'"{label}"' for label in odd.values()])
        cause = f"the figures of {labels} were not read, since BEA has no such code."
        grid.file.findings.append(warning(cause, "Mend the code.", place=grid.place(*next(iter(odd)))))


def _grid(file: InputFile, year: int) -> Grid:
    if file.sheet or not is_workbook(file):
        return read_grid(file)
    book = Workbook(file)
    years = [sheet for sheet in book.sheets if sheet.strip().isdigit()]
    if years and not book.find(str(year)):
        raise InputError(f"{file.name} has sheets for {listing(years)}, but not for {year}.")
    return book.grid(str(year)) if years else read_grid(file)
