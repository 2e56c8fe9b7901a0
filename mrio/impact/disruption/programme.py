"""The non-linear programme of one disruption, with whatever the shock removes already taken out.

Routes are indexed by product, destination and origin, with abroad last. A route's buyers are the destination's
industries and, in one last column, its final demand.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, doubt, warning
from mrio.labels import figure, listing
from mrio.tables.roles import ABROAD, CATEGORIES
from mrio.tables.symmetric import SymmetricTable

INVENTORIES = CATEGORIES.index("inventories")


@dataclass(frozen=True, eq=False)
class Limit:
    """The sum of the flows on the routes, each times its weight, is at most `most`."""

    kind: str
    region: str
    code: str
    routes: tuple[Array, ...]
    weights: Array
    most: float

    @property
    def name(self) -> str:
        return f"the link from {self.region} to {self.code}" if self.kind == "link" else "the trade balance"


def route_flows(table: SymmetricTable) -> Array:
    return table.trade.transpose(0, 2, 1)


def trade_balance(table: SymmetricTable) -> Limit:
    weights = np.zeros(route_flows(table).shape)
    weights[:, :-1, -1], weights[:, -1, :-1] = 1.0, -1.0
    return Limit("trade_balance", "", "", np.nonzero(weights), weights[weights != 0], 0.0)


class Programme:
    def __init__(self, table: SymmetricTable, capacity: Array, limits: Sequence[Limit], floor: float) -> None:
        self.table, self.limits, self.floor = table, tuple(limits), floor
        self.count = count = len(table.industries)
        cells = table.flows.transpose(1, 2, 0, 3)
        final = cells[:, :, :, count:]
        self.moves = (final > 0) & (np.arange(final.shape[3]) != INVENTORIES)
        self.moves[:, -1, -1] = False  # re-exports only pass through
        self.fixed: Array = (final * ~self.moves).sum(axis=3)
        demand = (final * self.moves).sum(axis=3)
        self.exports = demand[:, -1]
        self.bought = np.empty((*cells[:, :-1].shape[:3], count + 1))
        np.maximum(cells[:, :-1, :, :count], 0, out=self.bought[..., :count])
        self.bought[..., count] = demand[:, :-1]
        self.needs = self.bought.sum(axis=2)
        # Negative inputs keep their origin, and scale with the buyer's output.
        *route, buyer = np.zeros((4, 0), dtype=int)
        if cells[..., :count].min() < 0:
            *route, buyer = np.nonzero(cells[:, :-1, :, :count] < 0)
        self.negative_routes, self.negative_buyers = tuple(route), route[1] * count + buyer
        self.negatives = cells[(*route, buyer)]
        self.output = table.output
        self.weight = self.needs[:, :, :count].sum(axis=0) + table.value_added.clip(min=0)
        self.most = np.where(self.output > 0, ratio(capacity, self.output), 0.0)  # in multiples of output
        self.open = np.ones(self.fixed.shape, dtype=bool)
        self.dropped = np.zeros(self.fixed.shape, dtype=bool)
        self.starved: dict[tuple[int, int], int] = {}
        self._remove_what_cannot_flow()

    def by_seller(self, routes: Array) -> Array:
        """Sums by region and industry, of values by route."""
        return np.asarray(routes[: self.count, :, :-1].sum(axis=1).T)

    def final_use(self, table: SymmetricTable) -> Array:
        """By route and category."""
        return table.flows.transpose(1, 2, 0, 3)[..., self.count :]

    def name(self, region: int, product: int) -> str:
        return f"{self.table.commodities[product]} in {self.table.regions[region]}"

    def _released(self) -> Array:
        """What comes onto each route without being produced: by-products of industries that still run."""
        released = np.zeros(self.fixed.shape)
        runs = self.most.ravel()[self.negative_buyers] > 0
        np.add.at(released, self.negative_routes, -self.negatives * runs)
        return released

    def _drop(self, routes: Array) -> None:
        self.dropped |= routes & (self.fixed != 0)
        self.fixed = np.where(routes, 0.0, self.fixed)

    def _sellers_routes(self, sellers: Array) -> Array:
        routes = np.zeros(self.open.shape, dtype=bool)
        routes[: self.count, :, :-1] = sellers.T[:, None, :]
        return routes

    def _remove_what_cannot_flow(self) -> None:
        """Close the routes that have nothing to carry, and stop the industries that then lack an input."""
        cut = [limit for limit in self.limits if limit.kind == "link" and limit.most == 0]
        while True:
            before, released = (self.most > 0).sum() + self.open.sum(), self._released()
            for limit in cut:
                routes = np.zeros(self.open.shape, dtype=bool)
                routes[limit.routes] = True
                if self.fixed[routes].sum() > 0:
                    self._drop(routes)
                if (released - self.fixed)[routes].sum() <= 0:
                    self.open &= ~routes
            shut = self.most == 0
            self._drop(self._sellers_routes(shut & (self.by_seller(self.fixed) > 0)))
            self.open &= ~self._sellers_routes(shut & (self.by_seller(released - self.fixed) <= 0))
            if self.open.all():
                return
            lacking = (self.needs > 0) & ((self.open[:, :-1, None, :] @ self.bought)[:, :, 0] == 0)
            for product, region, industry in np.argwhere(lacking[:, :, :-1] & ~shut).tolist():
                self.starved.setdefault((region, industry), product)
                self.most[region, industry] = 0.0
            # Stocks cannot be run down where no buyer is left.
            running = np.column_stack([self.most > 0, np.ones(len(self.most))])
            at_home = (self.bought @ running[:, :, None])[..., 0]
            wanted = self.by_seller(np.concatenate([at_home, self.exports[:, None]], axis=1) * self.open)
            self._drop(self._sellers_routes((wanted == 0) & (self.by_seller(self.fixed) < 0)))
            if (self.most > 0).sum() + self.open.sum() == before:
                break
        if self.floor > 0 and lacking[:, :, -1].any():
            raise InputError(*(self._unmet(*cell) for cell in np.argwhere(lacking[:, :, -1])))

    def _unmet(self, product: int, region: int) -> str:
        places = (*self.table.regions, ABROAD)
        origins = np.flatnonzero(self.bought[product, region, :, -1]).tolist()
        reasons = [self.why_stopped(at, product) or f"the link from {places[at]} is cut" for at in origins]
        return (
            f"there is no solution: nobody can supply {self.table.commodities[product]} to final users in "
            f"{places[region]}, because {listing(reasons, 3)}. Make the shock partial, or set floor = 0."
        )

    def why_stopped(self, region: int, industry: int) -> str:
        if region == len(self.most) or self.most[region, industry] > 0:
            return ""
        if (region, industry) not in self.starved:
            return f"{self.name(region, industry)} is shut"
        lacking = self.table.commodities[self.starved[region, industry]]
        return f"{self.name(region, industry)} cannot run without {lacking}, which nobody can supply to it"

    def findings(self) -> list[Finding]:
        found = []
        if self.starved:
            cause = (
                f"{listing([self.why_stopped(*each) for each in self.starved], 3)}. Recipes are fixed, so a missing "
                "input stops an industry, however small that input is."
            )
            found.append(warning(cause, size=float(sum(self.output[each] for each in self.starved))))
        if self.dropped.any():
            stocks = self.final_use(self.table) * ~self.moves
            size = float(np.abs(stocks[self.dropped]).sum())
            lost = f"Changes in inventories of {figure(size)} have no seller, buyer or route left"
            found.append(doubt(f"{lost}, and were set to zero.", size=size))
        return found
