"""A study's work inside a flow run, and what the server is told of it."""

from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, cast

from prefect import State, flow, get_run_logger
from prefect.states import Completed

from flows import events, terminal
from flows.artifacts import publish_artifacts
from flows.parameters import FlowName, check_dask
from flows.tasks import WATCHER, PrefectRunner, Watcher
from pipeline.attempt import Finished
from pipeline.run import run_impacts, run_loaded, update_tables
from pipeline.study.load import load_study, study_name


# The deployments of `mrio serve` have this module's and function's names as their entrypoint.
@flow(name="mrio-study", persist_result=False)
def study_flow(
    study: str, out: str, data: str | None = None, force: bool = False, dask: str | None = None
) -> Finished:
    """Bring a study's results up to date."""
    # Prefect pickles this function by value, so it refers to nothing but other functions.
    finished = bring_up_to_date("run_study", study, out, data, force, dask)
    return cast(Finished, ending(finished, finished))


def bring_up_to_date(
    name: FlowName,
    study: str | Path,
    out: str | Path,
    data: str | Path | None,
    force: bool,
    dask: str | None,
    tables: str | None = None,
) -> Finished:
    watcher = WATCHER.get(None)
    try:
        check_dask(dask)
        on_tables = partial(run_impacts, tables=study_name(Path(tables)) if tables else None)
        work: Any = {"run_study": run_loaded, "update_tables": update_tables, "run_impacts": on_tables}[name]
        loaded = load_study(Path(study), Path(data) if data else None)
        finished: Finished = work(loaded, Path(out), PrefectRunner(watcher or Watcher(), dask), force)
    except Exception as error:
        if watcher is None:
            terminal.complain(f"{datetime.now():%Y-%m-%d %H:%M:%S} failed, and the latest run stays: {error}")
        raise
    manifest = finished.manifest
    events.emit(_news(name, finished), Path(out), manifest.study, manifest.run, name)
    warnings = [*finished.warnings, *manifest.held_because]
    if watcher is None:
        report = finished.folder / "report.html"
        terminal.say(f"{datetime.now():%Y-%m-%d %H:%M:%S} {finished.status}: {report}")
        terminal.show_notes(warnings, "Warning")
    logger = get_run_logger()
    logger.info("Run %s is %s: %s", manifest.run, finished.status, finished.folder)
    for text in warnings:
        logger.warning("%s", text)
    publish_artifacts(finished)
    return finished


def _news(name: FlowName, finished: Finished) -> list[str]:
    if finished.status not in ("new", "tables"):
        return []
    has_new_tables = name == "update_tables" or finished.manifest.tables_reused_from is None
    return [events.LATEST] * (finished.status == "new") + [events.TABLES] * has_new_tables


def ending(finished: Finished, result: object) -> State[Any]:
    """A run that waits for a person has not failed, so its type is COMPLETED, under a name of its own."""
    manifest = finished.manifest
    if finished.status not in ("held", "set aside"):
        return Completed(message=f"Run {manifest.run}: {finished.status}.", data=result)
    name, why = (
        ("Held", "is held for review") if manifest.held_because else ("RolledBack", "was rolled back from")
    )
    said = [f"Run {manifest.run} {why}, and is not the latest.", *manifest.held_because]
    return Completed(name=name, message=" ".join(said), data=result)
