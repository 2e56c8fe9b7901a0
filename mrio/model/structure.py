"""A table's coefficients, on the same accounts for every kind of table.

The accounts are each region's industries, its households, its demand for each commodity and its supply
of each commodity. A column pays its rows: industries and households pay demand (B), demand pays the
regions that supply it (C), supply pays the industries that make it (D), and industries pay households.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mrio.arrays import Array, ratio
from mrio.model.blocks import Block
from mrio.tables.earnings import earned
from mrio.tables.roles import CATEGORIES, EXPORTS
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table


@dataclass(frozen=True)
class Accounts:
    """Where each kind of account is in the system's vectors. Within a kind, regions come first."""

    industries: slice
    households: slice
    demand: slice
    supply: slice

    @classmethod
    def of(cls, table: Table, households: int | None = None) -> "Accounts":
        regions = len(table.regions)
        markets = regions * len(table.commodities)
        ends = np.cumsum([0, regions * len(table.industries), households or regions, markets, markets])
        return cls(*(slice(int(start), int(end)) for start, end in pairwise(ends)))

    def vector(self, **parts: Array) -> Array:
        """A vector over all accounts, with the named kinds filled in."""
        vector = np.zeros(self.supply.stop)
        for kind, values in parts.items():
            vector[getattr(self, kind)] = np.ravel(values)
        return vector


class Structure:
    """The blocks of a supply-use table. Other kinds of table change how purchases are sourced."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.accounts = accounts = Accounts.of(table)
        self.stages = [accounts.industries, accounts.households, accounts.demand, accounts.supply]
        self.supplied = table.make.sum(axis=1)
        self.demanded = table.trade.sum(axis=1)[:, :-1].T
        shares = ratio(table.trade[:, :-1, :-1], self.demanded.T[:, None, :])
        self.trade_shares = Block(accounts.supply, accounts.demand, shares, interleaved=True)
        self.market_shares = Block(accounts.industries, accounts.supply, _per(table.make, self.supplied))
        self.inputs = self._inputs()
        self.production = [self.inputs, self.trade_shares, self.market_shares]

    def _inputs(self) -> Block:
        return Block(
            self.accounts.demand, self.accounts.industries, _per(self.table.purchases, self.table.output)
        )

    def earnings(self, shares: Array) -> Block:
        per_output = ratio(earned(self.table, shares), self.table.output)
        return Block(
            self.accounts.households, self.accounts.industries, per_output.reshape(1, len(per_output), -1)
        )

    def consumption(self, income: Array) -> Block:
        spent = _per(self.table.consumption[:, :, None], income[:, None])
        return Block(self.accounts.demand, self.accounts.households, spent)

    def final_demand(self, category: str) -> Array:
        """One category's base-year spending, as an injection."""
        if category == EXPORTS:
            return self.accounts.vector(supply=self.table.trade[:, :-1, -1].T)
        return self.accounts.vector(demand=self.table.use[:, :, self.table.position("user", category)])


class SymmetricStructure(Structure):
    """Each user buys from its own origins, so it pays supply directly.

    Demand accounts remain, for spending that is sourced as all of a region's users source it.
    """

    table: SymmetricTable

    def _inputs(self) -> Block:
        flows = self.table.flows[:-1, :, :-1, : len(self.table.industries)]
        values = ratio(flows, self.table.output).reshape(1, self.supplied.size, -1)
        return Block(self.accounts.supply, self.accounts.industries, values)

    def consumption(self, income: Array) -> Block:
        flows = self.table.flows[:-1, :, :-1, len(self.table.industries)]
        values = ratio(flows, income).reshape(1, self.supplied.size, -1)
        return Block(self.accounts.supply, self.accounts.households, values)

    def final_demand(self, category: str) -> Array:
        flows = self.table.flows[:-1, :, :, self.table.position("user", category)]
        return self.accounts.vector(supply=flows.sum(axis=2))


FINAL_USERS = (*CATEGORIES, EXPORTS)


def _per(values: Array, totals: Array) -> Array:
    """Each column of each region's matrix, divided by its total."""
    return np.asarray(values * ratio(1.0, totals)[:, None, :])


def structure_of(table: Table) -> Structure:
    return SymmetricStructure(table) if isinstance(table, SymmetricTable) else Structure(table)
