"""One attempt at a run: from its tables to its published results."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Literal

import pandas as pd

from mrio.errors import InputError
from mrio.findings import texts
from mrio.model.model import Model
from pipeline.files.opened import Opened, watching
from pipeline.files.reader import checksum
from pipeline.report.content import Report
from pipeline.report.maps import geography_of
from pipeline.report.page import write_page
from pipeline.report.what_if import what_ifs_of
from pipeline.report.workbook import write_workbook
from pipeline.results import frames as results
from pipeline.results.closing import close
from pipeline.results.readable_sam import write_sam_study
from pipeline.results.scenario_runs import run_scenarios
from pipeline.results.stream import ResultStream
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.stages.stage import Tables
from pipeline.store import stored_tables as stored
from pipeline.store.catalogue import Catalogue
from pipeline.store.disk import files_under, is_litter
from pipeline.store.downloads import keep_downloads
from pipeline.store.fingerprints import recipe, run_fingerprint, tables_fingerprint, versions
from pipeline.store.manifest import Manifest, StageRecord, sealed
from pipeline.store.parquet import ParquetFolder
from pipeline.store.review import review
from pipeline.store.stage_cache import StageCache, move_in
from pipeline.store.store import Store
from pipeline.store.stored_results import StoredResults
from pipeline.study.inputs import Input, addresses_of, list_inputs
from pipeline.study.load import LoadedStudy
from pipeline.validation.checks import Check


@dataclass(frozen=True)
class Finished:
    """The run that answers the study. Unless `status` is new or unchanged, it is not the latest.

    A run is `held` for review, `superseded` by one that started later, or `set aside`: made earlier from the
    same inputs, and held or rolled back from. `tables` has no results, and waits for `run_impacts`.
    """

    status: Literal["new", "unchanged", "held", "superseded", "set aside", "tables"]
    folder: Path
    manifest: Manifest
    warnings: tuple[str, ...]  # about this attempt, such as a source that did not answer, or a damaged run


@dataclass
class Attempt:
    """`read` is the study, without the sections whose inputs are `inherited` from the run that built its tables.

    `before` and `latest` are the store as it was when the attempt began.
    """

    id: str
    before: Catalogue
    study: LoadedStudy
    read: LoadedStudy
    store: Store
    runner: Runner
    latest: str | None
    inputs: list[Input]
    tables_fingerprint: str
    inherited: tuple[Input, ...] = ()
    tables_only: bool = False
    may_lead: bool = True
    reused: Manifest | None = None
    stages: tuple[StageRecord, ...] = ()

    @property
    def fingerprint(self) -> str:
        return run_fingerprint(self.study, [*self.inherited, *self.inputs], self.tables_fingerprint)

    def reuse(self, folder: Path, earlier: Manifest, draft: Path) -> Tables:
        self.reused = earlier
        self.stages = tuple(each.model_copy(update={"reused": True}) for each in earlier.stages)
        return self.runner.stage("Reuse the stored tables", stored.reuse_tables, folder, earlier, draft)

    def build(self, draft: Path, force: bool) -> Tables:
        cache = StageCache(self.study, self.store.cache, draft, is_read=not force)
        with watching() as opened:
            tables = build_tables(self.study.keys, self.study.files, self.runner, cache)
        self.stages = tuple(cache.records)
        self._list_what_was_opened(opened)
        self.runner.stage("Store the tables", stored.write_tables, tables, draft)
        return tables

    def _list_what_was_opened(self, opened: Opened) -> None:
        """Readers may have looked deeper into a folder than the inputs were first listed."""
        patterns = {key: opened.get(file.path, set()) for key, file in addresses_of(self.study).items()}
        if any(patterns.get(each.key, set()) != set(each.patterns) for each in self.inputs):
            self._require_same_inputs()
            self.inputs = list_inputs(self.study, patterns)
            self.tables_fingerprint = tables_fingerprint(self.study, self.inputs)

    def _require_same_inputs(self) -> None:
        if list_inputs(self.read, patterns_of(self.inputs)) != self.inputs:
            raise InputError(
                "An input file changed while the study ran, so nothing was stored. Run it again."
            )

    def impact(self, tables: Tables, draft: Path) -> Finished:
        study, stage = self.study, self.runner.stage
        model = stage("Build the model", close, study, tables)
        frames = stage("Compute multipliers", results.model_tables, study, model)
        with ParquetFolder(draft) as folder:
            stream = ResultStream(study, tables, model, folder.append)
            run_scenarios(study, model, self.runner, stream.keep)
            manifest = stage("Write the results", self._write, tables, model, stream, frames, draft, folder)
        return stage("Publish", self._publish, manifest, draft)

    def _write(
        self,
        tables: Tables,
        model: Model,
        outcomes: ResultStream,
        frames: dict[str, pd.DataFrame],
        draft: Path,
        folder: ParquetFolder,
    ) -> Manifest:
        study = self.study
        multipliers = {name: outcomes.put(name, frame) for name, frame in frames.items()}["multipliers"]
        checks = outcomes.finish()
        folder.append("names", results.names_table(study, tables, model))
        manifest = self._manifest(tables, outcomes, checks, multipliers)
        extras = what_ifs_of(study, model), geography_of(study, tables, model)
        if study.keys.results.sam:
            write_sam_study(model, study.keys.name, draft)
        folder.finish()
        report = Report(manifest, StoredResults(draft, files_under(draft)), study.keys.description, *extras)
        write_page(report, draft / "report.html")
        write_workbook(report, draft / "results.xlsx")
        return manifest

    def _manifest(
        self, tables: Tables, stream: ResultStream, checks: list[Check], multipliers: pd.DataFrame
    ) -> Manifest:
        study, model, money, findings = self.study, stream.model, stream.money, stream.ranking.ranked()
        return Manifest(
            run=self.id,
            sequence=self.before.next_sequence,
            after_unreadable=self.before.unreadable,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            study=study.keys.name,
            title=study.keys.title or study.keys.name,
            study_files=dict(study.texts),
            fingerprint=self.fingerprint,
            versions=versions(),
            inputs=[each for each in (*self.inherited, *self.inputs) if not each.is_for_map],
            map_inputs=tuple(each for each in self.inputs if each.is_for_map),
            tables=stored.describe(
                tables,
                self.tables_fingerprint,
                self.reused.tables.recipe if self.reused else recipe(study),
                texts(findings, "note"),
            ),
            tables_reused_from=self.reused.run if self.reused else None,
            stages=self.stages,
            tables_only=self.tables_only,
            money_year=money.year if money else model.table.year,
            closed=model.closed is not None,
            scenarios=[outcome.record for outcome in stream.outcomes],
            warnings=list(texts(findings, "warning")),
            held_because=self._reasons_to_hold(multipliers),
            checks=[*tables.checks, *checks],
            timings={},
            files={},
        )

    def _reasons_to_hold(self, multipliers: pd.DataFrame) -> list[str]:
        if (keys := self.study.keys.review) is None:
            return []
        return review(self.store, self.latest, self.fingerprint, multipliers, keys.multiplier_change)

    def _publish(self, manifest: Manifest, draft: Path) -> Finished:
        self._require_same_inputs()
        move_in(draft, self.store.cache)
        files = {name: checksum(draft / name) for name in files_under(draft) if not is_litter(name)}
        manifest = sealed(manifest.model_copy(update={"files": files, "timings": dict(self.runner.timings)}))
        if self.store.publish(draft, manifest, partial(keep_downloads, self.study), self.may_lead):
            return Finished("new", self.store.latest, manifest, ())
        if manifest.held_because:
            return Finished("held", self.store.folder(self.id), manifest, ())
        return Finished("superseded" if self.may_lead else "tables", self.store.folder(self.id), manifest, ())


def patterns_of(inputs: Iterable[Input]) -> Mapping[str, tuple[str, ...]]:
    return {each.key: each.patterns for each in inputs}
