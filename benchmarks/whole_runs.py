"""The command line, from the start of the process to its end."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import tables
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.model.model import Model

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
output = [{{ region = "{region}", industry = "{industry}", percent = -20 }}]
"""
UPDATE = '[update]\ntargets = "targets.csv"\n'


def _quietly(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _study(folder: Path, regions: int, shocks: list[tuple[str, str]], more: str = "") -> Path:
    scenarios = [
        SCENARIO.format(number=number, region=region, industry=industry)
        for number, (region, industry) in enumerate(shocks)
    ]
    (folder / "study.toml").write_text("".join([STUDY.format(regions=regions), more, *scenarios]))
    return folder / "study.toml"


def run_study(study: Path) -> Path:
    shutil.rmtree(study.parent / "out", ignore_errors=True)
    _quietly(MRIO, "run", study, "--direct", "--out", study.parent / "out")
    return study.parent / "out/measured/latest"


def twenty_scenarios(folder: Path) -> None:
    table = tables.read(folder, 15)
    # Twenty different industries, so that no scenario can share another's solution.
    shocked = np.random.default_rng(0).choice(np.flatnonzero(table.output), 20, replace=False)
    model = Model(table)
    study = _study(folder, 15, list(model.industry_index[shocked]))
    ours, run = timed(lambda: run_study(study), 3)
    memory = peak_gigabytes(children=True)

    matrix = np.eye(len(model.output)) - model.system.core_matrix()
    theirs, inverse = timed(lambda: np.linalg.inv(matrix), 3)
    expected = inverse[:, shocked].sum(axis=0) / inverse[shocked, shocked] * -0.2 * model.output[shocked]
    found = (
        pd.read_parquet(run / "impacts.parquet")
        .query("measure == 'output'")
        .groupby("scenario")["value"]
        .sum()
    )
    np.testing.assert_allclose([found[f"cut-{number}"] for number in range(20)], expected, rtol=1e-8)
    work = "`mrio run --direct`, 20 supply scenarios, 15 x 400"
    report(work, ours, "numpy.linalg.inv", theirs, "faster", ours < theirs, memory)


def _updated_run(folder: Path, regions: int, repeats: int) -> tuple[float, int]:
    """The seconds that the stages took, without Python's start, and the number of cells."""
    table = tables.read(folder, regions)
    output = pd.Series(table.output.ravel(), Model(table).industry_index)
    targets = (output * np.random.default_rng(0).uniform(1.0, 1.1, len(output)))[output > 0]
    targets.rename("value").reset_index().assign(table="output").to_csv(folder / "targets.csv", index=False)
    study = _study(folder, regions, [(tables.largest_fishery(table)[0], tables.FISHERY)], UPDATE)
    cells = sum(np.count_nonzero(values) for values in table.blocks.values())
    del table
    seconds = []
    for _ in range(repeats):
        run = run_study(study)
        seconds.append(sum(json.loads((run / "manifest.json").read_text())["timings"].values()))
    found = pd.read_parquet(run / "baseline.parquet").query("measure == 'output'")
    np.testing.assert_allclose(
        found.set_index(["region", "account"])["value"][targets.index], targets, rtol=1e-8
    )
    return float(np.median(seconds)), cells


def fifty_one_regions(folder: Path) -> None:
    small, few = _updated_run(folder, 5, 3)
    ours, many = _updated_run(folder, 51, 1)
    memory = peak_gigabytes(children=True)
    work = f"Read, validate, update, solve and write, 51 x 400, {many / 1e6:.1f} million cells"
    peer, met = f"5 x 400, {few / 1e6:.2f} million", memory < 6 and ours <= 15 * small
    report(work, ours, peer, small, "under 6 GB, at most 15x", met, memory)


def asking_for_help(folder: Path) -> None:
    ours, _ = timed(lambda: _quietly(MRIO, "--help"), 9)
    theirs, _ = timed(lambda: _quietly(sys.executable, "-c", "import pandas"), 9)
    report("`mrio --help`", ours, "import pandas", theirs, "faster", ours < theirs, None)
