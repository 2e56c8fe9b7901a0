"""Whether a run's files are those that its manifest lists."""

import os
from collections.abc import Iterable
from pathlib import Path

from mrio.errors import InputError
from pipeline.files.reader import checksum
from pipeline.store.disk import files_under
from pipeline.store.manifest import FILE_NAME, Manifest, read_manifest
from pipeline.study.load import keys_in

MOST_NAMED = 4
REMEDY = "Restore it from a backup, choose another run, or run the study again."


def damage_in(run: Path, manifest: Manifest, names: Iterable[str] | None = None) -> list[str]:
    """A phrase for each file that is not as it was stored: of those named, or of all."""
    faults = {
        name: _fault(run / name, manifest.files[name])
        for name in (manifest.files if names is None else names)
    }
    if manifest.seal is None and not _has_study(manifest):
        faults[FILE_NAME] = "was edited, in study_files"
    return [f"{name} {fault}" for name, fault in faults.items() if fault]


def _fault(path: Path, digest: str) -> str:
    try:
        if not path.is_file():
            return "is not a file" if os.path.lexists(path) else "is missing"
        if checksum(path) == digest:
            return ""
        return "was changed" if path.stat().st_size else "is empty"
    except OSError as error:
        return f"cannot be read ({error.strerror})"


def _has_study(manifest: Manifest) -> bool:
    try:
        return bool(manifest.study_files and keys_in(manifest.study_files))
    except (ValueError, LookupError, TypeError, RecursionError):
        return False


def strangers_in(run: Path, manifest: Manifest) -> list[str]:
    """The files that were put into a run after it was stored."""
    return [name for name in files_under(run) if name != FILE_NAME and name not in manifest.files]


def whole_manifest(run: Path) -> Manifest:
    """The manifest of a run that is safe to use."""
    manifest = read_manifest(run)
    if damage := damage_in(run, manifest):
        raise damaged(run, damage)
    return manifest


def damaged(run: Path, damage: Iterable[str]) -> InputError:
    return InputError(
        f"The run in {run} is damaged, and no longer matches its manifest: {in_words(damage)}. {REMEDY}"
    )


def in_words(damage: Iterable[str]) -> str:
    found = list(damage)
    more = len(found) - MOST_NAMED
    return "; ".join(found[:MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
