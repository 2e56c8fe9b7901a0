"""A part of the report: a scenario, or a plan with all its alternatives and years."""

from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.report.exhibit import Exhibit, formatted
from pipeline.results.outcomes import ScenarioRecord


@dataclass(frozen=True)
class Amount:
    """A number inside a sentence."""

    value: float
    decimals: int


@dataclass(frozen=True)
class ScenarioPart:
    index: int
    record: ScenarioRecord
    sentence: list[str | Amount]
    headline: Exhibit | None
    exhibits: list[Exhibit]
    brief: Sequence[Exhibit] = ()  # the few that the terminal has room for, besides the headline
    maps: Sequence[Exhibit] = ()  # of the regions, and of the ports
    waiting: Sequence[Exhibit] = ()  # which say nothing as studied, but may once the page's controls move

    @property
    def text(self) -> str:
        return "".join(
            each if isinstance(each, str) else formatted(each.value, each.decimals) for each in self.sentence
        )
