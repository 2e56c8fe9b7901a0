"""A study with a fishery: plans, sweeps, stages, stored tables, and agencies' files."""

import pickle

import pandas as pd
import pytest

import mrio
import pipeline
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from pipeline.study.plans import with_plans_read
from tests.files import append, edit, result, run
from tests.fisheries import assert_same, catch, sums

pytestmark = pytest.mark.slow

CUT = 'catch = [{ species = "cod", percent = -20 }]\n'
PLAN = 'plan = "quotas.csv"\nbaseline = "no-action"\ndiscount = [3]\n'
TRAWL = "account == 'trawl' and measure == 'output'"


@pytest.fixture
def study(case):
    """The fleets case, with no scenarios."""
    path = case("fleets")
    path.write_text(path.read_text().partition("[[scenarios]]")[0])
    return path


def add(study, keys, name="cut"):
    append(study, f'\n[[scenarios]]\nname = "{name}"\nmethod = "catch"\n{keys}\n')


def checked(study, data=None):
    return check_study(load_study(study, data), Runner())


def expected(study, name):
    return pd.read_csv(study.parent / f"{name}.csv", keep_default_na=False)


def test_a_studys_model_runs_a_catch_and_a_plan(study):
    with pytest.warns(UserWarning, match="makes a loss|above the jobs"):
        model = pipeline.load_model(study)
    impact = mrio.Catch(catch=[mrio.CatchChange(species="cod", percent=-20)]).run(model)
    assert impact.effects.query(TRAWL)["value"].sum() == pytest.approx(-8.4)
    rules = mrio.Catch(flexibility={"cod": -0.4})
    plan = mrio.Plan(quotas=expected(study, "quotas"), baseline="no-action", discount=[3, 7], scenario=rules)
    got, wanted = (
        plan.run(model).present_values,
        expected(study, "expected_present_values").astype({"rate": float}),
    )
    keys = ["rate", "region", "measure"]
    assert sums(got, keys).to_dict() == pytest.approx(sums(wanted, keys).to_dict(), rel=1e-6)


def test_edited_files_give_a_new_run_on_the_stored_tables(study):
    add(study, PLAN)
    first = run(study)
    assert run(study).status == "unchanged"
    for name, old, new, trawl in [
        ("quotas", "11000", "5500", -31.5),
        ("landings", "7000,17", "7000,21", -34.5),
    ]:
        edit(study.parent / f"{name}.csv", old, new)
        again = run(study)
        assert (again.status, again.manifest.tables_reused_from is not None) == ("new", True)
        assert again.manifest.tables.fingerprint == first.manifest.tables.fingerprint
        assert sums(result(again).query(TRAWL), ["scenario"])["cut (rebuild, 2027)"] == pytest.approx(trawl)


def test_a_plan_with_a_sweep_and_with_a_distribution(study):
    add(study, PLAN + "flexibility = { cod = { sweep = [0, -0.4] } }", "swept")
    add(
        study,
        PLAN + 'draws = 4\nflexibility = { cod = { distribution = "uniform", low = -0.6, high = -0.2 } }',
        "drawn",
    )
    finished = run(study)
    got, keys = result(finished, "alternatives"), ["year", "region", "measure"]
    wanted = sums(expected(study, "expected_alternatives"), keys).to_dict()
    for name in ("swept (-0.4)", "drawn"):
        assert sums(got[got["scenario"] == name], keys).to_dict() == pytest.approx(wanted, rel=1e-6)
    # At fixed prices: the share of profit and taxes, times the cod landed, for both trawl fleets and the liners.
    fixed = sums(got[got["scenario"] == "swept (0)"], keys)["2027", "", "net_benefits"]
    assert fixed == pytest.approx(-9000 / 22000 * (0.35 * 24 + 0.27 * 18 + 0.41 * 14))
    assert result(finished, "intervals")["scenario"].nunique() == 6


def test_all_money_and_nothing_else_is_restated(study):
    add(study, PLAN + "flexibility = { cod = -0.4 }")
    add(
        study,
        CUT + 'draws = 4\nmarkups = { plants = { distribution = "uniform", low = 1.5, high = 2 } }',
        "drawn",
    )
    add(study, CUT + 'spending = [{ region = "North", commodity = "services", amount = 2 }]', "spent")
    names = ["alternatives", "present_values", "net_benefits", "fleet_accounts", "buyer_accounts", "ports"]
    columns = [(name, "value") for name in (*names, "attribution", "by_species")]
    columns += [
        ("by_species", "per_weight"),
        ("intervals", "low"),
        ("fleet_profits", "profit_after"),
        ("catch_changes", "transfer"),
    ]
    first = run(study)
    before = {name: result(first, name) for name, _ in columns}
    (study.parent / "index.csv").write_text("year,index\n2019,100\n2024,125\n")
    append(study, '\n[results]\nyear = 2024\ndeflator = "index.csv"\n')
    second = run(study)
    for name, column in columns:
        rows = before[name]
        factor = (
            rows["measure"].astype(str).map(lambda each: 1 if each == "jobs" else 1.25)
            if "measure" in rows
            else 1.25
        )
        assert result(second, name)[column].tolist() == pytest.approx(
            (rows[column] * factor).tolist(), nan_ok=True
        ), name


def test_any_number_can_be_swept(study):
    add(study, 'catch = [{ species = "cod", quota = { sweep = [11000, 33000] } }]', "quota")
    add(study, CUT + "markups = { plants = { cod = { sweep = [1.5, 2] } } }", "markup")
    add(study, CUT + "costs = { trawl = { labour = { sweep = [0.3, 0.5] } } }", "crew")
    add(study, CUT + "substitution = { plants = { sweep = [0.5] } }", "other fish")
    got = sums(result(run(study)), ["scenario", "account", "measure"])
    wanted = {
        ("quota (11000)", "trawl", "output"): -21,
        ("quota (33000)", "trawl", "output"): 21,
        ("markup (1.5)", "plants", "output"): -11.2 * 0.7 * 1.5,
        ("markup (2)", "plants", "output"): -11.2 * 0.7 * 2,
        ("crew (0.3)", "trawl", "labour_income"): -8.4 * 0.3,
        ("crew (0.5)", "trawl", "labour_income"): -8.4 * 0.5,
        ("other fish (0.5)", "plants", "output"): -11.2 * 0.7 * 1.8 * 0.5,
    }
    assert_same(got[list(wanted)], wanted)


UPDATE = '[update]\ntargets = "targets.csv"\nyear = 2020\ngrowth = 3\ninflation = 2\nstatus = "assumed"\n'
SPLIT = """[[split]]
industry = "fishing"
commodity = "fish"
parts = ["inshore", "offshore"]
weights = "weights.csv"
"""


@pytest.mark.parametrize("stage", [UPDATE, SPLIT, SPLIT + UPDATE], ids=["update", "split", "both"])
def test_a_fleets_earnings_rules_outlast_the_stages(study, stage):
    folder = study.parent
    (folder / "targets.csv").write_text("table,region,industry,percent\noutput,North,refining,5\n")
    (folder / "weights.csv").write_text("region,part,output\nNorth,inshore,20\nSouth,inshore,20\n")
    if "split" in stage:
        (folder / "fleets.csv").write_text("fleet,industry\ntrawl,offshore\nlongline,inshore\npots,inshore\n")
        (folder / "earnings.csv").write_text(
            (folder / "earnings.csv").read_text().replace("fishing", "offshore")
        )
        edit(folder / "costs.csv", ",fish,", ",inshore,")
        edit(study, '"fish", ', '"inshore", "offshore", ')
    append(study, stage)
    impact = catch({"fleet": "trawl", "region": "North", "percent": -50}).run(checked(study).model)
    income = impact.effects.query(
        "measure == 'household_income' and linkage == 'backward' and effect == 'direct'"
    )
    # Of the 18 lost, the crew's 0.33 goes by fishing's rules, and the owners' 0.33 by the trawlers' own.
    assert_same(
        sums(income, ["region"]), {"North": -5.94 * 0.55, "South": -5.94 * (0.35 + 0.7), "Inland": -0.594}
    )


def test_a_plans_steps_can_be_sent_to_a_worker(study):
    add(
        study,
        PLAN + 'draws = 2\nflexibility = { cod = { distribution = "uniform", low = -0.6, high = -0.2 } }',
    )
    sent = pickle.loads(pickle.dumps((checked(study).model, with_plans_read(load_study(study)).scenarios)))
    impact = sent[1][3].scenario.run(sent[0])
    assert impact.effects.query(TRAWL)["value"].sum() == pytest.approx(-21)


def test_a_reallocation_from_files_with_no_ports(study):
    folder = study.parent
    landings = expected(study, "landings").drop(columns="port").groupby(["region", "fleet", "species"]).sum()
    landings.to_csv(folder / "landings.csv")
    (folder / "anglers.csv").write_text(
        "region,mode,species,trips,catch_per_trip,visitors\nNorth,charter,halibut,10000,0.02,0.8\n"
    )
    (folder / "trips.csv").write_text("mode,commodity,amount,prices\ncharter,services,250,tables\n")
    append(study, 'anglers = "anglers.csv"\ntrip_spending = "trips.csv"\n')
    add(study, 'reallocate = [{ species = "halibut", weight = 150 }]', "moved")
    # 7,500 more trips, of which visitors take 6,000, at 250 each.
    spending = 'spending = [{ region = "North", commodity = "services", amount = 1.5 }]'
    add(study, f'catch = [{{ species = "halibut", percent = -10 }}]\n{spending}', "by hand")
    finished = run(study)
    impacts = result(finished)
    assert_same(sums(impacts.query("scenario == 'moved'")), sums(impacts.query("scenario == 'by hand'")))
    assert_same(
        sums(result(finished, "by_species"), ["scenario", "measure"]), sums(impacts, ["scenario", "measure"])
    )
    assert "leave out what the trips are worth" in " ".join(finished.manifest.scenarios[0].warnings)


def test_landings_in_units_of_their_own(study):
    edit(
        study,
        'landings = "landings.csv"',
        'landings = { path = "own.csv", unit = "USD", weight = "kg, gutted" }',
    )
    append(study, 'bases = { "*" = { live = 1.25, gutted = 1 } }\n')
    rows = expected(study, "landings")
    rows.eval("weight = weight * 800").eval("value = value * 1e6").to_csv(
        study.parent / "own.csv", index=False
    )
    got, keys = checked(study).model.fishery.fleets.rows, ["port", "fleet", "species"]
    for column in ("weight", "value"):
        assert_same(sums(got, keys, column), sums(rows, keys, column))


def noaa(fleet="longline", file="FOSS_landings_Alaska", species='["HALIBUT, PACIFIC"]'):
    return (
        f'[[fishery.noaa]]\npath = "data:us/fishery/{file}.csv"\nspecies = {species}\nfleet = "{fleet}"\n'
        'name = "halibut"\nregion = "North"\nskip_withheld = true\n'
    )


@pytest.fixture
def alaska(study):
    edit(study, "year = 2019", "year = 2017")
    edit(study, 'landings = "landings.csv"\n', "")
    edit(study, 'chain = "chain.csv"\n', "")
    edit(study, '"tonne, live weight"', '"pound, net"\nbases = { halibut = { round = 1, net = 0.75 } }')
    return study


def test_noaas_round_pounds_become_net(alaska, shared):
    append(alaska, noaa())
    [row] = checked(alaska, shared / "data").model.fishery.fleets.rows.itertuples()
    assert (row.value, row.weight) == pytest.approx((116.212476, 24_517_400 * 0.75), rel=1e-12)


def test_noaas_round_pounds_need_a_factor(alaska, shared):
    edit(alaska, "bases = { halibut = { round = 1, net = 0.75 } }", "")
    append(alaska, noaa())
    with pytest.raises(mrio.InputError, match="in round weight, and the fishery in net weight"):
        checked(alaska, shared / "data")


def test_noaas_landings_are_given_to_one_fleet_only(alaska, shared):
    append(alaska, noaa() + noaa("trawl", species="[]"))
    with pytest.raises(
        mrio.InputError, match=r"line \d+: these landings are given to longline, and again to trawl"
    ):
        checked(alaska, shared / "data")


def test_noaas_states_are_found_by_name_or_said_to_be_summed(alaska, shared):
    append(alaska, noaa(file="NOAA_landings_by_state_TSN", species='["172932"]'))
    assert any("are all counted in North" in str(each) for each in checked(alaska, shared / "data").findings)
    edit(
        alaska,
        'region = "North"',
        'states = { Washington = "South", Oregon = "South", California = "South" }',
    )
    edit(alaska.parent / "fleets.csv", "longline,fishing,North", "longline,fishing,")
    append(alaska, '[names.regions]\nNorth = "Alaska"\n')
    rows = checked(alaska, shared / "data").model.fishery.fleets.rows
    assert sums(rows, ["region"])["North"] == pytest.approx(116.212476, rel=1e-12)


SURVEY = """
[[fishery.survey]]
path = "data:us/fishery/IO-PAC_Table11_vessel_cost_shares.csv"
categories = "Expenditure category"
fleet = "Crabber"
fleets = ["pots"]
concordance = "kinds.csv"
"""


@pytest.fixture
def surveyed(study, shared):
    kinds = pd.read_csv(shared / "data/us/fishery/IO-PAC_Table11_vessel_cost_shares.csv").iloc[:, 0]
    known = {
        "Captain": ("labour", "revenue"),
        "Crew": ("labour", "revenue"),
        "Fuel, lubricants": ("fuel", "catch"),
        "Landings taxes": ("taxes", "revenue"),
        "Proprietary income": ("capital", ""),
    }
    rows = [(kind, *known.get(kind, ("services", "fixed"))) for kind in kinds]
    pd.DataFrame(rows, columns=["category", "input", "varies"]).to_csv(
        study.parent / "kinds.csv", index=False
    )
    append(study, SURVEY)
    return study


@pytest.mark.parametrize("crews_food", ["services", ""])
def test_io_pacs_table_gives_a_fleet_its_costs(surveyed, shared, crews_food):
    edit(surveyed.parent / "kinds.csv", 'provisions",services', f'provisions",{crews_food}')
    edit(surveyed, '["fish", "seafood"]', '["seafood"]')
    impact = catch({"fleet": "pots", "percent": -100}, long_run=True).run(
        checked(surveyed, shared / "data").model
    )
    got = sums(impact.details["fleet_accounts"], ["item"]) / -0.3
    assert got[["labour", "fuel", "taxes", "capital"]].tolist() == pytest.approx([40, 5.7, 1, 26.2])
    assert got["services"] == pytest.approx(27.1 if crews_food else 26)


@pytest.mark.parametrize(
    ("old", "new", "says"),
    [
        ('["pots"]', '["trawl"]', "trawl has its costs from costs.csv too"),
        ('["pots"]', '["pot"]', 'Did you mean "pots"'),
        ('["pots"]', '["pots", "pots"]', None),
        ("Crabber", "Pacific whiting trawler", "line 9"),
    ],
)
def test_a_survey_never_counts_twice_or_guesses(surveyed, shared, old, new, says):
    edit(surveyed, old, new)
    if says is None:
        costs = checked(surveyed, shared / "data").model.fishery.fleets.ledger
        assert costs.share[costs.codes[costs.owner] == "pots"].sum() == pytest.approx(0.738)
    else:
        with pytest.raises(mrio.InputError, match=says):
            checked(surveyed, shared / "data")
