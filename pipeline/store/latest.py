"""Which run `latest` stands for, whatever has become of it."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from pipeline.store.catalogue import Catalogue
from pipeline.store.disk import exists
from pipeline.store.integrity import damage_in, in_words
from pipeline.store.link import beside, is_half_swapped, run_named_in
from pipeline.store.manifest import FILE_NAME, RUN_ID, Manifest, ManifestError, read_manifest


@dataclass(frozen=True)
class Latest:
    run: str | None  # it may be damaged, or gone
    fault: str = ""  # of `latest` itself, as a phrase that follows its name
    is_edited: bool = False  # it shows files that are not the run's


def find_latest(latest: Path, catalogue: Catalogue, is_accepted: Callable[[Manifest], bool]) -> Latest:
    """By what it says itself; or else by the record of its last move; or else the newest accepted run."""
    path = beside(latest, "previous") if is_half_swapped(latest) else latest
    recorded = run_named_in(beside(latest, "run"))
    found = _as_found(path, catalogue, recorded)
    known = catalogue.runs.keys() | catalogue.newer.keys()
    if found.run in known or (found.run and not found.fault):
        run: str | None = found.run
    else:
        accepted = (run for run, each in reversed(catalogue.manifests.items()) if is_accepted(each))
        run = recorded or (found.run if found.run not in catalogue.foreign else None) or next(accepted, None)
    if run in catalogue.newer:
        raise catalogue.newer[run]
    if run is None and not os.path.lexists(path):
        return Latest(None)
    return Latest(run, found.fault, found.is_edited)


def _as_found(path: Path, catalogue: Catalogue, recorded: str | None) -> Latest:
    if path.is_symlink():
        target = str(path.readlink())
        run = ids[-1] if (ids := RUN_ID.findall(target)) else None
        if run and Path(target) == Path("runs", run) and run in catalogue.runs:
            return Latest(run)
        if not exists(path):
            return Latest(run, f"is a link to {target}, which is not there")
        if run and path.resolve() == (path.parent / "runs" / run).resolve() and run in catalogue.runs:
            return Latest(run, f"is a link to {target}, which will not follow the store if it moves")
        return Latest(run, f"is a link to {target}, which is not among this study's runs")
    if path.is_dir():
        return _copy(path, catalogue, recorded)
    if os.path.lexists(path):
        return Latest(run_named_in(path), "is a file, and not a link")
    return Latest(None, "is missing")


def _copy(path: Path, catalogue: Catalogue, recorded: str | None) -> Latest:
    try:
        manifest = read_manifest(path)
    except ManifestError as error:
        run = recorded or run_named_in(path / FILE_NAME)
        return Latest(run, f"is a folder whose {FILE_NAME} {error.cause}", is_edited=True)
    damage, stored = damage_in(path, manifest), catalogue.manifests.get(manifest.run)
    if stored and stored != manifest:
        damage.append(f"{FILE_NAME} differs from the run's")
    if damage:
        return Latest(manifest.run, f"is a damaged copy of run {manifest.run} ({in_words(damage)})", True)
    studies = {each.study for each in catalogue.manifests.values()} | {path.parent.name}
    if manifest.study not in studies:
        return Latest(None, f'is a copy of a run of the study "{manifest.study}"', is_edited=True)
    return Latest(manifest.run)
