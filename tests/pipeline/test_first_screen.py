"""The report's first screen, its comparisons and its paragraph on methods."""

import pandas as pd
import pytest

from pipeline.report.content import stored_report
from pipeline.report.part import rounded
from pipeline.store.manifest import read_manifest
from tests.files import append, run


def report_of(folder):
    return stored_report(folder, read_manifest(folder))


@pytest.mark.parametrize(
    ("value", "shown"), [(45.63, "46"), (3528, "3,500"), (-0.004512, "\u22120.0045"), (9.97, "10"), (0, "0")]
)
def test_sentences_keep_two_digits(value, shown):
    assert rounded(value, 2) == shown


def test_the_hardest_hit_in_amount_and_in_share_may_differ(demo_run):
    hits = {each.who: each.largest for each in report_of(demo_run).first_screen.hits}
    profits = pd.read_parquet(demo_run / "fleet_profits.parquet").query("scenario == 'quota-cut'")
    lost = profits["revenue_before"] - profits["revenue_after"]
    assert hits["Fleet"].in_amount.name == "Demersal trawlers and seiners, Denmark"
    assert hits["Fleet"].in_amount.change == pytest.approx(-lost.max())
    assert hits["Fleet"].in_share.name == "Netters and mixed gears, Denmark"
    assert hits["Fleet"].in_share.percent == pytest.approx(-100 * (lost / profits["revenue_before"]).max())


def test_a_range_is_borrowed_only_from_draws_of_the_same_shock(demo_run, starter):
    rows = pd.read_parquet(demo_run / "intervals.parquet").query("region == '(all)' and measure == 'output'")
    low, high = rows[["low", "high"]].iloc[0]
    assert f"falls by {-high:.0f} to {-low:.0f} million EUR" in report_of(demo_run).first_screen.range

    drawn = '{ distribution = "uniform", low = -90, high = -70 }'
    shock = f'{{ percent = {drawn}, industry = "cod_fleet" }}'
    append(starter, f'[[scenarios]]\nname = "other"\nmethod = "supply"\noutput = [{shock}]\n')
    assert report_of(run(starter).folder).first_screen.range == ""


def test_only_like_stands_beside_like(starter):
    append(
        starter,
        '[[scenarios]]\nname = "all"\nmethod = "supply"\ncontribution = true\noutput = [{ industry = "cod_fleet" }]\n'
        '[[scenarios]]\nname = "shut"\nmethod = "disruption"\ncapacity = [{ industry = "cod_fleet", percent = -20 }]\n',
    )
    report = report_of(run(starter).folder)
    tables = {each.title: [row.cells[0] for row in each.rows] for each in report.groups}
    assert tables["What is supported today, which is not a loss"] == ["all"]
    assert tables["Disruptions, which have no induced effect"] == ["shut"]
    assert not {"all", "shut"} & set(tables["Total change in each scenario"])
    assert not any("benefit" in heading.label for each in report.groups for heading in each.headings)


def test_the_methods_say_what_the_run_did_and_no_more(demo_run, starter):
    demo, small = report_of(demo_run).methods, report_of(run(starter).folder).methods
    for words in (
        "gravity model",
        "MR-GRAS",
        "IO-PAC",
        "discounted at 3% and 7%",
        "90% of 100 Monte Carlo draws",
    ):
        assert words in demo
        assert words not in small
    assert "were split" in small and "Seung" in small


@pytest.mark.slow
def test_the_first_screen_is_reworded_when_a_cut_becomes_a_rise(visit, demo_run):
    page = visit(demo_run)
    assert page.inner_text("#answer .answer").startswith("Output falls by about 46 million EUR")
    page.locator("#answer").get_by_role("slider", name="cod").first.fill("30")
    # Without prices the model is linear: 45.63 * 30 / 61.
    assert page.inner_text("#answer .answer").startswith("Output rises by about 22 million EUR")
    assert page.inner_text("#answer .range").startswith("As studied")
    assert "\u2212" not in page.inner_text("#answer .hits")


@pytest.mark.slow
def test_it_reads_without_scripts(visit, demo_run):
    text = visit(demo_run, java_script_enabled=False).inner_text("#answer")
    assert "Output falls by about 46 million EUR" in text and "\u221234.6" in text
