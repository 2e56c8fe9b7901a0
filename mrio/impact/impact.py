"""The result of a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.model.model import Model
from mrio.model.system import NOTHING
from mrio.tables.roles import HOUSEHOLDS

HOUSEHOLD_INCOME = "household_income"
KEYS = ("region", "account", "measure", "linkage", "effect")


@dataclass(frozen=True, eq=False)
class Change:
    """One linkage and effect: each measure by region and industry, and household income by region."""

    linkage: str
    effect: str
    measures: Mapping[str, Array]

    @classmethod
    def of_output(cls, model: Model, linkage: str, effect: str, output: Array, income: Array) -> "Change":
        shape = model.table.output.shape
        measures = {name: (per_output * output).reshape(shape) for name, per_output in model.measures.items()}
        if model.closed:
            measures[HOUSEHOLD_INCOME] = income.reshape(shape[0], -1).sum(axis=1, keepdims=True)
        return cls(linkage, effect, measures)


@dataclass(frozen=True, eq=False, repr=False)
class Impact:
    """What a scenario changes, at base prices. `details` holds the tables that only its method has."""

    model: Model
    changes: tuple[Change, ...]
    warnings: tuple[str, ...] = ()
    details: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    # Where results are proportional to the shock: how many times as large it could be. Otherwise None.
    largest_scale: float | None = None

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The non-zero changes, by region, account, measure, linkage and effect. Rows never overlap."""
        return effects_frame(self.model, self.changes)

    def totals(self, by: str = "region") -> pd.DataFrame:
        """Each measure, summed by region, account, linkage or effect."""
        sums = self.effects.groupby([by, "measure"], observed=True)["value"].sum().unstack(fill_value=0)
        return sums.set_axis(sums.columns.astype(str), axis=1).set_axis(sums.index.astype(str), axis=0)

    def __repr__(self) -> str:
        return "\n".join([str(self.totals()), *self.warnings])


class Scenario(Protocol):
    def check(self, model: Model) -> None:
        """Raise an InputError for anything that does not fit the model, without solving."""

    def run(self, model: Model) -> Impact: ...


def effects_frame(model: Model, changes: tuple[Change, ...]) -> pd.DataFrame:
    table = model.table
    measures = [*model.measures, HOUSEHOLD_INCOME]
    linkages, effects = ["backward", "forward", "both"], ["direct", "indirect", "induced", "total"]
    rows, values = [np.zeros((len(KEYS), 0), dtype=int)], [np.zeros(0)]
    for change in changes:
        for measure, amounts in change.measures.items():
            region, account = np.nonzero(amounts)
            values.append(amounts[region, account])
            if measure == HOUSEHOLD_INCOME:
                account = account + len(table.industries)
            kind = measures.index(measure), linkages.index(change.linkage), effects.index(change.effect)
            rows.append(np.vstack([region, account, np.repeat(np.array(kind)[:, None], len(region), axis=1)]))
    codes = np.concatenate(rows, axis=1)
    labels = [table.regions, (*table.industries, HOUSEHOLDS), measures, linkages, effects]
    frame = pd.DataFrame(
        {
            key: pd.Categorical.from_codes(numbers, pd.Index(names))
            for key, numbers, names in zip(KEYS, codes, labels, strict=True)
        }
    )
    unit_codes, units = pd.factorize(pd.Index([model.unit_of(measure) for measure in measures]))
    return frame.assign(
        value=np.concatenate(values), unit=pd.Categorical.from_codes(unit_codes[codes[2]], units)
    )


def three_effects(
    model: Model, linkage: str, injections: Array, fixed: Array = NOTHING
) -> tuple[list[Change], Array]:
    """Direct, indirect and induced changes, and every account's change in the open model.

    Direct is the first round, indirect the open model less that, induced the closed model less the open one.
    """
    industries, households = model.accounts.industries, model.accounts.households
    direct = model.first_round(injections)
    earned = model.earned(direct)
    opened = model.open.solve(injections, fixed)
    changes = [
        Change.of_output(model, linkage, "direct", direct, earned),
        Change.of_output(
            model, linkage, "indirect", opened[industries] - direct, opened[households] - earned
        ),
    ]
    if model.closed:
        induced = model.closed.solve(injections, fixed) - opened
        changes.append(Change.of_output(model, linkage, "induced", induced[industries], induced[households]))
    return changes, opened


def largest_scale(change: Array, base: Array) -> float:
    """How many times a change can be made before it takes something to zero."""
    return float(ratio(np.abs(base), (-change).clip(min=0), np.inf).min(initial=np.inf))
