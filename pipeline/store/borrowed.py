"""Inputs that lie in a stored run, such as another study's latest/tables."""

import os
from pathlib import Path

from mrio.errors import InputError, located
from mrio.labels import listing
from pipeline.files.folder import is_data
from pipeline.sources.tidy import is_table_file
from pipeline.store.disk import is_file
from pipeline.store.integrity import damage_in, damaged, in_words, strangers_in
from pipeline.store.manifest import FILE_NAME, RUN_ID, read_manifest
from pipeline.store.store import Store
from pipeline.study.inputs import addresses_of
from pipeline.study.load import LoadedStudy

DEPTH = 4  # of a run's files below it


def check_borrowed(study: LoadedStudy) -> None:
    """Refuses files that are not as their run stored them, and warns of other damage to that run."""
    for key, address in addresses_of(study).items():
        if "://" in address.path or address.path in study.files.downloaded:
            continue
        with located(f"{study.path.name}, {key}"):
            written = Path(os.path.normpath(study.files.locate(address.path).absolute()))
            for path in (written, Path(os.path.realpath(written))):
                if run := next(filter(_is_in_a_store, [path, *path.parents][:DEPTH]), None):
                    _check(study, run, path)
                    break
            else:
                _check_copy(study, written)


def _is_in_a_store(folder: Path) -> bool:
    if folder.name == "latest":
        return any(RUN_ID.fullmatch(each.name) for each in folder.parent.glob("runs/*"))
    return folder.parent.name == "runs" and bool(RUN_ID.fullmatch(folder.name))


def _check(study: LoadedStudy, run: Path, path: Path) -> None:
    if run.name == "latest":
        store = Store(run.parents[1], run.parent.name)
        store.settle()
        latest = store.find_latest()
        if latest.fault and (not latest.run or run.resolve() != store.folder(latest.run).resolve()):
            raise InputError(f"{run} {latest.fault}. Run that study again to mend it.")
    manifest = read_manifest(run)
    if damage := damage_in(run, manifest):
        if damage_in(run, manifest, [name for name in manifest.files if (run / name).is_relative_to(path)]):
            raise damaged(run, damage)
        cause = f"The run in {run} is damaged, though not in what this study reads: {in_words(damage)}."
        study.files.warn(cause, "See mrio verify.", "")
    strangers = (name for name in strangers_in(run, manifest) if (run / name).parent == path)
    added = [name for name in strangers if is_data(name) and is_table_file(name)]
    if added:
        raise InputError(
            f"{listing(added)} was put into {run}, and would be read as one of its tables. Move it out."
        )


def _check_copy(study: LoadedStudy, path: Path) -> None:
    """A run that was taken out of its store may have been edited on purpose."""
    for run in [path, *path.parents][:DEPTH]:
        if is_file(run / FILE_NAME):
            try:
                manifest = read_manifest(run)
            except InputError:
                return  # some other program's
            read = [name for name in manifest.files if (run / name).is_relative_to(path)]
            if damage := damage_in(run, manifest, read):
                cause = f"{run} is not as run {manifest.run} stored it: {in_words(damage)}."
                study.files.warn(cause, f"If that is meant, delete its {FILE_NAME}.", "")
            return
