"""A part of the report: a scenario, or a plan with all its alternatives and years."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

from pipeline.report.exhibit import Exhibit, Live, decimals_for, formatted
from pipeline.results.outcomes import ScenarioRecord

MOST_DETAILED = 12  # scenarios; the rest appear side by side, and in full in Parquet


def rounded(value: float, digits: int) -> str:
    """To so many significant digits: 45.63 is 46, and 3,528 is 3,500."""
    if not value or not math.isfinite(value):
        return formatted(value, 0)
    value = float(f"{value:.{digits}g}")
    return formatted(value, decimals_for([value], digits))


@dataclass(frozen=True)
class Amount:
    """A number inside a sentence. With `verbs`, for a fall and for a rise, those say its sign."""

    value: float
    decimals: int
    verbs: tuple[str, str] | None = None

    @property
    def verb(self) -> str:
        return f"{self.verbs[self.value >= 0]} " if self.verbs else ""

    @property
    def size(self) -> float:
        return abs(self.value) if self.verbs else self.value

    def __str__(self) -> str:
        return self.verb + formatted(self.size, self.decimals)


@dataclass(frozen=True)
class Candidate:
    name: str
    change: Live
    base: float

    @property
    def percent(self) -> float:
        return 100 * self.change / self.base if self.base > 0 else math.nan


@dataclass(frozen=True)
class Largest:
    """Whoever changes most, which the page works out again when a control moves."""

    candidates: Sequence[Candidate]

    @property
    def in_amount(self) -> Candidate:
        return max(self.candidates, key=lambda each: abs(each.change))

    @property
    def in_share(self) -> Candidate:
        return max(self.candidates, key=lambda each: abs(each.percent) if each.base > 0 else -1.0)

    def __str__(self) -> str:
        return self.in_amount.name


Sentence: TypeAlias = Sequence[str | Amount | Largest]


@dataclass(frozen=True)
class ScenarioPart:
    index: int
    record: ScenarioRecord
    sentence: Sentence
    headline: Exhibit | None
    exhibits: list[Exhibit]
    brief: Sequence[Exhibit] = ()  # the few that the terminal has room for, besides the headline
    maps: Sequence[Exhibit] = ()  # of the regions, and of the ports
    waiting: Sequence[Exhibit] = ()  # which say nothing as studied, but may once the page's controls move

    @property
    def text(self) -> str:
        return "".join(map(str, self.sentence))
