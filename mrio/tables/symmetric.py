"""Symmetric interregional input-output tables."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from mrio.arrays import Array, read_only
from mrio.errors import InputError
from mrio.labels import Labels
from mrio.tables.roles import ABROAD, EXPORTS, FINAL_USERS
from mrio.tables.table import IS_VALUE_ADDED, OUTSIDE, SHARED_DIMENSIONS, Identity, Table, total


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SymmetricTable(Table):
    """Each industry makes one product, and each user has its own origins.

    The commodities are the industries, followed by any products that are only imported.
    """

    KIND: ClassVar[str] = "symmetric"
    DIMENSIONS: ClassVar[Mapping[str, Labels]] = {
        "flows": ("origin", "product", "destination", "user"),
        **SHARED_DIMENSIONS,
    }
    VIEWS: ClassVar = {
        "output": ("flows", {"region": "origin", "industry": "product"}),
        "use": ("flows", {"region": "destination", "commodity": "product", "user": "user"}),
        "trade": ("flows", {"commodity": "product", "origin": "origin", "destination": "destination"}),
    }
    PURCHASES = "flows"
    FINAL_USERS = FINAL_USERS
    PRODUCTS_ARE_INDUSTRIES = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.commodities[: len(self.industries)] != self.industries:
            raise ValueError("The commodities of a symmetric table start with its industries")
        if self.flows[:, :, :-1, -1].any() or self.flows[:, :, -1, :-1].any():
            raise InputError(f'The user "{EXPORTS}" and the destination "{ABROAD}" only go together.')

    @property
    def flows(self) -> Array:
        """By origin, product, destination and user. Abroad and exports are last."""
        return self.blocks["flows"]

    @cached_property
    def use(self) -> Array:
        return read_only(self.flows[:, :, :-1, :-1].sum(axis=0).transpose(1, 0, 2))

    @total
    def trade(self) -> Array:
        return np.asarray(self.flows.sum(axis=3).transpose(1, 0, 2))

    @total
    def output(self) -> Array:
        output = self.trade[: len(self.industries), :-1].sum(axis=2).T
        # Sales from stocks alone cancel, but not to the last digit.
        for region, industry in np.argwhere(np.abs(output) <= 1e-9 * np.abs(output).max()):
            if abs(output[region, industry]) <= 1e-14 * np.abs(self.flows[region, industry]).sum():
                output[region, industry] = 0.0
        return np.asarray(output)

    @total
    def make(self) -> Array:
        return np.asarray(self.output[:, :, None] * np.eye(len(self.industries), len(self.commodities)))

    @cached_property
    def identities(self) -> list[Identity]:
        return [self._industry_identity()]

    def parties(self, block: str) -> tuple[Array, Array]:
        places, industries = len(self.regions) + 1, len(self.industries)
        user = self._numbered(0, industries, (places, len(self.users)))
        seller = self._numbered(0, industries, (places, len(self.commodities)))
        return {
            "flows": (user[None, None], seller[:, :, None, None]),
            "value_added": (user[:-1, None, :industries], np.array(OUTSIDE)),
        }[block]

    @staticmethod
    def _most_cells(regions: int, industries: int, commodities: int, indicators: int) -> int:
        return (regions + 1) ** 2 * commodities * industries

    @staticmethod
    def _bought_by(purchases: Array, region: int, industry: int) -> Array:
        return purchases[:, :, region, industry]

    def kept_in_balancing(self) -> list[dict[str, Array]]:
        return [{"value_added": IS_VALUE_ADDED}]

    def turned_blocks(self) -> Iterator[tuple[str, str, Array]]:
        flows, count = self.flows.copy(), len(self.industries)
        flows[:-1, :count, :-1, :count] = self.flows[:-1, :count, :-1, :count].transpose(2, 3, 0, 1)
        yield "flows", "sellers and buyers", flows
