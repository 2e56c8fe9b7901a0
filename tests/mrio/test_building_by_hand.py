"""Imports, stocks and regions, in tables of one or two sectors."""

import numpy as np
import pytest

from mrio.build.regions.distances import great_circle
from mrio.build.regions.interregional import TradePriors, link_regions
from mrio.build.regions.quotients import by_quotients
from mrio.build.regions.re_exports import re_exported
from mrio.build.regions.regionalise import RegionalData, Series, given_and_kept, regionalise
from mrio.tables.import_shares import fitted_import_shares
from mrio.tables.stocks import without_exports_from_stocks
from mrio.tables.supply_use import SupplyUseTable
from tests.economies import codes, frame, one_region


def nation(**blocks):
    blocks = {name: np.array(values, dtype=float) for name, values in blocks.items()}
    sectors = codes("S", len(blocks["trade"]))
    return SupplyUseTable(
        regions=("N",), industries=sectors, commodities=sectors, blocks=blocks, year=2020, unit="million"
    )


def one_product(made, imports, stocks=0):
    """Its industry uses 40 of it and households 60. What is left is exported."""
    at_home = 100 + stocks - imports
    return nation(
        make=[[[made]]],
        use=[[[40, 60, 0, 0, stocks]]],
        trade=[[[at_home, made - at_home], [imports, 0]]],
        value_added=[[[made - 40], [0], [0], [0]]],
    )


@pytest.mark.parametrize(
    ("given", "imports", "fitted"),
    [
        ([0.5, 0.25], 35, [20, 15]),
        ([0.5, 0.25], 28, [16, 12]),  # a fifth off each
        ([0.5, 0.25], 48, [24, 24]),  # a fifth of the domestic 20 and 45
        ([0.5, 1.5], 100, [20, 80]),  # households' excess of 30 gives way first
        ([0.5, 1.5], 60, [15, 45]),  # and then a quarter of 20 and 60
        ([1.25, 0.5], 60, [37.5, 22.5]),  # an industry's excess does not
        ([0.5, 0.25], 110, [44, 66]),
    ],
)
def test_imports_by_user_are_fitted_to_imports_by_product(given, imports, fitted):
    shares = fitted_import_shares(one_product(200, imports), np.array([[*given, 0, 0, 0]]))
    assert shares[0] * [40, 60, 1, 1, 1] == pytest.approx([*fitted, 0, 0, 0])


@pytest.mark.parametrize(("imported", "drawn"), [(None, 30), (0.2, 24)])
def test_what_was_drawn_from_domestic_stocks_leaves_exports(imported, drawn):
    shares = None if imported is None else np.array([[0.9, 1, 0, 0, imported]])
    table, shares, (note,) = without_exports_from_stocks(one_product(50, 90, stocks=-30), shares)
    assert table.use[0, 0] == pytest.approx([40, 60, 0, 0, drawn - 30])
    assert table.trade[0].ravel() == pytest.approx([drawn - 20, 70 - drawn, 90, 0])
    assert note.size == pytest.approx(drawn)
    if imported:
        assert shares[0] == pytest.approx([0.9, 1, 0, 0, 1])


def test_a_region_has_its_share_of_the_nations_income_by_value_added():
    table = one_region([[0, 20], [0, 0]], [80, 220]).with_blocks(income=np.array([600.0]))
    sizes = frame("industry regional national", ("1", 5, 10), ("2", 2, 20))
    assert by_quotients(table, "Bay", sizes).table.income == pytest.approx([600 * (50 + 20) / 300])


@pytest.fixture(scope="module")
def divided():
    table = nation(
        make=[[[100, 0], [0, 200]]],
        use=[[[0, 0, 100, 0, 0, 0], [0, 0, 200, 0, 0, 0]]],
        trade=[[[100, 0], [0, 0]], [[200, 0], [0, 0]]],
        value_added=[[[40, 100], [60, 100], [0, 0], [0, 0]]],
    )
    data = RegionalData(
        regions=("A", "B"),
        gdp=Series("GDP", np.array([[25.0, 100], [75, 100]]), ("a", "b"), np.arange(2)),
        reliability=1,
        compensation=Series("pay", np.array([[20.0, 40], [20, 60]]), ("a", "b"), np.arange(2)),
        jobs=Series("jobs", np.array([[120.0], [320]]), ("all",), np.zeros(2, dtype=int)),
    )
    return table, data, regionalise(table, data).table


def test_regional_wages_come_out_of_capital_and_jobs_follow_wages(divided):
    _, data, table = divided
    np.testing.assert_allclose(
        table.primary_inputs[:, :2], [[[20, 40], [5, 60]], [[20, 60], [55, 40]]], rtol=1e-3
    )
    np.testing.assert_allclose(table.satellites[:, 0], [[40, 80], [80, 240]], rtol=1e-3)
    for figures in given_and_kept(table, data):
        assert figures.xs("jobs", level=-1).tolist() == pytest.approx([120, 320])


def test_where_distance_is_no_bar_regions_buy_from_each_in_proportion(divided):
    whole, _, table = divided
    built = link_regions(table, whole.trade, TradePriors(np.ones((2, 2)), np.ones(2)))
    inside = np.einsum("ok,d->kod", [[25, 100], [75, 100]], [5 / 12, 7 / 12])
    np.testing.assert_allclose(built.table.trade[:, :2, :2], inside, rtol=1e-6)
    assert built.findings[0].size == pytest.approx(125 * 7 / 12 + 175 * 5 / 12)
    assert "49% of domestic sales" in built.notes[0]


def test_distances_are_along_the_globe():
    # Two points at 60 degrees north, on opposite sides of the pole, and one on the equator below the first.
    distances = great_circle(np.array([60.0, 60, 0]), np.array([20.0, -160, 20]), within=50)
    sixth = 2 * np.pi * 6371 / 6
    np.testing.assert_allclose(
        distances, [[50, sixth, sixth], [sixth, 50, 2 * sixth], [sixth, 2 * sixth, 50]]
    )


def test_re_exports_are_what_output_cannot_cover_and_never_negative():
    output, imports, exports = np.array([[10.0, 10, 10, 10], [30, 5, 30, -2], [18, 18, 4, 18]])
    assert re_exported(output, imports, exports, "none") == pytest.approx([8, 5, 0, 0])
