"""The non-linear programme of one disruption, with whatever the shock removes already taken out.

Positive cells move. Inventories, re-exports and negative final demand are fixed, and negative inputs, which release
by-products, scale with their buyer's output. Each form of the programme keeps these cells in its own way.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
from scipy.special import kl_div

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, doubt, warning
from mrio.impact.disruption.routes import Limit, route_flows
from mrio.labels import figure, listing
from mrio.tables.roles import ABROAD, CATEGORIES
from mrio.tables.table import Table

INVENTORIES = CATEGORIES.index("inventories")


def information_loss(new: Array, old: Array) -> float:
    """The objective, over the cells that were positive."""
    counts = old > 0
    return float(kl_div(new[counts], old[counts]).sum())


class Programme(ABC):
    # The base year's cells that move, summed.
    weight: Array  # by region and industry: its inputs and value added
    final_needs: Array  # by product and region
    exports: Array  # by product and origin

    def __init__(self, table: Table, capacity: Array, limits: Sequence[Limit], floor: float) -> None:
        self.table, self.limits, self.floor = table, tuple(limits), floor
        self.count, self.output = len(table.industries), table.output
        self.most = np.where(self.output > 0, ratio(capacity, self.output), 0.0)  # in multiples of output
        self.open = np.ones(route_flows(table).shape, dtype=bool)
        self.sells = np.ones(self.output.shape, dtype=bool)  # a shut industry may still sell from stocks
        self.starved: dict[tuple[int, int], int] = {}
        self.dropped = 0.0  # the fixed cells that were set to zero, summed whatever their signs

    @abstractmethod
    def by_seller(self, routes: Array) -> Array:
        """Sizes by route, divided among the industries that sell on them in the base year."""

    @abstractmethod
    def trade_shown(self, after: Table) -> Array:
        """A mask of the cells of trade that results list."""

    @abstractmethod
    def measure(self, after: Table, volume: Array) -> tuple[float, Array]:
        """From a table's own cells: its information loss, and the final use that counts towards each floor."""

    @abstractmethod
    def _on_routes(self) -> tuple[Array, Array]:
        """By route: the fixed flows, and the by-products of the industries that still run."""

    @abstractmethod
    def _of_sellers(self) -> tuple[Array, Array]:
        """The same by region and selling industry."""

    @abstractmethod
    def _drop_routes(self, routes: tuple[Array, ...]) -> None:
        """Set the fixed flows on these routes to zero."""

    @abstractmethod
    def _drop_sellers(self, sellers: Array) -> None:
        """Set the fixed sales of these industries to zero."""

    @abstractmethod
    def _close_routes_without_sellers(self) -> None: ...

    @abstractmethod
    def _lacking(self) -> Array:
        """By product, region and buyer, with final demand last: what is needed and has no open route."""

    @abstractmethod
    def _asked(self) -> Array:
        """By route to a region: what final users and the industries that still run bought in the base year."""

    @abstractmethod
    def _final_suppliers(self, product: int, region: int) -> dict[int, list[int]]:
        """The origins of a region's final use of a product, each with the industries that make it there."""

    def sizes(self) -> Array:
        """Of each industry's sales and then of each limit, with every route counted as positive."""
        flows = np.abs(route_flows(self.table))
        return np.concatenate(
            [self.by_seller(flows).ravel(), [flows[each.routes].sum() for each in self.limits]]
        )

    def industry_name(self, region: int, industry: int) -> str:
        return f"{self.table.industries[industry]} in {self.table.regions[region]}"

    def product_name(self, region: int, product: int) -> str:
        return f"{self.table.commodities[product]} in {self.table.regions[region]}"

    def _remove_what_cannot_flow(self) -> None:
        """Close the routes that have nothing to carry, and stop the industries that then lack an input."""
        while True:
            before, shut = self._what_is_left(), self.most == 0
            self._close_cut_links()
            self._drop_sellers(shut & (self._of_sellers()[0] > 0))
            fixed, released = self._of_sellers()
            self.sells &= ~(shut & (released <= fixed))
            self._close_routes_without_sellers()
            if self.open.all() and self.sells.all():
                return
            lacking = self._lacking()
            for product, region, industry in np.argwhere(lacking[:, :, :-1] & ~shut).tolist():
                self.starved.setdefault((region, industry), product)
                self.most[region, industry] = 0.0
            # Stocks cannot be run down where no buyer is left.
            wanted = self.by_seller(
                np.concatenate([self._asked(), self.exports[:, None]], axis=1) * self.open
            )
            self._drop_sellers((wanted == 0) & (fixed < 0))
            if self._what_is_left() == before:
                break
        if self.floor > 0 and lacking[:, :, -1].any():
            raise InputError(*(self._unmet(*cell) for cell in np.argwhere(lacking[:, :, -1])))

    def _what_is_left(self) -> int:
        return sum(map(np.count_nonzero, (self.most, self.open, self.sells)))

    def _close_cut_links(self) -> None:
        if cut := [limit.routes for limit in self.limits if limit.kind == "link" and limit.most == 0]:
            fixed, released = self._on_routes()
            for routes in cut:
                if fixed[routes].sum() > 0:
                    self._drop_routes(routes)
                    fixed[routes] = 0.0
                if (released[routes] - fixed[routes]).sum() <= 0:
                    self.open[routes] = False

    def _unmet(self, product: int, region: int) -> str:
        places, reasons = (*self.table.regions, ABROAD), []
        for origin, makers in self._final_suppliers(product, region).items():
            if makers and not self.most[origin, makers].any():
                reasons += [self._why_stopped(origin, industry) for industry in makers]
            else:
                reasons.append(f"the link from {places[origin]} is cut")
        return (
            f"there is no solution: nobody can supply {self.table.commodities[product]} to final users in "
            f"{places[region]}, because {listing(reasons, 3)}. Make the shock partial, or set floor = 0."
        )

    def _why_stopped(self, region: int, industry: int) -> str:
        name = self.industry_name(region, industry)
        if (region, industry) not in self.starved:
            return f"{name} is shut"
        lacking = self.table.commodities[self.starved[region, industry]]
        return f"{name} cannot run without {lacking}, which nobody can supply to it"

    def findings(self) -> list[Finding]:
        found = []
        if self.starved:
            cause = (
                f"{listing([self._why_stopped(*each) for each in self.starved], 3)}. Recipes are fixed, so a missing "
                "input stops an industry, however small that input is."
            )
            found.append(warning(cause, size=float(sum(self.output[each] for each in self.starved))))
        if self.dropped:
            lost = f"Changes in inventories of {figure(self.dropped)} have no seller, buyer or route left"
            found.append(doubt(f"{lost}, and were set to zero.", size=self.dropped))
        return found
