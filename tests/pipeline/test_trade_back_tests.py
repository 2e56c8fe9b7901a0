"""Estimated trade against Canada's and WIOD's, and the presets that are fitted on them."""

from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.trade_back_tests import back_test, estimate, preset_of, samples, staying
from benchmarks.trade_samples import canada, wiod
from mrio.build.regions.trade_flows import fit_flows
from pipeline.sources.trade.trade_presets import presets


def figures(errors):
    fishing = np.abs(errors.fishing)
    return pytest.approx(
        100 * np.array([errors.flows, errors.staying, fishing.mean(), fishing.max()]), abs=0.051
    )


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        (("regions", "within_km"), [44.2, 4.5, 7.7, 17.3]),
        (("regions", "area_km2"), [42.9, 4.0, 4.4, 10.6]),
        pytest.param(("countries", "area_km2"), [81.9, 3.9, 4.6, 6.9], marks=pytest.mark.slow),
        pytest.param(("countries", "bloc"), [36.7, 0.1, 0.2, 0.2], marks=pytest.mark.slow),
    ],
)
def test_a_refit_gives_the_stored_preset_and_its_errors(shared, key, expected):
    sample = samples(shared / "data")[key]
    errors = back_test(sample, "by kind")
    assert figures(errors) == expected
    assert errors.flows <= 0.45 or key[0] != "regions"
    for name, value in asdict(preset_of(sample, errors)).items():
        assert getattr(presets()[key], name) == (value if name == "fitted_on" else pytest.approx(value))


@pytest.mark.slow
def test_the_figures_that_the_presets_are_set_beside(shared):
    data = shared / "data"
    released = back_test(canada(data, 60.0), "decay of 1")
    assert released.true_crossing == pytest.approx(0.1212, abs=5e-5)
    assert figures(released) == [124.7, 5.9, 10.1, 31.5]
    assert figures(back_test(canada(data, "within_km"), "by sector")) == [43.2, 4.4, 7.7, 16.9]
    assert figures(back_test(wiod(data), "decay of 1")) == [480.9, 57.2, 54.3, 62.6]
    assert figures(back_test(wiod(data, bloc=True), "decay of 1")) == [36.5, 0.1, 0.2, 0.2]


def test_the_back_test_estimates_the_flows_that_a_study_would(shared):
    sample, preset = canada(shared / "data", "within_km"), presets()["regions", "within_km"]
    for kind, truth, flows in zip(sample.kinds, sample.flows, estimate(sample, "by kind", None), strict=True):
        friction = sample.distances ** -preset.decays[kind] * np.where(np.eye(10), preset.borders[kind], 1)
        sold, bought = truth.sum(axis=1), truth.sum(axis=0)
        np.testing.assert_allclose(
            flows, fit_flows(friction * bought, sold, bought, sample.places), rtol=1e-3
        )


def test_the_share_that_stays_is_that_of_the_leontief_inverse(shared):
    sample = canada(shared / "data", "within_km")
    shares = sample.flows / sample.purchases[:, None, :]
    coefficients = np.einsum("irs,sij->risj", shares, sample.inputs).reshape(230, 230)
    suppliers = (np.linalg.inv(np.eye(230) - coefficients) - np.eye(230)).reshape(10, 23, 10, 23)[:, :, 1]
    expected = suppliers[1].sum(axis=0) / suppliers.sum(axis=(0, 1))
    np.testing.assert_allclose(staying(sample, sample.flows, 1), expected, rtol=1e-8)
