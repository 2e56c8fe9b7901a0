"""The real command, on Prefect's embedded server."""

import sqlite3
import subprocess
from contextlib import closing

import pandas as pd
import pytest

from tests.files import MRIO

pytestmark = pytest.mark.slow


def test_prefect_gives_the_same_results_as_direct_and_keeps_their_history(
    demo_run, tmp_path, prefect_environment
):
    environment = prefect_environment | {"PREFECT_HOME": str(tmp_path / "home")}
    ended = subprocess.run(
        [MRIO, "demo"], cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert "All regions" in ended.stdout

    latest = tmp_path / "data_processed/north-east-atlantic/latest"
    names = [path.relative_to(demo_run) for path in demo_run.rglob("*.parquet")]
    assert len(names) > 10
    for name in names:
        pd.testing.assert_frame_equal(
            pd.read_parquet(latest / name), pd.read_parquet(demo_run / name), rtol=1e-12
        )

    with closing(sqlite3.connect(tmp_path / "home/prefect.db")) as history:
        flows = {name for (name,) in history.execute("select name from flow")}
        tasks = history.execute("select name, state_type from task_run").fetchall()
    assert flows == {"mrio-study", "mrio-build", "mrio-impact"}
    assert {state for _, state in tasks} == {"COMPLETED"}
    assert {"Read the tables", "Split A03", "Run quota-cut", "Publish"} <= {
        name.rpartition("-")[0] for name, _ in tasks
    }
