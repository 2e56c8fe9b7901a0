"""The dual on a symmetric table: P is worked out for every product and buyer."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.disruption.dual import Point, Terms
from mrio.impact.disruption.symmetric.programme import SymmetricProgramme, cells_of

WIDEST_SPREAD = 300.0  # between the prices of a product's origins, before exp() is taken buyer by buyer


def route_prices(programme: SymmetricProgramme, multipliers: Array) -> Array:
    prices = np.zeros(programme.fixed.shape)
    size = programme.output.size
    prices[: programme.count, :, :-1] = multipliers[:size].reshape(programme.output.shape).T[:, None, :]
    for limit, multiplier in zip(programme.limits, multipliers[size:], strict=True):
        prices[limit.routes] += multiplier * limit.weights
    return prices


def constraint_sums(programme: SymmetricProgramme, flows: Array, unsigned: bool = False) -> Array:
    """The transpose of route_prices: each industry's sales, then each limit's sum."""
    signed = np.abs if unsigned else np.asarray
    limits = [flows[limit.routes] @ signed(limit.weights) for limit in programme.limits]
    return np.concatenate([programme.by_seller(flows).ravel(), limits])


class SymmetricPoint(Point):
    programme: SymmetricProgramme

    def _choose_origins(self) -> Terms:
        programme = self.programme
        prices = route_prices(programme, self.multipliers)
        log_index = self._source(prices[:, :-1], programme.open[:, :-1])
        return Terms(
            gain=self._gain(log_index, self.multipliers, prices),
            log_index=log_index[:, :, -1],
            served=self.index[:, :, -1] > 0,
            export_prices=prices[:, -1],
            fixed_cost=(prices * programme.fixed).sum(),
        )

    def _ship(self) -> Array:
        programme = self.programme
        levels = np.dstack([np.broadcast_to(self.volume, (*self.final.shape, programme.count)), self.final])
        self.scale = ratio(levels * programme.needs, self.index)
        self.moving = self._shipped(self.scale, self.exports)
        return constraint_sums(programme, self._with_negatives(self.moving + programme.fixed, self.volume))

    def _source(self, prices: Array, is_open: Array) -> Array:
        """ln P for every product and buyer. A flow is then attraction * weights * its buyer's scale."""
        programme = self.programme
        prices = np.where(is_open, prices, np.inf)
        lowest = np.where(is_open.any(axis=2), prices.min(axis=2), 0.0)[:, :, None]
        self.attraction, self.weights = np.exp(lowest - prices), programme.bought
        offset = np.broadcast_to(lowest, programme.needs.shape)
        if (wide := (is_open & (prices - lowest > WIDEST_SPREAD)).any(axis=2)).any():
            # A buyer whose only origin is very dear would otherwise underflow to no supply at all.
            own = np.where(programme.bought[wide] > 0, prices[wide][:, :, None], np.inf)
            cheapest = np.nan_to_num(own.min(axis=1), posinf=0.0)
            self.weights, offset = programme.bought.copy(), offset.copy()
            self.weights[wide] *= np.exp(cheapest[:, None] - own)
            self.attraction[wide], offset[wide] = 1.0, cheapest
        self.index = self._per_buyer(self.attraction)
        return np.asarray(np.log(np.where(self.index > 0, ratio(self.index, programme.needs), 1.0)) - offset)

    def _per_buyer(self, by_origin: Array) -> Array:
        return np.asarray((by_origin[:, :, None, :] @ self.weights)[:, :, 0])

    def _shipped(self, scale: Array, exports: Array) -> Array:
        to_regions = self.attraction * (self.weights @ scale[..., None])[..., 0]
        return np.concatenate([to_regions, exports[:, None]], axis=1)

    def _gain(self, log_index: Array, multipliers: Array, prices: Array) -> Array:
        programme, output = self.programme, self.programme.output
        values = programme.negatives * prices[programme.negative_routes]
        by_products = np.bincount(programme.negative_buyers, values, output.size)
        own = (multipliers[: output.size] * output.ravel() - by_products).reshape(output.shape)
        return np.asarray(own + np.einsum("kdj,kdj->dj", programme.needs, log_index)[:, :-1])

    def _with_negatives(self, flows: Array, volume: Array) -> Array:
        programme = self.programme
        negatives = programme.negatives * volume.ravel()[programme.negative_buyers]
        np.add.at(flows, programme.negative_routes, negatives)
        return flows

    def curvature(self, step: Array) -> Array:
        programme, count = self.programme, self.programme.count
        prices = route_prices(programme, step)
        log_index = ratio(self._per_buyer(self.attraction * -prices[:, :-1]), self.index)
        log_volume = ratio(self._gain(log_index, step, prices), programme.weight) * self.is_free
        log_scale = -log_index
        log_scale[:, :, :count] += log_volume
        log_scale[:, :, count] *= self.floor_price > 0
        flows = self._shipped(self.scale * log_scale, 0 * self.exports) - prices * self.moving
        change = constraint_sums(programme, self._with_negatives(flows, self.volume * log_volume))
        change[: log_volume.size] -= (programme.output * self.volume * log_volume).ravel()
        return -change

    def _moving_sums(self) -> Array:
        return constraint_sums(self.programme, self.moving, unsigned=True)

    def _blocks(self) -> dict[str, Array]:
        programme, count = self.programme, self.programme.count
        flows = np.zeros(programme.table.shape("flows"))
        cells, base = flows.transpose(1, 2, 0, 3), cells_of(programme.table)
        purchases = cells[:, :-1, :, :count]
        np.multiply(self.weights[..., :count], self.attraction[..., None], out=purchases)
        purchases *= self.scale[:, :, None, :count]
        buyers = programme.negative_buyers
        cells[(*programme.negative_routes, buyers % count)] = (
            programme.negatives * self.volume.ravel()[buyers]
        )
        final = self.weights[..., count] * self.attraction * self.scale[:, :, count, None]
        exports = ratio(self.exports, programme.exports)[:, None]
        growth = np.concatenate([ratio(final, programme.bought[..., count]), exports], axis=1)
        factors = np.where(programme.moves, growth[..., None], ~programme.is_dropped[..., None])
        cells[..., count:] = base[..., count:] * factors
        return {"flows": flows}
