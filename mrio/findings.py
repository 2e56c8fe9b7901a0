"""What a user should know of a result, though it does not stop the run."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """`place` is a file, a line or a section. `region` and `account` say where in the economy, if anywhere."""

    cause: str
    remedy: str = ""
    severity: Literal["note", "warning"] = "note"
    place: str = ""
    region: str = ""
    account: str = ""
    size: float | None = None  # how much it touches, in the tables' money unless `measure` is an indicator
    measure: str = "output"

    def __str__(self) -> str:
        return f"{self.place}{': ' if self.place else ''}{self.cause} {self.remedy}".strip()


warning = partial(Finding, severity="warning")


def texts(findings: Iterable[Finding], severity: str) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(each) for each in findings if each.severity == severity))
