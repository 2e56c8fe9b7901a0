import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrio.errors import InputError
from mrio.impact.demand import Demand
from mrio.impact.impact import Change, effects_frame
from mrio.impact.price import CostChange, Price, PriceChange
from mrio.impact.price_quantity import Elasticities, PriceQuantity
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.model.model import Model
from mrio.tables.convert import to_symmetric
from mrio.tables.roles import COMPONENTS
from tests.economies import dense_coefficients, frame, one_region, output_vector, sam, supply_use, symmetric

RULES = frame(
    "component industry workplace residence share",
    ["capital", "", "R0", "R1", 0.5],
    ["labour", "S0", "R0", "R2", 0.7],
)
FACTORS = ["labour", "capital", "households"]


def model_of(make, seed, closed):
    if make is sam:
        return Model(sam(seed), endogenous=FACTORS if closed else ())
    return Model(make(seed, closed=closed), RULES if closed else None)


MODELS = st.builds(
    model_of, st.sampled_from([supply_use, symmetric, sam]), st.integers(0, 999), st.booleans()
)


@given(MODELS, st.sampled_from(["labour", "capital"]))
def test_the_price_and_quantity_models_are_dual(model, component):
    """What a cost adds to the price of a sale is what that sale calls for of the cost."""
    table, structure = model.table, model.structure
    prices = Price(costs=[CostChange(component=component, region="R0", percent=10)]).run(model).price_changes
    sale = Demand(sales=[Purchase(region=table.regions[-1], commodity="S1", amount=1)]).run(model)
    per_output = table.primary_inputs[0, COMPONENTS.index(component)] / table.output[0]
    called_for = output_vector(sale)[: len(per_output)] @ per_output
    sellers = structure.market_shares.values[-1, :, 1]
    assert prices[-len(sellers) :] @ sellers == pytest.approx(0.1 * called_for, rel=1e-9)


@pytest.mark.parametrize("make", [supply_use, symmetric, sam])
def test_if_every_outside_cost_rises_alike_so_does_every_price(make):
    model = model_of(make, 0, closed=False)
    paid = ["labour", "capital", "product_taxes", "imports", *([] if make is sam else ["taxes"])]
    impact = Price(costs=[CostChange(component=name, percent=7) for name in paid]).run(model)
    np.testing.assert_allclose(impact.price_changes, 0.07)
    np.testing.assert_allclose(impact.details["consumer_prices"]["change"], 0.07)


def test_an_import_price_gives_the_same_in_a_supply_use_table_and_its_symmetric_form():
    table = supply_use()
    scenario = Price(costs=[CostChange(component="imports", region="R1", percent=30)])
    np.testing.assert_allclose(
        scenario.run(Model(table)).price_changes, scenario.run(Model(to_symmetric(table))).price_changes
    )


def test_a_regulated_price_and_the_margin_that_it_leaves():
    impact = Price(prices=[PriceChange(industry="1", percent=10)]).run(
        Model(one_region([[10, 40], [20, 10]], [50, 170]))
    )
    other = 0.1 * 0.2 / 0.95
    np.testing.assert_allclose(impact.price_changes, [0.1, other])
    assert impact.details["fixed_prices"][["before", "after"]].iloc[0].tolist() == pytest.approx(
        [0.7, 0.7 + 0.1 - 0.01 - 0.2 * other]
    )


def test_type_two_combined_follows_the_slides_recurrence():
    """Temursho (2020), line by line, with induced income in the same round. Profits are the primary input left."""
    table, demand, supply = symmetric(regions=1), -0.7, 1.5
    x0, closed = table.output[0], dense_coefficients(table, closed=True)
    leontief = np.linalg.inv(np.eye(4) - closed[:4, :4] - closed[:4, 4:] @ closed[4:, :4])
    v = table.primary_inputs[0, 1:2] / x0
    f, y = table.flows[0, :, -1, -1], v @ x0
    dx = leontief @ np.array([0, 20.0, 0, 0])
    x, p = x0, np.zeros(4)
    for _ in range(200):
        x, dy = x + dx, v @ dx
        dp = leontief.T @ v.T @ (dy / (supply * y))
        y, p = y + dy, p + dp
        df = f * demand * dp
        f, dx = f + df, leontief @ df
    impact = PriceQuantity(
        sales=[Purchase(region="R0", commodity="S1", amount=20)],
        reacts=["exports"],
        elasticities=Elasticities(demand=demand, primary={"capital": supply}),
    ).run(Model(table))
    np.testing.assert_allclose([output_vector(impact), impact.price_changes], [x - x0, p], rtol=1e-10)


@given(
    MODELS,
    st.sampled_from([None, -0.5]),
    st.sampled_from([("exports",), ("households", "inventories", "exports")]),
)
def test_both_tables_balance_and_agree_with_the_impacts(model, flexibility, reacts):
    first, second = model.table.industries[:2]
    impact = PriceQuantity(
        output=[OutputChange(region="R0", industry=first, percent=-20, flexibility=flexibility)],
        prices=[PriceChange(region="R0", industry=second, percent=3)],
        costs=[
            CostChange(component="imports", commodity="S1", percent=10),
            CostChange(component="labour", percent=2),
        ],
        spending=[Purchase(region="R0", commodity="S0", amount=3)],
        sales=[Purchase(region="R0", commodity="S1", amount=2)],
        reacts=reacts,
        elasticities=Elasticities(demand={"S0": -0.8, "S1": -0.3}, primary={"capital": 2.0, "imports": 5.0}),
    ).run(model)
    for table in impact.tables.values():
        for identity in table.identities:
            np.testing.assert_allclose(identity.receipts, identity.outlays, rtol=1e-10)
    from_table = effects_frame(model, (Change.between(model, impact.tables["base"]),))
    sums = [
        rows.groupby(["measure", "region"], observed=True)["value"].sum()
        for rows in (from_table, impact.effects)
    ]
    np.testing.assert_allclose(*sums, atol=1e-8)
    np.testing.assert_allclose(
        impact.tables["new"].output.ravel(),
        (model.output + output_vector(impact)) * (1 + impact.price_changes),
    )
    assert impact.details["impacts_current"]["value"].abs().sum() > 0


def test_without_elasticities_it_is_the_supply_model():
    model, cut = Model(supply_use()), [OutputChange(industry="S0", percent=-20)]
    np.testing.assert_allclose(
        PriceQuantity(output=cut).run(model).totals(), Supply(output=cut).run(model).totals()
    )


def test_closing_the_model_does_not_shrink_the_loss():
    scenario = PriceQuantity(
        output=[OutputChange(industry="S0", percent=-20, flexibility=-0.5)],
        elasticities=Elasticities(demand=-0.6),
    )
    opened, closed = (
        output_vector(scenario.run(Model(supply_use(closed=closed)))).sum() for closed in (False, True)
    )
    assert closed < opened < 0


def test_divergence_names_the_elasticities():
    scenario = PriceQuantity(
        sales=[Purchase(region="R0", commodity="S0", amount=5)],
        elasticities=Elasticities(demand=-4, primary={"labour": 0.2}),
    )
    with pytest.raises(InputError, match=r"diverge.*all products -4; primary: labour 0\.2"):
        scenario.run(Model(supply_use(closed=False)))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"elasticities": Elasticities(primary={"labour": 2})}, "wages follow consumer prices"),
        ({"elasticities": Elasticities(demand=0.6)}, "Give -0.6"),
        ({"elasticities": Elasticities(demand={"cod": -1})}, '"cod" is not a commodity'),
        ({"reacts": ["export"]}, 'Did you mean "exports"'),
        ({"costs": [CostChange(component="labour", commodity="S0", percent=1)]}, "only imports"),
        ({"costs": [CostChange(component="labour", percent=1)] * 2}, "already changes"),
    ],
)
def test_check_refuses(keys, message):
    with pytest.raises(InputError, match=message):
        PriceQuantity(prices=[PriceChange(industry="S0", percent=1)], **keys).check(Model(supply_use()))
