"""BEA's SAINC4, SAINC5N and SAINC6N. Expected figures are those printed in the files."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.tables.earnings import earnings_shares
from pipeline.files.reader import Files
from pipeline.results.export_pymrio import write_pymrio
from pipeline.sources.bea.personal_income import (
    PersonalIncome,
    commuting_rules,
    contribution_rates,
    read_personal_income,
)
from pipeline.sources.regional.places import read_places
from pipeline.stages.closure import earnings
from pipeline.study.load import load_study
from tests import economies
from tests.files import SPLIT_STARTER, append, build, edit, result, run

pytestmark = pytest.mark.slow

STUDY = Path(__file__).parents[2] / "data_raw/pacific-halibut"
SAINC4 = "data:us/regional/SAINC4__ALL_AREAS_1929_2018.csv"
PROPRIETORS = 3


@pytest.fixture
def files(shared, tmp_path):
    return Files(tmp_path, shared / "data", load_study(STUDY).keys.files, findings=[])


@pytest.fixture
def places(files):
    return read_places(files, load_study(STUDY).keys.regions.places)


@pytest.fixture
def states(shared, tmp_path):
    """The study, as far as its division among all the states."""

    def divided(*changes):
        folder = shutil.copytree(STUDY, tmp_path / "study", dirs_exist_ok=True)
        study = folder / "study.toml"
        study.write_text(study.read_text().partition("[[split]]")[0])
        edit(study, '"OR", "CA"]', '"RI"]')
        for old, new in changes:
            edit(study, old, new)
        return build(load_study(study, shared / "data"))

    return divided


def test_proprietors_income_is_beas(states):
    tables = states()
    table = tables.table
    income = pd.DataFrame(table.primary_inputs[:, PROPRIETORS], table.regions, table.industries)
    assert income.loc["AK", "114000"] == pytest.approx(397.893 - 21.480)
    assert income.loc["AK", "23"] == pytest.approx(2038.641 - 1440.388)
    assert income.loc["AK", "111CA"] == pytest.approx(-13.619)
    assert 25 < income.loc["RI", "114000"] < 50  # suppressed, and 41 and 44 in the years on either side
    assert not income[["GFGD", "GSLG"]].to_numpy().any()
    [cut] = [each.size for each in tables.findings if "exceeds the operating surplus" in each.cause]
    assert income.to_numpy().sum() + cut == pytest.approx(1_523_572, rel=1e-3)  # line 70 of SAINC4


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SAINC6N", "SAINC5N", "leaves 0 for proprietors"),
        (', 111CA = ["81"]', "", "no line for 111CA"),
        ('114000 = ["102"]', '114000 = ["100"]', "would count twice"),
    ],
)
def test_wrong_files_and_lines_are_refused(states, old, new, message):
    with pytest.raises(InputError, match=message):
        states((old, new))


def social_rates(files, keys, regions, year, places=None, merged=None):
    return contribution_rates(read_personal_income(files, keys, regions, year, places, merged or {}))


def test_social_rates_sum_merged_regions(files, places):
    merged = {code: "rest" for code in places.codes if code not in ("AK", "DC")}
    rates = social_rates(files, PersonalIncome(path=SAINC4), ("AK", "DC", "rest"), 2017, places, merged)
    rest = (1297615.0 - 3073.2 - 10342.4) / (11921152.0 - 30449.5 - 99714.8)
    assert list(rates.index) == ["AK", "DC", "rest"]
    np.testing.assert_allclose(rates, [3073.2 / 30449.5, 10342.4 / 99714.8, rest], rtol=1e-5)


def test_social_rates_without_places(files):
    [share] = social_rates(files, PersonalIncome(path=SAINC4), ("US",), 2017)
    assert share == pytest.approx(1297615 / 11921152)
    keys = PersonalIncome(path=SAINC4, year=2017, areas={"North": ["Alaska"]})
    assert social_rates(files, keys, ("North",), 2022)["North"] == pytest.approx(3073.2 / 30449.5)


@pytest.mark.parametrize(
    ("path", "region", "year", "message"),
    [
        (SAINC4, "North", 2017, "nothing for North"),
        (SAINC4, "Alaska", 2022, "another year"),
        ("data:us/regional/SAINC6N__ALL_AREAS_1998_2018.csv", "Alaska", 2017, "Give BEA's SAINC4"),
    ],
)
def test_social_rates_refuse_what_is_not_there(files, path, region, year, message):
    with pytest.raises(InputError, match=message):
        social_rates(files, PersonalIncome(path=path), (region,), year)


def test_a_negative_adjustment_for_residence_leaves(files, places):
    keys = PersonalIncome(path=SAINC4)
    rules = commuting_rules(files, keys, read_personal_income(files, keys, ("AK", "MD"), 2017, places, {}))
    shares = rules.set_index(["workplace", "residence"])["share"]
    leaves = 181.4 / ((20235.9 + 6643.9) * (1 - 3073.2 / 30449.5))
    assert shares.to_dict() == pytest.approx(
        {("AK", "AK"): 1 - leaves, ("AK", "abroad"): leaves, ("MD", "MD"): 1, ("MD", "abroad"): 0}, rel=1e-4
    )


def shares_with(tmp_path, data, closure):
    """Who receives the value added of the starter's first region, by component and residence."""
    study = shutil.copytree(SPLIT_STARTER, tmp_path / "study") / "study.toml"
    regions = build(load_study(study)).table.regions
    (study.parent / "commuting.csv").write_text(
        f"workplace,residence,value\n{regions[0]},{regions[0]},6\n{regions[0]},{regions[1]},3\n{regions[0]},abroad,1\n"
    )
    (study.parent / "none.csv").write_text(
        f"component,workplace,residence,share\ncapital,{regions[1]},{regions[1]},0.5\n"
    )
    other = study.with_name("other.toml")
    other.write_text('extends = "study.toml"\nname = "other"\n[closure]\nearnings = "none.csv"\n')
    append(other, closure.format(*regions))
    loaded = load_study(other, data)
    tables = build(loaded)
    return earnings_shares(tables.table, earnings(loaded.keys.closure, tables, loaded.files))[0, :, 0, :2]


def test_commuters_may_live_abroad_and_proprietors_do_not_commute(tmp_path):
    shares = shares_with(tmp_path, None, 'commuting = "commuting.csv"')
    np.testing.assert_allclose(shares, [[0.6, 0.3], [0, 0], [0, 0], [1, 0]])


def test_a_study_can_name_the_adjustment_for_residence(shared, tmp_path):
    keys = f'[closure.residence_adjustment]\npath = "{SAINC4}"\nyear = 2017\n'
    areas = 'areas."{0}" = ["District of Columbia"]\nareas."{1}" = ["Maryland"]\n'
    shares = shares_with(tmp_path, shared / "data", keys + areas)
    stays = 1 - 51187.7 / ((72836.6 + 19273.9) * (1 - 10342.4 / 99714.8))
    np.testing.assert_allclose(shares, [[stays, 0], [0, 0], [0, 0], [1, 0]], rtol=1e-4)


def test_an_export_has_a_row_for_proprietors_only_if_there_are_any(tmp_path):
    table = economies.symmetric()
    for name, each in [("without", table), ("with", economies.with_proprietors(table))]:
        write_pymrio(each, name, tmp_path / name)
        factors = pd.read_parquet(tmp_path / name / "factor_inputs/F.parquet")
        assert ("proprietors" in factors.index) == (name == "with")
        np.testing.assert_allclose(factors.loc["product_taxes"], each.primary_inputs[:, -1].ravel())


def test_a_study_can_take_social_contributions_from_bea(shared, tmp_path):
    study = shutil.copytree(SPLIT_STARTER, tmp_path / "study") / "study.toml"
    first, second = build(load_study(study)).table.regions
    keys = f'\n[closure.social_contributions]\npath = "{SAINC4}"\nyear = 2017\n'
    append(study, f'{keys}areas."{first}" = ["Alaska"]\nareas."{second}" = ["Maryland"]\n')
    finished = run(study, data=shared / "data")
    received = result(finished, "receipts").query(
        "region == @first and account == 'social_contributions:national'"
    )
    earned = result(finished).query("region == @first and measure == 'labour_income'")
    assert received["value"].sum() / earned["value"].sum() == pytest.approx(3073.2 / 30449.5, rel=1e-4)
