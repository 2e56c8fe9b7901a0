"""Draws, figures by weight and restated money, on the starter's tables and a fleet that makes a loss."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import pipeline
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts

pytestmark = pytest.mark.slow

STARTER = (Path(__file__).parents[2] / "data_raw" / "starter").as_posix()
FISHERY = f"""
[fishery]
landings = "{STARTER}/landings.csv"
fleets = "{STARTER}/fleets.csv"
chain = "{STARTER}/chain.csv"
products = ["fish", "seafood"]
weight = "tonne"
"""
CUT = 'output = [{ industry = "fishing", percent = -20 }]\n'


def run(folder, method, keys, sections="", tables=f"{STARTER}/tables"):
    (folder / "study.toml").write_text(
        f'name = "s"\n[tables]\nformat = "tidy"\npath = "{tables}"\nyear = 2024\nunit = "million USD"\n'
        f'{sections}\n[[scenarios]]\nname = "a"\nmethod = "{method}"\n{keys}'
    )
    return pipeline.run_study(folder / "study.toml", folder / "out")


def warnings_of(results):
    manifest = json.loads((results / "manifest.json").read_text())
    return [*manifest["warnings"], *manifest["scenarios"][0]["warnings"]]


def test_drawn_costs_of_a_fleet_that_makes_a_loss_keep_their_signs(tmp_path):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables/flows.csv").write_text(
        "origin,product,destination,user,value\n"
        "C,fishing,C,households,100\nC,fuel,C,fishing,160\nC,fuel,C,households,840\n"
    )
    (tmp_path / "tables/value_added.csv").write_text(
        "region,component,industry,value\nC,capital,fishing,-60\nC,labour,fuel,1000\n"
    )
    keys = CUT + 'draws = 200\ninterval = 0.98\nuncertain_costs = [{ industry = "fishing", error = 0.6 }]'
    found = pd.read_parquet(run(tmp_path, "supply", keys, tables="tables") / "intervals.parquet")
    # Fuel less the loss is 100, and their product is 160 x 60 times both factors.
    factors = UncertainCosts(industry="fishing", error=0.6).factors(
        np.random.default_rng(0).uniform(1e-12, 1, (2, 200))
    )
    fuel = 50 + np.sqrt(2500 + 9600 * factors.prod(axis=0))
    output = found.query("region == '(all)' and measure == 'output'")[["low", "median", "high"]]
    assert output.to_numpy()[0] == pytest.approx(np.quantile(-0.2 * (100 + fuel), [0.01, 0.5, 0.99]))


@pytest.mark.parametrize(
    ("key", "low", "high", "warning"),
    [
        ("flexibility.cod", -0.6, 0.2, "the flexibility is positive"),
        ("flexibility.cod", -0.6, -0.1, None),
        ("markups.shops", 0.8, 1.6, "for less than it pays"),
        ("markups.shops", 1.1, 1.6, None),
    ],
)
def test_draws_with_an_implausible_input_are_counted(tmp_path, key, low, high, warning):
    keys = (
        'catch = [{ species = "cod", percent = -20 }]\nhold = ["processing"]\ndraws = 20\n'
        f'{key} = {{ distribution = "uniform", low = {low}, high = {high} }}'
    )
    found = warnings_of(run(tmp_path, "catch", keys, FISHERY))
    if warning is None:
        assert not found
    else:
        drawn = low + (high - low) * np.random.default_rng(0).uniform(1e-12, 1, 20)
        count = (drawn > 0 if low < 0 else drawn < 1).sum()
        [text] = found
        assert f"{count} of 20 draws have an implausible input" in text
        assert warning in text


def test_draws_in_which_a_limit_does_not_bind_share_a_rank(tmp_path):
    keys = (
        'draws = 40\ncapacity = [{ industry = "fishing", '
        'percent = { distribution = "uniform", low = -10, high = 30 } }]'
    )
    drivers = pd.read_parquet(run(tmp_path, "disruption", keys) / "drivers.parquet")
    limits = -10 + 40 * np.random.default_rng(0).uniform(1e-12, 1, 40)
    assert list(drivers["correlation"]) == pytest.approx([spearmanr(limits, limits.clip(max=0))[0]] * 4)


def test_an_entry_that_does_not_change_lends_no_unit_of_weight(tmp_path):
    keys = (
        'output = [{ industry = "processing", percent = 0, price = 2, per = "pound" },'
        '{ industry = "fishing", percent = -10, price = 3000, per = "tonne" }]'
    )
    found = pd.read_parquet(run(tmp_path, "supply", keys) / "per_weight.parquet")
    assert set(found.query("measure == 'output'")["unit"]) == {"USD per tonne"}


@pytest.mark.parametrize(("year", "loss", "warnings"), [("year = 2026", -30, 0), ("", -37.5, 1)])
def test_inflation_that_an_update_and_restating_both_count_gets_a_warning(tmp_path, year, loss, warnings):
    (tmp_path / "targets.csv").write_text("table,region,industry,percent\noutput,*,*,25\n")
    (tmp_path / "index.csv").write_text("year,index\n2024,80\n2026,100\n")
    sections = (
        f'[update]\ntargets = "targets.csv"\ninflation = 25\n{year}\n'
        '[results]\nyear = 2026\ndeflator = "index.csv"'
    )
    results = run(tmp_path, "supply", CUT, sections)
    direct = pd.read_parquet(results / "impacts.parquet").query("measure == 'output' and effect == 'direct'")
    assert direct["value"].sum() == pytest.approx(loss)
    assert sum("counts that inflation again" in each for each in warnings_of(results)) == warnings
