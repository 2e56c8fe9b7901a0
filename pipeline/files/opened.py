"""Keeping track of what readers open, so that no input goes without a checksum."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

# For each path as the study has it: the patterns that were looked for inside it, if it is a folder.
Opened: TypeAlias = dict[str, set[str]]
_WATCHERS: ContextVar[tuple[Opened, ...]] = ContextVar("opened", default=())


@contextmanager
def watching() -> Iterator[Opened]:
    opened: Opened = {}
    token = _WATCHERS.set((*_WATCHERS.get(), opened))
    try:
        yield opened
    finally:
        _WATCHERS.reset(token)


def note_opened(written: str, *patterns: str) -> None:
    for opened in _WATCHERS.get():
        opened.setdefault(written, set()).update(patterns)
