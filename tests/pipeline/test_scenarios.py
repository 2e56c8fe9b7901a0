"""Each method, from the study file to its result tables."""

import pandas as pd
import pytest

from mrio.errors import InputError
from pipeline.study.load import load_study
from pipeline.study.scenarios import parse_scenarios
from tests.files import append, edit, result, run

pytestmark = pytest.mark.slow

MORE = """
[[scenarios]]
name = "fuel"
method = "price"
costs = [{ component = "imports", commodity = "goods", percent = { distribution = "normal", mean = 30, sd = 3 } }]

[[scenarios]]
name = "scarce"
method = "price-quantity"
output = [{ industry = "cod_fleet", percent = -20, flexibility = -0.5 }]
elasticities = { demand = -0.5 }

[[scenarios]]
name = "worth"
method = "supply"
contribution = true
output = [{ industry = "cod_fleet" }]

[[scenarios]]
name = "farm"
method = "new-industry"
region = "Inland"
industry = "salmon_farm"
output = 12
costs = { goods = 0.5, labour = 0.3, capital = 0.2 }
satellites = { jobs = 60 }
"""


def test_every_method_runs_from_a_study(starter):
    append(starter, MORE + '[units]\njobs = "full-time jobs"\n')
    finished = run(starter)
    impacts = result(finished)
    direct = impacts.query("effect == 'direct' and measure == 'output'").groupby("scenario")["value"].sum()
    assert direct[["worth", "farm"]].tolist() == pytest.approx([48, 12])
    assert set(impacts["unit"]) == {"million USD", "full-time jobs"}
    assert set(result(finished, "prices")["scenario"]) == {"fuel", "scarce"}
    current = result(finished, "impacts_current").query("account == 'cod_fleet' and measure == 'output'")
    assert current["value"].item() == pytest.approx(48 * (0.8 * 1.1 - 1))
    assert set(result(finished, "scenario_tables/make")["prices"]) == {"base", "new"}
    assert result(finished, "draws").iloc[0].tolist() == ["fuel", 1000, 0, 0, 0.9]
    page = (finished.folder / "report.html").read_text()
    assert all(
        text in page
        for text in ["It supports", "The prices that move most", "How uncertain it is", "salmon_farm"]
    )


def test_a_sweep_makes_a_scenario_for_each_value(starter):
    edit(starter, "percent = -20", "percent = { sweep = [-10, -30] }")
    finished = run(starter)
    totals = result(finished).query("measure == 'jobs'").groupby("scenario")["value"].sum()
    assert totals["quota-cut (-30)"] == pytest.approx(3 * totals["quota-cut (-10)"])
    assert result(finished, "sweeps").iloc[1].tolist() == [
        "quota-cut (-30)",
        "quota-cut",
        "output, entry 1, percent",
        -30,
    ]


def test_a_study_of_prices_alone_or_of_no_scenario_still_has_every_file(starter):
    text = starter.read_text()
    for scenarios in (MORE.split("\n\n")[0], ""):
        starter.write_text(text[: text.index("[[scenarios]]")] + scenarios)
        empty = result(run(starter))
        assert list(empty.columns) == [
            "scenario",
            "region",
            "account",
            "measure",
            "linkage",
            "effect",
            "value",
            "unit",
        ]
        assert empty.empty


def test_a_faulty_distribution_is_named_with_its_place(starter):
    edit(starter, "percent = -20", 'percent = { distribution = "normal", mean = -20, stdev = 2 }')
    with pytest.raises(InputError, match="output, entry 1, percent: a normal distribution takes mean and sd"):
        load_study(starter)


def test_the_demo_has_prices_and_intervals(demo_run):
    intervals = (
        pd.read_parquet(demo_run / "intervals.parquet")
        .query("region == '(all)' and measure == 'output'")
        .iloc[0]
    )
    central = (
        pd.read_parquet(demo_run / "impacts.parquet")
        .query("scenario == 'with-prices' and measure == 'output'")["value"]
        .sum()
    )
    assert intervals["low"] < central < intervals["high"]
    revenue = pd.read_parquet(demo_run / "fleet_profits.parquet").groupby("scenario")["revenue_after"].sum()
    cod_left = 9624.4 * 0.39 * 3.2 / 1e3
    assert revenue["with-prices"] - revenue["quota-cut"] == pytest.approx(cod_left * 0.2 * 0.61, rel=1e-3)


def test_prices_and_quantities_on_real_tables(demo_model):
    keys = {
        "name": "cut",
        "method": "price-quantity",
        "output": [{"industry": "demersal", "percent": -20, "flexibility": -0.4}],
        "hold": ["other_fishing"],
        "forward": [
            {"industry": "fish_processing", "inputs": ["demersal", "other_fishing", "fish_processing"]}
        ],
        "elasticities": {"demand": {"demersal": -0.8, "fish_processing": -0.8, "I": -0.6}},
    }
    prices = (
        parse_scenarios([keys])[0].scenario.run(demo_model).details["prices"].query("account == 'demersal'")
    )
    assert prices["change"].tolist() == pytest.approx([0.08] * 5)
