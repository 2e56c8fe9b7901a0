"""Targets for any sum of a table's cells, from one tidy frame."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.labels import Labels, distinct, listing, unknown
from mrio.records import checked_reliability, place, prepared, refuse_repeats, refuse_where
from mrio.tables.roles import COMPONENTS, LABOUR, PROPRIETORS, VALUE_ADDED
from mrio.tables.table import WHAT_A_CODE_IS, Table, has_proprietors

Groups: TypeAlias = Mapping[str, Sequence[str]]

CODE_COLUMNS = (
    "region",
    "origin",
    "destination",
    "industry",
    "commodity",
    "user",
    "component",
    "indicator",
    "receiver",
    "payer",
    "receiver_region",
    "payer_region",
)
EACH = "*"
JOIN = "+"


@dataclass(frozen=True, eq=False)
class Target:
    """The sum of the cells of `block` at every combination of `indices`."""

    label: str
    block: str
    indices: tuple[Array, ...]
    value: float
    reliability: float
    view: str
    chosen: Mapping[str, Array]  # the positions along each dimension of the view

    @property
    def cells(self) -> tuple[Array, ...]:
        return np.ix_(*self.indices)

    def industry_in(self, table: Table) -> tuple[str, str] | None:
        """The one industry whose figure this is, and its region, which is blank if there are several."""
        chosen = self.chosen

        def only(*dimensions: str) -> str:
            codes = [
                table.axes[name][chosen[name][0]] for name in dimensions if len(chosen.get(name, ())) == 1
            ]
            return next((code for code in codes if code in (*table.regions, *table.industries)), "")

        industry = only("industry", "user", "payer", "commodity", "product")
        return (only("region", "destination", "origin", "payer_region"), industry) if industry else None

    def may_change_sign(self, table: Table) -> bool:
        """Whether it sums only profits, net taxes or changes in stocks, which are as often negative as not."""
        chosen = self.chosen
        return any(
            name in chosen and {table.axes[name][at] for at in chosen[name]} <= signed
            for name, signed in [("component", set(COMPONENTS) - {LABOUR}), ("user", {"inventories"})]
        )

    def total(self, table: Table) -> float:
        return float(table.blocks[self.block][self.cells].sum())


class Selector:
    """Turns codes, lists of codes and names of groups into cells of one table."""

    def __init__(self, table: Table, groups: Groups | None = None) -> None:
        self.table = table
        self.groups: Groups = {"industries": table.industries, "regions": table.regions, **(groups or {})}
        self.views = table.views
        self._positions = {
            name: {code: i for i, code in enumerate(axis)}
            for name, axis in table.axes.items()
            if name in WHAT_A_CODE_IS
        }

    def codes(self, column: str, text: str) -> Labels:
        if not text:
            return VALUE_ADDED if column == "component" else self.table.axes[column]
        return distinct(self._members(column, text, ()))

    def _each(self, column: str) -> Labels:
        absent = PROPRIETORS if column == "component" and not has_proprietors(self.table) else None
        return tuple(code for code in self.codes(column, "") if code != absent)

    def _members(self, column: str, text: str, inside: Labels) -> list[str]:
        if text in self._positions[column]:
            return [text]
        if text in self.groups and text not in inside:
            with located(f'in the group "{text}"'):
                # A group of sectors may hold codes that are only an industry, or only a commodity.
                sectors = {*self.table.industries, *self.table.commodities}
                elsewhere = sectors - self._positions[column].keys()
                names = [name for name in self.groups[text] if name not in elsewhere]
                if not names:
                    raise InputError(f"none of its codes is {WHAT_A_CODE_IS[column]}.")
                return [code for name in names for code in self._members(column, name, (*inside, text))]
        if JOIN in text:
            return [code for name in text.split(JOIN) for code in self._members(column, name.strip(), inside)]
        raise InputError(unknown(text, WHAT_A_CODE_IS[column], (*self.table.axes[column], *self.groups)))

    def targets(self, name: str, chosen: Mapping[str, str], value: float, reliability: float) -> list[Target]:
        """One target, or one for each code of the columns that hold EACH."""
        if name not in self.views:
            raise InputError(unknown(name, "a table that can have a target here", list(self.views)))
        block, columns = self.views[name]
        if stray := [column for column, text in chosen.items() if text and column not in columns]:
            raise InputError(f"{name} has no {listing(stray)}. Select it by {listing(list(columns))}.")
        if name == "satellites" and not chosen.get("indicator"):
            raise InputError("satellites have different units and cannot be summed. Name the indicator.")
        options = [
            self._each(column) if chosen.get(column) == EACH else (chosen.get(column, ""),)
            for column in columns
        ]
        targets = []
        for texts in product(*options):
            picked = {
                dimension: np.array(
                    [self._positions[dimension][code] for code in self.codes(column, text)], dtype=int
                )
                for (column, dimension), text in zip(columns.items(), texts, strict=True)
            }
            indices = self.table.cells_of(name, picked)
            label = f"{name}[{', '.join(text or 'all' for text in texts)}]"
            targets.append(Target(label, block, indices, value, reliability, name, picked))
        return targets


def read_targets(frame: pd.DataFrame, selector: Selector, relative: str) -> list[tuple[Target, bool]]:
    """Each target, and whether its value came from the column `relative` rather than from `value`."""
    numbers = ["value", relative, "reliability"]
    frame = prepared(frame, "targets", ["table", *CODE_COLUMNS], numbers, optional=[*CODE_COLUMNS, *numbers])
    problems = Problems()
    with problems.gather():
        unclear = frame["value"].isna() == frame[relative].isna()
        refuse_where(frame, unclear, f"give either a value or a {relative}.")
    frame["reliability"] = checked_reliability(frame)
    with problems.gather():
        refuse_repeats(frame[frame["reliability"] == 1], ["table", *CODE_COLUMNS])
    found = []
    rows: list[dict[Any, Any]] = frame.to_dict("records")
    for line, row in zip(frame.index, rows, strict=True):
        is_relative = bool(np.isnan(row["value"]))
        chosen = {column: row[column] for column in CODE_COLUMNS}
        with problems.gather(), located(place(frame, line)):
            value = row[relative if is_relative else "value"]
            for target in selector.targets(row["table"], chosen, value, row["reliability"]):
                found.append((placed(target, place(frame, line)), is_relative))
    problems.raise_any()
    return found


def placed(target: Target, where: str) -> Target:
    return replace(target, label=f"{target.label} ({where})")
