"""The result of a scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from mrio.arguments import expect
from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, texts, warning
from mrio.impact import flows
from mrio.impact.bounds import Bound
from mrio.labels import Labels
from mrio.model.model import Model, industry_measures
from mrio.model.system import NOTHING
from mrio.tables.chart import NATION
from mrio.tables.roles import HOUSEHOLD_INCOME, HOUSEHOLDS, IMPORTS
from mrio.tables.table import Table

KEYS = ("region", "account", "measure", "linkage", "effect")


@dataclass(frozen=True, eq=False)
class Change:
    """One linkage and effect: each measure by region and industry, and household income by region."""

    linkage: str
    effect: str
    measures: Mapping[str, Array]
    accounts: Labels | None = None  # the industries, if they are not the table's
    levels: Array | None = None  # its part of the change in all of the model's accounts

    @classmethod
    def of_levels(cls, model: Model, linkage: str, effect: str, levels: Array) -> "Change":
        shape, output = model.table.output.shape, levels[model.accounts.industries]
        measures = {name: (per_output * output).reshape(shape) for name, per_output in model.measures.items()}
        if model.closed:
            measures[HOUSEHOLD_INCOME] = model.structure.income_in(levels)[:, None]
        return cls(linkage, effect, measures, levels=levels)

    @classmethod
    def between(cls, model: Model, after: Table) -> "Change":
        """The whole difference between a table and the model's own."""
        before, structure = industry_measures(model.table), model.structure
        measures = {name: values - before[name] for name, values in industry_measures(after).items()}
        if model.closed:
            income = structure.household_income(after) - structure.household_income(model.table)
            measures[HOUSEHOLD_INCOME] = income[:, None]
        return cls("both", "total", measures)


@dataclass(frozen=True, eq=False, repr=False)
class Impact:
    """What a scenario changes. The larger parts are worked out when they are first asked for."""

    model: Model
    changes: tuple[Change, ...]
    findings: tuple[Finding, ...] = ()
    price_changes: Array | None = None  # by region and industry
    # Where results are proportional to the shock: how many times as large it could be. Otherwise None.
    largest_scale: float | None = None
    apart: Mapping[str, float] = field(
        default_factory=dict
    )  # totals that are no impacts, such as net benefits
    make_details: Callable[[], dict[str, pd.DataFrame]] = dict
    make_tables: Callable[[], dict[str, Table]] = dict
    bounds: tuple[Bound, ...] = ()  # what the gate held it to
    # What the scenario itself sells abroad, by region and commodity. None if its exports are not known.
    sales: Array | None = None
    knows_trade: bool = True  # the levels do not tell imports once buyers change their sources

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts(self.findings, "warning")

    @property
    def notes(self) -> tuple[str, ...]:
        return texts(self.findings, "note")

    @cached_property
    def effects(self) -> pd.DataFrame:
        """The non-zero changes at base prices, by region, account, measure, linkage and effect."""
        return effects_frame(self.model, self.changes)

    @cached_property
    def tables(self) -> dict[str, Table]:
        """The balanced table after the shock, at `base` and at `new` prices, where the method gives one."""
        return self.make_tables()

    @cached_property
    def details(self) -> dict[str, pd.DataFrame]:
        """The other result tables, under the names of their Parquet files."""
        details = self.make_details() | self._flows()
        if self.price_changes is not None:
            active = np.flatnonzero(self.model.output > 0)
            details = {"prices": industry_frame(self.model, active, change=self.price_changes), **details}
            if "new" in self.tables:
                change = Change.between(self.model, self.tables["new"])
                details["impacts_current"] = effects_frame(self.model, (change,))
        return details

    def _flows(self) -> dict[str, pd.DataFrame]:
        model, levels = self.model, dict[str, Array]()
        for change in self.changes:
            if change.levels is not None:
                levels[change.effect] = levels.get(change.effect, 0.0) + change.levels
        if not levels:
            return {}
        if not self.knows_trade:
            receipts = flows.receipts_frame(model, levels)
            return {"receipts": pd.DataFrame(receipts[receipts["region"] != NATION])}
        table, imports = model.table, None
        if after := self.tables.get("base"):
            table = model.table_like(after)
            changes = flows.flows_between(table, after)
            imports = changes[IMPORTS]
        else:
            changes = flows.commodity_flows(model, levels, self.sales)
        return {
            "receipts": flows.receipts_frame(model, levels, imports),
            "commodities": flows.commodities_frame(table, changes),
        }

    def totals(self, by: str = "region") -> pd.DataFrame:
        """Each measure, summed by region, account, linkage or effect."""
        expect("by", by, Literal["region", "account", "linkage", "effect"])
        if not self.changes:
            raise InputError(
                'This scenario moves only prices. They are in details["prices"], where 0.1 is +10%.'
            )
        sums = self.effects.groupby([by, "measure"], observed=True)["value"].sum().unstack(fill_value=0)
        return sums.set_axis(sums.columns.astype(str), axis=1).set_axis(sums.index.astype(str), axis=0)

    def _headline(self) -> pd.DataFrame:
        return self.totals() if self.changes else self.details["prices"]

    def __repr__(self) -> str:
        return "\n".join([str(self._headline()), *self.warnings, *self.model.warnings()])

    def _repr_html_(self) -> str:
        doubts = [*self.warnings, *self.model.warnings()]
        warnings = "".join(f"<p>Warning: {escape(text)}</p>" for text in doubts)
        return self._headline().to_html(max_rows=60) + warnings


@runtime_checkable
class Scenario(Protocol):
    def check(self, model: Model) -> None:
        """Raise an InputError for anything that does not fit the model, without solving."""

    def run(self, model: Model) -> Impact: ...


def industry_frame(model: Model, accounts: Array, **columns: Array) -> pd.DataFrame:
    """Some industries' entries of vectors over all of them, under their regions and codes."""
    labels = model.industry_index[accounts].to_frame(index=False, name=["region", "account"])
    return labels.assign(**{name: values.ravel()[accounts] for name, values in columns.items()})


def warning_on(model: Model, industry: int, cause: str, remedy: str, size: float) -> Finding:
    region, code = model.table.industry_at(industry)
    return warning(cause, remedy, region=region, account=code, size=abs(float(size)))


def effects_frame(model: Model, changes: tuple[Change, ...]) -> pd.DataFrame:
    table = model.table
    measures = [*model.measures, HOUSEHOLD_INCOME]
    accounts = [*table.industries, HOUSEHOLDS]
    linkages, effects = ["backward", "forward", "both", "price"], ["direct", "indirect", "induced", "total"]
    rows, values = [np.zeros((len(KEYS), 0), dtype=int)], [np.zeros(0)]
    for change in changes:
        first = len(accounts) if change.accounts else 0
        accounts += change.accounts or ()
        for measure, amounts in change.measures.items():
            region, account = np.nonzero(amounts)
            values.append(amounts[region, account])
            account = account + (len(table.industries) if measure == HOUSEHOLD_INCOME else first)
            kind = measures.index(measure), linkages.index(change.linkage), effects.index(change.effect)
            rows.append(np.vstack([region, account, np.repeat(np.array(kind)[:, None], len(region), axis=1)]))
    codes = np.concatenate(rows, axis=1)
    unit_codes, units = pd.factorize(pd.Index([model.unit_of(measure) for measure in measures]))
    axes = map(pd.Index, [table.regions, accounts, measures, linkages, effects])
    columns = dict(zip(KEYS, map(pd.Categorical.from_codes, codes, axes), strict=True))
    unit = pd.Categorical.from_codes(unit_codes[codes[2]], units)
    return pd.DataFrame({**columns, "value": np.concatenate(values), "unit": unit})


def three_effects(
    model: Model, linkage: str, injections: Array, fixed: Array = NOTHING
) -> tuple[list[Change], Array]:
    """Direct, indirect and induced changes, and every account's change in the open model.

    Direct is the first round, indirect the open model less that, induced the closed model less the open one.
    """
    first_round = model.first_round(injections)
    first_round[fixed] = injections[fixed]
    direct = model.structure.passed_on(first_round, injections)
    later, opened = later_effects(model, linkage, injections, fixed, direct)
    return [Change.of_levels(model, linkage, "direct", direct), *later], opened


def later_effects(
    model: Model, linkage: str, injections: Array, fixed: Array, direct: Array
) -> tuple[list[Change], Array]:
    """`direct` is the direct change in all accounts."""
    opened = model.open.solve(injections, fixed)
    changes = [Change.of_levels(model, linkage, "indirect", opened - direct)]
    if model.closed:
        changes.append(
            Change.of_levels(model, linkage, "induced", model.closed.solve(injections, fixed) - opened)
        )
    return changes, opened


def regional_totals(changes: Sequence[Change], measure: str) -> Array:
    return np.asarray(np.sum([change.measures[measure].sum(axis=1) for change in changes], axis=0))


def largest_scale(change: Array, base: Array) -> float:
    """How many times a change can be made before it takes something to zero."""
    return float(ratio(np.abs(base), (-change).clip(min=0), np.inf).min(initial=np.inf))
