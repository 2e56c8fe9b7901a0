"""What was read of one of BEA's tables, against the totals that are printed in it."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding, warning
from mrio.labels import figure
from pipeline.files.grid import Grid, text_of
from pipeline.files.wide_table import numbers_at

# A total sums all the lines before it, or only those since the last total. Some copies have NA for a code.
OF_ALL = re.compile(
    r"T0(01|05|07|08|13|16|17|18|19)|NA\.1|Total (Intermediate|(Industry|Commodity) Output)", re.I
)
OF_LAST = re.compile(r"T0(04|06|14|15)|VABAS|NA|Total (Value Added|Final Uses.*)", re.I)
SUBSIDIES = ("SUB", "T00OSUB")  # printed with either sign
# Final uses and value added have only some of the totals. The others are printed as zero.
OUTSIDE = re.compile(r"F\d\d.*|V00.*|T00.*")
SLIGHT = 5e-3  # of the cells' size. BEA's own import matrix of 2012 has a gap of 0.4%
MOST_NAMED = 3


def against_totals(
    grid: Grid, header: int, side: int, rows: Mapping[int, str], columns: Mapping[int, str], values: Array
) -> list[Finding]:
    """`rows` and `columns` are the places and codes of `values`. A blank total is not checked."""
    misses = []
    for cell, label, code, total, parts in _printed(grid, header, side, rows, columns, values):
        gap = abs(total - parts.sum())
        # Each figure is rounded to a million, and the many that round to zero bias a sum.
        if gap > 1 + 2 * np.sqrt(len(parts)) and (total or not OUTSIDE.fullmatch(code)):
            text = (
                f'{grid.place(*cell)}: "{label}" is {figure(total)} for {code}, but the cells that were read '
                f"sum to {figure(parts.sum())}."
            )
            misses.append((gap > SLIGHT * np.abs(parts).sum(), gap, text))
    if not misses:
        return []
    misses.sort(reverse=True)
    cause = " ".join(text for *_, text in misses[:MOST_NAMED])
    if len(misses) > MOST_NAMED:
        cause += f" In all, {len(misses):,} totals differ by more than rounding explains."
    if not misses[0][0]:
        return [Finding(cause, "The cells are used.")]
    return [warning(cause, "The cells are used. Look for a changed cell or a lost line, or mend the totals.")]


def _printed(
    grid: Grid, header: int, side: int, rows: Mapping[int, str], columns: Mapping[int, str], values: Array
) -> Iterator[tuple[tuple[int, int], str, str, float, Array]]:
    """Each printed total's cell, label, code and figure, and its parts."""
    down, across = (np.isin(list(codes.values()), SUBSIDIES) for codes in (rows, columns))
    values, top = np.where(down[:, None] | across, -np.abs(values), values), min(rows)

    def row_label(row: int) -> str:
        return text_of(grid.cell(row, side)) or text_of(grid.cell(row, side + 1))

    def column_label(column: int) -> str:
        near = (row for row in (header, header + 1, header - 1) if 0 <= row < top)
        return next((text for row in near if (text := text_of(grid.cell(row, column)))), "")

    for row, label, parts in _totals(range(top, len(grid.rows)), row_label, list(rows)):
        stated = numbers_at(grid, [row], list(columns))[0]
        stated = np.where(across, -np.abs(stated), stated)
        for (column, code), total, cells in zip(columns.items(), stated, values[parts].T, strict=True):
            yield (row, column), label, code, total, cells
    width = max(map(len, grid.rows[:top]))
    for column, label, parts in _totals(range(side + 1, width), column_label, list(columns)):
        stated = numbers_at(grid, list(rows), [column])[:, 0]
        stated = np.where(down, -np.abs(stated), stated)
        for (row, code), total, cells in zip(rows.items(), stated, values[:, parts], strict=True):
            yield (row, column), label, code, total, cells


def _totals(
    lines: range, label_of: Callable[[int], str], read: Sequence[int]
) -> Iterator[tuple[int, str, Array]]:
    """Each total's line and label, and which of the lines that were read it sums."""
    places, last = np.array(read), -1
    for line in lines:
        label = label_of(line)
        if OF_ALL.fullmatch(label) or OF_LAST.fullmatch(label):
            parts = (places < line) & (places > (last if OF_LAST.fullmatch(label) else -1))
            last = line
            if parts.any():
                yield line, label, parts
