"""The tables that are measured: BEA's Detail tables divided among states, or made-up ones without that data."""

import os
import re
import shutil
from functools import partial
from pathlib import Path

from mrio.build.sectors.aggregate import aggregate
from mrio.tables.table import Table
from mrio.tables.tidy import table_of, to_frames
from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.store.parquet import read_parquet, write_parquet
from pipeline.study.load import load_study
from tests.economies import supply_use

ROOT = Path(__file__).resolve().parents[1]
HALIBUT = ROOT / "data_raw/pacific-halibut"
DATA = Path(os.environ.get("MRIO_DATA", ROOT.parent / "shared/data"))
HAS_DATA = (DATA / "us/bea").is_dir()
FISHERY, PROCESSING = ("halibut", "311700") if HAS_DATA else ("S0", "S1")
SIZES = (5, 15, 20, 51)


def write_all(folder: Path) -> None:
    """A folder of Parquet files in the tidy format for each number of regions."""
    make = partial(_merged, _states(folder)) if HAS_DATA else partial(supply_use, 0, sectors=400)
    for regions in SIZES:
        for name, frame in to_frames(make(regions=regions)).items():
            write_parquet(frame, folder / str(regions) / f"{name}.parquet")


def _states(folder: Path) -> Table:
    study = shutil.copytree(HALIBUT, folder / "detail") / "study.toml"
    study.write_text(re.sub(r"(?m)^keep = .*$", "", study.read_text()))
    loaded = load_study(study, DATA)
    return build_tables(loaded.keys, loaded.files, Runner()).table


def _merged(states: Table, regions: int) -> Table:
    """The states that land most halibut, then the largest, and the others as one."""
    landed, size = states.output[:, states.position("industry", FISHERY)], states.output.sum(axis=1)
    ranked = [name for *_, name in sorted(zip(landed, size, states.regions, strict=True), reverse=True)]
    if regions == len(ranked):
        return states
    return aggregate(states, regions=dict.fromkeys(ranked[regions - 1 :], "rest"))


def read(folder: Path, regions: int) -> Table:
    frames = {path.stem: read_parquet(path) for path in (folder / str(regions)).glob("*.parquet")}
    return table_of(year=2017, unit="million USD", basis="basic", **frames)


def largest_fishery(table: Table) -> tuple[str, int]:
    """Its region, and its place among all regions' industries."""
    industry = table.position("industry", FISHERY)
    region = int(table.output[:, industry].argmax())
    return table.regions[region], region * len(table.industries) + industry
