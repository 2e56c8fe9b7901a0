"""Impossible results are refused or warned of, whatever the method."""

import numpy as np
import pytest

from mrio.errors import InputError
from mrio.findings import Finding, doubt, warning
from mrio.fishery.catch import Catch
from mrio.fishery.entries import CatchChange
from mrio.fishery.fishery import Fishery
from mrio.impact.demand import Demand
from mrio.impact.gate import by_size
from mrio.impact.new_industry import NewIndustry
from mrio.impact.price import CostChange, Price
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.impact.uncertainty.distributions import Distribution
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from tests.economies import frame, one_region

CHAIN = one_region([[0, 80, 0], [0, 0, 100], [0, 0, 0]], [20, 100, 300], ["fish", "plant", "shop"])
MODEL = Model(CHAIN)
FISHERY = Fishery(
    landings=frame("region fleet species weight value", ["R", "boats", "cod", 10, 50]),
    fleets=frame("fleet industry", ["boats", "fish"]),
    products=["fish"],
    weight="tonne",
)


def bought(commodity, amount):
    return [Purchase(region="R", commodity=commodity, amount=amount)]


def bigger_plant(percent):
    return Supply(output=[OutputChange(industry="plant", percent=percent)], hold=["fish"])


def test_output_below_zero_is_warned_of():
    found = Demand(sales=bought("1", -100)).run(Model(one_region([[20]], [80]))).warnings
    assert "1 in R would lose 125 of an output of only 100" in found[0]
    assert "would fall by 100, and is only 80" in found[1]


@pytest.mark.parametrize("method", [Demand, PriceQuantity])
@pytest.mark.parametrize("key", ["sales", "spending"])
def test_a_cut_beyond_final_demand_is_warned_of(method, key):
    assert not method(**{key: bought("fish", -20)}).run(MODEL).findings
    assert "would fall by 30, and is only 20" in method(**{key: bought("fish", -30)}).run(MODEL).warnings[0]


def test_a_published_fall_in_stocks_passes():
    flows = one_region([[0]], [10]).flows.copy()
    flows[0, 0, 0, 1], flows[0, 0, 0, 4] = 40, -30
    assert (
        not Demand(spending=bought("1", -8))
        .run(Model(one_region([[0]], [10]).with_blocks(flows=flows)))
        .findings
    )


@pytest.mark.parametrize(
    "scenario",
    [
        bigger_plant(50),
        PriceQuantity(sales=bought("plant", 100), hold=["fish"]),
        PriceQuantity(sales=bought("fish", 40), hold=["fish"]),
        Catch(catch=[CatchChange(percent=-10)], sales=bought("plant", 100)),
    ],
)
def test_a_fixed_industry_cannot_sell_more_than_it_has(scenario):
    [found] = scenario.run(Model(CHAIN, fishery=FISHERY)).warnings
    assert "fish in R is fixed, yet buyers ask for 40 more, and only 20" in found


def test_the_largest_scale_stops_where_the_gate_does():
    assert bigger_plant(10).run(MODEL).largest_scale == pytest.approx(2.5)
    assert not bigger_plant(25).run(MODEL).findings
    assert bigger_plant(50).run(MODEL).largest_scale == 1
    assert Demand(sales=bought("fish", -5)).run(MODEL).largest_scale == pytest.approx(4)


def test_draws_pass_the_gate_with_and_without_the_shortcut():
    run = MonteCarlo(scenario=bigger_plant(Distribution("uniform", low=0, high=40)), draws=50)
    sample = run.sample(MODEL)
    linear, each = run.solve_linear(run.scenario.run(MODEL), sample), run.solve(MODEL, sample)
    assert len(linear.breaches) == len(each.breaches) == (sample > 25.3).sum() > 0
    assert linear.breaches.first == each.breaches.first != ""
    assert f"{len(each.breaches)} of 50 draws give an impossible result" in run.run(MODEL).warnings[0]
    assert run.rehearse(MODEL).warnings == run.run(MODEL).warnings


def test_drawn_costs_that_reach_no_fleet_are_warned_of():
    costs, model = [UncertainCosts(industry="fish", error=0.2)], Model(CHAIN, fishery=FISHERY)
    run = MonteCarlo(scenario=Catch(catch=[CatchChange(percent=-10)]), uncertain_costs=costs, draws=3)
    assert "drawn costs change nothing" in run.run(model).warnings[0]
    assert run.rehearse(model).warnings == run.run(model).warnings


def with_primary(*amounts):
    return Model(
        one_region([[0]], [100]).with_blocks(value_added=np.array(amounts, dtype=float).reshape(1, 4, 1))
    )


def test_no_price_falls_below_zero():
    model = with_primary(150, 0, -50, 0)
    with pytest.raises(InputError, match="price of 1 in R would fall by 150%"):
        Price(costs=[CostChange(component="taxes", percent=300)]).run(model)
    drawn = Price(costs=[CostChange(component="taxes", percent=Distribution("uniform", low=0, high=300))])
    assert "draws failed" in MonteCarlo(scenario=drawn, draws=30).run(model).warnings[0]
    with pytest.raises(InputError, match="price of labour in R would fall by 200%"):
        PriceQuantity(
            output=[OutputChange(percent=-20)], elasticities=Elasticities(primary={"labour": 0.1})
        ).run(with_primary(10, 90, 0, 0))


def test_a_new_industry_pays_no_negative_wages():
    with pytest.raises(InputError, match="share of labour"):
        NewIndustry(region="R", industry="farm", output=1, costs={"labour": -1, "fish": 2}).check(MODEL)


def test_no_ratio_is_taken_over_a_residue():
    moved = [
        OutputChange(region="R", industry=code, weight=weight, price=1e6 / 3, per="tonne")
        for code, weight in [("1", -0.3), ("2", 0.1), ("3", 0.2)]
    ]
    impact = Supply(output=moved).run(Model(one_region(np.diag([10.0] * 3), [90] * 3)))
    assert "per_weight" not in impact.details and "cancel" in impact.notes[0]
    assert impact.details["overstatement"]["overstated_by"].isna().all()
    ratios = multipliers(with_primary(0.1, 0.2, -0.3, 100)).set_index("measure")["ratio"]
    assert np.isnan(ratios["value_added"]) and ratios["labour_income"] == pytest.approx(1)


def test_findings_are_ranked_and_small_doubts_are_notes():
    found = by_size(
        [Finding("e"), doubt("d", size=1), warning("c", size=3), doubt("b", size=9), warning("a")], 2
    )
    assert [each.cause for each in found] == list("abcde")
    assert [each.severity for each in found] == ["warning"] * 3 + ["note"] * 2
