"""The halibut study with Canada in it."""

from pathlib import Path

import pandas as pd
import pytest

from data_raw import canada_inputs
from pipeline.store.stored_tables import read_table
from tests.files import result, run

pytestmark = pytest.mark.slow
STUDY = canada_inputs.STUDY
PAGE = Path(__file__).parents[2] / "docs/studies/halibut-two-nations.md"


@pytest.fixture(scope="module")
def finished(shared, tmp_path_factory):
    return run(STUDY / "study-two-nations.toml", tmp_path_factory.mktemp("two-nations"), shared / "data")


@pytest.fixture(scope="module")
def table(finished):
    return read_table(finished.folder, finished.manifest.tables, finished.manifest.files)


@pytest.fixture(scope="module")
def totals(finished):
    rows = result(finished)
    rows["nation"] = rows["region"].astype(str).map(finished.manifest.tables.nations)
    return rows.groupby(["scenario", "nation", "measure"], observed=True)["value"].sum()


def test_the_page_has_what_each_catch_does_for_each_country(totals):
    lines = [
        f"| {catch} | {nation} | {found['output']:,.1f} | {found['household_income']:,.1f} | {found['jobs']:,.0f} |"
        for scenario, catch in [("us-catch", "US"), ("canadian-catch", "British Columbia")]
        for nation in ("US", "Canada")
        for found in [totals[scenario, nation]]
    ]
    assert "\n".join(lines) in PAGE.read_text(encoding="utf-8"), "\n".join(lines)
    parts = totals["us-catch"] + totals["canadian-catch"]
    assert totals["contribution"].to_numpy() == pytest.approx(parts.to_numpy())


def test_both_fleets_land_what_the_agencies_report(finished):
    rows = result(finished).query("account == 'longline' and measure == 'output'")
    landed = rows.groupby(["scenario", "region"], observed=True)["value"].sum()
    assert finished.manifest.tables.codes["regions"][-2:] == ("BC", "rest_of_canada")
    assert landed["contribution", "AK"] == pytest.approx(116.212476)
    assert landed["contribution", "BC"] == pytest.approx(58.3 * 2830 / 2785 * 0.77, abs=0.01)
    assert landed["quota-cut"].drop("AK").abs().sum() == 0


def test_british_columbia_has_its_published_gdp(shared, table):
    published = canada_inputs.gdp(shared / "data")[2017].groupby("region").sum()
    assert table.value_added[-2:].sum(axis=1) == pytest.approx(0.77 * published.to_numpy(), rel=1e-3)


def test_british_columbia_trades_with_the_other_provinces_about_as_observed(shared, table):
    seen = pd.read_csv(shared / "data/canada/qge_2021_bilateral_trade.csv")
    seen = seen[(seen[["source", "destination"]] != "Rest of World").all(axis=1)]
    ends = (seen[["source", "destination"]] == "British Columbia").sum(axis=1)
    observed = seen["value"][ends == 1].sum() / seen["value"][ends == 2].sum()
    flows = table.trade.sum(axis=0)[-3:-1, -3:-1]
    found = (flows[0, 1] + flows[1, 0]) / flows[0, 0]
    assert f"{found:.0%} of its sales to itself, against {observed:.0%}" in PAGE.read_text(encoding="utf-8")


def test_the_small_files_follow_from_the_agencies(shared, tmp_path):
    canada_inputs.write(shared / "data", tmp_path)
    for path in tmp_path.iterdir():
        pd.testing.assert_frame_equal(pd.read_csv(path), pd.read_csv(STUDY / "canada" / path.name), atol=0.11)
