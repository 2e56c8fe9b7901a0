"""Studies: files in, files out.

The two functions here are public, as docs/reference/python-api.md describes them. The modules below are not.
Each function imports what it needs, so that the command line starts without pandas.
"""

import warnings
from os import PathLike, environ
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mrio.model.model import Model
    from pipeline.study.load import LoadedStudy

__all__ = ["load_model", "run_study"]


def load_model(study: str | PathLike[str], *, data: str | PathLike[str] | None = None) -> "Model":
    """Build and check a study's tables, and return its model. Nothing is written."""
    from pipeline.check import check_study
    from pipeline.runner import Runner

    checked = check_study(_load(study, data), Runner(), solve=False)
    _warn(list(map(str, checked.findings)))
    return checked.model


def run_study(
    study: str | PathLike[str],
    out: str | PathLike[str] = "data_processed",
    *,
    data: str | PathLike[str] | None = None,
    force: bool = False,
) -> Path:
    """What `mrio run --direct` does. Returns the folder of the run that answers the study."""
    from pipeline.run import run_loaded
    from pipeline.runner import Runner

    finished = run_loaded(_load(study, data), Path(out), Runner(), force)
    manifest = finished.manifest
    notes = [*finished.warnings, *manifest.tables.notes, *manifest.warnings]
    notes += [f"{each.name}: {text}" for each in manifest.scenarios for text in (*each.warnings, *each.notes)]
    if finished.status not in ("new", "unchanged"):
        notes += [f"Run {manifest.run} is {finished.status}, and is not the latest.", *manifest.held_because]
    _warn(notes)
    return finished.folder.resolve()


def _load(study: str | PathLike[str], data: str | PathLike[str] | None) -> "LoadedStudy":
    from pipeline.study.load import load_study

    folder = data or environ.get("MRIO_DATA")
    return load_study(Path(study), Path(folder) if folder else None)


def _warn(notes: list[str]) -> None:
    for note in dict.fromkeys(notes):
        warnings.warn(note, stacklevel=3)
