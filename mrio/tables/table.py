"""What all tables share: labelled axes, and blocks of numbers laid out as in the tidy format."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from mrio import limits
from mrio.arrays import Array, read_only
from mrio.errors import Problems
from mrio.labels import Labels, listing, plain, position
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS, EXPORTS, MONEY_MEASURES, VALUE_ADDED

OUTSIDE = -1  # the payer or receiver of a cell, where that is no account that must balance

SHARED_DIMENSIONS = {
    "value_added": ("region", "component", "industry"),
    "satellites": ("region", "indicator", "industry"),
    "income": ("region",),
}
NOT_PAYMENTS = ("satellites", "income")

WHAT_A_CODE_IS = {
    "region": "a region",
    "origin": f"a region or {ABROAD}",
    "destination": f"a region or {ABROAD}",
    "industry": "an industry",
    "commodity": "a commodity",
    "product": "a product",
    "user": "an industry or a final-demand category",
    "component": "a component of value added",
    "receiver": "an account",
    "payer": "an account",
    "indicator": "a satellite indicator",
}


@dataclass(frozen=True)
class Identity:
    """Two totals that must be equal for each region and code."""

    name: str
    codes: Labels
    receipts_name: str
    receipts: Array
    outlays_name: str
    outlays: Array


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Table(ABC):
    """An immutable table for one or more regions. The block `income` is there if households are known."""

    regions: Labels
    industries: Labels
    commodities: Labels
    indicators: Labels = ()
    blocks: Mapping[str, Array]
    year: int
    unit: str
    basis: str = "basic"

    KIND: ClassVar[str]
    DIMENSIONS: ClassVar[Mapping[str, Labels]]
    FINAL_USERS: ClassVar[Labels] = CATEGORIES

    def __post_init__(self) -> None:
        self._check_codes()
        blocks = {name: read_only(values) for name, values in self.blocks.items()}
        blocks.setdefault("satellites", read_only(np.zeros(self.shape("satellites"))))
        for name, values in blocks.items():
            if values.shape != self.shape(name):
                raise ValueError(f"{name} has the shape {values.shape}, not {self.shape(name)}")
        object.__setattr__(self, "blocks", {name: blocks[name] for name in self.DIMENSIONS if name in blocks})

    def _check_codes(self) -> None:
        problems = Problems()
        for what, codes, reserved in [
            ("a region", self.regions, (ABROAD,)),
            ("an industry", self.industries, (*CATEGORIES, EXPORTS)),
            ("a commodity", self.commodities, ()),
            ("a satellite indicator", self.indicators, (*MONEY_MEASURES, "price")),
        ]:
            seen: set[str] = set()
            for code in codes:
                if code in reserved:
                    problems.add(f'"{code}" has a meaning of its own and cannot be {what}. Rename it.')
                elif code in seen:
                    problems.add(f'"{code}" is {what} twice. Give each its own code.')
                seen.add(code)
        if len({plain(code) for code in self.indicators}) < len(set(self.indicators)):
            problems.add(
                f"The indicators {listing(self.indicators)} differ only in case or punctuation. Write each in one way."
            )
        problems.raise_any()

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} {self.year}, {self.unit}: {len(self.regions)} regions, "
            f"{len(self.industries)} industries, {len(self.commodities)} commodities>"
        )

    @classmethod
    def require_size(cls, regions: int, industries: int, commodities: int, indicators: int = 0) -> None:
        """Refuse a table that is too large, before room is made for it."""
        what = f"A {cls.KIND} table of {regions:,} regions and {max(industries, commodities):,} sectors"
        limits.require_within(what, regions, limits.REGIONS, "regions")
        limits.require_within(what, regions * (industries + commodities), limits.ACCOUNTS, "accounts")
        widest = max(commodities * industries, (commodities + industries) * regions, indicators * industries)
        cells = (
            regions * widest
            if "flows" not in cls.DIMENSIONS
            else (regions + 1) ** 2 * commodities * industries
        )
        limits.require_within(what, cells, limits.TABLE_CELLS, "cells")

    @classmethod
    def axes_of(
        cls, regions: Labels, industries: Labels, commodities: Labels, indicators: Labels
    ) -> dict[str, Labels]:
        places = (*regions, ABROAD)
        return {
            "region": regions,
            "origin": places,
            "destination": places,
            "industry": industries,
            "commodity": commodities,
            "product": commodities,
            "user": (*industries, *cls.FINAL_USERS),
            "component": COMPONENTS,
            "indicator": indicators,
        }

    @cached_property
    def axes(self) -> Mapping[str, Labels]:
        """The codes along each dimension."""
        return self.axes_of(self.regions, self.industries, self.commodities, self.indicators)

    @property
    def users(self) -> Labels:
        return self.axes["user"]

    def shape(self, block: str) -> tuple[int, ...]:
        return tuple(len(self.axes[dimension]) for dimension in self.DIMENSIONS[block])

    def position(self, dimension: str, code: str) -> int:
        return position(code, self.axes[dimension], WHAT_A_CODE_IS[dimension])

    def cell_name(self, block: str, cell: Iterable[int]) -> str:
        codes = [self.axes[name][index] for name, index in zip(self.DIMENSIONS[block], cell, strict=True)]
        return f"{block}[{', '.join(codes)}]"

    def with_blocks(self, **blocks: Array) -> Self:
        return replace(self, blocks={**self.blocks, **blocks})

    def with_totals_of(self, other: "Table") -> Self:
        """This table with the output and trade of `other`: for coefficients from columns that were altered."""
        altered = self.with_blocks()
        altered.__dict__.update(output=other.output, make=other.make, trade=other.trade)
        return altered

    @property
    def payment_blocks(self) -> Labels:
        return tuple(name for name in self.blocks if name not in NOT_PAYMENTS)

    @property
    def primary_inputs(self) -> Array:
        """By region, component and industry."""
        return self.blocks["value_added"]

    @property
    def value_added(self) -> Array:
        """By region and industry, without taxes on products."""
        return np.asarray(self.primary_inputs[:, : len(VALUE_ADDED)].sum(axis=1))

    @property
    def satellites(self) -> Array:
        """By region, indicator and industry."""
        return self.blocks["satellites"]

    @property
    def income(self) -> Array | None:
        """Households' total income by region, transfers included."""
        return self.blocks.get("income")

    @property
    def purchases(self) -> Array:
        """What industries buy, by region, commodity and industry."""
        return self.use[:, :, : len(self.industries)]

    @property
    def consumption(self) -> Array:
        """What households buy, by region and commodity."""
        return self.use[:, :, len(self.industries)]

    @property
    @abstractmethod
    def use(self) -> Array:
        """By region, commodity and user, whatever the origin."""

    @property
    @abstractmethod
    def make(self) -> Array:
        """By region, industry and commodity."""

    @property
    @abstractmethod
    def trade(self) -> Array:
        """By commodity, origin and destination. Abroad is last."""

    @property
    @abstractmethod
    def output(self) -> Array:
        """By region and industry."""

    @cached_property
    def identities(self) -> list[Identity]:
        return self._identities()

    @cached_property
    def account_sizes(self) -> list[Array]:
        """For each identity, the larger of its two sides with every cell counted as positive."""
        magnitudes = self.with_blocks(**{name: np.abs(self.blocks[name]) for name in self.payment_blocks})
        return [np.maximum(identity.receipts, identity.outlays) for identity in magnitudes.identities]

    @abstractmethod
    def _identities(self) -> list[Identity]:
        """The accounts that must balance. Numbered in this order, they are the accounts of `parties`."""

    @abstractmethod
    def parties(self, block: str) -> tuple[Array, Array]:
        """The account that pays each cell of a block, and the one that receives it. Both broadcast."""

    def _numbered(self, first: int, codes: int, shape: tuple[int, int]) -> Array:
        """Account numbers by region and code, padded with OUTSIDE to `shape`."""
        regions = len(self.regions)
        numbers = np.full(shape, OUTSIDE)
        numbers[:regions, :codes] = first + np.arange(regions * codes).reshape(regions, codes)
        return numbers

    def _industry_identity(self) -> Identity:
        costs = self.purchases.sum(axis=1) + self.primary_inputs.sum(axis=1)
        return Identity("industry", self.industries, "output", self.output, "costs with value added", costs)
