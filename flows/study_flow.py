"""A study as Prefect flows: a build flow and an impact flow under one parent, with a task for each stage."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast
from uuid import UUID

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_table_artifact
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext

from flows import terminal
from mrio.model.model import Model
from pipeline.attempt import Finished
from pipeline.report.content import stored_report
from pipeline.report.exhibit import Exhibit
from pipeline.run import run_loaded
from pipeline.runner import Job, Progress, Runner, no_progress
from pipeline.study.load import load_study

T = TypeVar("T")


@dataclass(frozen=True)
class Watcher:
    """The command that started the flow: its terminal, and the task runs it will wait for. A schedule has none."""

    progress: Progress = no_progress
    task_runs: list[str] = field(default_factory=list)


WATCHER: ContextVar[Watcher] = ContextVar("watcher")


class Held:
    """A value that Prefect passes on without looking inside: it would search tables cell by cell, and store them."""

    __slots__ = ("task_run", "value")

    def __init__(self, value: Any, task_run: UUID | None = None) -> None:
        self.value, self.task_run = value, task_run


# The store decides what to reuse, from content hashes. Prefect's cache cannot see into files.
@task(cache_policy=NO_CACHE, persist_result=False)
def stage_task(work: Held, *inputs: Held) -> Held:
    context = TaskRunContext.get()
    return Held(work.value(*(each.value for each in inputs)), context.task_run.id if context else None)


@flow(persist_result=False, validate_parameters=False)
def part_flow(work: Held) -> Held:
    return Held(work.value())


class PrefectRunner(Runner):
    def __init__(self, watcher: Watcher, dask: str | None) -> None:
        super().__init__(watcher.progress)
        self.watcher, self.dask = watcher, dask

    def flow(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        return cast(T, part_flow.with_options(name=f"mrio-{name}")(Held(partial(work, *inputs))).value)

    def solve(self, model: Model, jobs: Mapping[str, Sequence[Job]]) -> list[list[Any]]:
        if self.dask is None:
            return super().solve(model, jobs)
        from flows.spread import solve_on_dask

        every_job = [job for group in jobs.values() for job in group]
        with self._timed("Run the scenarios on Dask"):
            done = iter(solve_on_dask(self.dask, model, every_job, self.advance))
        return [[next(done) for _ in group] for group in jobs.values()]

    def _call(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        done = stage_task.with_options(name=name)(Held(work), *map(Held, inputs))
        self.watcher.task_runs.append(str(done.task_run))
        return cast(T, done.value)


@flow(name="mrio-study", persist_result=False)
def study_flow(
    study: str, out: str, data: str | None = None, force: bool = False, dask: str | None = None
) -> Finished:
    """Bring a study's results up to date."""
    # Prefect pickles this function by value, so it refers to nothing but another function.
    return _bring_up_to_date(Path(study), Path(out), Path(data) if data else None, force, dask)


def _bring_up_to_date(study: Path, out: Path, data: Path | None, force: bool, dask: str | None) -> Finished:
    watcher = WATCHER.get(None)
    try:
        finished = run_loaded(load_study(study, data), out, PrefectRunner(watcher or Watcher(), dask), force)
    except Exception as error:
        if watcher is None:
            terminal.complain(f"{datetime.now():%Y-%m-%d %H:%M:%S} failed, and the latest run stays: {error}")
        raise
    warnings = [*finished.warnings, *finished.manifest.held_because]
    if watcher is None:
        report = finished.folder / "report.html"
        terminal.say(f"{datetime.now():%Y-%m-%d %H:%M:%S} {finished.status}: {report}")
        terminal.show_notes(warnings, "Warning")
    logger = get_run_logger()
    logger.info("Run %s is %s: %s", finished.manifest.run, finished.status, finished.folder)
    for text in warnings:
        logger.warning("%s", text)
    _publish_artifacts(finished)
    return finished


def _publish_artifacts(finished: Finished) -> None:
    manifest = finished.manifest
    report = stored_report(finished.folder, manifest)
    prefix = _slug(manifest.study) or "study"
    description = f"Run {manifest.run}, {finished.status}"
    create_table_artifact([check.model_dump() for check in manifest.checks], f"{prefix}-checks", description)
    if (part := report.first_scenario) and part.headline:
        create_table_artifact(_records(part.headline), f"{prefix}-headline", description)
    for number, group in enumerate(report.groups, 1):
        key = f"{prefix}-scenarios" + f"-{number}" * (number > 1)
        create_table_artifact(_records(group), key, f"{group.title}. {description}")
    for part in report.in_brief:
        for exhibit in part.brief:
            key = f"{prefix}-{part.index + 1}-{_slug(exhibit.title)}"
            create_table_artifact(
                _records(exhibit), key, f"{description}. {part.record.title}: {exhibit.title}"
            )


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")


def _records(exhibit: Exhibit) -> list[dict[str, Any]]:
    labels = [heading.label + (f" ({heading.unit})" if heading.unit else "") for heading in exhibit.headings]
    return [dict(zip(labels, row.cells, strict=True)) for row in exhibit.rows]
