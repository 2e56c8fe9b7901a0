"""What a reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from mrio.arrays import Array
from mrio.tables.roles import COMPONENTS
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


def with_remainder(source: Source, component: str | None) -> Source:
    """For tables without all their value added: `component` takes what output leaves after the known costs."""
    table = source.table
    if component is None or "value_added" not in table.blocks:
        return source
    primary = table.primary_inputs.copy()
    primary[:, COMPONENTS.index(component)] += table.output - table.identities[0].outlays
    note = f"What each industry's output leaves after its costs was counted as {component}."
    return replace(source, table=table.with_blocks(value_added=primary), notes=(*source.notes, note))
