"""Tables in a run's folder, as Parquet."""

import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from mrio.findings import Finding
from mrio.tables.table import Table
from mrio.tables.tidy import on_axes, to_frames
from pipeline.results.validate import RESULTS_STAGE
from pipeline.stages.stage import Tables
from pipeline.store.integrity import damage_in, damaged
from pipeline.store.manifest import Manifest, TablesRecord
from pipeline.store.parquet import read_parquet, write_parquet

FOLDER = "tables"
FIT, MARGINS, ADJUSTMENTS = "targets.parquet", "published_margins.parquet", "adjustments.parquet"


def write_tables(tables: Tables, run: Path) -> None:
    for name, frame in to_frames(tables.table).items():
        write_parquet(frame, run / FOLDER / f"{name}.parquet")
    write_parquet(tables.adjustments, run / ADJUSTMENTS)
    if len(tables.fit):
        write_parquet(tables.fit, run / FIT)
    if tables.margins is not None:
        write_parquet(tables.margins, run / MARGINS)


def reuse_tables(run: Path, manifest: Manifest, draft: Path) -> Tables:
    (draft / FOLDER).mkdir()
    names = [name for name in manifest.files if _is_table(name) or name in (FIT, MARGINS, ADJUSTMENTS)]
    for name in names:
        shutil.copyfile(run / name, draft / name)
    if damage := damage_in(draft, manifest, names):  # since it was checked
        raise damaged(run, damage)
    return read_tables(draft, manifest)


def _is_table(name: str) -> bool:
    return name.startswith(f"{FOLDER}/") and name.endswith(".parquet")


def read_table(run: Path, record: TablesRecord, files: Iterable[str]) -> Table:
    """Only from the `files` of its manifest, whatever else has been put beside them."""
    names = sorted(filter(_is_table, files))
    frames = {Path(name).stem: read_parquet(run / name) for name in names}
    return on_axes(frames, record.codes, record.year, record.unit, record.basis)


def read_tables(run: Path, manifest: Manifest) -> Tables:
    record = manifest.tables
    stored = {"fit": FIT, "margins": MARGINS, "adjustments": ADJUSTMENTS}
    frames: dict[str, Any] = {
        field: pd.read_parquet(run / name) for field, name in stored.items() if name in manifest.files
    }
    checks = tuple(check for check in manifest.checks if check.stage != RESULTS_STAGE)
    return Tables(
        read_table(run, record, manifest.files),
        findings=tuple(map(Finding, record.notes) if record.findings is None else record.findings),
        checks=checks,
        names=record.sector_names,
        region_names=record.region_names,
        parents=record.parents,
        merged_into=record.merged_into,
        sectors_merged_into=record.sectors_merged_into or {},
        nations=record.nations or {},
        **frames,
    )


def describe(tables: Tables, fingerprint: str, recipe: str, notes: Iterable[str]) -> TablesRecord:
    table = tables.table
    sectors = {*table.industries, *table.commodities, *tables.parents.values()}
    return TablesRecord(
        fingerprint=fingerprint,
        recipe=recipe,
        kind=table.KIND,
        year=table.year,
        unit=table.unit,
        basis=table.basis,
        codes={name: getattr(table, name) for name in ("regions", "industries", "commodities", "indicators")},
        sector_names={code: name for code, name in tables.names.items() if code in sectors},
        region_names=dict(tables.region_names),
        parents=dict(tables.parents),
        merged_into=dict(tables.merged_into),
        sectors_merged_into=dict(tables.sectors_merged_into),
        nations=dict(tables.nations),
        notes=list(notes),
        findings=list(tables.findings),
    )
