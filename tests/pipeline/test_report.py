"""The report in a real browser, and the workbook."""

import zipfile

import pandas as pd
import pytest

from tests.files import append, edit, result, run

pytestmark = pytest.mark.slow


def number(locator):
    return float(locator.inner_text().replace("\u2212", "-").replace(",", ""))


def output_of(folder, scenario):
    rows = pd.read_parquet(folder / "impacts.parquet")
    return rows.loc[(rows["scenario"] == scenario) & (rows["measure"] == "output"), "value"].sum()


def shows(locator, value):
    """To the last digit that it has."""
    return number(locator) == round(value, len(locator.inner_text().partition(".")[2]))


@pytest.fixture(scope="module")
def supply_first(demo_run, demo_study, tmp_path_factory):
    """The demo's tables, opening with its linear scenario."""
    study = tmp_path_factory.mktemp("supply-first") / "study.toml"
    scenario = next(
        text for text in demo_study.texts["study.toml"].split("[[scenarios]]") if '"by-supply"' in text
    )
    study.write_text(
        f"name = 'again'\n[tables]\nformat = 'tidy'\npath = '{demo_run}/tables'\nyear = 2019\nunit = 'million EUR'\n"
        f"[[scenarios]]{scenario}[[scenarios]]{scenario.replace('by-supply', 'other')}"
    )
    return run(study).folder


def test_a_shocks_control_moves_its_own_scenario_everywhere(visit, supply_first):
    page, total = visit(supply_first), output_of(supply_first, "by-supply")
    cell = page.locator("#answer figure[data-kind=regions] tr.total td").first
    beside, other = (page.locator("#compare tbody tr").nth(row).locator("td").first for row in (0, 1))
    untouched, boxes = other.inner_text(), page.locator("#answer").get_by_role("spinbutton")
    assert shows(cell, total) and boxes.count() == 4

    for box in boxes.all():
        box.fill(str(1.5 * float(box.input_value())))
        box.press("Enter")
    assert shows(cell, 1.5 * total) and shows(beside, 1.5 * total) and other.inner_text() == untouched
    assert float(page.locator("#scenario-0").get_by_role("spinbutton").first.input_value()) == pytest.approx(
        -22.56
    )
    page.locator("#scenario-0").get_by_role("button", name="Reset").click()
    assert shows(cell, total)


def test_another_linear_scenario_has_one_scale(visit, starter):
    append(
        starter,
        '[[scenarios]]\nname = "wages"\nmethod = "price"\ncosts = [{ component = "labour", percent = 10 }]\n',
    )
    part = visit(run(starter).folder).locator("section.scenario").last
    figure = part.locator("td [data-value]").first
    before = float(figure.get_attribute("data-value"))
    part.get_by_role("slider").fill("150")
    assert float(figure.get_attribute("data-value")) == pytest.approx(1.5 * before) != 0


def test_the_demos_report_and_its_controls(visit, demo_run):
    page, total = visit(demo_run), output_of(demo_run, "quota-cut")
    assert shows(page.locator("#answer figure[data-kind=regions] tr.total td").first, total)
    assert page.locator("#scenario-1").get_by_role("slider", name="Landings of cod").input_value() == "-61"

    page.locator("#scenario-2 > details > summary").click()
    text = page.inner_text("body")
    for part in [
        "side by side", "Direct, indirect and induced", "Backward and forward", "industries most affected",
        "by residence",
        "How uncertain", "published, estimated or assumed", "Checks passed", "million EUR", "2019", "Beam trawlers",
    ]:  # fmt: skip
        assert part in text


def test_it_fits_a_phone_and_prints_without_its_controls(visit, demo_run):
    page = visit(demo_run, width=375)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert page.locator("#scenario-4 input").first.is_visible()
    page.emulate_media(media="print")
    assert not page.locator("#scenario-4 input").first.is_visible()


def test_a_cut_cannot_be_more_than_everything(visit, starter):
    page = visit(run(starter).folder)
    box = page.locator("#answer").get_by_role("spinbutton").first
    box.fill("-101")
    box.press("Enter")
    assert "from -100" in page.get_by_role("alert").inner_text() and box.input_value() == "-20"


def test_users_text_stays_text(visit, starter, mrio):
    hostile = "</script><script>alert(1)</script><b>[/red]"
    edit(starter, '"Cod fleet"', '"=1+1"')
    edit(starter, '"Cod quota cut by 20%"', f'"{hostile}"')
    edit(starter, 'name = "quota-cut"', 'name = "../../[a]:b/c"')
    append(starter, f'[names.regions]\nCoast = "{hostile}"\n[units]\njobs = "=2+2"\n')
    finished = run(starter)
    assert hostile in visit(finished.folder).inner_text("#answer h2")
    assert hostile in mrio("run", starter, "--direct", "--out", starter.parent / "out").out
    sheets = pd.read_excel(finished.folder / "results.xlsx", sheet_name=None, header=None, engine="calamine")
    assert any((sheet == "=1+1").any(axis=None) for sheet in sheets.values())
    with zipfile.ZipFile(finished.folder / "results.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    assert {path.name for path in (starter.parent / "out").iterdir()} == {"my-study"}


def test_the_workbook_has_the_reports_numbers_unrounded(starter):
    finished = run(starter)
    summary = pd.read_excel(finished.folder / "results.xlsx", header=None, engine="calamine").set_index(0)
    total = result(finished).query("scenario == 'quota-cut' and measure == 'output'")["value"].sum()
    assert summary.loc["All regions", 1] == pytest.approx(total, rel=1e-12)
