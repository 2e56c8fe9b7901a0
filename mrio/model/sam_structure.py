"""A social accounting matrix on the model's accounts.

Its own accounts are the core of the system: activities are the industries, and commodity accounts are among the
others. The demand and supply accounts receive nothing. They only take in a scenario's spending and sales.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.model.blocks import Block, SparseBlock, per
from mrio.model.sam_closure import endogenous_institutions
from mrio.model.sam_prices import input_prices
from mrio.model.structure import Accounts, Structure
from mrio.model.system import LinearSystem
from mrio.tables import markets
from mrio.tables.chart import ACTIVITY, COMMODITY, NONE, PRODUCTION_ROLES, Account
from mrio.tables.roles import (
    ABROAD,
    COMPONENTS,
    EXPORTS,
    HOUSEHOLDS,
    IMPORTS,
    LABOUR,
    LABOUR_INCOME,
    PROPRIETORS,
    TAX_ROLES,
)
from mrio.tables.sam import SamTable
from mrio.tables.table import Table


class SamStructure(Structure):
    table: SamTable

    def __init__(self, table: SamTable, shares: Array, endogenous: Sequence[str] = ()) -> None:
        self.table, self.shares, self.endogenous = table, shares, endogenous
        self.chart = chart = table.chart
        self.production = chart.are(*PRODUCTION_ROLES)
        self.institutions = endogenous_institutions(table, endogenous)
        self.is_closed = bool(self.institutions.any())
        households, others = chart.having(HOUSEHOLDS), np.flatnonzero(~chart.are(ACTIVITY, HOUSEHOLDS))
        self.accounts = accounts = Accounts.of(table, len(households), len(others))
        self.core = slice(0, accounts.others.stop)
        self.at = (
            chart.region * len(table.industries) + chart.industry
        )  # each of the SAM's accounts, in the model
        self.at[np.concatenate([households, others])] = np.arange(accounts.households.start, self.core.stop)
        self.groups = tuple(chart.codes[at] for at in households)
        self.supplied = table.supplied
        self.market_shares = Block(accounts.industries, accounts.supply, per(table.make, self.supplied))
        self.demanded, sourcing = self._sourcing()
        self.trade_shares = SparseBlock(self.core, accounts.demand, sourcing)
        bought = self._matrix(table.between(PRODUCTION_ROLES, (ACTIVITY,)))
        self.inputs = SparseBlock(self.core, accounts.industries, bought[:, accounts.industries])

    def _matrix(self, cells: Array, values: Array | None = None) -> sparse.csr_array:
        """Some of the SAM's cells, as coefficients on the core's accounts."""
        table = self.table
        ends = self.at[table.receivers[cells]], self.at[table.payers[cells]]
        return sparse.csr_array(
            ((table.shares if values is None else values)[cells], ends), shape=(self.core.stop,) * 2
        )

    def _sourcing(self) -> tuple[Array, sparse.csr_array]:
        """Each region's demand for each commodity, and the shares of it that its buyers pay to each account."""
        table, chart, count = self.table, self.chart, len(self.table.commodities)
        receivers, payers = table.receivers, table.payers
        where = markets.buyers_region(chart, receivers, payers)
        cells = chart.are(COMMODITY)[receivers] & ~markets.resold(chart, receivers, payers)
        cells &= (where != NONE) & ~chart.are(ABROAD)[payers]
        market, shape = where * count + chart.commodity[receivers], (self.core.stop, self.supplied.size)
        bought = sparse.csr_array(
            (table.payments[cells], (self.at[receivers[cells]], market[cells])), shape=shape
        )
        demanded = bought.sum(axis=0)
        # A region's own account of that name stands in where it has no buyers, and bounds what can be cut.
        own = np.flatnonzero([each.code == each.commodity and bool(each.region) for each in chart.accounts])
        its_market = chart.region[own] * count + chart.commodity[own]
        unbought = (demanded[its_market] == 0).astype(float)
        sourcing = bought * ratio(1.0, demanded) + sparse.csr_array(
            (unbought, (self.at[own], its_market)), shape=shape
        )
        demanded[its_market] = np.maximum(demanded[its_market], table.paid[own])
        return demanded.reshape(self.supplied.shape), sourcing.tocsr()

    def _system(self, cells: Array) -> LinearSystem:
        blocks = [
            SparseBlock(self.core, self.core, self._matrix(cells)),
            self.trade_shares,
            self.market_shares,
        ]
        return LinearSystem([self.core, self.accounts.demand, self.accounts.supply], blocks)

    def system(self, closure: str) -> LinearSystem:
        """Every account receives, and only endogenous ones spend. In the open system, institutions buy nothing."""
        payers = self.table.payers
        institutions = self.chart.are(*LABOUR_INCOME, HOUSEHOLDS) if closure == "wages" else self.institutions
        buying = self.production[self.table.receivers] & (closure == "open")
        return self._system(self.production[payers] | (institutions[payers] & ~buying))

    @cached_property
    def _passing_on(self) -> LinearSystem:
        spends = self.institutions | self.chart.are(ACTIVITY)
        return self._system(spends[self.table.payers] & ~self.production[self.table.receivers])

    @cached_property
    def _to_activities(self) -> LinearSystem:
        table = self.table
        return self._system(
            (self.production & ~self.chart.are(ACTIVITY))[table.payers] & self.production[table.receivers]
        )

    @cached_property
    def _selling(self) -> sparse.csr_array:
        """What each region's supply of each commodity gets at once from a unit paid to each of the core's accounts."""
        table, chart = self.table, self.chart
        made = table.between((ACTIVITY,), (COMMODITY,))
        market = (
            chart.region[table.receivers[made]] * len(table.commodities) + chart.commodity[table.payers[made]]
        )
        supplying = sparse.csr_array(
            (table.shares[made], (market, table.payers[made])), (self.supplied.size, len(chart))
        )
        return (supplying @ table.passing @ self._placing.T).tocsr()

    @cached_property
    def _making(self) -> sparse.csr_array:
        """The same for each activity."""
        table = self.table
        passing = self._placing @ table.passing
        return (self._matrix(table.between((ACTIVITY,), (COMMODITY,))) @ passing @ self._placing.T).tocsr()

    @cached_property
    def _placing(self) -> sparse.csr_array:
        size = len(self.chart)
        return sparse.csr_array((np.ones(size), (self.at, np.arange(size))), shape=(self.core.stop, size))

    def _in_core(self, injections: Array) -> Array:
        return np.asarray(injections[self.core] + self.trade_shares.times(injections[self.accounts.demand]))

    def from_suppliers(self, injections: Array) -> Array:
        return np.asarray(injections[self.accounts.supply] + self._selling @ self._in_core(injections))

    def first_round(self, injections: Array) -> Array:
        sold = self.market_shares.times(injections[self.accounts.supply, None]).ravel()
        return np.asarray(
            (injections[self.core] + self._making @ self._in_core(injections))[: len(sold)] + sold
        )

    def asked_for(self, output: Array) -> Array:
        return self._to_activities.solve(self.purchases_for(output))[self.accounts.industries]

    def asked_for_each(self, outputs: Array) -> Array:
        purchases = np.column_stack([self.purchases_for(each) for each in outputs.T])
        return self._to_activities.solve(purchases)[self.accounts.industries]

    def passed_on(self, output: Array, injections: Array | None = None) -> Array:
        injections = self.accounts.vector() if injections is None else injections
        return self.passed_on_each(output[:, None], injections[:, None])[:, 0]

    def passed_on_each(self, outputs: Array, injections: Array) -> Array:
        paid = np.zeros(injections.shape)
        paid[self.accounts.industries] = outputs
        paid[self.at[~self.production]] = injections[self.at[~self.production]]
        levels = self._passing_on.solve(paid)
        levels[self.accounts.industries] = outputs
        return levels

    @cached_property
    def income_weights(self) -> Array:
        """What one of a region's groups pays another is not income twice."""
        table, chart = self.table, self.chart
        within = table.between((HOUSEHOLDS,), (HOUSEHOLDS,)) & self.institutions[table.payers]
        within &= chart.region[table.receivers] == chart.region[table.payers]
        return self.spread(
            chart.are(HOUSEHOLDS) - np.bincount(table.payers, table.shares * within, len(chart))
        )

    @cached_property
    def income_per_output(self) -> Array:
        return self._passing_on.transposed.solve(self.income_weights)[self.accounts.industries]

    @cached_property
    def _sources(self) -> tuple[Array, sparse.csr_array]:
        """Each cell's share in its commodity account's sources, and their `passing`. Margins and taxes are none."""
        table, chart = self.table, self.chart
        receivers, payers = table.receivers, table.payers
        is_source = ~chart.are(COMMODITY, "margins", *TAX_ROLES)[receivers] | markets.resold(
            chart, receivers, payers
        )
        counted = table.payments * (is_source & chart.are(COMMODITY)[payers])
        shares = ratio(counted, np.bincount(payers, counted, len(chart))[payers])
        return shares, markets.passing(chart, receivers, payers, shares)

    def supply_change(self, fractions: Array, inputs: Array) -> Array:
        """Each commodity account changes by the mean of its sources."""
        table, chart, (shares, passing) = self.table, self.chart, self._sources
        changed = self.accounts.vector(industries=fractions)[self.at]
        direct = np.bincount(table.payers, shares * changed[table.receivers], len(chart))
        means = (passing.T @ direct) * inputs[chart.commodity]
        return self.inputs.transposed().times(self.spread(means)[self.core])

    def spread(self, values: Array) -> Array:
        """A vector over the SAM's accounts, as one over the model's."""
        vector = self.accounts.vector()
        vector[self.at] = values
        return vector

    @cached_property
    def region_of(self) -> Array:
        table, accounts = self.table, self.accounts
        regions = np.arange(len(table.regions))
        markets_of = np.repeat(regions, len(table.commodities))
        where = accounts.vector(
            industries=np.repeat(regions, len(table.industries)), demand=markets_of, supply=markets_of
        )
        where[self.at] = np.where(self.chart.region == NONE, len(regions), self.chart.region)
        return where.astype(int)

    @cached_property
    def commodity_of(self) -> Array:
        commodities = super().commodity_of.copy()
        commodities[self.at] = self.chart.commodity
        return commodities

    def name_of(self, account: int) -> str:
        if account < self.accounts.industries.stop:
            return super().name_of(account)
        return self.chart.name_of(int(np.flatnonzero(self.at == account)[0]))

    def household_income(self, table: Table) -> Array:
        assert isinstance(table, SamTable)
        chart, receivers, payers = self.chart, table.receivers, table.payers
        within = table.between((HOUSEHOLDS,), (HOUSEHOLDS,)) & (
            chart.region[receivers] == chart.region[payers]
        )
        cells = chart.are(HOUSEHOLDS)[receivers] & ~(within & self.institutions[payers])
        return np.bincount(chart.region[receivers[cells]], table.payments[cells], len(table.regions))

    @property
    def base_income(self) -> Array:
        return np.asarray(self.table.paid[self.chart.having(HOUSEHOLDS)])

    def buying(self, category: str) -> Array:
        """A mask of the cells in which one category of final demand buys."""
        return self.table.between(PRODUCTION_ROLES, (ABROAD if category == EXPORTS else category,))

    def _received(self, cells: Array) -> Array:
        return self.spread(np.bincount(self.table.receivers, self.table.payments * cells, len(self.chart)))

    def final_demand(self, category: str) -> Array:
        return self._received(self.buying(category))

    def bought(self, injections: Array) -> Array:
        chart, bought = self.chart, super().bought(injections).copy()
        at = np.flatnonzero(chart.are(COMMODITY) & (chart.region != NONE))
        np.add.at(bought, (chart.region[at], chart.commodity[at]), injections[self.at[at]])
        return bought

    def final_use(self) -> Array:
        return np.asarray(self.table.use[:, :, len(self.table.industries) :].clip(min=0).sum(axis=2))

    def base_injections(self, closed: bool) -> Array:
        inside = self.production | (self.institutions & closed)
        return self._received(~inside[self.table.payers] & inside[self.table.receivers])

    def costs(self, primary: Array, imports: Array) -> Array:
        table = self.table
        return self.spread(
            np.bincount(table.payers, table.shares * input_prices(table, primary, imports), len(self.chart))
        )

    def consumer_costs(self, prices: Array, imports: Array) -> Array:
        table = self.table
        cells = table.between((COMMODITY,), (HOUSEHOLDS,))
        paid = table.payments[cells] * prices[self.at[table.receivers[cells]]]
        return np.bincount(self.chart.region[table.payers[cells]], paid, len(table.regions))

    def payment(self, region: int, item: str, like: int | None, code: str = "") -> Array:
        """To an account kept for that business, else as `like` pays it, else as the region's activities do."""
        table, chart, role = self.table, self.chart, ABROAD if item == IMPORTS else item
        has_role, codes = chart.are(role), np.array(chart.codes)
        here = has_role & (chart.region == region)
        paying = table.between((role,), (ACTIVITY,)) & (chart.region[table.payers] == region)

        def paid(cells: Array) -> Array:
            return np.abs(np.bincount(table.receivers, table.payments * cells, len(chart)))

        own = [
            here & (codes == f"{item}:{name}")
            for name in (code, "" if like is None else table.industries[like])
        ]
        for weights in (
            *own,
            paid(paying & (chart.industry[table.payers] == like)),
            here & (codes == item),
            paid(paying),
            here,
            has_role & (chart.region == NONE),
        ):
            if weights.any():
                return self.spread(weights / weights.sum())
        return self.payment(region, LABOUR, like, code) if item == PROPRIETORS else self.accounts.vector()

    def other_payments(self, industry: int) -> Array:
        table, chart = self.table, self.chart
        cells = (self.at[table.payers] == industry) & ~chart.are(COMMODITY, *COMPONENTS)[table.receivers]
        return self._received(cells)

    def imports(self, levels: Array, spent: Array) -> Array:
        table, chart = self.table, self.chart
        cells = table.between((ABROAD,), (COMMODITY,)) & (chart.region[table.payers] != NONE)
        payers, imports = table.payers[cells], np.zeros(self.supplied.shape)
        np.add.at(
            imports,
            (chart.region[payers], chart.commodity[payers]),
            table.shares[cells] * levels[self.at[payers]],
        )
        return imports

    def supply_asked(self, levels: Array) -> Array:
        table, chart = self.table, self.chart
        cells, asked = table.between((ACTIVITY,), (COMMODITY,)), super().supply_asked(levels).copy()
        ends = chart.region[table.receivers[cells]], chart.commodity[table.payers[cells]]
        np.add.at(asked, ends, table.shares[cells] * levels[self.at[table.payers[cells]]])
        return asked

    @cached_property
    def receiving(self) -> list[Account]:
        return [
            each for each, produces in zip(self.chart.accounts, self.production, strict=True) if not produces
        ]

    def receipts(self, levels: Array, imports: Array) -> Array:
        """An exogenous tax account hands on what it receives, with no further effect."""
        table, received = self.table, levels[self.at]
        collects = self.chart.are(*TAX_ROLES) & ~self.institutions
        cells, handed = np.flatnonzero(collects[table.payers]), received
        for _ in range(np.count_nonzero(collects)):
            amounts = table.shares[cells] * handed[table.payers[cells]]
            if not (handed := np.bincount(table.receivers[cells], amounts, len(received))).any():
                break
            received = received + handed
        return np.asarray(received[~self.production])
