"""Supply and use tables, divided into the cells that move and those that do not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.impact.disruption.programme import INVENTORIES, Programme, information_loss
from mrio.impact.disruption.routes import Limit, origin_shares, route_flows
from mrio.impact.disruption.supply_use.factors import Rigid, Sellers
from mrio.tables.table import Table

BLOCKS = ("make", "use", "trade")


class SupplyUseProgramme(Programme):
    """A cell moves if its three factors are all positive, and it is neither a change in stocks nor a re-export."""

    def __init__(self, table: Table, capacity: Array, limits: Sequence[Limit], floor: float) -> None:
        # Abroad is one more destination, whose one user takes a unit, in shares that are the exports themselves.
        origins = route_flows(table).copy()
        origins[:, :-1] = origin_shares(origins[:, :-1])
        use = np.pad(table.use, [(0, 1), (0, 0), (0, 0)])
        use[-1, :, len(table.industries)] = 1.0
        origins *= use.transpose(1, 0, 2).any(axis=2, keepdims=True)
        shares, unmade = _market_shares(table)
        super().__init__(table, capacity, [*limits, *_sales_from_stocks(table, origins, unmade)], floor)
        self.base_sellers = Sellers(shares, unmade, _weights(self.limits, origins.shape))

        # A cell is rigid by its use, or failing that by its route, or failing that by its maker.
        use_moves, route_moves = use > 0, origins > 0
        use_moves[:, :, self.count + INVENTORIES] = False
        route_moves[:, -1, -1] = False
        self.by_products: list[Rigid] = []
        self.fixed: list[Rigid] = []
        self._keep_rigid(use, ~use_moves, origins, self.base_sellers)
        self._keep_rigid(use, use_moves, origins * ~route_moves, self.base_sellers)
        negative = replace(self.base_sellers, shares=shares.minimum(0), unmade=0 * unmade)
        self._keep_rigid(use, use_moves, origins * route_moves, negative)
        use *= use_moves
        self._keep_moving(
            use[:-1], origins * route_moves, replace(self.base_sellers, shares=shares.maximum(0))
        )

        gross = sum(each.gross() for each in self.fixed)
        self._remove_what_cannot_flow()
        self.dropped = gross - sum(each.gross() for each in self.fixed)
        self.fixed_sums = np.zeros(self.output.size + len(self.limits))
        for each in self.fixed:
            self.fixed_sums += each.sellers.sums(each.flows(self.most))

    def _keep_rigid(self, use: Array, chosen: Array, origins: Array, sellers: Sellers) -> None:
        """Of the chosen uses, those of industries scale with output, and the others are fixed."""
        origins = origins * (sellers.whole != 0)
        cells = np.nonzero(chosen & (use != 0) & origins.any(axis=2).T[:, :, None])
        is_input = cells[2] < self.count
        for kept, part in [(self.by_products, is_input), (self.fixed, ~is_input)]:
            if part.any():
                own = tuple(axis[part] for axis in cells)
                kept.append(Rigid(own, use[own], origins.copy(), sellers))

    def _keep_moving(self, use: Array, origins: Array, sellers: Sellers) -> None:
        """Beside negative shares the positive ones sum to more than 1. They are scaled to 1, and use by as much."""
        origins = origins * sellers.whole
        scale = sparse.diags_array(ratio(1.0, sellers.whole).ravel())
        self.makers = self.open_makers = replace(sellers, shares=sparse.csr_array(scale @ sellers.shares))
        self.origins, self.exports = origin_shares(origins[:, :-1]) * (origins[:, :-1] > 0), origins[:, -1]
        use *= origins[:, :-1].sum(axis=2).T[:, :, None]
        self.use, self.needs = use, use[:, :, : self.count]
        self.final_needs = use[:, :, self.count :].sum(axis=2).T
        self.weight = self.needs.sum(axis=1) + self.table.value_added.clip(min=0)

    def inputs_for(self, volume: Array) -> Array:
        """What each region's industries need of each commodity, by commodity and region."""
        return np.asarray((self.needs @ volume[:, :, None])[:, :, 0].T)

    def by_seller(self, routes: Array) -> Array:
        return np.asarray(routes.sum(axis=1).ravel() @ abs(self.base_sellers.shares)).reshape(
            self.output.shape
        )

    def trade_shown(self, after: Table) -> Array:
        """Uses that cancelled in the base year may no longer do so."""
        return np.asarray((self.table.trade != 0) | (np.abs(after.trade) > 1e-13 * self.output.max()))

    def rigid_blocks(self, volume: Array) -> dict[str, Array]:
        blocks = {name: np.zeros(self.table.shape(name)) for name in BLOCKS}
        for each in (*self.by_products, *self.fixed):
            each.add_to(blocks, volume)
        return blocks

    def measure(self, after: Table, volume: Array) -> tuple[float, Array]:
        """The loss over all cells is that of the three blocks, less that of the totals that two blocks share."""
        new = self.rigid_blocks(volume)
        for name, cells in new.items():
            # What moves. Where little is left of it, rounding may take it below zero.
            np.maximum(after.blocks[name] - cells, 0, out=cells)
        old = {"make": np.zeros(new["make"].shape), "use": self.use, "trade": np.zeros(new["trade"].shape)}
        demand = self.use.sum(axis=2).T[:, :, None]
        self.makers.add_to(old, np.concatenate([self.origins * demand, self.exports[:, None]], axis=1))
        loss = information_loss(after.value_added, self.table.value_added)
        loss += sum(information_loss(new[name], old[name]) for name in BLOCKS)
        loss -= information_loss(new["use"].sum(axis=2), old["use"].sum(axis=2))
        loss -= information_loss(new["make"].sum(axis=1), old["make"].sum(axis=1))
        return max(loss, 0.0), new["use"][:, :, self.count :].sum(axis=2).T

    def _on_routes(self) -> tuple[Array, Array]:
        fixed, inputs = (
            sum((each.flows(self.most > 0) * each.sellers.whole for each in kind), np.zeros(self.open.shape))
            for kind in (self.fixed, self.by_products)
        )
        return fixed, -inputs

    def _of_sellers(self) -> tuple[Array, Array]:
        fixed, inputs = (
            sum((each.sellers.sales(each.flows(self.most > 0)) for each in kind), np.zeros(self.output.size))
            for kind in (self.fixed, self.by_products)
        )
        return fixed.reshape(self.output.shape), -inputs.reshape(self.output.shape)

    def _drop_routes(self, routes: tuple[Array, ...]) -> None:
        for each in self.fixed:
            each.origins[routes] = 0.0

    def _drop_sellers(self, sellers: Array) -> None:
        for each in self.fixed:
            each.sellers = each.sellers.without(sellers)

    def _close_routes_without_sellers(self) -> None:
        self.open_makers = self.makers.without(~self.sells)
        self.open &= self.open_makers.whole > 0

    def _lacking(self) -> Array:
        is_needed = np.dstack([self.needs.transpose(1, 0, 2) > 0, self.final_needs > 0])
        return np.asarray(is_needed & ~(self.open[:, :-1] & (self.origins > 0)).any(axis=2, keepdims=True))

    def _asked(self) -> Array:
        return np.asarray(
            self.origins * (self.inputs_for(1.0 * (self.most > 0)) + self.final_needs)[:, :, None]
        )

    def _final_suppliers(self, product: int, region: int) -> dict[int, list[int]]:
        makes = np.pad(self.table.make[:, :, product] > 0, [(0, 1), (0, 0)])
        origins = np.flatnonzero(self.origins[product, region]).tolist()
        return {origin: np.flatnonzero(makes[origin]).tolist() for origin in origins}


def _market_shares(table: Table) -> tuple[sparse.csr_array, Array]:
    """The fields `shares` and `unmade` of Sellers, in the base year."""
    region, industry, commodity = cells = np.nonzero(table.make)
    supplied = np.pad(table.make.sum(axis=1).T, [(0, 0), (0, 1)])
    if (cancels := supplied[commodity, region] == 0).any():
        where = f"{table.commodities[commodity[cancels][0]]} in {table.regions[region[cancels][0]]}"
        raise InputError(
            f"the cells of make for {where} cancel, so its sales cannot be divided among its makers. Check their "
            "signs, or merge it with a like product."
        )
    at = commodity * supplied.shape[1] + region, region * len(table.industries) + industry
    shares = table.make[cells] / supplied[commodity, region]
    return sparse.csr_array((shares, at), shape=(supplied.size, table.output.size)), 1.0 * (supplied == 0)


def _sales_from_stocks(table: Table, origins: Array, unmade: Array) -> list[Limit]:
    """A region that does not make a commodity can sell only what it takes out of stocks or gets as a by-product."""
    found = []
    for commodity, region in np.argwhere(((unmade > 0) & origins.any(axis=1))[:, :-1]):
        destinations = np.flatnonzero(origins[commodity, :, region])
        routes = np.full(len(destinations), commodity), destinations, np.full(len(destinations), region)
        codes = table.regions[region], table.commodities[commodity]
        found.append(Limit("supply", *codes, routes, np.ones(len(destinations)), 0.0))
    return found


def _weights(limits: Sequence[Limit], shape: tuple[int, ...]) -> sparse.csr_array:
    routes = np.concatenate(
        [np.zeros(0, int), *(np.ravel_multi_index(each.routes, shape) for each in limits)]
    )
    weights = np.concatenate([np.zeros(0), *(each.weights for each in limits)])
    starts = np.cumsum([0, *(len(each.weights) for each in limits)])
    return sparse.csr_array((weights, routes, starts), shape=(len(limits), np.prod(shape)))
