"""The review of a new run, against the last accepted one that can be trusted."""

import pandas as pd

from pipeline.store.compare import reasons_to_hold
from pipeline.store.history import accepted_before
from pipeline.store.integrity import damage_in
from pipeline.store.store import Store


def review(
    store: Store, latest: str | None, fingerprint: str, multipliers: pd.DataFrame, most: float
) -> list[str]:
    """The reasons to hold it. Damage to the latest run never lets a change through unseen."""
    if latest is None:
        return []
    manifest = store.catalogue().manifests.get(latest)
    if manifest and not damage_in(store.folder(latest), manifest, ["multipliers.parquet"]):
        return reasons_to_hold(store.folder(latest), multipliers, most)
    if manifest and manifest.fingerprint == fingerprint:
        return []  # the accepted run, made again
    lost = f"The multipliers of the latest run, {latest}, are damaged or gone"
    if earlier := accepted_before(store, latest):
        store.warn(f"{lost}, so the review compared with run {earlier.run}.")
        return reasons_to_hold(store.folder(earlier.run), multipliers, most)
    if not store.run_ids():
        store.warn(f"{lost}, as is every other run, so there was no review.")
        return []
    return [f"{lost}, and no earlier run is whole, so this one could not be reviewed."]
