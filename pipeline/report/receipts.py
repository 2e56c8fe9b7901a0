"""Taxes, governments, household groups and trade: what a scenario changes outside the industries."""

from collections.abc import Sequence

import pandas as pd

from mrio.labels import distinct
from mrio.tables.roles import HOUSEHOLDS, TAX_ROLES
from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import MOST_ROWS, Figures, with_rest_summed
from pipeline.report.live import Line, bound

NAMES = {
    "taxes": "Taxes on production",
    "product_taxes": "Taxes on products",
    "income_tax": "Tax on households' income",
    "social_contributions": "Social contributions",
    "profit_tax": "Tax on profits",
    "state": "State governments",
    "national": "National government",
}
EFFECTS = ("direct", "indirect", "induced")
FLOWS = {"output": "Output", "imports": "Imports", "exports": "Exports"}
MOST_COMMODITIES = 8


def _name(figures: Figures, code: str) -> str:
    """An account of one level's share of a tax is called after both."""
    kind, _, level = code.partition(":")
    if kind in NAMES and level in ("state", "national"):
        return f"{NAMES[kind]}: {level} share"
    return NAMES.get(code) or figures.name("sector", code)


def _received(figures: Figures, index: int, roles: tuple[str, ...]) -> pd.DataFrame:
    """By account, in all regions: the total, and then each effect if there are several."""
    rows = figures.rows("receipts", index)
    if rows.empty:
        return rows
    accounts = figures.frames["accounts"]
    accounts = accounts[accounts["role"].isin(roles) & (accounts["account"] != "national:purchases")]
    if accounts.empty or (roles == (HOUSEHOLDS,) and accounts["account"].nunique() < 2):
        return pd.DataFrame()
    rows = rows.merge(accounts, on=["region", "account"])
    sums = rows.groupby(["account", "effect"], observed=True)["value"].sum().unstack().fillna(0.0)
    sums = sums.reindex(columns=[each for each in EFFECTS if each in sums]).assign(total=sums.sum(axis=1))
    sums = sums[["total", *sums.columns[:-1]]].sort_values("total", key=abs, ascending=False)
    return sums.rename(columns=str.capitalize)


def _exhibit(
    figures: Figures, index: int, title: str, first: str, sums: pd.DataFrame, note: str, idle: Sequence[str]
) -> Exhibit:
    named = sums.rename(lambda code: _name(figures, code))
    exhibit = figures.exhibit(title, first, named, index, note=note, units=figures.money)
    columns = [
        {"table": "receipts"} | ({} if name == "Total" else {"effect": [name.lower()]})
        for name in sums.columns
    ]
    shown, waiting = (
        [Line(_name(figures, code), {"account": [code]}) for code in each] for each in (sums.index, idle)
    )
    return bound(exhibit, shown, columns, waiting)


def _idle(figures: Figures, roles: tuple[str, ...], sums: pd.DataFrame) -> list[str]:
    accounts = figures.frames["accounts"]
    codes = distinct(accounts.loc[accounts["role"].isin(roles), "account"])
    return [code for code in codes if code not in (*sums.index, "national:purchases")]


def taxes(figures: Figures, index: int) -> Exhibit | None:
    parts = [_received(figures, index, roles) for roles in (TAX_ROLES, ("government",))]
    if all(each.empty for each in parts):
        return None
    sums = pd.concat([each for each in parts if len(each)]).fillna(0.0)
    note = "Taxes are net of subsidies, at the base year's average rates. "
    if parts[1].empty:
        note += (
            "These are only the taxes on businesses and products that the tables show, and none on income."
        )
    else:
        note += "A government's row holds the taxes that it collects, so the rows do not add up."
    idle = _idle(figures, (*TAX_ROLES, "government"), sums)
    return _exhibit(figures, index, "Taxes and government", "Received as or by", sums, note, idle)


def groups(figures: Figures, index: int) -> Exhibit | None:
    sums = _received(figures, index, (HOUSEHOLDS,))
    if len(sums) < 2:
        return None
    note = "All that each group receives, before its own taxes, and with any transfers from other groups."
    title = "Income by household group"
    if len(sums) <= MOST_ROWS:
        return _exhibit(figures, index, title, "Group", sums, note, _idle(figures, (HOUSEHOLDS,), sums))
    sums = with_rest_summed(sums.rename(lambda code: _name(figures, code)), "groups")
    return figures.exhibit(title, "Group", sums, index, note=note, units=figures.money)


def commodities(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("commodities", index)
    if rows.empty:
        return None
    sums = rows.groupby(["commodity", "flow"], observed=True)["value"].sum().unstack().fillna(0.0)
    sums = sums[[each for each in FLOWS if each in sums]].rename(columns=FLOWS)
    sums = sums.loc[sums.abs().sum(axis=1).sort_values(ascending=False).index]
    sums = with_rest_summed(
        sums.rename(lambda code: figures.name("sector", code)), "commodities", MOST_COMMODITIES
    )
    note = "The same output by what is made, so never add it to the industries'. Trade is with abroad."
    if figures.manifest.scenarios[index].method in ("catch", "new-industry"):
        note += " Only suppliers are here: not the fleets, their buyers, or a new industry."
    title = "Commodities, imports and exports"
    return figures.exhibit(title, "Commodity", sums, index, "All commodities", note, figures.money)
