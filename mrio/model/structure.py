"""A table's coefficients, on the same accounts for every kind of table.

The accounts are each region's industries, its households, its demand for each commodity and its supply
of each commodity. A column pays its rows: industries and households pay demand (B), demand pays the
regions that supply it (C), supply pays the industries that make it (D), and industries pay households.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mrio.arrays import Array, ratio
from mrio.labels import Labels
from mrio.model.blocks import Block, SharesBlock, per
from mrio.model.system import LinearSystem
from mrio.tables.chart import NATION, NONE, Account
from mrio.tables.earnings import earned, earnings_shares
from mrio.tables.roles import ABROAD, COMPONENTS, EXPORTS, FINAL_USERS, HOUSEHOLDS, IMPORTS, VALUE_ADDED
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table


@dataclass(frozen=True)
class Accounts:
    """Where each kind of account is in the system's vectors. Within a kind, regions come first."""

    industries: slice
    households: slice
    others: slice  # the rest of a SAM's accounts. In other tables, what businesses beside them pay
    demand: slice
    supply: slice

    @classmethod
    def of(cls, table: Table, households: int, others: int) -> "Accounts":
        markets = len(table.regions) * len(table.commodities)
        ends = np.cumsum([0, table.output.size, households, others, markets, markets]).tolist()
        return cls(*(slice(start, end) for start, end in pairwise(ends)))

    @property
    def stages(self) -> list[slice]:
        return [self.industries, self.households, self.others, self.demand, self.supply]

    def vector(self, **parts: Array | float) -> Array:
        """A vector over all accounts, with the named kinds filled in."""
        vector = np.zeros(self.supply.stop)
        for kind, values in parts.items():
            vector[getattr(self, kind)] = np.ravel(values)
        return vector


class Structure:
    """The blocks of a supply-use table. Other kinds of table change how purchases are sourced."""

    # Who receives the value added of an industry without rules of its own, by workplace, component and residence.
    general_shares: Array

    def __init__(self, table: Table, shares: Array, endogenous: Sequence[str] = ()) -> None:
        self.table, self.shares, self.endogenous = table, shares, endogenous
        self.accounts = accounts = Accounts.of(
            table, len(table.regions), len(table.regions) * len(COMPONENTS) + 1
        )
        self.groups: Labels = (HOUSEHOLDS,) * len(table.regions)
        self.is_closed = table.income is not None
        self.supplied = table.supplied
        self.demanded = table.trade.sum(axis=1)[:, :-1].T
        sourcing = ratio(table.trade[:, :-1, :-1], self.demanded.T[:, None, :])
        self.trade_shares: Block = Block(accounts.supply, accounts.demand, sourcing, interleaved=True)
        made = SharesBlock(accounts.industries, accounts.supply, table.make, self.supplied)
        self.market_shares = made.sparse_if_quicker()
        self.inputs = self._inputs()
        self.earnings = self._earnings(shares)

    def _inputs(self) -> Block:
        return SharesBlock(
            self.accounts.demand, self.accounts.industries, self.table.purchases, self.table.output
        )

    def _consumption(self, income: Array) -> Block:
        spent = per(self.table.consumption[:, :, None], income[:, None])
        return Block(self.accounts.demand, self.accounts.households, spent)

    def _earnings(self, shares: Array) -> Block:
        per_output = ratio(earned(self.table, shares), self.table.output).reshape(1, len(shares), -1)
        return Block(self.accounts.households, self.accounts.industries, per_output)

    def system(self, closure: str) -> LinearSystem:
        """`open`, `closed`, or `wages`: closed with labour income alone, spent where it is earned.

        In the open system households earn but do not spend, which gives their income before any is induced.
        """
        accounts, income = self.accounts, self.table.income
        earnings = self._earnings(earnings_shares(self.table)) if closure == "wages" else self.earnings
        blocks = [earnings, self.inputs, self.trade_shares, self.market_shares]
        if closure != "open" and income is not None:
            blocks.append(self._consumption(income))
        return LinearSystem(accounts.stages, blocks)

    @cached_property
    def region_of(self) -> Array:
        """Each account's region. The nation's accounts, and abroad, come after the last region."""
        regions = len(self.table.regions)
        sizes = (len(self.table.industries), 1, len(COMPONENTS), *[len(self.table.commodities)] * 2)
        where = np.concatenate([np.repeat(np.arange(regions), size) for size in sizes])
        return np.asarray(np.insert(where, self.accounts.others.stop - 1, regions))

    @cached_property
    def commodity_of(self) -> Array:
        """The commodity that each account deals in, or NONE."""
        numbers = np.tile(np.arange(len(self.table.commodities)) - NONE, len(self.table.regions))
        return np.asarray(self.accounts.vector(demand=numbers, supply=numbers).astype(int) + NONE)

    def from_suppliers(self, injections: Array) -> Array:
        """What injections ask at once of each region's supply of each commodity: C e + exports."""
        sourced = self.trade_shares.times(injections[self.accounts.demand, None])
        return np.asarray(injections[self.accounts.supply] + sourced.ravel())

    def first_round(self, injections: Array) -> Array:
        """The output that injections call for at once: D (C e + exports)."""
        made = self.market_shares.times(self.from_suppliers(injections)[:, None])
        return np.asarray(injections[self.accounts.industries] + made.ravel())

    def purchases_for(self, output: Array) -> Array:
        """What industries buy to make this output, as an injection."""
        injections = self.accounts.vector()
        injections[self.inputs.receivers] = self.inputs.times(output[:, None]).ravel()
        return injections

    def asked_for(self, output: Array) -> Array:
        """What this output asks of the industries that supply it."""
        return self.first_round(self.purchases_for(output))

    def asked_for_each(self, outputs: Array) -> Array:
        """`asked_for` for each column."""
        return self.system("open").rounds.returned(outputs)

    def passed_on(self, output: Array, injections: Array | None = None) -> Array:
        """All accounts' levels, if what this output and `injections` pay reaches its owners, and buys nothing."""
        accounts = self.accounts
        levels = accounts.vector(industries=output, households=self.earnings.times(output[:, None]))
        if injections is not None:
            outside_production = slice(accounts.households.start, accounts.others.stop)
            levels[outside_production] += injections[outside_production]
        return levels

    def passed_on_each(self, outputs: Array, injections: Array) -> Array:
        """`passed_on` for each column."""
        return np.column_stack([self.passed_on(*pair) for pair in zip(outputs.T, injections.T, strict=True)])

    def supply_change(self, fractions: Array, inputs: Array) -> Array:
        """For a unit of each industry's output, the change in the supply of the `inputs` that it buys.

        `fractions` are the changes in the output of the industries that make them.
        """
        supply = self.market_shares.transposed().times(fractions[:, None])
        levels = self.accounts.vector(supply=supply.reshape(-1, len(inputs)) * inputs)[:, None]
        for block in (self.trade_shares.transposed(), self.inputs.transposed()):
            levels[block.receivers] += block.times(levels[block.payers])
        return levels[self.accounts.industries, 0]

    @cached_property
    def income_weights(self) -> Array:
        """How much of each account's level is household income."""
        return self.accounts.vector(households=1.0)

    @cached_property
    def income_per_output(self) -> Array:
        return np.asarray(self.earnings.values[0].sum(axis=0))

    def income_in(self, levels: Array) -> Array:
        """Each region's household income, in a vector over all accounts."""
        at = self.accounts.households
        return np.bincount(self.region_of[at], (levels * self.income_weights)[at], len(self.table.regions))

    def to_households(self, amounts: Array) -> Array:
        """An amount for each region's households, as an injection. Groups share it by their incomes."""
        home, income = self.region_of[self.accounts.households], self.base_income
        return self.accounts.vector(
            households=amounts[home] * ratio(income, np.bincount(home, income)[home], 1.0)
        )

    def name_of(self, account: int) -> str:
        region, industry = self.table.industry_at(account)
        return f"{industry} in {region}"

    def household_income(self, table: Table) -> Array:
        """What each region's households get from the economy that `table` describes."""
        return np.asarray(earned(table, self.shares).sum(axis=(1, 2)))

    @property
    def base_income(self) -> Array:
        """The base level of each household account."""
        return np.zeros(len(self.table.regions)) if self.table.income is None else self.table.income

    def final_demand(self, category: str) -> Array:
        """One category's base-year spending, as an injection."""
        if category == EXPORTS:
            return self.accounts.vector(supply=self.table.trade[:, :-1, -1].T)
        return self.accounts.vector(demand=self.table.use[:, :, self.table.position("user", category)])

    def final_use(self) -> Array:
        """What each region's final users buy of each commodity, leaving out those that run down stocks."""
        return self.by_market(np.sum([self.final_demand(name).clip(min=0) for name in FINAL_USERS], axis=0))[
            0
        ]

    def bought(self, injections: Array) -> Array:
        """What injections of final demand buy in each region, by commodity."""
        return self.by_market(injections)[0]

    def base_injections(self, closed: bool) -> Array:
        exogenous = [name for name in FINAL_USERS if not (closed and name == HOUSEHOLDS)]
        injections: Array = np.sum([self.final_demand(name) for name in exogenous], axis=0)
        if closed:
            injections[self.accounts.households] = self.base_income - self.household_income(self.table)
        return injections

    def costs(self, primary: Array, imports: Array) -> Array:
        """The rise in each account's unit cost, for rises in the prices of primary inputs and of imports."""
        return self.accounts.vector(
            industries=ratio((self.table.primary_inputs * primary).sum(axis=1), self.table.output),
            demand=self._imported_share * imports,
        )

    def by_market(self, vector: Array) -> tuple[Array, Array]:
        """The demand and the supply accounts' entries, by region and commodity."""
        shape = self.supplied.shape
        return vector[self.accounts.demand].reshape(shape), vector[self.accounts.supply].reshape(shape)

    def consumer_costs(self, prices: Array, imports: Array) -> Array:
        """The rise in what each region's households pay, for rises in all accounts' prices and in imports'."""
        return np.asarray((self.table.consumption * self.by_market(prices)[0]).sum(axis=1))

    def payment(self, region: int, item: str, like: int | None, code: str = "") -> Array:
        """The injection of a unit of a component or of imports, which `code` pays as the industry `like` does."""
        shares = np.zeros(len(self.table.regions))
        if item in VALUE_ADDED:
            at = VALUE_ADDED.index(item)
            shares = self.general_shares[region, at] if like is None else self.shares[region, at, like]
        return self.payment_to(region, item, shares)

    def payment_to(self, region: int, item: str, shares: Array) -> Array:
        """The same, where each region's households get these `shares` of it."""
        paid, others = self.accounts.vector(households=shares), self.accounts.others
        paid[others][-1 if item == IMPORTS else region * len(COMPONENTS) + COMPONENTS.index(item)] = 1.0
        return paid

    def other_payments(self, industry: int) -> Array:
        """What an industry pays in the base year for neither commodities nor components, as an injection."""
        return self.accounts.vector()

    def income_from(self, region: int, primary: Array, like: int | None) -> Array:
        """The injection from a new industry's components, shared out as those of the industry `like`."""
        return np.asarray(primary @ [self.payment(region, item, like) for item in COMPONENTS])

    def imports(self, levels: Array, spent: Array) -> Array:
        """What each region imports of each commodity at these levels, if households spend what they have in `spent`."""
        return np.asarray(self._imported_share * self.by_market(levels)[0])

    @cached_property
    def _imported_share(self) -> Array:
        return ratio(self.table.trade[:, -1, :-1].T, self.demanded)

    def supply_asked(self, levels: Array) -> Array:
        """What is asked of each region's supply of each commodity at these levels."""
        return self.by_market(levels)[1]

    @cached_property
    def receiving(self) -> list[Account]:
        """The accounts outside production. Components are counted where they are paid."""
        names = (*COMPONENTS, HOUSEHOLDS)
        return [
            *(Account(region, name, name) for region in self.table.regions for name in names),
            Account(NATION, ABROAD, ABROAD),
        ]

    def receipts(self, levels: Array, imports: Array) -> Array:
        """What the accounts in `receiving` get at these levels."""
        table, beside = self.table, levels[self.accounts.others]
        volume = ratio(levels[self.accounts.industries].reshape(table.output.shape), table.output)
        paid = np.einsum("rci,ri->rc", table.primary_inputs, volume) + beside[:-1].reshape(len(volume), -1)
        received = np.column_stack([paid, levels[self.accounts.households] * self.is_closed])
        return np.append(received, beside[-1] + imports.sum())


class SymmetricStructure(Structure):
    """Each user buys from its own origins, so it pays supply directly.

    Demand accounts remain, for spending that is sourced as all of a region's users source it.
    """

    table: SymmetricTable

    def _inputs(self) -> Block:
        flows = self.table.flows[:-1, :, :-1, : len(self.table.industries)]
        values = ratio(flows, self.table.output).reshape(1, self.supplied.size, -1)
        return Block(self.accounts.supply, self.accounts.industries, values)

    def _consumption(self, income: Array) -> Block:
        flows = self.table.flows[:-1, :, :-1, len(self.table.industries)]
        values = ratio(flows, income).reshape(1, self.supplied.size, -1)
        return Block(self.accounts.supply, self.accounts.households, values)

    def final_demand(self, category: str) -> Array:
        flows = self.table.flows[:-1, :, :, self.table.position("user", category)]
        return self.accounts.vector(supply=flows.sum(axis=2))

    def final_use(self) -> Array:
        return np.asarray(
            self.table.flows[:, :, :-1, len(self.table.industries) :].clip(min=0).sum(axis=(0, 3)).T
        )

    def costs(self, primary: Array, imports: Array) -> Array:
        table, count = self.table, len(self.table.industries)
        paid = np.einsum("kdu,dk->du", table.flows[-1, :, :-1], imports)
        industries, households = ratio(paid[:, :count], table.output), ratio(paid[:, count], self.base_income)
        direct = self.accounts.vector(industries=industries, households=households)
        return np.asarray(super().costs(primary, imports) + direct)

    def imports(self, levels: Array, spent: Array) -> Array:
        table, count = self.table, len(self.table.industries)
        volume = ratio(levels[self.accounts.industries].reshape(table.output.shape), table.output)
        growth = np.column_stack([volume, ratio(spent[self.accounts.households], self.base_income)])
        own = np.einsum("kdu,du->dk", table.flows[-1, :, :-1, : count + 1], growth)
        return np.asarray(super().imports(levels, spent) + own)

    def consumer_costs(self, prices: Array, imports: Array) -> Array:
        bought = self.table.flows[:, :, :-1, len(self.table.industries)]
        domestic = np.einsum("okd,ok->d", bought[:-1], self.by_market(prices)[1])
        return np.asarray(domestic + (bought[-1].T * imports).sum(axis=1))
