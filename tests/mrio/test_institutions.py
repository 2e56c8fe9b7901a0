"""Household groups and governments on built tables, and the SAM that such tables make."""

import numpy as np
import pytest

import mrio
from mrio.model.multipliers import multiplier_tables
from mrio.tables.accounts import account_problems
from tests import economies
from tests.economies import frame
from tests.fisheries import assert_same, catch, random_fishery, random_scenarios, sums

KINDS = ["supply_use", "symmetric"]
GROUPS, GOVERNMENT = "region group item share", "region item level group share"
ALIKE = frame(GROUPS, ("", "low", "income", 0.3), ("", "high", "income", 0.7))
UNLIKE = frame(
    GROUPS,
    *[
        ("", "low", item, share)
        for item, share in [("income", 0.3), ("spending", 0.33), ("labour", 0.25), ("S1", 0.4)]
    ],
    *[
        ("", "high", item, share)
        for item, share in [("income", 0.7), ("spending", 0.67), ("labour", 0.75), ("S1", 0.6)]
    ],
)
TAXES = frame(
    GOVERNMENT,
    ("", "income_tax", "national", "", 0.05),
    ("", "income_tax", "national", "high", 0.1),
    ("R1", "income_tax", "state", "", 0.02),
    ("", "social_contributions", "national", "", 0.12),
    ("", "profit_tax", "national", "", 0.2),
    ("", "taxes", "state", "", 0.7),
    ("", "taxes", "national", "", 0.3),
    ("", "product_taxes", "state", "", 1),
    ("", "purchases", "national", "", 0.4),
)
BUY = mrio.Demand(spending=[mrio.Purchase(region="R1", commodity="S1", amount=5)])
CUT = [mrio.OutputChange(region="R0", industry="S0", percent=-20)]
SCENARIOS = [
    BUY,
    mrio.Demand(sales=[mrio.Purchase(region="R2", commodity="S0", amount=5)]),
    mrio.Supply(output=CUT, hold=["S0"], forward=[mrio.ForwardStage(industry="S1", inputs=["S0"])]),
    mrio.NewIndustry(region="R0", industry="farm", output=5, like="S0"),
    mrio.PriceQuantity(
        costs=[mrio.CostChange(component="capital", region="R1", percent=10)],
        output=CUT,
        elasticities=mrio.Elasticities(demand=-0.5),
    ),
    *(catch(**keys) for keys in random_scenarios(1)[:4]),
]


@pytest.mark.parametrize("kind", KINDS)
def test_identical_groups_give_the_results_of_one(kind):
    made = random_fishery(1, kind)
    one = made.model()
    two = mrio.Model(made.table, made.earnings, fishery=mrio.Fishery(**made.fishery), groups=ALIKE)
    for scenario in SCENARIOS:
        plain, grouped = scenario.run(one), scenario.run(two)
        assert_same(sums(grouped.effects), sums(plain.effects))
        received = [
            sums(each.details["receipts"], ["account", "region", "effect"]) for each in (plain, grouped)
        ]
        assert_same(received[1]["low"] / 0.3, received[0]["households"])
        if isinstance(scenario, mrio.Demand | mrio.Supply):
            flows = [
                sums(each.details["commodities"], ["region", "commodity", "flow"])
                for each in (plain, grouped)
            ]
            assert_same(*flows)
    for name, code in [("multipliers", "industry"), ("commodity_multipliers", "commodity")]:
        both = [multiplier_tables(each)[name].query("closure != 'wages'") for each in (one, two)]
        assert_same(*(sums(each, ["region", code, "measure", "closure"], "own_region") for each in both))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("endogenous", [[], ["state"], ["national"], ["state", "national", "investment"]])
def test_every_closure_balances_returns_the_base_year_and_leaks_what_is_injected(kind, endogenous):
    table = getattr(economies, kind)(2)
    model = mrio.Model(table, groups=UNLIKE, government=TAXES, endogenous=endogenous)
    assert not account_problems(model.table)
    levels = model.closed.solve(model.base_injections(closed=True))
    np.testing.assert_allclose(levels[model.accounts.industries], table.output.ravel(), rtol=1e-9)
    np.testing.assert_allclose(model.structure.income_in(levels), table.income, rtol=1e-9)
    received = sums(BUY.run(model).details["receipts"], ["account"])
    outside = {"abroad", "redistribution", "state", "national"} - set(endogenous)
    assert received[sorted(outside)].sum() == pytest.approx(5)


def test_taxes_are_their_rates_times_their_bases():
    impact = BUY.run(mrio.Model(economies.supply_use(2), groups=UNLIKE, government=TAXES))
    got, wages = (
        sums(impact.details["receipts"], ["region", "account"])["R1"],
        impact.totals()["labour_income"]["R1"],
    )
    assert got["social_contributions:national"] == pytest.approx(0.12 * wages)
    assert (got["low"], got["high"]) == pytest.approx((0.88 * 0.25 * wages, 0.88 * 0.75 * wages))
    assert got["income_tax:national"] == pytest.approx(0.05 * got["low"] + 0.1 * got["high"])
    assert got["state"] == pytest.approx(0.02 * 0.88 * wages + 0.7 * got["taxes"] + got["product_taxes"])


def test_each_account_that_is_made_endogenous_induces_more():
    closures = [[], ["state"], ["state", "national"], ["state", "national", "investment"]]
    models = [
        mrio.Model(economies.supply_use(2), groups=UNLIKE, government=TAXES, endogenous=each)
        for each in closures
    ]
    assert (np.diff([BUY.run(model).totals()["output"].sum() for model in models]) > 0.01).all()


@pytest.mark.parametrize("kind", KINDS)
def test_an_open_tables_receipts_add_up_to_what_is_spent(kind):
    impact = BUY.run(mrio.Model(getattr(economies, kind)(3, closed=False)))
    assert impact.details["receipts"]["value"].sum() == pytest.approx(5)


@pytest.mark.parametrize("kind", KINDS)
def test_a_closed_tables_receipts_add_up_to_what_it_and_households_spend(kind):
    table = getattr(economies, kind)(3)
    received = BUY.run(mrio.Model(table)).details["receipts"]
    income = sums(received, ["account", "region"])["households"].to_numpy()
    spent = income @ (table.consumption.sum(axis=1) / table.income)
    assert received["value"].sum() - income.sum() == pytest.approx(5 + spent)


def test_commodity_multipliers_are_the_column_sums_of_the_commodity_inverse():
    table = economies.supply_use(4)
    found = multiplier_tables(mrio.Model(table))["commodity_multipliers"].query(
        "closure == 'open' and measure == 'output'"
    )
    b, d = table.purchases / table.output[:, None], table.make / table.make.sum(axis=1, keepdims=True)
    c = table.trade[:, :-1, :-1] / table.trade[:, :, :-1].sum(axis=1, keepdims=True)
    cbd = np.einsum("kor,rki,ril->okrl", c, b, d).reshape(12, 12)
    np.testing.assert_allclose(found["value"], np.linalg.inv(np.eye(12) - cbd).sum(axis=0))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": ALIKE.assign(share=0.4)}, "shares of income in R0 sum to 0.8"),
        ({"groups": ALIKE.assign(share=[30, 70])}, "row 0: the share is 30"),
        ({"groups": ALIKE.assign(group=["S0", "high"])}, 'the name "S0" is taken'),
        ({"groups": ALIKE.assign(item=["income", "labour"], share=1)}, "high has no income in R0"),
        ({"government": TAXES}, '"high" is not a household group'),
        ({"government": frame(GOVERNMENT, ("", "vat", "state", "", 1))}, '"vat" is not a kind of tax'),
        ({"government": TAXES[5:7].assign(share=0.7)}, "shares of taxes in R0 sum to 1.4"),
        ({"endogenous": ["state"]}, "state is endogenous, but receives no tax"),
        ({"government": TAXES[:1], "endogenous": ["national"]}, "national is endogenous, but buys nothing"),
        (
            {"endogenous": ["households"]},
            '"households" is not an account that these tables can make endogenous',
        ),
    ],
)
def test_bad_closures_are_refused(keys, message):
    with pytest.raises(mrio.InputError, match=message):
        mrio.Model(economies.supply_use(), **keys)


def test_a_group_that_spends_more_than_it_has_is_warned_of():
    groups = frame(GROUPS, *ALIKE.to_numpy(), ("", "low", "spending", 0.9), ("", "high", "spending", 0.1))
    assert any(
        "low in R0 spend" in text for text in mrio.Model(economies.supply_use(), groups=groups).warnings()
    )
