"""The errors that the product raises on purpose."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
MOST_SHOWN = 25


class InputError(ValueError):
    """The input is at fault. Each problem names its place, its cause and a remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = list(self.problems[:MOST_SHOWN])
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN} more.")
        return "\n".join(lines)


class InfeasibleError(InputError):
    """No table meets all the constraints. `conflict` labels a set that cannot hold together."""

    def __init__(self, *problems: str, conflict: Sequence[str] = ()) -> None:
        super().__init__(*problems)
        self.conflict = tuple(conflict)


class SolverError(RuntimeError):
    """A solver did not reach the accuracy that it promises, so it returns nothing."""


class Problems:
    """Gathers input errors, so that the user sees them together."""

    def __init__(self, found: Iterable[str] = ()) -> None:
        self.found = list(found)

    def add(self, problem: str) -> None:
        self.found.append(problem)

    @contextmanager
    def gather(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.found.extend(error.problems)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*dict.fromkeys(self.found))


def attempt_all(attempts: Iterable[Callable[[], T]]) -> list[T]:
    """Every attempt's result, or one error with the problems of all that failed."""
    problems, results = Problems(), []
    for attempt in attempts:
        with problems.gather():
            results.append(attempt())
    problems.raise_any()
    return results


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before each problem raised inside."""
    try:
        yield
    except InputError as error:
        error.args = error.problems = tuple(f"{place}: {problem}" for problem in error.problems)
        raise
