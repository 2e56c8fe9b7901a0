"""What a reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

from mrio.arrays import Array
from mrio.tables.table import Table


@dataclass(frozen=True, eq=False)
class Source:
    """A table as published, which balances only to within its `rounding`."""

    table: Table
    rounding: float
    notes: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    region_names: Mapping[str, str] = field(default_factory=dict)
    # For unlinked members of a bloc: the shares of exports and of imports that stay inside it.
    bloc_shares: tuple[Array, Array] | None = None
    # For one region whose users import different shares: those shares, by commodity and user.
    imported_share: Array | None = None
    # The reader has checked the gaps in the published cells, of which the table's are sums.
    gaps_checked: bool = False
    zeros_are_rounded: bool = False  # small cells were rounded away, so empty ones add to a gap too
    parents: Mapping[str, str] = field(default_factory=dict)  # the wider sector that a code is part of
    merge: Mapping[str, str] = field(default_factory=dict)  # codes to merge once the tables balance
    margins: pd.DataFrame | None = None
