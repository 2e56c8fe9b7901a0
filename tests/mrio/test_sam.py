"""A SAM of many regions, against dense matrices and its own identities."""

import numpy as np
import pytest

import mrio
from mrio.build.rounding import close_gaps
from mrio.tables.accounts import gap_problems
from tests.economies import frame, matrix_of
from tests.fisheries import assert_same, catch, sums
from tests.sams import CLOSURES, PRIVATE, PRODUCTION, dense_levels, regional_sam

SAM = regional_sam()
CUT = [mrio.OutputChange(region="North", industry="boats", amount=-10)]
GIVEN = {("North", "boats"): -10.0, ("South", "boats"): 0.0}
RECEIPTS = ["region", "account", "effect"]


def cells(sam):
    names = [each[:2] for each in sam.chart.accounts]
    return {
        (names[to], names[by]): paid
        for to, by, paid in zip(sam.receivers, sam.payers, sam.payments, strict=True)
    }


@pytest.mark.parametrize("endogenous", CLOSURES)
def test_every_closure_returns_the_base_year(endogenous):
    model = mrio.Model(SAM, endogenous=endogenous)
    levels = model.system.solve(model.base_injections(closed=bool(endogenous)))[model.structure.at]
    inside = model.structure.production | model.structure.institutions
    np.testing.assert_allclose(levels[inside], matrix_of(SAM).sum(axis=1)[inside], rtol=1e-9)


@pytest.mark.parametrize("endogenous", CLOSURES)
def test_a_supply_shock_agrees_with_dense_matrices(endogenous):
    impact = mrio.Supply(output=CUT, hold=["boats"]).run(mrio.Model(SAM, endogenous=endogenous))
    output, receipts = {}, {}
    handed = matrix_of(SAM) / SAM.paid * (np.equal(SAM.chart.codes, "vat") & ("vat" not in endogenous))
    for effect, levels in dense_levels(SAM, endogenous, GIVEN).items():
        for (region, code, role, _), level, more in zip(
            SAM.chart.accounts, levels, handed @ levels, strict=True
        ):
            if role == "activity" or role not in PRODUCTION:
                (output if role == "activity" else receipts)[region, code, effect] = level + more
    assert_same(sums(impact.effects.query("measure == 'output'"), RECEIPTS), output)
    assert_same(sums(impact.details["receipts"], RECEIPTS), receipts)


def test_household_income_leaves_out_what_a_regions_groups_pay_one_another():
    impact = mrio.Supply(output=CUT, hold=["boats"]).run(mrio.Model(SAM, endogenous=PRIVATE))
    levels = sum(dense_levels(SAM, PRIVATE, GIVEN).values())
    groups = [SAM.chart.numbers["North", code] for code in ("poor", "rich")]
    within = ((matrix_of(SAM) / SAM.paid)[np.ix_(groups, groups)] @ levels[groups]).sum()
    assert within < -0.1
    assert impact.totals().loc["North", "household_income"] == pytest.approx(levels[groups].sum() - within)


@pytest.mark.parametrize("endogenous", CLOSURES)
def test_what_leaks_equals_what_was_injected(endogenous):
    model = mrio.Model(SAM, endogenous=endogenous)
    bought, sold = (
        mrio.Purchase(region=region, commodity="fish", amount=7) for region in ("Inland", "South")
    )
    received = sums(mrio.Demand(spending=[bought], sales=[sold]).run(model).details["receipts"], RECEIPTS[:2])
    outside = ~(model.structure.production | model.structure.institutions)
    # What an exogenous tax account hands on to an exogenous government is there twice.
    leaks = {each[:2]: each.role for each, is_out in zip(SAM.chart.accounts, outside, strict=True) if is_out}
    twice = "government" not in endogenous and "vat" not in endogenous
    assert sum(received.get(key, 0) for key in leaks if not (twice and key[1] == "vat")) == pytest.approx(14)


def test_a_processor_follows_the_means_of_its_sources_and_keeps_its_own_shock():
    shocks = [*CUT, mrio.OutputChange(region="South", industry="plants", amount=-1)]
    stage = mrio.ForwardStage(industry="plants", inputs=["fish"], substitution=0.25)
    impact = mrio.Supply(output=shocks, forward=[stage]).run(mrio.Model(SAM))
    payments, at, change = matrix_of(SAM), SAM.chart.numbers, np.zeros(len(SAM.chart))
    markets = np.flatnonzero(np.equal(SAM.chart.codes, "fish"))
    sources = payments * ~SAM.chart.are("margins", "product_taxes")[:, None]
    for key, amount in [(("North", "boats"), -10), (("South", "plants"), -1)]:
        change[at[key]] = amount / SAM.paid[at[key]]
    for _ in range(200):
        change[markets] = change @ sources[:, markets] / sources[:, markets].sum(axis=0)
    expected = {("North", "boats"): -10, ("South", "plants"): -1}
    for key in [("North", "plants"), ("Inland", "plants")]:
        bought = payments[markets, at[key]]
        expected[key] = 0.75 * SAM.paid[at[key]] * (bought @ change[markets]) / bought.sum()
    assert_same(
        sums(impact.effects.query("measure == 'output' and effect == 'direct'"), RECEIPTS[:2]), expected
    )


def test_commodities_add_up_to_industries_and_imports_to_what_they_pay_abroad():
    impact = mrio.Supply(output=CUT, hold=["boats"]).run(mrio.Model(SAM, endogenous=PRIVATE))
    flows = sums(impact.details["commodities"], ["flow", "region"])
    assert_same(flows["output"], impact.totals()["output"])
    imported = (matrix_of(SAM) / SAM.paid)[SAM.chart.numbers["", "world"]] * SAM.chart.are("commodity")
    assert flows["imports"].sum() == pytest.approx(imported @ sum(dense_levels(SAM, PRIVATE, GIVEN).values()))


def test_the_same_rise_in_all_that_is_exogenous_raises_every_price_by_it():
    # Sales by government are a source that has no price, so they go.
    sam = SAM.with_blocks(payments=SAM.payments * ~SAM.between(("government",), ("commodity",)))
    table = close_gaps(sam).table
    costs = [
        mrio.CostChange(component=name, percent=10)
        for name in ("labour", "capital", "product_taxes", "imports")
    ]
    details = mrio.Price(costs=costs).run(mrio.Model(table)).details
    np.testing.assert_allclose(details["prices"]["change"], 0.1)
    np.testing.assert_allclose(details["consumer_prices"]["change"], 0.1)


@pytest.mark.parametrize("endogenous", [(), PRIVATE])
def test_the_sam_after_prices_and_quantities_balances(endogenous):
    scenario = mrio.PriceQuantity(
        output=[mrio.OutputChange(region="North", industry="boats", percent=-5, flexibility=-0.4)],
        spending=[mrio.Purchase(region="South", commodity="rest", amount=3)],
        elasticities=mrio.Elasticities(demand=-0.5, primary={"capital": 2}),
    )
    impact = scenario.run(mrio.Model(SAM, endogenous=endogenous))
    assert [gap_problems(table, SAM) for table in impact.tables.values()] == [[], []]
    np.testing.assert_allclose(
        (impact.tables["base"].output - SAM.output).sum(), impact.totals()["output"].sum()
    )


def test_a_fleet_with_its_industrys_costs_is_a_supply_shock_to_it():
    fishery = mrio.Fishery(
        landings=frame("region fleet species weight value", ("North", "trawl", "cod", 1000, 50)),
        fleets=frame("fleet industry", ("trawl", "boats")),
        products=["fish"],
        weight="tonne, live",
    )
    model = mrio.Model(SAM, endogenous=PRIVATE, fishery=fishery)
    caught, supplied = catch({"percent": -20}).run(model), mrio.Supply(output=CUT, hold=["boats"]).run(model)
    assert_same(caught.totals("effect").stack(), supplied.totals("effect").stack())
    assert_same(*(sums(each.details["receipts"], RECEIPTS) for each in (caught, supplied)))


def test_paths_pass_through_margins_and_other_regions():
    paths = mrio.Supply(output=CUT, paths=200).run(mrio.Model(SAM)).details["paths"]
    shares, activities = matrix_of(SAM) / SAM.paid, SAM.chart.are("activity")
    between = shares * (SAM.chart.are(*PRODUCTION) & ~activities)
    first = np.linalg.solve(
        np.eye(len(shares)) - between, -10 * shares[:, SAM.chart.numbers["North", "boats"]]
    )
    short = paths[paths.groupby("path")["step"].transform("max").eq(1) & paths["step"].eq(1)]
    expected = {each[:2]: first[at] for at, each in enumerate(SAM.chart.accounts) if activities[at]}
    del expected["North", "boats"]
    assert_same(sums(short, RECEIPTS[:2], "output"), expected)


WEIGHTS = frame("region part share", ("North", "nets", 0.3), ("South", "nets", 0.6), ("abroad", "nets", 0.1))
COSTS = frame("region part input share", ("", "nets", "labour", 0.3), ("North", "nets", "rest", 0.1))


@pytest.mark.parametrize("costs", [None, COSTS])
def test_merging_a_split_returns_the_sam(costs):
    parts = {"commodity": "fish", "commodities": ["cod", "crab"], "costs": costs}
    split = mrio.split(SAM, "boats", ["nets", "pots"], WEIGHTS, **parts).table
    assert not gap_problems(split, split)
    assert split.output[:2, 0] == pytest.approx(SAM.output[:2, 0] * [0.3, 0.6])
    assert not split.make[:, 0, 1].any()
    if costs is not None:
        assert split.primary_inputs[:2, 0, 0] == pytest.approx(0.3 * split.output[:2, 0])
    back = {"industries": {"nets": "boats", "pots": "boats"}, "commodities": {"cod": "fish", "crab": "fish"}}
    merged = mrio.aggregate(split, **back)
    assert merged.chart == SAM.chart
    assert_same(cells(merged), cells(SAM))
    np.testing.assert_allclose(merged.satellites, SAM.satellites)


def test_regions_and_groups_merge():
    merged = mrio.aggregate(SAM, regions={"South": "North"}, accounts={"poor": "all", "rich": "all"})
    names = {"South": "North", "poor": "all", "rich": "all"}
    expected = {}
    for ends, paid in cells(SAM).items():
        key = tuple(tuple(names.get(code, code) for code in end) for end in ends)
        expected[key] = expected.get(key, 0) + paid
    assert_same(cells(merged), expected)
    with pytest.raises(mrio.InputError, match="would be two accounts, with the roles"):
        mrio.aggregate(SAM, accounts={"wages": "profits"})


def test_an_update_meets_its_targets_and_balances():
    targets = frame(
        "table region industry receiver payer_region payer percent",
        ("output", "North", "boats", "", "", "", -20),
        ("value_added", "South", "shops", "", "", "", 5),
        ("payments", "", "", "federal", "Inland", "poor", 10),
    )
    table = mrio.update(SAM, targets).table
    assert not gap_problems(table, SAM)
    assert table.output[0, 0] == pytest.approx(0.8 * SAM.output[0, 0])
    assert table.satellites[0, 0, 0] == pytest.approx(0.8 * SAM.satellites[0, 0, 0])
    assert table.value_added[1, 2] == pytest.approx(1.05 * SAM.value_added[1, 2])
    tax = (("", "federal"), ("Inland", "poor"))
    assert cells(table)[tax] == pytest.approx(1.1 * cells(SAM)[tax])
