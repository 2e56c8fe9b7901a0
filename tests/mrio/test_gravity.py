"""Estimating the decay and the border effect."""

import numpy as np
import pytest
from scipy.optimize import minimize

from mrio.build.regions.distances import own_distance, with_own_distances
from mrio.build.regions.gravity import fit_gravity, flow_error


def planted(seed, decay=1.3, border=6.0, regions=7, commodities=2):
    random = np.random.default_rng(seed)
    points = random.uniform(0, 2000, (regions, 2))
    between = np.linalg.norm(points[:, None] - points, axis=2)
    distances = with_own_distances(between, random.uniform(20, 200, regions))
    sellers, buyers = random.lognormal(3, 1.5, (2, commodities, regions))
    friction = distances**-decay * np.where(np.eye(regions), border, 1)
    return sellers[:, :, None] * buyers[:, None, :] * friction, distances


@pytest.mark.parametrize("seed", range(30))
def test_planted_values_are_recovered_in_any_unit(seed):
    random = np.random.default_rng(seed)
    decay, border = random.uniform(0.1, 3), 10 ** random.uniform(-0.5, 3.5)
    flows, distances = planted(seed, decay, border)
    flows[0, 2], flows[1, :, 3], flows[:, 4, 4] = 0, 0, 0  # no seller, no buyer, and not observed
    fit = fit_gravity(flows * 10.0 ** (seed - 15), distances)
    assert (fit.decay, fit.border) == pytest.approx((decay, border), rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_noisy_flows_with_zeros_give_the_summit_that_scipy_finds(seed):
    flows, distances = planted(seed, 0.9, 3.0, commodities=1)
    random, own = np.random.default_rng(seed), np.eye(7)
    flows = flows[0] * random.lognormal(0, 0.7, (7, 7)) * np.maximum(random.random((7, 7)) > 0.2, own)
    flows /= flows.sum()
    ends = np.hstack([np.repeat(own, 7, axis=0), np.tile(own, (7, 1))[:, 1:]])
    terms = np.column_stack([-np.log(distances / 500).ravel(), own.ravel(), ends])
    best = minimize(
        lambda x: np.exp(terms @ x).sum() - flows.ravel() @ terms @ x,
        np.zeros(terms.shape[1]),
        jac=lambda x: terms.T @ (np.exp(terms @ x) - flows.ravel()),
        hess=lambda x: terms.T * np.exp(terms @ x) @ terms,
        method="trust-exact",
        options={"gtol": 1e-12},
    ).x
    fit = fit_gravity(flows[None], distances)
    assert (fit.decay, np.log(fit.border)) == pytest.approx(best[:2], abs=1e-5)
    assert fit.flows[0].sum(axis=0) == pytest.approx(flows.sum(axis=0), abs=1e-8)


def test_a_value_that_is_given_is_held_and_the_other_fitted():
    flows, distances = planted(0)
    assert fit_gravity(flows, distances, decay=1.3).border == pytest.approx(6)
    assert fit_gravity(flows, distances, border=6).decay == pytest.approx(1.3)
    assert fit_gravity(flows, distances, border=1).decay > 1.5


def test_without_flows_within_regions_only_the_decay_is_identified():
    flows, distances = planted(1)
    fit = fit_gravity(flows * (1 - np.eye(7)), distances)
    assert (fit.decay, fit.border) == (pytest.approx(1.3), None)


@pytest.mark.parametrize(
    ("regions", "kept"), [(2, np.ones((2, 2))), (3, 1 - np.eye(3)), (7, np.eye(7)), (7, np.eye(7)[:, :1])]
)
def test_too_few_routes_identify_nothing(regions, kept):
    flows, distances = planted(2, regions=regions)
    fit = fit_gravity(flows * kept, distances)
    assert (fit.decay, fit.border) == (None, None)


def test_trade_that_grows_with_distance_gets_no_decay():
    assert fit_gravity(*planted(3, decay=-0.5)).decay == 0


def test_own_distances_and_the_error_by_hand():
    assert own_distance(np.pi * 90**2) == pytest.approx(60)
    assert with_own_distances(np.zeros((2, 2)), np.array([10.0, 30])).tolist() == [[10, 10], [10, 30]]
    assert flow_error(np.array([[0, 3], [5, 0]]), np.array([[9, 4], [4, 9]])) == 0.25
