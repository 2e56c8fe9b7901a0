"""A run's result tables, summed and labelled for display."""

from collections.abc import Sequence
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from mrio.impact.impact import INDUSTRIES
from pipeline.report.exhibit import Exhibit, Heading, Row, decimals_for
from pipeline.report.live import Line, bound, listed, of_measures
from pipeline.report.rows import Grid, Rows
from pipeline.store.manifest import Manifest
from pipeline.store.stored_results import StoredResults

MOST_ROWS = 25
PIECES_KEPT = 64  # of result tables, each with the rows of some scenarios


class Figures:
    def __init__(self, manifest: Manifest, frames: StoredResults) -> None:
        self.manifest, self.frames = manifest, frames
        self.baseline = Rows.of(frames["baseline"])
        names = Rows.of(frames["names"]).records("kind", "code", "name")
        self._names = {(kind, code): name for kind, code, name in names}
        self.units = {
            code: str(rows.first("unit")) for (code,), rows in self.baseline.groups("measure").items()
        }
        self.regions = list(manifest.tables.codes["regions"])
        self.measures = [code for kind, code in self._names if kind == "measure" and code in self.units]
        self.has_industries = ("sector", INDUSTRIES) not in self._names
        self._split = lru_cache(PIECES_KEPT)(self._by_scenario)
        self._regional: dict[int, Grid] = {}

    def name(self, kind: str, code: str) -> str:
        tables = self.manifest.tables  # it also names the codes that were split or merged away
        former = {"sector": tables.sector_names, "region": tables.region_names}.get(kind, {})
        return str(self._names.get((kind, code), former.get(code, code)))

    def placed(self, name: str, region: str) -> str:
        return name if len(self.regions) == 1 else f"{name}, {self.name('region', region)}"

    def roles(self, scenario: int) -> dict[str, str]:
        """Which of a scenario's accounts are a "fleet", and which a "stage" of the chain."""
        found = dict.fromkeys(self.manifest.scenarios[scenario].stages, "stage")
        for table, role in (("catch_changes", "fleet"), ("buyer_accounts", "stage")):
            found |= dict.fromkeys(self.view(table, scenario)[role], role)
        return found

    @property
    def money(self) -> str:
        return self.short_unit("output")

    def short_unit(self, measure: str) -> str:
        """For a column's heading: nothing that its name or the page's subtitle already says."""
        unit = self.units[measure].removesuffix(f" ({self.manifest.money_year} prices)")
        return "" if unit.casefold() == self.name("measure", measure).casefold() else unit

    def view(self, table: str, scenario: int) -> Rows:
        """One scenario's rows of a result table, which may be absent."""
        return self._view(table, self.manifest.scenarios[scenario].name)

    def rows(self, table: str, scenario: int) -> pd.DataFrame:
        """The same for pandas, which is too slow for what every scenario shows."""
        return self.view(table, scenario).frame

    def named_rows(self, table: str, scenario: str) -> pd.DataFrame:
        return self._view(table, scenario).frame

    def _view(self, table: str, scenario: str) -> Rows:
        none, parts = self._split(table, self.frames.groups_of(table, scenario))
        return parts.get((scenario,), none)

    def _by_scenario(self, table: str, groups: tuple[int, ...]) -> tuple[Rows, dict[tuple[str, ...], Rows]]:
        every = Rows.of(self.frames.read(table, groups))
        return every.where(np.arange(0)), every.groups("scenario")

    def by_measure(self, rows: Rows, by: str) -> Grid:
        """A column for each measure, and a row for each code that `by` has."""
        return rows.sums(by, "measure").across(self.measures)

    def sums(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        """The same for pandas."""
        sums = self.by_measure(Rows.of(rows), by)
        return pd.DataFrame(sums.values, list(sums.labels), self.measures)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """By scenario and measure."""
        names = [each.name for each in self.manifest.scenarios]
        sums = np.zeros((len(names), len(self.measures)))
        for piece in self.frames.pieces("impacts", ["scenario", "measure", "value"]):
            sums += self.by_measure(Rows.of(_runs_summed(piece)), "scenario").down(names).values
        return pd.DataFrame(sums, names, self.measures)

    @cached_property
    def accounts(self) -> Rows:
        return Rows.of(self.frames["accounts"])

    @cached_property
    def regional_base(self) -> Grid:
        return self.by_region(self.baseline)

    def regional(self, scenario: int) -> Grid:
        """Its impacts."""
        if scenario not in self._regional:
            self._regional[scenario] = self.by_region(self.view("impacts", scenario))
        return self._regional[scenario]

    def by_region(self, rows: Rows) -> Grid:
        return self.by_measure(rows, "region").down(self.regions)

    def named(self, kind: str, sums: Grid) -> Grid:
        return sums.labelled(self.name(kind, code) for code in sums.labels)

    def ranked_regions(self, sums: Grid) -> Grid:
        """Under their display names, most affected first, with the least affected of many summed."""
        return self.named("region", sums.ranked()).at_most(MOST_ROWS, "regions")

    def region_lines(self, sums: Grid) -> list[Line]:
        """Those of the rows of `ranked_regions`."""
        lines = [Line(self.name("region", code), {"region": [code]}) for code in sums.ranked().labels]
        return listed(lines, MOST_ROWS, [], "regions")[0]

    def exhibit(
        self,
        title: str,
        first: str,
        values: Grid | pd.DataFrame,
        scenario: int | Sequence[int] | None,
        total: str = "",
        note: str = "",
        units: str | None = None,
        bar: bool = True,
        kind: str = "",
    ) -> Exhibit:
        """Measures across. With `units`, the columns are already labelled and share that unit."""
        values = values if isinstance(values, Grid) else Grid.of(values)
        body = [*values.values.tolist(), *([values.total.tolist()] if total else [])]
        labels = [*values.labels, total]
        digits = 4 if total else 3
        headings = [
            Heading(
                column if units else self.name("measure", column),
                units or self.short_unit(column),
                decimals_for([cell for row in body for cell in (row if units else [row[index]])], digits),
                bar=bar and index == 0,
                minor=column == "labour_income" and len(values.columns) > 4,
            )
            for index, column in enumerate(values.columns)
        ]
        owners = scenario if isinstance(scenario, Sequence) else [scenario] * len(body)
        rows = [
            Row([labels[index], *row], index == len(values), owners[index]) for index, row in enumerate(body)
        ]
        return Exhibit(title, [Heading(first), *headings], rows, note, kind)

    def what(self, scenario: int) -> str:
        return "Contribution" if self.manifest.scenarios[scenario].contribution else "Change"

    def headline(self, scenario: int) -> Exhibit:
        sums = self.regional(scenario)
        title, total = f"{self.what(scenario)} by region", "All regions" if len(sums) > 1 else ""
        exhibit = self.exhibit(title, "Region", self.ranked_regions(sums), scenario, total, kind="regions")
        return bound(exhibit, self.region_lines(sums), of_measures(self.measures))


def _runs_summed(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each run of rows with the same scenario and measure, which is far quicker than grouping all."""
    scenarios, measures = (rows[name].cat.codes.to_numpy() for name in ("scenario", "measure"))
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (scenarios[1:] != scenarios[:-1]) | (measures[1:] != measures[:-1])
    starts = np.flatnonzero(is_first)
    return rows.take(starts).assign(value=np.add.reduceat(rows["value"].to_numpy(), starts))
