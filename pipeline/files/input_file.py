"""A file to read, and what the user has said about how it is written."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from io import BytesIO
from pathlib import Path

from mrio import limits
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import listing, suggestion
from pipeline.files import archives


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
    member: str | None = None  # of a zip
    archive_name: str | None = None  # once `name` includes the member

    def note(self, cause: str, remedy: str = "", place: str = "") -> None:
        self.findings.append(Finding(cause, remedy, place=place))

    def members(self) -> list[str] | None:
        """The files in it, if it is a zip."""
        with self._reading():
            return archives.members_of(self.path, self.archive_name or self.name)

    def with_member(self, member: str) -> "InputFile":
        archive = self.archive_name or self.name
        return replace(self, name=f"{archive}/{member}", member=member, archive_name=archive)

    def refuse_member(self) -> None:
        if self.member is not None:
            raise InputError(
                f'{self.archive_name or self.name} is not a zip, so it has no member "{self.member}". Remove member.'
            )

    def named_in_full(self) -> "InputFile":
        """With a zip's member in its name. Whatever is wrong is left for the reading to report."""
        with suppress(InputError):
            return self._found()
        return self if self.member is None else self.with_member(self.member)

    def _found(self) -> "InputFile":
        members = self.members()
        if members is None:
            self.refuse_member()
            return self
        member = archives.chosen(members, self.member, self.archive_name or self.name)
        if self.member is None:
            self.note_choice(member, members)
        return self.with_member(member)

    def note_choice(self, member: str, members: list[str]) -> None:
        if others := [each for each in members if each != member]:
            cause = f"{member} was read, and not {listing(others)}."
            finding = Finding(cause, "For another, name it with member.", place=self.name)
            if finding not in self.findings:
                self.findings.append(finding)

    def read_bytes(self, limit: int = limits.FILE_BYTES, count: int = -1) -> bytes:
        """The content, unpacked if the file is a zip or gzipped."""
        file = self._found()
        with self._reading():
            limits.require_within(
                self.name,
                self.path.stat().st_size,
                limit if file.member is None else limits.FILE_BYTES,
                "bytes",
            )
            return archives.unpacked(self.path, file.member, file.name, limit, count)

    def source(self) -> Path | BytesIO:
        """For a library that opens files itself, and need not hold a plain one in memory."""
        start = self.read_bytes(count=4)
        with self._reading(), self.path.open("rb") as stream:
            is_plain = stream.read(4) == start
        return self.path if is_plain else BytesIO(self.read_bytes())

    @contextmanager
    def _reading(self) -> Iterator[None]:
        name = self.archive_name or self.name
        try:
            if self.path.exists() and not self.path.is_file():
                raise InputError(f"{name} is not a file. Name a file.")
            yield
        except FileNotFoundError:
            raise InputError(missing(self.path, name)) from None
        except OSError as error:
            raise InputError(f"{name} cannot be read: {error.strerror}.") from None


def missing(path: Path, name: str) -> str:
    if not path.parent.is_dir():
        return f"{name} does not exist: there is no folder {path.parent}."
    beside = sorted(entry.name for entry in path.parent.iterdir())
    return f"{name} does not exist in {path.parent}. {suggestion(path.name, beside)}"
