"""What the page, the workbook and the terminal show of catch scenarios and plans."""

import html
import zipfile

import pandas as pd
import pytest

from flows import artifacts
from flows.cli.printed_results import show_finished
from pipeline.report.content import Report, stored_report
from pipeline.report.remarks import said_once
from pipeline.store.stored_results import StoredResults
from tests.files import append, edit, result, run

pytestmark = pytest.mark.slow
ODD = "=1+1 <b>[red]"
SPORT = """
[[scenarios]]
name = "reallocation"
method = "catch"
draws = 60
reallocate = [{ species = "halibut", weight = 100 }]
markups = { plants = { distribution = "uniform", low = 1.2, high = 2 } }
flexibility = { halibut = { distribution = "uniform", low = -0.8, high = -0.2 } }

[[scenarios]]
name = "collapse"
method = "catch"
catch = [{ species = "cod", percent = -90 }, { species = "hake", percent = -90 }]

[[scenarios]]
name = "papers"
method = "supply"
output = [{ region = "North", industry = "fishing", percent = -20 }]
forward = [{ industry = "processing", inputs = ["fish"] }]
"""


def with_anglers(study):
    (study.parent / "anglers.csv").write_text(
        "region,mode,species,trips,catch_per_trip,visitors,surplus\n"
        "North,charter,halibut,20000,0.02,0.75,80\nNorth,shore,halibut,10000,0.01,0.1,20\n"
    )
    (study.parent / "trips.csv").write_text(
        "mode,commodity,amount,prices\ncharter,services,400,tables\nshore,fuel,30,tables\n"
    )
    edit(study, "[fishery]\n", '[fishery]\nanglers = "anglers.csv"\ntrip_spending = "trips.csv"\n')
    append(study, SPORT)
    return study


def only_the_plan(study):
    head, *scenarios = study.read_text().split("[[scenarios]]")
    study.write_text(f'{head}[[scenarios]]\ntitle = "Rebuilding cod"{scenarios[-1]}')
    return study


def report_of(finished):
    return stored_report(finished.folder, finished.manifest)


def tables(report, name):
    """By title, label and column."""
    part = next(each for each in report.scenarios if each.record.name == name)
    return {
        each.title: {row.cells[0]: list(row.cells[1:]) for row in each.rows}
        for each in [part.headline, *part.exhibits]
    }


def printed(finished, capsys):
    show_finished(finished)
    return capsys.readouterr().out


def test_a_catch_scenarios_tables(case):
    finished = run(with_anglers(case("fleets")))
    report = report_of(finished)
    cut, prices = tables(report, "cod-cut"), tables(report, "with-prices")
    total = prices["Change by region"]["All regions"]
    for title in ("Change by fleet", "Change by species", "Backward, forward and price"):
        assert prices[title]["Total"] == pytest.approx(total)
    chain = prices["From the dock to the plate"]
    assert list(chain)[:4] == ["Fleets", "plants", "dealers", "shops"]
    assert [chain[name][0] for name in ("Fleets", "plants", "Total")] == pytest.approx(
        [-8.4, -14.364, total[0]]
    )
    assert {"trawl (fleet)", "plants (buyers of fish)", "services"} < set(
        prices["The industries most affected"]
    )
    assert not {"Change by species", "Choke species", "Anglers' trips", "Each side, and the net"} & set(cut)
    assert cut["For each unit of weight (tonne, live weight)"]["cod"][:2] == pytest.approx([-4400, 9597.02])
    ports = cut["At stake in each port"]
    assert ports["Cape, North"][:3] == pytest.approx([-3.4, -340 / 29, -1.122])
    assert ports["All ports"][:2] == pytest.approx([-11.2, -1120 / 153])
    assert cut["Net benefits (never added to impacts)"]["Net benefits"] == pytest.approx([-3.8])
    choke = tables(report, "choke")["Choke species"]["longline, North"]
    assert choke == ["cod", "halibut", pytest.approx(450), pytest.approx(4.5)]
    assert not any("benefits" in title or "profit" in title for title in tables(report, "halibut"))

    profits = tables(report, "collapse")["Each fleet's profit, before and after"]
    assert profits["trawl, North (turns to a loss)"][:2] == pytest.approx([36, 3.6])
    assert profits["trawl, South"][2] == pytest.approx(-1.74)

    moved = tables(report, "reallocation")
    sides = moved["Each side, and the net"]
    assert sides["Commercial fishery"][0] < 0 < sides["Sport fishery"][0]
    assert sides["Net"] == pytest.approx(moved["Change by region"]["All regions"])
    assert moved["Anglers' trips"]["charter, halibut, North"] == pytest.approx([20000, 4000, 80, 1.6, 1.2])
    assert list(moved["How uncertain it is"])[-1] == "Net benefits (million USD)"
    assert "markups, plants" in moved["What drives the spread in output"]
    assert list(moved["What drives the spread in net benefits"]) == ["flexibility, halibut"]

    implied = result(finished, "implied_markups").set_index("region").loc["North"]
    shown = tables(report, "papers")["The mark-ups that the forward stages imply"]["processing, North"]
    assert shown == pytest.approx(implied[["sales", "inputs", "markup"]].tolist())


def test_a_plan_is_one_part_and_the_terminal_stays_short(case, capsys):
    study = case("fleets")
    finished = run(study)
    report = report_of(finished)
    names = ["cod-cut", "with-prices", "choke", "to-anglers", "halibut"]
    assert [each.record.name for each in report.scenarios] == [*names, "rebuilding"]
    assert [row.cells[0] for group in report.groups for row in group.rows] == names
    plan = tables(report, "rebuilding")
    years = [cells[0] for cells in plan["Impacts against no-action, year by year"].values()]
    assert years[0] == pytest.approx(-99.49888)
    present = plan["Present value of impacts against no-action"]["rebuild at 7%"][0]
    assert present == pytest.approx(sum(value / 1.07**year for year, value in enumerate(years)))
    expected = pd.read_csv(study.parent / "expected_present_values.csv").query("measure == 'net_benefits'")
    benefits = plan["Present value of net benefits against no-action (never added to impacts)"]
    assert benefits["rebuild"] == pytest.approx(expected.sort_values("rate")["value"].tolist(), rel=1e-5)

    out = printed(finished, capsys)
    for text in ("Change by fleet", "Fleets' profit", "rebuild at 7%", "notes."):
        assert text in out
    notes = " ".join(said_once((each.name, each.notes) for each in finished.manifest.scenarios))
    assert "choke species of longline in North" in notes
    assert (notes.count("same fish again"), notes.count("assumed to pay")) == (1, 1)
    assert "each port" not in out
    assert max(len(line) for line in out.splitlines() if line.startswith(" ")) <= 100


@pytest.mark.parametrize("rates", ["[3, 7]", "[]"])
def test_a_first_plan_is_the_headline(case, capsys, monkeypatch, rates):
    study = only_the_plan(case("fleets"))
    edit(study, "[3, 7]", rates)
    finished = run(study)
    report, out = report_of(finished), printed(finished, capsys)
    assert not report.groups
    assert "Rebuilding cod: Against no-action, from 2027 to 2029" in out
    assert out.count("-99") == 1
    assert ("Present value" in out) == (rates != "[]")
    assert "never added to impacts" in out
    published = {}
    monkeypatch.setattr(
        artifacts, "create_table_artifact", lambda rows, key, _: published.update({key: rows})
    )
    artifacts.publish_artifacts(finished)
    assert published["fleets-headline"][0]["Output (million USD)"] == pytest.approx(-99.49888)
    assert any("net-benefits" in key for key in published)


def test_notes_and_users_names_stay_text(case, capsys):
    study = case("fleets")
    for name in ("landings", "fleets", "costs", "earnings"):
        path = study.parent / f"{name}.csv"
        path.write_text(path.read_text().replace("longline", ODD).replace("Cape", ODD))
    finished = run(study)
    page = (finished.folder / "report.html").read_text(encoding="utf-8")
    with zipfile.ZipFile(finished.folder / "results.xlsx") as book:
        strings = book.read("xl/sharedStrings.xml").decode()
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    for text in (page, strings):
        assert ODD not in text
        assert f"cod is the choke species of {ODD} in North" in html.unescape(text)
        assert f"{ODD}, North" in html.unescape(text)
    assert f" {ODD} " in printed(finished, capsys)


def test_a_run_without_the_fisherys_tables_still_opens(case):
    finished = run(case("fleets"))
    manifest = finished.manifest.model_copy(update={"scenarios": finished.manifest.scenarios[:1]})
    report = Report(
        manifest, StoredResults(finished.folder, ["names.parquet", "baseline.parquet", "impacts.parquet"])
    )
    assert tables(report, "cod-cut")["Change by region"]["All regions"][0] == pytest.approx(-42.226888)


def test_a_sentence_is_said_once():
    remarks = [("a", ["Lost 1.5.", "Lost 7.", "Same."]), ("b", ["Lost -2,000.", "Same."])]
    lost = ["a: Lost 1.5. Likewise, with other figures: b.", "a: Lost 7."]
    assert said_once(remarks) == [*lost, "a and b: Same."]
    assert said_once(remarks, everyone=2) == [*lost, "Same."]


def test_an_open_fishery_with_many_ports_no_buyers_and_only_resident_anglers(case, capsys):
    study = with_anglers(case("fleets"))
    edit(study, '[closure]\nincome = "income.csv"\nearnings = "earnings.csv"\n', "")
    edit(study, 'chain = "chain.csv"\n', "")
    for share in ("0.75", "0.1,"):
        edit(study.parent / "anglers.csv", share, "0," if share.endswith(",") else "0")
    append(study.parent / "landings.csv", "".join(f"South,P{n},pots,crab,10,0.1\n" for n in range(30)))
    append(study.parent / "landings.csv", "South,,pots,crab,100,1\n")
    scenarios = {
        "sport": 'anglers = [{ species = "halibut", percent = 10 }]',
        "crab": 'catch = [{ species = "crab", percent = -50 }]',
        "moved": 'reallocate = [{ species = "halibut", weight = 100 }]',
        "still": 'catch = [{ species = "crab", percent = 0 }]',
        "swept": 'plan = "quotas.csv"\nbaseline = "no-action"\nflexibility = { cod = { sweep = [-0.2, -0.4] } }',
    }
    entries = [
        f'[[scenarios]]\nname = "{name}"\nmethod = "catch"\n{keys}\n' for name, keys in scenarios.items()
    ]
    study.write_text(study.read_text().split("[[scenarios]]")[0] + "".join(entries))
    finished = run(study)
    report = report_of(finished)
    *ports, total = tables(report, "crab")["At stake in each port"].items()
    assert [ports[1][0], ports[-1][0]] == ["No port named, South", "8 other ports"]
    assert sum(cells[0] for _, cells in ports) == pytest.approx(total[1][0]) == pytest.approx(-17)
    assert tables(report, "moved")["Each side, and the net"]["Sport fishery"][0] == 0
    assert [each.record.name for each in report.plans] == ["swept (-0.2)", "swept (-0.4)"]
    assert "Anglers' surplus" in printed(finished, capsys)


def test_a_plan_shows_levels_for_the_baseline_too_and_revenue_by_port(case):
    finished = run(case("fleets"))
    exhibits = {
        each.title: each for each in stored_report(finished.folder, finished.manifest).plans[0].exhibits
    }
    landed = {row.cells[0]: row.cells[1] for row in exhibits["The fishery under each alternative"].rows}
    assert (landed["no-action, 2027"], landed["rebuild, 2029"]) == pytest.approx((20_000, 24_000))

    def revenue(quota):  # of all cod, which fetched 56 for 22,000 tonnes
        return 56 * quota / 22_000 * (1 - 0.4 * (quota / 22_000 - 1))

    difference = sum(map(revenue, [11_000, 16_500, 24_000])) - sum(map(revenue, [20_000, 17_000, 14_000]))
    assert exhibits["Revenue against no-action, by port"].rows[-1].cells[1] == pytest.approx(difference)
