"""A social accounting matrix on the model's accounts.

Its commodity accounts are the demand accounts. What they pay activities is routed through supply accounts,
so that a region's own product can be sold, and priced, as in the other kinds of table.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.labels import listing
from mrio.model.blocks import Block, per
from mrio.model.structure import Accounts, Structure
from mrio.model.system import LinearSystem
from mrio.tables.roles import ABROAD, COMPONENTS, EXPORTS, HOUSEHOLDS, LABOUR
from mrio.tables.sam import ACTIVITY, COMMODITY, PRODUCTION_ROLES, SamTable
from mrio.tables.table import Table


class SamStructure(Structure):
    table: SamTable

    def __init__(self, table: SamTable, shares: Array, endogenous: Sequence[str] = ()) -> None:
        self.table, self.shares, self.endogenous = table, shares, endogenous
        self.production = np.isin(table.roles, PRODUCTION_ROLES)
        self.institutions = table.named(endogenous) & ~self.production
        if (self.production | self.institutions).all():
            raise InputError(
                "Every account is endogenous, so nothing drives the model. Leave out abroad or investment."
            )
        households = table.having(HOUSEHOLDS)
        self.is_closed = bool(self.institutions.any())
        if self.is_closed and not self.institutions[households].any():
            raise InputError(
                f"The endogenous accounts are {listing(list(endogenous))}. Add {HOUSEHOLDS}, and their factors."
            )
        kinds = [table.having(ACTIVITY), households, table.having(COMMODITY)]
        others = np.setdiff1d(np.arange(len(table.accounts)), np.concatenate(kinds))
        self.accounts = accounts = Accounts.of(table, len(households), len(others))
        self.at = np.zeros(len(table.accounts), dtype=int)  # where each of the SAM's accounts is in the model
        slices = [accounts.industries, accounts.households, accounts.demand, accounts.others]
        for members, kind in zip([*kinds, others], slices, strict=True):
            self.at[members] = np.arange(kind.start, kind.stop)
        self.totals = table.payments.sum(axis=0)
        self.coefficients = ratio(table.payments, self.totals)
        self.supplied, self.demanded = table.make.sum(axis=1), self.totals[None, kinds[2]]
        domestic = ratio(self.supplied, self.demanded).reshape(-1, 1, 1)
        self.trade_shares = Block(accounts.supply, accounts.demand, domestic, interleaved=True)
        self.market_shares = Block(accounts.industries, accounts.supply, per(table.make, self.supplied))
        self.inputs = self._inputs()
        self.earnings = Block(accounts.households, accounts.industries, self._income_per_output()[None])
        if self.is_closed and not self.earnings.values.any():
            raise InputError(
                f"With the endogenous accounts {listing(list(endogenous))}, no income from activities reaches "
                "households. Add the factors that pay them, such as labour and capital."
            )

    def _income_per_output(self) -> Array:
        """What reaches each household account from an activity, through factors and other institutions."""
        inside, table = np.flatnonzero(self.institutions), self.table
        received = np.zeros((len(table.accounts), len(table.industries)))
        passing = np.eye(len(inside)) - self.coefficients[np.ix_(inside, inside)]
        if len(inside) and np.linalg.cond(passing) > 1e12:
            raise InputError("Some endogenous accounts pay only one another. Leave one of them out.")
        received[inside] = np.linalg.solve(passing, self.coefficients[np.ix_(inside, table.having(ACTIVITY))])
        return received[table.having(HOUSEHOLDS)]

    def system(self, closure: str) -> LinearSystem:
        table = self.table
        institutions = np.isin(table.roles, (LABOUR, HOUSEHOLDS)) if closure == "wages" else self.institutions
        inside = self.production | institutions
        kept = np.outer(inside, inside)
        if closure == "open":
            kept[np.ix_(self.production, institutions)] = False
        kept[np.ix_(table.having(ACTIVITY), table.having(COMMODITY))] = False
        everything = slice(0, self.accounts.others.stop)
        matrix = np.zeros((everything.stop,) * 2)
        matrix[np.ix_(self.at, self.at)] = self.coefficients * kept
        blocks = [Block(everything, everything, matrix[None]), self.trade_shares, self.market_shares]
        return LinearSystem([everything], blocks)

    def spread(self, values: Array) -> Array:
        """A vector over the SAM's accounts, as one over the model's."""
        vector = self.accounts.vector()
        vector[self.at] = values
        return vector

    @cached_property
    def region_of(self) -> Array:
        return np.zeros(self.accounts.others.stop, dtype=int)

    def name_of(self, account: int) -> str:
        names = dict(zip(self.at.tolist(), self.table.accounts, strict=True))
        commodity = account - self.accounts.supply.start
        return names.get(account) or f"the supply of {self.table.commodities[commodity]}"

    def household_income(self, table: Table) -> Array:
        inside = self.institutions & np.isin(self.table.roles, HOUSEHOLDS)
        return np.array([table.blocks["payments"][inside].sum()])

    @property
    def base_income(self) -> Array:
        return np.asarray((self.totals * self.institutions)[self.table.having(HOUSEHOLDS)])

    def buyers(self, category: str) -> Array:
        return self.table.having(ABROAD if category == EXPORTS else category)

    def final_demand(self, category: str) -> Array:
        return self.spread(self.table.payments[:, self.buyers(category)].sum(axis=1) * self.production)

    def base_injections(self, closed: bool) -> Array:
        inside = self.production | (self.institutions & closed)
        return self.spread(self.table.payments[:, ~inside].sum(axis=1) * inside)

    def input_prices(self, primary: Array, imports: Array) -> Array:
        """The rise in the price of each cell that pays for a primary input or an import."""
        table, rises = self.table, np.zeros(self.coefficients.shape)
        for component, prices in zip(COMPONENTS, primary[0], strict=True):
            rises[np.ix_(table.having(component), table.having(ACTIVITY))] = prices
            # A rise for every industry is also one for what commodities pay, such as a sales tax.
            if np.ptp(prices[table.output[0] > 0]) == 0:
                rises[np.ix_(table.having(component), table.having(COMMODITY))] = prices[0]
        rises[np.ix_(table.having(ABROAD), table.having(COMMODITY))] = imports[0]
        return rises

    def costs(self, primary: Array, imports: Array) -> Array:
        rises = self.input_prices(primary, 0 * imports), self.input_prices(0 * primary, imports)
        return self.spread(np.add(*((self.coefficients * each).sum(axis=0) for each in rises)))

    def income_from(self, region: int, primary: Array, like: int | None) -> Array:
        table, received = self.table, np.zeros(len(self.totals))
        for component, amount in zip(COMPONENTS, primary, strict=True):
            paid = table.paid(component, ACTIVITY)
            weights = paid.sum(axis=1) if like is None or not paid[:, like].any() else paid[:, like]
            received[table.having(component)] = amount * ratio(weights, weights.sum())
        return self.spread(received * self.institutions)
