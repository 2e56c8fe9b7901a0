"""Small files that are plausible, and mean something else."""

import pytest

from mrio.tables.tidy import to_frames
from tests.economies import supply_use
from tests.files import append


def ended(mrio, study, files, keys):
    for name, text in files.items():
        (study.parent / name).write_text(text)
    append(study, keys)
    found = mrio("check", study)
    return found.status, " ".join((found.out + found.err).split())


@pytest.fixture
def study(tmp_path):

    for name, frame in to_frames(supply_use()).items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    (tmp_path / "study.toml").write_text(
        'name = "s"\n[tables]\nformat = "tidy"\npath = "."\nyear = 2020\nunit = "million USD"\n'
    )
    return tmp_path / "study.toml"


@pytest.mark.parametrize(
    ("indices", "is_warned"), [((1.2, 4.7), True), ((1.0, 1.047), False), ((100, 140), False)]
)
def test_rates_of_inflation_are_no_deflator(mrio, study, indices, is_warned):
    files = {"d.csv": "year,index\n2020,{}\n2021,{}\n".format(*indices)}
    status, text = ended(mrio, study, files, '[results]\nyear = 2021\ndeflator = "d.csv"\n')
    assert (status, "rates of inflation" in text) == (0, is_warned)


def test_commuting_without_residents(mrio, study):
    files = {"c.csv": "workplace,residence,value\nR0,R1,5\n"}
    assert (
        "Nobody who works in R0 lives there"
        in ended(mrio, study, files, '[closure]\nincome = "income.csv"\ncommuting = "c.csv"\n')[1]
    )


def test_weights_in_percent(mrio, study):
    keys = '[[split]]\nindustry = "S0"\nparts = ["a", "b"]\nweights = "w.csv"\n'
    assert (
        "w.csv, line 2: the share is 40. Give a fraction"
        in ended(mrio, study, {"w.csv": "part,share\na,40\nb,60\n"}, keys)[1]
    )


def test_a_merged_code_is_told_its_group(mrio, study):
    keys = '[[aggregate]]\nconcordance = "c.csv"\n[[scenarios]]\nname = "cut"\nmethod = "supply"\n'
    keys += 'output = [{ industry = "S0", percent = -20 }]\n'
    files = {"c.csv": "kind,code,group\nsector,S0,food\nsector,S1,food\n"}
    assert 'It was merged into "food"' in ended(mrio, study, files, keys)[1]
