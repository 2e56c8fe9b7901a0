"""What a user should know of a result, though it does not stop the run."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """`place` is a file, a line or a section. `region` and `account` say where in the economy, if anywhere.

    A `doubt` is a note, unless it bears on a scenario's result: then it is a warning.
    """

    cause: str
    remedy: str = ""
    severity: Literal["note", "doubt", "warning"] = "note"
    place: str = ""
    region: str = ""
    account: str = ""
    size: float | None = None  # how much it touches, in the tables' money unless `measure` is an indicator
    measure: str = "output"
    share: float | None = None  # of the account's figures that it puts in question. None is all of them
    parts: tuple["Finding", ...] = ()  # the doubts that this one sums up

    def __str__(self) -> str:
        return f"{self.place}{': ' if self.place else ''}{self.cause} {self.remedy}".strip()


warning = partial(Finding, severity="warning")
doubt = partial(Finding, severity="doubt")
MOST_PARTS = 300


def largest(parts: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(parts, key=lambda each: -(each.size or 0.0))[:MOST_PARTS])


def texts(findings: Iterable[Finding], kind: Literal["note", "warning"]) -> tuple[str, ...]:
    return tuple(
        dict.fromkeys(str(each) for each in findings if (each.severity == "warning") == (kind == "warning"))
    )
