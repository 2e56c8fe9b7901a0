"""Rows of a result table, and their sums. A report takes thousands of small selections, which pandas makes slow."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mrio.arrays import Array


@dataclass(frozen=True, eq=False)
class Grid:
    """Numbers with a label for each row and column. Totals skip what is not known."""

    labels: Sequence[str]
    columns: Sequence[str]
    values: Array

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Grid":
        return cls(
            [*map(str, frame.index.tolist())], [*map(str, frame.columns.tolist())], frame.to_numpy(float)
        )

    @classmethod
    def stacked(cls, parts: Sequence["Grid"]) -> "Grid":
        columns = list(dict.fromkeys(name for part in parts for name in part.columns))
        labels = [label for part in parts for label in part.labels]
        return cls(labels, columns, np.vstack([part.across(columns).values for part in parts]))

    def __len__(self) -> int:
        return len(self.labels)

    def column(self, name: str) -> dict[str, float]:
        return dict(zip(self.labels, self.values[:, self.columns.index(name)].tolist(), strict=True))

    @property
    def total(self) -> Array:
        return np.asarray(np.nansum(self.values, axis=0))

    def down(self, labels: Iterable[str]) -> "Grid":
        """These rows, with zeros for any that it lacks."""
        labels, places = list(labels), {label: at for at, label in enumerate(self.labels)}
        padded = np.vstack([self.values, np.zeros(len(self.columns))])
        return Grid(labels, self.columns, padded[[places.get(label, -1) for label in labels]])

    def across(self, columns: Iterable[str]) -> "Grid":
        """These columns, with zeros for any that it lacks."""
        turned = Grid(self.columns, self.labels, self.values.T).down(columns)
        return Grid(self.labels, turned.labels, turned.values.T)

    def labelled(self, labels: Iterable[str]) -> "Grid":
        return replace(self, labels=list(labels))

    def headed(self, columns: Iterable[str]) -> "Grid":
        return replace(self, columns=list(columns))

    def ranked(self, by: str | Array | None = None) -> "Grid":
        """Largest in size first: by a column, by these numbers, or else by the first column."""
        at = self.columns.index(by) if isinstance(by, str) else 0
        order = np.argsort(-np.abs(by if isinstance(by, np.ndarray) else self.values[:, at]), kind="stable")
        return Grid([self.labels[each] for each in order], self.columns, self.values[order])

    def head(self, count: int, rest: str = "") -> "Grid":
        """The first rows, and any others summed in one if it has a label."""
        first = Grid(self.labels[:count], self.columns, self.values[:count])
        if not rest or len(self) <= count:
            return first
        return Grid(
            [*first.labels, rest], self.columns, np.vstack([first.values, np.nansum(self.values[count:], 0)])
        )

    def at_most(self, most: int, plural: str) -> "Grid":
        """With the same total."""
        return self if len(self) <= most else self.head(most - 1, f"{len(self) - most + 1} other {plural}")


class Columns:
    """A table's columns as arrays, each made when first asked for."""

    def __init__(self, frame: pd.DataFrame) -> None:
        self.frame = frame
        self._arrays: dict[str, tuple[NDArray[Any], NDArray[Any] | None]] = {}

    def __getitem__(self, name: str) -> tuple[NDArray[Any], Any]:
        """Numbers and None, or for a column of text, each row's place among its sorted codes, and those."""
        if name not in self._arrays:
            column = self.frame[name]
            if pd.api.types.is_numeric_dtype(column):
                self._arrays[name] = column.to_numpy(), None
            elif isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans:
                names, ranks = np.unique(np.array(column.cat.categories, object), return_inverse=True)
                self._arrays[name] = (
                    ranks.astype(np.min_scalar_type(len(names))).take(column.cat.codes),
                    names,
                )
            else:
                places, codes = pd.factorize(column, sort=True, use_na_sentinel=False)
                self._arrays[name] = places.astype(np.min_scalar_type(len(codes))), np.array(codes, object)
        return self._arrays[name]


@dataclass(frozen=True, eq=False)
class Rows:
    table: Columns
    at: NDArray[np.intp]

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Rows":
        return cls(Columns(frame), np.arange(len(frame)))

    def __len__(self) -> int:
        return len(self.at)

    def __getitem__(self, name: str) -> NDArray[Any]:
        if not self:  # an absent table has no columns
            return np.zeros(0)
        values, codes = self.table[name]
        return np.asarray(values[self.at] if codes is None else codes[values[self.at]])

    @cached_property
    def frame(self) -> pd.DataFrame:
        return self.table.frame.take(self.at)

    def first(self, name: str) -> Any:
        return self.where(np.arange(1))[name].item()

    def records(self, *names: str) -> list[tuple[Any, ...]]:
        return list(zip(*(self[name].tolist() for name in names), strict=True))

    def by(self, key: str, name: str, codes: Sequence[str]) -> list[float]:
        """The one number that each code has, or NaN."""
        found = dict(self.records(key, name))
        return [found.get(code, np.nan) for code in codes]

    def where(self, chosen: NDArray[Any]) -> "Rows":
        """By a mask, or by places."""
        return Rows(self.table, self.at[chosen])

    def having(self, name: str, wanted: Collection[str], has: bool = True) -> "Rows":
        if not self:
            return self
        places, codes = self.table[name]
        return self.where(np.array([(code in wanted) == has for code in codes])[places[self.at]])

    def groups(self, *names: str) -> dict[tuple[str, ...], "Rows"]:
        """In the order of their codes."""
        if not self:
            return {}
        keys = np.array([self.table[name][0][self.at] for name in names])
        order = np.lexsort(keys[::-1])
        starts = np.flatnonzero(np.diff(keys[:, order]).any(axis=0)) + 1
        codes = self.where(order[[0, *starts]]).records(*names)
        return dict(zip(codes, map(self.where, np.split(order, starts)), strict=True))

    def sums(self, down: str, across: str) -> Grid:
        """Of `value`, for the codes that these rows have."""
        if not self:
            return Grid([], [], np.zeros((0, 0)))
        (rows, labels), (columns, headings) = self.table[down], self.table[across]
        cells = rows[self.at].astype(np.intp) * len(headings) + columns[self.at]
        counts, sums = (
            np.bincount(cells, weights, len(labels) * len(headings)).reshape(len(labels), -1)
            for weights in (None, self["value"])
        )
        has_row, has_column = counts.any(axis=1), counts.any(axis=0)
        return Grid(
            labels[has_row].tolist(),
            headings[has_column].tolist(),
            sums[has_row][:, has_column].astype(float),
        )
