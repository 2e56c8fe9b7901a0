"""Ten thousand draws of a quota cut with uncertain prices, mark-ups and costs, against the same cut once."""

import re
import shutil
import subprocess
from copy import deepcopy
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import tables
from benchmarks.measure import peak_gigabytes, report, timed
from benchmarks.whole_runs import MRIO
from mrio.impact.impact import Impact, Scenario
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.model.model import Model
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study

DEMO = tables.ROOT / "data_raw/north-east-atlantic"
# "LOW to HIGH" stands for a uniform distribution, or for its middle.
OF_HALIBUT = """
catch = [{ species = "halibut", region = "AK", percent = -30 to -5 }]
flexibility = { halibut = -0.7 to -0.3 }
hold = ["other_fishing", "311700"]
markups = { processors = 1.1 to 2.25, wholesalers = 1.2 to 1.8, restaurants = 2 to 3 }
substitution = { processors = 0 to 0.5 }
costs.longline = { proprietors = 0.3 to 0.6, 324 = 0.03 to 0.12, 81 = 0.04 to 0.17, 524 = 0.01 to 0.06 }
"""
OF_DEMO = """
catch = [{ species = "cod", percent = -70 to -50 }]
flexibility = { cod = -0.4 to 0 }
hold = ["fish_processing"]
markups = { plants = 1.4 to 2 }
substitution = { plants = 0.1 to 0.9 }
costs.trawl = { labour = 0.2 to 0.4, C19 = 0.05 to 0.2 }
"""
RANGE = re.compile(r"(-?[\d.]+) to (-?[\d.]+)")
COMPARED = 100  # draws that are also run one by one


def _studies(folder: Path) -> tuple[Path, Path]:
    """The study with that scenario alone: at the middles, and drawn."""
    source, keys = (tables.HALIBUT, OF_HALIBUT) if tables.HAS_DATA else (DEMO, OF_DEMO)
    own = shutil.copytree(source, folder / "catch-draws")
    start = (own / "study.toml").read_text().split("[[scenarios]]")[0]
    start += '[[scenarios]]\nname = "cut"\nmethod = "catch"'
    once, drawn = own / "once.toml", own / "drawn.toml"
    once.write_text(start + RANGE.sub(lambda ends: str((float(ends[1]) + float(ends[2])) / 2), keys))
    uniform = r'{ distribution = "uniform", low = \1, high = \2 }'
    drawn.write_text(start + "\ndraws = 10_000" + RANGE.sub(uniform, keys))
    return once, drawn


def _in_memory(scenario: Scenario, model: Model) -> tuple[float, Impact]:
    """The run and all its result tables, on a model that is built but has run nothing."""
    models = [deepcopy(model) for _ in range(9)]

    def with_results() -> Impact:
        impact = scenario.run(models.pop())
        assert len(impact.effects) and impact.details
        return impact

    return timed(with_results, len(models))


def _command(study: Path) -> float:
    def run() -> None:
        shutil.rmtree(out := study.with_suffix(""), ignore_errors=True)
        data = ["--data", str(tables.DATA)] if tables.HAS_DATA else []
        command = [MRIO, "run", str(study), "--direct", "--out", str(out), *data]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)

    return timed(run, 3)[0]


def ten_thousand_draws(folder: Path) -> None:
    once, drawn = _studies(folder)
    study = load_study(drawn, tables.DATA)
    model, uncertain = check_study(study, Runner(), solve=False).model, study.scenarios[0].scenario
    assert isinstance(uncertain, MonteCarlo)
    theirs, central = _in_memory(uncertain.scenario, model)
    ours, impact = _in_memory(uncertain, model)
    memory = peak_gigabytes()

    sample, some = uncertain.sample(model), slice(None, None, uncertain.draws // COMPARED)
    together = uncertain.solve_linear(central, sample)
    assert together is not None
    np.testing.assert_allclose(
        together.results[some], uncertain.solve(model, sample[some]).results, rtol=1e-7
    )
    work = f"10,000 draws of {sample.shape[1]} numbers of a catch scenario"
    report(f"{work}, in memory", ours, "one scenario", theirs, "at most 5x", ours <= 5 * theirs, memory)

    theirs, ours = _command(once), _command(drawn)
    [written] = drawn.with_suffix("").glob("*/latest/intervals.parquet")
    np.testing.assert_allclose(
        pd.read_parquet(written)["median"], impact.details["intervals"]["median"], rtol=1e-8
    )
    met, memory = ours <= 5 * theirs, peak_gigabytes(children=True)
    report(f"{work}, `mrio run --direct`", ours, "one scenario", theirs, "at most 5x", met, memory)
