"""Social accounting matrices of one region or many, which keep only the payments that are listed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self, cast

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio, read_only
from mrio.errors import InputError
from mrio.labels import Labels, distinct
from mrio.tables import markets
from mrio.tables.chart import ACTIVITY, COMMODITY, NONE, Chart, among
from mrio.tables.roles import ABROAD, CAPITAL, CATEGORIES, COMPONENTS, LABOUR_INCOME
from mrio.tables.table import SHARED_DIMENSIONS, Identity, Table, scale_to, total

ENDS = ("receiver_region", "receiver", "payer_region", "payer")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SamTable(Table):
    """Each of `payments` goes from an account in `payers` to one in `receivers`. Activities are the industries."""

    chart: Chart
    receivers: Array
    payers: Array

    KIND: ClassVar[str] = "sam"
    DIMENSIONS: ClassVar[Mapping[str, Labels]] = {
        "payments": ("cell",),
        "satellites": SHARED_DIMENSIONS["satellites"],
    }
    VIEWS: ClassVar = {
        "output": ("payments", {"region": "region", "industry": "industry"}),
        "use": ("payments", {name: name for name in ("region", "commodity", "user")}),
        "value_added": ("payments", {name: name for name in SHARED_DIMENSIONS["value_added"]}),
        "payments": ("payments", {name: name for name in ENDS}),
    }
    CLOSED_BY = "endogenous"

    @classmethod
    def of(cls, chart: Chart, receivers: Array, payers: Array, values: Array, **others: Any) -> Self:
        """Payments between the same two accounts are added up. `others` are satellites, and the fields of a Table."""
        if not chart.industries or not chart.commodities:
            raise InputError(
                f'A SAM needs accounts with the roles "{ACTIVITY}" and "{COMMODITY}". Give them.'
            )
        cls.require_size(len(chart.regions), len(chart.industries), len(chart.commodities))
        cells, cell = np.unique(receivers.astype(np.int64) * len(chart) + payers, return_inverse=True)
        blocks = {"payments": np.bincount(cell, values, len(cells)).astype(float)}
        if (satellites := others.pop("satellites", None)) is not None:
            blocks["satellites"] = satellites
        codes = {name: getattr(chart, name) for name in ("regions", "industries", "commodities")}
        receivers, payers = np.divmod(cells, len(chart))
        return cls(chart=chart, blocks=blocks, receivers=receivers, payers=payers, **codes, **others)

    @classmethod
    def like(cls, table: Table, chart: Chart, cells: tuple[Array, Array, Array], satellites: Array) -> Self:
        """With the year, unit, basis and indicators of `table`."""
        kept = {name: getattr(table, name) for name in ("indicators", "year", "unit", "basis")}
        return cls.of(chart, *cells, satellites=satellites, **kept)

    @cached_property
    def axes(self) -> Mapping[str, Labels]:
        shared = self.axes_of(self.regions, self.industries, self.commodities, self.indicators)
        ends = [distinct(self.chart.places), distinct(self.chart.codes)] * 2
        return {**shared, **dict(zip(ENDS, ends, strict=True)), "cell": cast(Labels, range(len(self.payers)))}

    @property
    def payments(self) -> Array:
        return self.blocks["payments"]

    @cached_property
    def paid(self) -> Array:
        """Each account's total."""
        return np.bincount(self.payers, self.payments, len(self.chart))

    @cached_property
    def shares(self) -> Array:
        """Each payment over its payer's total."""
        return ratio(self.payments, self.paid[self.payers])

    @cached_property
    def passing(self) -> sparse.csr_array:
        """What each commodity account handles for a unit paid to each."""
        return markets.passing(self.chart, self.receivers, self.payers, self.shares)

    def between(self, receiving: Labels, paying: Labels) -> Array:
        """A mask of the payments to accounts with some roles from accounts with others."""
        return np.asarray(self.chart.are(*receiving)[self.receivers] & self.chart.are(*paying)[self.payers])

    def cell_name(self, block: str, cell: Iterable[int]) -> str:
        if block != "payments":
            return super().cell_name(block, cell)
        [at] = cell
        return f"payments[{self.chart.name_of(self.receivers[at])}, {self.chart.name_of(self.payers[at])}]"

    def _coordinates(self, view: str) -> dict[str, Array]:
        """Each payment's position along the dimensions of a view. It is not in the view if one is NONE."""
        chart, receivers, payers = self.chart, self.receivers, self.payers

        if view == "payments":
            places, codes = among(chart.places, self.axes[ENDS[0]]), among(chart.codes, self.axes[ENDS[1]])
            return dict(
                zip(ENDS, (places[receivers], codes[receivers], places[payers], codes[payers]), strict=True)
            )
        if view == "make":
            made = {"region": chart.region[receivers], "industry": chart.industry[receivers]}
            return made | {"commodity": chart.commodity[payers]}
        if view == "use":
            category = among(chart.roles, CATEGORIES)
            user = np.where(category == NONE, chart.industry, len(self.industries) + category)
            region = markets.buyers_region(chart, receivers, payers)
            return {"region": region, "commodity": chart.commodity[receivers], "user": user[payers]}
        component = {"component": among(chart.roles, COMPONENTS)[receivers]} if view == "value_added" else {}
        return {"region": chart.region[payers], **component, "industry": chart.industry[payers]}

    def _summed(self, view: str) -> Array:
        at = self._coordinates(view)
        inside, shape = np.min(list(at.values()), axis=0) != NONE, [len(self.axes[name]) for name in at]
        cells = np.ravel_multi_index([each[inside] for each in at.values()], shape)
        return read_only(np.bincount(cells, self.payments[inside], int(np.prod(shape))).reshape(shape))

    @cached_property
    def views(self) -> dict[str, tuple[str, dict[str, str]]]:
        views = dict(super().views)
        if not self.chart.needs_regions:
            views["payments"] = ("payments", {name: name for name in ENDS[1::2]})
        return views

    @cached_property
    def _located(self) -> dict[str, dict[str, Array]]:
        return {}

    def cells_of(self, view: str, chosen: Mapping[str, Array]) -> tuple[Array, ...]:
        if view not in self.VIEWS:
            return super().cells_of(view, chosen)
        if view not in self._located:
            self._located[view] = self._coordinates(view)
        inside = np.ones(len(self.payers), dtype=bool)
        for name, positions in chosen.items():
            inside &= np.isin(self._located[view][name], positions, kind="table")
        return (np.flatnonzero(inside),)

    def accounts_of(self, industries: Labels, commodities: Labels) -> Labels:
        return distinct(
            industries, (each.code for each in self.chart.accounts if each.commodity in commodities)
        )

    @total
    def output(self) -> Array:
        chart, output = self.chart, np.zeros((len(self.regions), len(self.industries)))
        at = chart.having(ACTIVITY)
        output[chart.region[at], chart.industry[at]] = np.bincount(self.receivers, self.payments, len(chart))[
            at
        ]
        return output

    @total
    def make(self) -> Array:
        return self._summed("make")

    @cached_property
    def use(self) -> Array:
        return self._summed("use")

    @cached_property
    def primary_inputs(self) -> Array:
        return self._summed("value_added")

    @total
    def trade(self) -> Array:
        """Without margins, taxes, and sales by government or from stocks."""
        chart, receivers, payers = self.chart, self.receivers, self.payers
        abroad, shape = len(self.regions), (len(self.regions) + 1, len(chart))
        origin = np.where(chart.are(ABROAD), abroad, chart.region)[receivers]
        made = self.between((ACTIVITY, ABROAD), (COMMODITY,))
        sources = sparse.csr_array((self.shares[made], (origin[made], payers[made])), shape=shape)
        origins = (sources @ self.passing).toarray()
        where = np.where(chart.are(ABROAD)[payers], abroad, markets.buyers_region(chart, receivers, payers))
        final = chart.are(COMMODITY)[receivers] & ~markets.resold(chart, receivers, payers) & (where != NONE)
        bought = sparse.csr_array(
            (self.payments[final], (where[final], receivers[final])), shape=shape
        ).toarray()
        members = (chart.commodity == at for at in range(len(self.commodities)))
        return np.array([origins[:, each] @ bought[:, each].T for each in members])

    @cached_property
    def identities(self) -> list[Identity]:
        received = np.bincount(self.receivers, self.payments, len(self.chart))[None]
        chart = self.chart
        return [
            Identity("account", chart.codes, "receipts", received, "payments", self.paid[None], chart.places)
        ]

    def parties(self, block: str) -> tuple[Array, Array]:
        return self.payers, self.receivers

    def with_costs_scaled(self, accounts: Array, goods: Array, primary: Array) -> Self:
        chart, payers = self.chart, self.payers
        factors = np.where(chart.commodity == NONE, 1.0, goods[chart.commodity])
        for component, factor in zip(COMPONENTS, primary, strict=True):
            factors[chart.are(component)] = factor
        chosen = chart.are(ACTIVITY) & np.isin(chart.region * len(self.industries) + chart.industry, accounts)
        scaled = self.payments * factors[self.receivers]
        plus, minus = (np.bincount(payers, each.clip(min=0), len(chart)) for each in (scaled, -scaled))
        scaled *= np.where(chosen, scale_to(self.paid, plus, minus), 1.0)[payers] ** np.sign(scaled)
        payments = np.where(chosen[payers], scaled, self.payments)
        return replace(self, blocks={**self.blocks, "payments": payments}, totals_of=self)

    def transposed_fault(self) -> str | None:
        sides = (*LABOUR_INCOME, CAPITAL), (ACTIVITY,)
        if self.payments[self.between(*sides[::-1])].sum() > self.payments[self.between(*sides)].sum():
            return (
                "The SAM seems to be transposed: factors pay activities. Columns pay rows, so turn it round."
            )
        return None

    def kept_in_balancing(self) -> list[dict[str, Array]]:
        return []
