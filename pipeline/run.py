"""The whole job: build or reuse the tables, run the scenarios, and publish the results. Or either half of it."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from mrio.errors import InputError
from pipeline.attempt import Attempt, Finished, patterns_of
from pipeline.runner import Runner
from pipeline.stages.order import STAGES
from pipeline.store.borrowed import check_borrowed
from pipeline.store.downloads import fetch_sources, remote_sources
from pipeline.store.fingerprints import recipe, section_of, tables_fingerprint
from pipeline.store.integrity import in_words
from pipeline.store.manifest import Manifest
from pipeline.store.store import Store, new_run_id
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
    source.settle()
    if (built := latest_tables(source)) is None:
        raise InputError(f"There are no tables in {source.root}. Run update_tables first, with the same out.")
    if built.tables.recipe not in ("", recipe(study)):
        cause = f"The tables are those of run {built.run} of {built.study}, which was built with other keys."
        study.files.warn(cause, "To build them as this study says, run update_tables.", "tables")
    store = Store(out, study.keys.name)
    if source.root != store.root:
        store.warnings += source.warnings
    return _run(study, store, runner, force, given=(source.folder(built.run), built))


def latest_tables(store: Store) -> Manifest | None:
    """The latest run, or a later one that has only tables and was accepted. If that one is damaged, none will do."""
    if (run := _latest_tables_id(store)) is None:
        return None
    if damage := store.damage(run):
        raise InputError(
            f"Run {run} in {store.root} is damaged, and no longer matches its manifest: {in_words(damage)}. "
            "Run update_tables again."
        )
    return store.manifest(run)


def _latest_tables_id(store: Store) -> str | None:
    latest = store.latest_id()
    for run, found in reversed(store.catalogue().runs.items()):
        # An unreadable run may have had the newest tables.
        if run == latest or not isinstance(found, Manifest):
            return run
        if found.tables_only and not store.was_set_aside(found):
            return run
    return latest


def _run(
    study: LoadedStudy,
    store: Store,
    runner: Runner,
    force: bool,
    tables_only: bool = False,
    given: tuple[Path, Manifest] | None = None,
) -> Finished:
    store.mend()
    finished = _attempt(study, store, runner, force, tables_only, given)
    return replace(finished, warnings=(*store.warnings, *finished.warnings))


def _attempt(
    study: LoadedStudy,
    store: Store,
    runner: Runner,
    force: bool,
    tables_only: bool,
    given: tuple[Path, Manifest] | None,
) -> Finished:
    run, before, latest_id = new_run_id(), store.catalogue(), store.latest_id()
    recent = list(dict.fromkeys(filter(None, [latest_id, *list(before.runs)[-1:]])))
    manifests = before.manifests
    latest = manifests.get(latest_id or "")
    whole = [manifests[each] for each in recent if store.is_usable(each) and each in manifests]
    reusable = [] if force else whole
    with TemporaryDirectory() as scratch:
        read = _without_tables(study) if given else study
        if remote_sources(read):
            read = runner.stage("Download", fetch_sources, read, Path(scratch), store.downloads, latest)
        check_borrowed(read)
        stale = tuple(
            str(each) for each in read.files.findings if each.severity == "warning" and not each.place
        )
        read = with_plans_read(with_deflator_read(read))
        study = replace(read, keys=study.keys)
        known = given[1] if given else whole[-1] if whole else latest
        inputs = list_inputs(read, patterns_of(known.inputs if known else ()))
        job = Attempt(
            run, before, study, read, store, runner, latest_id, inputs, tables_fingerprint(study, inputs)
        )
        job.tables_only, job.may_lead = tables_only, not (tables_only and latest and latest.scenarios)
        if given:
            job.inherited = tuple(each for each in given[1].inputs if section_of(each) in ONLY_FOR_TABLES)
            job.tables_fingerprint = given[1].tables.fingerprint
        same = [each for each in reusable if each.tables.fingerprint == job.tables_fingerprint]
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
            is_latest = earlier.run == job.latest
            if is_latest and not (job.tables_only and _latest_tables_id(store) != earlier.run):
                # Where the store is read-only, `latest` may not have been mended.
                folder = store.folder(earlier.run) if store.find_latest().fault else store.latest
                return Finished("unchanged", folder, earlier, stale)
            if not is_latest and store.was_set_aside(earlier):
                return Finished("set aside", store.folder(earlier.run), earlier, stale)
            if job.tables_only and _latest_tables_id(store) == earlier.run:
                return Finished("unchanged", store.folder(earlier.run), earlier, stale)
    return None
