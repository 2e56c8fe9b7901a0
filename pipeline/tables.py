"""A study's tables between stages, and the record of how they were made."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from mrio.arrays import Array
from mrio.build.built import Built, no_targets
from mrio.build.sectors.aggregate import aggregate
from mrio.errors import located
from mrio.tables.table import Table
from pipeline.sources.margins import merged_margins
from pipeline.store.manifest import Check
from pipeline.validation.checks import validate_cells, validate_identities


@dataclass(frozen=True, eq=False)
class Tables:
    table: Table
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    fit: pd.DataFrame = field(default_factory=lambda: no_targets().assign(stage=""))
    names: Mapping[str, str] = field(default_factory=dict)
    region_names: Mapping[str, str] = field(default_factory=dict)
    parents: Mapping[str, str] = field(default_factory=dict)  # the wider sector that a code is part of
    merged_into: Mapping[str, str] = field(default_factory=dict)  # the region that each former one is now in
    margins: pd.DataFrame | None = None
    national_trade: Array | None = None  # from regionalising until linking

    def after(self, stage: str, built: Built) -> "Tables":
        """The tables with a stage's result, once that has passed every check."""
        with located(f"after {stage}"):
            checks = validate_cells(built.table, stage) + validate_identities(built.table, stage)
        return replace(
            self,
            table=built.table,
            notes=(*self.notes, *built.notes),
            checks=(*self.checks, *checks),
            fit=pd.concat([self.fit, built.fit.assign(stage=stage)], ignore_index=True),
        )

    def merged(self, stage: str, **maps: Mapping[str, str]) -> "Tables":
        """Aggregated by maps of regions, industries and commodities."""
        regions = maps.get("regions", {})
        former = {code: regions.get(now, now) for code, now in self.merged_into.items()}
        return replace(
            self.after(stage, Built(aggregate(self.table, **maps))),
            merged_into={**regions, **former},
            margins=merged_margins(self.margins, regions, maps.get("commodities", {})),
        )
