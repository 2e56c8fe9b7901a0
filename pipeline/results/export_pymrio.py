"""A table as the Parquet folders that pymrio loads."""

import json
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from mrio.tables.convert import to_symmetric
from mrio.tables.roles import COMPONENTS, FINAL_USERS, IMPORTS, PROPRIETORS
from mrio.tables.table import Table, has_proprietors


def write_pymrio(table: Table, name: str, folder: Path) -> None:
    """The symmetric table. pymrio has no abroad, so exports are final demand and imports a factor input."""
    table = to_symmetric(table)
    count, size, regions = len(table.industries), table.output.size, len(table.regions)
    sectors = pd.MultiIndex.from_product([table.regions, table.industries], names=["region", "sector"])
    categories = pd.MultiIndex.from_product([table.regions, FINAL_USERS], names=["region", "category"])
    final = table.flows[:-1, :count, :-1, count:].copy()
    final[np.arange(regions), :, np.arange(regions), -1] = table.flows[:-1, :count, -1, -1]
    core = {
        "Z": pd.DataFrame(table.flows[:-1, :count, :-1, :count].reshape(size, size), sectors, sectors),
        "Y": pd.DataFrame(final.reshape(size, -1), sectors, categories),
        "unit": pd.DataFrame({"unit": table.unit}, sectors),
    }
    _write_system(folder, core, {"systemtype": "IOSystem"})
    metadata = {
        "description": f"{name}, {table.year}",
        "name": name,
        "system": "ixi",
        "version": str(table.year),
        "history": [],
    }
    (folder / "metadata.json").write_text(json.dumps(metadata), encoding="utf-8")
    imports = table.flows[-1, :, :-1, :count].sum(axis=0)[:, None]
    components = [name for name in COMPONENTS if name != PROPRIETORS or has_proprietors(table)]
    factors = np.concatenate([table.primary_inputs[:, np.isin(COMPONENTS, components)], imports], axis=1)
    for extension, values, units in [
        ("factor_inputs", factors, dict.fromkeys([*components, IMPORTS], table.unit)),
        ("satellites", table.satellites, {code: code for code in table.indicators}),
    ]:
        if units:
            rows = pd.Index(list(units), name="stressor")
            frames = {
                "F": pd.DataFrame(values.transpose(1, 0, 2).reshape(-1, size), rows, sectors),
                "unit": pd.DataFrame({"unit": list(units.values())}, rows),
            }
            _write_system(folder / extension, frames, {"systemtype": "Extension", "name": extension})


def _write_system(folder: Path, frames: Mapping[str, pd.DataFrame], parameters: Mapping[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for name, frame in frames.items():
        frame.to_parquet(folder / f"{name}.parquet")
        files[name] = {
            "name": f"{name}.parquet",
            "nr_index_col": str(frame.index.nlevels),
            "nr_header": str(frame.columns.nlevels),
        }
    (folder / "file_parameters.json").write_text(json.dumps({"files": files, **parameters}), encoding="utf-8")
