"""The report's charts, in a real browser and in the workbook, and the tables of sweeps."""

import shutil
import subprocess
import zipfile
from itertools import accumulate, combinations
from pathlib import Path
from xml.etree import ElementTree

import openpyxl
import pytest
from openpyxl.utils.cell import range_to_tuple

from pipeline.report.charts.kinds import KINDS, chart_of
from pipeline.report.content import stored_report
from pipeline.report.exhibit import Exhibit, Heading, Row
from tests.files import append, edit, result, run

pytestmark = pytest.mark.slow

ODD = "=Summary!A1 </script><b>'\\ datum.x {y}"
CUTS = [-5 * step for step in range(14, 0, -1)]
SCENARIOS = f"""
[[scenarios]]
name = "range"
method = "catch"
draws = 40
catch = [{{ species = "cod", percent = {{ distribution = "uniform", low = -40, high = -10 }} }}]
flexibility = {{ cod = {{ distribution = "uniform", low = -0.9, high = 0 }} }}
[[scenarios]]
name = "depth"
method = "catch"
catch = [{{ species = "cod", percent = {{ sweep = {CUTS[::-1]} }} }}]
[[scenarios]]
name = "plans"
method = "catch"
plan = "quotas.csv"
baseline = "no-action"
discount = [3, 7]
flexibility = {{ cod = {{ sweep = [-0.2, -0.4] }} }}
[[scenarios]]
name = "wages"
method = "price"
costs = [{{ component = "labour", percent = {{ sweep = [5, 10] }} }}]
"""
SHOWN = "figure[data-kind={}]:not([hidden]) [data-chart]"
BOXES = """(chart, marks) => [...chart.querySelectorAll(marks)].map((mark) => {
  const { left, right, top, bottom } = mark.getBoundingClientRect();
  return { left, right, top, bottom, text: mark.textContent };
})"""


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    starter = Path(__file__).parents[2] / "data_raw/starter"
    study = shutil.copytree(starter, tmp_path_factory.mktemp("charts") / "study") / "study.toml"
    edit(study, '"Cod quota cut by 20%"', f"'''{ODD}'''")
    append(study, f"{SCENARIOS}[names.regions]\nCoast = '''{ODD}'''\n")
    return run(study)


@pytest.fixture(scope="module")
def report(finished):
    return stored_report(finished.folder, finished.manifest)


@pytest.fixture(scope="module")
def book(finished):
    return openpyxl.load_workbook(finished.folder / "results.xlsx")


def drawn(page, kind):
    chart = page.locator(SHOWN.format(kind)).first
    chart.evaluate("chart => { chart.closest('details')?.setAttribute('open', ''); chart.scrollIntoView(); }")
    chart.locator("svg").wait_for()
    return chart


def column(chart, at):
    cells = chart.locator("..").locator(f"tbody tr:not([hidden]) > :nth-child({at + 1}) [data-value]")
    return cells.evaluate_all("cells => cells.map((cell) => Number(cell.dataset.value))")


def assert_to_scale(chart, values):
    widths = [box["right"] - box["left"] for box in chart.evaluate(BOXES, ".mark-rect path")]
    scale = (max(widths) - 1) / max(map(abs, values))
    assert widths == pytest.approx([1 + scale * abs(value) for value in values], abs=1.1)


def test_a_sweep_has_every_run_in_order_also_beyond_those_in_detail(finished, report):
    output = result(finished).query("measure == 'output'").groupby("scenario")["value"].sum()
    benefits = result(finished, "net_benefits").groupby("scenario")["value"].sum()
    for exhibit, sums in zip(report.sweeps[:2], (output, benefits), strict=True):
        assert chart_of(exhibit).points == [("", cut) for cut in CUTS]
        assert [row.cells[1] for row in exhibit.rows] == pytest.approx(
            [sums[f"depth ({cut})"] for cut in CUTS]
        )
    assert "Net benefits" not in [heading.label for heading in report.sweeps[0].headings]


def test_a_swept_plan_has_a_line_for_each_alternative(finished, report):
    rows = result(finished, "present_values").query("measure == 'output' and rate == 3")
    sums, exhibit = rows.groupby(["alternative", "scenario"])["value"].sum(), report.sweeps[2]
    wanted = [sums[name, f"plans ({place})"] for name, place in chart_of(exhibit).points]
    assert [row.cells[1] for row in exhibit.rows] == pytest.approx(wanted)
    assert len(wanted) == 2 * rows["alternative"].nunique()


def test_a_sweep_of_costs_shows_prices(finished, report):
    largest = result(finished, "prices").query("scenario == 'wages (10)'")["change"].max()
    assert [row.cells[1] for row in report.sweeps[-1].rows] == pytest.approx([50 * largest, 100 * largest])


def test_an_axis_of_ranges_has_one_unit_and_net_benefits_have_their_own(report):
    [exhibit] = [each for part in report.scenarios for each in part.exhibits if each.kind == "intervals"]
    views = [[exhibit.rows[place].cells[0] for place, _ in view.rows] for view in chart_of(exhibit).views]
    assert all(len({label.partition(" (")[2] for label in labels}) == 1 for labels in views)
    assert [len(labels) for labels in views if any("Net benefits" in each for each in labels)] == [1]
    assert sum(map(len, views)) == len(exhibit.rows)


def test_one_row_has_no_chart_and_one_year_no_line():
    headings, rows = (
        [Heading("A"), Heading("B", decimals=0)],
        [Row(["a, b, 2027", 1.0]), Row(["c, 2027", 2.0])],
    )
    assert chart_of(Exhibit("", headings, [rows[0], Row(["All", 1.0], total=True)], kind="regions")) is None
    assert chart_of(Exhibit("", headings, rows, kind="years")).form == "bars"


def test_bars_are_to_scale_and_follow_the_choice_and_the_table(visit, finished):
    page = visit(finished.folder)
    chart = drawn(page, "effect")
    assert_to_scale(chart, column(chart, 1)[:-1])
    assert not chart.locator("..").locator(".bar").first.is_visible()

    chart.locator("select").select_option(index=1)
    chart.locator("svg", has_text="Value added").wait_for()
    assert_to_scale(chart, column(chart, 2)[:-1])
    assert "Value added" in chart.get_by_role("img").first.get_attribute("aria-label")

    chart.evaluate("""(chart) => {
      const rows = chart.parentNode.querySelectorAll("tbody tr");
      figures.set(rows[0].children[2].querySelector("[data-decimals]"), 777);
      rows[1].hidden = true;
      document.dispatchEvent(new CustomEvent("whatif", { detail: { scenario: 0 } }));
    }""")
    chart.locator("svg", has_text="777").wait_for()
    assert_to_scale(chart, column(chart, 2)[:-1])


def test_the_steps_from_the_dock_end_at_the_total(visit, finished):
    chart = drawn(visit(finished.folder), "chain")
    *steps, total = chart.evaluate(BOXES, ".mark-rect path")
    assert_to_scale(chart, column(chart, 1))
    ends = [total["right"], *(step["left"] for step in steps)]
    assert [*(step["right"] for step in steps), total["left"]] == pytest.approx(ends, abs=1.5)


def test_on_a_phone_no_label_is_cut_off_or_lies_on_another(visit, finished):
    page = visit(finished.folder, width=375)
    kinds = [kind for kind in KINDS if page.locator(SHOWN.format(kind)).count()]
    assert len(kinds) >= 10
    for kind in kinds:
        chart = drawn(page, kind)
        [frame], labels = chart.evaluate(BOXES, "svg"), chart.evaluate(BOXES, "text")
        for label in labels:
            assert frame["left"] - 1 <= label["left"] <= label["right"] <= frame["right"] + 1, label
        for one, other in combinations(labels, 2):
            across = min(one["right"], other["right"]) - max(one["left"], other["left"])
            down = min(one["bottom"], other["bottom"]) - max(one["top"], other["top"])
            assert min(across, down) <= 2, (one, other)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_a_saved_image_has_its_title_and_unit_and_text_stays_text(visit, finished):
    page = visit(finished.folder)
    chart, saved = drawn(page, "regions"), {}
    for kind in ("SVG", "PNG"):
        with page.expect_download() as download:
            chart.get_by_role("button", name=f"Save as {kind}").press("Enter")
        saved[kind] = Path(download.value.path()).read_bytes()
    text = " ".join(ElementTree.fromstring(saved["SVG"]).itertext())
    assert "Change by region" in text and finished.manifest.tables.unit in text
    assert text.count(ODD) == 2  # the scenario, and the region
    assert saved["PNG"].startswith(b"\x89PNG") and int.from_bytes(saved["PNG"][16:20]) > 1500


def test_charts_wait_until_they_are_seen_but_all_are_printed(visit, demo_run, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not installed")
    page = visit(demo_run)
    steps = page.locator(SHOWN.format("chain"))
    assert steps.count() > 1 and steps.last.get_attribute("data-drawn") is None
    page.pdf(path=tmp_path / "page.pdf")
    text = subprocess.check_output(["pdftotext", tmp_path / "page.pdf", "-"], text=True)
    assert text.count("Each step starts") == steps.count()
    assert "Save as" not in text


def test_without_scripts_the_table_keeps_its_bars(visit, finished):
    page = visit(finished.folder, java_script_enabled=False)
    assert page.locator("[data-kind=effect] .bar").first.is_visible()
    assert not page.locator("[data-chart]").first.is_visible()


def cells(book, source):
    sheet, (left, top, right, bottom) = range_to_tuple(source.f)
    return [cell for row in book[sheet].iter_rows(top, bottom, left, right, values_only=True) for cell in row]


def native(book, title):
    found = (chart for sheet in book for chart in sheet._charts)
    return next(chart for chart in found if cells(book, chart.title.tx.strRef) == [title])


def test_the_workbooks_charts_have_their_tables_figures(book, report):
    exhibits = {each.kind: each for each in [report.scenarios[0].headline, *report.scenarios[0].exhibits]}
    [bars] = native(book, exhibits["regions"].title).series
    assert ODD in cells(book, bars.cat.strRef)
    assert cells(book, bars.val.numRef) == pytest.approx(
        [row.cells[1] for row in exhibits["regions"].rows[:-1]]
    )

    parts = [cells(book, each.val.numRef) for each in native(book, exhibits["chain"].title).series]
    *steps, total = (row.cells[1] for row in exhibits["chain"].rows)
    assert list(map(sum, zip(*parts, strict=True))) == pytest.approx([*accumulate(steps), total])
    assert parts[2] == pytest.approx([*steps, total])

    [line] = native(book, report.sweeps[0].title).series
    assert cells(book, line.xVal.numRef) == CUTS
    assert cells(book, line.yVal.numRef) == pytest.approx([row.cells[1] for row in report.sweeps[0].rows])

    table = next(each for part in report.scenarios for each in part.exhibits if each.kind == "intervals")
    [ranges] = native(book, table.title).series
    median, whiskers = cells(book, ranges.val.numRef)[0], ranges.errBars
    below, above = (float(side.numLit.pt[0].v) for side in (whiskers.minus, whiskers.plus))
    assert [median - below, median, median + above] == pytest.approx(table.rows[0].cells[1:])


def test_the_workbooks_charts_cover_nothing(finished, book, report):
    for sheet in book:
        spans = [(chart.anchor._from, chart.anchor.to) for chart in sheet._charts]
        for start, end in spans:
            under = sheet.iter_rows(start.row + 1, end.row + 1, start.col + 1, end.col + 1, values_only=True)
            assert not any(cell is not None for row in under for cell in row)
        assert all(one[1].row < other[0].row for one, other in combinations(spans, 2))
    assert report.methods in [cell.value for sheet in book if "Methods" in sheet.title for cell in sheet["A"]]
    with zipfile.ZipFile(finished.folder / "results.xlsx") as packed:
        assert not any(b"<c:f>Summary!A1" in packed.read(name) for name in packed.namelist())
