"""Lines and progress on the terminal. Users' text is never taken for markup."""

import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.text import Text

from mrio.findings import Finding

# All control characters but the tab and the line feed, and those that reorder the text around them.
CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def visible(text: str) -> str:
    """With what a terminal would act on spelled out, as TOML spells it."""
    return CONTROLS.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def console(stderr: bool = False) -> Console:
    made = Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)
    if not made.is_terminal:
        made.width = 200
    return made


def say(text: str, style: str = "") -> None:
    console().print(visible(text), style=style)


def complain(text: str) -> None:
    console(stderr=True).print(visible(text), style="red")


def show_notes(notes: Iterable[str], prefix: str = "Note") -> None:
    for note in notes:
        say(f"{prefix}: {note}", "yellow" if prefix == "Warning" else "")


def show_findings(findings: Iterable[Finding]) -> None:
    for finding in dict.fromkeys(findings):
        show_notes([str(finding)], finding.severity.capitalize())


@contextmanager
def passing_progress(name: str) -> Iterator[Callable[[float], None]]:
    """Leaves no line behind."""
    name = visible(name)
    with console().status(Text(name)) as status:
        yield lambda share: status.update(Text(f"{name}: {share:.0%}"))


@contextmanager
def progress(name: str) -> Iterator[Callable[[float], None]]:
    start = time.perf_counter()
    with passing_progress(name) as advance:
        yield advance
    say(f"  {name} ({time.perf_counter() - start:.1f} s)", "dim")
