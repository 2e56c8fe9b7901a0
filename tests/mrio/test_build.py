"""Valuation, trade, rounding and satellites."""

import numpy as np
import pytest

from mrio.build.regions.distances import distance_matrix
from mrio.build.regions.trade_flows import fit_flows
from mrio.build.rounding import close_gaps
from mrio.build.satellites import add_satellites
from mrio.errors import InputError
from mrio.tables.accounts import rounding_unit
from mrio.tables.tidy import table_of, to_frames
from mrio.tables.valuation import to_basic_prices
from tests.economies import assert_same_table, frame, largest_gap, supply_use, symmetric


def test_basic_prices_by_hand():
    # Users: an industry, households, inventories, exports. Goods carry a margin of 20 and a tax of 8.
    use = np.array([[20.0, 60, 5, 20], [4, 0, 0, 0]])
    basic = to_basic_prices(
        use, np.array([20.0, -20]), np.array([8.0, 0]), ("goods", "trade"), inventories=2, exports=3
    )
    np.testing.assert_allclose(basic.use, [[14, 42, 5, 16], [8, 12, 0, 4]])
    np.testing.assert_allclose(basic.taxes, [2, 6, 0, 0])


def test_margins_above_all_purchases_are_refused():
    with pytest.raises(InputError, match="goods: margins and taxes of 50 exceed"):
        to_basic_prices(
            np.array([[10.0, 0, 0], [1, 0, 0]]), np.array([50.0, -50]), np.zeros(2), ("goods", "trade"), 1, 2
        )


def test_gravity_flows_meet_their_totals_and_keep_the_odds_of_distance():
    attraction = 1 / np.array([[1.0, 2, 4], [2, 1, 3], [4, 3, 1]])
    flows = fit_flows(attraction, np.array([10.0, 20, 30]), np.array([25.0, 25, 10]), ("a", "b", "c"))
    np.testing.assert_allclose([flows.sum(axis=1), flows.sum(axis=0)], [[10, 20, 30], [25, 25, 10]])
    assert flows[0, 0] * flows[2, 2] / (flows[0, 2] * flows[2, 0]) == pytest.approx(16)


def test_a_missing_distance_is_named():
    with pytest.raises(InputError, match="no distance from a to c and b to c"):
        distance_matrix(
            frame("origin destination distance", ["b", "a", 5]), ("a", "b", "c"), ~np.eye(3, dtype=bool)
        )


def test_closing_rounding_gaps_keeps_output_and_value_added():
    exact = supply_use()
    rounded = exact.with_blocks(**{name: values.round(1) for name, values in exact.blocks.items()})
    assert (rounding_unit(rounded.blocks.values()), rounding_unit(exact.blocks.values())) == (0.1, 0)
    built = close_gaps(rounded)
    assert largest_gap(built.table) < 1e-12 < 1e-4 < largest_gap(rounded)
    assert (built.table.output == rounded.output).all()
    assert (built.table.value_added == rounded.value_added).all()
    assert "Balanced gaps" in built.notes[0]


def test_a_regional_total_is_spread_by_labour_income():
    table = supply_use(regions=1)
    added = add_satellites(
        table, frame("region indicator industry value", ["R0", "crew", "", 100], ["R0", "crew", "S0", 40])
    )
    wages = table.primary_inputs[0, 0, 1:]
    np.testing.assert_allclose(added.table.satellites[0, 1], [40, *(60 * wages / wages.sum())])


@pytest.mark.parametrize("make", [supply_use, symmetric])
def test_tables_survive_the_tidy_format_and_cannot_be_changed(make):
    table = make()
    assert_same_table(table_of(year=2020, unit="million", **to_frames(table)), table)
    with pytest.raises(ValueError, match="read-only"):
        table.primary_inputs[0, 0, 0] = 1
