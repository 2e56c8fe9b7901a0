"""Supply and use tables, linked by trade."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrio.arrays import Array, read_only
from mrio.labels import Labels
from mrio.tables.table import OUTSIDE, SHARED_DIMENSIONS, Identity, Table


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

    @property
    def make(self) -> Array:
        return self.blocks["make"]

    @property
    def use(self) -> Array:
        return self.blocks["use"]

    @property
    def trade(self) -> Array:
        return self.blocks["trade"]

    @cached_property
    def output(self) -> Array:
        return read_only(self.make.sum(axis=2))

    def _identities(self) -> list[Identity]:
        shipped, received = self.trade.sum(axis=2)[:, :-1].T, self.trade.sum(axis=1)[:, :-1].T
        return [
            self._industry_identity(),
            Identity(
                "supply of", self.commodities, "its sales in trade", shipped, "make", self.make.sum(axis=1)
            ),
            Identity(
                "use of", self.commodities, "use", self.use.sum(axis=2), "its purchases in trade", received
            ),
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
