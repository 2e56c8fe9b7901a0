"""Merging and dividing the accounts of a SAM."""

from collections.abc import Mapping

import numpy as np

from mrio.arrays import Array, ratio
from mrio.build.regroup import Regrouping
from mrio.errors import InputError
from mrio.labels import Labels
from mrio.tables import markets
from mrio.tables.chart import ACTIVITY, COMMODITY, NONE, Account, Chart
from mrio.tables.roles import ABROAD
from mrio.tables.sam import SamTable


def _dealing_in(account: Account, commodity: str) -> Account:
    """A commodity account's code follows its commodity, where it starts with it."""
    rest = account.code.removeprefix(account.commodity)
    return account._replace(code=commodity + rest if rest != account.code else rest, commodity=commodity)


def _checked(accounts: list[Account]) -> Chart:
    chart = Chart(tuple(dict.fromkeys(accounts)))
    for at, each in enumerate(chart.accounts):
        if (other := chart.accounts[chart.numbers[each.region, each.code]]) != each:
            raise InputError(
                f"{chart.name_of(at)} would be two accounts, with the roles {each.role} and {other.role}. In a SAM, "
                "activities, commodities and all other accounts need codes of their own."
            )
    return chart


def merged(table: SamTable, maps: Mapping[str, Mapping[str, str]]) -> SamTable:
    """`maps` rename regions, industries, commodities and other accounts."""

    def renamed(account: Account) -> Account:
        account = account._replace(region=maps["regions"].get(account.region, account.region))
        if account.role == COMMODITY:
            return _dealing_in(account, maps["commodities"].get(account.commodity, account.commodity))
        names = maps["industries" if account.role == ACTIVITY else "accounts"]
        return account._replace(code=names.get(account.code, account.code))

    accounts = [renamed(each) for each in table.chart.accounts]
    chart = _checked(accounts)
    into = np.array([chart.numbers[each.region, each.code] for each in accounts])
    axes = table.axes_of(chart.regions, chart.industries, chart.commodities, table.indicators)
    satellites = Regrouping(table.axes, axes, maps).merged(table.satellites, table.DIMENSIONS["satellites"])
    return SamTable.like(
        table, chart, (into[table.receivers], into[table.payers], table.payments), satellites
    )


def divided(
    table: SamTable, industry: str, industries: Labels, commodity: str, commodities: Labels, weights: Array
) -> tuple[SamTable, Array]:
    """The split in which every part has its parent's structure, and the parent of each of its cells.

    `weights` are the parts' shares by region, with a last row for imports. A commodity account is divided as its
    sources are, so it balances, and each part makes its own commodity and not its siblings'.
    """
    old, receivers, payers, count = table.chart, table.receivers, table.payers, len(industries)
    is_activity = old.industry == table.position("industry", industry)
    is_market = old.commodity == table.position("commodity", commodity)
    is_parent = is_activity | is_market
    accounts: list[Account] = []
    for at, each in enumerate(old.accounts):
        if is_activity[at]:
            accounts += [each._replace(code=code) for code in industries]
        elif is_market[at]:
            named = (
                each if each.code.startswith(commodity) else each._replace(code=f"{commodity}:{each.code}")
            )
            accounts += [_dealing_in(named, code) for code in commodities]
        else:
            accounts.append(each)
    chart, widths = _checked(accounts), np.where(is_parent, count, 1)
    first = np.cumsum(widths) - widths

    # Abroad has the last row, as has the nation.
    by_place = weights[np.where(old.are(ABROAD), NONE, old.region)]
    resold = markets.resold(old, receivers, payers)
    is_source = is_market[payers] & old.are(ACTIVITY, ABROAD)[receivers]
    shares = np.where(is_market[:, None], _composition(table, by_place, is_source, is_market), by_place)
    shares = np.where(is_parent[:, None], shares, np.eye(1, count))

    touched = np.flatnonzero(is_parent[receivers] | is_parent[payers])
    row, column = receivers[touched], payers[touched]
    of_payer = np.where(is_source[touched, None], by_place[row], shares[column])
    parts = shares[row][:, :, None] * of_payer[:, None, :]
    own = is_market[column] & (is_activity[row] | resold[touched])
    parts[own] = shares[row[own]][:, :, None] * np.eye(count)
    cell, down, across = np.nonzero(parts)
    kept = np.flatnonzero(~(is_parent[receivers] | is_parent[payers]))
    parent = np.concatenate([kept, touched[cell]])
    nothing = np.zeros(len(kept), dtype=int)
    ends = first[receivers[parent]] + np.r_[nothing, down], first[payers[parent]] + np.r_[nothing, across]
    values = table.payments[parent] * np.r_[nothing + 1.0, parts[cell, down, across]]

    sources = [
        table.position("industry", industry if code in industries else code) for code in chart.industries
    ]
    satellites = table.satellites[:, :, sources]
    satellites[:, :, [chart.industries.index(code) for code in industries]] *= weights[:-1, None, :]
    return SamTable.like(table, chart, (*ends, values), satellites), parent[np.lexsort(ends[::-1])]


def _composition(table: SamTable, by_place: Array, is_source: Array, is_market: Array) -> Array:
    """The parts' shares in each account of the parent commodity: the mean of those in its sources."""
    chart, receivers, payers = table.chart, table.receivers, table.payers
    counted = table.payments * (is_source | (markets.resold(chart, receivers, payers) & is_market[payers]))
    whole = np.bincount(payers, counted, len(chart))
    shares = ratio(counted, whole[payers])
    direct = by_place * (whole == 0)[:, None]
    np.add.at(direct, payers[is_source], shares[is_source, None] * by_place[receivers[is_source]])
    return np.asarray(markets.passing(chart, receivers, payers, shares).T @ direct)
