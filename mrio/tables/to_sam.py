"""Supply and use tables, or a symmetric table, with their closure, as a SAM that gives the same results.

The tables do not say who pays transfers to whom, or who lends. One exogenous account clears all that.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.labels import Labels, distinct
from mrio.records import all_positions
from mrio.tables.accounts import TRACE
from mrio.tables.chart import ACTIVITY, COMMODITY, ENTERPRISES, NATION, Account, Chart
from mrio.tables.earnings import checked_rules, earnings_shares
from mrio.tables.institutions import (
    INCOME_TAX,
    INVESTMENT,
    ITEMS,
    LEVELS,
    LEVIES,
    NATIONAL,
    STATE,
    check_endogenous,
    government_shares,
    groups_of,
)
from mrio.tables.roles import ABROAD, COMPONENTS, HOUSEHOLDS, TAX_ROLES, VALUE_ADDED
from mrio.tables.sam import SamTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

REDISTRIBUTION = "redistribution"
GOVERNMENT = "government"


def to_sam(
    table: Table,
    earnings: pd.DataFrame | None,
    beside: pd.DataFrame,
    groups: pd.DataFrame | None = None,
    government: pd.DataFrame | None = None,
    endogenous: Sequence[str] = (),
) -> tuple[SamTable, Labels]:
    """The SAM, and the codes of its endogenous accounts. `beside` are the earnings rules of fleets and stages."""
    book = _Book(table, groups, government, endogenous)
    book.post_goods()
    book.post_components(earnings, beside)
    book.post_households()
    book.clear()
    chart = Chart(tuple(book.accounts.values()))
    inside = [each.code for each in chart.accounts if each.role in (*COMPONENTS, HOUSEHOLDS)]
    inside += [*endogenous, *([f"{NATIONAL}:purchases"] if NATIONAL in endogenous else [])]
    return SamTable.like(table, chart, book.cells(), table.satellites), distinct(
        inside if table.income is not None else []
    )


class _Book:
    """Accounts, and the payments posted between them so far."""

    def __init__(
        self,
        table: Table,
        groups: pd.DataFrame | None,
        government: pd.DataFrame | None,
        endogenous: Sequence[str],
    ) -> None:
        self.table, self.groups, self.endogenous = table, groups_of(table, groups), endogenous
        self.rates = government_shares(table, self.groups, government)
        check_endogenous(endogenous, self.rates)
        self.accounts: dict[tuple[str, str], Account] = {}
        self._posted: list[tuple[Array, ...]] = []
        self._collectors: dict[tuple[int, str, int], int] = {}
        self.activities = self._everywhere(table.industries, ACTIVITY)
        self.made = self._markets("made")
        self.clearing = self._open(NATION, REDISTRIBUTION, ENTERPRISES)
        self.abroad = self._open(NATION, ABROAD, ABROAD)
        self.households = np.full(self.groups.income.shape, self.clearing)
        for region, group in np.argwhere(self.groups.income):
            self.households[region, group] = self._open(
                table.regions[region], self.groups.codes[group], HOUSEHOLDS
            )
        self.states = self._everywhere([GOVERNMENT if government is None else STATE], GOVERNMENT)[:, 0]
        self.nation, self.nation_buying = self.clearing, self.states
        if government is not None:
            self.nation = self._open(NATION, NATIONAL, GOVERNMENT)
        if self.rates[:, -1].any():
            self.nation_buying = self._everywhere([f"{NATIONAL}:purchases"], GOVERNMENT)[:, 0]
        self.investment, self.stocks = (
            self._everywhere([name], name)[:, 0] for name in (INVESTMENT, "inventories")
        )

    def _open(self, region: str, code: str, role: str, commodity: str = "") -> int:
        while (region, code) in self.accounts:  # an industry may have any code
            code += "_"
        self.accounts[region, code] = Account(region, code, role, commodity)
        return len(self.accounts) - 1

    def _everywhere(self, codes: Iterable[str], role: str) -> Array:
        return np.array([[self._open(region, code, role) for code in codes] for region in self.table.regions])

    def _markets(self, kind: str) -> Array:
        codes = self.table.commodities
        return np.array(
            [
                [self._open(region, f"{code}:{kind}", COMMODITY, code) for code in codes]
                for region in self.table.regions
            ]
        )

    def post(self, receivers: Array | int, payers: Array | int, values: Array | float) -> None:
        receivers, payers, values = np.broadcast_arrays(receivers, payers, values)
        present = values != 0
        self._posted.append((receivers[present], payers[present], values[present]))

    def cells(self) -> tuple[Array, Array, Array]:
        receivers, payers, values = (np.concatenate(parts) for parts in zip(*self._posted, strict=True))
        return receivers, payers, values

    def _gaps(self) -> Array:
        """What each account has received beyond what it has paid."""
        receivers, payers, values = self.cells()
        return np.bincount(receivers, values, len(self.accounts)) - np.bincount(
            payers, values, len(self.accounts)
        )

    def post_goods(self) -> None:
        table = self.table
        self.post(self.activities[:, :, None], self.made[:, None, :], table.make)
        self.post(self.made, self.abroad, table.trade[:, :-1, -1].T)
        if isinstance(table, SymmetricTable):
            imported = self._markets("imported")
            self.post(self.abroad, imported, table.trade[:, -1, :-1].T)
            for region in range(len(table.regions)):
                self._post_purchases(
                    region, np.vstack([self.made, imported[region]]), table.flows[:, :, region]
                )
        else:
            used = self._markets("used")
            origins = np.vstack([self.made, np.full(len(table.commodities), self.abroad)])
            self.post(origins.T[:, :, None], used.T[:, None, :], table.trade[:, :, :-1])
            for region in range(len(table.regions)):
                self._post_purchases(region, used[[region]], table.use[[region]])

    def _post_purchases(self, region: int, sellers: Array, bought: Array) -> None:
        """`sellers` are by origin and commodity, and `bought` by user too."""
        count, national = len(self.table.industries), self.rates[region, -1, -1, 0]
        self.post(sellers[:, :, None], self.activities[region], bought[:, :, :count])
        self.post(
            sellers[:, :, None], self.households[region], bought[:, :, [count]] * self.groups.spending[region]
        )
        for buyers, user, share in [
            (self.states, 1, 1 - national),
            (self.nation_buying, 1, national),
            (self.investment, 2, 1.0),
            (self.stocks, 3, 1.0),
        ]:
            self.post(sellers, buyers[region], share * bought[:, :, count + user])
        self.post(self.nation_buying[region], self.nation, national * bought[:, :, count + 1].sum())

    def post_components(self, earnings: pd.DataFrame | None, beside: pd.DataFrame) -> None:
        """A component has an account in each region, and another for each business with its own rule for it."""
        table, nobody = self.table, np.zeros(len(self.table.regions) + 1)
        general = (
            None if earnings is None else checked_rules(earnings).loc[lambda rules: rules["industry"] == ""]
        )
        shares, general_shares = (
            earnings_shares(table, each, with_abroad=True) for each in (earnings, general)
        )
        for region, at in np.ndindex(len(table.regions), len(COMPONENTS)):
            paid, name = table.primary_inputs[region, at], COMPONENTS[at]
            usual = general_shares[region, at, 0] if name in VALUE_ADDED else nobody
            is_own = (
                (shares[region, at] != usual).any(axis=1)
                if name in VALUE_ADDED
                else np.zeros(len(paid), bool)
            )
            self._post_component(region, name, name, paid * ~is_own, usual)
            for industry in np.flatnonzero(is_own):
                own = paid * (np.arange(len(paid)) == industry)
                self._post_component(
                    region, name, f"{name}:{table.industries[industry]}", own, shares[region, at, industry]
                )
        for (code, component, _), rules in beside.groupby(
            ["industry", "component", "workplace"], observed=True
        ):
            _, workplace, residence = all_positions(
                rules,
                component=(VALUE_ADDED, "a component of value added"),
                workplace=(table.regions, "a region"),
                residence=(table.axes["origin"], "a region"),
            )
            owners = np.bincount(residence, rules["share"], len(nobody))
            self._post_component(
                workplace[0], str(component), f"{component}:{code}", np.zeros(len(table.industries)), owners
            )

    def _post_component(self, region: int, name: str, code: str, paid: Array, owners: Array) -> None:
        account, whole = self._open(self.table.regions[region], code, name), float(paid.sum())
        self.post(account, self.activities[region], paid)
        if abs(whole) <= 1e-9 * np.abs(paid).sum():
            # A fleet or a new industry may pay it, so it needs a total by which to say where that goes.
            self.post(account, self.clearing, trace := np.abs(paid).sum() or TRACE)
            whole += trace
        rates = self.rates[region, ITEMS.index(LEVIES[name]), :, 0]
        self._levy(region, LEVIES[name], account, whole * rates)
        left = whole * (1 - rates.sum())
        if name in VALUE_ADDED:
            self.post(
                self.households,
                account,
                left * owners[:-1, None] * self.groups.earnings[:, VALUE_ADDED.index(name)],
            )
        self.post(self.abroad, account, left * owners[-1])
        self.post(self.clearing, account, left * round(1 - owners.sum(), 15))

    def _levy(self, region: int, kind: str, payer: int, by_level: Array) -> None:
        for level in np.flatnonzero(by_level).tolist():
            if (key := (region, kind, level)) not in self._collectors:
                role = kind if kind in TAX_ROLES else TAX_ROLES[0]
                self._collectors[key] = self._open(
                    self.table.regions[region], f"{kind}:{LEVELS[level]}", role
                )
            self.post(self._collectors[key], payer, by_level[level])
            self.post((self.states[region], self.nation)[level], self._collectors[key], by_level[level])

    def post_households(self) -> None:
        """Each group's total is its income, even where that leaves its other income, or its saving, below zero."""
        table, present = self.table, self.groups.income > 0
        if table.income is None:
            return
        income = table.income[:, None] * self.groups.income
        for region, group in np.argwhere(present).tolist():
            rates = self.rates[region, ITEMS.index(INCOME_TAX), :, group]
            self._levy(region, INCOME_TAX, self.households[region, group], income[region, group] * rates)
        receivers, payers, values = self.cells()
        received, paid = (
            np.bincount(each, values, len(self.accounts))[self.households] for each in (receivers, payers)
        )
        self.post(self.households, self.clearing, (income - received) * present)
        saver = self.investment[:, None] if INVESTMENT in self.endogenous else self.clearing
        self.post(saver, self.households, (income - paid) * present)

    def clear(self) -> None:
        final = np.array(
            [
                each.role not in (ACTIVITY, COMMODITY, ENTERPRISES, *COMPONENTS)
                for each in self.accounts.values()
            ]
        )
        if self.table.income is not None:
            final[self.households] = False
        accounts = np.flatnonzero(final)
        gaps = self._gaps()[accounts]
        self.post(self.clearing, accounts, gaps.clip(min=0))
        self.post(accounts, self.clearing, (-gaps).clip(min=0))
