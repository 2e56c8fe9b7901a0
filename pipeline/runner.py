"""How the stages of a run are carried out. Prefect's runner wraps the same calls in flows and tasks."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from mrio.model.model import Model

T = TypeVar("T")
# Given a stage's name, shows that it is under way, and yields a function that takes the share done.
Progress: TypeAlias = Callable[[str], AbstractContextManager[Callable[[float], None]]]
Job: TypeAlias = Callable[[Model], Iterable[Any]]


@dataclass(frozen=True, eq=False)
class Work:
    """Independent jobs, which may be done anywhere. `take` is given all that they yield, in their order."""

    name: str
    jobs: Sequence[Job]
    take: Callable[[Iterator[Any]], None]
    results: int = 1  # how many they yield in all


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

    def solve(self, model: Model, works: Iterable[Work], scenarios: int) -> None:
        """Each work is taken before the next is made, so that memory does not grow with the `scenarios`."""
        for work in works:
            self.stage(work.name, self.run_scenario, model, work)

    def run_scenario(self, model: Model, work: Work) -> None:
        """Solve one scenario, its draws in turn, or several scenarios together."""

        def results() -> Iterator[Any]:
            for done, result in enumerate((each for job in work.jobs for each in job(model)), 1):
                yield result
                self.advance(done / work.results)

        work.take(results())

    def _call(self, name: str, work: Callable[..., T], *inputs: Any) -> T:
        return work(*inputs)

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        with self.progress(name) as self.advance:
            yield
        self.timings[name] = round(self.timings.get(name, 0.0) + time.perf_counter() - start, 3)
