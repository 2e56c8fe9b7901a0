"""`mrio export`: a stored run, checked and then written in another format."""

from pathlib import Path
from typing import Literal

import pandas as pd

from mrio.errors import InputError
from pipeline.files.folder import require_empty
from pipeline.results.export_csv import write_csv
from pipeline.results.export_pymrio import write_pymrio
from pipeline.store.store import Store
from pipeline.store.stored_tables import read_table


def export_run(store: Store, run: str, folder: Path, format: Literal["csv", "pymrio"]) -> list[str]:
    """Returns the labels that were marked as text."""
    require_empty(folder)
    if folder.resolve().is_relative_to(store.root.resolve()):
        raise InputError(
            f"{folder} is among the study's stored runs, which must not change. Name another folder."
        )
    manifest, marked = store.whole(run), []
    if format == "pymrio":
        write_pymrio(read_table(store.folder(run), manifest.tables, manifest.files), manifest.study, folder)
        return []
    for name in manifest.files:
        if name.endswith(".parquet"):
            path = (folder / name).with_suffix(".csv")
            path.parent.mkdir(parents=True, exist_ok=True)
            frame = pd.read_parquet(store.folder(run) / name)
            # With a byte-order mark, spreadsheets read names with accents right.
            marked += write_csv(frame, path, index=False, encoding="utf-8-sig")
    return list(dict.fromkeys(marked))
