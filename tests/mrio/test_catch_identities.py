"""The catch method on random fisheries: against a dense reference, and against itself."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mrio
from tests.economies import frame
from tests.fisheries import FLEETS, LANDINGS, assert_same, catch, random_fishery, random_scenarios, sums
from tests.fishery_reference import Reference

pytestmark = pytest.mark.slow

KINDS = [(kind, closed) for kind in ("supply_use", "symmetric") for closed in (True, False)]
TOTALS = ["region", "measure", "linkage", "effect"]


@pytest.fixture(scope="module", params=list(enumerate(KINDS)), ids=str)
def made(request):
    seed, kind = request.param
    return random_fishery(seed, *kind)


@pytest.fixture(scope="module")
def model(made):
    return made.model()


@pytest.fixture(scope="module")
def busy():
    """With prices, spending and a held industry."""
    return catch(**random_scenarios(0)[3])


def assert_agrees(made, model, keys):
    impact, expected = catch(**keys).run(model), Reference(made.table, made.earnings, made.fishery, keys)
    assert_same(sums(impact.effects), expected.impacts)
    if keys.get("contribution"):
        assert not {"fleet_accounts", "net_benefits"} & set(impact.details)
    else:
        assert_same(sums(impact.details["fleet_accounts"], ["region", "fleet", "item"]), expected.accounts)
        assert_same(sums(impact.details["net_benefits"], ["item"]), expected.benefits)


@pytest.mark.parametrize("number", range(6))
def test_agrees_with_the_reference(made, model, number):
    assert_agrees(made, model, random_scenarios(number)[number])


@pytest.mark.parametrize("seed", range(4, 12))
def test_more_fisheries_agree_with_the_reference(seed):
    made = random_fishery(seed, *KINDS[seed % 4])
    model = made.model()
    for keys in random_scenarios(seed):
        assert_agrees(made, model, keys)


def test_accounts_balance(made, model, busy):
    details = busy.run(model).details
    for name, owner, income in [("fleet_accounts", "fleet", "revenue"), ("buyer_accounts", "stage", "sales")]:
        rows = details[name]
        is_income = rows["item"] == income
        assert_same(sums(rows[~is_income], ["region", owner]), sums(rows[is_income], ["region", owner]))
    profits = details["fleet_profits"].eval("value = profit_after - profit_before")
    capital = details["fleet_accounts"].query("item == 'capital'")
    assert_same(sums(profits, ["region", "fleet"]), sums(capital, ["region", "fleet"]))


def test_two_half_cuts_add_to_one(model):
    def cut(percent, **chosen):
        return sums(catch({"percent": percent, **chosen}).run(model).effects)

    assert_same(2 * cut(-15, species="cod"), cut(-30, species="cod"))
    assert_same(cut(-30, region="R0").add(cut(-30, region="R1"), fill_value=0), cut(-30))


def test_dividing_a_port_changes_nothing(made, model, busy):
    rows = made.fishery["landings"]
    parts = [
        rows.assign(port=rows["port"] + name, weight=rows["weight"] * weight, value=rows["value"] * value)
        for name, weight, value in [(" east", 0.3, 0.4), (" west", 0.7, 0.6)]
    ]
    divided = made.but(landings=pd.concat(parts, ignore_index=True)).model()
    assert_same(sums(busy.run(divided).effects), sums(busy.run(model).effects))


def test_dividing_a_fleet_changes_no_total(made, model):
    def halves(rows, column, *amounts):
        own = rows[rows[column] == "trawl"]
        parts = [
            own.assign(**{column: name}, **{each: own[each] * share for each in amounts})
            for name, share in [("small", 0.3), ("large", 0.7)]
        ]
        return pd.concat([rows[rows[column] != "trawl"], *parts], ignore_index=True)

    divided = made.but(
        landings=halves(made.fishery["landings"], "fleet", "weight", "value"),
        fleets=halves(made.fishery["fleets"], "fleet", "jobs"),
        costs=halves(made.fishery["costs"], "fleet"),
    )
    if made.earnings is not None:
        divided = replace(divided, earnings=halves(made.earnings, "industry"))
    scenario = catch(**random_scenarios(0)[2])
    before, after = scenario.run(model), scenario.run(divided.model())
    assert_same(sums(after.effects, TOTALS), sums(before.effects, TOTALS))
    assert_same(after.apart, before.apart)


def test_the_order_of_rows_never_matters(made, model, busy):
    def shuffled(rows):
        return rows.sample(frac=1, random_state=1, ignore_index=True) if hasattr(rows, "sample") else rows

    other = made.but(**{name: shuffled(rows) for name, rows in made.fishery.items()})
    other = replace(other, earnings=shuffled(made.earnings)).model()
    before, after = busy.run(model), replace(busy, catch=busy.catch[::-1]).run(other)
    pd.testing.assert_frame_equal(after.effects, before.effects, check_exact=True)
    for name, rows in before.details.items():
        pd.testing.assert_frame_equal(after.details[name], rows, check_exact=True)


def test_two_equal_lines_of_the_chain_add(made, model, busy):
    half = made.fishery["chain"].eval("share = share / 2")
    twice = made.but(chain=pd.concat([half, half], ignore_index=True)).model()
    assert_same(sums(busy.run(twice).effects), sums(busy.run(model).effects))
    assert sum("repeats another" in text for text in twice.warnings()) == len(half)


def whole_industry(made):
    """One fleet with no costs of its own, that lands all of S0's output in R0."""
    rules = made.earnings
    plain = made.but(
        landings=frame(LANDINGS, ("R0", "", "boats", "cod", 1000, made.table.output[0, 0])),
        fleets=frame(FLEETS, ("boats", "S0", "", np.nan)),
        costs=None,
        chain=None,
    )
    return replace(
        plain, earnings=None if rules is None else rules.query("industry in ['', 'S0', 'S1']")
    ).model()


CUT = mrio.Supply(output=[mrio.OutputChange(region="R0", industry="S0", percent=-20)], hold=["S0"])


def test_a_fleet_with_no_costs_is_its_industry(made):
    model = whole_industry(made)
    effects = catch({"percent": -20}).run(model).effects.astype({"account": str})
    assert_same(sums(effects.replace({"account": {"boats": "S0"}})), sums(CUT.run(model).effects))


def test_a_fleet_with_no_costs_follows_its_industrys_uncertain_ones(made):
    model, drawn = whole_industry(made), [mrio.UncertainCosts(industry="S0", error=0.3)]
    got, expected = (
        mrio.MonteCarlo(scenario=scenario, draws=4, uncertain_costs=drawn).run(model).details["intervals"]
        for scenario in (catch({"percent": -20}), CUT)
    )
    for end in ("low", "high"):
        own = got.query("measure != 'net_benefits'")
        assert_same(sums(own, ["region", "measure"], end), sums(expected, ["region", "measure"], end))


@pytest.mark.parametrize("number", [2, 3, 4])
def test_parts_add_up(made, model, number):
    keys = random_scenarios(0)[number]
    impact, expected = catch(**keys).run(model), Reference(made.table, made.earnings, made.fishery, keys)
    for name in ("attribution", "by_species"):
        assert_same(sums(impact.details[name], ["measure"]), sums(impact.effects, ["measure"]))
    ports = dict.fromkeys(sums(impact.details["ports"], ["region", "measure"]).index, 0.0)
    for (region, _, item), value in expected.accounts.items():
        if name := {"revenue": "revenue", "labour": "crew_pay", "proprietors": "crew_pay"}.get(item):
            ports[region, name] += expected.sign * value
    for (region, account, measure, *_), value in expected.impacts.items():
        if measure == "jobs" and account in ("trawl", "line", "pots"):
            ports[region, measure] += value
    assert_same(sums(impact.details["ports"], ["region", "measure"]), ports)


def test_each_species_is_given_what_it_causes_alone(model):
    entries = [{"species": "cod", "percent": -20}, {"species": "hake", "percent": 10}]
    flexibility = {"cod": -0.5, "hake": -0.2}
    both = catch(*entries, flexibility=flexibility).run(model).details["by_species"]
    for entry in entries:
        alone = catch(entry, flexibility=flexibility).run(model).effects
        assert_same(sums(both[both["species"] == entry["species"]], ["measure"]), sums(alone, ["measure"]))


def test_a_model_and_a_scenario_can_be_sent_to_a_worker(model, busy):
    expected = sums(busy.run(model).effects)
    sent, scenario = pickle.loads(pickle.dumps((model, busy)))
    assert_same(sums(scenario.run(sent).effects), expected)
