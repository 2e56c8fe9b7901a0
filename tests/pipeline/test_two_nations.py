"""Two nations in one model."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.nation_back_tests import as_lines, back_test
from mrio.build.regions.common_sectors import in_money
from mrio.tables.tidy import to_frames
from pipeline.study.load import load_study
from tests import economies
from tests.files import append, build, edit, result, run

TABLES = """
[tables]
format = "tidy"
path = "{name}"
year = 2020
unit = "{unit}"

[closure]
income = "{name}.csv"

[[scenarios]]
name = "cut"
method = "supply"
output = [{{ {region}industry = "{code}", percent = -10 }}]
"""
PARTNER = """
name = "both"
extends = "south.toml"

[partner]
extends = "north.toml"
name = "North"
home = "South"
rates = { CAD = 0.8 }
concordance = "sectors.csv"
distances = "distances.csv"
"""
FACTOR = 0.8 / 1000


def write(folder, name, table, code):
    (folder / name).mkdir()
    for block, frame in to_frames(table).items():
        frame = frame.rename(columns={"value": "income"}) if block == "income" else frame
        frame.to_csv(folder / (f"{name}.csv" if block == "income" else f"{name}/{block}.csv"), index=False)
    text = TABLES.format(name=name, unit=table.unit, code=code, region="")
    (folder / f"{name}.toml").write_text(f'name = "{name}"\n{text}')


def nations(folder, south=economies.supply_use, north=economies.supply_use):
    codes = economies.codes("T", 4)
    theirs = replace(north(1, regions=2), regions=("N0", "N1"), industries=codes, commodities=codes)
    write(folder, "south", replace(south(0), unit="million USD"), "S0")
    write(folder, "north", in_money(theirs, 1000, "thousand CAD"), "T0")
    (folder / "sectors.csv").write_text("code,sector\n" + "".join(f"T{n},S{n}\n" for n in (2, 0, 3, 1)))
    lines = [f"R{a},N{b},{100 * (1 + a) ** (2 - b)}\n" for a in range(3) for b in range(2)]
    (folder / "distances.csv").write_text("origin,destination,distance\n" + "".join(lines))
    (folder / "both.toml").write_text(PARTNER)
    return folder / "both.toml"


def with_trade(study, *lines, header="origin,destination,commodity,value"):
    (study.parent / "bilateral.csv").write_text("\n".join([header, *lines]))
    append(study, 'bilateral = "bilateral.csv"\n')
    return study


def built(study):
    return build(load_study(study))


def totals(study):
    return result(run(study)).groupby(["region", "measure", "effect"], observed=True)["value"].sum()


KINDS = [economies.supply_use, economies.symmetric]


@pytest.mark.parametrize(("south", "north"), [(a, b) for a in KINDS for b in KINDS])
def test_without_trade_the_joined_model_is_the_two_studies(tmp_path, south, north):
    both = totals(nations(tmp_path, south, north))
    theirs = totals(tmp_path / "north.toml")
    theirs[theirs.index.get_level_values("measure") != "jobs"] *= FACTOR
    apart = pd.concat([totals(tmp_path / "south.toml"), theirs])
    assert both.to_dict() == pytest.approx(apart.to_dict(), rel=1e-8)


@pytest.mark.parametrize(("south", "north"), [(a, b) for a in KINDS for b in KINDS])
def test_trade_moves_no_total_and_has_the_given_size(tmp_path, south, north):
    study = nations(tmp_path, south, north)
    apart = built(study).table
    tables = built(with_trade(study, "South,North,S0,9", "North,South,S0,12", "North,South,S2,5"))
    table = tables.table
    assert table.output == pytest.approx(apart.output, rel=1e-10)
    assert table.value_added == pytest.approx(apart.value_added, rel=1e-12)
    assert table.use == pytest.approx(apart.use, rel=1e-10)
    assert table.trade[:, :3, 3:].sum(axis=2) == pytest.approx(apart.trade[:, :3, -1], rel=1e-10)
    trade = table.trade[np.argsort(table.commodities)]
    assert trade[:, :3, 3:5].sum(axis=(1, 2)) == pytest.approx([9, 0, 0, 0])
    assert trade[:, 3:5, :3].sum(axis=(1, 2)) == pytest.approx([12, 0, 5, 0])
    assert not tables.adjustments["stage"].str.contains("joining").any()


def test_flows_fall_with_distance_as_gravity_has_it(tmp_path):
    flows = built(with_trade(nations(tmp_path), "South,North,S0,9")).table.trade[0, :3, 3:5]
    # The regions' sizes cancel in a cross ratio. The distances are 100 and 100, and 900 and 300.
    assert flows[0, 0] * flows[2, 1] / (flows[0, 1] * flows[2, 0]) == pytest.approx(3)


def test_all_of_a_nations_exports_may_go_to_the_other(tmp_path):
    study = nations(tmp_path)
    table = built(study).table
    at = table.position("commodity", "S1")
    most = table.trade[at, 3:5, -1].sum()
    after = built(with_trade(study, f"North,South,S1,{most:.15g}")).table.trade
    assert after[at, 3:5, -1] == pytest.approx([0, 0], abs=1e-7)


@pytest.mark.parametrize(("trust", "taken"), [("importer", 7), ("exporter", 11)])
def test_of_two_reports_one_is_taken_without_re_exports(tmp_path, trust, taken):
    header = "origin,destination,commodity,value,reported_by,re_exports"
    lines = "South,North,S0,7,importer,", "South,North,S0,13,exporter,2"
    study = with_trade(nations(tmp_path), *lines, header=header)
    append(study, f'trust = "{trust}"\n')
    tables = built(study)
    assert tables.table.trade[0, :3, 3:5].sum() == pytest.approx(taken)
    assert any("importers 7 in all, and exporters 11. Their gaps sum to 4" in str(f) for f in tables.findings)


def test_a_sector_is_divided_by_shares_or_by_the_other_nations_output(tmp_path):
    study = nations(tmp_path, north=economies.symmetric)
    before = built(study).table.output
    (tmp_path / "sectors.csv").write_text(
        "code,sector,share\nT0,S0,0.25\nT0,S1,0.75\nT1,S2,\nT1,S3,\nT2,T2,\nT3,T3,\n"
    )
    table = built(study).table
    ours = before[:3, 2:].sum(axis=0)
    wanted = np.hstack([before[3:, :1] * [0.25, 0.75], before[3:, 1:2] * ours / ours.sum(), before[3:, 2:]])
    assert table.industries == ("S0", "S1", "S2", "S3", "T2", "T3")
    assert table.output[3:] == pytest.approx(wanted)


def test_earnings_cross_the_border(tmp_path):
    study = nations(tmp_path)
    (tmp_path / "earnings.csv").write_text(
        "component,industry,workplace,residence,share\nlabour,S0,R0,N1,1\n"
    )
    append(study, '[closure]\nearnings = "earnings.csv"\n')
    edit(tmp_path / "south.toml", "{ industry", '{ region = "R0", industry')
    found = totals(study)
    wages = 0.1 * built(study).table.labour_income[0, 0]
    assert found["N1", "household_income", "direct"] == pytest.approx(-wages)
    assert found["N1", "output", "induced"] < 0


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        (
            "both.toml",
            "rates = { CAD = 0.8 }",
            "",
            "in million USD, and those of North in thousand CAD. Give rates",
        ),
        ("both.toml", "CAD = 0.8", "USD = 1.25", "what 1 CAD is worth in USD"),
        ("sectors.csv", "T1,S1\n", "", "No common sector is given for T1 (output "),
        ("sectors.csv", "T1,S1", "T1,S11", '"S11" is not a sector of the other nation'),
        ("both.toml", 'concordance = "sectors.csv"', "", "No common sector is given for T0"),
        (
            "bilateral.csv",
            "S0,9",
            "S0,9000",
            "South sells 9,000 of S0 to North, but its tables have exports of",
        ),
        ("bilateral.csv", "South,North", "South,South", "both origin and destination"),
        ("bilateral.csv", "South,North", "Suoth,North", 'Did you mean "South"'),
        ("north.toml", "year = 2020", "year = 2019", "for 2020, and those of North for 2019"),
        ("north.toml", '[closure]\nincome = "north.csv"', "", "North has no households' income"),
        ("north.toml", "[closure]", '[closure]\nearnings = "north.csv"', "Move earnings to the study's own"),
        ("north.toml", 'path = "north"', 'path = "nowhere"', "nowhere"),
        ("both.toml", 'distances = "distances.csv"', "", "Give distances"),
        ("distances.csv", "R0,N0,100\n", "", "no distance from R0 to N0"),
        ("both.toml", '"north.toml"', '"both.toml"', "partner, extends: name another study"),
        ("both.toml", '"north.toml"', '"south.toml"', "there is nothing to exchange"),
    ],
)
@pytest.mark.parametrize("command", [["check"], ["run", "--direct"]])
def test_bad_input_is_refused_with_its_figures(tmp_path, mrio, command, file, old, new, said):
    study = with_trade(nations(tmp_path), "South,North,S0,9")
    edit(tmp_path / file, old, new)
    ended = mrio(*command, study)
    assert ended.status == 2
    assert said in " ".join(ended.err.split())


def test_a_change_to_the_partners_files_is_seen(tmp_path):
    study = nations(tmp_path)
    assert [run(study).status for _ in range(2)] == ["new", "unchanged"]
    income = pd.read_csv(tmp_path / "north.csv")
    income.assign(income=income["income"] * 2).to_csv(tmp_path / "north.csv", index=False)
    again = run(study)
    assert (again.status, again.manifest.tables_reused_from) == ("new", None)


@pytest.mark.slow
def test_countries_joined_again_spill_over_as_in_the_oecds_table(shared):
    found = back_test(shared / "data")
    page = (Path(__file__).parents[2] / "docs/reference/validation.md").read_text(encoding="utf-8")
    assert all(line in page for line in as_lines(found))
    # What is lost is the way round through third countries, so the spillover can only be too low on the whole.
    assert (found["joined"] / found["true"]).between(0.9, 1).all()
