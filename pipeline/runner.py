"""How the stages of a run are carried out. Prefect's runner wraps the same calls in flows and tasks."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import TypeVar

T = TypeVar("T")
Progress = Callable[[str], AbstractContextManager[object]]


class Runner:
    """Calls each stage at once, inside `progress`, and keeps its time."""

    def __init__(self, progress: Progress = nullcontext) -> None:
        self.progress = progress
        self.timings: dict[str, float] = {}

    def flow(self, name: str, work: Callable[[], T]) -> T:
        return work()

    def stage(self, name: str, work: Callable[[], T]) -> T:
        with self._timed(name):
            return self._call(name, work)

    def _call(self, name: str, work: Callable[[], T]) -> T:
        return work()

    @contextmanager
    def _timed(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        with self.progress(name):
            yield
        self.timings[name] = round(self.timings.get(name, 0.0) + time.perf_counter() - start, 3)
