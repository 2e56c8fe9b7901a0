import numpy as np
import pytest

from mrio.errors import InputError
from mrio.impact.demand import Demand
from mrio.impact.forward import ForwardStage
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.model.model import Model
from tests.economies import dense_coefficients, one_region, output_vector, supply_use, symmetric

CUT = OutputChange(region="R0", industry="S0", percent=-20)


def test_steinbacks_appendix():
    flows = np.array([[0.15, 0.25, 0.30], [0.20, 0.05, 0.18], [0.20, 0.20, 0.10]]) * 1e6
    model = Model(one_region(flows, 1e6 - flows.sum(axis=1)))
    impact = Supply(output=[OutputChange(region="R", industry="3", amount=150_000)]).run(model)
    np.testing.assert_allclose(output_vector(impact), [65_346.53, 42_178.22, 150_000], atol=0.01)


def test_forward_in_a_symmetric_table_weights_by_the_processors_own_purchases():
    table = symmetric()
    impact = Supply(output=[CUT], forward=[ForwardStage(industry="S1", inputs=["S0"], substitution=0.5)]).run(
        Model(table)
    )
    bought = table.flows[:, 0, :-1, 1]
    expected = 0.5 * -0.2 * bought[0] / bought.sum(axis=0) * table.output[:, 1]
    np.testing.assert_allclose(output_vector(impact, linkage="forward", effect="direct")[1::4], expected)


def test_a_later_stage_sees_the_changes_before_it():
    table = one_region([[0, 50, 0], [0, 0, 40], [10, 0, 0]], [50, 60, 190])
    stages = [
        ForwardStage(industry="2", inputs=["1"], substitution=0.5),
        ForwardStage(industry="3", inputs=["2"]),
    ]
    impact = Supply(output=[OutputChange(industry="1", percent=-20)], forward=stages).run(Model(table))
    np.testing.assert_allclose(output_vector(impact), [-20, -10, -20])


def test_other_fisheries_that_shrink_are_warned_of_unless_held():
    model, stage = Model(supply_use()), ForwardStage(industry="S1", inputs=["S0"])
    assert "S0 would shrink" in Supply(output=[CUT], forward=[stage]).run(model).warnings[-1]
    held = Supply(output=[CUT], hold=["S0"], forward=[stage]).run(model)
    assert not any("would shrink" in warning for warning in held.warnings)
    assert not output_vector(held)[[4, 8]].any()


def test_a_cut_beyond_final_demand_is_warned_of():
    model = Model(one_region([[0, 90], [5, 0]], [10, 195]))
    assert not Supply(output=[OutputChange(industry="1", percent=-5)]).run(model).warnings
    assert "still buying" in Supply(output=[OutputChange(industry="1", percent=-20)]).run(model).warnings[0]


def test_an_input_that_is_a_sliver_of_costs_is_warned_of():
    model = Model(one_region([[0, 1], [5, 0]], [99, 195]))
    scenario = Supply(
        output=[OutputChange(industry="1", percent=-5)], forward=[ForwardStage(industry="2", inputs=["1"])]
    )
    assert "spends only 0.5%" in scenario.run(model).warnings[0]


def test_spending_in_a_symmetric_table_is_sourced_as_all_users_source_it():
    table = symmetric(closed=False)
    impact = Demand(spending=[Purchase(region="R1", commodity="S2", amount=10)]).run(Model(table))
    first = np.zeros((3, 4))
    first[:, 2] = 10 * table.flows[:-1, 2, 1].sum(axis=1) / table.flows[:, 2, 1].sum()
    np.testing.assert_allclose(output_vector(impact, effect="direct"), first.ravel())
    np.testing.assert_allclose(
        output_vector(impact), np.linalg.solve(np.eye(12) - dense_coefficients(table), first.ravel())
    )


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Supply(), "nothing changes"),
        (Supply(output=[OutputChange(industry="S0", percent=-120)]), "cannot fall by 120%"),
        (Supply(output=[OutputChange(industry="S0", amount=-1)]), "needs both"),
        (Supply(output=[OutputChange(region="R0", industry="S0", amount=-1e6)]), "Check the unit"),
        (Supply(output=[OutputChange(industry="S0")]), "either a percent or an amount"),
        (
            Supply(output=[CUT, OutputChange(industry="S0", percent=-5)]),
            "entry 2: S0 in R0 is already changed",
        ),
        (Supply(output=[CUT], hold=["S9"]), '"S9" is not an industry'),
        (
            Supply(output=[CUT], forward=[ForwardStage(industry="S1", inputs=["S0"], substitution=25)]),
            "fraction",
        ),
        (Demand(sales=[Purchase(region="R0", commodity="S0", amount=-1e6)]), "Check the unit"),
    ],
)
def test_check_refuses(scenario, message):
    with pytest.raises(InputError, match=message):
        scenario.check(Model(supply_use()))
