"""A whole run: build or reuse the tables, run the scenarios, and publish the results."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from mrio.errors import InputError
from mrio.model.model import Model
from pipeline import results
from pipeline.build import build_tables
from pipeline.report.content import Report
from pipeline.report.page import write_page
from pipeline.report.workbook import write_workbook
from pipeline.restate import restatement
from pipeline.runner import Runner
from pipeline.scenarios import Outcome, close, run_scenario
from pipeline.store import tables as stored
from pipeline.store.fingerprints import run_fingerprint, tables_fingerprint, versions
from pipeline.store.manifest import Manifest
from pipeline.store.parquet import write_parquet
from pipeline.store.store import Store, new_run_id
from pipeline.study.inputs import checksum, list_inputs
from pipeline.study.load import LoadedStudy
from pipeline.tables import Tables
from pipeline.validation.results import validate_results


@dataclass(frozen=True)
class Finished:
    """`status` is new, unchanged (nothing was run), or superseded (a later run is the latest)."""

    status: Literal["new", "unchanged", "superseded"]
    folder: Path
    manifest: Manifest


def check_study(study: LoadedStudy, runner: Runner) -> tuple[Tables, Model]:
    """Everything that a run would check, without solving a scenario or writing a file."""
    list_inputs(study)
    tables = build_tables(study, runner)
    return tables, runner.stage("Check the closure and the scenarios", partial(close, study, tables))


class Run:
    def __init__(self, study: LoadedStudy, out: Path, force: bool = False) -> None:
        self.study, self.force = study, force
        self.store = Store(out, study.keys.name)
        self.id = new_run_id()
        self.inputs = list_inputs(study)
        self.fingerprint = run_fingerprint(study, self.inputs)
        self.tables_fingerprint = tables_fingerprint(study, self.inputs)
        self.latest = self._manifest(self.store.latest_id())
        self.reused_from: str | None = None

    def _manifest(self, run: str | None) -> Manifest | None:
        return self.store.manifest(run) if run and self.store.folder(run).is_dir() else None

    def _reusable(self, manifest: Manifest) -> bool:
        return not self.force and stored.is_intact(self.store.folder(manifest.run), manifest)

    def execute(self, runner: Runner) -> Finished:
        if self.latest and self.latest.fingerprint == self.fingerprint and self._reusable(self.latest):
            return Finished("unchanged", self.store.latest, self.latest)
        with self.store.draft(self.id) as draft:
            tables = runner.flow("build", partial(self._build, runner, draft))
            return runner.flow("impact", partial(self._impact, runner, tables, draft))

    def _build(self, runner: Runner, draft: Path) -> Tables:
        earlier = self.latest
        if earlier and earlier.tables.fingerprint == self.tables_fingerprint and self._reusable(earlier):
            return runner.stage("Reuse the stored tables", partial(self._reuse, earlier, draft))
        tables = build_tables(self.study, runner)
        runner.stage("Store the tables", partial(stored.write_tables, tables, draft))
        return tables

    def _reuse(self, earlier: Manifest, draft: Path) -> Tables:
        self.reused_from = earlier.run
        stored.copy_tables(self.store.folder(earlier.run), earlier, draft)
        return stored.read_tables(draft, earlier)

    def _impact(self, runner: Runner, tables: Tables, draft: Path) -> Finished:
        study, stage = self.study, runner.stage
        model = stage("Build the model", partial(close, study, tables))
        frames = stage("Compute multipliers", partial(results.model_tables, study, model))
        outcomes = [
            stage(f"Run {each.name}", partial(run_scenario, model, each, study.keys.results.scenario_tables))
            for each in study.scenarios
        ]
        frames |= results.scenario_tables(model, outcomes)
        manifest = stage("Write the results", partial(self._write, tables, model, outcomes, frames, draft))
        return stage("Publish", partial(self._publish, runner, manifest, draft))

    def _write(
        self,
        tables: Tables,
        model: Model,
        outcomes: list[Outcome],
        frames: dict[str, pd.DataFrame],
        draft: Path,
    ) -> Manifest:
        study = self.study
        frames = {name: results.with_units(study, frame) for name, frame in frames.items()}
        if money := restatement(study, model.table.year):
            frames = {name: money.apply(name, frame) for name, frame in frames.items()}
        manifest = Manifest(
            run=self.id,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            study=study.keys.name,
            title=study.keys.title or study.keys.name,
            study_text=study.text,
            fingerprint=self.fingerprint,
            versions=versions(),
            inputs=self.inputs,
            tables=stored.describe(tables, self.tables_fingerprint),
            tables_reused_from=self.reused_from,
            money_year=money.year if money else model.table.year,
            closed=model.closed is not None,
            scenarios=[outcome.record for outcome in outcomes],
            warnings=[
                *model.warnings(),
                *(note for note in dict.fromkeys(study.reading_notes) if note not in tables.notes),
            ],
            checks=[*tables.checks, *validate_results(model, frames)],
            timings={},
            files={},
        )
        frames["names"] = results.names_table(study, manifest)
        for name, frame in frames.items():
            write_parquet(frame, draft / f"{name}.parquet")
        report = Report(manifest, {**frames, "targets": tables.fit}, study.keys.description)
        write_page(report, draft / "report.html")
        write_workbook(report, draft / "results.xlsx")
        return manifest

    def _publish(self, runner: Runner, manifest: Manifest, draft: Path) -> Finished:
        if list_inputs(self.study) != self.inputs:
            raise InputError(
                "An input file changed while the study ran, so nothing was stored. Run it again."
            )
        files = {path.relative_to(draft).as_posix(): checksum(path) for path in sorted(draft.rglob("*.*"))}
        manifest = manifest.model_copy(update={"files": files, "timings": dict(runner.timings)})
        if self.store.publish(draft, manifest):
            return Finished("new", self.store.latest, manifest)
        return Finished("superseded", self.store.folder(self.id), manifest)
