import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrio.errors import InputError
from mrio.impact.demand import Demand
from mrio.impact.forward import ForwardStage
from mrio.impact.new_industry import NewIndustry
from mrio.impact.shocks import OutputChange, Purchase
from mrio.impact.supply import Supply
from mrio.model.matrices import linkages, multiplier_matrix
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from tests.economies import (
    dense_coefficients,
    frame,
    matrix_of,
    one_region,
    output_vector,
    sam,
    supply_use,
    symmetric,
)

# Temursho (2020): the Leontief inverse of Spain in 2015, and the mixed model's multipliers for k = 7.
SPAIN = """
1.060 0.070 0.019 0.012 0.007 0.002 0.001 0.007 0.006 0.006
0.346 1.521 0.308 0.180 0.142 0.044 0.022 0.116 0.105 0.099
0.012 0.017 1.234 0.021 0.021 0.017 0.040 0.014 0.014 0.014
0.193 0.173 0.140 1.209 0.088 0.045 0.016 0.122 0.064 0.069
0.011 0.018 0.015 0.018 1.210 0.032 0.006 0.031 0.023 0.022
0.029 0.024 0.031 0.031 0.023 1.235 0.056 0.026 0.021 0.021
0.016 0.019 0.050 0.069 0.062 0.048 1.013 0.041 0.017 0.046
0.076 0.100 0.126 0.116 0.138 0.110 0.048 1.203 0.061 0.100
0.007 0.010 0.010 0.014 0.012 0.004 0.002 0.011 1.032 0.007
0.005 0.008 0.005 0.010 0.008 0.008 0.002 0.019 0.007 1.090

1.060 0.069 0.018 0.011 0.006 0.002 0.001 0.006 0.005 0.005
0.338 1.510 0.295 0.167 0.127 0.033 0.017 0.094 0.096 0.082
0.011 0.016 1.233 0.019 0.020 0.015 0.039 0.011 0.013 0.012
0.184 0.162 0.126 1.196 0.073 0.034 0.011 0.100 0.056 0.054
0.009 0.015 0.012 0.015 1.206 0.029 0.005 0.025 0.021 0.018
0.027 0.022 0.028 0.028 0.020 1.233 0.055 0.021 0.019 0.017
0.013 0.016 0.045 0.065 0.057 0.044 1.011 0.033 0.014 0.039
-0.063 -0.082 -0.104 -0.095 -0.114 -0.091 -0.040 0.833 -0.049 -0.076
-0.006 -0.009 -0.008 -0.012 -0.011 -0.003 -0.001 -0.009 0.969 -0.006
-0.003 -0.006 -0.003 -0.007 -0.005 -0.006 -0.002 -0.014 -0.005 0.919
"""
CUT = OutputChange(region="R0", industry="S0", percent=-20)


def test_temurshos_mixed_multipliers_for_spain():
    inverse, published = np.array(SPAIN.split(), dtype=float).reshape(2, 10, 10)
    coefficients = np.eye(10) - np.linalg.inv(inverse)
    model = Model(one_region(coefficients, 1 - coefficients.sum(axis=1)))
    ours = multiplier_matrix(model, [("R", "8"), ("R", "9"), ("R", "10")])
    np.testing.assert_allclose(ours, published, atol=0.001)


@given(st.sampled_from([supply_use, symmetric]), st.integers(0, 999), st.booleans())
def test_the_three_forms_of_the_mixed_model_are_equal(make, seed, closed):
    table, rng = make(seed, closed=closed), np.random.default_rng(seed)
    matrix, model = dense_coefficients(table, closed), Model(table)
    fixed = np.sort(rng.choice(12, rng.integers(1, 5), replace=False))
    free, change = np.setdiff1d(np.arange(len(matrix)), fixed), rng.uniform(-5, 5, len(fixed))
    partitioned = np.zeros(len(matrix))
    partitioned[fixed] = change
    partitioned[free] = np.linalg.solve(
        np.eye(len(free)) - matrix[np.ix_(free, free)], matrix[np.ix_(free, fixed)] @ change
    )
    inverse = np.linalg.inv(np.eye(len(matrix)) - matrix)
    from_inverse = inverse[:, fixed] @ np.linalg.solve(inverse[np.ix_(fixed, fixed)], change)

    pairs = list(model.industry_index[fixed])
    entries = [
        OutputChange(region=region, industry=code, amount=amount)
        for (region, code), amount in zip(pairs, change, strict=True)
    ]
    impact = Supply(output=entries).run(model)  # zeroes the rows
    np.testing.assert_allclose([partitioned[:12], from_inverse[:12]], [output_vector(impact)] * 2, atol=1e-10)
    final_demand = (partitioned - matrix @ partitioned)[fixed]
    np.testing.assert_allclose(
        (multiplier_matrix(model, pairs, closed=closed).iloc[fixed, fixed] @ change), final_demand, atol=1e-10
    )
    if not closed:
        np.testing.assert_allclose(impact.details["exogenous"]["final_demand"], final_demand, atol=1e-10)


def test_ordinary_multipliers_overstate_by_the_industrys_own_requirement():
    table = supply_use(closed=False)
    inverse = np.linalg.inv(np.eye(12) - dense_coefficients(table))
    found = Supply(output=[CUT]).run(Model(table)).details["overstatement"]
    np.testing.assert_allclose(found["overstated_by"], inverse[0, 0] - 1)


def test_a_contribution_is_a_close_down_with_its_sign_reversed():
    model, forward = Model(supply_use()), [ForwardStage(industry="S1", inputs=["S0"])]
    closed = Supply(output=[OutputChange(industry="S0", percent=-100)], forward=forward).run(model)
    contribution = Supply(output=[OutputChange(industry="S0")], forward=forward, contribution=True).run(model)
    np.testing.assert_allclose(contribution.totals(), -closed.totals())
    np.testing.assert_allclose(output_vector(contribution)[::4], model.output[::4])
    with pytest.raises(InputError, match="whole industry"):
        Supply(output=[CUT], contribution=True).check(model)


@pytest.mark.parametrize(
    ("model", "like"),
    [
        (Model(supply_use()), "S0"),
        (Model(symmetric()), "S0"),
        (Model(sam(), endogenous=["labour", "capital", "households"]), "a0"),
    ],
)
def test_a_new_firm_has_the_multipliers_of_the_industry_that_it_is_like(model, like):
    impact = NewIndustry(region="R0", industry="newcomer", output=10, like=like).run(model)
    rows = (
        multipliers(model)
        .query("region == 'R0' and industry == @like and closure == 'closed'")
        .set_index("measure")
    )
    np.testing.assert_allclose(impact.totals().sum()[rows.index], 10 * rows["value"])
    np.testing.assert_allclose(impact.totals("effect").loc["direct", rows.index], 10 * rows["direct"])
    assert impact.totals("account").loc["newcomer", "output"] == 10


def test_a_new_industry_with_its_own_costs():
    model, keys = (
        Model(supply_use(closed=False)),
        {"region": "R1", "industry": "farm", "output": 10, "satellites": {"jobs": 7}},
    )
    impact = NewIndustry(costs={"S2": 0.4, "labour": 0.5, "imports": 0.1}, **keys).run(model)
    np.testing.assert_allclose(
        output_vector(impact),
        output_vector(Demand(spending=[Purchase(region="R1", commodity="S2", amount=4)]).run(model)),
    )
    assert impact.totals("account").loc["farm"].to_dict() == {
        "output": 10,
        "value_added": 5,
        "labour_income": 5,
        "jobs": 7,
    }
    with pytest.raises(InputError, match=r"sum to 0\.4"):
        NewIndustry(costs={"S2": 0.4}, **keys).check(model)


def test_type_two_multipliers_ignore_the_earnings_that_sam_multipliers_follow():
    table = supply_use()
    rules = frame("component industry workplace residence share", ["capital", "", "R0", "R1", 1])
    both = multipliers(Model(table, rules)).query("measure == 'output'")
    plain = multipliers(Model(table)).query("measure == 'output' and closure == 'closed'")
    np.testing.assert_allclose(both.query("closure == 'wages'")["value"], plain["value"])
    assert (both.query("closure == 'closed'")["value"].to_numpy() > plain["value"].to_numpy()).all()


@pytest.mark.parametrize(
    "endogenous",
    [["labour", "capital", "households"], ["wages", "profits", "p*", "rich", "government", "vat"]],
)
def test_sam_multipliers_are_those_of_its_endogenous_block(endogenous):
    table = sam()
    inside = np.flatnonzero(table.chart.named([*endogenous, "activity", "commodity"]))
    inverse = np.linalg.inv(np.eye(len(inside)) - (matrix_of(table) / table.paid)[np.ix_(inside, inside)])
    model = Model(table, endogenous=endogenous)
    rows = multipliers(model).query("closure == 'closed'")
    np.testing.assert_allclose(rows.query("measure == 'output'")["value"], inverse[:2, :2].sum(axis=0))
    households = table.chart.roles[inside] == "households"
    np.testing.assert_allclose(
        rows.query("measure == 'household_income'")["value"], inverse[households, :2].sum(axis=0)
    )
    np.testing.assert_allclose(model.closed.solve(model.base_injections(closed=True))[:2], model.output)


def test_the_largest_paths_are_those_of_a_full_enumeration():
    table = supply_use(closed=False)
    matrix = dense_coefficients(table)
    matrix[0] = 0
    values, ends = [], np.array([[-0.2 * table.output[0, 0]], *[[0]] * 11])
    for _ in range(4):
        ends = (matrix[:, :, None] * ends[None]).reshape(12, -1)
        values += ends.ravel().tolist()
    paths = Supply(output=[CUT], paths=25).run(Model(table)).details["paths"]
    np.testing.assert_allclose(paths.query("step == 0")["output"], sorted(values)[:25])
    assert paths["step"].max() > 1


def test_linkages_and_extraction_against_the_inverses():
    table = symmetric(closed=False)
    matrix, output = dense_coefficients(table), table.output.ravel()
    found = linkages(Model(table))
    backward = np.linalg.inv(np.eye(12) - matrix).sum(axis=0)
    forward = np.linalg.inv(np.eye(12) - matrix * output / output[:, None]).sum(axis=1)
    np.testing.assert_allclose(
        found[["backward", "forward"]].T, [backward / backward.mean(), forward / forward.mean()]
    )
    left = np.linalg.solve(np.eye(11) - matrix[1:, 1:], (output - matrix @ output)[1:])
    assert found["extraction"][0] == pytest.approx(output.sum() - left.sum())
