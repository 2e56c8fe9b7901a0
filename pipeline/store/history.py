"""Listing, rolling back, approving and pruning a study's runs."""

import shutil

import pandas as pd

from mrio.errors import InputError
from pipeline.store.manifest import Manifest
from pipeline.store.stage_cache import prune_cache
from pipeline.store.store import APPROVED, DRAFT, ROLLED_BACK, Store
from pipeline.store.stored_tables import is_intact


def require_runs(store: Store) -> list[str]:
    if not (ids := store.run_ids()):
        raise InputError(f"There are no runs in {store.root}. Check the study and --out.")
    return ids


def _awaits_review(store: Store, manifest: Manifest) -> bool:
    return bool(manifest.held_because) and not (store.root / APPROVED / manifest.run).exists()


def _state(store: Store, manifest: Manifest) -> str:
    if _awaits_review(store, manifest):
        return "held"
    return "rolled back from" if (store.root / ROLLED_BACK / manifest.run).exists() else ""


def list_runs(store: Store) -> pd.DataFrame:
    """Newest first."""
    latest, rows = store.latest_id(), []
    for run in reversed(require_runs(store)):
        manifest = store.manifest(run)
        state = "latest" if run == latest else _state(store, manifest)
        tables = "reused" if manifest.tables_reused_from else "built"
        rows.append((run, state, tables, len(manifest.scenarios), manifest.versions["fishery-mrio"]))
    return pd.DataFrame(rows, columns=["run", "state", "tables", "scenarios", "release"])


def _make_latest(store: Store, run: str) -> str:
    if not is_intact(store.folder(run), store.manifest(run)):
        raise InputError(
            f"The files of run {run} no longer match its manifest. Choose another run, or run the study again."
        )
    if (latest := store.latest_id()) and latest > run:
        store.mark(ROLLED_BACK, latest)
    store.point_latest(run)
    (store.root / ROLLED_BACK / run).unlink(missing_ok=True)
    return run


def roll_back(store: Store, wanted: str | None) -> str:
    """Make a run the latest: by default the one before it, passing over those held or rolled back from."""
    require_runs(store)
    with store.locked():
        if wanted:
            if _awaits_review(store, store.manifest(run := store.resolve(wanted))):
                raise InputError(f"Run {run} was held for review. To accept it, use mrio approve.")
            return _make_latest(store, run)
        earlier = [run for run in store.run_ids() if run < (store.latest_id() or "")]
        if not (accepted := [run for run in earlier if not _state(store, store.manifest(run))]):
            raise InputError("There is no run before the latest.")
        return _make_latest(store, accepted[-1])


def approve(store: Store, wanted: str | None) -> str:
    """Make a run that was held, or rolled back from, the latest: by default the newest."""
    ids = require_runs(store)
    with store.locked():
        run = _make_latest(store, store.resolve(wanted) if wanted else ids[-1])
        store.mark(APPROVED, run)
    return run


def prune(store: Store, keep: int) -> list[str]:
    """Remove all but the newest `keep` runs and the latest, and the downloads and stages that only they used."""
    require_runs(store)
    with store.locked():
        ids, latest = store.run_ids(), store.latest_id()
        manifests = {run: store.manifest(run) for run in ids}  # a run in a newer format stops this here
        removed = [run for run in ids[: max(len(ids) - keep, 0)] if run != latest]
        for run in removed:
            # Renamed first, so that a kill never leaves half a run among the whole ones.
            shutil.rmtree(store.folder(run).rename(store.root / f"{DRAFT}{run}"))
            for kind in (APPROVED, ROLLED_BACK):
                (store.root / kind / run).unlink(missing_ok=True)
            del manifests[run]
        inputs = [
            each for manifest in manifests.values() for each in (*manifest.inputs, *manifest.map_inputs)
        ]
        used = {digest for each in inputs for digest in each.checksums.values()}
        for path in store.downloads.glob("*"):
            if path.name not in used:
                path.unlink()
        prune_cache(store.cache, (stage for each in manifests.values() for stage in each.stages))
    return removed
