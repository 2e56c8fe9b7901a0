"""The accounts of businesses that are kept beside the tables: what each pays for a unit of money that it takes in."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.fishery.draw_axis import filled, spread, sums_by
from mrio.fishery.forms import VARIES
from mrio.model.model import Model
from mrio.tables.roles import CAPITAL, COMPONENTS, IMPORTS, LABOUR_INCOME, PRODUCT_TAXES, VALUE_ADDED

CATCH, REVENUE, FIXED = range(len(VARIES))
TAXES = ("taxes", PRODUCT_TAXES)
OTHER = "other_payments"  # of an activity in a SAM, such as margins


class Line(NamedTuple):
    """One cost. A unit of money spent on it enters the model's `accounts` in these `amounts`."""

    item: str
    share: float
    varies: int
    accounts: Array
    amounts: Array


@dataclass(frozen=True, eq=False)
class Business:
    """A fleet or a stage in one region. `rates` are its satellite indicators for a unit of money."""

    code: str
    region: int
    industry: int
    lines: list[Line]
    rates: Array

    def condensed(self, apart: Collection[str]) -> "Business":
        """With one line for all the purchases that vary alike, but for those in `apart`."""
        lines, alike = [], dict[int, list[Line]]()
        for line in self.lines:
            if line.item in COMPONENTS or line.item in apart or line.share <= 0:
                lines.append(line)
            else:
                alike.setdefault(line.varies, []).append(line)
        for varies, group in alike.items():
            share = sum(line.share for line in group)
            accounts = np.concatenate([line.accounts for line in group])
            amounts = np.concatenate([line.amounts * (line.share / share) for line in group])
            lines.append(Line("", share, varies, accounts, amounts))
        return replace(self, lines=lines)


class Recipes:
    """Makes the lines of a business. `earnings` are the rules that name fleets and stages."""

    def __init__(self, model: Model, earnings: pd.DataFrame) -> None:
        self.model, self.earnings = model, earnings

    def stated(self, code: str, region: int, industry: int, costs: pd.DataFrame) -> list[Line]:
        model, table, lines = self.model, self.model.table, []
        for item, share, varies, location in costs[["input", "share", "varies", "location"]].to_numpy():
            if item in (*COMPONENTS, IMPORTS):
                enters = self._income(code, region, industry, item)
            else:
                market = table.position("region", location) if location else region
                account = market * len(table.commodities) + table.position("commodity", item)
                enters = np.array([model.accounts.demand.start + account]), np.ones(1)
            lines.append(Line(item, share, VARIES.index(varies), *enters))
        return [*lines, Line(CAPITAL, 0.0, CATCH, *self._income(code, region, industry, CAPITAL))]

    def of_industry(self, code: str, region: int, industry: int, without: Array) -> list[Line]:
        """The industry's own column, from its own origins, but for the commodities marked in `without`."""
        model, table = self.model, self.model.structure.table
        output = np.zeros(table.output.shape)
        output[region, industry] = table.output[region, industry]
        paid, bought = model.purchases_for(output.ravel()), table.purchases[region, :, industry]
        whole, accounts = self.other_payments(without)[region, industry], np.flatnonzero(paid)
        commodity = model.structure.commodity_of[accounts]
        lines = [
            Line(table.commodities[at], bought[at] / whole, CATCH, own, paid[own] / bought[at])
            for at in np.flatnonzero((bought != 0) & ~without).tolist()
            for own in [accounts[commodity == at]]
        ]
        others = model.structure.other_payments(region * len(table.industries) + industry)
        if others.sum():
            lines.append(
                Line(
                    OTHER,
                    others.sum() / whole,
                    CATCH,
                    np.flatnonzero(others),
                    others[others != 0] / others.sum(),
                )
            )
        return lines + [
            Line(item, amount / whole, CATCH, *self._income(code, region, industry, item))
            for item, amount in zip(COMPONENTS, table.primary_inputs[region, :, industry], strict=True)
            if amount or item == CAPITAL
        ]

    def other_payments(self, without: Array) -> Array:
        """All that each industry pays, by region, but for the commodities marked in `without`."""
        table = self.model.structure.table
        return np.asarray(table.output - table.purchases[:, without].sum(axis=1))

    def _income(self, code: str, region: int, industry: int, item: str) -> tuple[Array, Array]:
        structure, rules, places = self.model.structure, self.earnings, self.model.table.axes["origin"]
        rules = rules[
            (rules["industry"] == code)
            & (rules["component"] == item)
            & (rules["workplace"] == places[region])
        ]
        if rules.empty:
            paid = structure.payment(region, item, industry, code)
        else:
            shares = np.zeros(len(places))
            shares[[places.index(home) for home in rules["residence"]]] = rules["share"]
            paid = structure.payment_to(region, item, shares[:-1])
        return np.flatnonzero(paid), paid[paid != 0]


class Ledger:
    """All the lines of some businesses, as arrays. Capital is whatever a business's other lines leave."""

    def __init__(self, model: Model, businesses: Sequence[Business]) -> None:
        self.businesses = businesses
        lines = [line for each in businesses for line in each.lines]
        self.codes = np.array([each.code for each in businesses], dtype=str)
        self.region = np.array([each.region for each in businesses], dtype=int)
        self.industry = np.array([each.industry for each in businesses], dtype=int)
        self.indicators = model.table.indicators
        self.rates = np.reshape([each.rates for each in businesses], (len(businesses), len(self.indicators)))
        self.owner = np.repeat(np.arange(len(businesses)), [len(each.lines) for each in businesses])
        self.item = np.array([line.item for line in lines], dtype=str)
        self.share = np.array([line.share for line in lines], dtype=float)
        self.varies = np.array([line.varies for line in lines], dtype=int)
        self.is_capital, self.is_labour = self.item == CAPITAL, np.isin(self.item, LABOUR_INCOME)
        self.is_value_added, self.is_tax = np.isin(self.item, VALUE_ADDED), np.isin(self.item, TAXES)
        entries = (
            np.concatenate([np.zeros(0), *(line.amounts for line in lines)]),
            np.concatenate([np.zeros(0, dtype=int), *(line.accounts for line in lines)]),
            np.cumsum([0, *(len(line.accounts) for line in lines)]),
        )
        self.enters = sparse.csc_array(entries, shape=(len(model.accounts.vector()), len(lines)))

    def __len__(self) -> int:
        return len(self.codes)

    def sums(self, by_line: Array) -> Array:
        """By business."""
        return sums_by(self.owner, by_line, len(self))

    def with_profit(self, shares: Array) -> Array:
        """The shares of a unit of money, with capital taking the rest."""
        costs = shares * ~self.is_capital
        costs[..., self.is_capital] = 1 - self.sums(costs)[..., self.owner[self.is_capital]]
        return np.asarray(costs)

    def rescaled(self, shares: Array, code: str, item: str, share: float) -> Array:
        """`shares`, with the lines of one cost summing to `share` in each region that has it."""
        chosen = (self.codes[self.owner] == code) & (self.item == item)
        evenly = ratio(1.0, self.sums(chosen))[self.owner]
        parts = ratio(self.share, self.sums(self.share * chosen)[self.owner], np.nan)
        return filled(shares, chosen, spread(share) * np.where(np.isnan(parts), evenly, parts)[chosen])

    def condensed(self, model: Model, apart: Mapping[str, Collection[str]]) -> "Ledger":
        """The same payments in few lines. The costs in `apart`, by fleet or stage, keep their own."""
        return Ledger(model, [each.condensed(apart.get(each.code, ())) for each in self.businesses])

    def unit_measures(self, shares: Array) -> dict[str, Array]:
        """Each business's own value added, labour income and indicators, for a unit of money."""
        return {
            "value_added": self.sums(shares * self.is_value_added),
            "labour_income": self.sums(shares * self.is_labour),
            **dict(zip(self.indicators, self.rates.T, strict=True)),
        }
