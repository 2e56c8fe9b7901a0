"""The result of a scenario."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any, Literal, Protocol, runtime_checkable

import numpy as np
import pandas as pd

from mrio.arguments import expect
from mrio.arrays import Array, ratio
from mrio.coded import coded, filled_cells
from mrio.errors import InputError
from mrio.findings import Finding, texts, warning
from mrio.impact import flows
from mrio.impact.bounds import Bound
from mrio.impact.injections import Reached
from mrio.labels import Labels, distinct
from mrio.model.model import Model, industry_measures
from mrio.tables.chart import NATION
from mrio.tables.roles import HOUSEHOLD_INCOME, HOUSEHOLDS, IMPORTS
from mrio.tables.table import Table

LINKAGES = ("backward", "forward", "both", "price")
INDUSTRIES = "(industries)"  # the account of all the table's industries together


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

    def summed(self) -> "Change":
        """With the table's industries as one account."""
        if self.accounts is not None:
            return self
        measures = {name: values.sum(axis=1, keepdims=True) for name, values in self.measures.items()}
        return Change(self.linkage, self.effect, measures, (INDUSTRIES,))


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
        return self._details(in_full=True)

    def by_region(self) -> dict[str, pd.DataFrame]:
        """The `impacts` and the details, with the table's industries summed, and without its commodities."""
        summed = effects_frame(self.model, [each.summed() for each in self.changes])
        return {"impacts": summed, **self._details(in_full=False)}

    def _details(self, in_full: bool) -> dict[str, pd.DataFrame]:
        details = self.make_details() | self._flows(in_full)
        if self.price_changes is not None:
            active = np.flatnonzero(self.model.output > 0)
            details = {"prices": industry_frame(self.model, active, change=self.price_changes), **details}
            if "new" in self.tables:
                change = Change.between(self.model, self.tables["new"])
                details["impacts_current"] = effects_frame(
                    self.model, [change if in_full else change.summed()]
                )
        return details

    def _flows(self, with_commodities: bool) -> dict[str, pd.DataFrame]:
        model, levels = self.model, dict[str, Array]()
        for change in self.changes:
            if change.levels is not None:
                levels[change.effect] = levels.get(change.effect, 0.0) + change.levels
        if not levels:
            return {}
        if not self.knows_trade:
            receipts = flows.receipts_frame(model, levels)
            return {"receipts": pd.DataFrame(receipts[receipts["region"] != NATION])}
        table, changes = model.table, dict[str, Array]()
        if after := self.tables.get("base"):
            table = model.table_like(after)
            changes = flows.flows_between(table, after)
        found = {"receipts": flows.receipts_frame(model, levels, changes.get(IMPORTS))}
        if with_commodities:
            changes = changes or flows.commodity_flows(model, levels, self.sales)
            found["commodities"] = flows.commodities_frame(table, changes)
        return found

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
    regions, industries = model.industry_index.levels
    region, industry = (codes[accounts] for codes in model.industry_index.codes)
    labels = {"region": regions.take(region), "account": industries.take(industry)}
    return pd.DataFrame(labels | {name: values.ravel()[accounts] for name, values in columns.items()})


def warning_on(model: Model, industry: int, cause: str, remedy: str, size: float) -> Finding:
    region, code = model.table.industry_at(industry)
    return warning(cause, remedy, region=region, account=code, size=abs(float(size)))


def effects_frame(model: Model, changes: Sequence[Change]) -> pd.DataFrame:
    table, measures = model.table, (*model.measures, HOUSEHOLD_INCOME)
    beside = distinct(*(change.accounts or () for change in changes))
    accounts = distinct(table.industries, [HOUSEHOLDS], beside)
    place = {code: at for at, code in enumerate(accounts)}
    small = np.min_scalar_type(-max(len(accounts), len(table.regions), len(measures)))
    regions, owners, values, kinds = [np.zeros(0, small)], [np.zeros(0, small)], [np.zeros(0)], [(0, 0, 0)]
    for change in changes:
        for measure, amounts in change.measures.items():
            (region, account), found = filled_cells(amounts)
            if codes := (HOUSEHOLDS,) if measure == HOUSEHOLD_INCOME else change.accounts:
                account = np.array([place[code] for code in codes], small)[account]
            regions.append(region)
            owners.append(account)
            values.append(found)
            kinds.append(
                (measures.index(measure), LINKAGES.index(change.linkage), flows.EFFECTS.index(change.effect))
            )
    units = distinct(map(model.unit_of, measures))
    unit_of = np.array([units.index(model.unit_of(name)) for name in measures])
    measure_at, linkage_at, effect_at = np.array(kinds).T

    def repeated(places: Array, labels: Labels) -> Any:
        return coded(places.astype(np.min_scalar_type(-len(labels))).repeat(list(map(len, values))), labels)

    columns = {
        "region": coded(np.concatenate(regions), table.regions),
        "account": coded(np.concatenate(owners), accounts),
        "measure": repeated(measure_at, measures),
        "linkage": repeated(linkage_at, LINKAGES),
        "effect": repeated(effect_at, flows.EFFECTS),
        "value": np.concatenate(values),
        "unit": repeated(unit_of[measure_at], units),
    }
    return pd.DataFrame(columns, copy=False)


def changes_of(model: Model, linkage: str, reached: Reached) -> list[Change]:
    return [Change.of_levels(model, linkage, *each) for each in reached.effects.items()]


def later_effects(model: Model, linkage: str, injections: Array, fixed: Array, direct: Array) -> list[Change]:
    """The indirect and induced changes, where `direct` is the direct change in all accounts."""
    opened = model.open.solve(injections, fixed)
    closed = model.closed.solve(injections, fixed) if model.closed else None
    return changes_of(model, linkage, Reached(direct, opened, closed))[1:]


def regional_totals(changes: Sequence[Change], measure: str) -> Array:
    return np.asarray(np.sum([change.measures[measure].sum(axis=1) for change in changes], axis=0))


def largest_scale(change: Array, base: Array) -> float:
    """How many times a change can be made before it takes something to zero."""
    return float(ratio(np.abs(base), (-change).clip(min=0), np.inf).min(initial=np.inf))
