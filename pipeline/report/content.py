"""What the report says, in the order that it says it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

from pipeline.report.exhibit import Exhibit, Section
from pipeline.report.exhibits.plan import plan_part
from pipeline.report.exhibits.provenance import check_section, input_section
from pipeline.report.exhibits.scenario import scenario_part
from pipeline.report.exhibits.sentence import interval_sentence
from pipeline.report.exhibits.side_by_side import groups
from pipeline.report.exhibits.sweeps import sweep_exhibits
from pipeline.report.figures import Figures
from pipeline.report.first_screen import FirstScreen
from pipeline.report.maps.exhibits import map_exhibits
from pipeline.report.maps.geography import Geography
from pipeline.report.methods import methods_paragraph
from pipeline.report.part import MOST_DETAILED, ScenarioPart, rounded
from pipeline.store.manifest import Manifest
from pipeline.store.stored_results import StoredResults


class Report:
    def __init__(
        self,
        manifest: Manifest,
        frames: StoredResults,
        description: str = "",
        what_ifs: Mapping[int, Any] | None = None,
        geography: Geography | None = None,
    ) -> None:
        self.manifest, self.description = manifest, description
        self.what_ifs, self.geography = what_ifs or {}, geography
        self.figures = Figures(manifest, frames)

    @property
    def subtitle(self) -> str:
        tables = self.manifest.tables
        regions, industries = len(tables.codes["regions"]), len(tables.codes["industries"])
        prices = "basic prices" if tables.basis == "basic" else "producers' prices"
        economy = "" if self.manifest.money_year == tables.year else f", in the economy of {tables.year}"
        span = "Changes over one year"
        span += ", or over a plan's years" if any(each.plan for each in self.manifest.scenarios) else ""
        return (
            f"{span}, in {tables.unit} at {self.manifest.money_year} {prices}{economy}. "
            f"{regions} {'region' if regions == 1 else 'regions'}, {industries} industries."
        )

    @property
    def caveat(self) -> str:
        inputs = self.manifest.inputs
        assumed = sum(each.status == "assumed" for each in inputs)
        if not assumed:
            return ""
        verb = "is" if assumed == 1 else "are"
        return f"{assumed} of this study's {len(inputs)} inputs {verb} assumed, not measured."

    @cached_property
    def _single(self) -> list[int]:
        """The scenarios that are no year of a plan."""
        return [index for index, each in enumerate(self.manifest.scenarios) if each.plan is None]

    @cached_property
    def plans(self) -> list[ScenarioPart]:
        names = dict.fromkeys(each.plan for each in self.manifest.scenarios if each.plan is not None)
        return [plan_part(self.figures, name) for name in names]

    @cached_property
    def scenarios(self) -> list[ScenarioPart]:
        """With one part for each plan."""
        first = self.first_scenario
        parts = [
            first if first and not index else scenario_part(self.figures, index)
            for index in self._single[:MOST_DETAILED]
        ]
        parts = [replace(part, maps=map_exhibits(self.figures, self.geography, part.index)) for part in parts]
        return sorted([*parts, *self.plans], key=lambda part: part.index)

    @cached_property
    def first_scenario(self) -> ScenarioPart | None:
        if not self.manifest.scenarios:
            return None
        return scenario_part(self.figures, 0) if self.manifest.scenarios[0].plan is None else self.plans[0]

    @cached_property
    def in_brief(self) -> list[ScenarioPart]:
        """The parts that the terminal shows: the first, and every plan."""
        return list(filter(None, [self.first_scenario, *(part for part in self.plans if part.index)]))

    @cached_property
    def ranges(self) -> list[str]:
        """A sentence for each scenario with draws, but the first of the study, which has its own."""
        frames, records = self.figures.frames, self.manifest.scenarios
        drawn = set(frames["draws"]["scenario"]) if "draws" in frames else set()
        chosen = [
            at for at in self._single if at and records[at].name in drawn and records[at].method != "price"
        ]
        return [
            records[at].title + ":" + "".join(map(str, interval_sentence(self.figures, at)))
            for at in chosen[:MOST_DETAILED]
        ]

    @cached_property
    def groups(self) -> list[Exhibit]:
        return groups(self.figures)

    @property
    def digits(self) -> int:
        """Those that the page's sentences keep. Estimated or assumed inputs justify no third."""
        return 3 if all(each.status == "published" for each in self.manifest.inputs) else 2

    @cached_property
    def first_screen(self) -> FirstScreen | None:
        return FirstScreen(self.figures, self.scenarios[0], self.digits) if self.scenarios else None

    @cached_property
    def methods(self) -> str:
        return methods_paragraph(self.figures)

    def rounded(self, value: float) -> str:
        return rounded(value, self.digits)

    @cached_property
    def sweeps(self) -> list[Exhibit]:
        return sweep_exhibits(self.figures)

    @property
    def left_out(self) -> str:
        count = len(self._single) - MOST_DETAILED
        return f"The details of the last {count} scenarios are in impacts.parquet." if count > 0 else ""

    @cached_property
    def background(self) -> list[Section]:
        return [input_section(self.figures), check_section(self.figures)]


def stored_report(run: Path, manifest: Manifest) -> Report:
    return Report(manifest, StoredResults(run, manifest.files))
