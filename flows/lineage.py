"""Which task made which value, so that the server's graph has its edges though Prefect never sees a table."""

import weakref
from collections.abc import Callable, Iterator
from typing import Any

from prefect import State
from pydantic import BaseModel

from pipeline.files.keys import Marked
from pipeline.results.stream import ResultStream


class Lineage:
    def __init__(self) -> None:
        self.downloads: dict[str, State[Any]] = {}  # by address
        self.scenarios: list[State[Any]] = []
        self._made: dict[int, tuple[Callable[[], Any], State[Any]]] = {}

    def note(self, value: Any, state: State[Any]) -> None:
        """Weakly where it can, so that each stage's tables are freed as they would be without Prefect."""
        try:
            self._made[id(value)] = weakref.ref(value), state
        except TypeError:
            self._made[id(value)] = (lambda: value), state

    def makers(self, value: Any) -> list[State[Any]]:
        if (found := self._made.get(id(value))) and value is not None and found[0]() is value:
            return [found[1]]
        if isinstance(value, ResultStream):
            return list(self.scenarios)
        return [self.downloads[each] for each in _addresses(value) if each in self.downloads]


def _addresses(keys: Any) -> Iterator[str]:
    if isinstance(keys, Marked) and keys.is_remote and keys.address:
        yield keys.address.path
    if isinstance(keys, BaseModel):
        for _, value in keys:
            for each in value if isinstance(value, list) else [value]:
                yield from _addresses(each)
