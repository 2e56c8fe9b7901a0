"""format-1/ is a run of the study in starter-1/, whose tables are made up. It is never regenerated."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from pipeline.files.reader import checksum
from pipeline.store import stored_tables as tables
from pipeline.store.integrity import damage_in
from pipeline.store.link import point
from pipeline.store.manifest import read_manifest
from tests.economies import largest_gap
from tests.files import result, run

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def stored(tmp_path):
    """The run, where a user who upgrades would have it."""
    name = json.loads((STORED / "manifest.json").read_text(encoding="utf-8"))["run"]
    folder = shutil.copytree(STORED, tmp_path / "data_processed/my-study/runs" / name)
    point(folder.parents[1] / "latest", folder)
    return folder


def test_it_opens_whole(stored):
    manifest = read_manifest(stored)
    assert manifest.format_version == 1 and not damage_in(stored, manifest)
    table = tables.read_tables(stored, manifest).table
    assert largest_gap(table) < 1e-12
    assert table.output[0, table.position("industry", "cod_fleet")] == pytest.approx(0.4 * 120)


def test_every_command_reads_it_and_a_new_run_leaves_it_alone(stored, starter, mrio):
    assert mrio("export", "my-study", "csv").status == 0
    assert len(pd.read_csv("csv/impacts.csv")) == len(pd.read_parquet(stored / "impacts.parquet"))
    assert mrio("run", starter, "--direct", "--force").status == 0
    assert stored.name in mrio("runs", "my-study").out
    assert "0 cells moved" in mrio("compare", "my-study").out
    assert stored.name in mrio("rollback", "my-study").out
    assert all(checksum(stored / name) == digest for name, digest in read_manifest(stored).files.items())


def test_another_study_reads_its_tables(stored, tmp_path):
    (tmp_path / "study.toml").write_text(
        f"name = 'next'\n[tables]\nformat = 'tidy'\npath = '{stored / 'tables'}'\nyear = 2024\nunit = 'million USD'\n"
    )
    then, now = (
        pd.read_parquet(stored / "multipliers.parquet"),
        result(run(tmp_path / "study.toml"), "multipliers"),
    )
    then, now = (
        each.query("closure == 'open' and measure == 'output'")["value"].tolist() for each in (then, now)
    )
    assert now == pytest.approx(then)
