"""The draws of a catch scenario, worked out together, against a run for each."""

import numpy as np
import pytest

import mrio
from mrio.impact.together import run_all
from mrio.impact.uncertainty import draws as draws_module
from mrio.impact.uncertainty.directions import Directions
from tests.economies import frame, one_region
from tests.fisheries import assert_same, catch, random_fishery, random_scenarios, sums

ANGLERS = {
    "anglers": frame(
        "region mode species trips catch_per_trip visitors surplus",
        ("R0", "charter", "cod", 9000, 0.02, 0.8, 100),
        ("R1", "shore", "cod", 20_000, 0.01, 0.3, 30),
        ("R1", "shore", "hake", 5000, 0.03, 0.5, np.nan),
    ),
    "trip_spending": frame(
        "mode commodity amount prices",
        ("charter", "S3", 300, "tables"),
        ("charter", "S0", 20, "tables"),
        ("shore", "S2", 40, "tables"),
    ),
}


def between(low, high):
    return mrio.Distribution("uniform", low=low, high=high)


def bought(commodity, amount, **more):
    return [{"region": "R1", "commodity": commodity, "amount": amount, **more}]


CATCH = [
    {"species": "cod", "region": "R0", "percent": between(-60, 20)},
    {"species": "hake", "weight": mrio.Distribution("normal", mean=-100_000, sd=200_000), "unit": "kg"},
    {"species": "crab", "fleet": "pots", "quota": mrio.Distribution("lognormal", median=900, sigma=0.4)},
]
CUT = [{"species": "cod", "percent": -30}]
PRICES = {"flexibility": {"cod": between(-0.9, -0.1), "hake": -0.4, "crab": between(-0.3, 0)}}
BUSINESSES = {
    "markups": {"plants": between(1.1, 2.5), "dealers": {"cod": between(1.1, 1.4)}, "cafes": 2.0},
    "substitution": {"plants": between(0, 0.6), "cafes": between(0.2, 1)},
    "costs": {
        "trawl": {"labour": between(0.2, 0.5), "S2": between(0, 0.3), "taxes": between(-0.1, 0.1), "S3": 0.1},
        "pots": {"S1": between(0, 0.2)},
        "plants": {"labour": between(0.1, 0.5), "S3": between(0, 0.2)},
    },
}
SOUND = {
    "sizes": {"catch": CATCH},
    "prices": {"catch": CATCH, **PRICES, "paid_by": {"R0": between(0, 0.5), "R2": 0.3}},
    "chokes": {"catch": CATCH, "mixed": True, **PRICES, **BUSINESSES},
    "long run": {"catch": CUT, "long_run": True, "hold": ["S1"], **BUSINESSES},
    "contribution": {"catch": [{"species": "cod"}], "contribution": True, "mixed": True, **BUSINESSES},
    "anglers": {
        "anglers": [
            {"mode": "charter", "trips": between(-900, 900)},
            {"species": "hake", "quota": between(1, 99)},
        ],
        "reallocate": [{"species": "cod", "region": "R1", "percent": between(-3, 9)}],
        "trip_response": between(0.1, 1),
        **PRICES,
    },
    "spending": {
        "catch": CATCH,
        "spending": bought("S0", between(-1, 3)) + bought("S3", between(1, 3), local=0.4) + bought("S2", 2),
        "sales": bought("S1", between(-1, 3)),
        "hold": ["S1"],
        "money_year": 1999,
    },
}
# Each breaks one rule in some draws: it is refused (failures), or warned of (oddities).
AT_FAULT = [
    ("failures", {"catch": [{"percent": between(-130, 0)}]}),
    ("failures", {"catch": [{"species": "cod", "quota": between(-2000, 9000)}]}),
    ("failures", {"catch": [{"weight": mrio.Distribution("lognormal", median=1e15, sigma=9)}]}),
    ("failures", {"catch": [{"percent": between(0, 90)}], "flexibility": {"cod": -1.6}}),
    ("failures", {"catch": CUT, "substitution": {"plants": between(0.5, 1.3)}}),
    ("failures", {"catch": CUT, **PRICES, "paid_by": {"R0": between(0, 0.8), "R1": 0.5}}),
    ("failures", {"catch": CUT, "markups": {"plants": between(-2, 5)}}),
    ("failures", {"catch": CUT, "costs": {"trawl": {"labour": between(-0.2, 0.5)}}}),
    ("failures", {"catch": CUT, "costs": {"plants": {"labour": between(0.5, 3)}}}),
    ("failures", {"anglers": [{"mode": "charter", "percent": 9}], "trip_response": between(0.4, 1.4)}),
    ("failures", {"reallocate": [{"species": "cod", "weight": between(-700, 300)}]}),
    ("oddities", {"catch": CUT, "flexibility": {"cod": between(-0.6, 0.3)}}),
    ("oddities", {"catch": CUT, "markups": {"plants": between(0.5, 2), "cafes": between(0.5, 0.9)}}),
    ("oddities", {"catch": [{"species": "cod", "quota": between(1, 200)}]}),
    ("oddities", {"anglers": [{"species": "hake", "percent": between(-9, 9)}]}),
    (
        "breaches",
        {
            "catch": [{"percent": -90}],
            "markups": {"plants": mrio.Distribution("lognormal", median=3, sigma=5)},
        },
    ),
]


def model_of(seed, kind="supply_use", closed=True, **closure):
    made = random_fishery(seed, kind, closed).but(**ANGLERS)
    return mrio.Model(made.table, made.earnings, fishery=mrio.Fishery(**made.fishery), **closure)


@pytest.fixture(scope="module")
def model():
    return model_of(1)


@pytest.fixture(
    scope="module",
    params=[
        (0, "supply_use", True, ()),
        (2, "symmetric", False, ()),
        (3, "supply_use", True, ("investment",)),
    ],
    ids=["closed", "open", "sam"],
)
def any_model(request):
    *made, endogenous = request.param
    return model_of(*made, endogenous=endogenous)


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    monkeypatch.setattr(draws_module, "CELLS_AT_ONCE", 1000)


def agreed(model, scenario, draws):
    run = mrio.MonteCarlo(scenario=scenario, draws=draws, seed=5)
    sample = run.sample(model)
    together, alone = run.solve_linear(scenario.run(model), sample), run.solve(model, sample)
    largest = np.nanmax(np.abs(alone.results), axis=1, keepdims=True, initial=1e-9)
    np.testing.assert_allclose(together.results / largest, alone.results / largest, rtol=1e-9, atol=1e-12)
    for ours, theirs in zip(together.faults, alone.faults, strict=True):
        assert (ours.marked.tolist(), ours.first) == (theirs.marked.tolist(), theirs.first)
    return together


@pytest.mark.parametrize("name", SOUND)
def test_each_draw_is_as_if_run_alone(any_model, name):
    keys = SOUND[name]
    if "money_year" in keys:
        keys = keys | {"deflator": {1999: 80, any_model.table.year: 100}}
    results = agreed(any_model, catch(**keys), 8).results
    assert len(np.unique(results[:, 0])) == 8 and not np.isnan(results).any()


@pytest.mark.parametrize(("kind", "keys"), AT_FAULT)
def test_draws_at_fault_are_found_and_worded_as_if_run_alone(model, kind, keys):
    faults = getattr(agreed(model, catch(**keys), 12), kind)
    assert faults and faults.first


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (
            {"sales": [{"region": "R", "commodity": "plant", "amount": between(0, 90)}]},
            "fish in R is fixed",
        ),
        ({"sales": [{"region": "R", "commodity": "fish", "amount": between(-20, 60)}]}, "fish in R is fixed"),
        ({"sales": [{"region": "R", "commodity": "plant", "amount": between(-150, 0)}]}, "Final demand"),
        ({"costs": {"boats": {"fish": between(0, 1.9)}}, "catch": [{"percent": 90}]}, "fish in R is fixed"),
    ],
)
def test_each_of_the_gates_bounds_holds_the_draws(keys, cause):
    table = one_region([[0, 80, 0], [0, 0, 100], [0, 0, 0]], [20, 100, 300], ["fish", "plant", "shop"])
    fishery = mrio.Fishery(
        landings=frame("region fleet species weight value", ["R", "boats", "cod", 10, 50]),
        fleets=frame("fleet industry", ["boats", "fish"]),
        costs=frame("fleet input share varies", ["boats", "fish", 0.1, "catch"]),
        products=["fish"],
        weight="tonne",
    )
    scenario = catch(**{"catch": [{"percent": between(-20, 20)}]} | keys)
    breaches = agreed(mrio.Model(table, fishery=fishery), scenario, 20).breaches
    assert 0 < len(breaches) < 20 and cause in breaches.first


@pytest.mark.parametrize(
    ("keys", "more"),
    [
        ({"spending": bought("S3", 2, local=between(0.2, 0.6))}, {}),
        ({"sales": bought("S3", between(-1e6, 1.1e6))}, {}),
        (PRICES, {"uncertain_costs": [mrio.UncertainCosts(industry="S2", error=0.2)]}),
    ],
)
def test_what_cannot_be_done_together_gets_a_run_each(model, keys, more):
    run = mrio.MonteCarlo(scenario=catch(*CUT, **keys), draws=6, **more)
    sample = run.sample(model)
    assert run.solve_linear(run.scenario.run(model), sample) is None
    medians = np.nanmedian(run.solve(model, sample).results, axis=0)
    np.testing.assert_allclose(run.run(model).details["intervals"]["median"], medians)


def test_a_check_warns_of_the_draws_as_a_run_does(model):
    run = mrio.MonteCarlo(scenario=catch({"percent": between(-130, 0)}), draws=5000)
    failed = (run.sample(model) < -100).sum()
    assert any(f"{failed:,} of 5,000 draws failed" in each for each in run.run(model).warnings)
    assert run.rehearse(model).warnings == run.run(model).warnings


def test_directions_are_few_and_miss_nothing_small():
    rng, directions = np.random.default_rng(0), Directions(40)
    vectors = rng.normal(size=(300, 3)) @ rng.normal(size=(3, 40))
    vectors[7], vectors[200, 5], vectors[201] = 0.0, vectors[200, 5] + 1e-9, 1e-20 * rng.normal(size=40)
    weights = directions.weights(vectors)
    assert len(directions.rows) == 5
    gaps = np.abs(weights @ directions.rows - vectors).max(axis=1)
    assert (gaps <= 1e-12 * np.abs(vectors).max(axis=1)).all()


def test_intervals_are_numpys_quantiles(model):
    run = mrio.MonteCarlo(scenario=catch(*CATCH), draws=37, interval=0.8)
    results = run.solve_linear(run.scenario.run(model), run.sample(model)).results
    found = run.run(model).details["intervals"][["low", "median", "high"]]
    np.testing.assert_allclose(found.T, np.quantile(results, [0.1, 0.5, 0.9], axis=0), rtol=1e-12)


@pytest.mark.parametrize("keys", [{"catch": [{"percent": 0}], **PRICES}, {"catch": CATCH, **PRICES}])
def test_draws_of_a_fishery_without_buyers_or_anglers(keys):
    agreed(random_fishery(2, closed=False).but(chain=None).model(), catch(**keys), 4)


def test_catch_scenarios_solved_together_are_as_if_alone(any_model):
    scenarios = [catch(**keys) for keys in random_scenarios(0)]
    scenarios += [catch({"species": "cod", "percent": percent}, **PRICES) for percent in (-5, -20, 40)]
    for together, scenario in zip(run_all(any_model, scenarios), scenarios, strict=True):
        alone = scenario.run(any_model)
        assert_same(sums(together.effects), sums(alone.effects))
        assert (together.warnings, together.notes) == (alone.warnings, alone.notes)
        # Attribution comes from the totals that scenarios share, which must be those of its own held industries.
        assert_same(sums(together.details["attribution"], ["measure"]), sums(alone.effects, ["measure"]))
