"""Supply and use tables, linked by trade."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrio.arrays import Array
from mrio.labels import Labels
from mrio.tables.table import IS_VALUE_ADDED, OUTSIDE, SHARED_DIMENSIONS, Identity, Table, total


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SupplyUseTable(Table):
    """Industries make and use commodities. All users in a region source a commodity alike."""

    KIND: ClassVar[str] = "supply-use"
    DIMENSIONS: ClassVar[Mapping[str, Labels]] = {
        "make": ("region", "industry", "commodity"),
        "use": ("region", "commodity", "user"),
        "trade": ("commodity", "origin", "destination"),
        **SHARED_DIMENSIONS,
    }
    VIEWS: ClassVar = {"output": ("make", {"region": "region", "industry": "industry"})}
    REGIONALISABLE = True

    @property
    def make(self) -> Array:
        return self.blocks["make"]

    @property
    def use(self) -> Array:
        return self.blocks["use"]

    @property
    def trade(self) -> Array:
        return self.blocks["trade"]

    @total
    def output(self) -> Array:
        return np.asarray(self.make.sum(axis=2))

    @cached_property
    def identities(self) -> list[Identity]:
        shipped, received = self.trade.sum(axis=2)[:, :-1].T, self.trade.sum(axis=1)[:, :-1].T
        made, used = self.supplied, self.use.sum(axis=2)
        return [
            self._industry_identity(),
            Identity("supply of", self.commodities, "its sales in trade", shipped, "make", made),
            Identity("use of", self.commodities, "use", used, "its purchases in trade", received),
        ]

    def parties(self, block: str) -> tuple[Array, Array]:
        regions, industries, commodities = self.make.shape
        user = self._numbered(0, industries, (regions, len(self.users)))
        supply = self._numbered(regions * industries, commodities, (regions + 1, commodities))
        demand = self._numbered(regions * (industries + commodities), commodities, (regions + 1, commodities))
        return {
            "make": (supply[:-1, None, :], user[:, :industries, None]),
            "use": (user[:, None, :], demand[:-1, :, None]),
            "trade": (demand.T[:, None, :], supply.T[:, :, None]),
            "value_added": (user[:, None, :industries], np.array(OUTSIDE)),
        }[block]

    def kept_in_balancing(self) -> list[dict[str, Array]]:
        make = {"make": np.array(True)}
        return [make | {"value_added": IS_VALUE_ADDED}, make]

    def turned_blocks(self) -> Iterator[tuple[str, str, Array]]:
        yield "trade", "origins and destinations", self.trade.transpose(0, 2, 1)
        if set(self.industries) <= set(self.commodities):
            own = [self.commodities.index(code) for code in self.industries]
            make, use = self.make.copy(), self.use.copy()
            make[:, :, own] = self.make[:, :, own].transpose(0, 2, 1)
            use[:, own, : len(own)] = self.purchases[:, own].transpose(0, 2, 1)
            yield "make", "industries and commodities", make
            yield "use", "commodities and industries", use
