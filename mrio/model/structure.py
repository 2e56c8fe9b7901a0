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
from mrio.model.blocks import Block, per, shares_block
from mrio.model.system import LinearSystem
from mrio.tables.earnings import earned, earnings_shares
from mrio.tables.roles import EXPORTS, FINAL_USERS, HOUSEHOLDS, VALUE_ADDED
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table


@dataclass(frozen=True)
class Accounts:
    """Where each kind of account is in the system's vectors. Within a kind, regions come first."""

    industries: slice
    households: slice
    demand: slice
    supply: slice
    others: slice  # a SAM's factors, taxes and other institutions

    @classmethod
    def of(cls, table: Table, households: int, others: int = 0) -> "Accounts":
        markets = len(table.regions) * len(table.commodities)
        ends = np.cumsum([0, table.output.size, households, markets, markets, others]).tolist()
        return cls(*(slice(start, end) for start, end in pairwise(ends)))

    @property
    def stages(self) -> list[slice]:
        return [self.industries, self.households, self.demand, self.supply]

    def vector(self, **parts: Array | float) -> Array:
        """A vector over all accounts, with the named kinds filled in."""
        vector = np.zeros(self.others.stop)
        for kind, values in parts.items():
            vector[getattr(self, kind)] = np.ravel(values)
        return vector


class Structure:
    """The blocks of a supply-use table. Other kinds of table change how purchases are sourced."""

    # Who receives the value added of an industry without rules of its own, by workplace, component and residence.
    general_shares: Array

    def __init__(self, table: Table, shares: Array, endogenous: Sequence[str] = ()) -> None:
        self.table, self.shares, self.endogenous = table, shares, endogenous
        self.accounts = accounts = Accounts.of(table, len(table.regions))
        self.is_closed = table.income is not None
        self.supplied = table.make.sum(axis=1)
        self.demanded = table.trade.sum(axis=1)[:, :-1].T
        sourcing = ratio(table.trade[:, :-1, :-1], self.demanded.T[:, None, :])
        self.trade_shares = Block(accounts.supply, accounts.demand, sourcing, interleaved=True)
        self.market_shares = shares_block(accounts.industries, accounts.supply, table.make, self.supplied)
        self.inputs = self._inputs()
        self.earnings = self._earnings(shares)

    def _inputs(self) -> Block:
        bought = per(self.table.purchases, self.table.output)
        return Block(self.accounts.demand, self.accounts.industries, bought)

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
        """Each account's region."""
        regions = len(self.table.regions)
        sizes = [(kind.stop - kind.start) // regions for kind in self.accounts.stages]
        return np.concatenate([np.repeat(np.arange(regions), size) for size in sizes])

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
            demand=ratio(self.table.trade[:, -1, :-1].T, self.demanded) * imports,
        )

    def by_market(self, vector: Array) -> tuple[Array, Array]:
        """The demand and the supply accounts' entries, by region and commodity."""
        shape = self.supplied.shape
        return vector[self.accounts.demand].reshape(shape), vector[self.accounts.supply].reshape(shape)

    def consumer_costs(self, prices: Array, imports: Array) -> Array:
        """The rise in what each region's households pay, for rises in all accounts' prices and in imports'."""
        return np.asarray((self.table.consumption * self.by_market(prices)[0]).sum(axis=1))

    def income_from(self, region: int, primary: Array, like: int | None) -> Array:
        """The injection from a new industry's value added, shared out as that of the industry `like`."""
        shares = self.general_shares[region] if like is None else self.shares[region, :, like]
        received = primary[: len(VALUE_ADDED)] @ shares
        return self.accounts.vector(households=received)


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

    def consumer_costs(self, prices: Array, imports: Array) -> Array:
        bought = self.table.flows[:, :, :-1, len(self.table.industries)]
        domestic = np.einsum("okd,ok->d", bought[:-1], self.by_market(prices)[1])
        return np.asarray(domestic + (bought[-1].T * imports).sum(axis=1))
