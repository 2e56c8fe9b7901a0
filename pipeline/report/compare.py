"""The page of `mrio compare`: what moved between two runs, and which input moved it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from mrio.errors import InputError
from mrio.labels import listing
from mrio.tables.roles import MONEY_MEASURES
from pipeline.report.compare_figures import Runs, decimals_of, difference, exhibit_of, row_of
from pipeline.report.exhibit import Exhibit, Heading, Row, formatted
from pipeline.report.page import page_environment
from pipeline.results.outcomes import ScenarioRecord
from pipeline.store import changes as changed
from pipeline.store.changes import Change
from pipeline.store.manifest import FILE_NAME

MOST_DETAILED = 12
REACH = {
    changed.NOTHING: "No result",
    changed.FISHERY: "Catch scenarios",
    changed.CODE: "Any result",
    changed.MONEY: "Any sum of money",
}


@dataclass(frozen=True)
class Moved:
    title: str
    sentence: str
    cause: str
    exhibits: Sequence[Exhibit]


def _named(changes: Sequence[Change]) -> str:
    return listing([each.what for each in changes], 4)


def cause_in_words(bearing: Sequence[Change]) -> str:
    """A cause is named only where nothing else that changed can bear on the result."""
    parts: dict[str, list[Change]] = {}
    for each in bearing:
        parts.setdefault(each.part, []).append(each)
    if not parts:
        return "No change that the runs recorded explains this. Run both again with --force."
    if len(bearing) == 1 and not bearing[0].is_file and changed.CODE not in parts:
        only = bearing[0]
        return f"The cause is {only.what}, from {only.before} to {only.after}. Nothing else that changed bears on it."
    said = [f"the {part} ({_named(own)})" for part, own in parts.items()]
    if len(bearing) == 1 or list(parts) == [changed.CODE]:
        return f"The cause is in {said[0]}. Nothing else that changed bears on it."
    remedy = "Two runs cannot tell their shares apart: for that, run the study with one change at a time."
    if len(parts) == 1:
        return f"The cause is in {said[0]}. {remedy}"
    return f"Several changes can bear on it: {listing(said)}. {remedy}"


class ComparisonPage:
    def __init__(self, first: Path, second: Path) -> None:
        self.runs = runs = Runs(first, second)
        self.before, self.after = runs.manifests
        self.changes = changed.changes_between(*runs.manifests)
        self.entries = changed.entries_of(self.after)
        self.warnings = changed.mismatches(*runs.manifests) + self._other_measures()
        moved = [each for each in runs.scenarios if self._has_moved(each.name)]
        self.still = [each.title for each in runs.scenarios if each not in moved]
        self.parts = [self._part(each) for each in moved[:MOST_DETAILED]]
        self.undetailed = len(moved) - len(self.parts)
        self.multiplier_text, self.multipliers = runs.multipliers()
        if self.multipliers:
            parts = (changed.TABLES, changed.CLOSURE, changed.CODE)
            self.multiplier_text += " " + cause_in_words(
                [each for each in self.changes if each.part in parts]
            )

    def _other_measures(self) -> list[str]:
        old, new = self.runs.both
        found = [
            f"{new.name('measure', each)} is in {old.units[each]} in the first run, "
            f"and in {new.units[each]} in the second."
            for each in self.runs.measures
            if not self.runs.same_unit(each) and each not in MONEY_MEASURES
        ]
        for which, own in (("first", old), ("second", new)):
            if alone := [
                own.name("measure", each).lower() for each in own.measures if each not in self.runs.measures
            ]:
                found.append(f"Only the {which} run measures {listing(alone)}.")
        return found

    def _has_moved(self, scenario: str) -> bool:
        """Anywhere, even if the totals stand."""
        keys = ["region", "account", "measure"] if self.runs.have_industries else ["region", "measure"]
        old, new = (
            run.named_rows("impacts", scenario).astype(dict.fromkeys(keys, str)).groupby(keys)["value"].sum()
            for run in self.runs.both
        )
        old, new = old.align(new, fill_value=0.0)
        return bool(((new - old).abs() > 1e-9 * (1e-3 + old.abs())).any())

    def _lead(self, scenario: str) -> tuple[str, Row]:
        """The first measure that can be compared and has moved, or else the first."""
        rows = {each: row_of(self.runs.total(scenario, each, "")) for each in self.runs.measures}
        measure = next((each for each, row in rows.items() if abs(float(row.cells[3])) > 0), next(iter(rows)))
        return measure, rows[measure]

    def _sentence(self, scenario: str) -> str:
        measure, row = self._lead(scenario)
        _, was, now, is_alike = self.runs.total(scenario, measure, "")
        name, decimals = self.runs.new.name("measure", measure).lower(), decimals_of([row])
        before, after = (
            f"{formatted(value, decimals)} {run.units[measure]}"
            for value, run in zip((was, now), self.runs.both, strict=True)
        )
        if not is_alike:
            return f"The effect on {name} was {before}, and is now {after}. The two are not like for like."
        if not difference(was, now):
            return f"The effect on {name} stays at {after}, but the figures behind it differ."
        size, percent = "", abs(100 * (now - was) / was) if was * now > 0 else 0
        if percent:
            amount = "under 0.1" if percent < 0.1 else formatted(percent, int(percent < 10))
            size = f": {amount}% {'larger' if abs(now) > abs(was) else 'smaller'}"
        return f"The effect on {name} moved from {formatted(was, decimals)} to {after}{size}."

    def _part(self, record: ScenarioRecord) -> Moved:
        runs, name = self.runs, record.name
        bearing = [each for each in self.changes if each.bears_on(self.entries[name], record.method)]
        measure, _ = self._lead(name)
        exhibits = [
            runs.headline(name),
            runs.split(name) if len(bearing) > 1 else None,
            *(runs.breakdown(name, by, measure) for by in ("region", "account")),
        ]
        return Moved(
            record.title, self._sentence(name), cause_in_words(bearing), list(filter(None, exhibits))
        )

    @property
    def overview(self) -> Exhibit | None:
        runs = self.runs
        if not runs.scenarios:
            return None
        measure = next(filter(runs.same_unit, runs.measures), runs.measures[0])
        rows = [row_of(runs.total(each.name, measure, each.title)) for each in runs.scenarios]
        title = f"{runs.new.name('measure', measure)} in each scenario"
        note = "Each row answers a question of its own, so they do not add up."
        return exhibit_of(title, "Scenario", runs.unit(measure), rows, note * (len(rows) > 1))

    @property
    def inputs(self) -> Exhibit | None:
        def reach(change: Change) -> str:
            if change.part == changed.ENTRY:
                return f'Only "{change.entry}"'
            return REACH.get(change.part, f"Any scenario, through the {change.part}")

        changes = sorted(self.changes, key=lambda each: each.part == changed.NOTHING)
        rows = [Row([each.what, each.before, each.after, reach(each)]) for each in changes]
        headings = list(map(Heading, ("File, key or version", "First run", "Second run", "Can bear on")))
        return Exhibit("What differs in the inputs", headings, rows, kind="changes") if rows else None


def write_comparison(first: Path, second: Path, path: Path) -> None:
    target = path.resolve()
    if any(
        (folder.parent.name == "runs" or folder.name == "latest") and (folder / FILE_NAME).exists()
        for folder in target.parents
    ):
        raise InputError(f"{path} is inside a stored run, which never changes. Give --page another place.")
    if target.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is not the name of a page. Give --page one that ends in .html.")
    text = page_environment().get_template("compare.html").render(page=ComparisonPage(first, second))
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.unlink(missing_ok=True)  # it may be a hard link to a run's file
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. Give --page another place.") from None
