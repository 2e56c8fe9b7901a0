"""The page of `mrio compare`."""

import math
import shutil
from pathlib import Path

import pytest

from pipeline.report.compare import ComparisonPage, write_comparison
from pipeline.store.changes import changes_between
from pipeline.store.manifest import read_manifest
from tests.files import append, edit, result, run, snapshot

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


def compared(study, *edits):
    first = run(study).folder.resolve()
    for name, old, new in edits:
        edit(study.parent / name, old, new)
    return ComparisonPage(first, run(study).folder.resolve())


def test_a_lone_change_is_named_and_touches_only_its_scenario(starter):
    page = compared(starter, ("study.toml", "-20 }", "-30 }"), ("study.toml", "cut by 20%", "cut by 30%"))
    (part,) = page.parts
    assert "50% larger" in part.sentence and page.multipliers is None
    assert part.cause.startswith("The cause is scenarios.quota-cut.output.1.percent, from -20 to -30.")
    assert page.still == ["Visitors spend 5 million on the coast"]


def test_two_changes_are_not_told_apart_but_the_split_matches_a_run_between(starter, tmp_path):
    def total():
        return (
            result(run(starter, tmp_path / "between"))
            .query("scenario == 'visitors' and measure == 'output'")["value"]
            .sum()
        )

    before, first = total(), run(starter).folder.resolve()
    income = starter.parent / "income.csv"
    header, *lines = income.read_text().split()
    income.write_text("\n".join([header, *(f"{line}0" for line in lines)]))
    between = total()
    edit(starter, "amount = 5", "amount = 6")
    cut, visitors = ComparisonPage(first, run(starter).folder.resolve()).parts
    assert cut.cause.startswith("The cause is in the closure (income.csv).")
    assert "Several changes" in visitors.cause and "cannot tell" in visitors.cause
    _, shock, ripple, _, change = visitors.exhibits[1].rows[0].cells
    assert (shock, ripple, change) == pytest.approx((0.2 * before, between - before, total() - before))


def test_a_plans_file_bears_on_the_plan_alone(tmp_path):
    study = shutil.copytree(ROOT / "data_raw/starter", tmp_path / "study") / "study.toml"
    last = (study.parent / "quotas.csv").read_text().split()[-1]
    page = compared(study, ("quotas.csv", last, last[:-1] + "1"), ("study.toml", "12_800", "12_000"))
    assert len(page.parts) == 2 and "quotas.csv" not in page.parts[0].cause
    assert page.parts[1].cause.startswith("The cause is in the scenario's own entry (quotas.csv).")


def test_other_money_and_other_scenarios_are_said_and_not_subtracted(starter):
    page = compared(
        starter,
        ("study.toml", "million USD", "million EUR"),
        ("study.toml", '"visitors"', '"guests"'),
        ("study.toml", "-20 }", "-30 }"),
    )
    assert "million USD" in page.warnings[0] and "million EUR" in page.warnings[0]
    assert sum("Only the" in each for each in page.warnings) == 2
    changes = {row.cells[0]: row.cells[3] for row in page.parts[0].exhibits[0].rows}
    assert math.isnan(changes["Output, each run's own unit"]) and changes["Jobs"] < 0


def test_other_regions_are_said_and_not_subtracted(starter):
    first = run(starter).folder.resolve()
    (starter.parent / "merge.csv").write_text("kind,code,group\nregion,Inland,Coast\n")
    edit(starter, 'earnings = "earnings.csv"', "")
    append(starter, "\n[[aggregate]]\nconcordance = 'merge.csv'\nafter_split = true\n")
    page = ComparisonPage(first, run(starter).folder.resolve())
    assert "differ in Coast and Inland" in page.warnings[0] and page.multipliers is None
    assert all(math.isnan(row.cells[3]) for each in page.parts[0].exhibits for row in each.rows)


def test_the_command_never_writes_into_a_run(starter, mrio, tmp_path):
    run(starter, tmp_path / "data_processed")
    edit(starter, "-20 }", "-30 }")
    run(starter, tmp_path / "data_processed")
    before = snapshot(tmp_path / "data_processed")
    assert mrio("compare", starter, "--page", "data_processed/my-study/latest/report.html").status == 2
    assert mrio("compare", starter, "--page", starter).status == 2
    assert mrio("compare", starter, "--page", "new/moved.html").status == 0
    assert "50% larger" in Path("new/moved.html").read_text(encoding="utf-8")
    assert snapshot(tmp_path / "data_processed") == before


def test_the_first_releases_run_is_compared_in_a_browser(starter, tmp_path, visit):
    edit(starter, "-20 }", "-30 }")
    edit(starter, '"Cod fleet"', '"<img src=x>"')
    write_comparison(ROOT / "tests/release/format-1", run(starter).folder, tmp_path / "moved.html")
    page = visit(tmp_path, 375, "moved.html")
    cause = page.locator("#summary .cause").inner_text()
    assert "output.1.percent" in cause and "program's version" in cause
    page.locator(".chart").nth(1).scroll_into_view_if_needed()
    page.locator("svg text", has_text="<img src=x>").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


@pytest.mark.parametrize("key", ["tables.roles", "tables.rename", "trade.decays", "trade.borders"])
def test_another_order_of_patterns_is_a_change(key):
    stored = read_manifest(ROOT / "tests/release/format-1")
    before, after = (
        stored.model_copy(update={"study_files": {"study.toml": f"{key} = {{ {patterns} }}"}})
        for patterns in ("a = 1, b = 2", "b = 2, a = 1")
    )
    assert [(each.what, each.part) for each in changes_between(before, after)] == [
        (f"{key}.in the order", "tables")
    ]
