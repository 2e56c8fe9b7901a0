import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mrio.errors import InputError
from mrio.impact.forward import ForwardStage
from mrio.impact.price import CostChange, Price
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.shocks import OutputChange
from mrio.impact.supply import Supply
from mrio.impact.uncertainty.distributions import Distribution
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.model.model import Model
from tests.economies import one_region, sam, supply_use, symmetric

MODEL = Model(supply_use())


def cut(percent, **more):
    return Supply(output=[OutputChange(industry="S0", percent=percent)], **more)


def total(impact, measure="output"):
    return (
        impact.details["intervals"]
        .query("region == '(all)' and measure == @measure")[["low", "median", "high"]]
        .iloc[0]
        .to_numpy(float)
    )


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (Distribution("normal", mean=2, sd=3), stats.norm(2, 3)),
        (Distribution("lognormal", median=2, sigma=0.4), stats.lognorm(0.4, scale=2)),
        (Distribution("uniform", low=-1, high=3), stats.uniform(-1, 4)),
        (Distribution("triangular", low=-1, mode=0, high=3), stats.triang(0.25, -1, 4)),
    ],
)
def test_distributions_agree_with_scipys(ours, theirs):
    chances = np.linspace(0.01, 0.99, 17)
    np.testing.assert_allclose(
        pickle.loads(pickle.dumps(ours)).quantiles(chances), theirs.ppf(chances), atol=1e-12
    )
    assert ours == pytest.approx(theirs.median())


def test_a_normal_shock_gives_the_normal_interval():
    per_percent = cut(-1).run(MODEL).totals()["output"].sum()
    impact = MonteCarlo(scenario=cut(Distribution("normal", mean=-20, sd=2)), draws=20_000).run(MODEL)
    np.testing.assert_allclose(
        total(impact), per_percent * (20 + 2 * stats.norm.ppf([0.95, 0.5, 0.05])), rtol=0.004
    )
    assert impact.totals()["output"].sum() == pytest.approx(20 * per_percent)


def test_the_shortcut_for_shock_sizes_equals_solving_each_draw():
    entries = [
        OutputChange(region=region, industry="S0", percent=Distribution("uniform", low=-30, high=5))
        for region in ("R0", "R1")
    ]
    run = MonteCarlo(
        scenario=Supply(output=entries, forward=[ForwardStage(industry="S1", inputs=["S0"])]), draws=20
    )
    sample = run.sample(MODEL)
    np.testing.assert_allclose(
        run.solve_linear(run.scenario.run(MODEL), sample).results, run.solve(MODEL, sample).results, atol=1e-9
    )


def test_the_seed_decides_the_result():
    first, again, other = (
        MonteCarlo(scenario=cut(Distribution("normal", mean=-20, sd=2)), seed=seed)
        .run(MODEL)
        .details["intervals"]
        for seed in (1, 1, 2)
    )
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)


def test_failed_draws_are_counted_and_warned_of():
    run = MonteCarlo(scenario=cut(Distribution("uniform", low=-120, high=-40)), draws=100)
    impact = run.run(MODEL)
    assert impact.details["draws"]["failed"].item() == (run.sample(MODEL) < -100).sum() > 10
    assert "draws failed" in impact.warnings[0]


def test_the_widest_input_drives_the_spread():
    scenario = PriceQuantity(
        output=[
            OutputChange(industry="S0", percent=Distribution("normal", mean=-20, sd=0.01), flexibility=-0.5)
        ],
        elasticities=Elasticities(demand={"S1": Distribution("uniform", low=-2, high=0)}),
    )
    drivers = MonteCarlo(scenario=scenario, draws=60).run(MODEL).details["drivers"]
    assert drivers.iloc[0].tolist()[:2] == ["output", "elasticities, demand, S1"]
    assert drivers["share"][0] > 0.95


def test_prices_get_intervals_too():
    wages = CostChange(component="labour", percent=Distribution("uniform", low=0, high=10))
    impact = MonteCarlo(scenario=Price(costs=[wages]), draws=4000).run(
        Model(one_region([[10, 40], [20, 10]], [50, 170]))
    )
    np.testing.assert_allclose(total(impact, "price"), [0.005, 0.05, 0.095], atol=0.002)


def test_an_uncertain_cost_share_by_hand():
    model = Model(one_region([[0, 0], [40, 0]], [100, 160]))
    costs = [UncertainCosts(industry="1", error=0.3, inputs=["2"])]
    run = MonteCarlo(
        scenario=Supply(output=[OutputChange(industry="1", percent=-10)]), draws=10, uncertain_costs=costs
    )
    factors = run.sample(model)
    np.testing.assert_allclose(
        run.solve(model, factors).results[:, :1], -10 - 10 * 0.4 * factors / (0.4 * factors + 0.6)
    )


@pytest.mark.parametrize(
    "model", [MODEL, Model(symmetric()), Model(sam(), endogenous=["labour", "households"])]
)
def test_uncertain_costs_spread_around_the_central_result(model):
    code = model.table.industries[0]
    scenario = Supply(output=[OutputChange(industry=code, percent=-20)])
    impact = MonteCarlo(
        scenario=scenario, draws=60, uncertain_costs=[UncertainCosts(industry=code, error=0.1)]
    ).run(model)
    low, _, high = total(impact)
    assert 1.2 * high < low < impact.totals()["output"].sum() < high


@pytest.mark.parametrize(
    "make",
    [
        lambda: Distribution("gaussian", mean=0, sd=1),
        lambda: Distribution("normal", mean=0),
        lambda: Distribution("uniform", low=-10, high=-30),
        lambda: MonteCarlo(scenario=cut(-20)).check(MODEL),
        lambda: MonteCarlo(scenario=cut(Distribution("normal", mean=-5, sd=1)), draws=10**9).check(MODEL),
    ],
)
def test_refusals(make):
    with pytest.raises(InputError):
        make()
