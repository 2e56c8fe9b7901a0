"""Regions from plain files, trade for regional tables, and coastal areas, from the study file on."""

import numpy as np
import pandas as pd
import pytest

from mrio.build.regions.trade_flows import with_trade_among
from mrio.build.sectors.aggregate import aggregate
from mrio.errors import InputError
from mrio.tables.tidy import to_frames
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.economies import assert_same_table, largest_gap, supply_use, symmetric

PLACES = "code,name,latitude,longitude\nR2,Far,45,-75\nR0,West,49,-123\nR1,Middle,52,-113\n"
SHARES = np.array([[0.2, 0.5, 0.3, 0.4], [0.5, 0.2, 0.1, 0.3], [0.3, 0.3, 0.6, 0.3]])
REGIONS, SECTORS = ("R2", "R0", "R1"), ("S0", "S1", "S2", "S3")
LINKED = "[trade]\nwithin = 100\n[regions]\nplaces = 'places.csv'\n"
BOTH = pytest.mark.parametrize("economy", [supply_use, symmetric])


def plain(values, regions=REGIONS, sectors=SECTORS):
    rows = [
        f"{region},{sector},{value}\n"
        for region, row in zip(regions, values, strict=True)
        for sector, value in zip(sectors, row, strict=True)
    ]
    return "region,sector,value\n" + "".join(rows)


def in_order(make):
    """Codes are read in the order in which they first appear."""
    return make.sort_values(
        "industry", key=lambda codes: codes.astype(str) != make["commodity"].astype(str), kind="stable"
    )


@pytest.fixture
def build(tmp_path):
    def built(table, keys, without=(), **files):
        (tmp_path / "tables").mkdir(exist_ok=True)
        for name, frame in to_frames(table).items():
            if name not in without:
                frame = in_order(frame) if name == "make" else frame
                frame.to_csv(tmp_path / f"tables/{name}.csv", index=False)
        for name, text in {"places": PLACES, **files}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        start = "name = 'x'\n[tables]\nformat = 'tidy'\npath = 'tables'\nyear = 2020\nunit = 'million USD'\n"
        (tmp_path / "study.toml").write_text(start + keys)
        return check_study(load_study(tmp_path / "study.toml"), Runner(), solve=False).tables

    return built


def nation_of(economy):
    return aggregate(economy(regions=1, closed=False), regions={"R0": "N"})


def said(tables):
    return " ".join(map(str, tables.findings))


@BOTH
def test_a_plain_file_divides_a_nation_cell_by_cell(build, economy):
    nation = nation_of(economy)
    keys = LINKED + "gdp = 'gdp.csv'\nincome = 'income.csv'\n[closure]\n"
    income = "region,income\nWest,3e6\nR1,2e6\nFar,1e6\n"
    table = build(nation, keys, gdp=plain(SHARES * nation.value_added), income=income).table
    assert type(table) is type(nation)
    assert table.income.tolist() == [1e6, 3e6, 2e6]
    np.testing.assert_allclose(table.output, SHARES * nation.output)
    merged = aggregate(table, regions=dict.fromkeys(REGIONS, "N"))
    assert_same_table(merged, nation.with_blocks(income=np.array([6e6])), 1e-8)
    if economy is symmetric:
        imported = table.flows[-1, :, :-1, :4] / table.purchases.transpose(1, 0, 2)
        np.testing.assert_allclose(
            imported,
            np.broadcast_to(nation.flows[-1, :, :1, :4] / nation.purchases[0][:, None], imported.shape),
        )


def test_a_symmetric_nation_takes_own_shares_exports_and_keep(build):
    nation = nation_of(symmetric)
    sold = 0.3 * nation.trade[1, 0, 1]
    keys = (
        LINKED.replace("100", "100\nown_shares = 'own.csv'\nexports = 'sold.csv'")
        + "gdp = 'gdp.csv'\nkeep = ['R0']"
    )
    files = {"own": "region,commodity,share\nR0,S0,0.3\n", "sold": f"region,commodity,value\nR0,S1,{sold}\n"}
    table = build(nation, keys, gdp=plain(SHARES * nation.value_added), **files).table
    at = table.regions.index("R0")
    assert table.trade[0, at, at] / table.use[at, 0].sum() == pytest.approx(0.3)
    assert table.trade[1, at, -1] == pytest.approx(sold)
    assert_same_table(aggregate(table, regions=dict.fromkeys(table.regions, "N")), nation, 1e-8)


@pytest.mark.parametrize(
    "ties", ["sectors = { goods = ['S[01]'], rest = ['S2'] }", "concordance = 'ties.csv'"]
)
@pytest.mark.parametrize("account", ["jobs", "compensation"])
def test_coarse_jobs_or_earnings_are_enough(build, account, ties):
    nation, values = nation_of(symmetric), np.array([[10, 1, 0], [30, 1, 0], [60, 2, 0]])
    files = {
        "a": plain(values, sectors=("goods", "rest", "S3")),
        "ties": "line,sector\ngoods,S0\ngoods,S1\nrest,S2\nS3,S3\n",
    }
    tables = build(nation, LINKED + f"{account} = {{ path = 'a.csv', {ties} }}", **files)
    expected = np.array([[0.1, 0.1, 0.25], [0.3, 0.3, 0.25], [0.6, 0.6, 0.5]])
    np.testing.assert_allclose((tables.table.output / nation.output)[:, :3], expected)
    assert "There is no regional GDP" in said(tables)
    assert f"No region has {account} in S3" in said(tables)


def test_a_withheld_figure_is_what_the_nation_leaves(build):
    nation = nation_of(supply_use)
    values = np.vstack([SHARES, np.ones(4)]) * nation.value_added
    text = plain(values, (*REGIONS, "N")).replace(str(values[1, 2]), "x")
    table = build(nation, LINKED + "gdp = 'gdp.csv'", gdp=text).table
    np.testing.assert_allclose(table.output, SHARES * nation.output)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("R1,S1,0.3\n", "", "a figure for S1 in R1"),
        ("R1,S1", "R9,S1", 'line 11.*"R9" is not a region'),
        (",S1,", ",S11,", '"S11" is not a sector'),
        ("R1,S1,0.3", "R1,S1,-3", "cannot be negative"),
        ("sector", "branch", "no column sector"),
    ],
)
def test_faults_in_a_plain_file_are_refused(build, old, new, message):
    with pytest.raises(InputError, match=message):
        build(nation_of(symmetric), LINKED + "jobs = 'jobs.csv'", jobs=plain(SHARES).replace(old, new))


def unlinked(table):
    """With the trade between its regions booked as trade with abroad."""
    crosses = ~np.eye(3, dtype=bool)
    if "flows" not in table.blocks:
        return with_trade_among(table, -table.trade[:, :-1, :-1] * crosses)
    flows = table.flows.copy()
    among = flows[:-1, :, :-1] * crosses[:, None, :, None]
    flows[:-1, :, :-1] -= among
    flows[-1, :, :-1] += among.sum(axis=0)
    flows[:-1, :, -1, -1] += among.sum(axis=(2, 3))
    return table.with_blocks(flows=flows)


def foreign(table, by_region=True):
    sides = {"exports": table.trade[:, :-1, -1], "imports": table.trade[:, -1, :-1]}
    frame = pd.concat(
        {flow: pd.DataFrame(values, SECTORS, table.regions).stack() for flow, values in sides.items()}
    )
    frame = frame.rename_axis(["flow", "commodity", "region"]).rename("value")
    return (frame if by_region else frame.groupby(["flow", "commodity"]).sum()).to_csv()


@BOTH
@pytest.mark.parametrize("known", ["by region", "for the nation", "as a share"])
def test_regional_tables_keep_their_own_supply_and_foreign_trade(build, economy, known):
    truth = economy(closed=False)
    keys = "foreign_share = 0.7" if known == "as a share" else "foreign = 'foreign.csv'"
    table = build(unlinked(truth), LINKED + keys, foreign=foreign(truth, known == "by region")).table
    assert largest_gap(table) < 1e-9
    np.testing.assert_allclose(table.output, truth.output)
    np.testing.assert_allclose(table.primary_inputs, truth.primary_inputs)
    np.testing.assert_allclose(*(each.trade[:, :-1, :-1].diagonal(0, 1, 2) for each in (table, truth)))
    exports, true_exports = table.trade[:, :-1, -1], truth.trade[:, :-1, -1]
    if known == "by region":
        np.testing.assert_allclose(exports, true_exports)
        np.testing.assert_allclose(table.trade[:, -1], truth.trade[:, -1])
    elif known == "for the nation":
        np.testing.assert_allclose(exports.sum(axis=1), true_exports.sum(axis=1))
    else:
        np.testing.assert_allclose(exports, 0.7 * unlinked(truth).trade[:, :-1, -1])


def test_trade_between_two_regions_is_recovered_exactly(build):
    truth = supply_use(regions=2, closed=False)
    apart = with_trade_among(truth, -truth.trade[:, :-1, :-1] * ~np.eye(2, dtype=bool))
    files = {"foreign": foreign(truth), "places": PLACES.replace("R2,Far,45,-75\n", "")}
    assert_same_table(build(apart, LINKED + "foreign = 'foreign.csv'", **files).table, truth, 1e-8)


def test_tables_without_any_trade_get_it_from_their_supply_and_use(build):
    truth = supply_use(closed=False)
    keys = "estimate_trade = true\n" + LINKED + "foreign = 'foreign.csv'"
    table = build(truth, keys, ["trade"], foreign=foreign(truth, by_region=False)).table
    assert_same_table(
        *(aggregate(each, regions=dict.fromkeys(REGIONS, "N")) for each in (table, truth)), 1e-8
    )
    np.testing.assert_allclose(table.output, truth.output)
    with pytest.raises(InputError, match=r"estimate_trade needs \[regions\]"):
        build(truth, "estimate_trade = true", ["trade"])


def test_regional_tables_that_cannot_be_linked_are_refused(build):
    truth = supply_use(closed=False)
    for table, keys, message in [
        (truth, "foreign_share = 0.5", "already have trade"),
        (unlinked(truth), "", "how much trade leaves the nation"),
        (unlinked(truth), "foreign = { path = 'foreign.csv', unit = 'billion USD' }", "leave room for"),
    ]:
        with pytest.raises(InputError, match=message):
            build(table, LINKED + keys, foreign=foreign(truth))


AREAS = "[[areas]]\nregion = 'R1'\njobs = 'ports.csv'\nplaces = { coast = ['A', 'B'], isle = ['C'] }\n"
PORTS = plain([[10, 1, 2, 3], [20, 4, 3, 2], [5, 0, 1, 1], [100, 100, 100, 100]], ("A", "B", "C", "R1"))


@BOTH
@pytest.mark.parametrize("against", ["the file", "jobs", "earnings"])
def test_areas_get_their_share_and_merge_back(build, economy, against):
    truth, shares = economy(), np.array([[10, 1, 2, 3], [20, 4, 3, 2], [5, 0, 1, 1]]) / 100
    whole = truth.labour_income[1] if against == "earnings" else truth.satellites[1, 0]
    keys = "[closure]\nincome = 'tables/income.csv'\n" + AREAS.replace(
        "jobs", "earnings" if against == "earnings" else "jobs"
    )
    keys += f"income = {{ isle = {0.04 * truth.income[1]} }}"
    tables = build(truth, keys, ports=PORTS if against == "the file" else plain(shares * whole, "ABC"))
    np.testing.assert_allclose(
        tables.table.output[3:] / truth.output[1], [shares[:2].sum(axis=0), shares[2]], atol=1e-12
    )
    np.testing.assert_allclose(tables.table.consumption[4], 0.04 * truth.consumption[1])
    assert_same_table(aggregate(tables.table, regions={"coast": "R1", "isle": "R1"}), truth, 1e-8)
    assert tables.adjustments.empty


@pytest.mark.parametrize(("total", "expected"), [("", 2 / 300), ("C,total,9\n", 0.07)])
def test_a_withheld_sector_of_an_area_is_estimated_with_a_warning(build, total, expected):
    truth = supply_use(closed=False)
    tables = build(truth, AREAS, ports=PORTS.replace("C,S0,5", "C,S0,(D)") + total)
    assert tables.table.output[4, 0] / truth.output[1, 0] == pytest.approx(expected)
    assert any(each.severity == "warning" and "S0 in C" in each.cause for each in tables.findings)


@pytest.mark.parametrize(
    ("keys", "ports", "message"),
    [
        (AREAS, PORTS.replace("C,S0,5", "C,S0,75"), "have 105 in S0, but all of R1 has 100"),
        (AREAS, PORTS.replace("C,S1,0\n", ""), "no row for S1 in C"),
        (AREAS, PORTS.replace("R1,S1,100", "R1,S1,x"), "S1 is withheld for R1"),
        (AREAS.replace("'C'", "'A'"), PORTS, "A is listed twice"),
        (AREAS.replace("'C'", "'D'"), PORTS, '"D" is not a place'),
        (AREAS.replace("isle", "R0"), PORTS, "R0 is the code of a region"),
        (AREAS + AREAS.replace("isle", "x").replace("coast", "y"), PORTS, "R1 is cut twice"),
    ],
)
def test_impossible_areas_are_refused(build, keys, ports, message):
    with pytest.raises(InputError, match=message):
        build(supply_use(closed=False), keys, ports=ports)
