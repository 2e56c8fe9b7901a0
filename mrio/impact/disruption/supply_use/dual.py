"""The dual on supply and use tables: P is worked out once for each region and commodity.

Buyers choose in two steps. A market's price is -ln of the sum of its makers' base shares times exp(-m), and regions
then choose among markets at those prices. That is the same as choosing among all industries of all origins at once.
"""

from dataclasses import replace

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.disruption.dual import Point, Terms
from mrio.impact.disruption.supply_use.programme import SupplyUseProgramme


class SupplyUsePoint(Point):
    programme: SupplyUseProgramme

    def _choose_origins(self) -> Terms:
        programme = self.programme
        prices = self._choose_makers() + programme.makers.tolls(self.multipliers)
        usable = programme.open[:, :-1] & (programme.origins > 0)
        offers, has_any = np.where(usable, prices[:, :-1], np.inf), usable.any(axis=2)
        # Prices are measured from the lowest, so that exp() cannot overflow.
        lowest = np.where(has_any, offers.min(axis=2), 0.0)
        weights = programme.origins * np.exp(lowest[:, :, None] - offers)
        index = np.where(has_any, weights.sum(axis=2), 1.0)
        self.origins, log_index = weights / index[:, :, None], np.log(index) - lowest
        return Terms(
            gain=self._gain(log_index, self.multipliers),
            log_index=log_index,
            served=has_any & (programme.final_needs > 0),
            export_prices=prices[:, -1],
            fixed_cost=float(self.multipliers @ programme.fixed_sums),
        )

    def _choose_makers(self) -> Array:
        """Each market's price, shaped to add to routes. It is 0 where no industry sells."""
        makers = self.programme.open_makers
        shares, counts = makers.shares.copy(), np.diff(makers.shares.indptr)
        market, offers = np.repeat(np.arange(len(counts)), counts), self.multipliers[shares.indices]
        lowest = np.where(counts > 0, np.inf, 0.0)
        np.minimum.at(lowest, market, offers)
        shares.data *= np.exp(lowest[market] - offers)
        index = np.where(counts > 0, shares.sum(axis=1), 1.0)
        shares.data /= index[market]
        self.sellers = replace(makers, shares=shares)
        return np.asarray(lowest - np.log(index)).reshape(makers.whole.shape)

    def _gain(self, log_index: Array, multipliers: Array) -> Array:
        programme, output = self.programme, self.programme.output
        gain = multipliers[: output.size].reshape(output.shape) * output
        gain += (np.ascontiguousarray(log_index.T)[:, None] @ programme.needs)[:, 0]
        return np.asarray(gain - sum(each.costs(multipliers, output.shape) for each in programme.by_products))

    def _with_by_products(self, flows: Array, volume: Array) -> Array:
        """The constraints' sums of some moving flows, and of the by-products of this volume."""
        by_products = (each.sellers.sums(each.flows(volume)) for each in self.programme.by_products)
        return sum(by_products, self.sellers.sums(flows))

    def _ship(self) -> Array:
        programme = self.programme
        self.demand = programme.inputs_for(self.volume) + programme.final_needs * self.final
        self.moving = np.concatenate([self.origins * self.demand[:, :, None], self.exports[:, None]], axis=1)
        self.sold = self.moving.sum(axis=1).ravel()
        self.sales = self.sold @ self.sellers.shares
        return np.asarray(self._with_by_products(self.moving, self.volume) + programme.fixed_sums)

    def curvature(self, step: Array) -> Array:
        programme, size, shares = self.programme, self.programme.output.size, self.sellers.shares
        prices = self.sellers.prices(step)
        log_index = -np.einsum("kdo,kdo->kd", self.origins, prices[:, :-1])
        volume = self.volume * ratio(self._gain(log_index, step), programme.weight) * self.is_free
        final = self.final * log_index * (self.floor_price == 0)
        demand = programme.inputs_for(volume) + programme.final_needs * final
        flows = -prices * self.moving
        flows[:, :-1] += self.origins * (demand - self.demand * log_index)[:, :, None]
        change = self._with_by_products(flows, volume)
        # Within a market, buyers leave the makers whose prices rise by more than the average.
        change[:size] += (self.sold * (shares @ step[:size])) @ shares - self.sales * step[:size]
        change[:size] -= (programme.output * volume).ravel()
        return -change

    def _moving_sums(self) -> Array:
        return np.concatenate([self.sales, abs(self.sellers.limits) @ self.moving.ravel()])

    def _blocks(self) -> dict[str, Array]:
        programme, count = self.programme, self.programme.count
        blocks = programme.rigid_blocks(self.volume)
        self.sellers.add_to(blocks, self.moving)
        blocks["use"][:, :, :count] += programme.needs * self.volume[:, None]
        blocks["use"][:, :, count:] += programme.use[:, :, count:] * self.final.T[:, :, None]
        return blocks
