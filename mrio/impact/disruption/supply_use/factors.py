"""Sets of cells, kept as their factors. A market is one origin's supply of one commodity."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import sparse

from mrio.arrays import Array


@dataclass(frozen=True, eq=False)
class Sellers:
    """How the flows on routes are divided among the industries of their origins."""

    shares: sparse.csr_array  # by market and regional industry
    unmade: Array  # by commodity and origin: the share that no industry sells, which is all of imports
    limits: sparse.csr_array  # each limit's weights on the routes

    @cached_property
    def whole(self) -> Array:
        """The sum of each market's shares, shaped to multiply routes."""
        return np.asarray(self.unmade + self.shares.sum(axis=1).reshape(self.unmade.shape))[:, None]

    def without(self, industries: Array) -> Self:
        shares = self.shares.copy()
        shares.data[industries.ravel()[shares.indices]] = 0.0
        shares.eliminate_zeros()
        return replace(self, shares=shares)

    def sales(self, flows: Array) -> Array:
        return np.asarray(flows.sum(axis=1).ravel() @ self.shares)

    def sums(self, flows: Array) -> Array:
        """Each industry's sales, then each limit's sum."""
        return np.concatenate([self.sales(flows), self.limits @ (flows * self.whole).ravel()])

    def tolls(self, multipliers: Array) -> Array:
        """What the limits add to the price of each route."""
        commodities, places = self.unmade.shape
        return np.asarray(multipliers[self.shares.shape[1] :] @ self.limits).reshape(
            commodities, places, places
        )

    def prices(self, multipliers: Array) -> Array:
        """The transpose of `sums`: the average price on each route."""
        average = self.shares @ multipliers[: self.shares.shape[1]]
        return np.asarray(self.tolls(multipliers) * self.whole + average.reshape(self.whole.shape))

    def add_to(self, blocks: dict[str, Array], flows: Array) -> None:
        """Book the flows in make and trade."""
        cells, make = self.shares.tocoo(), blocks["make"]
        region, industry = np.divmod(cells.col, make.shape[1])
        make[region, industry, cells.row // (len(make) + 1)] += (
            cells.data * flows.sum(axis=1).ravel()[cells.row]
        )
        blocks["trade"] += (flows * self.whole).transpose(0, 2, 1)


@dataclass(eq=False)
class Rigid:
    """Cells outside the objective, which keep their sellers. An industry's scale with its output."""

    cells: tuple[Array, ...]  # the destination, commodity and user of each use
    amounts: Array
    origins: Array  # by route: what a unit of use takes from it
    sellers: Sellers

    def _used(self, volume: Array) -> Array:
        destination, _, user = self.cells
        amounts, is_input = self.amounts.copy(), user < volume.shape[1]
        amounts[is_input] *= volume[destination[is_input], user[is_input]]
        return amounts

    def _spread(self, amounts: Array, origins: Array) -> Array:
        destination, commodity, _ = self.cells
        totals = np.zeros(origins.shape[:2])
        np.add.at(totals, (commodity, destination), amounts)
        return np.asarray(totals[:, :, None] * origins)

    def flows(self, volume: Array) -> Array:
        """By route, before they are divided among the sellers."""
        return self._spread(self._used(volume), self.origins)

    def gross(self) -> float:
        """The sum of the base year's cells, whatever their signs."""
        flows = self._spread(np.abs(self.amounts), np.abs(self.origins))
        return float((flows * replace(self.sellers, shares=abs(self.sellers.shares)).whole).sum())

    def costs(self, multipliers: Array, shape: tuple[int, ...]) -> Array:
        """What inputs cost their buyers at base output, by region and industry."""
        destination, commodity, user = self.cells
        prices = np.einsum("kdo,kdo->kd", self.origins, self.sellers.prices(multipliers))
        costs = np.zeros(shape)
        np.add.at(costs, (destination, user), self.amounts * prices[commodity, destination])
        return costs

    def add_to(self, blocks: dict[str, Array], volume: Array) -> None:
        self.sellers.add_to(blocks, self.flows(volume))
        destination, commodity, _ = self.cells
        used = self._used(volume) * (self.origins * self.sellers.whole).sum(axis=2)[commodity, destination]
        at_home = destination < len(volume)
        blocks["use"][tuple(axis[at_home] for axis in self.cells)] += used[at_home]
