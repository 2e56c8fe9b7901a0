"""The countries' figures as one table, of either kind."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding
from mrio.labels import Labels
from mrio.tables.table import Table
from pipeline.sources.eurostat.replies import Replies

T = TypeVar("T", bound=Table)


def stacked(countries: Sequence[object], name: str) -> Array:
    """One of the countries' arrays, with the country as its first axis."""
    return np.array([getattr(each, name) for each in countries])


def bloc_shares(countries: Sequence[object]) -> tuple[Array, Array]:
    return stacked(countries, "bloc_exports"), stacked(countries, "bloc_imports")


def table_of_countries(
    kind: type[T],
    replies: Replies,
    industries: Labels,
    products: Labels,
    blocks: Mapping[str, Array],
    with_income: bool,
    notes: list[Finding],
) -> T:
    return kind(
        regions=tuple(replies.keys.countries),
        industries=industries,
        commodities=products,
        blocks={**blocks, "income": replies.income(notes)} if with_income else blocks,
        year=replies.year,
        unit=f"million {replies.keys.currency}",
    )
