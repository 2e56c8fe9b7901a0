"""Cutting areas out of a region, and how far such splits are out."""

import numpy as np
import pytest

from benchmarks import split_back_tests as back
from mrio.build.regions.areas import cut_areas
from mrio.build.sectors.aggregate import aggregate
from tests.economies import assert_same_table, largest_gap, supply_use, symmetric


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("economy", [supply_use, symmetric])
def test_areas_balance_and_merge_back_into_the_region(economy, seed):
    table, shares = economy(seed), np.random.default_rng(seed).uniform(0, 0.5, (2, 4))
    shares[:, seed] = 1, 0
    cut = cut_areas(table, "R1", ("a", "b"), shares)
    assert largest_gap(cut) < 1e-12
    np.testing.assert_allclose(cut.output[3:], shares * table.output[1], atol=1e-10)
    np.testing.assert_allclose(
        cut.income[3:] / cut.labour_income[3:].sum(axis=1), table.income[1] / table.labour_income[1].sum()
    )
    assert_same_table(aggregate(cut, regions={"a": "R1", "b": "R1"}), table)


@pytest.mark.parametrize("economy", [supply_use, symmetric])
def test_a_smaller_or_more_open_area_keeps_less_of_the_same_whole(economy):
    table = economy()
    own, whole = back.multipliers(table, "R0")
    for share, openness in [(0.3, 1), (0.01, 1), (0.01, 2), (0.0001, 2)]:
        cut = cut_areas(table, "R0", ("a",), np.full((1, 4), share), openness=openness)
        smaller, same = back.multipliers(cut, "a")
        assert (smaller > 1).all()
        assert (smaller < own).all()
        np.testing.assert_allclose(same, whole)
        own = smaller


def test_the_order_of_areas_does_not_matter():
    shares = np.array([[0.1, 0.2, 0.05, 0.3], [0.4, 0.1, 0.1, 0.02]])
    one, other = (
        cut_areas(supply_use(), "R0", ("a", "b"), shares),
        cut_areas(supply_use(), "R0", ("b", "a"), shares[::-1]),
    )
    np.testing.assert_allclose(back.multipliers(one, "a"), back.multipliers(other, "a"))


def test_splits_by_weights_are_as_far_out_as_the_manual_says(shared):
    (provinces, jobs), world = back.canada(shared), back.wiod(shared)
    assert max(largest_gap(provinces), largest_gap(world)) < 1e-9
    among = provinces.trade[:, :-1, :-1].sum(axis=0)
    assert 1 - np.trace(among) / among.sum() == pytest.approx(0.1212, abs=5e-5)
    for errors, expected in [
        (back.regions_back_test(provinces, provinces.value_added), [3.2, 4.4, 2.9, 9.4]),
        (back.regions_back_test(provinces, jobs), [2.8, 4.1, 2.6, 9.5]),
        (back.regions_back_test(world, world.value_added.clip(min=0)), [8.7, 7.8, 5.4, 21.3]),
    ]:
        assert back.summary(errors)["mean"].tolist() == pytest.approx(expected, abs=0.05)


@pytest.mark.slow
def test_a_sector_split_by_weights_is_as_far_out_as_the_manual_says(shared):
    assert back.summary(back.sectors_back_test(shared))["mean"].item() == pytest.approx(7.4, abs=0.05)
