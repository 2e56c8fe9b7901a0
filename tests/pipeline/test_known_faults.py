"""Faults known from other input-output tools, on the table Z = [[10, 40], [20, 10]], f = [50, 170]."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.model.model import Model
from mrio.tables.accounts import gaps, rounding_unit
from mrio.tables.misreadings import transposition
from tests import economies
from tests.files import append, edit, result, run, snapshot

pytestmark = pytest.mark.slow

MULTIPLIERS = {"a": 1.41104294, "b": 1.34969325}
FLOWS = "origin,product,destination,user,value"
BASE = ["R,a,R,a,10", "R,a,R,b,40", "R,a,R,households,50", "R,b,R,a,20", "R,b,R,b,10", "R,b,R,households,170"]
WAGES = ["R,labour,a,70", "R,labour,b,150"]
CUT = '[[scenarios]]\nname = "cut"\nmethod = "supply"\noutput = [{ region = "R", industry = "a", percent = -10 }]\n'


@pytest.fixture
def study(tmp_path):
    def write(flows=BASE, value_added=WAGES, more="", **others):
        (tmp_path / "tables").mkdir(exist_ok=True)
        tables = {"value_added": ["region,component,industry,value", *value_added], **others}
        tables |= {"flows": [FLOWS, *flows]} if flows else {}
        for name, lines in tables.items():
            (tmp_path / f"tables/{name}.csv").write_text("\n".join(lines) + "\n")
        (tmp_path / "study.toml").write_text(
            f"name = 's'\n[tables]\nformat = 'tidy'\npath = 'tables'\nyear = 2020\nunit = 'million USD'\n{more}\n{CUT}"
        )
        return tmp_path / "study.toml"

    return write


def supply_use(made=100):
    return {
        "flows": None,
        "make": ["region,industry,commodity,value", f"R,a,a,{made}", "R,b,b,200"],
        "use": ["region,commodity,user,value", *(line.replace(",R,", ",") for line in BASE)],
        "trade": ["commodity,origin,destination,value", "a,R,R,100", "b,R,R,200"],
    }


def multipliers(finished, measure="output"):
    return (
        result(finished, "multipliers")
        .query("measure == @measure and closure == 'open'")
        .set_index("industry")["value"]
        .to_dict()
    )


@pytest.fixture
def refused(mrio, tmp_path):
    def check(path, *texts):
        before = snapshot(tmp_path)
        for command in (["check", path], ["run", path, "--direct"]):
            ended = mrio(*command)
            assert ended.status == 2
            assert all(text in ended.err for text in texts), ended.err
        assert snapshot(tmp_path) == before

    return check


def test_labels_in_another_order(study):
    finished = run(study([BASE[index] for index in (4, 2, 1, 5, 0, 3)], WAGES))
    assert multipliers(finished) == pytest.approx(MULTIPLIERS)
    assert result(finished, "tables/flows").query("product == 'a' and user == 'b'")["value"].item() == 40


@pytest.mark.parametrize("row_total", ["R,a,R,Total,100", "R,a,Total,TOTAL,100", "R,a,,Total,100"])
@pytest.mark.parametrize("below", ["R,Total,a,70", "R,Total output,a,100"])
def test_totals_are_recognised_and_are_never_a_sector(study, row_total, below):
    finished = run(study([*BASE, row_total, "R,Total,R,b,50", "R,Total,R,Total,300"], [*WAGES, below]))
    assert multipliers(finished) == pytest.approx(MULTIPLIERS)
    assert "recognised" in finished.manifest.tables.notes[0]


def test_a_wrong_total_is_refused(study, refused):
    refused(
        study([*BASE, "R,a,R,Total,110"]), "flows.csv, line 8: the total is 110, but its parts sum to 100"
    )


def test_make_says_100_and_use_103(study, refused):
    tables = supply_use()
    tables["use"][3] = "R,a,households,53"
    refused(study(**tables), "R, use of a: use 103", "100", "The gap is 3", "balance = true")
    finished = run(study(more="balance = true", **tables))
    assert "Balanced gaps in the accounts of up to 3" in finished.manifest.tables.notes[0]
    assert result(finished, "tables/use").query("commodity == 'a'")["value"].sum() == pytest.approx(100)


def test_50_against_51_in_whole_millions_is_balanced_and_noted(study):
    finished = run(study([line.replace(",50", ",51") for line in BASE]))
    assert "up to 1 " in finished.manifest.tables.notes[0]
    assert multipliers(finished) == pytest.approx(MULTIPLIERS, abs=0.01)


@pytest.mark.parametrize("more", ["", "balance = true"])
def test_a_transposed_table(study, refused, more):
    turned = [
        "R,a,R,a,10",
        "R,a,R,b,20",
        "R,a,R,households,50",
        "R,b,R,a,40",
        "R,b,R,b,10",
        "R,b,R,households,170",
    ]
    refused(study(turned, more=more), "seems to be transposed")


def test_a_transposed_use_table(study, refused):
    tables = supply_use()
    tables["use"][0] = "region,user,commodity,value"
    refused(study(**tables), "use.csv seems to be transposed")


def test_an_unproductive_economy(study, refused):
    flows = [
        "R,a,R,a,60",
        "R,a,R,b,70",
        "R,a,R,households,-30",
        "R,b,R,a,70",
        "R,b,R,b,60",
        "R,b,R,households,-30",
    ]
    refused(study(flows, ["R,capital,a,-30", "R,capital,b,-30"]), "not productive", "a in R (1.3)")


def test_an_industry_with_no_output(study, refused, tmp_path):
    empty = [*BASE, "R,c,R,households,0"]
    assert multipliers(run(study(empty, [*WAGES, "R,labour,c,0"]), tmp_path / "kept")) == pytest.approx(
        MULTIPLIERS
    )
    refused(
        study([*empty, "abroad,a,R,c,5"], [*WAGES, "R,capital,c,-5"]),
        "industry c: it has no output, but costs of 5",
    )


@pytest.mark.parametrize("cell", ["NaN", "inf", "1e999", "#DIV/0!", "(D)", "", "-"])
def test_a_cell_that_is_no_number(study, refused, cell):
    refused(study([f"R,a,R,a,{cell}", *BASE[1:]]), "flows.csv, line 2, column 5")


def test_the_same_key_twice(study, refused):
    refused(study([*BASE, BASE[1]]), "flows.csv, line 3 and 8: R, a, R, b is given more than once")


@pytest.mark.parametrize(
    "tables",
    [
        {"flows": [*BASE, "abroad,b,R,a,20"]},
        {"value_added": ["R,imports,a,20"]},
        {"value_added": ["R,imports,a,20"], **supply_use()},
    ],
)
def test_imports_are_not_value_added(study, tables):
    finished = run(
        study(**tables | {"value_added": ["R,labour,a,50", WAGES[1], *tables.get("value_added", [])]})
    )
    assert (
        result(finished, "baseline").query("account == 'a' and measure == 'value_added'")["value"].item()
        == 50
    )
    assert multipliers(finished) == pytest.approx(MULTIPLIERS)


@pytest.mark.parametrize(
    ("columns", "keys", "outcome"),
    [
        ("unit\nR,400000,thousand USD", "", 400),
        ("note\nR,400000,", ", unit = 'thousand USD'", 400),
        ("unit\nR,400,million EUR", "", "Give the file a factor"),
        ("year\nR,400,2015", "", "these figures are for 2015, and the tables for 2020"),
        ("year\nR,400,2015", ", factor = 1.1", 440),
    ],
)
def test_other_years_and_units_are_converted_or_refused(study, refused, tmp_path, columns, keys, outcome):
    (tmp_path / "income.csv").write_text(f"region,income,{columns}\n")
    path = study(more=f"[closure]\nincome = {{ path = 'income.csv'{keys} }}")
    if isinstance(outcome, str):
        refused(path, "income.csv", outcome)
    else:
        assert result(run(path), "tables/income")["income"].item() == pytest.approx(outcome)


def test_tables_of_different_years_are_refused(study, refused):
    path = study()
    (path.parent / "tables/value_added.csv").write_text(
        "region,component,industry,value,year\nR,labour,a,70,2020\nR,labour,b,150,2019\n"
    )
    refused(path, "value_added.csv, line 3", "2019 and 2020")


def test_impossible_shocks(starter, refused):
    edit(starter, "percent = -20", "percent = -120")
    append(starter, CUT.replace('"R"', '"Inland"').replace('"a"', '"cod_fleet"'))
    refused(starter, "cannot fall by 120%", "cod_fleet has no output in Inland")


@pytest.mark.parametrize(
    ("fault", "message"),
    [("processing,90", "Coast, use of fish"), ("processing,#REF!", "use.csv, line 3, column 4")],
)
def test_check_reports_every_fault_together_and_once(mrio, starter, fault, message):
    edit(starter.parent / "tables/use.csv", "processing,70", fault)
    edit(starter.parent / "earnings.csv", "Coast,Coast,0.8", "Coast,Coast,0.9")
    edit(starter.parent / "fleet_costs.csv", "0.25", "a quarter")
    edit(starter, "percent = -20", "percent = -120")
    errors = mrio("check", starter).err
    expected = [
        message,
        "earnings.csv, line 2 and 3: the shares of labour",
        "fleet_costs.csv, line 3",
        "cannot fall by 120%",
    ]
    assert [errors.count(text) for text in expected] == [1, 1, 1, 1], errors


def test_too_many_accounts_are_refused_before_room_is_made(study, refused):
    path = study()
    (path.parent / "tables/flows.csv").unlink()
    codes = [f"s{number}" for number in range(30_000)]
    pd.DataFrame(
        {"origin": "R", "product": codes, "destination": "R", "user": "households", "value": 1.0}
    ).to_parquet(path.parent / "tables/flows.parquet")
    refused(path, "30,000 sectors", "the limit is")


def processor(oil, made):
    """Fishing `a` sells to a processor that also imports oil. Fishing exports what oil it makes."""
    return {
        "flows": None,
        "value_added": [f"R,labour,a,{100 + made}", "R,labour,b,20"],
        "make": ["region,industry,commodity,value", "R,a,fish,100", "R,b,food,100", f"R,a,{oil},{made}"],
        "use": ["region,commodity,user,value", "R,fish,b,40", f"R,{oil},b,40", "R,food,households,50"],
        "trade": [
            "commodity,origin,destination,value",
            *("fish,R,R,40", "fish,R,abroad,60", "food,R,R,40", "food,abroad,R,10", "food,R,abroad,60"),
            *(f"{oil},abroad,R,40", f"{oil},R,abroad,{made}"),
        ],
    }


def output_changes(finished, scenario):
    rows = result(finished).query("scenario == @scenario and measure == 'output'")
    return rows.groupby("account")["value"].sum().to_dict()


def scenario(keys, method="disruption"):
    return f"[[scenarios]]\nname = 's'\nmethod = '{method}'\n{keys}\n"


@pytest.mark.parametrize(("oil", "made"), [("oil", 0), ("a", 0), ("oil", 0.01)])
def test_imported_oil_cannot_stand_in_for_fish(study, oil, made):
    closure = scenario("capacity = [{ industry = 'a', percent = -100 }]\nfloor = 0")
    assert output_changes(run(study(**processor(oil, made), more=closure)), "s")["b"] == pytest.approx(-100)


def test_the_tighter_of_two_capacities_holds(study):
    limits = scenario("capacity = [{ percent = 0 }, { industry = 'a', percent = -50 }]")
    assert output_changes(run(study(**processor("oil", 0), more=limits)), "s")["a"] == pytest.approx(-50)
    looser = scenario("capacity = [{ percent = 0 }, { industry = 'a', percent = 5 }]")
    with pytest.raises(InputError, match=r"entry 2.*tighter"):
        run(study(**processor("oil", 0), more=looser))


ICE_FROM_STOCKS = {
    "flows": None,
    "value_added": ["R,labour,a,90"],
    "make": ["region,industry,commodity,value", "R,a,fish,100"],
    "use": ["region,commodity,user,value", "R,ice,a,10", "R,ice,inventories,-10"],
    "trade": ["commodity,origin,destination,value", "fish,R,abroad,100"],
}


def test_more_of_what_came_from_stocks_is_imported(study):
    sales = scenario("sales = [{ region = 'R', commodity = 'fish', amount = 10 }]", "price-quantity")
    trade = result(run(study(**ICE_FROM_STOCKS, more=sales)), "scenario_tables/trade")
    assert trade.query("commodity == 'ice' and origin == 'abroad'")["value"].tolist() == pytest.approx([1, 1])


def test_sales_from_stocks_alone_are_no_output(study):
    stocks = ["R,c,R,households,0.3", "R,c,R,government,0.6", "R,c,R,inventories,-0.9"]
    assert multipliers(run(study([*BASE, *stocks]))) == pytest.approx(MULTIPLIERS)


@pytest.mark.parametrize("written", ["{:.0f}", "{:g}"])
@pytest.mark.parametrize("seed", range(4))
def test_a_large_table_that_was_only_rounded_is_accepted(seed, written):
    exact = economies.supply_use(seed, regions=5, sectors=40)
    rounded = {
        name: np.vectorize(lambda cell: float(written.format(97 * cell)))(cells)
        for name, cells in exact.blocks.items()
    }
    found = gaps(exact.with_blocks(**rounded), rounding_unit(rounded.values()))
    assert any(each.gap.any() for each in found) and not any(each.too_large.any() for each in found)


def test_keys_that_would_do_nothing_are_refused(starter):
    edit(starter, 'costs = "fleet_costs.csv"', 'costs = { path = "fleet_costs.csv", factor = 1000.0 }')
    with pytest.raises(InputError, match=r"split, entry 1, costs.*factor would do nothing"):
        run(starter)


def test_check_finds_a_bad_schedule(starter, mrio):
    append(starter, "[schedule]\ncron = 'soon'\n")
    ended = mrio("check", starter)
    assert ended.status == 2 and "not a cron schedule" in ended.err


def test_a_split_that_leaves_the_rest_no_wages_is_noted(starter):
    assert not [note for note in run(starter).manifest.tables.notes if "The split leaves" in note]
    (starter.parent / "fleet_costs.csv").write_text("region,part,input,share\nCoast,cod_fleet,labour,0.85\n")
    assert "The split leaves other_fishing in Coast with 2.2 of" in " ".join(
        run(starter).manifest.tables.notes
    )


def test_two_spellings_of_an_indicator_are_refused(study):
    with pytest.raises(InputError, match="differ only in case or punctuation"):
        run(study(satellites=["region,indicator,industry,value", "R,jobs,a,5", "R,jobs.,b,7"]))


def test_a_wide_table_may_have_a_row_of_imports(tmp_path):
    (tmp_path / "t.csv").write_text(
        ",a,b,households\na,10,40,50\nb,20,10,170\nlabour,50,150,\nAbroad,20,0,\n"
    )
    ranges = [
        f"{{ table = '{name}', cells = '{cells}', row_labels = 'A', column_labels = 1 }}"
        for name, cells in [("domestic_use", "B2:D3"), ("value_added", "B4:C5")]
    ]
    (tmp_path / "study.toml").write_text(
        "name = 's'\n[tables]\nformat = 'matrix'\npath = 't.csv'\nregion = 'R'\nyear = 2020\nunit = 'million'\n"
        f"roles = {{ Abroad = 'imports' }}\nranges = [{', '.join(ranges)}]\n"
    )
    finished = run(tmp_path / "study.toml")
    assert multipliers(finished) == pytest.approx(MULTIPLIERS)
    assert result(finished, "baseline").query("measure == 'value_added'")["value"].tolist() == [50, 150]


def test_a_transposed_sam_is_refused_and_so_is_one_closed_without_factors():
    sam = economies.sam()
    assert transposition(sam, 0.0) is None
    assert "transposed" in transposition(replace(sam, payers=sam.receivers, receivers=sam.payers), 0.0)
    with pytest.raises(InputError, match="no income from activities reaches households"):
        Model(sam, endogenous=["households"])


def test_six_digits_are_allowed_for_only_if_every_cell_has_them():
    exact = economies.supply_use(regions=5, sectors=40)
    rounded = {
        name: np.vectorize(lambda cell: float(f"{cell:g}"))(cells) for name, cells in exact.blocks.items()
    }
    rounded["use"][-1, -1, 0] = exact.use[-1, -1, 0]
    assert any(each.too_large.any() for each in gaps(exact.with_blocks(**rounded), 0.0))
