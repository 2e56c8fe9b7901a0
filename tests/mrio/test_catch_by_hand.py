"""Weights, anglers, plans and draws, on an economy small enough to solve by hand.

Only boats buy from another industry, so a unit spent on fuel or trips is a unit of output and no more.
"""

import pickle

import numpy as np
import pytest

import mrio
from mrio.fishery.weights import WeightUnit
from tests.economies import frame, one_region
from tests.fisheries import CHAIN, COSTS, FLEETS, LANDINGS, assert_same, catch, sums

ANGLERS = "region mode species trips catch_per_trip visitors surplus"
QUOTAS = "alternative year species quota"
HALIBUT = {"halibut": {"round": 1, "net": 0.75}}


def model_with(margins=None, **parts):
    flows = np.zeros((4, 4))
    flows[1, 0], flows[0, 2] = 20, 30
    table = one_region(flows, [70, 80, 50, 100], ["fishing", "fuel", "canning", "guides"])
    fishery = {
        "landings": frame(
            LANDINGS, ("R", "Bay", "boats", "halibut", 1000, 10), ("R", "Cape", "boats", "cod", 8000, 20)
        ),
        "fleets": frame(FLEETS, ("boats", "fishing", "", 60)),
        "costs": frame(
            COSTS,
            ("", "boats", "fuel", 0.2, "catch", ""),
            ("", "boats", "labour", 0.4, "revenue", ""),
            ("", "boats", "imports", 0.3, "fixed", ""),
        ),
        "chain": frame(CHAIN, ("plants", "canning", "landings", 0.5, 1.6, "sales", "", "", "")),
        "anglers": frame(
            ANGLERS,
            ("R", "charter", "halibut", 10_000, 0.015, 0.8, 100),
            ("R", "shore", "halibut", 25_000, 0.002, 0.2, 20),
        ),
        "trip_spending": frame(
            "mode commodity amount prices",
            ("charter", "guides", 300, "tables"),
            ("shore", "fuel", 40, "tables"),
        ),
        "products": ["fishing", "canning"],
        "weight": "tonne, round",
        "bases": HALIBUT,
    }
    return mrio.Model(table, margins=margins, fishery=mrio.Fishery(**fishery | parts))


@pytest.fixture(scope="module")
def model():
    return model_with()


def output(impact):
    return sums(impact.effects.query("measure == 'output'"), ["account"])


def test_a_cut_from_the_dock_to_the_plant(model):
    impact = catch({"species": "halibut", "percent": -20}, flexibility={"halibut": -0.5}).run(model)
    assert_same(output(impact), {"boats": -2, "fuel": -0.4, "plants": -1.6})
    # The 8 that is still landed fetches 10% more, of which the crew gets 0.4.
    benefits = {"fleet_profit": -2 * 0.4 + 0.8 * 0.6, "crew_and_taxes": 0.32, "buyers_surplus": -0.9}
    assert_same(sums(impact.details["net_benefits"], ["item"]), benefits)
    shares = sums(impact.details["ports"].query("port == 'Bay'"), ["measure"], "share")
    assert_same(shares, {"revenue": -0.12, "crew_pay": -0.12, "jobs": -0.2})
    assert_same(
        sums(impact.details["by_species"].query("measure == 'output'"), ["species"], "per_weight"),
        {"halibut": 20_000},
    )


def test_a_fleet_that_no_longer_covers_its_costs_is_named(model):
    impact = catch({"percent": -50}).run(model)
    assert any(
        "boats in R no longer covers its costs: its profit goes from 3 to -3 million." in text
        for text in impact.notes
    )


def test_the_choke_species_is_named(model):
    impact = catch({"species": "halibut", "percent": -10}, mixed=True).run(model)
    assert output(impact)["boats"] == pytest.approx(-3)
    assert any(
        "halibut is the choke species of boats in R, which leaves 800" in text for text in impact.notes
    )


@pytest.mark.parametrize(
    ("unit", "tonnes"),
    [
        ("kg", 0.001),
        ("Pounds", 0.00045359237),
        ("lbs (round weight)", 0.00045359237),
        ("million pounds, net", 453.59237 / 0.75),
        ("thousands of pounds", 0.45359237),
        ("1,000 lb", 0.45359237),
        ("metric tons, net", 1 / 0.75),
        ("short ton", 0.90718474),
    ],
)
def test_weights_convert(model, unit, tonnes):
    for size in ({"weight": -100 / tonnes}, {"quota": 900 / tonnes}):
        assert output(catch({"species": "halibut", "unit": unit, **size}).run(model))[
            "boats"
        ] == pytest.approx(-1)


def test_each_species_converts_by_its_own_factor():
    model = model_with(bases=HALIBUT | {"*": {"round": 1, "net": 0.5}})
    half = (750 + 4000) / 2
    assert output(catch({"quota": half, "unit": "t, net"}).run(model))["boats"] == pytest.approx(-15)


@pytest.mark.parametrize(
    ("unit", "fishery", "says"),
    [
        ("tonne, net", "tonne, round", "State the factor"),
        ("tonne, live", "tonne, round", "State the factor"),
        ("tonne, net", "tonne", "does not say its basis"),
        ("ton", "tonne", "one of three units"),
        ("fish", "tonne", "does not convert"),
        ("tonen", "tonne", "Did you mean"),
    ],
)
def test_nothing_converts_by_a_guess(unit, fishery, says):
    with pytest.raises(mrio.InputError, match=says):
        WeightUnit.parse(unit).to(WeightUnit.parse(fishery), "cod", HALIBUT)


def test_a_factor_upside_down_is_refused():
    with pytest.raises(mrio.InputError, match="fall from live to round"):
        model_with(bases={"halibut": {"round": 0.75, "net": 1}})


def test_reallocation_shows_each_side(model):
    # 50 tonnes are 5% of the landings, and a quarter of the anglers' 200: 2,500 and 6,250 more trips.
    impact = catch(reallocate=[{"species": "halibut", "weight": 50}]).run(model)
    assert_same(sums(impact.details["angler_trips"], ["mode"], "trips"), {"charter": 2500, "shore": 6250})
    assert_same(output(impact), {"boats": -0.5, "plants": -0.4, "guides": 0.6, "fuel": 0.05 - 0.1})
    for name in ("attribution", "by_species"):
        sides = sums(impact.details[name].query("measure == 'output'"), ["side"])
        assert_same(sides, {"commercial": -1, "sport": 0.65})
    assert_same(
        sums(impact.details["net_benefits"], ["item"]), {"fleet_profit": -0.2, "anglers_surplus": 0.375}
    )


@pytest.mark.parametrize(
    ("keys", "boats", "guides"),
    [
        ({"reallocate": [{"species": "halibut", "mode": "charter", "percent": 3}]}, -0.3, 0.48),
        (
            {"reallocate": [{"species": "halibut", "mode": "charter", "weight": -22.5, "unit": "t, net"}]},
            0.3,
            -0.48,
        ),
        ({"anglers": [{"mode": "charter", "trips": 1000}], "residents": True}, 0, 0.3),
        ({"anglers": [{"mode": "charter", "trips": 1000}], "trip_response": 0.5}, 0, 0.24),
        ({"anglers": [{"mode": "charter", "quota": 75}], "trip_response": 0.5}, 0, -0.6),
        ({"anglers": [{"mode": "charter"}], "contribution": True}, 0, 2.4),
        ({"anglers": [{"mode": "charter"}], "contribution": True, "trip_response": 0.5}, 0, 2.4),
    ],
)
def test_anglers(model, keys, boats, guides):
    expected = {"boats": boats, "fuel": 0.2 * boats, "plants": 0.8 * boats, "guides": guides}
    assert_same(output(catch(**keys).run(model)), expected)


def test_a_trips_spending_is_at_purchasers_prices():
    margins = frame("commodity margin share", ("fuel", "guides", 0.2), ("fuel", "taxes", 0.3))
    spending = frame(
        "mode commodity amount local", ("charter", "fuel", 100, 0.4), ("shore", "fuel", 100, np.nan)
    )
    model = model_with(margins, trip_spending=spending)
    for mode, local in [("charter", 0.4), ("shore", 1)]:
        impact = catch(anglers=[{"mode": mode, "trips": 10_000}], residents=True).run(model)
        assert_same(output(impact), {"fuel": 0.5 * local, "guides": 0.2})


def test_anglers_cannot_give_more_than_they_catch(model):
    with pytest.raises(mrio.InputError, match="cannot fall by 300: they are only 200"):
        catch(reallocate=[{"species": "halibut", "weight": -300}]).check(model)


def plan(*rows, header=QUOTAS, **keys):
    return mrio.Plan(quotas=frame(header, *rows), baseline="none", **keys)


def test_a_plan_is_discounted_by_calendar_year(model):
    rows = [
        ("none", 2027, "cod", 8000),
        ("none", 2029, "cod", 4000),
        ("cut", 2029, "cod", 8000),
        ("cut", 2027, "cod", 6000),
    ]
    result = pickle.loads(pickle.dumps(plan(*rows, discount=[0, 10]))).run(model)
    chosen = "measure in ['output', 'net_benefits']"
    # A unit of landed value is 2 of output, and 0.4 of profit.
    yearly = {
        ("2027", "output"): -10,
        ("2029", "output"): 20,
        ("2027", "net_benefits"): -2,
        ("2029", "net_benefits"): 4,
    }
    assert_same(sums(result.alternatives.query(chosen), ["year", "measure"]), yearly)
    present = sums(result.present_values.query("measure == 'output'"), ["rate"])
    assert_same(present, {"0.0": 10, "10.0": -10 + 20 / 1.21})
    assert sum("no quota for 2028" in text for text in result.warnings) == 2


def test_a_plan_in_another_unit(model):
    rows = [("none", 2027, "halibut", 750_000), ("cut", 2027, "halibut", 600_000)]
    result = plan(*rows, unit="kg, net").run(model)
    assert result.alternatives.query("measure == 'output'")["value"].item() == pytest.approx(-4)


def test_a_region_that_only_some_alternatives_list_is_warned_of():
    rows = [
        ("none", 2027, "cod", 5, "A"),
        ("none", 2027, "cod", 5, "B"),
        ("cut", 2027, "cod", 4, "A"),
        ("all", 2027, "cod", 8, ""),
    ]
    [found] = plan(*rows, header=f"{QUOTAS} region").findings()
    assert "only some alternatives list cod in B in 2027. In cut it stays" in str(found)


def test_markups_and_costs_replace_those_of_the_files(model):
    scenario = catch({"percent": -10}, markups={"plants": {"cod": 2}}, costs={"boats": {"fuel": 0.3}})
    impact = scenario.run(model)
    assert_same(output(impact), {"boats": -3, "fuel": -0.9, "plants": -0.8 - 2})
    assert impact.apart["net_benefits"] == pytest.approx(-0.9)
    assert output(catch({"percent": -10}).run(model))["plants"] == pytest.approx(-2.4)


def test_drivers_are_ranked(model):
    markup, fuel = (
        mrio.Distribution("uniform", low=1.2, high=2.8),
        mrio.Distribution("uniform", low=0.15, high=0.25),
    )
    scenario = catch({"percent": -10}, markups={"plants": markup}, costs={"boats": {"fuel": fuel}})
    drawn = mrio.MonteCarlo(scenario=scenario, draws=40, seed=1)
    details, (markups, fuels) = drawn.run(model).details, drawn.sample(model).T
    for measure, values, first in [
        ("output", -3 * (1 + fuels + markups / 2), "markups, plants"),
        ("net_benefits", -3 * (0.6 - fuels), "costs, boats, fuel"),
    ]:
        row = details["intervals"].query(f"measure == '{measure}' and region == '(all)'")
        assert row[["low", "median", "high"]].iloc[0].tolist() == pytest.approx(
            np.quantile(values, [0.05, 0.5, 0.95])
        )
        assert details["drivers"].query(f"measure == '{measure}'")["input"].iloc[0] == first


@pytest.mark.parametrize(("fish", "is_odd"), [(30, False), (5, True)])
def test_supply_reports_the_markup_that_it_implies(fish, is_odd):
    model = mrio.Model(one_region([[0, fish], [0, 0]], [100 - fish, 50], ["fishing", "canning"]))
    impact = mrio.Supply(
        output=[mrio.OutputChange(industry="fishing", percent=-10)],
        forward=[mrio.ForwardStage(industry="canning", inputs=["fishing"])],
    ).run(model)
    row = impact.details["implied_markups"].iloc[0]
    assert row[["sales", "inputs", "markup"]].tolist() == pytest.approx([-5, -fish / 10, 50 / fish])
    assert any("mark-up of 10.0, which is implausible" in text for text in impact.warnings) == is_odd
