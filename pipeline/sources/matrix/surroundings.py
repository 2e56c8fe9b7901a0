"""What a sheet shows of its ranges: totals inside them, and figures that they stop short of."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import figure, listing, may_be_total
from mrio.tables.subtotals import Misreading, counted_twice, subtotals
from pipeline.files.grid import Grid, text_of
from pipeline.files.wide_table import numbers_at

LEAVE_OUT = 'Change the range, or leave it out with the role or label "".'
OUTPUT = re.compile(r"output|produ[ck]|supply|^out$", re.I)


@dataclass(frozen=True, eq=False)
class Rectangle:
    """A range as read. `down` and `across` have the label of each line that is used."""

    grid: Grid
    table: str
    cells: str
    rows: range
    columns: range
    down: dict[int, str]
    across: dict[int, str]
    values: Array
    header: int | None  # the row of its column labels
    printed_zeros: Array
    turned: bool  # its rows are the table's columns
    per_output: float | None
    margin: str | None

    @property
    def sides(self) -> tuple[dict[int, str], dict[int, str]]:
        """The labels of the table's rows and columns."""
        return (self.across, self.down) if self.turned else (self.down, self.across)


def totals_inside(rectangles: Sequence[Rectangle], unit: float) -> list[Misreading]:
    """Lines are compared before any are added up under one label or role."""
    found: list[Misreading] = []
    for group in _by_table(rectangles):
        if group[0].table not in ("satellites", "output", "product_output"):
            values, down, across = _joined(group)
            for lines, labels in [(values, down), (values.T, across)]:
                found += [
                    Misreading(f"{group[0].grid.name}: {each.text}", each.is_sure)
                    for each in counted_twice(lines, list(labels.values()), unit, LEAVE_OUT)
                ]
    return list(dict.fromkeys(found))


def refuse_totals_in_indicators(rectangles: Sequence[Rectangle], code: Callable[[str], str]) -> None:
    """No account would show that an indicator adds a total to its parts."""
    for group in _by_table([each for each in rectangles if each.table == "satellites"]):
        grid, turned = group[0].grid, group[0].turned
        values, down, across = _joined(group)
        values, lines = (values.T, across) if turned else (values, down)
        labels = [code(label) for label in lines.values()]
        for each in subtotals(values, 0.0):
            if all(labels[part] == labels[each.line] for part in each.parts):
                line = list(lines)[each.line]
                place = grid.place(min(down), line) if turned else grid.row_place(line)
                raise InputError(
                    f"{place} is the sum of the other {'columns' if turned else 'rows'} of "
                    f"{labels[each.line]}, so it is a total, and counts them twice. {LEAVE_OUT}"
                )


def stops_short(rectangles: Sequence[Rectangle], unit: float) -> Iterator[Misreading]:
    """Columns beside the use table that no range reads, and that are not the sum of those that are read."""
    for group in _by_table([each for each in rectangles if each.table in ("use", "domestic_use", "sam")]):
        grid = group[0].grid
        values, down, across = _joined(group)
        header = next((each.header for each in group if each.header is not None), None)
        if header is None or group[0].turned:
            continue
        taken = {
            column
            for each in rectangles
            if each.grid is grid and set(each.rows) & set(down)
            for column in each.columns
        }
        unread = {}
        for column in range(min(across), len(grid.rows[header])):
            label = " ".join(text_of(grid.cell(header, column)).split())
            if column not in taken and not label:
                break
            if column not in taken and (figures := _figures(grid, list(down), column)).any():
                unread[column] = label, figures
        if not unread:
            continue
        lines = dict(zip(across, values.T, strict=True)) | {at: each[1] for at, each in unread.items()}
        order = sorted(lines)
        sums = {order[each.line] for each in subtotals(np.array([lines[at] for at in order]), unit)}
        totals = {at for at, (label, _) in unread.items() if may_be_total(label) or OUTPUT.search(label)}
        if left := [label for at, (label, _) in unread.items() if at not in sums | totals]:
            yield Misreading(
                f"{grid.name}: the ranges stop short of the columns {listing(left, 4)}, which have figures. "
                'Extend them. To leave a column out, include it with the role or label "".'
            )
        for label, figures in (unread[at] for at in sorted(totals)):
            if figures.sum() - values.sum() > 1e-3 * abs(values.sum()) + unit * np.sqrt(values.size):
                yield Misreading(
                    f'{grid.name}: the column "{label}" sums to {figure(figures.sum())}, but the cells that '
                    f"are read to {figure(values.sum())}. Check that the ranges cover the whole table."
                )


def refuse_split_numbers(grid: Grid, rows: range, header: int) -> None:
    """A row that is longer than the header and than other rows has its later cells in the wrong columns."""
    if grid.delimiter != "," or header >= len(grid.rows):
        return
    width = len(grid.rows[header])
    if not any(len(grid.rows[row]) <= width for row in rows):
        return
    for row in rows:
        cells = grid.rows[row]
        if len(cells) > width and re.search(r",-?\d{1,3},\d{3}(\.\d+)?(,|$)", ",".join(cells)):
            raise InputError(
                f'{grid.row_place(row)} has more cells than its header. If a number or a name holds a ",", put '
                "it in quotation marks. Otherwise remove the extra cells."
            )


def _figures(grid: Grid, rows: list[int], column: int) -> Array:
    try:
        return np.nan_to_num(numbers_at(grid, rows, [column])[:, 0])
    except InputError:  # a column of text
        return np.zeros(len(rows))


def _by_table(rectangles: Sequence[Rectangle]) -> list[list[Rectangle]]:
    groups: dict[tuple[Grid, str, bool], list[Rectangle]] = {}
    for each in rectangles:
        groups.setdefault((each.grid, each.table, each.turned), []).append(each)
    return list(groups.values())


def _joined(group: Sequence[Rectangle]) -> tuple[Array, dict[int, str], dict[int, str]]:
    """One sheet's ranges of a table as one array, with the labels of its rows and columns."""
    down = dict(sorted(pair for each in group for pair in each.down.items()))
    across = dict(sorted(pair for each in group for pair in each.across.items()))
    values = np.zeros((len(down), len(across)))
    for each in group:
        rows, columns = (
            np.searchsorted(list(down), list(each.down)),
            np.searchsorted(list(across), list(each.across)),
        )
        values[np.ix_(rows, columns)] = each.values
    return values, down, across
