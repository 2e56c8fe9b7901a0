"""The keys that every source of tables has, and what its reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Annotated, Literal

import pandas as pd
from pydantic import Field

from mrio.arrays import Array
from mrio.build.regions.re_exports import ReExports
from mrio.findings import Finding
from mrio.tables.accounts import RoundedZeros
from mrio.tables.convert import Conversion
from mrio.tables.subtotals import Misreading
from mrio.tables.table import Table
from mrio.tables.tidy import table_of
from pipeline.files.keys import Marked, Text, Year, key

Role = Literal[
    "households", "government", "investment", "inventories", "exports", "abroad",
    "labour", "capital", "taxes", "proprietors", "product_taxes",
]  # fmt: skip
Remainder = Annotated[
    Literal["labour", "capital"] | None, Field(description="Takes what output leaves after the known costs")
]
ReExportRule = Annotated[
    ReExports,
    Field(
        description="Which exports were imported: a product's imported share, or none that output can cover"
    ),
]


class TableSource(Marked):
    """Where the tables come from. Each format has these keys, and its own."""

    rounding: float | None = key("The unit that cells are rounded to. By default, as they look", None, ge=0)
    balance: bool = key("Spread gaps over the cells, even those that rounding does not explain", False)
    symmetric: Conversion | None = key("Convert supply and use tables by this model", None)


class OwnTables(TableSource):
    """Files that do not say what their figures are."""

    year: Year = key("The tables' year")
    unit: Text = key('Such as `"million USD"`')
    basis: Literal["basic", "producers"] = key("The tables' prices", "basic")

    def table_of(self, **frames: pd.DataFrame) -> Table:
        return table_of(year=self.year, unit=self.unit, basis=self.basis, **frames)


@dataclass(frozen=True, eq=False)
class Source:
    """A table as published, which balances only to within its `rounding`."""

    table: Table
    rounding: float = 0.0
    findings: tuple[Finding, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    region_names: Mapping[str, str] = field(default_factory=dict)
    # For unlinked members of a bloc: the shares of exports and of imports that stay inside it.
    bloc_shares: tuple[Array, Array] | None = None
    # For one region whose users import different shares: those shares, by commodity and user.
    imported_share: Array | None = None
    # The reader has checked the gaps in the published cells, of which the table's are sums.
    gaps_checked: bool = False
    zeros_are_rounded: RoundedZeros = False  # small cells were rounded away, so empty ones add to a gap too
    parents: Mapping[str, str] = field(default_factory=dict)  # the wider sector that a code is part of
    merge: Mapping[str, str] = field(default_factory=dict)  # codes to merge once the tables balance
    margins: pd.DataFrame | None = None
    is_by_product: bool = False  # as published, or once converted by model A or B
    lacks_trade: bool = False  # all its trade is with abroad, until [regions] and [trade] estimate it
    misreadings: tuple[Misreading, ...] = ()  # for the next stage to refuse, or to warn of


def role_of(label: str, roles: Mapping[str, str]) -> str | None:
    """A label's own role, else that of the first pattern that fits it."""
    by_pattern = (role for pattern, role in roles.items() if fnmatchcase(label, pattern))
    return roles.get(label, next(by_pattern, None))
