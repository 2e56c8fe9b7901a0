import cvxpy
import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from mrio.errors import InputError, SolverError
from mrio.impact.disruption import newton
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.model.model import Model
from mrio.tables.convert import to_symmetric
from mrio.tables.symmetric import SymmetricTable
from tests.convex import disruption_problem
from tests.economies import assert_same_table, largest_gap, one_region, output_vector, supply_use, symmetric

# Oosterhaven, Bouwmeester and Nozaki (2014). Rows: both industries of R1, of R2, and imports. Columns: the four
# industries, consumption in R1 and R2, and exports. The last line is value added.
TABLES = {
    1: """15 10 5 4 25 15 26   11 30 9 7 45 14 34   5 8 35 34 22 55 41   6 14 38 35 27 63 67
          4 13 16 20 18 28 0   3 17 9 16 13 9 0   56 58 88 134""",
    2: """72.9 57.1 0 0 53.1 62.1 83.6   57.8 122.9 0 0 74.2 65.1 67.7   0 0 0 0 0 0 0   0 0 0 0 0 0 0
          6.0 23.1 0 0 11.9 35.9 0   7.9 34.8 0 0 10.8 20.9 0   184.1 149.9 0 0""",
    3: """19.0 12.7 0 0 32.2 26.9 18.4   15.2 37.5 0 0 58.3 42.6 21.5   0 0 0 0 0 0 0   0 0 0 0 0 0 0
          7.2 23.5 0 0 32.8 71.1 0   6.6 33.7 0 0 26.7 43.4 0   61.1 67.7 0 0""",
    6: """14.7 10.7 0 0 29.7 0 33.6   10.9 30.1 0 0 50.4 0 42.5   3.5 6.2 38.8 37.6 18.8 63.3 38.2
          4.5 10.7 46.3 41.5 23.0 74.8 63.8   3.0 10.8 19.0 23.8 16.5 34.7 0   2.4 13.6 11.5 19.9 11.6 11.2 0
          49.7 51.8 90.8 141.8""",
    7: """14.1 10.2 0 0 30.2 0 31.4   10.4 29.2 0 0 52.7 0 39.8   3.4 6.0 36.9 35.8 19.4 62.2 36.2
          4.3 10.4 44.3 39.5 24.2 74.2 60.0   3.1 11.0 19.1 23.8 18.0 35.8 0   2.4 14.1 11.7 20.1 13.0 11.8 0
          48.1 51.1 88.0 137.7""",
}
SHOCKS = {
    "R1": {"capacity": [CapacityLimit(region="R1", percent=-100)]},
    "R2": {"capacity": [CapacityLimit(region="R2", percent=-100)]},
    "R1 to R2": {"links": [LinkLimit(origin="R1", destination="R2", percent=-100)]},
    "R2 to R1": {"links": [LinkLimit(origin="R2", destination="R1", percent=-100)]},
}
INF = np.inf


def paper_table(number):
    values = np.array(TABLES[number].split(), dtype=float)
    cells, flows, primary = values[:-4].reshape(3, 2, 7), np.zeros((3, 2, 3, 7)), np.zeros((2, 4, 2))
    flows[:, :, :2, :2], flows[:, :, :2, 2], flows[:, :, 2, 6] = (
        cells[..., :4].reshape(3, 2, 2, 2),
        cells[..., 4:6],
        cells[..., 6],
    )
    primary[:, 0] = values[-4:].reshape(2, 2)
    codes = ("I1", "I2")
    return SymmetricTable(
        regions=("R1", "R2"),
        industries=codes,
        commodities=codes,
        blocks={"flows": flows, "value_added": primary},
        year=2013,
        unit="billion",
    )


@pytest.mark.parametrize(
    ("number", "shock", "balance"),
    [(2, "R2", True), (3, "R2", False), (6, "R1 to R2", True), (7, "R1 to R2", False)],
)
def test_the_papers_tables(number, shock, balance):
    after = Disruption(**SHOCKS[shock], trade_balance=balance).run(Model(paper_table(1))).tables["base"]
    for name in ("flows", "value_added"):
        np.testing.assert_allclose(after.blocks[name], paper_table(number).blocks[name], atol=0.2)


@pytest.mark.parametrize(
    ("shock", "balance", "loss", "prices"),
    [
        ("R1", True, 544.15, [INF, INF, 1.1, 1.0, 1.7, 1.9, 1.4, 1.2, 1.4]),
        ("R1", False, 468.70, [INF, INF, 0.2, 0.2, 0.6, 0.9, 0.3, 0.3]),
        ("R2", True, 1323.02, [2.6, 3.1, INF, INF, 3.4, 3.6, 4.0, 4.6, 3.8]),
        ("R2", False, 870.53, [0.3, 0.5, INF, INF, 0.6, 0.7, 0.9, 1.6]),
        ("R1 to R2", True, 66.24, [-0.1, -0.1, 0.2, 0.2, 0, 0, 0.3, 0.4, 0.1]),
        ("R1 to R2", False, 65.25, [-0.2, -0.2, 0.1, 0.1, 0, 0, 0.2, 0.3]),
        ("R2 to R1", True, 115.36, [0.4, 0.5, 0, 0, 0.8, 0.8, 0.1, 0.1, 0.3]),
        ("R2 to R1", False, 111.84, [0.2, 0.3, -0.2, -0.2, 0.5, 0.6, 0, 0]),
    ],
)
def test_the_papers_losses_and_shadow_prices(shock, balance, loss, prices):
    details = Disruption(**SHOCKS[shock], trade_balance=balance).run(Model(paper_table(1))).details
    assert details["information_loss"]["value"].item() == pytest.approx(loss, abs=0.02)
    ours = details["shadow_prices"].query("constraint in ['supply', 'floor', 'trade_balance']")["value"]
    np.testing.assert_allclose(ours, prices, atol=0.06)


@pytest.mark.parametrize("table", [paper_table(1), supply_use()])
def test_no_shock_returns_the_base_table(table):
    assert_same_table(Disruption().run(Model(table)).tables["base"], to_symmetric(table))


def awkward_economy(seed, density):
    """Sparse, with product taxes, negative inputs and inventories of both signs."""
    table, rng = (
        symmetric(seed, regions=2 + seed % 2, sectors=3, closed=False, density=density),
        np.random.default_rng(seed),
    )
    flows, primary = table.flows.copy(), table.primary_inputs.copy()
    purchases = flows[:, :, :-1, :3]
    turned = (rng.random(purchases.shape) < 0.06) * purchases * 1.2
    purchases -= turned
    stocks = rng.uniform(-0.5, 0.5, turned.shape[:3]) * (flows[:, :, :-1, 3] > 0)
    flows[:, :, :-1, 6] = stocks
    flows[:-1, :, -1, -1] += (turned.sum(axis=(2, 3)) - stocks.sum(axis=2))[:-1]
    primary[:, 1] += turned.sum(axis=(0, 1))
    loss = (seed % 3 == 0) * (primary[0, :3, 0].sum() + 1)
    primary[0, :, 0] += [0, -loss, 0, 0, loss]
    return table.with_blocks(flows=flows, value_added=primary)


def random_case(seed, density):
    table, rng = awkward_economy(seed, density), np.random.default_rng(seed + 1)
    cells = rng.choice(table.output.size, rng.integers(0, 4), replace=False)
    stocks = table.flows[:-1, :, :, 6].sum(axis=2).ravel()
    capacity = [
        CapacityLimit(
            region=f"R{cell // 3}",
            industry=f"S{cell % 3}",
            percent=float(rng.choice([0, -30, -70, -90 if stocks[cell] > 0 else -100])),
        )
        for cell in cells
    ]
    ends = [("R0", "R1", ()), ("R1", "R0", ("S0", "S2")), ("abroad", "R0", ()), ("R1", "abroad", ("S1",))]
    links = [
        LinkLimit(origin=origin, destination=destination, products=products, percent=rng.uniform(-80, 10))
        for origin, destination, products in ends
        if rng.random() < 0.35
        and table.trade[::2, table.position("origin", origin), table.position("origin", destination)].sum()
        > 5
    ]
    return table, Disruption(
        capacity=capacity,
        links=links,
        trade_balance=bool(rng.random() < 0.4),
        floor=float(rng.choice([1, 1, 0.8, 0])),
    )


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.6, 0.35]))
@pytest.mark.slow
def test_random_economies_agree_with_cvxpy(seed, density):
    table, scenario = random_case(seed, density)
    problem, output = disruption_problem(table, scenario)
    if not np.isfinite(cvxpy.Problem(cvxpy.Minimize(0), problem.constraints).solve("HIGHS")):
        try:
            assert "set to zero" in " ".join(map(str, scenario.run(Model(table)).findings))
        except InputError as error:
            assert "no solution" in str(error)
        return
    impact = scenario.run(Model(table))
    try:
        problem.solve("CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    except cvxpy.SolverError:
        reject()  # the oracle gives up on a few problems with no interior
    assert impact.details["information_loss"]["value"].item() == pytest.approx(
        problem.value, rel=1e-5, abs=1e-5
    )
    np.testing.assert_allclose(
        table.output.ravel() + output_vector(impact), output.value, atol=5e-3, rtol=1e-4
    )
    assert largest_gap(impact.tables["base"]) < 1e-7


def test_an_input_that_nobody_can_supply_names_the_product_and_region():
    model = Model(one_region([[0, 50], [0, 0]], [0, 100], ["fish", "seafood"]))
    shut = [CapacityLimit(industry="fish", percent=-100)]
    with pytest.raises(
        InputError, match=r"nobody can supply seafood to final users in R.*cannot run without fish"
    ):
        Disruption(capacity=shut).check(model)
    impact = Disruption(capacity=shut, floor=0).run(model)
    assert output_vector(impact).tolist() == [-50, -100]
    assert "seafood in R cannot run without fish" in impact.warnings[0]


@pytest.mark.parametrize("percent", [-50, -0.01])
def test_a_partial_limit_that_breaks_the_floor_names_both(percent):
    model = Model(one_region([[0, 50], [0, 0]], [0, 100], ["fish", "seafood"]))
    with pytest.raises(InputError, match=r"final use of seafood in R .* the capacity of fish in R"):
        Disruption(capacity=[CapacityLimit(industry="fish", percent=percent)]).run(model)


def test_a_tiny_input_with_one_source_limits_its_buyer():
    model = Model(one_region([[0, 0.001, 0], [0, 0, 0], [0, 0, 0]], [0, 100, 0]))
    impact = Disruption(capacity=[CapacityLimit(industry="1", percent=-40)], floor=0.5).run(model)
    assert output_vector(impact)[1] == pytest.approx(-40)


def test_a_shut_industry_builds_no_stocks():
    table = awkward_economy(1, 1.0)
    region, industry = np.argwhere(table.flows[:-1, :, :, 6].sum(axis=2) > 0)[0]
    impact = Disruption(
        capacity=[CapacityLimit(region=f"R{region}", industry=f"S{industry}", percent=-100)]
    ).run(Model(table))
    assert impact.tables["base"].output[region, industry] == pytest.approx(0, abs=1e-8)
    assert "set to zero" in impact.notes[0]


def test_a_solution_that_is_not_exact_is_never_returned(monkeypatch):
    monkeypatch.setattr(newton, "TOLERANCE", 1e-2)
    with pytest.raises(SolverError, match="not returned"):
        Disruption(**SHOCKS["R1"]).run(Model(paper_table(1)))


def test_other_regions_gain_when_a_fishery_closes_in_real_tables(demo_model):
    impact = Disruption(capacity=[CapacityLimit(region="DK", industry="demersal", percent=-100)]).run(
        demo_model
    )
    fleets = impact.effects.query("account == 'demersal' and measure == 'output'").set_index("region")[
        "value"
    ]
    assert fleets["DK"] == pytest.approx(-210)
    assert fleets.drop("DK").sum() > 0
    assert largest_gap(impact.tables["base"]) < 1e-8
