"""The Pacific halibut study, from BEA's and NOAA's files."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mrio.build.sectors.aggregate import aggregate
from mrio.errors import InputError
from mrio.tables.roles import COMPONENTS
from pipeline.study.load import load_study
from tests import reference
from tests.economies import largest_gap
from tests.files import build, edit, result, run
from tests.pipeline.halibut_figures import EXPORTS, passages

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
STUDY = ROOT / "data_raw/pacific-halibut"
# The figures among the page's results that are years, inputs or other people's.
CITED = {
    "2006", "2017", "2018", "2021", "2022", "2024", "200", "90", "500,000", "3", "7", "71",
    "0.70", "0.776", "1.7", "2.29", "2.68", "18.35", "32", "1,638", "1,769",
}  # fmt: skip
STATES = {"AK": "Alaska", "WA": "Washington", "OR": "Oregon", "CA": "California"}
FLEETS_OUTPUT = "linkage == 'backward' and effect == 'direct' and measure == 'output'"


@pytest.fixture(scope="module")
def finished(shared, tmp_path_factory):
    return run(STUDY / "study.toml", tmp_path_factory.mktemp("halibut"), shared / "data")


@pytest.fixture(scope="module")
def updated(shared, tmp_path_factory):
    return run(STUDY / "study-2022.toml", tmp_path_factory.mktemp("halibut-2022"), shared / "data")


@pytest.fixture(scope="module")
def by_state_gdp(shared, tmp_path_factory):
    return run(STUDY / "study-state-gdp.toml", tmp_path_factory.mktemp("halibut-gdp"), shared / "data")


@pytest.fixture
def variant(shared, tmp_path):
    """The study without its scenarios, with some of its text replaced."""

    def built(*changes):
        study = shutil.copytree(STUDY, tmp_path / "study", dirs_exist_ok=True) / "study.toml"
        study.write_text(study.read_text().partition("[[scenarios]]")[0])
        for old, new in changes:
            edit(study, old, new)
        return build(load_study(study, shared / "data")).table

    return built


def summary_code(code):
    return {"halibut": "113FF", "other_fishing": "113FF", "311700": "311FT"}.get(code, code)


def test_halibut_output_equals_the_landings(finished):
    output = (
        result(finished, "baseline")
        .query("account == 'halibut' and measure == 'output'")
        .set_index("region")["value"]
    )
    assert output.to_dict() == pytest.approx(
        {"AK": 116.212476, "WA": 3.303431, "OR": 1.260508, "CA": 0.028072}
    )
    assert output.sum() == pytest.approx(120.8, abs=0.01)


def test_each_regions_value_added_is_within_two_percent_of_its_gdp(finished, shared):
    rows = pd.read_csv(shared / "data/us/regional/SAGDP2__ALL_AREAS_1997_2024.csv", encoding="latin-1").query(
        "LineCode == 1"
    )
    gdp = rows.set_index("GeoName")["2017"].astype(float)
    expected = {code: gdp[name] for code, name in STATES.items()}
    expected["rest"] = gdp.iloc[1:52].sum() - sum(expected.values())
    ours = result(finished, "baseline").query("measure == 'value_added'").groupby("region")["value"].sum()
    assert ours.to_dict() == pytest.approx(expected, rel=0.02)


def test_the_regions_sum_to_beas_summary_tables(finished, shared):
    """To within the rounding of the Detail cells that each Summary cell is made of."""
    for name, keys, file in [
        ("make", ["industry", "commodity"], "Summary_Make_2017_BeforeRedef"),
        ("use", ["commodity", "user"], "Summary_Use_2017_PRO_BeforeRedef"),
    ]:
        cells, published = (
            result(finished, f"tables/{name}"),
            reference.bea(shared, file).rename(columns={"F010": "households"}),
        )
        ours = (
            cells.groupby([cells[key].map(summary_code) for key in keys])["value"].sum().unstack(fill_value=0)
        )
        both = ours.index.intersection(published.index), ours.columns.intersection(published.columns)
        assert min(map(len, both)) >= 71
        np.testing.assert_allclose(ours.loc[both], published.loc[both], atol=40, rtol=2e-3)


def test_all_51_regions_sum_to_the_nation_cell_by_cell(variant, shared, tmp_path):
    everything = variant(('keep = ["AK", "WA", "OR", "CA"]', ""))
    text = (STUDY / "study.toml").read_text()
    (tmp_path / "nation.toml").write_text(
        "name = 'us'\n" + text[text.index("[tables]") : text.index("[regions]")]
    )
    nation = build(load_study(tmp_path / "nation.toml", shared / "data")).table
    assert len(everything.regions) == 51
    parts = dict.fromkeys(["halibut", "other_fishing"], "114000")
    summed = aggregate(
        everything, regions=dict.fromkeys(everything.regions, "US"), industries=parts, commodities=parts
    )
    primary = summed.primary_inputs.copy()  # the nation's capital includes proprietors' income
    capital, proprietors = map(COMPONENTS.index, ("capital", "proprietors"))
    primary[:, capital] += primary[:, proprietors]
    primary[:, proprietors] = 0
    summed = summed.with_blocks(value_added=primary)
    for name in nation.payment_blocks:
        np.testing.assert_allclose(
            summed.blocks[name], nation.blocks[name], rtol=1e-8, atol=1e-5, err_msg=name
        )
    between = everything.trade[everything.position("commodity", "325"), :-1, :-1]
    assert (np.minimum(between, between.T) > 0).all()  # cross-hauling


def test_full_detail_works(variant):
    table = variant(('keep = ["114000", "311700"]', ""))
    assert table.output.shape == (5, 403)
    assert largest_gap(table) < 1e-8


def test_another_fishery_needs_only_the_study_file(variant, tmp_path):
    table = variant(
        ('["AK", "WA", "OR", "CA"]', '["ME", "MA"]'), ('species = ["172932"]', 'species = ["97314"]'),
        ("Sablefish fixed gear", "Lobster"), ('known = { path = "halibut_makers.csv"', "# {"),
    )  # fmt: skip
    assert 400 < table.output[table.position("region", "ME"), table.position("industry", "halibut")] < 500


def test_the_conflict_in_alaska_is_shown(finished):
    page = (finished.folder / "report.html").read_text()
    assert "Where the sources conflict" in page
    assert "Alaska: GDP in Forestry, fishing" in page
    assert re.search("Alaska: Fishing[^<]* sold to abroad", page, re.IGNORECASE)


def test_a_shock_in_pounds_and_results_per_pound(finished):
    direct = result(finished).query(f"scenario == 'quota-cut' and {FLEETS_OUTPUT}")
    assert direct["value"].sum() == pytest.approx(-11.6212476)
    total = result(finished).query("scenario == 'quota-cut' and measure == 'output'")["value"].sum()
    rows = result(finished, "per_weight").query("scenario == 'quota-cut' and measure == 'output'")
    assert (rows["value"].sum(), set(rows["unit"])) == (
        pytest.approx(total * 1e6 / (-2_451_740 * 0.75)),
        {"USD per pound, net"},
    )


def test_purchasers_prices_are_split_without_loss(finished):
    parts = result(finished, "purchases").query("scenario == 'anglers'")
    assert parts.groupby("commodity")["value"].sum().to_dict() == pytest.approx(
        {"722": 15, "324": 8, "311FT": 7, "339": 5}
    )
    assert 0.4 < parts.query("commodity == part == '339'")["value"].item() / 5 < 0.7


def test_income_from_alaskas_halibut_goes_elsewhere_as_assumed(finished):
    rows = result(finished).query("scenario == 'quota-cut' and linkage == 'backward' and effect == 'direct'")
    income = rows.query("measure == 'household_income'").set_index("region")["value"]
    assert 0.55 < income["AK"] / income.sum() < 0.65


def test_the_update_to_2022(updated, shared):
    make = result(updated, "tables/make")
    assert make.query("region == 'AK' and industry == 'halibut'")["value"].sum() == pytest.approx(130.834062)
    ours = make.groupby(make["industry"].map(summary_code))["value"].sum()
    published = reference.bea(shared, "Summary_Make_2022_BeforeRedef").sum(axis=1)
    np.testing.assert_allclose(ours[published.index], published, rtol=2e-3)
    direct = result(updated).query(f"scenario == 'quota-cut' and {FLEETS_OUTPUT}")
    assert direct["value"].sum() == pytest.approx(-13.0834062 * 125.422 / 118.012)
    assert set(direct["unit"]) == {"million USD (2024 prices)"}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('states = { "PROCESS AT SEA" = "WA" }', ""), '"PROCESS AT SEA" is not a region'),
        (('species = ["172932"]', 'species = ["1729322"]'), 'Did you mean "172932"'),
        (('5412OP = ["1200"], 111CA = ["70"]', '111CA = ["70"]'), "jobs has no line for 5412OP"),
    ],
)
def test_agency_files_that_do_not_fit_are_refused(variant, change, message):
    with pytest.raises(InputError, match=message):
        variant(change)


def test_alaskas_exports_move_towards_the_census_figure(finished, shared):
    census = pd.read_csv(shared / "data/us/trade/Census_StateExport_2017.csv", dtype={"NAICS": str})
    given = census.query("State == 'Alaska' and NAICS in ['1141', '3117']")["Value"].sum() / 1e6
    fit = result(finished, "targets").set_index("constraint").loc[EXPORTS]
    sold = result(finished, "tables/trade").query(
        "origin == 'AK' and destination == 'abroad' and commodity in ['halibut', 'other_fishing', '311700']"
    )
    assert fit["target"] == pytest.approx(given, abs=0.05)
    assert fit["prior"] < fit["achieved"] == pytest.approx(sold["value"].sum())


def test_stored_tables_give_the_same_result(finished, shared, tmp_path):
    study = shutil.copytree(STUDY, tmp_path / "study") / "study.toml"
    study.write_text("[[scenarios]]".join(study.read_text().split("[[scenarios]]")[:2]))
    shutil.copytree(finished.folder.parent, tmp_path / "out/pacific-halibut", symlinks=True)
    again = run(study, tmp_path / "out", shared / "data")
    assert again.manifest.tables_reused_from
    first = result(finished).query("scenario == 'contribution'")
    assert result(again)["value"].sum() == pytest.approx(first["value"].sum())


def test_a_doubt_about_the_rest_of_a_sector_is_not_raised_for_halibut(finished):
    assert "Proprietors' income in 113FF" not in " ".join(finished.manifest.warnings)


def test_the_page_and_the_readme_give_the_studys_figures(finished, updated, by_state_gdp):
    page, readme = (
        " ".join((ROOT / name).read_text().split())
        for name in ("docs/studies/pacific-halibut.md", "README.md")
    )
    expected = passages(finished.folder, updated.folder, by_state_gdp.folder)
    assert expected.pop("readme") in readme
    for text in expected.values():
        assert " ".join(text.split()) in page
        page = page.replace(" ".join(text.split()), "")
    results = page[: page.index("## The files")] + page[page.index("## Results") : page.index("## Changing")]
    assert set(re.findall(r"\d+(?:[.,]\d+)*", results)) <= CITED
