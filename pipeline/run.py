"""A whole run: build or reuse the tables, run the scenarios, and publish the results."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import pandas as pd

from mrio.errors import InputError
from mrio.findings import texts
from mrio.model.model import Model
from pipeline.files.reader import checksum
from pipeline.report.content import Report
from pipeline.report.maps import geography_of
from pipeline.report.page import write_page
from pipeline.report.what_if import what_ifs_of
from pipeline.report.workbook import write_workbook
from pipeline.results import frames as results
from pipeline.results.closing import close
from pipeline.results.outcomes import Outcome, run_scenarios
from pipeline.results.plans import plan_findings, plan_tables
from pipeline.results.ranking import ranked
from pipeline.results.readable_sam import write_sam_study
from pipeline.results.restate import restatement
from pipeline.results.validate import validate_results
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.stages.stage import Tables
from pipeline.store import stored_tables as stored
from pipeline.store.compare import reasons_to_hold
from pipeline.store.downloads import fetch_sources, keep_downloads, remote_sources
from pipeline.store.fingerprints import run_fingerprint, tables_fingerprint, versions
from pipeline.store.manifest import Manifest
from pipeline.store.parquet import write_parquet
from pipeline.store.store import Store, new_run_id
from pipeline.study.deflator import with_deflator_read
from pipeline.study.inputs import list_inputs
from pipeline.study.load import LoadedStudy
from pipeline.study.plans import with_plans_read


@dataclass(frozen=True)
class Finished:
    """The run that answers the study. Unless `status` is new or unchanged, it is not the latest.

    A run is `held` for review, `superseded` by one that started later, or `set aside`: made earlier from the
    same inputs, and held or rolled back from.
    """

    status: Literal["new", "unchanged", "held", "superseded", "set aside"]
    folder: Path
    manifest: Manifest
    warnings: tuple[str, ...]  # about this attempt, such as a source that did not answer


def run_loaded(study: LoadedStudy, out: Path, runner: Runner, force: bool = False) -> Finished:
    """With `force`, nothing stored is reused."""
    store, run = Store(out, study.keys.name), new_run_id()
    latest, newest = (
        store.manifest(each) if each and store.folder(each).is_dir() else None
        for each in (store.latest_id(), max(store.run_ids(), default=None))
    )
    with TemporaryDirectory() as scratch:
        if remote_sources(study):
            study = runner.stage("Download", fetch_sources, study, Path(scratch), store.downloads, latest)
        stale = tuple(str(each) for each in study.files.findings if each.severity == "warning")
        study = with_plans_read(with_deflator_read(study))
        job = _Run(run, study, store, runner, latest, [] if force else list(filter(None, (latest, newest))))
        for earlier in job.reusable:
            if earlier.fingerprint == job.fingerprint and stored.is_intact(
                store.folder(earlier.run), earlier
            ):
                if earlier is latest:
                    return Finished("unchanged", store.latest, earlier, stale)
                if store.was_set_aside(earlier):
                    return Finished("set aside", store.folder(earlier.run), earlier, stale)
        with store.draft(run) as draft:
            tables = runner.flow("build", job.build, draft)
            return runner.flow("impact", job.impact, tables, draft)


class _Run:
    def __init__(
        self,
        run: str,
        study: LoadedStudy,
        store: Store,
        runner: Runner,
        latest: Manifest | None,
        reusable: list[Manifest],
    ) -> None:
        self.id, self.study, self.store, self.runner = run, study, store, runner
        self.latest, self.reusable = latest, reusable
        self.inputs = list_inputs(study)
        self.fingerprint = run_fingerprint(study, self.inputs)
        self.tables_fingerprint = tables_fingerprint(study, self.inputs)
        self.reused_from: str | None = None

    def build(self, draft: Path) -> Tables:
        for earlier in self.reusable:
            folder = self.store.folder(earlier.run)
            if earlier.tables.fingerprint == self.tables_fingerprint and stored.is_intact(folder, earlier):
                self.reused_from = earlier.run
                return self.runner.stage(
                    "Reuse the stored tables", stored.reuse_tables, folder, earlier, draft
                )
        tables = build_tables(self.study.keys, self.study.files, self.runner)
        self.runner.stage("Store the tables", stored.write_tables, tables, draft)
        return tables

    def impact(self, tables: Tables, draft: Path) -> Finished:
        study, stage = self.study, self.runner.stage
        model = stage("Build the model", close, study, tables)
        frames = stage("Compute multipliers", results.model_tables, study, model)
        outcomes = run_scenarios(study, model, self.runner)
        frames |= results.scenario_tables(model, outcomes) | plan_tables(study, model, outcomes)
        manifest = stage("Write the results", self._write, tables, model, outcomes, frames, draft)
        return stage("Publish", self._publish, manifest, draft)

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
        findings = [*tables.findings, *study.files.findings, *model.findings(), *plan_findings(study)]
        findings = ranked(findings, frames["impacts"], tables)
        manifest = Manifest(
            run=self.id,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            study=study.keys.name,
            title=study.keys.title or study.keys.name,
            study_files=dict(study.texts),
            fingerprint=self.fingerprint,
            versions=versions(),
            inputs=[each for each in self.inputs if not each.is_for_map],
            map_inputs=tuple(each for each in self.inputs if each.is_for_map),
            tables=stored.describe(tables, self.tables_fingerprint, texts(findings, "note")),
            tables_reused_from=self.reused_from,
            money_year=money.year if money else model.table.year,
            closed=model.closed is not None,
            scenarios=[outcome.record for outcome in outcomes],
            warnings=list(texts(findings, "warning")),
            held_because=self._reasons_to_hold(frames["multipliers"]),
            checks=[*tables.checks, *validate_results(model, frames)],
            timings={},
            files={},
        )
        frames["names"] = results.names_table(study, tables, model)
        for name, frame in frames.items():
            write_parquet(frame, draft / f"{name}.parquet")
        if study.keys.results.sam:
            write_sam_study(model, study.keys.name, draft)
        report = Report(
            manifest,
            {**frames, "targets": tables.fit},
            study.keys.description,
            what_ifs_of(study, model),
            geography_of(study, tables, model),
        )
        write_page(report, draft / "report.html")
        write_workbook(report, draft / "results.xlsx")
        return manifest

    def _reasons_to_hold(self, multipliers: pd.DataFrame) -> list[str]:
        review = self.study.keys.review
        if review is None or self.latest is None:
            return []
        return reasons_to_hold(self.store.folder(self.latest.run), multipliers, review.multiplier_change)

    def _publish(self, manifest: Manifest, draft: Path) -> Finished:
        if list_inputs(self.study) != self.inputs:
            raise InputError(
                "An input file changed while the study ran, so nothing was stored. Run it again."
            )
        files = {path.relative_to(draft).as_posix(): checksum(path) for path in sorted(draft.rglob("*.*"))}
        manifest = manifest.model_copy(update={"files": files, "timings": dict(self.runner.timings)})
        if self.store.publish(draft, manifest, partial(keep_downloads, self.study)):
            return Finished("new", self.store.latest, manifest, ())
        return Finished(
            "held" if manifest.held_because else "superseded", self.store.folder(self.id), manifest, ()
        )
