"""Two runs' figures side by side. Only like is subtracted from like."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mrio.tables.roles import MONEY_MEASURES
from pipeline.report.exhibit import Exhibit, Heading, Row, decimals_for
from pipeline.report.figures import Figures
from pipeline.store.changes import money_differs, other_question, regions_differ
from pipeline.store.compare import MULTIPLIER_KEYS, NOISE, multiplier_moves
from pipeline.store.integrity import whole_manifest
from pipeline.store.stored_results import StoredResults

MOST_ROWS = 12
WORDS = {"region": ("region", "region", "regions"), "account": ("sector", "industry", "industries")}
CLOSURES = {"open": "open model", "closed": "closed model", "wages": "closed on wages"}
NOT_ALIKE = "A blank change marks figures that are not like for like."
Pair = tuple[str, float, float, bool]  # a label, the two runs' figures, and whether they may be subtracted


def difference(before: float, after: float) -> float:
    return 0.0 if abs(after - before) <= NOISE * max(abs(before), abs(after)) else after - before


def row_of(pair: Pair, total: bool = False) -> Row:
    label, before, after, is_alike = pair
    change = difference(before, after) if is_alike else math.nan
    # Of the size, so that a loss that deepens grows. Across zero a percentage means nothing.
    percent = 100 * change / before if before and before * after >= 0 else math.nan
    return Row([label, before, after, change, percent], total)


def decimals_of(rows: Sequence[Row]) -> int:
    """Enough to show the change, too."""
    level = decimals_for([float(cell) for row in rows for cell in row.cells[1:3]], 3)
    return min(max(level, decimals_for([float(row.cells[3]) for row in rows], 2)), level + 3)


def exhibit_of(
    title: str, first: str, unit: str, rows: Sequence[Row], note: str = "", kind: str = ""
) -> Exhibit:
    decimals = decimals_of(rows)
    headings = [Heading(label, unit, decimals) for label in ("First run", "Second run", "Change")]
    unlike = any(math.isnan(float(row.cells[3])) for row in rows)
    note = " ".join(filter(None, [note, NOT_ALIKE * unlike]))
    return Exhibit(title, [Heading(first), *headings, Heading("In size", "%", 1)], rows, note, kind)


class Runs:
    def __init__(self, first: Path, second: Path) -> None:
        manifests = [(run, whole_manifest(run)) for run in (first, second)]
        self.old, self.new = self.both = [
            Figures(each, StoredResults(run, each.files)) for run, each in manifests
        ]
        self.have_industries = self.old.has_industries and self.new.has_industries
        self.manifests = self.old.manifest, self.new.manifest
        self.other_regions, self.other_money = regions_differ(*self.manifests), money_differs(*self.manifests)
        earlier = {each.name: each for each in self.old.manifest.scenarios}
        self.scenarios = [each for each in self.new.manifest.scenarios if each.name in earlier]
        self.other_questions = {
            each.name for each in self.scenarios if other_question(earlier[each.name], each)
        }
        self.measures = [each for each in self.new.measures if each in self.old.measures]
        self.totals = [each.totals for each in self.both]

    def same_unit(self, measure: str) -> bool:
        if measure in MONEY_MEASURES:
            return not self.other_money
        return self.old.units[measure] == self.new.units[measure]

    def unit(self, measure: str) -> str:
        return self.new.short_unit(measure) if self.same_unit(measure) else "each run's own unit"

    def label(self, measure: str) -> str:
        return ", ".join(filter(None, [self.new.name("measure", measure), self.unit(measure)]))

    def total(self, scenario: str, measure: str, label: str) -> Pair:
        before, after = (float(each[measure][scenario]) for each in self.totals)
        is_alike = self.same_unit(measure) and not self.other_regions and scenario not in self.other_questions
        return label, before, after, is_alike

    def headline(self, scenario: str) -> Exhibit:
        rows = [row_of(self.total(scenario, each, self.label(each))) for each in self.measures]
        rows = [
            replace(row, cells=[*row.cells[:4], _percent(row)], decimals=decimals_of([row])) for row in rows
        ]
        return exhibit_of("The totals", "Measure", "", rows)

    def _sums(self, scenario: str, by: str, measure: str) -> list[dict[str, float]]:
        """For every code that a run has, even where nothing changes."""
        found = []
        for run in self.both:
            rows, names = run.named_rows("impacts", scenario), run.frames["names"]
            codes = run.regions if by == "region" else list(names["code"][names["kind"] == "sector"])
            sums = run.sums(rows, by)[measure]
            found.append(
                dict.fromkeys(map(str, codes), 0.0) | dict(zip(sums.index, sums.tolist(), strict=True))
            )
        return found

    def _other_industries(self) -> set[str]:
        """Those that keep their code, but were merged from other parts."""
        old, new = (set((each.tables.sectors_merged_into or {}).items()) for each in self.manifests)
        return {now for _, now in old ^ new}

    def breakdown(self, scenario: str, by: str, measure: str) -> Exhibit | None:
        if by == "account" and not self.have_industries:
            return None
        old, new = self._sums(scenario, by, measure)
        kind, word, plural = WORDS[by]
        unlike = set(self.other_regions) if by == "region" else self._other_industries()
        is_alike = self.same_unit(measure) and scenario not in self.other_questions
        is_alike &= by == "region" or not self.other_regions
        rows = [
            row_of(
                (
                    (self.new if code in new else self.old).name(kind, code),
                    old.get(code, math.nan),
                    new.get(code, math.nan),
                    is_alike and code not in unlike,
                )
            )
            for code in new | old
            if old.get(code) or new.get(code)
        ]
        rows = sorted((row for row in rows if row.cells[3] != 0), key=_weight, reverse=True)
        if not rows or len(new | old) == 1:
            return None
        note = f"The {MOST_ROWS} that moved most, of {len(rows)}." if len(rows) > MOST_ROWS else ""
        total = row_of(self.total(scenario, measure, f"All {plural}"), total=True)
        title = f"{self.new.name('measure', measure)} by {word}"
        return exhibit_of(
            title, word.capitalize(), self.unit(measure), [*rows[:MOST_ROWS], total], note, "moves"
        )

    def split(self, scenario: str) -> Exhibit | None:
        """A total is its direct effect times a ratio, so its change is that of each, and of both at once."""
        rows = []
        direct: list[Mapping[str, float]] = []
        for run in self.both:
            sums = run.sums(run.named_rows("impacts", scenario), "effect").reindex(["direct"], fill_value=0.0)
            direct.append(dict(zip(sums.columns, sums.to_numpy()[0].tolist(), strict=True)))
        for measure in self.measures:
            label, before, after, is_alike = self.total(scenario, measure, self.label(measure))
            was, now = (each[measure] for each in direct)
            if is_alike and was * now > 0 and (change := difference(before, after)):
                shock, ripple = (now - was) * before / was, was * (after / now - before / was)
                parts = [shock, ripple, change - shock - ripple, change]
                rows.append(Row([label, *parts], decimals=decimals_for(parts, 3)))
        labels = (
            "From the direct effect",
            "From the ripple on each unit of it",
            "From both at once",
            "Change",
        )
        note = (
            "The ripple moves with the multipliers, and also with which industries and regions the direct effect "
            "falls on. Either part may be the work of more than one input."
        )
        headings = [Heading("Measure"), *(Heading(label, "", 1) for label in labels)]
        return Exhibit("How the change divides", headings, rows, note) if rows else None

    def multipliers(self) -> tuple[str, Exhibit | None]:
        """What moved in words, and the largest moves."""
        # A multiplier of money on money is the same in any money, and one of jobs on money is not.
        alike = [
            each
            for each in self.measures
            if each in MONEY_MEASURES or (self.same_unit(each) and not self.other_money)
        ]
        frames = [run.frames["multipliers"].astype(dict.fromkeys(MULTIPLIER_KEYS, str)) for run in self.both]
        keys = frames[0][MULTIPLIER_KEYS].merge(frames[1][MULTIPLIER_KEYS])
        keys = keys[
            keys["measure"].isin(alike)
            & ~keys["region"].isin(self.other_regions)
            & ~keys["industry"].isin(self._other_industries())
        ]
        moved = multiplier_moves(*(frame.merge(keys) for frame in frames)) if len(keys) else pd.DataFrame()
        count = f"{len(moved):,}" if len(moved) else "none"
        text = f"Of the {len(keys):,} multipliers that are like for like, {count} moved."
        if len(keys) < max(map(len, frames)):
            text += " The others are in only one run, or in other units or regions."
        rows = []
        for each in moved.head(MOST_ROWS).to_dict("records"):
            where = self.new.placed(self.new.name("sector", each["industry"]), each["region"])
            closure = CLOSURES.get(each["closure"], each["closure"])
            label = f"{where}: {self.new.name('measure', each['measure']).lower()} ({closure})"
            row = row_of((label, each["before"], each["after"], True))
            rows.append(replace(row, cells=[*row.cells[:4], _percent(row)], decimals=decimals_of([row])))
        title = "The largest moves, for each unit of final demand"
        return text, exhibit_of(title, "Multiplier", "", rows) if rows else None


def _percent(row: Row) -> str | float:
    """As text, since the row's decimals are those of its own unit."""
    percent = float(row.cells[4])
    return "" if math.isnan(percent) else f"{round(percent, 1) + 0.0:,.1f}".replace("-", "\u2212")


def _weight(row: Row) -> float:
    before, after, change = (abs(float(cell)) for cell in row.cells[1:4])
    return next(each for each in (change, after, before) if not math.isnan(each))
