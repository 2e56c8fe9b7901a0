"""The result tables of tests/two_towns.py, worked on paper."""

import pytest

from mrio import InputError, to_frames
from tests.files import result, run
from tests.two_towns import two_towns

STUDY = """
name = "two-towns"
tables = { format = "tidy", path = "tables", year = 2020, unit = "million USD" }
closure = { income = "income.csv" }

[[scenarios]]
name = "more"
method = "supply"
output = [{ region = "Coast", industry = "fish", weight = 2.5e6, price = 4, per = "pound" }]
"""
RESTATED = '[results]\nyear = 2024\ndeflator = "deflator.csv"\n'


def finished(folder, more="", deflator="2024,120\n2019,70\n2020,80\n"):
    (folder / "tables").mkdir()
    for name, rows in to_frames(two_towns(closed=False)).items():
        rows.to_csv(folder / "tables" / f"{name}.csv", index=False)
    (folder / "income.csv").write_text("region,income\nCoast,100\nTown,250\n")
    (folder / "deflator.csv").write_text("year,index\n" + deflator)
    (folder / "study.toml").write_text(STUDY + more)
    return run(folder / "study.toml")


@pytest.fixture(
    scope="module", params=[("", 1, ""), (RESTATED, 1.5, " (2024 prices)")], ids=["base", "restated"]
)
def money(request, tmp_path_factory):
    """A run, what its money is multiplied by, and what its units of money end in."""
    more, factor, ending = request.param
    return finished(tmp_path_factory.mktemp("towns"), more), factor, ending


def measure(rows, name):
    rows = rows[rows["measure"] == name]
    return rows.groupby("region", observed=True)["value"].sum()[["Coast", "Town"]].tolist(), set(rows["unit"])


def test_the_baseline_has_households_whole_income_and_not_just_their_earnings(money):
    done, factor, ending = money
    rows, unit = result(done, "baseline"), {"million USD" + ending}
    assert measure(rows, "household_income") == (pytest.approx([100 * factor, 250 * factor]), unit)
    assert measure(rows, "labour_income") == (pytest.approx([60 * factor, 110 * factor]), unit)
    assert measure(rows, "value_added") == (pytest.approx([130 * factor, 240 * factor]), unit)
    assert measure(rows, "jobs") == (pytest.approx([900, 1680]), {"jobs"})


def test_restating_moves_money_and_leaves_jobs(money):
    done, factor, ending = money
    rows = result(done)
    assert measure(rows, "output") == (pytest.approx([12.5 * factor, 2.5 * factor]), {"million USD" + ending})
    assert measure(rows, "jobs") == (pytest.approx([70, 20]), {"jobs"})
    rows = result(done, "per_weight")
    assert measure(rows, "output") == (pytest.approx([5 * factor, factor]), {"USD per pound" + ending})
    assert measure(rows, "jobs") == (pytest.approx([28e-6, 8e-6]), {"jobs per pound"})


def test_dearer_money_buys_fewer_jobs_and_as_much_output(money):
    done, factor, ending = money
    rows = result(done, "multipliers").query("region == 'Coast' and industry == 'fish'")
    assert rows["unit"].astype(str).str.endswith(ending).all()
    columns = ["value", "own_region", "spillover", "direct"]
    closed = rows.sort_values("value").groupby("measure", observed=True)[columns].last()
    assert closed.loc["output"].tolist() == pytest.approx([1.5, 1.25, 0.25, 1])
    assert closed.loc["jobs"].tolist() == pytest.approx([9 / factor, 7 / factor, 2 / factor, 5 / factor])


@pytest.mark.parametrize(
    ("more", "deflator", "cause"),
    [
        (RESTATED, "2020,0\n2024,120\n", "above 0"),
        (RESTATED, "2021,80\n2024,120\n", "among its years"),
        ("[results]\nyear = 2024\n", "2020,80\n2024,120\n", "only go together"),
    ],
)
def test_restating_needs_a_positive_index_for_both_years(tmp_path, more, deflator, cause):
    with pytest.raises(InputError, match=cause):
        finished(tmp_path, more, deflator)
