"""A file to read, and what the user has said about how it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from mrio import limits
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import suggestion


@dataclass(frozen=True)
class InputFile:
    """`name` is how messages call the file. Whatever is assumed or skipped in reading it joins `findings`."""

    path: Path
    name: str
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    zeros: tuple[str, ...] = ()
    findings: list[Finding] = field(default_factory=list, compare=False)
    columns: Mapping[str, str] = field(default_factory=dict)  # the file's own header for each column
    unknown: tuple[str, ...] = ()  # marks of a figure that its reader will estimate
    year: int | None = None
    unit: str | None = None
    factor: float | None = None

    def note(self, cause: str, remedy: str = "", place: str = "") -> None:
        self.findings.append(Finding(cause, remedy, place=place))

    def read_bytes(self, limit: int = limits.FILE_BYTES, count: int = -1) -> bytes:
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{self.name} is not a file. Name a file.")
            limits.require_within(self.name, self.path.stat().st_size, limit, "bytes")
            with self.path.open("rb") as stream:
                return stream.read(count)
        except FileNotFoundError:
            raise InputError(missing(self.path, self.name)) from None
        except OSError as error:
            raise InputError(f"{self.name} cannot be read: {error.strerror}.") from None


def missing(path: Path, name: str) -> str:
    if not path.parent.is_dir():
        return f"{name} does not exist: there is no folder {path.parent}."
    beside = sorted(entry.name for entry in path.parent.iterdir())
    return f"{name} does not exist in {path.parent}. {suggestion(path.name, beside)}"
