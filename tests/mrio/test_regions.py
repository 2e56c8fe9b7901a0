"""Suppressed cells, regionalisation, trade among regions, and location quotients."""

import numpy as np
import pytest

from mrio.build.regions.distances import great_circle
from mrio.build.regions.interregional import KnownExports, TradePriors, link_regions, without_negative_imports
from mrio.build.regions.quotients import by_quotients
from mrio.build.regions.regionalise import KnownOutput, RegionalData, Series, regionalise
from mrio.build.regions.suppressed import estimate_suppressed, nested_lines
from mrio.errors import InputError
from mrio.impact.demand import Demand
from mrio.impact.shocks import Purchase
from mrio.model.model import Model
from mrio.units import conversion
from tests.economies import codes, frame, largest_gap, one_region, supply_use

NATION = supply_use(regions=1, closed=False)
SHARES = np.array([[0.5, 0.2, 0.1, 0.3], [0.3, 0.3, 0.6, 0.3], [0.2, 0.5, 0.3, 0.4]])
GDP = Series("gdp", SHARES * NATION.value_added, NATION.industries, np.arange(4))
DISTANCES = np.array([[1.0, 5, 9], [5, 1, 4], [9, 4, 1]])


def test_suppressed_cells_that_their_totals_settle_are_recovered():
    leaves = np.random.default_rng(0).uniform(10, 90, (5, 4))
    values = np.column_stack([leaves.sum(axis=1), leaves[:, :3].sum(axis=1), leaves])
    assert nested_lines(values) == {1: [2, 3, 4], 0: [1, 5]}
    hidden = values.copy()
    hidden[0, [2, 3]] = hidden[1, [1, 3, 5]] = np.nan
    np.testing.assert_allclose(estimate_suppressed(hidden, values.sum(axis=0)), values, rtol=0.01)


def test_regions_get_their_share_of_each_sector():
    table = regionalise(NATION, RegionalData(codes("R", 3), GDP, 0.9)).table
    np.testing.assert_allclose(table.output, SHARES * NATION.output)
    np.testing.assert_allclose(table.use.sum(axis=0), NATION.use[0])


def test_a_conflicting_output_wins_by_its_reliability_and_total_gdp_holds():
    def output_with(reliability):
        known = KnownOutput(
            "landings",
            "S0",
            np.array([0.8, np.nan, np.nan]) * NATION.output[0, 0],
            reliability,
            partial=False,
        )
        table = regionalise(NATION, RegionalData(codes("R", 3), GDP, 0.9, outputs=[known])).table
        np.testing.assert_allclose(table.value_added.sum(axis=1), GDP.values.sum(axis=1))
        return table.output[0, 0] / NATION.output[0, 0]

    assert 0.5 < output_with(0.5) < output_with(0.99) < output_with(1) == pytest.approx(0.8)


def test_linking_meets_supply_and_demand_and_follows_observed_flows():
    table = regionalise(NATION, RegionalData(codes("R", 3), GDP, 0.9)).table
    seen = np.array([[0, 1.0, 50], [1, 0, 1], [1, 1, 0]])
    own = {2: (np.array([0.2, np.nan, np.nan]), np.ones(3))}
    plain, guided = (
        link_regions(table, NATION.trade, TradePriors(DISTANCES, np.ones(4), *more)).table
        for more in [(), ({0: seen}, own)]
    )
    assert largest_gap(guided) < 1e-10
    assert guided.trade[0, 0, 2] > plain.trade[0, 0, 2]
    assert guided.trade[2, 0, 0] == pytest.approx(0.2 * table.use[0, 2].sum())
    np.testing.assert_allclose(guided.trade[:, :-1, -1].sum(axis=1), NATION.trade[:, 0, 1])


def test_great_circle_from_paris_to_new_york():
    assert great_circle(np.array([48.857, 40.713]), np.array([2.352, -74.006]), 50)[
        0
    ].tolist() == pytest.approx([50, 5837], abs=3)


@pytest.mark.parametrize("method", ["slq", "flq"])
def test_location_quotients_by_hand(method):
    sizes = frame("industry regional national", ["1", 5, 100], ["2", 25, 100])
    table = by_quotients(one_region([[10, 40], [20, 10]], [50, 170]), "coast", sizes, method).table
    first, second, weight = 1 / 3, 5 / 3, np.log2(1.15) ** 0.3
    quotients = (
        [[first, first], [1, 1]]
        if method == "slq"
        else [[first * weight, first / second * weight], [1, min(second * weight, 1)]]
    )
    coefficients = table.flows[0, :, 0, :2] / table.output
    expected = np.array([[0.1, 0.2], [0.2, 0.05]]) * quotients
    np.testing.assert_allclose(coefficients[1], expected[1])
    if method == "flq":
        np.testing.assert_allclose(coefficients[0], expected[0])
    else:
        assert table.flows[0, 0, 1, -1] == 0  # the quotients ask more than the 5 that it makes
        assert coefficients[0, 1] / coefficients[0, 0] == pytest.approx(2)
    assert largest_gap(table) < 1e-12


def test_spending_at_purchasers_prices_is_split_into_producer_margin_and_tax():
    model = Model(
        supply_use(), margins=frame("commodity margin share", ["S0", "S3", 0.3], ["S0", "taxes", 0.1])
    )
    paid = Demand(spending=[Purchase(region="R0", commodity="S0", amount=10, prices="purchasers")]).run(model)
    parts = [Purchase(region="R0", commodity=code, amount=amount) for code, amount in [("S0", 6), ("S3", 3)]]
    np.testing.assert_allclose(paid.totals(), Demand(spending=parts).run(model).totals())
    with pytest.raises(InputError, match="margins on S1 are not known"):
        Demand(spending=[Purchase(region="R0", commodity="S1", amount=1, prices="purchasers")]).check(model)


def test_units():
    assert conversion("Thousands of dollars", "million USD") == pytest.approx(1e-3)
    for unit in ("million EUR", "MEUR", "mil USD"):
        with pytest.raises(InputError):
            conversion(unit, "million USD")


def test_suppressed_wages_start_from_the_published_gdp():
    gdp = np.array([[100.0, 10, 90], [100, 90, 10], [100, 50, 50], [60, 20, 40]])
    wages = gdp / 2
    published = wages.copy()
    published[:2, 1:] = np.nan
    np.testing.assert_allclose(estimate_suppressed(published, wages.sum(axis=0), gdp), wages, rtol=1e-6)


def exporting(*exports):
    table = regionalise(NATION, RegionalData(codes("R", 3), GDP, 0.9)).table
    return link_regions(table, NATION.trade, TradePriors(DISTANCES, np.ones(4), exports=exports))


def test_a_regions_exports_of_two_commodities_are_met_together():
    plain = exporting().table.trade
    wanted = 1.2 * plain[[0, 2], 0, -1].sum()
    table = exporting(KnownExports(0, (0, 2), wanted, 1.0)).table
    assert table.trade[[0, 2], 0, -1].sum() == pytest.approx(wanted)
    assert (table.trade[[0, 2], 0, -1] > plain[[0, 2], 0, -1]).all()
    np.testing.assert_array_equal(table.trade[[1, 3]], plain[[1, 3]])
    np.testing.assert_allclose(table.trade[:, :-1, -1].sum(axis=1), NATION.trade[:, 0, 1])
    assert largest_gap(table) < 1e-9


def test_a_merged_regions_negative_imports_become_exports():
    table = exporting().table
    trade = table.trade.copy()
    trade[0, -1, 1] = -0.01
    mended = without_negative_imports(table.with_blocks(trade=trade)).trade
    assert mended[0, -1, 1] == 0
    np.testing.assert_allclose(mended[:, :-1].sum(axis=2), trade[:, :-1].sum(axis=2))
    np.testing.assert_allclose(mended[:, :, :-1].sum(axis=1), trade[:, :, :-1].sum(axis=1))
    np.testing.assert_array_equal(without_negative_imports(table).trade, table.trade)


def test_figures_for_exports_may_overlap():
    plain = exporting().table.trade
    known = [KnownExports(at, (at, at + 1), 0.9 * plain[at : at + 2, at, -1].sum(), 1.0) for at in range(3)]
    trade = exporting(*known).table.trade
    for each in known:
        assert trade[list(each.commodities), each.region, -1].sum() == pytest.approx(each.value)


def test_soft_exports_give_way_and_the_miss_is_reported():
    nation = NATION.trade[0, 0, 1]
    weak, strong = (exporting(KnownExports(0, (0,), 2 * nation, each)) for each in (0.2, 0.9))
    assert (
        exporting().table.trade[0, 0, -1] < weak.table.trade[0, 0, -1] < strong.table.trade[0, 0, -1] < nation
    )
    assert strong.fit["achieved"].item() == pytest.approx(strong.table.trade[0, 0, -1])
    assert "largest miss is trade[S0, R0, abroad]" in strong.notes[-1]


@pytest.mark.parametrize(("times", "reliability"), [(2, 1.0), (1000, 0.9)])
def test_impossible_exports_are_refused(times, reliability):
    with pytest.raises(InputError, match=r"exports of S0 from R0 .* leave room for"):
        exporting(KnownExports(0, (0,), times * NATION.trade[0, 0, 1], reliability))
