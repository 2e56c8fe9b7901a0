"""The command line, from the start of the process to its end."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import tables
from benchmarks.commands import MRIO, run_study, study_of
from benchmarks.measure import peak_gigabytes, report, timed
from mrio.model.model import Model

UPDATE = '[update]\ntargets = "targets.csv"\n'


def _quietly(*command: str | Path) -> None:
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


def _updated_run(folder: Path, regions: int, repeats: int) -> tuple[float, int]:
    """The seconds that the stages took, without Python's start, and the number of cells."""
    table = tables.read(folder, regions)
    output = pd.Series(table.output.ravel(), Model(table).industry_index)
    targets = (output * np.random.default_rng(0).uniform(1.0, 1.1, len(output)))[output > 0]
    targets.rename("value").reset_index().assign(table="output").to_csv(folder / "targets.csv", index=False)
    study = study_of(folder, regions, [(tables.largest_fishery(table)[0], tables.FISHERY)], UPDATE)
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
