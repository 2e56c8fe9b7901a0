"""A symmetric table's cells by route. A route's buyers are the destination's industries, and last its final demand."""

from collections.abc import Sequence

import numpy as np

from mrio.arrays import Array
from mrio.impact.disruption.programme import INVENTORIES, Programme, information_loss
from mrio.impact.disruption.routes import Limit
from mrio.tables.table import Table


def cells_of(table: Table) -> Array:
    """By route and user."""
    return table.blocks["flows"].transpose(1, 2, 0, 3)


class SymmetricProgramme(Programme):
    def __init__(self, table: Table, capacity: Array, limits: Sequence[Limit], floor: float) -> None:
        super().__init__(table, capacity, limits, floor)
        count, cells = self.count, cells_of(table)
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
        self.final_needs = self.needs[:, :, count]
        # Negative inputs keep their origin, and scale with the buyer's output.
        *route, buyer = np.zeros((4, 0), dtype=int)
        if cells[..., :count].min() < 0:
            *route, buyer = np.nonzero(cells[:, :-1, :, :count] < 0)
        self.negative_routes, self.negative_buyers = tuple(route), route[1] * count + buyer
        self.negatives = cells[(*route, buyer)]
        self.weight = self.needs[:, :, :count].sum(axis=0) + table.value_added.clip(min=0)
        self.is_dropped = np.zeros(self.fixed.shape, dtype=bool)
        self._remove_what_cannot_flow()
        self.dropped = float(np.abs(final[self.is_dropped] * ~self.moves[self.is_dropped]).sum())

    def by_seller(self, routes: Array) -> Array:
        return np.asarray(routes[: self.count, :, :-1].sum(axis=1).T)

    def trade_shown(self, after: Table) -> Array:
        return np.asarray(self.table.trade != 0)

    def measure(self, after: Table, volume: Array) -> tuple[float, Array]:
        count, new, old = self.count, after.blocks["flows"], self.table.blocks["flows"]
        moves = self.moves.transpose(2, 0, 1, 3)
        pairs = [
            *zip(new[..., :count], old[..., :count], strict=True),
            (new[..., count:][moves], old[..., count:][moves]),
            (after.value_added, self.table.value_added),
        ]
        loss = sum(information_loss(*pair) for pair in pairs)
        return loss, (cells_of(after)[..., count:] * self.moves)[:, :-1].sum(axis=(2, 3))

    def _on_routes(self) -> tuple[Array, Array]:
        released = np.zeros(self.fixed.shape)
        runs = self.most.ravel()[self.negative_buyers] > 0
        np.add.at(released, self.negative_routes, -self.negatives * runs)
        return self.fixed.copy(), released

    def _of_sellers(self) -> tuple[Array, Array]:
        fixed, released = self._on_routes()
        return self.by_seller(fixed), self.by_seller(released)

    def _routes_of(self, sellers: Array) -> tuple[Array, ...]:
        origin, product = np.argwhere(sellers).T
        return product[:, None], np.arange(len(sellers) + 1), origin[:, None]

    def _drop_routes(self, routes: tuple[Array, ...]) -> None:
        self.is_dropped[routes] |= self.fixed[routes] != 0
        self.fixed[routes] = 0.0

    def _drop_sellers(self, sellers: Array) -> None:
        self._drop_routes(self._routes_of(sellers))

    def _close_routes_without_sellers(self) -> None:
        self.open[self._routes_of(~self.sells)] = False

    def _lacking(self) -> Array:
        return np.asarray((self.needs > 0) & ((self.open[:, :-1, None, :] @ self.bought)[:, :, 0] == 0))

    def _asked(self) -> Array:
        running = np.column_stack([self.most > 0, np.ones(len(self.most))])
        return np.asarray((self.bought @ running[:, :, None])[..., 0])

    def _final_suppliers(self, product: int, region: int) -> dict[int, list[int]]:
        origins = np.flatnonzero(self.bought[product, region, :, -1]).tolist()
        return {origin: [product] if origin < len(self.most) else [] for origin in origins}
