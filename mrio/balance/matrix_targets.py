"""The constraints on a matrix, from labelled totals."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.balance.constraints import Constraints, equal_flows, group_sums, listed_sums
from mrio.errors import InputError, Problems, attempt_all, located
from mrio.labels import distinct, listing, unknown
from mrio.records import all_positions, checked_reliability, place, positions, prepared, refuse_repeats

Totals: TypeAlias = "pd.DataFrame | pd.Series[Any] | Mapping[Any, float] | None"
Cells: TypeAlias = tuple[Array, ...]  # the row and the column of each non-zero cell
NUMBERS = ["total", "reliability"]


def _label(key: Any) -> Any:
    return ", ".join(map(str, key)) if isinstance(key, tuple) else key


class Axis:
    """The rows or the columns of a matrix, with their totals and groups."""

    def __init__(self, name: str, index: "pd.Index[Any]", given: Totals) -> None:
        self.name = name
        self.labels = tuple(str(_label(each)) for each in index)
        if repeated := [str(label) for label in pd.Index(self.labels)[pd.Index(self.labels).duplicated()]]:
            raise InputError(
                f"The prior has more than one {name} {listing(repeated)}. Give each its own label."
            )
        if not isinstance(given, pd.DataFrame):
            pairs = ({} if given is None else given).items()
            given = pd.DataFrame([(_label(key), total) for key, total in pairs], columns=["label", "total"])
        frame = prepared(given, f"{name}s", ["label", "group"], NUMBERS, optional=["group", *NUMBERS])
        at = self.positions(frame, "label")
        refuse_repeats(frame, ["label"])
        self.totals, self.reliability = np.full(len(index), np.nan), np.ones(len(index))
        self.totals[at], self.reliability[at] = frame["total"], checked_reliability(frame)
        self.groups = distinct(group for group in frame["group"].unique() if group)
        self.group_of = np.full(len(index), -1)
        self.group_of[at] = positions(frame, "group", self.groups, "a group", blank=True)

    def positions(self, frame: pd.DataFrame, column: str) -> Array:
        return positions(frame, column, self.labels, f"a {self.name} of the prior")

    @property
    def names(self) -> list[str]:
        return [f"{self.name} {label}" for label in self.labels]

    def constraints(self, line_of_cell: Array) -> Constraints:
        return group_sums(line_of_cell, self.totals, self.names, self.reliability)

    def select(self, text: str) -> Array:
        """The lines that a label, a group, or several joined by + name. A blank is all."""
        chosen = np.full(len(self.labels), not text)
        known = (*self.labels, *self.groups)
        for name in [text] if text in known else filter(None, map(str.strip, text.split("+"))):
            if name in self.labels:
                chosen[self.labels.index(name)] = True
            elif name in self.groups:
                chosen |= self.group_of == self.groups.index(name)
            else:
                raise InputError(unknown(name, f"a {self.name} or a group of them", known))
        return chosen


def block_totals(given: pd.DataFrame, down: Axis, across: Axis, cells: Cells) -> Constraints:
    keys = ["row_group", "column_group"]
    frame = prepared(given, "blocks", keys, NUMBERS, optional=NUMBERS)
    row_groups, column_groups = (down.groups, "a group of rows"), (across.groups, "a group of columns")
    row, column = all_positions(frame, row_group=row_groups, column_group=column_groups)
    refuse_repeats(frame, keys)
    # The extra last row and column stand for the lines in no group.
    number = np.full((len(down.groups) + 1, len(across.groups) + 1), -1)
    number[row, column] = np.arange(len(frame))
    labels = [
        f"block {down.groups[one]}, {across.groups[other]}" for one, other in zip(row, column, strict=True)
    ]
    block_of_cell = number[down.group_of[cells[0]], across.group_of[cells[1]]]
    return group_sums(block_of_cell, frame["total"], labels, checked_reliability(frame))


def overlapping_sums(given: pd.DataFrame, down: Axis, across: Axis, cells: Cells) -> Constraints:
    frame = prepared(given, "sums", ["rows", "columns"], NUMBERS, optional=["rows", "columns", *NUMBERS])
    frame = frame[frame["total"].notna()]
    problems, members, labels = Problems(), [], []
    for line, rows, columns in zip(frame.index, frame["rows"], frame["columns"], strict=True):
        with problems.gather(), located(place(frame, line)):
            members.append(np.flatnonzero(down.select(rows)[cells[0]] & across.select(columns)[cells[1]]))
            labels.append(f"sum {rows or 'all'}, {columns or 'all'} ({place(frame, line)})")
    problems.raise_any()
    return listed_sums(members, len(cells[0]), frame["total"], labels, checked_reliability(frame))


def fixed_cells(given: pd.DataFrame, down: Axis, across: Axis) -> tuple[Cells, Array]:
    frame = prepared(given, "fixed", ["row", "column"], ["value"])
    at = attempt_all(partial(axis.positions, frame, axis.name) for axis in (down, across))
    refuse_repeats(frame, ["row", "column"])
    return tuple(at), frame["value"].to_numpy()


def account_balances(down: Axis, across: Axis, cells: Cells) -> Constraints:
    if unpaired := sorted(set(down.labels) ^ set(across.labels)):
        raise InputError(
            f"In a SAM every account has a row and a column, but {listing(unpaired)} has only one."
        )
    payer = pd.Index(down.labels).get_indexer(pd.Index(across.labels))[cells[1]]
    return equal_flows(payer, cells[0], [f"account {label}" for label in down.labels])
