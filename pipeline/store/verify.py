"""`mrio verify`: all the damage in a store, and all that is not its own."""

import os
from dataclasses import dataclass, field

from mrio.errors import InputError
from pipeline.files.reader import checksum
from pipeline.store import disk
from pipeline.store.history import DOWNLOAD, require_runs
from pipeline.store.integrity import strangers_in
from pipeline.store.manifest import NewerFormatError
from pipeline.store.store import MEND, Store


@dataclass
class Verdict:
    whole: list[str] = field(default_factory=list)
    damage: list[str] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)


def verify(store: Store, wanted: str | None = None) -> Verdict:
    """Of one run, or of the whole store. The cache is left out, as nothing rests on it."""
    verdict, catalogue = Verdict(), store.catalogue()
    if not catalogue.runs and not os.path.lexists(store.latest):
        require_runs(store)
    for run in [store.resolve(wanted)] if wanted else catalogue.runs:
        damage = store.damage(run)
        verdict.damage += [f"Run {run}: {each}." for each in damage]
        verdict.whole += [run] * (not damage)
        if manifest := catalogue.manifests.get(run):
            added = (name for name in strangers_in(store.folder(run), manifest) if not disk.is_litter(name))
            verdict.passed_over += [f"runs/{run}/{name} is not part of the run." for name in added]
    if not wanted:
        verdict.damage += _latest(store) + _downloads(store)
        verdict.damage += [
            f"{path} {fault}. A run moves it aside." for path, fault in store.misfits().items()
        ]
        verdict.passed_over += map(str, catalogue.newer.values())
        verdict.passed_over += [
            f"runs/{name} is {what}." for name, what in catalogue.foreign.items() if not disk.is_litter(name)
        ]
    return verdict


def _latest(store: Store) -> list[str]:
    try:
        latest = store.find_latest()
    except NewerFormatError as error:
        return [str(error)]
    if latest.fault:
        return [f"{store.latest} {latest.fault}. {MEND}"]
    if latest.run and latest.run not in store.run_ids():
        return [f"Run {latest.run} is gone from {store.runs}. A run restores it from its copy in latest."]
    return []


def _downloads(store: Store) -> list[str]:
    found = []
    for path in disk.listed(store.downloads):
        if DOWNLOAD.fullmatch(path.name) and not path.suffix:
            try:
                if not path.is_file() or checksum(path) != path.name:
                    found.append(f"{path} was changed, and will not be used. Delete it.")
            except OSError as error:
                found.append(f"{path} cannot be read ({error.strerror}).")
    return found


def refusal(store: Store, verdict: Verdict) -> InputError:
    return InputError(
        f"{store.root} has {len(verdict.damage):,} fault{'s' * (len(verdict.damage) > 1)}. "
        "Restore a damaged run from a backup, or move it out of runs/. None of this stops a new run."
    )
