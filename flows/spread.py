"""Spreading a run's jobs over Dask."""

import gc
import logging
import math
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import cycle, groupby
from operator import itemgetter
from typing import Any, NamedTuple

from dask import annotate
from distributed import Client
from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.context import FlowRunContext
from prefect_dask import DaskTaskRunner

from mrio.model.model import Model
from pipeline.runner import Job, Work

BATCHES_A_WORKER = 4  # a task costs about 0.2 s, so they are few and coarse
MOST_IN_A_BATCH = 64  # results, which are held until they are written
WAITING_A_WORKER = 2  # batches
WORKER_WAIT_SECONDS = 120


@task(name="Solve a batch", cache_policy=NO_CACHE, persist_result=False)
def solve_batch(model: bytes, jobs: bytes) -> bytes:
    """Each task unpacks its own model, so that a worker's threads share no factorisation."""
    gc.collect()  # earlier batches' models and results are in cycles, which Python would free much later
    own = pickle.loads(model)
    return pickle.dumps([[each for job in part for each in job(own)] for part in pickle.loads(jobs)])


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
class Spread:
    model: Model
    works: Iterable[Work]
    scenarios: int
    advance: Callable[[float], None]


class _Part(NamedTuple):
    work: Work
    jobs: Sequence[Job]


# Prefect sends the flow's function and parameters to every worker, so the work itself goes round them.
_SPREAD: ContextVar[Spread] = ContextVar("spread")


@flow(name="mrio-scenarios", persist_result=False)
def scenarios_flow() -> None:
    _take_in_order()


def _take_in_order() -> None:
    spread, done = _SPREAD.get(), 0
    for work, parts in groupby(_solved(spread), itemgetter(0)):
        work.take(each for _, results in parts for each in results)
        done += work.results if len(work.jobs) == 1 else 1
        spread.advance(done / spread.scenarios)


def _solved(spread: Spread) -> Iterator[tuple[Work, list[Any]]]:
    """Only a few batches are ahead of the one that is being written, so memory does not grow with their number."""
    client: Client = FlowRunContext.get().task_runner.client  # type: ignore[union-attr]
    client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
    places = [worker for worker, count in client.nthreads().items() for _ in range(count)]
    threads, turns = len(places), cycle(places)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task's result, the model is sent once, and the scheduler can remake it if a worker is lost.
        model = client.submit(bytes, pickle.dumps(spread.model), pure=False)
    waiting: deque[tuple[list[_Part], Any]] = deque()

    def oldest() -> Iterator[tuple[Work, list[Any]]]:
        batch, future = waiting.popleft()
        results = pickle.loads(future.result()) if future else [[] for _ in batch]
        return zip((part.work for part in batch), results, strict=True)

    for batch in _batches(spread, BATCHES_A_WORKER * threads):
        jobs = [part.jobs for part in batch]
        # Left to itself, the scheduler may queue them all on the one worker that has the model.
        with annotate(workers=[next(turns)], allow_other_workers=True):
            waiting.append((batch, solve_batch.submit(model, pickle.dumps(jobs)) if any(jobs) else None))
        if len(waiting) > WAITING_A_WORKER * threads:
            yield from oldest()
    while waiting:
        yield from oldest()


def _batches(spread: Spread, wanted: int) -> Iterator[list[_Part]]:
    """Scenarios of one job share a batch. The draws of one scenario are divided among `wanted` batches."""
    most, batch = min(math.ceil(spread.scenarios / wanted), MOST_IN_A_BATCH), list[_Part]()
    for work in spread.works:
        step = math.ceil(len(work.jobs) / wanted) or 1
        for start in range(0, len(work.jobs) or 1, step):
            batch.append(_Part(work, work.jobs[start : start + step]))
            if len(work.jobs) != 1 or sum(part.work.results for part in batch) >= most:
                yield batch
                batch = []
    if batch:
        yield batch


def solve_on_dask(where: str, spread: Spread, after: list[State[Any]]) -> State[Any]:
    """Returns the subflow's state. `where` is "local" or a scheduler's address."""
    token = _SPREAD.set(spread)
    try:
        on_dask: Any = scenarios_flow.with_options(task_runner=_task_runner(where))
        state: State[Any] = on_dask(wait_for=after, return_state=True)
    finally:
        _SPREAD.reset(token)
    state.result()  # raises what the flow raised
    return state
