"""What all tables share: labelled axes, and blocks of numbers laid out as in the tidy format."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import Any, ClassVar, Literal, Self

import numpy as np

from mrio import limits
from mrio.arrays import Array, ratio, read_only
from mrio.errors import Problems
from mrio.labels import Labels, listing, plain, position
from mrio.tables.roles import (
    ABROAD,
    CATEGORIES,
    COMPONENTS,
    EXPORTS,
    LABOUR_INCOME,
    MONEY_MEASURES,
    PRODUCT_TAXES,
    PROPRIETORS,
    VALUE_ADDED,
)

OUTSIDE = -1  # the payer or receiver of a cell, where that is no account that must balance

SHARED_DIMENSIONS = {
    "value_added": ("region", "component", "industry"),
    "satellites": ("region", "indicator", "industry"),
    "income": ("region",),
}
NOT_PAYMENTS = ("satellites", "income")
IS_VALUE_ADDED = np.array([name != PRODUCT_TAXES for name in COMPONENTS])[:, None]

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
    "receiver_region": "a region",
    "payer_region": "a region",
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
    places: Labels | None = None  # each code's region, where the totals are one row for all regions

    def region_of(self, table: "Table", row: int, code: int) -> str:
        return table.regions[row] if self.places is None else self.places[code] or "the nation"


def scale_to(whole: Array, plus: Array, minus: Array) -> Array:
    """What brings cells to a sum of `whole`. As in GRAS it divides negative ones, which could cancel the rest."""
    return ratio(whole + np.sqrt(whole**2 + 4 * plus * minus), 2 * plus, 1.0)


def has_proprietors(table: "Table") -> bool:
    """Whether the self-employed's income is kept apart. If not, it is inside capital."""
    return bool(table.primary_inputs[:, COMPONENTS.index(PROPRIETORS)].any())


def total(add_up: Callable[[Any], Array]) -> cached_property[Array]:
    """A sum of a table's cells, which is worked out once, or taken from the table's `totals_of`."""

    @wraps(add_up)
    def value(table: "Table") -> Array:
        return read_only(getattr(table.totals_of, add_up.__name__) if table.totals_of else add_up(table))

    return cached_property(value)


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
    totals_of: "Table | None" = (
        None  # if some costs were altered, the table whose output and trade still hold
    )

    KIND: ClassVar[str]
    DIMENSIONS: ClassVar[Mapping[str, Labels]]
    # Other names for sums of cells: the block, and the dimension that each column of a target selects on.
    VIEWS: ClassVar[Mapping[str, tuple[str, dict[str, str]]]]
    PURCHASES: ClassVar[str] = "use"  # the block with what industries and final users buy
    FINAL_USERS: ClassVar[Labels] = CATEGORIES
    CLOSED_BY: ClassVar[Literal["income", "endogenous"]] = "income"
    PRODUCTS_ARE_INDUSTRIES: ClassVar[bool] = False
    REGIONALISABLE: ClassVar[bool] = False  # a nation's can be divided among regions, or be their targets

    def __post_init__(self) -> None:
        limits.require_within(
            "The table of satellites", len(self.indicators), limits.INDICATORS, "indicators"
        )
        self._check_codes()
        blocks = {name: read_only(values) for name, values in self.blocks.items()}
        blocks.setdefault("satellites", read_only(np.zeros(self.shape("satellites"))))
        if "value_added" in blocks and blocks["value_added"].shape[1:2] == (len(COMPONENTS) - 1,):
            # Proprietors' income is optional.
            at = COMPONENTS.index(PROPRIETORS)
            blocks["value_added"] = read_only(np.insert(blocks["value_added"], at, 0.0, axis=1))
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
        cells = cls._most_cells(regions, industries, commodities, indicators)
        limits.require_within(what, cells, limits.TABLE_CELLS, "cells")

    @staticmethod
    def _most_cells(regions: int, industries: int, commodities: int, indicators: int) -> int:
        widest = max(commodities * industries, (commodities + industries) * regions, indicators * industries)
        return regions * widest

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
        return replace(self, blocks={**self.blocks, **blocks}, totals_of=None)

    @cached_property
    def views(self) -> dict[str, tuple[str, dict[str, str]]]:
        """For each name that a target can have: its block, and the dimension that each column selects on."""
        whole = {
            block: (
                block,
                {"commodity" if name == "product" else name: name for name in self.DIMENSIONS[block]},
            )
            for block in self.blocks
        }
        return {**whole, **self.VIEWS}

    def cells_of(self, view: str, chosen: Mapping[str, Array]) -> tuple[Array, ...]:
        """The positions along each axis of a view's block, for the positions `chosen` along the view's dimensions."""
        dimensions = self.DIMENSIONS[self.views[view][0]]
        return tuple(chosen.get(name, np.arange(len(self.axes[name]))) for name in dimensions)

    def accounts_of(self, industries: Labels, commodities: Labels) -> Labels:
        """The codes in the identities that stand for these sectors."""
        return (*industries, *commodities)

    def relabelled(self, axes: Mapping[str, Labels], blocks: Mapping[str, Array]) -> Self:
        regions, industries, commodities = axes["region"], axes["industry"], axes["commodity"]
        return replace(self, regions=regions, industries=industries, commodities=commodities, blocks=blocks)

    def with_costs_scaled(self, accounts: Array, goods: Array, primary: Array) -> Self:
        """Some industries' costs times factors by commodity and component, and scaled back to their output."""
        blocks = {name: self.blocks[name].copy() for name in (self.PURCHASES, "value_added")}
        for region, industry in zip(*np.divmod(accounts, len(self.industries)), strict=True):
            bought = self._bought_by(blocks[self.PURCHASES], region, industry)
            paid = blocks["value_added"][region, :, industry]
            bought *= goods
            paid *= primary
            cells = np.append(bought, paid)
            scale = scale_to(self.output[region, industry], cells.clip(min=0).sum(), -cells.clip(max=0).sum())
            bought *= scale ** np.sign(bought)
            paid *= scale ** np.sign(paid)
        return replace(self, blocks={**self.blocks, **blocks}, totals_of=self)

    @staticmethod
    def _bought_by(purchases: Array, region: int, industry: int) -> Array:
        return purchases[region, :, industry]

    def transposed_fault(self) -> str | None:
        """What shows that the table is the wrong way round, although it may balance."""
        return None

    def turned_blocks(self) -> Iterator[tuple[str, str, Array]]:
        """Each block that a user may have transposed, the sides that would be swapped, and the block turned."""
        return iter(())

    @abstractmethod
    def kept_in_balancing(self) -> list[dict[str, Array]]:
        """Choices of cells to leave as published when gaps are closed, best first."""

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
    def labour_income(self) -> Array:
        """Employees' pay and proprietors' income, by region and industry."""
        return np.asarray(self.primary_inputs[:, np.isin(COMPONENTS, LABOUR_INCOME)].sum(axis=1))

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

    @cached_property
    def supplied(self) -> Array:
        """What each region makes of each commodity."""
        return read_only(self.make.sum(axis=1))

    @cached_property
    def main_product(self) -> Array:
        return np.asarray(self.make.argmax(axis=2).ravel())

    def industry_at(self, account: int) -> tuple[str, str]:
        """The region and the code of an industry, from its number among those of all regions."""
        region, industry = divmod(account, len(self.industries))
        return self.regions[region], self.industries[industry]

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
    def account_sizes(self) -> list[Array]:
        """For each identity, the larger of its two sides with every cell counted as positive."""
        magnitudes = self.with_blocks(**{name: np.abs(self.blocks[name]) for name in self.payment_blocks})
        return [np.maximum(identity.receipts, identity.outlays) for identity in magnitudes.identities]

    @property
    @abstractmethod
    def identities(self) -> list[Identity]:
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
