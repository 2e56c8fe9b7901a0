"""The form of the disruption programme that keeps supply, use and trade apart."""

from dataclasses import replace

import cvxpy
import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from mrio import limits
from mrio.errors import InputError, SolverError
from mrio.impact.disruption import newton
from mrio.impact.disruption.scenario import CapacityLimit, Disruption, LinkLimit
from mrio.impact.disruption.supply_use.dual import SupplyUsePoint
from mrio.model.model import Model
from mrio.tables.supply_use import SupplyUseTable
from tests.convex import disruption_problem
from tests.economies import assert_same_table, codes, largest_gap, output_vector, supply_use, symmetric
from tests.optimality import optimality_misses

FORM = "supply-use"
SHOCK = Disruption(
    capacity=[
        CapacityLimit(region="R0", percent=-30),
        CapacityLimit(region="R1", industry="S0", percent=-80),
    ],
    links=[LinkLimit(origin="R2", destination="R1", percent=-50)],
    trade_balance=True,
    form=FORM,
)


def balanced(make_shares, origins, purchases, exports, industries, commodities):
    """The table in which output is whatever these purchases and exports ask for, and the rest of it is wages."""
    regions, count, _ = make_shares.shape
    trade = np.dstack([origins * purchases.sum(axis=2).T[:, None], exports])
    make = make_shares * trade[:, :-1].sum(axis=2).T[:, None]
    primary = np.zeros((regions, 4, count))
    primary[:, 0] = make.sum(axis=2) - purchases[:, :, :count].sum(axis=1)
    blocks = {"make": make, "use": purchases, "trade": trade, "value_added": primary}
    labels = {"regions": codes("R", regions), "industries": industries, "commodities": commodities}
    return SupplyUseTable(**labels, blocks=blocks, year=2020, unit="million")


def awkward_economy(seed, density, secondary=True):
    """Sparse, with re-exports, product taxes, an empty industry, and negative inputs, final demand and exports.

    With `secondary`, industries share commodities, one is only imported, and make and trade have negative cells.
    """
    rng, regions, count = np.random.default_rng(seed), 2 + seed % 2, 4
    goods = count + secondary

    def some(low, high, shape, chance=density):
        return rng.uniform(low, high, shape) * (rng.random(shape) < chance)

    make = np.tile(np.eye(count, goods), (regions, 1, 1))
    origins = some(0.1, 1, (goods, regions + 1, regions)) + 2 * np.eye(regions + 1, regions)
    exports = some(5, 30, (goods, regions + 1)) - some(0, 2, (goods, regions + 1), 0.1)
    use = np.dstack(
        [
            some(1, 8, (regions, goods, count)) - some(0, 3, (regions, goods, count), 0.1),
            rng.uniform(30, 60, (regions, goods)),
            some(-3, 15, (regions, goods, 2)),
            some(-3, 3, (regions, goods)),
        ]
    )
    if secondary:
        make += some(0, 0.6, make.shape, 0.3) - some(0, 0.05, make.shape, 0.05 * (seed % 3 == 0))
        origins -= some(0, 0.1, origins.shape, 0.1 * (seed % 5 == 0))
        make[:, :, -1], origins[-1, :-1], origins[-1, -1], exports[-1, :-1] = 0, 0, 1, 0
    make[0, 3], make[0, :, 3], use[0, :, 3], origins[3, 0], exports[3, 0] = 0, 0, 0, 0, 0
    origins[3, -1] += 0.2
    supplied = make.sum(axis=1, keepdims=True)
    table = balanced(
        make / np.where(supplied == 0, 1, supplied),
        origins / origins.sum(axis=1, keepdims=True),
        use,
        exports,
        codes("S", count),
        codes("S", goods),
    )
    primary = table.primary_inputs.copy()
    primary[:, -1] = 0.1 * primary[:, 0]
    primary[:, 0] *= 0.9
    return table.with_blocks(value_added=primary)


def random_shock(table, seed):
    rng = np.random.default_rng(seed + 1)
    # Stocks that a shut industry or a cut link cannot deliver are dropped, which the oracle does not do.
    stocks = table.use[:, :, -1].max() > 0
    capacity = [
        CapacityLimit(
            region=region,
            industry=industry,
            percent=float(rng.choice([0, -30, -70, -90 if stocks else -100])),
        )
        for region, industry in map(
            table.industry_at, rng.permutation(np.flatnonzero(table.output))[: seed % 4]
        )
    ]
    ends = [("R0", "R1", ()), ("R1", "R0", ("S0", "S2")), ("abroad", "R0", ()), ("R1", "abroad", ("S1",))]
    links = [
        LinkLimit(origin=origin, destination=destination, products=products, percent=percent)
        for origin, destination, products in ends
        for percent in [max(rng.uniform(-130, 10), -90.0 if stocks else -100.0)]
        if rng.random() < 0.35
        and table.trade[
            [table.position("product", code) for code in products or table.commodities],
            table.position("origin", origin),
            table.position("origin", destination),
        ].max()
        > 1
    ]
    floor = float(rng.choice([1, 1, 0.8, 0]))
    return Disruption(
        capacity=capacity, links=links, trade_balance=bool(rng.random() < 0.4), floor=floor, form=FORM
    )


def without_stock_building(table):
    use = table.use.copy()
    use[:, :, len(table.industries)] += use[:, :, -1].clip(min=0)
    use[:, :, -1] = use[:, :, -1].clip(max=0)
    return table.with_blocks(use=use)


def loss_of(impact):
    return impact.details["information_loss"]["value"].item()


def assert_agrees_with_cvxpy(table, scenario):
    problem, output = disruption_problem(table, scenario)
    if not np.isfinite(cvxpy.Problem(cvxpy.Minimize(0), problem.constraints).solve("HIGHS")):
        try:
            assert "set to zero" in " ".join(map(str, scenario.run(Model(table)).findings))
        except InputError as error:
            assert "no solution" in str(error)
        return
    impact = scenario.run(Model(table))
    problem.solve("CLARABEL", tol_gap_abs=1e-9, tol_gap_rel=1e-9, tol_feas=1e-9)
    assert loss_of(impact) == pytest.approx(problem.value, rel=1e-5, abs=1e-5)
    np.testing.assert_allclose(
        table.output.ravel() + output_vector(impact), output.value, atol=5e-3, rtol=1e-4
    )
    assert largest_gap(impact.tables["base"]) < 1e-7


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
@settings(max_examples=80)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.6, 0.35]), st.booleans())
@pytest.mark.slow
def test_random_economies_agree_with_cvxpy(seed, density, builds_stocks):
    table = awkward_economy(seed, density)
    table = table if builds_stocks else without_stock_building(table)
    try:
        assert_agrees_with_cvxpy(table, random_shock(table, seed))
    except cvxpy.SolverError:
        reject()  # the oracle gives up on a few problems with no interior


def test_a_closed_economy_agrees_with_cvxpy():
    assert_agrees_with_cvxpy(supply_use(), SHOCK)


def test_the_published_prices_prove_the_optimum_and_no_others_do():
    table = supply_use()
    impact = SHOCK.run(Model(table))
    output, prices = table.output + output_vector(impact).reshape(3, 4), impact.details["shadow_prices"]
    assert max(optimality_misses(table, SHOCK, output, prices).values()) < 1e-9
    for row in prices.index:
        others = prices.assign(value=prices["value"] + 0.01 * (prices.index == row))
        assert max(optimality_misses(table, SHOCK, output, others).values()) > 1e-5


def assert_same_as_symmetric(table, scenario):
    try:
        theirs = replace(scenario, form="symmetric").run(Model(table))
    except InputError:
        with pytest.raises(InputError, match="no solution"):
            scenario.run(Model(table))
        return
    ours = scenario.run(Model(table))
    assert loss_of(ours) == pytest.approx(loss_of(theirs), rel=1e-7, abs=1e-7)
    assert ours.notes + ours.warnings == theirs.notes + theirs.warnings
    for view in ("make", "use", "trade", "primary_inputs"):
        found, expected = (getattr(each.tables["base"], view) for each in (ours, theirs))
        np.testing.assert_allclose(found, expected, atol=1e-6, err_msg=view)
    found, expected = ours.details["shadow_prices"], theirs.details["shadow_prices"]
    assert found.iloc[:, :3].equals(expected.iloc[:, :3])
    # Where a flow is driven to zero, any large price will do.
    np.testing.assert_allclose(found["value"].clip(-8, 8), expected["value"].clip(-8, 8), atol=1e-5)


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.sampled_from([1.0, 0.6]))
@pytest.mark.slow
def test_without_secondary_products_the_two_forms_are_one(seed, density):
    table = awkward_economy(seed, density, secondary=False)
    assert_same_as_symmetric(table, random_shock(table, seed))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "shock",
    [
        {"capacity": [CapacityLimit(region="R1", percent=-100)]},
        {"links": [LinkLimit(origin="R0", destination="R1", percent=-100)]},
    ],
)
def test_both_forms_drop_the_same_stocks(seed, shock):
    assert_same_as_symmetric(awkward_economy(seed, 1.0, secondary=False), Disruption(**shock, form=FORM))


@pytest.mark.parametrize("table", [supply_use(), awkward_economy(0, 0.6), awkward_economy(15, 0.35)])
def test_no_shock_returns_the_base_table(table):
    assert_same_table(Disruption(form=FORM).run(Model(table)).tables["base"], table)


@pytest.mark.parametrize("seed", [1, 15, 45])
def test_gradient_and_curvature_are_the_derivatives_of_the_dual(seed):
    programme, rng = SHOCK._programme(Model(awkward_economy(seed, 1.0))), np.random.default_rng(seed)
    multipliers, step = rng.normal(0, [[0.3], [1e-6]], (2, len(programme.sizes())))
    down, point, up = (SupplyUsePoint(programme, multipliers + sign * step) for sign in (-1, 0, 1))
    assert (up.value - down.value) / 2 == pytest.approx(point.excess @ step, rel=1e-6)
    np.testing.assert_allclose((down.excess - up.excess) / 2, point.curvature(step), atol=1e-10)


def test_a_shadow_price_is_what_a_unit_more_would_save():
    model, more = Model(supply_use()), 1e-3
    prices = SHOCK.run(model).details["shadow_prices"].set_index(["constraint", "region", "code"])["value"]

    def saving(field, base):
        *others, last = getattr(SHOCK, field)
        entries = (replace(last, percent=last.percent + 100 * change / base) for change in (-more, more))
        tight, loose = (loss_of(replace(SHOCK, **{field: [*others, each]}).run(model)) for each in entries)
        return (tight - loose) / (2 * more)

    assert prices["capacity", "R1", "S0"] == pytest.approx(
        saving("capacity", model.table.output[1, 0]), rel=1e-4
    )
    assert prices["link", "R2", "R1"] == pytest.approx(
        saving("links", model.table.trade[:, 2, 1].sum()), rel=1e-4
    )


def fleets(sideline=0.0):
    """Two fleets land the fish that a plant cans for export. The plant may sell a little fish too."""
    shares = np.array([[[(1 - sideline) / 2, 0], [(1 - sideline) / 2, 0], [sideline, 1]]])
    use, origins = np.zeros((1, 2, 7)), np.array([[[1.0], [0.0]]] * 2)
    use[0, 0, 2] = 100
    return balanced(
        shares, origins, use, np.array([[0, 0], [200.0, 0]]), ("trawl", "longline", "plant"), ("fish", "tins")
    )


def fleets_cut(percent, *others):
    return [CapacityLimit(industry=code, percent=percent) for code in ("trawl", *others)]


def test_one_fleet_replaces_another():
    impact = Disruption(capacity=fleets_cut(-50), form=FORM).run(Model(fleets()))
    trawl, longline, plant = output_vector(impact)
    assert (trawl, plant) == pytest.approx((-25, 2 * (trawl + longline)))
    # The first-order condition: the longliners' two cells, and the plant's value added and exports.
    assert 2 * np.log1p(longline / 50) + 3 * np.log1p(plant / 200) == pytest.approx(0, abs=1e-9)
    assert longline > 0 and not impact.findings


def test_a_sideline_that_replaces_limited_fleets_is_warned_of():
    impact = Disruption(capacity=fleets_cut(-90, "longline"), form=FORM).run(Model(fleets(sideline=0.05)))
    assert "85.5 less fish" in impact.warnings[0] and "plant in R0 goes from 5 to" in impact.warnings[0]


def test_a_limit_on_the_link_within_a_region_holds_the_sideline_too():
    link = LinkLimit(origin="R0", destination="R0", products=["fish"], percent=-90)
    impact = Disruption(links=[link], form=FORM).run(Model(fleets(sideline=0.05)))
    assert impact.tables["base"].make[0, :, 0].sum() == pytest.approx(10)


def test_an_industry_stops_only_when_every_maker_of_its_input_is_shut():
    model = Model(fleets())
    assert output_vector(Disruption(capacity=fleets_cut(-100), form=FORM).run(model))[2] > -100
    impact = Disruption(capacity=fleets_cut(-100, "longline"), form=FORM).run(model)
    assert output_vector(impact).tolist() == [-50, -50, -200]
    assert "plant in R0 cannot run without fish" in impact.warnings[0]
    assert np.isinf(impact.details["shadow_prices"]["value"]).all()


@pytest.mark.parametrize(
    ("percent", "cause"),
    [
        (
            -100,
            "nobody can supply fish to final users in R0, because trawl in R0 is shut and longline in R0 is shut",
        ),
        (
            -60,
            "final use of fish in R0 cannot stay at its floor, given the capacity of (trawl|longline) in R0",
        ),
    ],
)
def test_limits_that_cannot_be_met_name_the_commodity_and_the_industries(percent, cause):
    table = fleets()
    use, primary = table.use.copy(), table.primary_inputs.copy()
    use[0, 0, 2:4], primary[0, 0, 2] = 50, 150
    with pytest.raises(InputError, match=cause):
        Disruption(capacity=fleets_cut(percent, "longline"), form=FORM).run(
            Model(table.with_blocks(use=use, value_added=primary))
        )


def with_ice(received):
    """Nobody makes ice. The plant takes 10 out of the region's stocks, and `received` is the region's trade in it."""
    table = fleets()
    blocks = {
        name: np.insert(table.blocks[name], 2, 0, axis)
        for name, axis in [("make", 2), ("use", 1), ("trade", 0)]
    }
    blocks["use"][0, 2, [2, -1]], blocks["trade"][2, 0] = (10, received - 10), (received, -received)
    primary = table.primary_inputs.copy()
    primary[0, 0, 2] -= 10
    return replace(table, commodities=("fish", "tins", "ice"), blocks={**blocks, "value_added": primary})


def test_what_a_region_does_not_make_comes_only_out_of_its_stocks():
    table, scenario = with_ice(received=-5.0), Disruption(capacity=fleets_cut(-50), form=FORM)
    assert_agrees_with_cvxpy(table, scenario)
    after = scenario.run(Model(table)).tables["base"]
    assert after.trade[2, 0, 1] == pytest.approx(15 - after.use[0, 2, 2]) and after.trade[2, 0, 1] > 5


def test_uses_that_cancel_are_met_from_abroad():
    table, scenario = with_ice(received=0.0), Disruption(capacity=fleets_cut(-50), form=FORM)
    assert_agrees_with_cvxpy(table, scenario)
    impact = scenario.run(Model(table))
    ice = impact.details["trade_changes"].query("product == 'ice'")
    assert ice["origin"].tolist() == ["abroad"]
    assert ice["change"].item() == pytest.approx(output_vector(impact)[2] / 20)


def test_households_and_government_accounts_change_no_output():
    plain, with_accounts = (SHOCK.run(Model(supply_use(), endogenous=each)) for each in [(), ("investment",)])
    np.testing.assert_allclose(output_vector(with_accounts), output_vector(plain))
    for name in ("commodities", "trade_changes"):
        assert with_accounts.details[name].equals(plain.details[name])


def test_the_form_is_symmetric_until_that_does_not_fit(monkeypatch):
    table, unsaid = supply_use(), replace(SHOCK, form=None)
    assert unsaid.run(Model(table)).tables["base"].KIND == "symmetric"
    monkeypatch.setattr(limits, "TABLE_CELLS", 200)
    chosen, asked = unsaid.run(Model(table)), SHOCK.run(Model(table))
    assert chosen.effects.equals(asked.effects)
    assert ["supply-use form was used" in " ".join(each.notes) for each in (chosen, asked)] == [True, False]
    with pytest.raises(InputError, match=r'too large for the symmetric form\. Set form = "supply-use"'):
        replace(SHOCK, form="symmetric").check(Model(table))


def test_what_the_form_cannot_take_is_refused():
    with pytest.raises(InputError, match="the tables are symmetric"):
        SHOCK.check(Model(symmetric()))
    link = LinkLimit(origin="R0", destination="abroad", products=["plant"], percent=-10)
    with pytest.raises(InputError, match=r'"plant" is an industry.*such as "tins"'):
        Disruption(links=[link], form=FORM).check(Model(fleets()))
    table = with_ice(received=0.0)
    make = table.make.copy()
    make[0, :2, 2] = 1, -1
    with pytest.raises(InputError, match="make for ice in R0 cancel"):
        Disruption(form=FORM).check(Model.for_checking(table.with_blocks(make=make), None))


def test_a_solution_that_is_not_exact_is_never_returned(monkeypatch):
    monkeypatch.setattr(newton, "TOLERANCE", 1e-2)
    with pytest.raises(SolverError, match="not returned"):
        SHOCK.run(Model(supply_use()))


@pytest.mark.parametrize(
    ("block", "cells", "fault"),
    [
        ("make", [(0, 0, 0), (0, 0, 1)], "the supply of commodities"),
        ("use", [(0, 0, -1)], "the use of commodities"),
        ("use", [(0, 0, 0), (0, 0, 1)], "technical coefficients"),
        # Two regions swap origins: every account still balances, but the table is no longer the nearest.
        ("trade", [(0, 0, 0), (0, 0, 2), (0, 1, 2), (0, 1, 0)], "duality gap"),
    ],
)
def test_a_table_with_cells_out_of_place_is_never_returned(monkeypatch, block, cells, fault):
    sound = SupplyUsePoint._blocks

    def damaged(point):
        blocks = sound(point)
        for number, cell in enumerate(cells):
            blocks[block][cell] += 0.1 * (-1) ** number
        return blocks

    monkeypatch.setattr(SupplyUsePoint, "_blocks", damaged)
    with pytest.raises(SolverError, match=fault):
        SHOCK.run(Model(supply_use()))
