"""Taxes, governments, household groups and trade: what a scenario changes outside the industries."""

from collections.abc import Sequence

import numpy as np

from mrio.labels import distinct
from mrio.tables.roles import HOUSEHOLDS, TAX_ROLES
from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import MOST_ROWS, Figures
from pipeline.report.live import Line, bound
from pipeline.report.rows import Grid, Rows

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


def _accounts(figures: Figures, roles: tuple[str, ...]) -> Rows:
    return figures.accounts.having("role", roles).having("account", ["national:purchases"], False)


def _received(figures: Figures, index: int, roles: tuple[str, ...]) -> Grid | None:
    """By account, in all regions: the total, and then each effect if there are several."""
    if not (rows := figures.view("receipts", index)):
        return None
    accounts = _accounts(figures, roles)
    if roles == (HOUSEHOLDS,) and len(set(accounts["account"])) < 2:
        return None
    wanted = set(accounts.records("region", "account"))
    rows = rows.where(np.array([each in wanted for each in rows.records("region", "account")]))
    sums = rows.sums("account", "effect")
    effects = sums.across(each for each in EFFECTS if each in sums.columns)
    values = np.column_stack([sums.values.sum(axis=1), effects.values])
    return Grid(sums.labels, ["Total", *map(str.capitalize, effects.columns)], values).ranked()


def _named(figures: Figures, sums: Grid) -> Grid:
    return sums.labelled(_name(figures, code) for code in sums.labels)


def _exhibit(
    figures: Figures, index: int, title: str, first: str, sums: Grid, note: str, idle: Sequence[str]
) -> Exhibit:
    named = _named(figures, sums)
    exhibit = figures.exhibit(title, first, named, index, note=note, units=figures.money)
    columns = [
        {"table": "receipts"} | ({} if name == "Total" else {"effect": [name.lower()]})
        for name in sums.columns
    ]
    shown, waiting = (
        [Line(_name(figures, code), {"account": [code]}) for code in each] for each in (sums.labels, idle)
    )
    return bound(exhibit, shown, columns, waiting)


def _idle(figures: Figures, roles: tuple[str, ...], sums: Grid) -> list[str]:
    return [code for code in distinct(_accounts(figures, roles)["account"]) if code not in sums.labels]


def taxes(figures: Figures, index: int) -> Exhibit | None:
    parts = [_received(figures, index, roles) for roles in (TAX_ROLES, ("government",))]
    if not any(parts):
        return None
    sums = Grid.stacked([each for each in parts if each])
    note = "Taxes are net of subsidies, at the base year's average rates. "
    if not parts[1]:
        note += (
            "These are only the taxes on businesses and products that the tables show, and none on income."
        )
    else:
        note += "A government's row holds the taxes that it collects, so the rows do not add up."
    idle = _idle(figures, (*TAX_ROLES, "government"), sums)
    return _exhibit(figures, index, "Taxes and government", "Received as or by", sums, note, idle)


def groups(figures: Figures, index: int) -> Exhibit | None:
    sums = _received(figures, index, (HOUSEHOLDS,))
    if not sums or len(sums) < 2:
        return None
    note = "All that each group receives, before its own taxes, and with any transfers from other groups."
    title = "Income by household group"
    if len(sums) <= MOST_ROWS:
        return _exhibit(figures, index, title, "Group", sums, note, _idle(figures, (HOUSEHOLDS,), sums))
    sums = _named(figures, sums).at_most(MOST_ROWS, "groups")
    return figures.exhibit(title, "Group", sums, index, note=note, units=figures.money)


def commodities(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("commodities", index)
    if not rows:
        return None
    sums = rows.sums("commodity", "flow")
    flows = [each for each in FLOWS if each in sums.columns]
    sums = sums.across(flows).headed(FLOWS[each] for each in flows)
    sums = figures.named("sector", sums.ranked(np.abs(sums.values).sum(axis=1))).at_most(
        MOST_COMMODITIES, "commodities"
    )
    note = "The same output by what is made, so never add it to the industries'. Trade is with abroad."
    if figures.manifest.scenarios[index].method in ("catch", "new-industry"):
        note += " Only suppliers are here: not the fleets, their buyers, or a new industry."
    title = "Commodities, imports and exports"
    return figures.exhibit(title, "Commodity", sums, index, "All commodities", note, figures.money)
