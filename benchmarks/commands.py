"""Studies on the measured tables, and `mrio run` from the start of its process to its end."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow.dataset as ds

MRIO = str(Path(sys.executable).with_name("mrio"))
STUDY = """name = "measured"
[tables]
format = "tidy"
path = "{regions}"
year = 2017
unit = "million USD"
[closure]
income = "{regions}/income.parquet"
"""
SCENARIO = """[[scenarios]]
name = "cut-{number}"
method = "supply"
output = [{{ region = "{region}", industry = "{industry}", percent = {percent} }}]
"""
# A child starts with its parent's peak, so a small process starts the command and reports the command's own.
PEAK = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


class Run(NamedTuple):
    seconds: float
    gigabytes: float  # the peak of its largest process
    folder: Path


def study_of(
    folder: Path, regions: int, shocks: Iterable[tuple[str, str]], more: str = "", percent: str = "-20"
) -> Path:
    scenarios = [
        SCENARIO.format(number=number, region=region, industry=industry, percent=percent)
        for number, (region, industry) in enumerate(shocks)
    ]
    (folder / "study.toml").write_text("".join([STUDY.format(regions=regions), more, *scenarios]))
    return folder / "study.toml"


def measured_run(study: Path, repeats: int = 1, options: tuple[str, ...] = ("--direct",)) -> Run:
    """The medians. Each starts from an empty store."""
    out, found = study.parent / "out", []
    environment = os.environ | {"PREFECT_HOME": str(study.parent / "prefect")}
    for _ in range(repeats):
        shutil.rmtree(out, ignore_errors=True)
        start = time.perf_counter()
        command = [sys.executable, "-c", PEAK, MRIO, "run", study, "--out", out, *options]
        kilobytes = subprocess.run(command, check=True, stdout=subprocess.PIPE, env=environment).stdout
        found.append((time.perf_counter() - start, int(kilobytes) / 1e6))
    return Run(*np.median(found, axis=0).tolist(), out / "measured/latest")


def run_study(study: Path) -> Path:
    return measured_run(study).folder


def output_by(run: Run, *keys: str) -> pd.Series:
    """The change in output, summed as a dashboard would sum it."""
    rows = ds.dataset(run.folder / "impacts.parquet").to_table(
        [*keys, "value"], ds.field("measure") == "output"
    )
    return rows.group_by(keys).aggregate([("value", "sum")]).to_pandas().set_index(list(keys))["value_sum"]
