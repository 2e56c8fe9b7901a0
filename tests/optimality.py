"""The Karush-Kuhn-Tucker conditions of a disruption on supply and use tables, from its published results alone.

The programme is convex, so they prove the optimum at sizes that no general solver can reach. This takes one
commodity at a time, with a row for each industry that sells it. Nothing may be shut or cut altogether, links
cover all products, and shares of make and trade must not be negative.
"""

from collections import defaultdict

import numpy as np


def _cells(table, commodity):
    """Each seller's origin and industry, and what it sells for a unit of each region's use, and abroad."""
    trade, made = table.trade[commodity], table.make[:, :, commodity]
    received = trade[:, :-1].sum(axis=0)
    shares = np.column_stack([trade[:, :-1] / np.where(received, received, 1), trade[:, -1]])
    shares[-1, :-1] += received == 0
    origin, industry = np.nonzero(made)
    parts = np.append(made[origin, industry] / made.sum(axis=1)[origin], 1.0)
    origin, industry = np.append(origin, len(made)), np.append(industry, 0)
    return origin, industry, parts[:, None] * shares[origin]


def _limits(table, scenario, commodity):
    """The limits on a commodity: their rows in the shadow prices, weights by origin and destination, and bounds."""
    trade = table.trade[commodity]
    for link in scenario.links:
        weights = np.zeros(trade.shape)
        route = table.position("origin", link.origin), table.position("destination", link.destination)
        weights[route], own = 1.0, f" ({table.commodities[commodity]})" * bool(trade[route] < 0)
        yield (
            ("link", link.origin, link.destination + own),
            weights,
            max(trade[route], 0) * (1 + link.percent / 100),
        )
    if scenario.trade_balance:
        weights = np.zeros(trade.shape)
        weights[-1, :-1], weights[:-1, -1] = 1.0, -1.0
        yield ("trade_balance", "", ""), weights, 0.0


def _complementary(price, slack):
    """Zero only if neither is negative, and one is zero."""
    return float(np.abs(np.minimum(price, slack)).max())


def optimality_misses(table, scenario, output, shadow_prices):
    """How far each kind of condition is missed, as a share of its size. `output` is the level after the shock."""
    prices = {
        tuple(row[:3]): row[3] for row in shadow_prices[["constraint", "region", "code", "value"]].to_numpy()
    }

    def by_region(kind, codes):
        return np.array(
            [[prices.get((kind, region, code), 0.0) for code in codes] for region in table.regions]
        )

    count, base = len(table.industries), np.where(table.output > 0, table.output, 1.0)
    supply, floors = by_region("supply", table.industries), by_region("floor", table.commodities)
    volume, capacity = np.where(table.output > 0, output / base, 1.0), by_region("capacity", table.industries)
    # The derivative of the Lagrangian by each industry's volume, to which each commodity adds its cells.
    slope = table.value_added.clip(min=0) * np.log(volume) + (capacity - supply) * table.output
    sales, overruns, sizes, floor_misses = np.zeros(base.shape), defaultdict(float), defaultdict(float), []
    for commodity in range(len(table.commodities)):
        origin, industry, cells = _cells(table, commodity)
        limits, use = list(_limits(table, scenario, commodity)), table.use[:, commodity]
        price = np.append(supply[origin[:-1], industry[:-1]], 0.0)[:, None] + np.zeros(cells.shape)
        price += sum(prices[row] * weights[origin] for row, weights, _ in limits)
        tilted = cells * np.exp(-price)
        index = tilted[:, :-1].sum(axis=0)
        inputs, by_products = use[:, :count].clip(min=0), use[:, :count].clip(max=0)
        slope += (
            inputs * np.log(volume / index[:, None]) + by_products * (cells * price).sum(axis=0)[:-1, None]
        )
        final, level = use[:, count:-1].clip(min=0).sum(axis=1), index * np.exp(floors[:, commodity])
        floor_misses.append(_complementary(floors[:, commodity], (level - scenario.floor) * (final > 0)))
        moving = (inputs * volume).sum(axis=1) + final * level
        rigid = (by_products * volume).sum(axis=1) + use[:, count:].sum(axis=1) - final
        exports = np.where((cells[:, -1] > 0) & (origin < len(base)), tilted[:, -1], cells[:, -1])
        flows = np.column_stack([tilted[:, :-1] * moving / index + cells[:, :-1] * rigid, exports])
        sales[origin[:-1], industry[:-1]] += flows[:-1].sum(axis=1)
        for row, weights, most in limits:
            overruns[row] += (weights[origin] * flows).sum() - most
            sizes[row] += np.abs(weights * table.trade[commodity]).sum()
    most = np.full(base.shape, np.inf)
    for limit in scenario.capacity:
        chosen = np.outer(
            [limit.region in (None, region) for region in table.regions],
            [limit.industry in (None, code) for code in table.industries],
        )
        most[chosen & (table.output > 0)] = 1 + limit.percent / 100
    return {
        "supply and demand": float(np.abs((sales - output) / base).max()),
        "choice of output": float(np.abs(slope / base).max()),
        "capacities": _complementary(capacity, most - volume),
        "floors": max(floor_misses),
        **{" ".join(row): _complementary(prices[row], -overruns[row] / sizes[row]) for row in overruns},
    }
