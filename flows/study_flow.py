"""A study as Prefect flows: a build flow and an impact flow, with a task for each stage."""

from collections.abc import Callable
from contextlib import nullcontext
from typing import TypeVar

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.context import TaskRunContext

from pipeline.run import Finished, Run
from pipeline.runner import Progress, Runner

T = TypeVar("T")


class PrefectRunner(Runner):
    """Tables are passed in closures: Prefect would hash them as arguments, and limits their size."""

    def __init__(self, progress: Progress = nullcontext) -> None:
        super().__init__(progress)
        self.task_runs: list[str] = []

    def flow(self, name: str, work: Callable[[], T]) -> T:
        done: list[T] = []

        @flow(name=f"mrio-{name}", persist_result=False)
        def subflow() -> None:
            done.append(work())

        subflow()
        return done[0]

    def _call(self, name: str, work: Callable[[], T]) -> T:
        done: list[T] = []

        # The store decides what to reuse, from content hashes. Prefect's cache cannot see into files.
        @task(name=name, cache_policy=NO_CACHE, persist_result=False)
        def stage() -> None:
            if context := TaskRunContext.get():
                self.task_runs.append(str(context.task_run.id))
            done.append(work())

        stage()
        return done[0]


def run_in_flow(job: Run, runner: PrefectRunner) -> Finished:
    """Run the job under one parent flow."""
    done: list[Finished] = []

    @flow(name="mrio-study", flow_run_name=job.study.keys.name, persist_result=False)
    def study(path: str, out: str) -> None:
        done.append(job.execute(runner))

    study(str(job.study.path), str(job.store.root.parent))
    return done[0]
