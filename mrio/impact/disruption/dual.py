"""The programme's dual: the flows that a set of shadow prices implies, and how they respond to it.

There is a price m for each regional industry, and one of at least zero for each limit. Together they put a price
on every route. A buyer's origin shares are its base shares times exp(-price), over their sum P. An industry's
output is x0 exp((m + sum of a ln P) / w) up to its capacity, where w is its coefficients that are in the
objective. Exports and final demand are base times exp(-price), final demand scaled up to its floor.
"""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.disruption.programme import Programme

WIDEST_SPREAD = 300.0  # between the prices of a product's origins, before exp() is taken buyer by buyer
LARGEST_EXPONENT = 100.0


def route_prices(programme: Programme, multipliers: Array) -> Array:
    prices = np.zeros(programme.fixed.shape)
    size = programme.output.size
    prices[: programme.count, :, :-1] = multipliers[:size].reshape(programme.output.shape).T[:, None, :]
    for limit, multiplier in zip(programme.limits, multipliers[size:], strict=True):
        prices[limit.routes] += multiplier * limit.weights
    return prices


def constraint_sums(programme: Programme, flows: Array, unsigned: bool = False) -> Array:
    """The transpose of route_prices: each industry's sales, then each limit's sum."""
    signed = np.abs if unsigned else np.asarray
    limits = [flows[limit.routes] @ signed(limit.weights) for limit in programme.limits]
    return np.concatenate([programme.by_seller(flows).ravel(), limits])


class Point:
    """The dual at one set of multipliers. `excess` is its gradient: demand less supply, and each limit's overrun."""

    def __init__(self, programme: Programme, multipliers: Array) -> None:
        self.programme, self.multipliers = programme, multipliers
        count, size = programme.count, programme.output.size
        prices = route_prices(programme, multipliers)
        log_index = self._source(prices[:, :-1], programme.open[:, :-1])

        # Each industry's gain from running at its base level, and the level that it then chooses.
        gain = self._gain(log_index, multipliers, prices)
        wanted = ratio(gain, programme.weight).clip(max=LARGEST_EXPONENT)
        self.volume = np.minimum(np.exp(wanted), programme.most)
        self.is_free = self.volume < programme.most
        log_volume = np.where(self.is_free, wanted, np.log(np.where(self.volume > 0, self.volume, 1.0)))
        forgone = ratio(gain - programme.weight * log_volume, programme.output)
        self.capacity_price = np.where(self.is_free, 0.0, forgone)

        served = self.index[:, :, count] > 0
        log_floor = np.log(programme.floor) if programme.floor else -np.inf
        log_final = np.maximum(log_index[:, :, count], log_floor).clip(max=LARGEST_EXPONENT)
        self.floor_price = np.where(served, log_final - log_index[:, :, count], 0.0).clip(min=0)
        final = np.exp(log_final) * served
        export_growth = np.exp((-prices[:, -1]).clip(max=LARGEST_EXPONENT))
        self.exports = programme.exports * programme.open[:, -1] * export_growth

        levels = np.dstack([np.broadcast_to(self.volume, (*final.shape, count)), final])
        self.scale = ratio(levels * programme.needs, self.index)
        self.moving = self._shipped(self.scale, self.exports)
        self.flows = self._with_negatives(self.moving + programme.fixed, self.volume)
        self.excess = constraint_sums(programme, self.flows)
        self.excess[:size] -= (programme.output * self.volume).ravel()
        self.excess[size:] -= [limit.most for limit in programme.limits]

        self.value = float(
            (programme.weight * (self.volume * (log_volume - 1) + 1) - self.volume * gain).sum()
            + (programme.needs[:, :, count] * (final * (self.floor_price - 1) + 1)).sum()
            + (programme.exports - self.exports).sum()
            + (prices * programme.fixed).sum()
            - multipliers[size:] @ [limit.most for limit in programme.limits]
        )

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
        """How far `excess` falls for a small step in the multipliers: minus the Hessian times the step."""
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

    def rough_diagonal(self) -> Array:
        programme = self.programme
        diagonal = constraint_sums(programme, self.moving, unsigned=True)
        own = ratio(programme.output**2, programme.weight) * self.volume * self.is_free
        diagonal[: own.size] += own.ravel()
        return diagonal
