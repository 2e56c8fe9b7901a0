"""What someone with two minutes needs of the first scenario."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mrio.arrays import Array
from mrio.impact.uncertainty.draws import ALL
from mrio.labels import distinct, listing
from pipeline.report.exhibit import Exhibit, Live
from pipeline.report.exhibits.fleets import fleet_in
from pipeline.report.exhibits.provenance import STATUSES
from pipeline.report.exhibits.sentence import regions_by
from pipeline.report.figures import Figures
from pipeline.report.part import Candidate, Largest, ScenarioPart, rounded
from pipeline.report.rows import Rows
from pipeline.study.inputs import NOT_STATED, Input

MOST_WARNINGS, MOST_ASSUMPTIONS = 3, 3
LANDINGS = ("fishery.landings", "fishery.noaa")
# The inputs nearest to the answer come first.
NEAREST = (
    *LANDINGS,
    "fishery.chain",
    "fishery.costs",
    "fishery.survey",
    "fishery.fleets",
    "closure",
    "split",
)


@dataclass(frozen=True)
class Hit:
    """Who is hit hardest among regions, fleets or ports, by one measure."""

    who: str
    measure: str
    unit: str
    largest: Largest


@dataclass(frozen=True)
class FirstScreen:
    figures: Figures
    part: ScenarioPart
    digits: int

    @property
    def _is_single(self) -> bool:
        return self.part.record.plan is None and bool(self.figures.view("impacts", self.part.index))

    @property
    def regions(self) -> Exhibit | None:
        """With a digit less than in the breakdown."""
        if (table := self.part.headline) is None or not any(row.total for row in table.rows):
            return table
        headings = [replace(each, decimals=each.decimals and each.decimals - 1) for each in table.headings]
        return replace(table, headings=headings)

    @cached_property
    def range(self) -> str:
        """That of another scenario which draws the uncertain numbers of the same shock, if this one draws none."""
        figures, own = self.figures, self.part.record
        drawn = set(figures.frames["draws"]["scenario"]) if "draws" in figures.frames else set()
        for index, each in enumerate(figures.manifest.scenarios):
            is_alike = (each.method, each.contribution, each.plan) == (own.method, own.contribution, None)
            if (
                self._is_single
                and own.name not in drawn
                and each.name in drawn
                and is_alike
                and self._same_shock(index)
            ):
                rows = figures.rows("intervals", index)
                total = rows[(rows["region"] == ALL) & (rows["measure"] == "output")].iloc[0]
                share, ends = (
                    figures.rows("draws", index)["interval"].iloc[0],
                    total[["low", "high"]].tolist(),
                )
                verb = "is" if own.contribution else "falls by" if ends[1] < 0 else "changes by"
                ends = [-end for end in ends[::-1]] if verb == "falls by" else ends
                low, high = (rounded(end, self.digits) for end in ends)
                return (
                    f"With uncertain numbers drawn, output {verb} {low} to {high} {figures.units['output']} in "
                    f"{share:.0%} of the draws ({each.title})."
                )
        return ""

    def _first_rows(self, index: int) -> Rows:
        rows = self.figures.view("impacts", index).having("measure", ["output"])
        return rows.having("effect", ["direct"]).having("linkage", ["backward"])

    def _first_effect(self, index: int) -> Array:
        return self.figures.by_region(self._first_rows(index)).values

    def _same_shock(self, index: int) -> bool:
        own = self._first_effect(self.part.index)
        return bool(own.any() and np.allclose(self._first_effect(index), own, rtol=1e-9, atol=0))

    @cached_property
    def hits(self) -> list[Hit]:
        if not self._is_single:
            return []
        found = [self._regions(), self._fleets(), self._ports()]
        found = found if found[1] else [found[0], self._industries()]
        return [each for each in found if each and any(one.change for one in each.largest.candidates)]

    def _regions(self) -> Hit:
        figures = self.figures
        measure = "jobs" if "jobs" in figures.measures else "value_added"
        name, unit = figures.name("measure", measure).lower(), figures.short_unit(measure)
        return Hit("Region", name, unit, regions_by(figures, self.part.index, measure))

    def _fleets(self) -> Hit | None:
        rows = self.figures.rows("fleet_profits", self.part.index)
        candidates = [
            Candidate(
                fleet_in(self.figures, row["region"], row["fleet"]),
                Live(
                    row["revenue_after"] - row["revenue_before"],
                    "fleet_accounts",
                    region=[row["region"]],
                    fleet=[row["fleet"]],
                    item=["revenue"],
                ),
                row["revenue_before"],
            )
            for row in rows.to_dict("records")
        ]
        return Hit("Fleet", "revenue", self.figures.money, Largest(candidates)) if candidates else None

    def _ports(self) -> Hit | None:
        rows = self.figures.rows("ports", self.part.index)
        candidates = [
            Candidate(
                self.figures.placed(row["port"], row["region"]),
                Live(row["value"], "ports", region=[row["region"]], port=[row["port"]], measure=["revenue"]),
                row["base"],
            )
            for row in rows.to_dict("records")
            if row["measure"] == "revenue" and row["port"]
        ]
        return Hit("Port", "revenue", self.figures.money, Largest(candidates)) if candidates else None

    def _industries(self) -> Hit | None:
        """In all regions together."""
        figures = self.figures
        if not figures.has_industries:
            return None
        change = figures.by_measure(figures.view("impacts", self.part.index), "account").column("output")
        base = figures.by_measure(figures.baseline, "account").column("output")
        candidates = [
            Candidate(
                figures.name("sector", code),
                Live(change.get(code, 0.0), measure=["output"], account=[code]),
                base[code],
            )
            for code in base
            if base[code] > 0
        ]
        is_tables_own = not figures.roles(self.part.index)  # fleets and buyers have no base in the tables
        return Hit("Industry", "output", figures.money, Largest(candidates)) if is_tables_own else None

    @cached_property
    def _warnings(self) -> list[str]:
        """The scenario's own, and the study's unless they are said to bear on another scenario."""
        manifest, own = self.figures.manifest, self.part.record
        others = tuple(
            f' in "{each.name}".' for each in manifest.scenarios if own.name not in (each.name, each.plan)
        )
        general = [text for text in manifest.warnings if not any(mark in text for mark in others)]
        return list(distinct(own.warnings, general))

    @property
    def warnings(self) -> list[str]:
        return self._warnings[:MOST_WARNINGS]

    @property
    def other_warnings(self) -> int:
        return len(distinct(self.part.record.warnings, self.figures.manifest.warnings)) - len(self.warnings)

    @property
    def statuses(self) -> dict[str, int]:
        counts = Counter[str](each.status for each in self.figures.manifest.inputs)
        return {status: counts[status] for status in STATUSES if counts[status]}

    @cached_property
    def _assumed(self) -> list[Input]:
        record = self.part.record
        unused = ("plans",) * (record.plan is None) + ("fishery",) * (record.method != "catch")
        inputs = self.figures.manifest.inputs
        return [each for each in inputs if each.status == "assumed" and not each.key.startswith(unused)]

    @property
    def assumptions(self) -> list[str]:
        def distance(each: Input) -> int:
            return next((at for at, key in enumerate(NEAREST) if each.key.startswith(key)), len(NEAREST))

        stated = sorted(
            (each for each in self._assumed if not each.key.startswith("scenarios")), key=distance
        )
        unnamed = [each.what for each in stated if each.source in ("", NOT_STATED)]
        named = distinct(each.source for each in stated if each.source not in ("", NOT_STATED))
        return [*named, *([f"No source is given for {listing(unnamed, 3)}"] if unnamed else [])][
            :MOST_ASSUMPTIONS
        ]

    @property
    def resting(self) -> str:
        """How much of the change in output an assumed input enters."""
        if not self._assumed or not self._is_single:
            return ""
        if any(each.key.startswith(LANDINGS) for each in self._assumed):
            return "The landings are among them, so all of this answer rests on assumptions."
        rows = self.figures.view("impacts", self.part.index).having("measure", ["output"])
        first = np.abs(self._first_rows(self.part.index)["value"]).sum()
        if not first:
            return ""
        later = 1 - first / np.abs(rows["value"]).sum()
        return f"The {later:.0%} of the output that lies beyond the first, direct effect rests on them."
