"""A run's result tables, summed and labelled for display."""

from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from pipeline.report.exhibit import Exhibit, Heading, Row, decimals_for
from pipeline.report.live import Line, bound, listed, of_measures
from pipeline.store.manifest import Manifest

MOST_ROWS = 25


def with_rest_summed(sums: pd.DataFrame, plural: str, most: int = MOST_ROWS) -> pd.DataFrame:
    """At most so many rows, with the same total."""
    if len(sums) <= most:
        return sums
    rest = sums.iloc[most - 1 :]
    return pd.concat([sums.iloc[: most - 1], rest.sum().to_frame(f"{len(rest)} other {plural}").T])


class Figures:
    def __init__(self, manifest: Manifest, frames: Mapping[str, pd.DataFrame]) -> None:
        self.manifest, self.frames = manifest, frames
        names, baseline = frames["names"], frames["baseline"]
        self._names = dict(zip(zip(names["kind"], names["code"], strict=True), names["name"], strict=True))
        units = baseline.drop_duplicates("measure")[["measure", "unit"]].to_numpy()
        self.units = {str(code): str(unit) for code, unit in units}
        self.regions = list(manifest.tables.codes["regions"])
        self.measures = [code for kind, code in self._names if kind == "measure" and code in self.units]
        self._split: dict[str, dict[str, pd.DataFrame]] = {}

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
            if len(rows := self.rows(table, scenario)):
                found |= dict.fromkeys(rows[role], role)
        return found

    @property
    def money(self) -> str:
        return self.short_unit("output")

    def short_unit(self, measure: str) -> str:
        """For a column's heading: nothing that its name or the page's subtitle already says."""
        unit = self.units[measure].removesuffix(f" ({self.manifest.money_year} prices)")
        return "" if unit.casefold() == self.name("measure", measure).casefold() else unit

    def rows(self, table: str, scenario: int) -> pd.DataFrame:
        """One scenario's rows of a result table, which may be absent."""
        return self.named_rows(table, self.manifest.scenarios[scenario].name)

    def named_rows(self, table: str, scenario: str) -> pd.DataFrame:
        if table not in self.frames:
            return pd.DataFrame()
        frame = self.frames[table]
        if table not in self._split:
            self._split[table] = {str(name): rows for name, rows in frame.groupby("scenario", observed=True)}
        return self._split[table].get(scenario, frame.iloc[:0])

    def sums(self, rows: pd.DataFrame, by: str) -> pd.DataFrame:
        """A column for each measure, and a row for each code that `by` has."""
        down, across = (pd.Categorical(rows[name]) for name in (by, "measure"))
        shape = len(down.categories), len(across.categories)
        cells = down.codes.astype(np.intp) * shape[1] + across.codes
        totals = np.bincount(cells, rows["value"].to_numpy(dtype=float), shape[0] * shape[1]).reshape(shape)
        sums = pd.DataFrame(totals, down.categories.astype(str), across.categories.astype(str), dtype=float)
        present = np.bincount(down.codes, minlength=shape[0]) > 0
        return sums[present].reindex(columns=self.measures, fill_value=0.0)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """By scenario and measure."""
        sums = self.sums(self.frames["impacts"], "scenario")
        return sums.reindex([each.name for each in self.manifest.scenarios], fill_value=0.0)

    @cached_property
    def regional_base(self) -> pd.DataFrame:
        return self.by_region(self.frames["baseline"])

    def by_region(self, rows: pd.DataFrame) -> pd.DataFrame:
        return self.sums(rows, "region").reindex(self.regions, fill_value=0.0)

    def ranked_regions(self, sums: pd.DataFrame) -> pd.DataFrame:
        """Under their display names, most affected first, with the least affected of many summed."""
        sums = sums.iloc[np.argsort(-sums.iloc[:, 0].abs().to_numpy(), kind="stable")]
        sums = sums.set_axis([self.name("region", code) for code in sums.index])
        return with_rest_summed(sums, "regions")

    def region_lines(self, sums: pd.DataFrame) -> list[Line]:
        """Those of the rows of `ranked_regions`."""
        codes = sums.index[np.argsort(-sums.iloc[:, 0].abs().to_numpy(), kind="stable")]
        lines = [Line(self.name("region", code), {"region": [code]}) for code in codes]
        return listed(lines, MOST_ROWS, [], "regions")[0]

    def exhibit(
        self,
        title: str,
        first: str,
        values: pd.DataFrame,
        scenario: int | Sequence[int] | None,
        total: str = "",
        note: str = "",
        units: str | None = None,
        bar: bool = True,
        kind: str = "",
    ) -> Exhibit:
        """Measures across. With `units`, the columns are already labelled and share that unit."""
        body = [*values.to_numpy().tolist(), *([values.sum().tolist()] if total else [])]
        labels = [*map(str, values.index), total]
        digits = 4 if total else 3
        headings = [
            Heading(
                str(column) if units else self.name("measure", column),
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
        sums = self.by_region(self.rows("impacts", scenario))
        title, total = f"{self.what(scenario)} by region", "All regions" if len(sums) > 1 else ""
        exhibit = self.exhibit(title, "Region", self.ranked_regions(sums), scenario, total, kind="regions")
        return bound(exhibit, self.region_lines(sums), of_measures(self.measures))

    def percent_of_base(self, scenario: int) -> pd.DataFrame:
        change = self.by_region(self.rows("impacts", scenario))
        return pd.DataFrame(100 * ratio(change, self.regional_base), change.index, change.columns)
