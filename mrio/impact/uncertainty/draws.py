"""The results of a scenario's draws, and those draws that are at fault."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio.arrays import Array
from mrio.impact.impact import Impact, regional_totals

ALL = "(all)"
CELLS_AT_ONCE = 500_000  # draws times the width of the widest array, which then takes 4 MB


@dataclass(frozen=True, eq=False)
class Faults:
    """`marked` says which draws have one kind of fault, and `first` what is wrong with the first of those."""

    marked: Array
    first: str = ""

    @classmethod
    def of(cls, causes: Sequence[str]) -> "Faults":
        """From each draw's cause, which is empty if it has none."""
        return cls(np.array([bool(each) for each in causes], dtype=bool), next(filter(None, causes), ""))

    @classmethod
    def joined(cls, parts: Sequence["Faults"]) -> "Faults":
        first = next((part.first for part in parts if len(part)), "")
        return cls(np.concatenate([part.marked for part in parts]), first)

    def __len__(self) -> int:
        return int(np.count_nonzero(self.marked))


@dataclass(frozen=True, eq=False)
class Draws:
    """A row of results for each draw, NaN where it failed.

    `breaches` are the gate's, and `oddities` the warnings about drawn numbers.
    """

    results: Array
    failures: Faults
    breaches: Faults
    oddities: Faults

    @property
    def faults(self) -> tuple[Faults, Faults, Faults]:
        return self.failures, self.breaches, self.oddities

    @classmethod
    def joined(cls, parts: Sequence["Draws"]) -> "Draws":
        faults = zip(*(part.faults for part in parts), strict=True)
        return cls(np.vstack([part.results for part in parts]), *map(Faults.joined, faults))


@runtime_checkable
class SolvesDraws(Protocol):
    """A method with a way of its own to work out many draws together."""

    def _solve_draws(self, central: Impact, sample: Array) -> Draws | None:
        """With their faults marked, but not worded. None if they need a run each."""


def batches(draws: int, width: int) -> list[slice]:
    """The draws, in lots that keep arrays of `width` numbers for each small."""
    size = max(CELLS_AT_ONCE // max(width, 1), 1)
    return [slice(start, start + size) for start in range(0, draws, size)]


def with_totals(by_region: Sequence[Array]) -> list[Array]:
    """Each measure in all regions, and then in each."""
    return [part for each in by_region for part in (each.sum(axis=-1, keepdims=True), each)]


def results_of(impact: Impact) -> Array:
    """The measures, then the average price and each industry's, and then what is no impact."""
    model = impact.model
    measures = model.reported if impact.changes else ()
    parts = list[ArrayLike](with_totals([regional_totals(impact.changes, name) for name in measures]))
    if impact.price_changes is not None:
        average = np.average(impact.price_changes, weights=model.output)
        parts += [[average], impact.price_changes[model.output > 0]]
    return np.concatenate([*parts, list(impact.apart.values())])


def result_labels(impact: Impact) -> pd.DataFrame:
    model = impact.model
    rows: list[tuple[str, ...]] = [
        (region, ALL, measure, model.unit_of(measure))
        for measure in (model.reported if impact.changes else ())
        for region in (ALL, *model.table.regions)
    ]
    if impact.price_changes is not None:
        priced = [(ALL, ALL), *model.industry_index[model.output > 0]]
        rows += [(*pair, "price", "fraction") for pair in priced]
    rows += [(ALL, ALL, name, model.table.unit) for name in impact.apart]
    return pd.DataFrame(rows, columns=["region", "account", "measure", "unit"])
