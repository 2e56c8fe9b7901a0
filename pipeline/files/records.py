"""Tidy records from CSV, a workbook or Parquet: one header row, and a record a row."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import groupby, islice
from typing import Any

import numpy as np
import pandas as pd

from mrio.errors import InputError, Problems, located
from mrio.labels import Labels, listing, position
from pipeline.files.archives import candidates
from pipeline.files.grid import Grid, text_of
from pipeline.files.input_file import InputFile
from pipeline.files.numbers import is_number, parse_numbers
from pipeline.files.parquet_records import is_parquet, parquet_headers, read_parquet
from pipeline.files.text import delimited_rows, likely_delimiters, read_text
from pipeline.files.workbook import Workbook, is_workbook

HEADER_WITHIN = 100  # rows
MOST_MEMBERS_TRIED = 30
FOOTNOTE = re.compile(
    r"(sources?|notes?|footnotes?|legend|last updated|generated|exported)\b.*[: ]|[*#†©]", re.I
)
REMARKS = ("note", "notes", "comment", "source")
ONE_PERCENT = {"share": 0.01, "reliability": 0.01, "visitors": 0.01, "local": 0.01, "percent": 1.0}


def _plain(header: Any) -> str:
    return re.sub(r"[\s-]+", "_", text_of(header).casefold())


@dataclass(frozen=True)
class Layout:
    """A file's columns. An `optional` one may be absent; a `blank` one must be there, but may have blanks."""

    codes: Labels
    numbers: Labels
    optional: Labels = ()
    blank: Labels = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    open_ended: bool = False  # an agency's file, whose other columns are no sign of a mistake
    year: int | None = None  # in a file with a column for each year, the one that is wanted

    def renamed(self, file: InputFile) -> "Layout":
        """With the headers that the study gives this file's columns."""
        with located(f"{file.name}, columns"):
            for name in file.columns:
                position(name, self.columns, "a column that is read")
        own = {_plain(header): name for name, header in file.columns.items()}
        hidden = [*file.columns, *(header for header, name in self.aliases.items() if name in file.columns)]
        optional = tuple(name for name in self.optional if name not in file.columns)
        return replace(self, aliases={**self.aliases, **dict.fromkeys(hidden, ""), **own}, optional=optional)

    @property
    def columns(self) -> Labels:
        return (*self.codes, *self.numbers)

    @property
    def required(self) -> Labels:
        return tuple(name for name in self.columns if name not in self.optional)

    def name_of(self, header: Any) -> str:
        name = _plain(header)
        return self.aliases.get(name, name)

    def lacking(self, headers: list[Any]) -> list[str]:
        names = set(map(self.name_of, headers))
        return [name for name in self.required if name not in names]

    def positions(self, headers: list[Any], file: InputFile, place: str) -> dict[str, int]:
        """Where each known column is. A header close to an absent column's name is taken for a typo."""
        names = list(map(self.name_of, headers))
        problems = Problems()
        absent = [name for name in self.columns if name not in names]
        others = [name for name in names if name and name not in self.columns and not self.open_ended]
        for name in others:
            if close := get_close_matches(name, absent, n=1, cutoff=0.75):
                problems.add(f'{place}: "{name}" is not a column of this file. Did you mean "{close[0]}"?')
        years = [text for text in map(text_of, headers) if re.fullmatch(r"[12]\d{3}", text)]
        if years and self.year and self.name_of(self.year) in self.lacking(headers):
            problems.add(f"{place}: {missing_year(self.year, years)}")
        if not problems.found and (lacking := self.lacking(headers)):
            wanted = [file.columns.get(name, name) for name in lacking]
            problems.add(f"{place}: there is no column {listing(wanted)}. It needs {listing(self.required)}.")
        for name in self.columns:
            if names.count(name) > 1:
                problems.add(f'{place}: there are two columns "{name}". Keep one.')
        problems.raise_any()
        if ignored := [name for name in others if name not in REMARKS]:
            file.note(f"the column {listing(ignored)} is not used.", place=place)
        return {name: names.index(name) for name in self.columns if name in names}


def missing_year(year: int, years: Iterable[str]) -> str:
    """A sentence that lists the years that are there, with three or more in a row as a span."""
    numbers = sorted({int(each) for each in years if each.isdecimal()})
    runs = [
        [each for _, each in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    ]
    spans = [text for run in runs for text in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else map(str, run))]
    there = f"It has {listing(spans, 20)}" if spans else "It names no year"
    return f"there are no figures for {year}. {there}. Give a file that covers {year}."


def read_records(file: InputFile, layout: Layout) -> pd.DataFrame:
    """The records, indexed by their line numbers. Codes are text, and blank numbers NaN."""
    layout = layout.renamed(file)
    file = _fitting_member(file, layout)
    if is_parquet(file):
        return read_parquet(file, lambda headers: layout.positions(headers, file, file.name), layout.numbers)
    if not is_workbook(file):
        return records_of(_text_grid(file, layout), layout)
    book = Workbook(file)
    grids = [book.grid(name) for name in ([file.sheet] if file.sheet else book.sheets)]
    fitting = [grid for grid in grids if not _best_header(grid.rows, layout)[1]]
    if len(fitting) > 1:
        sheets = listing([str(grid.sheet) for grid in fitting])
        raise InputError(f"{file.name}: the sheets {sheets} all have the right columns. Name one with sheet.")
    return records_of((fitting or grids)[0], layout)


def _fitting_member(file: InputFile, layout: Layout) -> InputFile:
    """Of a zip's several files, the one that has the columns."""
    members = file.members() if file.member is None else None
    if not members or not 1 < len(names := candidates(members)) <= MOST_MEMBERS_TRIED:
        return file.named_in_full()
    try:
        fitting = [name for name in names if _fits(replace(file.with_member(name), findings=[]), layout)]
    except InputError as error:
        raise InputError(
            f"{error} If that is not the file that is meant, name another with member."
        ) from None
    if len(fitting) > 1:
        raise InputError(f"{file.name}: {listing(fitting)} all have the right columns. Name one with member.")
    if not fitting:
        raise InputError(
            f"{file.name}: none of {listing(names)} has the columns {listing(layout.required)}. Name the "
            "right one with member, to see what it lacks."
        )
    file.note_choice(fitting[0], members)
    return file.with_member(fitting[0])


def _fits(file: InputFile, layout: Layout) -> bool:
    if is_parquet(file):
        return not layout.lacking(parquet_headers(file))
    if not is_workbook(file):
        return not _best_delimiter(file, read_text(file), layout)[1]
    book = Workbook(file)
    return any(not _best_header(book.grid(name).rows, layout)[1] for name in book.sheets)


def _text_grid(file: InputFile, layout: Layout) -> Grid:
    text = read_text(file)
    return text_grid(file, text, _best_delimiter(file, text, layout)[0])


def _best_delimiter(file: InputFile, text: str, layout: Layout) -> tuple[str, int]:
    """The likeliest delimiter, and how many required columns it leaves lacking."""

    def lacking(delimiter: str) -> int:
        start: list[Any] = []
        # A fault further down is reported once the delimiter is chosen.
        with suppress(InputError):
            for _, row in islice(delimited_rows(file, text[:1_000_000], delimiter), HEADER_WITHIN):
                start.append(row)
        return _best_header(start, layout)[1]

    return min(((each, lacking(each)) for each in likely_delimiters(file, text)), key=lambda pair: pair[1])


def text_grid(file: InputFile, text: str, delimiter: str) -> Grid:
    numbered = list(delimited_rows(file, text, delimiter))
    return Grid(file, [row for _, row in numbered], [line for line, _ in numbered], delimiter=delimiter)


def _best_header(rows: list[list[Any]], layout: Layout) -> tuple[int, int]:
    """The likeliest header row, and how many required columns it lacks."""
    scores = [
        (len(layout.lacking(row)), -len(set(map(layout.name_of, row)) & set(layout.columns)), index)
        for index, row in enumerate(rows[:HEADER_WITHIN])
        if any(map(text_of, row))
    ]
    lacking, _, index = min(scores, default=(len(layout.required), 0, -1))
    return index, lacking


def records_of(grid: Grid, layout: Layout) -> pd.DataFrame:
    header, _ = _best_header(grid.rows, layout)
    if header < 0:
        raise InputError(f"{grid.name} is empty. It needs the columns {listing(layout.required)}.")
    columns = layout.positions(grid.rows[header], grid.file, grid.row_place(header))
    number_columns = [name for name in layout.numbers if name in columns]
    rows = _data_rows(grid, header, [columns[name] for name in number_columns], len(layout.required))
    Problems(islice(_stray_cells(grid, header, rows, set(columns.values())), 20)).raise_any()
    numbers = [columns[name] for name in number_columns]
    Problems(islice(_split_numbers(grid, header, rows, numbers), 20)).raise_any()

    if not rows:
        grid.file.note(f"{grid.name} has a header, and no rows.")
    frame, problems = pd.DataFrame(index=pd.Index([grid.lines[row] for row in rows], dtype=int)), Problems()
    for name in layout.codes:
        if name in columns:
            with problems.gather():
                codes = [grid.code(row, columns[name]) for row in rows]
                frame[name] = pd.Series(codes, frame.index, dtype=str)
    width = max(len(number_columns), 1)
    with problems.gather():
        values = parse_numbers(
            grid,
            [grid.cell(row, columns[name]) for row in rows for name in number_columns],
            lambda index: grid.place(rows[index // width], columns[number_columns[index % width]]),
            lambda index: ONE_PERCENT.get(number_columns[index % width]),
        )
        for offset, name in enumerate(number_columns):
            frame[name] = values[offset::width]
            if name not in (*layout.optional, *layout.blank):
                for index in np.flatnonzero(frame[name].isna())[:20]:
                    problems.add(
                        f"{grid.place(rows[index], columns[name])}: the {name} is blank, which could mean zero "
                        "or unknown. Give a number."
                    )
    problems.raise_any()
    frame.attrs["place"] = f"{grid.name}, {grid.row_word}"
    return frame


def _data_rows(grid: Grid, header: int, number_columns: list[int], required: int) -> list[int]:
    """The rows below the header, without empty rows and footnotes."""
    rows = [row for row in range(header + 1, len(grid.rows)) if any(map(text_of, grid.rows[row]))]
    footnotes = []
    while rows:
        cells = [text for text in map(text_of, grid.rows[rows[-1]]) if text]
        has_number = any(is_number(grid.cell(rows[-1], column)) for column in number_columns)
        marked = FOOTNOTE.match(cells[0]) is not None
        prose = not has_number and len(cells) < required and len(cells[0].split()) > 2
        if not (prose or (marked and (not has_number or ":" in cells[0]))):
            break
        footnotes.append(str(grid.lines[rows.pop()]))
    if len(footnotes) == 1:
        grid.file.note(f"{grid.row_word} {footnotes[0]} was read as a footnote.", place=grid.name)
    elif footnotes:
        grid.file.note(
            f"{grid.row_word}s {listing(footnotes[::-1])} were read as footnotes.", place=grid.name
        )
    if rows and header and any(is_number(grid.cell(header - 1, column)) for column in number_columns):
        above = [text for text in map(text_of, grid.rows[header - 1]) if text]
        if len(above) >= max(required, 3):
            raise InputError(
                f"{grid.row_place(header - 1)}: this record is above the header. Move the header up."
            )
    return rows


def _split_numbers(grid: Grid, header: int, rows: list[int], number_columns: list[int]) -> Iterator[str]:
    """A number whose comma pushed its last digits into the next column, which has a header and so hides them."""
    headers = grid.rows[header]
    if grid.delimiter != ",":
        return
    for column in (column for column in number_columns if column + 1 < len(headers)):
        is_remark = _plain(headers[column + 1]) in REMARKS
        # Where every row ends in a spare delimiter, its length shows nothing.
        is_uneven = any(len(grid.rows[row]) <= len(headers) for row in rows)
        for row in rows:
            is_long = len(grid.rows[row]) > len(headers)
            if not (is_long or is_remark):
                continue
            number = ",".join(text_of(grid.cell(row, at)) for at in (column, column + 1))
            is_grouped = re.fullmatch(r"-?[1-9]\d{0,2},\d{3}(\.\d+)?", number)
            if (is_grouped and (is_uneven or column + 1 not in number_columns)) or (
                is_long and is_uneven and re.fullmatch(r"-?\d+,\d+", number)
            ):
                longer = ", and the row is longer than its header" if is_long else ""
                yield (
                    f'{grid.place(row, column)}: "{number}" seems to be one number, split at its comma{longer}. '
                    "Put it in quotation marks. If these are two cells, end the first in .0."
                )


def _stray_cells(grid: Grid, header: int, rows: list[int], used: set[int]) -> Iterator[str]:
    """Cells under no header. In a text file they mean that a number or a name was split in two."""
    named = {column for column, cell in enumerate(grid.rows[header]) if text_of(cell)}
    for row in rows:
        for column in sorted(set(range(min(used), len(grid.rows[row]))) - named):
            text = text_of(grid.rows[row][column])
            if text and grid.sheet is None:
                yield (
                    f'{grid.place(row, column)}: "{text}" is under no header. If a number or a name holds a '
                    f'"{grid.delimiter}", put it in quotation marks.'
                )
                break
