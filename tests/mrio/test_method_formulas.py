"""Figures worked out by hand, for cases in which a method once went wrong."""

import numpy as np
import pytest

from mrio.errors import InputError
from mrio.impact.demand import Demand
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.impact.forward import ForwardStage
from mrio.impact.new_industry import NewIndustry
from mrio.impact.price import CostChange
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.model.model import Model
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from tests.economies import frame, largest_gap, one_region, output_vector, supply_use, symmetric

CHAIN = Model(one_region([[0, 80, 0], [0, 0, 100], [0, 0, 0]], [20, 100, 300], ["fish", "plant", "shop"]))
CUT = [OutputChange(industry="fish", percent=-20)]
STAGES = [ForwardStage(industry="plant", inputs=["fish"]), ForwardStage(industry="shop", inputs=["plant"])]


def table_of(regions, industries, cells, imported=()):
    """A symmetric table from (origin, product, destination, user) positions, with wages as the remainder."""
    count = len(industries)
    flows = np.zeros((len(regions) + 1, count + len(imported), len(regions) + 1, count + 5))
    for cell, value in cells.items():
        flows[cell] = value
    primary = np.zeros((len(regions), 4, count))
    primary[:, 0] = flows[:-1, :count].sum(axis=(2, 3)) - flows[:, :, :-1, :count].sum(axis=(0, 1))
    codes = {"regions": regions, "industries": industries, "commodities": industries + imported}
    return SymmetricTable(**codes, blocks={"flows": flows, "value_added": primary}, year=2020, unit="million")


@pytest.mark.parametrize("order", [1, -1])
def test_stages_follow_the_goods_in_any_order(order):
    impact = Supply(output=CUT, forward=STAGES[::order]).run(CHAIN)
    np.testing.assert_allclose(output_vector(impact), [-20, -40, -60])
    assert not impact.findings


def test_a_stage_that_the_shock_never_reaches_is_warned_of():
    assert "nothing that changes supplies it" in Supply(output=CUT, forward=STAGES[1:]).run(CHAIN).warnings[0]


def test_stages_that_supply_each_other_are_warned_of():
    model = Model(
        one_region([[0, 80, 0], [0, 0, 100], [0, 40, 0]], [20, 100, 260], ["fish", "plant", "shop"])
    )
    stages = [ForwardStage(industry="plant", inputs=["fish", "shop"]), STAGES[1]]
    assert "supply each other" in " ".join(Supply(output=CUT, forward=stages).run(model).warnings)


@pytest.mark.parametrize("method", [Supply, PriceQuantity])
def test_the_loss_that_a_fixed_stage_hides_is_given(method):
    model = Model(one_region([[0, 40], [30, 20]], [60, 50], ["fish", "shop"]))
    stage = ForwardStage(industry="shop", inputs=["fish"], substitution=1)
    assert "hides a loss of 7.5 in output" in method(output=CUT, forward=[stage]).run(model).warnings[0]


def test_drawn_costs_do_not_scale_the_forward_loss():
    costs = [UncertainCosts(industry="plant", error=0.3)]
    run = MonteCarlo(scenario=Supply(output=CUT, forward=STAGES[:1]), uncertain_costs=costs, draws=10)
    np.testing.assert_allclose(run.solve(CHAIN, run.sample(CHAIN)).results[:, 0], -60)


def test_a_new_industry_takes_the_drawn_costs_of_its_like():
    farm = NewIndustry(region="R", industry="farm", output=10, like="plant")
    run = MonteCarlo(scenario=farm, uncertain_costs=[UncertainCosts(industry="plant", error=0.3)], draws=10)
    np.testing.assert_allclose(run.solve(CHAIN, run.sample(CHAIN)).results[:, 2], 10)  # value added


def test_a_new_industry_follows_the_rules_for_all_industries():
    rules = frame(
        "component industry workplace residence share",
        ["labour", "", "R0", "R0", 0.2],
        ["labour", "", "R0", "R1", 0.8],
        ["capital", "", "R0", "R2", 0.5],
        ["labour", "S0", "R0", "R2", 1.0],
    )
    costs = {"labour": 0.5, "capital": 0.5}
    farm = NewIndustry(region="R0", industry="farm", output=100, costs=costs, satellites={"jobs": 1})
    direct = farm.run(Model(supply_use(), rules)).changes[0]
    np.testing.assert_allclose(direct.measures["household_income"].ravel(), [10, 40, 25])


@pytest.mark.parametrize(("percent", "left"), [(-100, 0), (-90, 3)])
def test_a_fall_in_stocks_makes_no_room_on_a_link(percent, left):
    cells = {
        (0, 0, 1, 2): 30,
        (0, 0, 2, 6): 70,
        (0, 1, 1, 5): -10,
        (0, 1, 2, 6): 110,
        (2, 0, 1, 2): 30,
        (1, 1, 2, 6): 100,
    }
    link = LinkLimit(origin="Coast", destination="City", percent=percent)
    impact = Disruption(links=[link]).run(Model(table_of(("Coast", "City"), ("fish", "fuel"), cells)))
    assert impact.tables["base"].trade[0, 0, 1] == pytest.approx(left, abs=1e-7)
    assert left or output_vector(impact)[0] == pytest.approx(7000**0.5 - 100)


def test_fleets_that_cannot_replace_one_another_are_warned_of():
    use, trade, primary = np.zeros((1, 2, 7)), np.zeros((2, 2, 2)), np.zeros((1, 4, 3))
    use[0, 0, 2], trade[0, 0, 0], trade[1, 0, 1], primary[0, 0] = 100, 100, 200, [50, 50, 100]
    blocks = {
        "make": np.array([[[50.0, 0], [50, 0], [0, 200]]]),
        "use": use,
        "trade": trade,
        "value_added": primary,
    }
    codes = {"regions": ("R",), "industries": ("trawl", "longline", "plant"), "commodities": ("fish", "tins")}
    model = Model(SupplyUseTable(**codes, blocks=blocks, year=2020, unit="million"))
    limits = [CapacityLimit(industry=code, percent=-50) for code in ("trawl", "longline")]
    assert (
        "longline cannot replace the 25 that trawl"
        in Disruption(capacity=limits[:1], floor=0).run(model).warnings[0]
    )
    assert not Disruption(capacity=limits, floor=0).run(model).findings


def test_the_supply_of_imports_reacts_to_what_industries_buy():
    cells = {(0, 0, 1, 6): 100, (0, 1, 0, 0): 20, (1, 1, 0, 0): 20, (0, 1, 0, 2): 80, (1, 1, 0, 2): 80}
    scenario = PriceQuantity(output=CUT, elasticities=Elasticities(primary={"imports": 2}))
    assert scenario.run(Model(table_of(("R",), ("fish", "other"), cells))).price_changes[0] == pytest.approx(
        -0.02
    )


def test_buyers_follow_the_origins_price_with_a_warning_or_the_average():
    model = Model(table_of(("R",), ("fish",), {(0, 0, 0, 1): 50, (1, 0, 0, 1): 150}))

    def run(price, component="labour", percent=20):
        costs = [CostChange(component=component, percent=percent)]
        return PriceQuantity(costs=costs, elasticities=Elasticities(demand=-1, price=price)).run(model)

    assert 'differ by 7.5. In elasticities, set price = "average"' in run(None).warnings[0]
    assert not run("origin").findings and not run("average").findings
    assert [output_vector(run(price))[0] for price in (None, "origin", "average")] == pytest.approx(
        [-10, -10, -2.5]
    )
    np.testing.assert_allclose(run("average").tables["base"].flows[:, 0, 0, 1], [47.5, 142.5])
    with pytest.raises(InputError, match="demand for fish in R would fall below zero"):
        run(None, "imports", 150)


def test_the_tables_balance_after_a_reaction_to_average_prices():
    elasticities = Elasticities(demand=-0.5, primary={"capital": 2}, price="average")
    scenario = PriceQuantity(costs=[CostChange(component="imports", percent=20)], elasticities=elasticities)
    assert max(map(largest_gap, scenario.run(Model(symmetric())).tables.values())) < 1e-9


def test_spending_where_imports_are_one_row():
    model = Model(table_of(("R",), ("fish",), {(0, 0, 0, 1): 100, (1, 1, 0, 0): 10}, ("imports",)))
    assert (
        "imports as one row"
        in Demand(spending=[Purchase(region="R", commodity="fish", amount=10)]).run(model).warnings[0]
    )
    stated = Demand(spending=[Purchase(region="R", commodity="fish", amount=10, local=0.3)]).run(model)
    assert output_vector(stated) == pytest.approx([3]) and not stated.findings
    with pytest.raises(InputError, match="not a percent"):
        Demand(spending=[Purchase(region="R", commodity="fish", amount=10, local=30)]).check(model)


def test_the_tables_own_local_share_changes_nothing():
    model = Model(supply_use())
    share = model.table.trade[1, 0, 0] / model.table.trade[1, :, 0].sum()
    runs = [
        Demand(spending=[Purchase(region="R0", commodity="S1", amount=5, local=local)])
        for local in (None, share)
    ]
    np.testing.assert_allclose(*(output_vector(each.run(model)) for each in runs))
