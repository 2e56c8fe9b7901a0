"""The stages as Prefect's tasks, in a build flow and an impact flow. Each task is the stage's own function."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE

from flows.lineage import Lineage
from mrio.model.model import Model
from pipeline.files import http
from pipeline.files.keys import Marked
from pipeline.runner import Progress, Runner, Work, no_progress
from pipeline.store.downloads import download_source, fetch_sources
from pipeline.study.inputs import sections_of
from pipeline.study.load import LoadedStudy

T = TypeVar("T")


@dataclass(frozen=True)
class Watcher:
    """Whoever called the flow: their terminal, and the task runs they will wait for. A schedule has none."""

    progress: Progress = no_progress
    task_runs: list[str] = field(default_factory=list)


WATCHER: ContextVar[Watcher] = ContextVar("watcher")


class Reference:
    """A value that Prefect passes on without looking inside: it would search tables cell by cell, and store them."""

    __slots__ = ("value",)

    def __init__(self, value: Any) -> None:
        self.value = value

    def take(self) -> Any:
        """Prefect keeps a reference until the flow ends, and must not keep the tables with it."""
        value, self.value = self.value, None
        return value


def _on_references(work: Callable[..., Any], call: inspect.BoundArguments) -> Callable[..., Reference]:
    """`work` under its own name and parameters. Each takes a reference, and then the states of what made it."""

    def function(**given: tuple[Any, ...]) -> Reference:
        values: Any = {name: given[name][0].value for name in call.arguments}
        bound = inspect.BoundArguments(call.signature, values)
        return Reference(work(*bound.args, **bound.kwargs))

    for attribute in ("__module__", "__name__", "__qualname__", "__doc__"):
        setattr(function, attribute, getattr(work, attribute, getattr(function, attribute)))
    parameters = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY) for name in call.arguments]
    function.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return function


@flow(persist_result=False, validate_parameters=False)
def part_flow(work: Reference) -> Reference:
    return Reference(work.take()())


def _may_pass(task: Any, run: Any, state: State[Any]) -> bool:
    return isinstance(state.data, http.UnavailableError)


class PrefectRunner(Runner):
    def __init__(self, watcher: Watcher, dask: str | None) -> None:
        super().__init__(watcher.progress)
        self.watcher, self.dask, self.lineage = watcher, dask, Lineage()
        self.last_part: list[State[Any]] = []

    def flow(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        part: Any = part_flow.with_options(name=f"mrio-{name}")
        after = self.last_part or list(self.lineage.downloads.values())
        state = part(Reference(partial(work, *inputs)), wait_for=after, return_state=True)
        self.last_part = [state]
        return cast(T, state.result().take())

    def solve(self, model: Model, works: Iterable[Work], scenarios: int) -> None:
        if self.dask is None or not scenarios:
            return super().solve(model, works, scenarios)
        from flows.spread import Spread, solve_on_dask

        with self._timed("Run the scenarios on Dask"):
            spread = Spread(model, works, scenarios, self.advance)
            self.lineage.scenarios.append(solve_on_dask(self.dask, spread, self.lineage.makers(model)))
        return None

    def _call(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        if work is fetch_sources:  # not one task, but one for each source
            work = partial(work, download=partial(self._download, inputs[0]))
            return work(*inputs)
        result, state = self._task(name, work, inputs)
        # A stage that returns nothing has written to the folder that it was given.
        for made in [each for each in inputs if isinstance(each, Path)] if result is None else [result]:
            self.lineage.note(made, state)
        if work == self.run_scenario:
            self.lineage.scenarios.append(state)
        return cast(T, result)

    def _download(self, study: LoadedStudy, source: Marked, folder: Path, with_income: bool) -> None:
        """Named by the study's key, as an address may hold a secret."""
        key = next(each.key for each in sections_of(study) if each.section is source)
        retries = {
            "retries": len(http.PAUSES),
            "retry_delay_seconds": list(http.PAUSES),
            "retry_condition_fn": _may_pass,
        }
        reached = 1
        while True:
            try:
                with http.single_attempt():
                    _, state = self._task(
                        f"Download {key}", download_source, (source, folder, with_income), **retries
                    )
                break
            except http.UnavailableError:
                # A source of many files starts afresh while it gets further, so that they do not share the retries.
                if (files := len(list(folder.glob("*")))) <= reached:
                    raise
                reached = files
        if source.address:
            self.lineage.downloads[source.address.path] = state

    def _task(
        self, name: str, work: Callable[..., Any], inputs: Sequence[Any], **options: Any
    ) -> tuple[Any, State[Any]]:
        call = inspect.signature(work).bind(*inputs)
        given: dict[str, Any] = {
            key: (Reference(value), *self.lineage.makers(value)) for key, value in call.arguments.items()
        }
        # The store decides what to reuse, from content hashes. Prefect's cache cannot see into files.
        made = task(name=name, cache_policy=NO_CACHE, persist_result=False, **options)(
            _on_references(work, call)
        )
        state = made(**given, return_state=True)
        for each in given.values():
            each[0].take()
        self.watcher.task_runs.append(str(state.state_details.task_run_id))
        return state.result().take(), state
