"""Spreading a run's jobs over Dask."""

import logging
import pickle
import warnings
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from distributed import Client
from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect_dask import DaskTaskRunner

from mrio.model.model import Model
from pipeline.runner import Job

BATCHES_A_WORKER = 4  # a task costs about 0.2 s, so they are few and coarse
WORKER_WAIT_SECONDS = 120


@task(name="Solve a batch", cache_policy=NO_CACHE, persist_result=False)
def solve_batch(model: bytes, jobs: bytes) -> bytes:
    """Each task unpacks its own model, so that a worker's threads share no factorisation."""
    own = pickle.loads(model)
    return pickle.dumps([job(own) for job in pickle.loads(jobs)])


def _task_runner(where: str) -> DaskTaskRunner:
    if where != "local":
        return DaskTaskRunner(address=where, client_kwargs={"timeout": 20})
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "threads_per_worker": 1,
        "silence_logs": logging.CRITICAL,
    }
    return DaskTaskRunner(cluster_kwargs=options | {"scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}})


@dataclass(frozen=True)
class _Work:
    model: Model
    jobs: Sequence[Job]
    advance: Callable[[float], None]
    results: list[Any]


# Prefect sends the flow's function and parameters to every worker, so the work itself goes round them.
_WORK: ContextVar[_Work] = ContextVar("work")


@flow(name="mrio-scenarios", persist_result=False)
def scenarios_flow() -> None:
    _submit_and_gather()


def _submit_and_gather() -> None:
    work = _WORK.get()
    client: Client = FlowRunContext.get().task_runner.client  # type: ignore[union-attr]
    client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    count = min(len(work.jobs), BATCHES_A_WORKER * sum(client.nthreads().values()))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task's result, the model is sent once, and the scheduler can remake it if a worker is lost.
        model = client.submit(bytes, pickle.dumps(work.model), pure=False)
    futures = [solve_batch.submit(model, pickle.dumps(work.jobs[start::count])) for start in range(count)]
    for start, future in enumerate(futures):
        work.results[start::count] = pickle.loads(future.result())
        work.advance((start + 1) / count)


def solve_on_dask(
    where: str, model: Model, jobs: Sequence[Job], advance: Callable[[float], None], after: list[State[Any]]
) -> tuple[list[Any], State[Any]]:
    """The jobs' results, in their order, and the subflow's state. `where` is "local" or a scheduler's address."""
    work = _Work(model, jobs, advance, [None] * len(jobs))
    token = _WORK.set(work)
    try:
        on_dask: Any = scenarios_flow.with_options(task_runner=_task_runner(where))
        state = on_dask(wait_for=after, return_state=True)
    finally:
        _WORK.reset(token)
    state.result()  # raises what the flow raised
    return work.results, state
