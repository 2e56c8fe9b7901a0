"""Listing, rolling back, approving and pruning a study's runs."""

import re
from contextlib import suppress

import pandas as pd

from mrio.errors import InputError
from mrio.labels import listing
from pipeline.store import disk
from pipeline.store.integrity import in_words, strangers_in
from pipeline.store.manifest import Manifest
from pipeline.store.stage_cache import prune_cache
from pipeline.store.store import APPROVED, DRAFT, ROLLED_BACK, Store

DOWNLOAD = re.compile(r"[0-9a-f]{64}(\.part)?")


def require_runs(store: Store) -> list[str]:
    catalogue = store.catalogue()
    if not catalogue.runs:
        if catalogue.newer:
            raise next(iter(catalogue.newer.values()))
        if fault := store.misfits().get(store.runs):
            raise InputError(f"{store.runs} {fault}. Restore it from a backup, or run the study again.")
        others = [f"{name} is {what}" for name, what in catalogue.foreign.items() if not disk.is_litter(name)]
        found = f" ({in_words(others)})" if others else ""
        raise InputError(f"There are no runs in {store.root}{found}. Check the study and --out.")
    return list(catalogue.runs)


def _state(store: Store, manifest: Manifest) -> str:
    if store.awaits_review(manifest):
        return "held"
    return "rolled back from" if store.is_marked(ROLLED_BACK, manifest.run) else ""


def list_runs(store: Store) -> pd.DataFrame:
    """Newest first. Only manifests are read, and the files of the latest."""
    ids, latest, catalogue = require_runs(store), store.latest_id(), store.catalogue()
    manifests = catalogue.manifests
    rows: list[tuple[str, str, str, int | str, str]] = [
        (run, "newer format", "", "", "") for run in catalogue.newer
    ]
    damaged = {run: store.damage(run) for run in filter(None, [latest, *(set(ids) - manifests.keys())])}
    for run in reversed(ids):
        manifest = manifests.get(run)
        state = "latest" if run == latest else _state(store, manifest) if manifest else ""
        state = ", ".join(filter(None, [state, "damaged" * bool(damaged.get(run))]))
        if manifest:
            tables = "reused" if manifest.tables_reused_from else "built"
            rows.append(
                (run, state, tables, len(manifest.scenarios), manifest.versions.get("fishery-mrio", ""))
            )
        else:
            rows.append((run, state, "", "", ""))
    for run, damage in sorted(damaged.items()):
        if damage:
            store.warn(f"Run {run} is damaged: {in_words(damage)}. See mrio verify.")
    return pd.DataFrame(rows, columns=["run", "state", "tables", "scenarios", "release"])


def accepted_before(store: Store, latest: str | None) -> Manifest | None:
    """The last whole run that was neither held nor rolled back from. Any will do if the latest has no known place."""
    manifests = store.catalogue().manifests
    ids = store.run_ids()
    earlier = ids[: ids.index(latest)] if latest in manifests else [run for run in ids if run != latest]
    latest_has_results = latest not in manifests or not manifests[latest].tables_only
    for run in reversed(earlier):
        manifest = manifests.get(run)
        if manifest and (not store.is_accepted(manifest) or (manifest.tables_only and latest_has_results)):
            continue
        if store.is_usable(run):
            return manifest
    return None


def _make_latest(store: Store, run: str) -> str:
    store.whole(run)
    ids, latest = store.run_ids(), store.latest_id()
    if latest in ids and ids.index(latest) > ids.index(run):
        store.mark(ROLLED_BACK, latest)
    store.point_latest(run)
    store.unmark(ROLLED_BACK, run)
    return run


def roll_back(store: Store, wanted: str | None) -> str:
    """Make a run the latest: by default the one before it, passing over those held, rolled back from or damaged."""
    store.mend()
    require_runs(store)
    with store.locked():
        if wanted:
            if store.awaits_review(store.whole(run := store.resolve(wanted))):
                raise InputError(f"Run {run} was held for review. To accept it, use mrio approve.")
            return _make_latest(store, run)
        if (earlier := accepted_before(store, store.latest_id())) is None:
            raise InputError("There is no run before the latest that is whole and was accepted.")
        return _make_latest(store, earlier.run)


def approve(store: Store, wanted: str | None) -> str:
    """Make a run that was held, or rolled back from, the latest: by default the newest."""
    store.mend()
    require_runs(store)
    with store.locked():
        run = _make_latest(store, store.resolve(wanted) if wanted else store.run_ids()[-1])
        store.mark(APPROVED, run)
    return run


def prune(store: Store, keep: int) -> list[str]:
    """Remove all but the newest `keep` whole runs and the latest, and the downloads and stages that only they used.

    A run that was changed, or that holds somebody's files, stays: those may exist nowhere else.
    """
    store.mend()
    require_runs(store)
    with store.locked():
        store.clear_leftovers()
        latest = store.latest_id()
        whole = [run for run in store.run_ids() if store.is_usable(run)]
        needed = {latest}
        if latest and latest not in whole and (fallback := accepted_before(store, latest)):
            needed.add(fallback.run)
        old = [run for run in whole[: max(len(whole) - keep, 0)] if run not in needed]
        removed = [run for run in old if _removed(store, run)]
        catalogue = store.catalogue()
        kept = list(catalogue.manifests.values())
        # What an unreadable run needs is not known.
        if len(kept) == len(catalogue.runs) and not catalogue.newer:
            _prune_downloads(store, kept)
        prune_cache(store.cache, (stage for each in kept for stage in each.stages))
    return removed


def _removed(store: Store, run: str) -> bool:
    folder = store.folder(run)
    strangers = strangers_in(folder, store.manifest(run))
    if notes := [name for name in strangers if not disk.is_litter(name)]:
        store.warn(f"Run {run} stays, as {listing(notes)} was put into it. Move that out to let it go.")
        return False
    if folder.is_symlink():
        store.warn(f"Run {run} stays, as it is a link to a folder elsewhere.")
        return False
    disk.make_writable(folder)
    for name in strangers:
        disk.set_aside(folder / name, store.root)
    # Renamed first, so that a kill never leaves half a run among the whole ones.
    disk.remove_tree(folder.rename(store.root / f"{DRAFT}pruned-{run}"))
    for kind in (APPROVED, ROLLED_BACK):
        store.unmark(kind, run)
    return True


def _prune_downloads(store: Store, kept: list[Manifest]) -> None:
    inputs = [each for manifest in kept for each in manifest.all_inputs]
    used = {digest for each in inputs for digest in each.checksums.values()}
    for path in disk.listed(store.downloads):
        if DOWNLOAD.fullmatch(path.name) and path.name not in used:
            with suppress(OSError):
                path.unlink()
