"""Proprietors' income: a component of value added that counts as labour income."""

from dataclasses import replace

import numpy as np
import pytest

import mrio
from mrio.build.regions.proprietors import separate_proprietors
from mrio.build.regions.regionalise import Series
from mrio.build.satellites import add_satellites
from mrio.build.sectors.aggregate import aggregate
from mrio.build.targets import Selector
from mrio.build.update.mr_gras import update
from mrio.build.update.national_targets import national_targets, with_signs_of
from mrio.errors import InputError
from mrio.impact.new_industry import NewIndustry
from mrio.impact.price import CostChange, Price
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.supply import OutputChange
from mrio.model.multipliers import multipliers
from mrio.tables.earnings import earned, earnings_shares
from tests import economies
from tests.economies import frame, with_proprietors

LABOUR, CAPITAL, PROPRIETORS = 0, 1, 3
KINDS = pytest.mark.parametrize("kind", [economies.supply_use, economies.symmetric])


def as_wages(table):
    primary = table.primary_inputs.copy()
    primary[:, LABOUR] += primary[:, PROPRIETORS]
    primary[:, PROPRIETORS] = 0
    return table.with_blocks(value_added=primary)


@KINDS
def test_by_default_it_acts_as_wages_do(kind):
    table = with_proprietors(kind())
    ours, theirs = mrio.Model(table), mrio.Model(as_wages(table))
    np.testing.assert_allclose(multipliers(ours)["value"], multipliers(theirs)["value"], rtol=1e-8)
    new = NewIndustry(region="R0", industry="new", output=10, like="S1")
    np.testing.assert_allclose(new.run(ours).effects["value"], new.run(theirs).effects["value"], rtol=1e-8)
    price = Price(costs=[CostChange(component="imports", percent=10)])
    left, right = (price.run(model).details["consumer_prices"]["change"] for model in (ours, theirs))
    np.testing.assert_allclose(left, right, rtol=1e-8)


@KINDS
def test_type_two_multipliers_are_the_textbooks(kind):
    table = with_proprietors(kind())
    matrix = economies.dense_coefficients(table, closed=True)
    expected = np.linalg.inv(np.eye(len(matrix)) - matrix)[:12, :12].sum(axis=0)
    rows = multipliers(mrio.Model(table)).query("measure == 'output' and closure == 'wages'")
    np.testing.assert_allclose(rows["value"], expected, rtol=1e-8)


def test_earnings_can_send_it_elsewhere_or_abroad():
    table = with_proprietors(economies.supply_use())
    rules = frame(
        "component industry workplace residence share",
        ("proprietors", "", "R0", "R1", 0.3),
        ("proprietors", "", "R0", "abroad", 0.7),
    )
    received = earned(table, earnings_shares(table, rules))[:, 0]
    primary = table.primary_inputs[0]
    np.testing.assert_allclose(received, [primary[LABOUR], 0.3 * primary[PROPRIETORS], np.zeros(4)])


def test_a_closed_model_refuses_its_elasticity():
    scenario = PriceQuantity(
        output=[OutputChange(industry="S0", percent=-5, flexibility=-0.5)],
        elasticities=Elasticities(demand=-0.5, primary={"proprietors": 1.0}),
    )
    with pytest.raises(InputError, match="follow consumer prices"):
        scenario.run(mrio.Model(with_proprietors(economies.supply_use())))


def test_jobs_are_spread_by_all_labour_income():
    table = with_proprietors(economies.supply_use(regions=1))
    added = add_satellites(table, frame("region indicator industry value", ("R0", "hours", "", 100.0))).table
    pay = table.primary_inputs[0, LABOUR] + table.primary_inputs[0, PROPRIETORS]
    np.testing.assert_allclose(added.satellites[0, -1], 100 * pay / pay.sum())


def test_each_component_means_those_that_the_table_has():
    table = economies.supply_use()
    for each, count in [(table, 3), (with_proprietors(table), 4)]:
        assert len(Selector(each).targets("value_added", {"component": "*"}, 1.0, 1.0)) == count


@pytest.mark.parametrize("loss", [False, True])
def test_a_nations_capital_binds_capital_and_proprietors_together(loss):
    table = with_proprietors(economies.supply_use())
    nation = aggregate(economies.supply_use(), regions=dict.fromkeys(table.regions, "N"))
    primary = nation.primary_inputs.copy()
    moved = primary[0, CAPITAL, 0] * (1.2 if loss else 0.2)
    primary[0, :2, 0] += [moved, -moved]
    nation = nation.with_blocks(value_added=primary)
    targets, groups = national_targets(table, nation, {}, 1.0)
    after = update(table, targets, groups=groups, start=with_signs_of(table, nation, {})).table.primary_inputs
    np.testing.assert_allclose(
        after[:, [CAPITAL, PROPRIETORS]].sum(axis=(0, 1)), primary[0, CAPITAL], rtol=1e-6
    )
    np.testing.assert_allclose(after[:, PROPRIETORS, 1:], table.primary_inputs[:, PROPRIETORS, 1:], rtol=0.02)
    assert (after[:, PROPRIETORS] > 0).all()


def separated(amount):
    """Three industries in one line, with wages of 30, 10 and 0, and surpluses of 6, 20 and 50."""
    table = economies.one_region(np.zeros((3, 3)), [36, 30, 50])
    primary = np.zeros((1, 5, 3))
    primary[0, :2] = [[30, 10, 0], [6, 20, 50]]
    table = replace(table, blocks={**table.blocks, "value_added": primary})
    return separate_proprietors(table, Series("x", np.array([[amount]]), ("all",), np.zeros(3, dtype=int)))


@pytest.mark.parametrize(
    ("amount", "expected", "said"),
    [
        (4.0, [3, 1, 0], "4 was moved"),
        (16.0, [6, 10, 0], "16 was moved"),
        (40.0, [6, 20, 0], "cut by 14 where it exceeds"),
        (-8.0, [-6, -2, 0], "losses of 8 were kept"),
        (-50.0, [-30, -10, 0], "losses of 10 beyond"),
    ],
)
def test_it_is_shared_by_wages_within_the_surplus(amount, expected, said):
    built = separated(amount)
    np.testing.assert_allclose(built.table.primary_inputs[0, PROPRIETORS], expected)
    np.testing.assert_allclose(built.table.value_added[0], [36, 30, 50])
    assert any(said in note for note in built.notes)
    assert any(each.severity == "warning" for each in built.findings) == (amount == 40)


@pytest.mark.parametrize(("item", "is_warned"), [("labour", True), ("labour+proprietors", False)])
def test_a_part_whose_costs_leave_out_proprietors_is_warned_of(item, is_warned):
    table, weights = (
        economies.with_proprietors(economies.supply_use()),
        economies.frame("part share", ("a", 0.3)),
    )
    costs = economies.frame("part input share", ("a", item, 0.25))
    built = mrio.split(table, "S0", ["a", "b"], weights, costs=costs)
    assert any("on top of that" in str(each) for each in built.findings) == is_warned
