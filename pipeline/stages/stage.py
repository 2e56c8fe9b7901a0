"""What a stage is, and the tables that pass from one to the next."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from mrio.build.adjustments import AS_THEY_ARE, KEYS, Grouping
from mrio.build.built import Built, no_targets
from mrio.build.regions.home_trade import NationalTrade
from mrio.build.sectors.aggregate import aggregate
from mrio.errors import InputError
from mrio.labels import distinct, listing
from mrio.tables.published_margins import merged_margins
from pipeline.files.reader import Files
from pipeline.sources.fishery.noaa_landings import Landings, read_landings
from pipeline.sources.regional.places import Places
from pipeline.sources.source import Source
from pipeline.validation.checks import Check


def no_adjustments() -> pd.DataFrame:
    columns = dict.fromkeys(["stage", *KEYS], str) | {"before": float, "after": float, "reason": str}
    return pd.DataFrame(columns=list(columns)).astype(columns)


@dataclass(frozen=True, eq=False)
class Tables(Source):
    """A study's tables so far, and the record of how they were made."""

    checks: tuple[Check, ...] = ()
    fit: pd.DataFrame = field(default_factory=lambda: no_targets().assign(stage=""))
    merged_into: Mapping[str, str] = field(default_factory=dict)  # the region that each former one is now in
    sectors_merged_into: Mapping[str, str] = field(default_factory=dict)  # the same for industries
    nations: Mapping[str, str] = field(default_factory=dict)  # each region's, if two were joined
    places: Places | None = None  # the regions that a nation was divided among
    national_trade: NationalTrade | None = None  # for linking those regions
    cut_regions: tuple[str, ...] = ()  # those that areas were cut out of
    adjustments: pd.DataFrame = field(default_factory=no_adjustments)
    # How to sum the figures before and after the last stage, if it divided or merged them. None if it kept only a part.
    regrouped: tuple[Grouping, Grouping] | None = (AS_THEY_ARE, AS_THEY_ARE)
    # Figures that the last stage was given, and what the tables now have for them.
    given: "tuple[pd.Series[float], pd.Series[float]] | None" = None

    def after(self, built: Built, **changes: Any) -> "Tables":
        """The tables with what a call into `mrio` made of them."""
        fit = pd.concat([self.fit, built.fit], ignore_index=True)
        return replace(self, table=built.table, findings=self.findings + built.findings, fit=fit, **changes)

    def merged(self, **maps: Mapping[str, str]) -> "Tables":
        """Aggregated by maps of regions, industries and commodities."""
        regions, industries = maps.get("regions", {}), maps.get("industries", {})
        return replace(
            self,
            table=aggregate(self.table, **maps),
            regrouped=(Grouping(regions, industries), AS_THEY_ARE),
            merged_into=_followed(self.merged_into, regions),
            sectors_merged_into=_followed(self.sectors_merged_into, industries),
            margins=merged_margins(self.margins, regions, maps.get("commodities", {})),
        )

    @property
    def families(self) -> dict[str, list[str]]:
        """Each wider sector, as the group of its parts."""
        groups: dict[str, list[str]] = {}
        for code in distinct(self.table.industries, self.table.commodities):
            wider, seen = code, {code}
            while (wider := self.parents.get(wider, wider)) not in seen:
                seen.add(wider)
                groups.setdefault(wider, []).append(code)
        return groups

    def landed(self, files: Files, keys: Landings, year: int) -> "pd.Series[float]":
        """The value landed in each region that the tables now have."""
        if self.places is None:
            raise InputError(
                f"{keys.path}: landings are by state, and need [regions] to say which regions those are."
            )
        landed = read_landings(files, keys, self.places, year, self.table.unit)
        merged = landed.groupby(lambda code: self.merged_into.get(code, code)).sum()
        if strays := [str(code) for code in merged.index if code not in self.table.regions]:
            raise InputError(
                f"There are landings in {listing(strays)}, which the tables no longer have. Aggregate after this step."
            )
        return merged.reindex(list(self.table.regions), fill_value=0.0)


def _followed(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    return {**later, **{code: later.get(now, now) for code, now in earlier.items()}}


@dataclass(frozen=True)
class Stage:
    """`run(keys, tables, files)` returns new tables, which are then validated. `keys` are its section's.

    If the section is a list, the stage runs for each entry. `name` and `doing` may quote a key, as `{industry}`.
    """

    name: str  # for progress, timings and Prefect's task
    doing: str  # for errors and checks: "after updating"
    run: Callable[..., Tables]
    section: str
    keys: Any = None  # the section's type, unless an earlier stage has given it
    when: Callable[[Any, Tables], object] = lambda keys, tables: keys
    also: tuple[str, ...] = ()  # other parts of the study that `run` needs, which it gets by name
    # If `run` fails, this gives tables with the right codes, so that later faults are found too.
    stand_in: Callable[..., Tables] | None = None
    # Why it may move output, value added or jobs, for adjustments.parquet.
    reason: str = "The stage gives no reason"
    is_asked_to_move: bool = False  # so that a large move is no cause for doubt


def unchanged(keys: Any, tables: Tables, files: Files, **also: Any) -> Tables:
    """The stand-in for a stage that changes no codes."""
    return tables
