"""`mrio check` refuses what `mrio run` refuses, and gives its warnings."""

import pytest

from mrio.errors import InputError
from pipeline import load_model
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import run

STUDY = """name = "chain"
[tables]
format = "tidy"
path = "."
year = 2020
unit = "million USD"
"""
FLOWS = "origin,product,destination,user,value\nR,fish,R,plant,80\nR,fish,abroad,exports,20\nR,plant,R,households,200\n"
WAGES = "region,component,industry,value\nR,labour,fish,100\nR,labour,plant,120\n"


def study_with(folder, scenario):
    keys = STUDY + (f'[[scenarios]]\nname = "it"\n{scenario}' if scenario else "")
    for name, text in {"flows.csv": FLOWS, "value_added.csv": WAGES, "study.toml": keys}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return folder / "study.toml"


@pytest.mark.parametrize(
    "scenario",
    [
        'method = "disruption"\ncapacity = [{ industry = "fish", percent = -90 }]',
        'method = "price-quantity"\ncosts = [{ component = "labour", percent = 50 }]\nelasticities = { demand = -9 }',
        'method = "supply"\ndraws = 2\n[[scenarios.output]]\nindustry = "fish"\n'
        'percent = { distribution = "normal", mean = -99, sd = 50 }',
    ],
)
def test_what_only_solving_shows_is_refused_by_both(scenario, tmp_path):
    study = study_with(tmp_path, scenario)
    with pytest.raises(InputError) as ran:
        run(study, tmp_path / "out")
    with pytest.raises(InputError) as checked:
        check_study(load_study(study), Runner())
    assert checked.value.problems == ran.value.problems
    assert load_model(study).table.industries == ("fish", "plant")


def test_both_give_the_same_warnings(tmp_path):
    study = study_with(
        tmp_path, 'method = "supply"\nhold = ["fish"]\noutput = [{ industry = "plant", percent = 50 }]'
    )
    [text] = run(study, tmp_path / "out").manifest.scenarios[0].warnings
    found = check_study(load_study(study), Runner()).findings
    assert [str(each) for each in found if each.severity == "warning"] == [f"it: {text}"]


@pytest.mark.parametrize(
    "scenario", ["", 'method = "price"\ncosts = [{ component = "labour", percent = 5 }]']
)
def test_a_study_without_impacts_is_checked(scenario, tmp_path):
    assert not check_study(load_study(study_with(tmp_path, scenario)), Runner()).findings
