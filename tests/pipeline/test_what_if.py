"""The page's what-ifs in a real browser, against runs of the entries that it copies out."""

import json
import math
import random
import shutil
import tomllib
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest

from mrio.labels import distinct
from pipeline.report.what_if import store as what_if
from tests.files import append, edit, run
from tests.pipeline.test_fishery_report import with_anglers

pytestmark = pytest.mark.slow
SPANS = """(index) => [...document.querySelectorAll("[data-sum]")]
  .filter((each) => each.closest("[data-scenario]")?.dataset.scenario === String(index))
  .map((each) => [JSON.parse(each.dataset.sum), each.dataset.value, Boolean(each.closest("[hidden]")),
                  Boolean(each.closest("[data-as-studied]"))])"""
TABLES = """(index) => [...document.querySelectorAll(`#scenario-${index} figure[data-live]:not([hidden])`)]
  .map((each) => figures.read(each))"""
OPEN = """(panel) => {
  for (let each; (each = panel.querySelector("details:not([open]) > summary")); ) each.click();
  return [...panel.querySelectorAll(".setting")].map((row) => {
    const { type, min, max } = row.querySelector("input");
    return [row.dataset.control, type, Number(min), Number(max)];
  });
}"""
MOVE = """(panel, [at, value]) => {
  const input = [...panel.querySelectorAll(".setting")[at].querySelectorAll("input")].at(-1);
  if (input.type === "checkbox") return input.click();
  input.value = value;
  input.dispatchEvent(new Event("change"));
}"""
SHOCKS = """
[[scenarios]]
name = "stages"
method = "supply"
output = [
  { region = "North", industry = "fishing", percent = { sweep = [-20] } },
  { region = "South", industry = "fishing", amount = -3 },
]
forward = [
  { industry = "services", inputs = ["seafood"], substitution = 0.9 },
  { industry = "processing", inputs = ["fish"], substitution = 0.2 },
]
hold = ["aquaculture"]

[[scenarios]]
name = "closing"
method = "supply"
contribution = true
output = [{ industry = "fishing" }]
forward = [{ industry = "processing", inputs = ["fish"] }]

[[scenarios]]
name = "by-weight"
method = "supply"
output = [{ region = "North", industry = "fishing", weight = -2000, price = 2500, per = "tonne" }]

[[scenarios]]
name = "visitors"
method = "demand"
spending = [
  { region = "North", commodity = "services", amount = 5, local = 0.6 },
  { region = "South", commodity = "seafood", amount = -1 },
]
sales = [{ region = "North", commodity = "services", amount = 2 }]
income = [{ region = "South", amount = 3 }]
hold = ["fishing"]
"""


def panel_of(page, index):
    return page.locator(f'.what-if[data-where="{index}"]')


def entry_of(panel):
    panel.get_by_role("button", name="Copy").dispatch_event("click")
    return panel.locator("textarea").input_value()


def shaken(page, index, chance):
    """Moves some controls, and returns the entry and what the page then shows."""
    panel = panel_of(page, index)
    panel.get_by_role("button", name="Reset").dispatch_event("click")
    controls = panel.evaluate(OPEN)
    chosen = [at for at, each in enumerate(controls) if chance.random() < (0.2 if each[0][0] == "[" else 0.6)]
    for at in chance.sample(chosen, min(len(chosen), 12)) or [len(controls) - 1]:
        panel.evaluate(MOVE, [at, round(chance.uniform(*controls[at][2:]), 3)])
    for table in page.evaluate(TABLES, index):
        *rows, total = table["rows"]
        for at, heading in enumerate(table["headings"]):
            if total["total"] and not isinstance(total["cells"][at], str) and "%" not in heading["unit"]:
                cells = np.array([row["cells"][at] for row in rows], dtype=float)
                assert np.nansum(cells) == pytest.approx(total["cells"][at], abs=1e-8), table["title"]
    return entry_of(panel), page.evaluate(SPANS, index)


def summed(rows, binding):
    def has(select):
        return np.all(
            [np.ones(len(rows["scenario"]), bool), *(np.isin(rows[k], v) for k, v in select.items())], 0
        )

    chosen = has(binding["select"])
    for select in binding.get("without", ()):
        chosen &= ~has(select)
    if not chosen.any() and (binding["table"] == "ports" or binding["column"] == "per_weight"):
        return math.nan
    over = rows[binding["over"]][chosen].sum() if "over" in binding else 1.0
    return binding["scale"] * rows[binding["column"]][chosen].sum() / over


def assert_equal_to_run(folder, name, spans):
    tables = {}
    for table in distinct([binding["table"] for binding, *_ in spans]):
        rows = pd.read_parquet(folder / f"{table}.parquet").query("scenario == @name")
        if table == "catch_changes":
            rows = rows.assign(uncaught_value=rows["uncaught"] * rows["base_value"] / rows["base_weight"])
        tables[table] = {
            key: rows[key].to_numpy(None if rows[key].dtype.kind in "fb" else str) for key in rows
        }
    assert len(spans) > 40
    for binding, value, _, is_stale in spans:
        expected = summed(tables[binding["table"]], binding)
        assert not is_stale
        assert float(value or "nan") == pytest.approx(expected, rel=1e-9, abs=1e-9, nan_ok=True), (
            name,
            binding,
        )


def assert_page_follows(visit, folder, study, head, positions, indices=None):
    page, chance, tried = visit(folder), random.Random(20), {}
    every = page.eval_on_selector_all(".what-if", "(all) => all.map((each) => each.dataset.controls)")
    for index in indices or distinct(every):
        for position in range(positions):
            entry, spans = shaken(page, index, chance)
            name = f"{index}.{position}"
            assert entry.splitlines()[1].startswith("name = ")
            tried[name] = f'[[scenarios]]\nname = "{name}"\n' + entry.split("\n", 2)[2], spans
    study.write_text(head + "\n".join(entry for entry, _ in tried.values()), encoding="utf-8")
    again = run(study).folder
    for name, (_, spans) in tried.items():
        assert_equal_to_run(again, name, spans)


@pytest.mark.parametrize("variant", ["plain", "sam", "restated", "open"])
def test_the_page_equals_a_run_of_what_it_copies_out(visit, case, variant):
    study = with_anglers(case("fleets"))
    edit(study, "draws = 60", "draws = 4")
    append(study, SHOCKS)
    if variant == "sam":
        edit(study, "[closure]\n", '[closure]\nendogenous = ["investment"]\n')
    if variant == "restated":
        (study.parent / "index.csv").write_text("year,index\n2019,100\n2022,112\n2024,125\n")
        edit(study, "[fishery]\n", '[results]\nyear = 2024\ndeflator = "index.csv"\n[fishery]\n')
        for name in ("to-anglers", "stages", "by-weight", "visitors"):
            edit(study, f'name = "{name}"\n', f'name = "{name}"\nmoney_year = 2022\n')
    if variant == "open":
        edit(study, '[closure]\nincome = "income.csv"\nearnings = "earnings.csv"\n', "")
        edit(study, 'income = [{ region = "South", amount = 3 }]\n', "")
    head = study.read_text().split("[[scenarios]]")[0]
    assert_page_follows(visit, run(study).folder, study, head, 3 if variant == "plain" else 1)


def test_the_demos_page_equals_runs(visit, demo_run, demo_study, tmp_path):
    study = shutil.copytree(demo_study.path.parent, tmp_path / "demo") / "study.toml"
    head = demo_study.texts["study.toml"].split("[[scenarios]]")[0]
    assert_page_follows(visit, demo_run, study, head, 2, [0, 1, 3, 4])


def test_the_address_keeps_a_setting_and_is_not_trusted(visit, case):
    folder = run(case("fleets")).folder
    page = visit(folder, width=375)
    before, panel = page.evaluate(SPANS, 1), panel_of(page, 1)
    panel.get_by_role("slider", name="Landings of hake").press("ArrowLeft")
    moved = page.evaluate(SPANS, 1)
    assert moved != before and page.evaluate("document.documentElement.scrollWidth") <= 375
    assert {"species": "hake", "percent": -1} in tomllib.loads(entry_of(panel))["scenarios"][0]["catch"]
    page.reload()
    assert page.evaluate(SPANS, 1) == moved
    assert page.locator("#scenario-1 .notes").get_attribute("data-as-studied") == ""
    page.emulate_media(media="print")
    assert not panel.is_visible()
    assert "Landings of hake: \u22121" in page.inner_text("#scenario-1")
    page.emulate_media(media="screen")
    panel.get_by_role("button", name="Reset").click()
    assert "#" not in page.url and not page.locator("[data-moved], [data-as-studied]").count()
    assert [each[2] for each in page.evaluate(SPANS, 1)] == [each[2] for each in before]

    for moves, cause in [
        ([["catch/cod", -101]], "from -100"),
        ([["catch/cod", "<img src=x>"]], "give a number"),
        ([["catch/cod", 200]], "price of cod would fall to zero"),
        ([["__proto__", 1]], "damaged"),
    ]:
        page.goto(f"{page.url.partition('#')[0]}#what-if={quote(json.dumps([['with-prices', moves]]))}")
        page.reload()
        assert cause in page.get_by_role("alert").inner_text()
        assert not page.locator("[data-moved]").count()


def test_choke_species_appear_with_the_switch_and_odd_names_make_valid_toml(visit, case):
    study, odd = case("fleets"), "h'ake \\ </script> = é"
    for path in (study.parent / "landings.csv", study.parent / "chain.csv"):
        path.write_text(path.read_text().replace("hake", odd), encoding="utf-8")
    study.write_text("[[scenarios]]".join(study.read_text().split("[[scenarios]]")[:2]))
    page = visit(run(study).folder)
    panel, chokes = panel_of(page, 0), page.locator("figure", has_text="Stopped by")
    panel.evaluate(OPEN)
    assert not chokes.is_visible()
    panel.get_by_role("checkbox", name="Mixed").check()
    assert chokes.locator("tr", has_text="longline, North").locator("td").all_inner_texts()[:2] == [
        "cod",
        "halibut",
    ]
    panel.get_by_role("slider", name=f"flexibility of {odd}").fill("-0.5")
    [entry] = tomllib.loads(entry_of(panel))["scenarios"]
    assert (entry["flexibility"], entry["mixed"], entry["substitution"]) == (
        {odd: -0.5},
        True,
        {"plants": 0.25},
    )


@pytest.mark.parametrize(
    ("limit", "said"), [("MOST_LANDINGS", "the page holds 1"), ("MOST_SOLVED", "too many fleets")]
)
def test_a_study_that_is_too_large_says_so(visit, case, monkeypatch, limit, said):
    monkeypatch.setattr(what_if, limit, 1)
    page = visit(run(case("fleets")).folder)
    assert said in page.inner_text("#scenario-0") and not page.locator(".what-if").count()
