"""Many linear scenarios in one solve, against a dense solve of each and against running each alone."""

import numpy as np
import pandas as pd
import pytest

from mrio.coded import MOST_REMEMBERED, cells_where
from mrio.errors import InputError
from mrio.impact import injections
from mrio.impact.demand import Demand
from mrio.impact.forward import ForwardStage
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.impact.together import run_together
from mrio.model.model import Model
from mrio.model.system import LinearSystem
from tests.economies import dense_coefficients, output_vector, supply_use, symmetric
from tests.sams import regional_sam


def cut(percent, region="R0", industry="S0", **keys):
    return Supply(output=[OutputChange(region=region, industry=industry, percent=percent)], **keys)


def together(model, scenarios):
    return [each() for each in run_together(model, scenarios)]


def dense_cut(table, account, percent):
    matrix = dense_coefficients(table, closed=True)
    matrix[account] = 0.0
    given = np.eye(len(matrix))[account] * percent / 100 * table.output.ravel()[account]
    return np.linalg.solve(np.eye(len(matrix)) - matrix, given)[: table.output.size]


@pytest.mark.parametrize("make", [supply_use, symmetric])
@pytest.mark.parametrize("sectors", [4, 280], ids=["factorised", "iterated"])
def test_each_keeps_its_own_exogenous_industry(make, sectors):
    table = make(regions=3, sectors=sectors)
    cuts = [(0, -20), (5, -1e-6), (0, -35), (7, 300), (5, -100), (0, 0)]
    impacts = together(Model(table), [cut(percent, *table.industry_at(at)) for at, percent in cuts])
    for (at, percent), impact in zip(cuts, impacts, strict=True):
        expected = dense_cut(table, at, percent)
        np.testing.assert_allclose(output_vector(impact), expected, atol=1e-10 * np.abs(expected).max())
    assert impacts[-1].effects.empty


def test_one_shock_is_the_same_on_two_cores(monkeypatch):
    monkeypatch.setattr("mrio.model.model.FEWEST_FOR_TWO_CORES", 0)
    table = supply_use(regions=3, sectors=280)
    expected = dense_cut(table, 0, -20)
    impact = cut(-20).run(Model(table))
    np.testing.assert_allclose(output_vector(impact), expected, atol=1e-10 * np.abs(expected).max())
    assert output_vector(impact, effect="induced").sum() < 0


def mixed_bag(table, rng):
    def entry():
        region, industry = table.industry_at(rng.choice(np.flatnonzero(table.output)))
        return {"region": region, "industry": industry}

    first, second, last = *table.industries[:2], table.industries[-1]
    bought = {"region": table.regions[0], "commodity": table.commodities[-1]}
    for size in rng.uniform(-90, 40, 3):
        yield Supply(output=[OutputChange(**entry(), percent=size)])
        yield Supply(output=[OutputChange(**entry())], contribution=True)
        yield cut(
            size,
            table.regions[0],
            first,
            forward=[ForwardStage(industry=second, inputs=table.commodities[:1])],
        )
        yield Supply(
            output=[OutputChange(industry=first, percent=size), OutputChange(industry=last, percent=-5)]
        )
        yield Demand(
            spending=[Purchase(**bought, amount=abs(size), local=0.5)], sales=[Purchase(**bought, amount=1)]
        )
        yield Demand(spending=[Purchase(**bought, amount=abs(size))], hold=[first], paths=2)


@pytest.mark.parametrize(
    "model",
    [
        lambda: Model(supply_use(1)),
        lambda: Model(supply_use(2, closed=False)),
        lambda: Model(symmetric(3)),
        lambda: Model(regional_sam(), endogenous=["labour", "capital", "households"]),
    ],
    ids=["supply-use", "open", "symmetric", "sam"],
)
def test_together_is_as_alone(model):
    model = model()
    scenarios = list(mixed_bag(model.table, np.random.default_rng(0)))
    for scenario, impact in zip(scenarios, together(model, scenarios), strict=True):
        alone = scenario.run(model)
        assert (impact.warnings, impact.notes) == (alone.warnings, alone.notes)
        assert impact.largest_scale == pytest.approx(alone.largest_scale)
        np.testing.assert_allclose(output_vector(impact), output_vector(alone), rtol=1e-9, atol=1e-11)
        assert list(impact.details) == list(alone.details)
        for name in ("receipts", "exogenous", "overstatement"):
            if name in alone.details:
                pd.testing.assert_frame_equal(
                    impact.details[name], alone.details[name], rtol=1e-8, atol=1e-10
                )

    outputs = np.random.default_rng(1).normal(size=(len(model.output), 2))
    expected = np.column_stack([model.structure.asked_for(each) for each in outputs.T])
    np.testing.assert_allclose(model.structure.asked_for_each(outputs), expected, atol=1e-12)


def test_a_sweep_is_solved_once_for_each_shock_and_every_value_is_verified(monkeypatch):
    model, solve, calls = Model(supply_use(closed=False)), LinearSystem.solve, []

    def watched(system, columns, fixed, guess=None):
        calls.extend([(columns.shape[1], guess is not None)] * (fixed.ndim == 2))
        return solve(system, columns, fixed, guess)

    monkeypatch.setattr(LinearSystem, "solve", watched)
    steady = OutputChange(region="R1", industry="S2", amount=3)
    sweep = [Supply(output=[OutputChange(industry="S0", percent=-size), steady]) for size in range(30)]
    together(model, sweep)
    assert calls == [(2, False), (30, True)]


def test_shocks_that_only_seem_in_proportion_keep_their_own_answers(monkeypatch):
    monkeypatch.setattr(injections, "DIGITS", 0)
    model = Model(supply_use())
    scenarios = [
        Supply(
            output=[OutputChange(industry="S0", percent=-first), OutputChange(industry="S1", percent=-second)]
        )
        for first, second in [(10, 10), (9, 8), (7, 9)]
    ]
    for scenario, impact in zip(scenarios, together(model, scenarios), strict=True):
        np.testing.assert_allclose(output_vector(impact), output_vector(scenario.run(model)), rtol=1e-9)


def test_a_fault_is_raised_by_its_own_scenario():
    good, bad = run_together(Model(supply_use()), [cut(-10), cut(-200)])
    assert output_vector(good())[0] < 0
    with pytest.raises(InputError, match="cannot fall by 200%"):
        bad()


@pytest.mark.parametrize(
    "shape", [(5,), (128,), (3, 127, 2), (129, 4), (2, 0), (3, 128, 600), (2, 40_000, 3)]
)
def test_cells_are_found_as_numpy_finds_them(shape):
    assert MOST_REMEMBERED < 3 * 128 * 600
    marked = np.random.default_rng(0).random(shape) < 0.6
    np.testing.assert_array_equal(cells_where(marked)[0], np.nonzero(marked))
