"""How the stages of a run are carried out. Prefect's runner wraps the same calls in flows and tasks."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, TypeAlias, TypeVar

from mrio.model.model import Model

T = TypeVar("T")
# Given a stage's name, shows that it is under way, and yields a function that takes the share done.
Progress: TypeAlias = Callable[[str], AbstractContextManager[Callable[[float], None]]]
Job: TypeAlias = Callable[[Model], Any]


@contextmanager
def no_progress(name: str) -> Iterator[Callable[[float], None]]:
    yield lambda share: None


class Runner:
    """Calls each stage at once, inside `progress`, and keeps its time."""

    def __init__(self, progress: Progress = no_progress) -> None:
        self.progress = progress
        self.timings: dict[str, float] = {}
        self.advance: Callable[[float], None] = lambda share: None

    def flow(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        return work(*inputs)

    def stage(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        with self._timed(name):
            return self._call(name, work, *inputs)

    def solve(self, model: Model, jobs: Mapping[str, Sequence[Job]]) -> list[list[Any]]:
        """The results of each named group of jobs. Jobs are independent, so they may be done anywhere."""
        return [
            self.stage(name, self.run_scenario, model, group) if group else [] for name, group in jobs.items()
        ]

    def run_scenario(self, model: Model, jobs: Sequence[Job]) -> list[Any]:
        """Solve one scenario, or its draws in turn."""
        done = []
        for job in jobs:
            done.append(job(model))
            self.advance(len(done) / len(jobs))
        return done

    def _call(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        return work(*inputs)

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        with self.progress(name) as self.advance:
            yield
        self.timings[name] = round(self.timings.get(name, 0.0) + time.perf_counter() - start, 3)
