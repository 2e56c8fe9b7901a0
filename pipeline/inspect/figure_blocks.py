"""The rectangles of figures in a sheet, with the labels beside and above them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.tables.accounts import rounding_unit
from pipeline.files.grid import ERROR_VALUE, Grid, column_letters, text_of
from pipeline.files.numbers import WITHHELD, is_number, parse_numbers
from pipeline.inspect.sums import totals_among

BLANK, NUMBER, MARK, TEXT = range(4)
DASHES = re.compile(r"[-\u2010-\u2015\u2212\uff0d.·…]{1,3}")
MOST_HEADERS = 6


@dataclass(frozen=True, eq=False)
class Axis:
    """A block's rows, or its columns. A line is known by its position among them."""

    is_rows: bool
    at: list[int]  # each line's place in the sheet
    labels: dict[int, list[str]]  # each line's label, for each column or row of the sheet that has labels
    printed: Array  # by line, with NaN where there is no figure
    rounding: float

    @cached_property
    def values(self) -> Array:
        return np.nan_to_num(self.printed)

    @cached_property
    def totals(self) -> dict[int, list[int]]:
        """The lines that are sums of their neighbours, with their parts."""
        return totals_among(self.printed, self.rounding, [self.words(n) for n in range(len(self.at))])

    @property
    def leaves(self) -> list[int]:
        return [line for line in range(len(self.at)) if line not in self.totals]

    @property
    def widest(self) -> list[int]:
        """The parts of the total that has the most."""
        return sorted(self.totals.values(), key=len)[-1] if self.totals else []

    def words(self, line: int) -> str:
        return " ".join(" ".join(labels[line] for labels in self.labels.values()).split())

    def name(self, line: int) -> str:
        """The last of a line's labels that is not a mere number."""
        texts = [" ".join(labels[line].split()) for labels in self.labels.values() if labels[line]]
        return next((text for text in reversed(texts) if not is_number(text)), texts[-1] if texts else "")

    def address(self, line: int) -> str:
        return str(self.at[line] + 1) if self.is_rows else column_letters(self.at[line])

    def describe(self, lines: Iterable[int], most: int = 3) -> str:
        chosen = list(lines)
        named = [f'{self.address(line)} "{self.name(line)[:60]}"' for line in chosen]
        if len(chosen) > most:
            named[most - 1 : -1] = [f"{len(chosen) - most} more"]
        return f"{'row' if self.is_rows else 'column'}{'s' * (len(chosen) > 1)} {', '.join(named)}"

    def others(self, core: Iterable[int], across: list[int]) -> list[int]:
        """The lines outside the core that are no totals, and have figures in the lines `across`."""
        taken, filled = {*core, *self.totals}, np.asarray(self.values[:, across].any(axis=1))
        return [line for line in range(len(self.at)) if line not in taken and filled[line]]


@dataclass(frozen=True, eq=False)
class Block:
    grid: Grid
    rows: Axis
    columns: Axis
    titles: list[str]  # the text above the figures, from the top

    @property
    def values(self) -> Array:
        return self.rows.values

    @property
    def place(self) -> str:
        cells = self.cells([0, len(self.rows.at) - 1], [0, len(self.columns.at) - 1])
        return cells if self.grid.sheet is None else f"sheet {self.grid.sheet}, {cells}"

    def cells(self, rows: Iterable[int], columns: Iterable[int]) -> str:
        down, across = sorted(rows), sorted(columns)
        return ":".join(self.columns.address(across[n]) + self.rows.address(down[n]) for n in (0, -1))

    def dashes(self, rows: Iterable[int], columns: Iterable[int]) -> set[str]:
        """The marks in these cells that may stand for zero. A mark of suppression is none."""
        down, across = list(rows), list(columns)
        empty = np.argwhere(np.isnan(self.rows.printed[np.ix_(down, across)]))
        texts = {text_of(self.grid.cell(self.rows.at[down[r]], self.columns.at[across[c]])) for r, c in empty}
        return {text for text in texts if DASHES.fullmatch(text) and text not in WITHHELD}


@lru_cache(maxsize=4096)
def _kind_of_text(cell: str) -> int:
    text = text_of(cell)
    if not text:
        return BLANK
    if is_number(text):
        return NUMBER
    is_mark = DASHES.fullmatch(text) or text in WITHHELD or ERROR_VALUE.fullmatch(text)
    return MARK if is_mark or (text.startswith("(") and text.casefold() in WITHHELD) else TEXT


def _kind(cell: Any) -> int:
    if isinstance(cell, str):
        return _kind_of_text(cell)
    return NUMBER if isinstance(cell, int | float) and not isinstance(cell, bool) else TEXT


def blocks_of(grid: Grid) -> Iterator[Block]:
    """Tables that are stacked in a sheet are parted by their headers."""
    filled = {row: cells for row, cells in enumerate(grid.rows) if cells.count("") < len(cells)}
    kinds = np.zeros((len(grid.rows), max(map(len, filled.values()), default=0)), np.int8)
    for row, cells in filled.items():
        kinds[row, : len(cells)] = [_kind(cell) for cell in cells]
    figures, texts = np.isin(kinds, (NUMBER, MARK)), kinds == TEXT
    # A header has text over columns that otherwise hold figures.
    over = texts[:, figures.sum(axis=0) > texts.sum(axis=0)].sum(axis=1)
    is_header = (over >= 2) & (over * 2 > figures.sum(axis=1))
    has_figures = figures.any(axis=1) & ~is_header
    above = 0
    for start, stop in pairwise([-1, *np.flatnonzero(is_header).tolist(), len(kinds)]):
        rows = [row for row in range(start + 1, stop) if has_figures[row]]
        if len(rows) > 1 and (block := _block(grid, kinds, rows, above)):
            above = block.rows.at[-1] + 1
            yield block


def _counts_up(texts: list[str]) -> bool:
    """Whether these are serial numbers, or codes in their order, rather than figures."""
    given = [text for text in texts if text]
    numbers = [int(text) for text in given if text.isdecimal()]
    steps = np.diff(np.array(numbers, float))
    if len(numbers) < max(3, 0.8 * len(given)):
        return False
    return bool((steps == 1).mean() > 0.8 or (len(steps) > 9 and (steps > 0).mean() > 0.9))


def _block(grid: Grid, kinds: Any, rows: list[int], above: int) -> Block | None:
    def down(column: int) -> list[str]:
        return [text_of(grid.cell(row, column)) for row in rows]

    def along(row: int) -> list[str]:
        return [text_of(grid.cell(row, column)) for column in columns]

    texts, figures = (kinds[rows] == TEXT).sum(axis=0), np.isin(kinds[rows], (NUMBER, MARK)).sum(axis=0)
    used = np.flatnonzero(texts + figures).tolist()
    is_text = texts > 0.3 * figures
    first = next((n for n, column in enumerate(used[:MOST_HEADERS]) if texts[column] > figures[column]), 0)
    while first + 1 < len(used) and (is_text[used[first + 1]] or _counts_up(down(used[first + 1]))):
        first += 1
    # A sparse column is not one of text just because a row of codes is still among the rows.
    is_text &= (texts > 2) | (figures == 0)
    side, columns = used[: first + 1], [column for column in used[first + 1 :] if not is_text[column]]
    if len(columns) < 2:
        return None
    # Codes that are numbers, and titles with a year, come before the first row of figures.
    codes = [set(down(column)) - {""} for column in side]
    has_header = bool((np.count_nonzero(kinds[above : rows[0]][:, columns], axis=1) * 2 > len(columns)).any())
    while rows:
        top = [text for text in along(rows[0]) if text]
        is_codes = any(len(each & set(top)) > max(1, 0.6 * len(top)) for each in codes)
        if has_header and kinds[rows[0], side].any() and top and not is_codes and not _counts_up(top):
            break
        has_header |= len(top) * 2 > len(columns)
        rows = rows[1:]
    rows = [row for row in rows if np.isin(kinds[row, columns], (NUMBER, MARK)).any()]
    if len(rows) < 2:
        return None
    headers = [row for row in range(above, rows[0]) if np.count_nonzero(kinds[row, columns]) > 1]
    cells = np.argwhere(kinds[np.ix_(rows, columns)] == NUMBER)
    at = [(rows[row], columns[column]) for row, column in cells.tolist()]
    values = np.full((len(rows), len(columns)), np.nan)
    values[cells[:, 0], cells[:, 1]] = parse_numbers(
        grid, [grid.cell(*each) for each in at], lambda n: grid.place(*at[n]), lambda n: 0.01
    )
    units = sorted(rounding_unit([line]) for line in np.nan_to_num(values.T) if line.any())
    if not headers or not units:
        return None
    rounding = units[len(units) // 4]
    titles = [
        text_of(cell)
        for row in range(above, rows[0])
        for cell in grid.rows[row]
        if text_of(cell) and (np.count_nonzero(kinds[row]) < 8 or _kind(cell) == TEXT)
        if row not in headers or row == headers[0] or cell is grid.rows[row][0]
    ]
    return Block(
        grid,
        Axis(True, rows, {column: down(column) for column in side}, values, rounding),
        Axis(False, columns, {row: along(row) for row in headers[-MOST_HEADERS:]}, values.T, rounding),
        titles,
    )
