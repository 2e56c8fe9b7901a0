"""A real scheduler and two worker processes on loopback."""

import subprocess
import sys
from contextlib import ExitStack

import pandas as pd
import pytest
from distributed import Client

from tests.files import MRIO, append, run

pytestmark = pytest.mark.slow
SWEEP = f"""
[[scenarios]]
name = "sweep"
method = "supply"
output = [{{ industry = "cod_fleet", percent = {{ sweep = {list(range(-70, 0))} }} }}]
"""
DRAWS = """
[[scenarios]]
name = "uncertain"
method = "price-quantity"
draws = {draws}
output = [{{ industry = "cod_fleet", percent = -20, flexibility = {{ distribution = "uniform", low = -1, high = 0 }} }}]
elasticities = {{ demand = -0.5, primary = {{ capital = 2 }} }}
"""


@pytest.fixture
def study(starter):
    append(starter, SWEEP)
    return starter


def assert_same_as_a_serial_run(study, out):
    serial = run(study)
    names = [name for name in serial.manifest.files if name.endswith(".parquet")]
    assert "intervals.parquet" in names
    for name in names:
        pd.testing.assert_frame_equal(
            pd.read_parquet(out / "my-study/latest" / name), pd.read_parquet(serial.folder / name), rtol=1e-12
        )


def test_a_worker_stopped_midway_changes_no_result(
    study, tmp_path, prefect_environment, free_port, eventually
):
    append(study, DRAWS.format(draws=600))
    address = f"tcp://127.0.0.1:{free_port}"
    with ExitStack() as stack:

        def start(*command, **keywords):
            process = stack.enter_context(
                subprocess.Popen(command, cwd=tmp_path, env=prefect_environment, **keywords)
            )
            stack.callback(process.kill)
            return process

        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        start(sys.executable, "-m", "dask", "scheduler", "--port", str(free_port), *local, **quiet)
        workers = {
            name: start(
                sys.executable,
                "-m",
                "dask",
                "worker",
                address,
                "--name",
                name,
                "--nthreads",
                "1",
                "--no-nanny",
                *local,
                **quiet,
            )
            for name in ("first", "second")
        }
        client = stack.enter_context(Client(address, timeout=120))
        client.wait_for_workers(2, timeout=120)
        [doomed] = [
            key for key, worker in client.scheduler_info()["workers"].items() if worker["name"] == "first"
        ]
        running = start(
            MRIO,
            "run",
            study,
            "--dask",
            address,
            "--out",
            "out",
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

        seen = set()

        def is_midway():
            busy = {key for key in client.processing()[doomed] if "solve" in str(key).lower()}
            seen.update(busy)
            return bool(busy) and len(seen - busy) > 1

        eventually(lambda: running.poll() is not None or is_midway())
        assert running.poll() is None, running.communicate()
        workers["first"].kill()
        _, errors = running.communicate(timeout=600)
    assert (running.returncode, "Traceback" in errors) == (0, False), errors
    assert_same_as_a_serial_run(study, tmp_path / "out")


def test_a_local_cluster(study, tmp_path, prefect_environment):
    append(study, DRAWS.format(draws=60))
    command = [MRIO, "run", study, "--dask", "local", "--out", "out"]
    ended = subprocess.run(
        command, cwd=tmp_path, env=prefect_environment, capture_output=True, text=True, timeout=600
    )
    assert (ended.returncode, ended.stderr) == (0, "")
    assert_same_as_a_serial_run(study, tmp_path / "out")


def test_dask_needs_prefect(mrio, starter):
    assert mrio("run", starter, "--dask", "local", "--direct").status == 2
