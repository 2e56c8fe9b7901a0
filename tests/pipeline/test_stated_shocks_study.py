"""Another year's money, job factors, income and a newcomer's markets, from a study file."""

import shutil
from pathlib import Path

import pytest

from mrio import InputError
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import append, edit, result, run

STUDY = """
[job_factors]
path = "factors.csv"

[results]
deflator = "deflator.csv"

[[scenarios]]
name = "later"
method = "demand"
money_year = { sweep = [2024, 2026] }
sales = [{ region = "Coast", commodity = "seafood", amount = 10 }]
income = [{ region = "Coast", amount = 2 }]
hold = ["fishing"]

[[scenarios]]
name = "drawn"
method = "supply"
money_year = 2026
draws = 10

[[scenarios.output]]
region = "Coast"
industry = "fishing"
measure = "payroll"
amount = { distribution = "uniform", low = -2, high = -0.5 }

[[scenarios]]
name = "farm"
method = "new-industry"
region = "Coast"
industry = "farm"
like = "fishing"
output = 25
money_year = 2030
deflator = { 2024 = 1, 2030 = 1.25 }
supplies = [{ commodity = "fish", share = { sweep = [0.05, 0.1] }, replaces = "all" }]
"""


@pytest.fixture
def study(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "data_raw/starter", tmp_path / "study")
    (folder / "factors.csv").write_text("industry,fte_per_job\nfishing,0.5\n,0.9\n")
    (folder / "fleets.csv").write_text(
        "fleet,industry,jobs,fte_per_job\ntrawl,fishing,380,0.8\nlongline,fishing,340,\n"
    )
    (folder / "deflator.csv").write_text("year,index\n2024,100\n2026,125\n")
    append(folder / "study.toml", STUDY)
    return folder / "study.toml"


def test_a_whole_run(study):
    finished = run(study)
    rows = result(finished)
    sums = rows.groupby(["scenario", "measure"], observed=True)["value"].sum()
    assert list(sums["later (2026)"]) == pytest.approx(list(0.8 * sums["later (2024)"]))
    own = (
        rows.query("effect == 'direct'")
        .groupby(["scenario", "account", "measure"], observed=True)["value"]
        .sum()
    )
    assert own["drawn", "fishing", "labour_income"] == pytest.approx(-1)
    assert own["farm (0.1)", "farm", "output"] == pytest.approx(20)
    assert own["farm (0.1)", "fishing", "output"] == pytest.approx(
        2 * own["farm (0.05)", "fishing", "output"]
    )
    first = own[finished.manifest.scenarios[0].name]
    for fleet, factor in [("trawl", 0.8), ("longline", 0.5), ("plants", 0.9)]:
        assert first[fleet, "jobs_as_fte"] == pytest.approx(factor * first[fleet, "jobs"])
    assert "jobs_as_fte" in set(result(finished, "multipliers")["measure"])
    assert finished.manifest.money_year == 2024
    assert any("Money of 2026" in note for each in finished.manifest.scenarios for note in each.notes)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        (
            "study.toml",
            "money_year = 2026",
            "money_year = 2027",
            'scenario "drawn": money_year: .* no index for 2027',
        ),
        ("deflator.csv", "125", "0", "^deflator.csv, line 3: a price index must be above 0.$"),
        ("factors.csv", "0.5", "50", "factors.csv, line 2: fte_per_job is 50"),
        ("study.toml", 'replaces = "all"', 'replaces = "local"', "replaces"),
    ],
)
def test_refusals(study, file, old, new, message):
    edit(study.with_name(file), old, new)
    with pytest.raises(InputError, match=message):
        check_study(load_study(study), Runner())
