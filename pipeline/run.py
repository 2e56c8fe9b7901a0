"""The whole job: build or reuse the tables, run the scenarios, and publish the results. Or either half of it."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mrio.errors import InputError
from pipeline.attempt import Attempt, Finished, patterns_of
from pipeline.runner import Runner
from pipeline.stages.order import STAGES
from pipeline.store.downloads import fetch_sources, remote_sources
from pipeline.store.fingerprints import recipe, section_of, tables_fingerprint
from pipeline.store.manifest import Manifest
from pipeline.store.store import Store, new_run_id
from pipeline.store.stored_tables import is_intact
from pipeline.study.deflator import with_deflator_read
from pipeline.study.inputs import list_inputs
from pipeline.study.load import LoadedStudy
from pipeline.study.plans import with_plans_read

ONLY_FOR_TABLES = {stage.section for stage in STAGES} - {"closure"}


def run_loaded(study: LoadedStudy, out: Path, runner: Runner, force: bool = False) -> Finished:
    """With `force`, nothing stored is reused."""
    return _run(study, Store(out, study.keys.name), runner, force)


def update_tables(study: LoadedStudy, out: Path, runner: Runner, force: bool = False) -> Finished:
    """A run without the scenarios. It never takes the place of a latest run that has results."""
    bare = replace(study, keys=study.keys.model_copy(update={"scenarios": []}), scenarios=[])
    return _run(bare, Store(out, study.keys.name), runner, force, tables_only=bool(study.scenarios))


def run_impacts(
    study: LoadedStudy, out: Path, runner: Runner, force: bool = False, tables: str | None = None
) -> Finished:
    """The scenarios, on the latest tables of this study or of the one named. Their sources are not looked at."""
    source = Store(out, tables or study.keys.name)
    if (built := latest_tables(source)) is None:
        raise InputError(f"There are no tables in {source.root}. Run update_tables first, with the same out.")
    if built.tables.recipe not in ("", recipe(study)):
        cause = f"The tables are those of run {built.run} of {built.study}, which was built with other keys."
        study.files.warn(cause, "To build them as this study says, run update_tables.", "tables")
    return _run(study, Store(out, study.keys.name), runner, force, given=(source.folder(built.run), built))


def latest_tables(store: Store) -> Manifest | None:
    """The latest run, or a later one that has only tables and was accepted."""
    for run in reversed(store.run_ids()):
        manifest = store.manifest(run)
        if run == store.latest_id() or (manifest.tables_only and not store.was_set_aside(manifest)):
            if not is_intact(store.folder(run), manifest):
                raise InputError(
                    f"The files of run {run} no longer match its manifest. Run update_tables again."
                )
            return manifest
    return None


def _run(
    study: LoadedStudy,
    store: Store,
    runner: Runner,
    force: bool,
    tables_only: bool = False,
    given: tuple[Path, Manifest] | None = None,
) -> Finished:
    run = new_run_id()
    latest, newest = (
        store.manifest(each) if each and store.folder(each).is_dir() else None
        for each in (store.latest_id(), max(store.run_ids(), default=None))
    )
    reusable = [] if force else list(filter(None, (latest, newest)))
    with TemporaryDirectory() as scratch:
        read = _without_tables(study) if given else study
        if remote_sources(read):
            read = runner.stage("Download", fetch_sources, read, Path(scratch), store.downloads, latest)
        stale = tuple(
            str(each) for each in read.files.findings if each.severity == "warning" and not each.place
        )
        read = with_plans_read(with_deflator_read(read))
        study = replace(read, keys=study.keys)
        known = given[1] if given else newest or latest
        inputs = list_inputs(read, patterns_of(known.inputs if known else ()))
        job = Attempt(run, study, read, store, runner, latest, inputs, tables_fingerprint(study, inputs))
        job.tables_only, job.may_lead = tables_only, not (tables_only and latest and latest.scenarios)
        if given:
            job.inherited = tuple(each for each in given[1].inputs if section_of(each) in ONLY_FOR_TABLES)
            job.tables_fingerprint = given[1].tables.fingerprint
        same = [each for each in reusable if each.tables.fingerprint == job.tables_fingerprint]
        same = [each for each in same if is_intact(store.folder(each.run), each)]
        if found := _already_done(job, same, stale):
            return found
        given = given or next(((store.folder(each.run), each) for each in same), None)
        with store.draft(run) as draft:
            build = (job.reuse, *given, draft) if given else (job.build, draft, force)
            return runner.flow("impact", job.impact, runner.flow("build", *build), draft)


def _without_tables(study: LoadedStudy) -> LoadedStudy:
    return replace(study, keys=study.keys.model_copy(update=dict.fromkeys(ONLY_FOR_TABLES)))


def _already_done(job: Attempt, same_tables: list[Manifest], stale: tuple[str, ...]) -> Finished | None:
    store = job.store
    for earlier in same_tables:
        if job.tables_only or earlier.fingerprint == job.fingerprint:
            if earlier is job.latest and not (job.tables_only and latest_tables(store) != earlier):
                return Finished("unchanged", store.latest, earlier, stale)
            if earlier is not job.latest and store.was_set_aside(earlier):
                return Finished("set aside", store.folder(earlier.run), earlier, stale)
            if earlier.tables_only and job.tables_only:
                return Finished("unchanged", store.folder(earlier.run), earlier, stale)
    return None
