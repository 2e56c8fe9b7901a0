"""What is in runs/: the study's runs in their order, and what is not its own."""

from dataclasses import dataclass
from pathlib import Path

from pipeline.store.disk import is_file, listed
from pipeline.store.manifest import (
    FILE_NAME,
    RUN_ID,
    Manifest,
    ManifestError,
    NewerFormatError,
    read_manifest,
)


@dataclass(frozen=True)
class Catalogue:
    runs: dict[str, Manifest | ManifestError]  # oldest first
    newer: dict[str, NewerFormatError]
    foreign: dict[str, str]  # what each is

    @property
    def manifests(self) -> dict[str, Manifest]:
        return {run: each for run, each in self.runs.items() if isinstance(each, Manifest)}

    @property
    def unreadable(self) -> tuple[str, ...]:
        return tuple(run for run, each in self.runs.items() if isinstance(each, ManifestError))

    @property
    def next_sequence(self) -> int:
        return 1 + max((each.sequence for each in self.manifests.values()), default=0)


class Cataloguer:
    """Looks at the disk each time that it is asked, but reads a manifest again only if it has changed."""

    def __init__(self, runs: Path, study: str) -> None:
        self.runs, self.study = runs, study.casefold()
        self._read: dict[str, tuple[tuple[int, ...], Manifest]] = {}

    def survey(self) -> Catalogue:
        found: dict[str, Manifest | ManifestError] = {}
        newer, foreign = {}, {}
        for path in listed(self.runs):
            if not RUN_ID.fullmatch(path.name):
                is_run = is_file(path / FILE_NAME)
                foreign[path.name] = "a copy of a run, or a renamed one" if is_run else "not a run"
                continue
            try:
                manifest = self._manifest(path)
            except NewerFormatError as error:
                newer[path.name] = error
            except ManifestError as error:
                found[path.name] = error
            else:
                if manifest.run == path.name:
                    found[path.name] = manifest
                else:
                    foreign[path.name] = f"run {manifest.run} under another name"
        studies = {run: each.study for run, each in found.items() if isinstance(each, Manifest)}
        own = self._own_name({study.casefold() for study in studies.values()})
        for run, study in studies.items():
            if study.casefold() != own:
                foreign[run] = f'a run of the study "{study}"'
                del found[run]
        return Catalogue(_in_order(found), newer, foreign)

    def _own_name(self, names: set[str]) -> str:
        """If the study's whole folder was renamed, its runs have the name of its latest."""
        if names and self.study not in names:
            try:
                return read_manifest(self.runs.with_name("latest")).study.casefold()
            except (ManifestError, NewerFormatError):
                pass
        return self.study

    def _manifest(self, run: Path) -> Manifest:
        try:
            status = (run / FILE_NAME).stat()
        except OSError:
            return read_manifest(run)
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if run.name not in self._read or self._read[run.name][0] != stamp:
            self._read[run.name] = stamp, read_manifest(run)
        return self._read[run.name][1]


def _in_order(by_id: dict[str, Manifest | ManifestError]) -> dict[str, Manifest | ManifestError]:
    """By sequence, and by the clock only among equals.

    An unreadable run follows the id before it, but comes before any run that found it so.
    """
    manifests = [each for each in by_id.values() if isinstance(each, Manifest)]
    places, sequence = {}, 0
    for run, each in by_id.items():
        if isinstance(each, Manifest):
            places[run] = (sequence := each.sequence), run
        else:
            later = [other.sequence - 1 for other in manifests if run in other.after_unreadable]
            places[run] = min([sequence, *later]), run
    return {run: by_id[run] for run in sorted(by_id, key=places.__getitem__)}
