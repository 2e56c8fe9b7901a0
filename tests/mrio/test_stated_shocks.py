"""Shocks in jobs, payroll, income or another year's money, and demand with held industries."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mrio import (
    Demand,
    Distribution,
    IncomeChange,
    InputError,
    Model,
    MonteCarlo,
    NewIndustry,
    OutputChange,
    PriceQuantity,
    Purchase,
    Supply,
)
from mrio.tables.roles import COMPONENTS
from tests.economies import dense_coefficients, matrix_of, output_vector, sam, supply_use, symmetric
from tests.fisheries import catch, random_fishery

MONEY = {"money_year": 2026, "deflator": {2020: 80, 2026: 100}}
ECONOMIES = pytest.mark.parametrize("economy", [supply_use, symmetric])


def change(amount=None, **keys):
    return OutputChange(**{"region": "R1", "industry": "S2", "amount": amount} | keys)


def bought(amount, **keys):
    return [Purchase(**{"region": "R0", "commodity": "S1", "amount": amount} | keys)]


def mixed(matrix, injections, fixed=()):
    matrix = matrix.copy()
    matrix[list(fixed)] = 0
    return np.linalg.solve(np.eye(len(matrix)) - matrix, injections)


@pytest.mark.parametrize("method", [Supply, PriceQuantity])
@pytest.mark.parametrize("measure", ["jobs", "payroll"])
def test_a_shock_in_jobs_or_payroll(method, measure):
    table = supply_use()
    whole = (
        table.satellites[1, 0, 2]
        if measure == "jobs"
        else table.primary_inputs[1, COMPONENTS.index("labour"), 2]
    )
    output = -7 / whole * table.output[1, 2]
    impact = method(output=[change(-7, measure=measure)]).run(Model(table))
    expected = mixed(dense_coefficients(table, closed=True), output * np.eye(15)[6], [6])
    np.testing.assert_allclose(output_vector(impact), expected[:12])
    assert f"comes to {output:.6g} million of output" in " ".join(impact.notes)


def test_drawn_jobs():
    model, jobs = Model(supply_use()), Distribution("uniform", low=-30, high=-10)
    run = MonteCarlo(scenario=Supply(output=[change(jobs, measure="jobs")]), draws=11)
    expected = Supply(output=[change(np.median(run.sample(model)), measure="jobs")]).run(model)
    assert run.run(model).details["intervals"]["median"][0] == pytest.approx(output_vector(expected).sum())


def scenarios_at(factor):
    both = {"spending": bought(3 * factor, local=0.5), "sales": bought(2 * factor)}
    weighed = change(weight=-2000, price=1000 * factor, per="tonne")
    payroll, jobs = change(factor, industry="S0", measure="payroll"), change(4, industry="S1", measure="jobs")
    return [
        Demand(**both, income=[IncomeChange(region="R2", amount=5 * factor)]),
        Supply(output=[weighed]),
        Supply(output=[change(-2 * factor), payroll, jobs, change(industry="S3", percent=1)]),
        PriceQuantity(**both, output=[change(-2 * factor)]),
        NewIndustry(region="R0", industry="farm", output=9 * factor, like="S1", satellites={"jobs": 5}),
        replace(catch({"percent": -10}), **both),
    ]


@pytest.mark.parametrize(("stated", "plain"), list(zip(scenarios_at(1), scenarios_at(0.8), strict=True)))
def test_every_amount_of_money_is_converted_and_nothing_else(stated, plain):
    model = random_fishery(0).model()
    impact = replace(stated, **MONEY).run(model)
    pd.testing.assert_frame_equal(impact.effects, plain.run(model).effects)
    assert "Money of 2026 was converted to that of the tables, 2020, by a factor of 0.8" in impact.notes[-1]


def test_drawn_amounts_are_converted():
    model = Model(supply_use())
    stated = Demand(sales=bought(Distribution("uniform", low=5, high=10)), **MONEY)
    plain = Demand(sales=bought(Distribution("uniform", low=4, high=8)))
    runs = [MonteCarlo(scenario=each, draws=20).run(model).details["intervals"] for each in (stated, plain)]
    pd.testing.assert_frame_equal(*runs)


@ECONOMIES
def test_a_change_in_income(economy):
    table = economy()
    impact = Demand(income=[IncomeChange(region="R1", amount=10)]).run(Model(table))
    expected = mixed(dense_coefficients(table, closed=True), 10 * np.eye(15)[13])
    np.testing.assert_allclose(output_vector(impact, effect="induced"), expected[:12])
    assert not output_vector(impact, effect=["direct", "indirect"]).any()
    np.testing.assert_allclose(impact.totals()["household_income"], expected[12:])


def test_the_income_itself_is_direct():
    impact = Demand(income=[IncomeChange(region="R1", amount=10)]).run(Model(supply_use()))
    income = impact.totals("effect")["household_income"]
    assert income.get("direct") == pytest.approx(10) and not income.get("indirect")


@pytest.mark.parametrize("group", [None, "rich"])
def test_income_among_a_sams_households(group):
    table = sam()
    model = Model(table, endogenous=["labour", "capital", "households"])
    inside = [0, 1, 2, 3, 4, 5, 7, 8]
    totals = table.paid
    injections = np.zeros(len(inside))
    injections[-2:] = [0, 6] if group else 6 * totals[7:9] / totals[7:9].sum()
    expected = mixed((matrix_of(table) / totals)[np.ix_(inside, inside)], injections)
    impact = Demand(income=[IncomeChange(region="R0", group=group, amount=6)]).run(model)
    np.testing.assert_allclose(output_vector(impact), expected[:2])
    with pytest.raises(InputError, match='Did you mean "rich"'):
        Demand(income=[IncomeChange(region="R0", group="rick", amount=6)]).check(model)


@ECONOMIES
def test_held_industries_keep_their_level_in_every_effect(economy):
    table, held = economy(1), [1, 5, 9]
    sold = table.trade[1, :-1, 0] / table.trade[1, :, 0].sum() * 8
    first = (table.make / table.make.sum(axis=1, keepdims=True))[:, :, 1] * sold[:, None]
    first[0] += 5 * table.make[0, :, 2] / table.make[0, :, 2].sum()
    first = first.ravel()
    aimed, first[held] = first[held], 0
    impact = Demand(spending=bought(8), sales=bought(5, commodity="S2"), hold=["S1"], paths=5).run(
        Model(table)
    )
    np.testing.assert_allclose(output_vector(impact, effect="direct"), first)
    opened = output_vector(impact, effect=["direct", "indirect"])
    np.testing.assert_allclose(opened, mixed(dense_coefficients(table), first, held), atol=1e-12)
    closed = mixed(dense_coefficients(table, closed=True), np.pad(first, (0, 3)), held)
    np.testing.assert_allclose(output_vector(impact), closed[:12], atol=1e-12)
    assert "S1" not in {*impact.effects["account"], *impact.details["paths"]["account"]}
    assert f"{aimed[0]:.6g} on S1 in R0" in impact.warnings[0]


def test_hold_on_a_sam():
    table = sam()
    impact = Demand(spending=bought(4), hold=["a1"]).run(Model(table))
    shares = (matrix_of(table) / table.paid)[:4, :4]
    np.testing.assert_allclose(output_vector(impact), mixed(shares, [0, 0, 0, 4], [1])[:2], atol=1e-12)
    np.testing.assert_allclose(output_vector(impact, effect="direct"), [4 * shares[0, 3], 0])


@ECONOMIES
def test_a_stated_local_share(economy):
    table = economy()
    elsewhere = table.trade[1, 1:, 0] / table.trade[1, 1:, 0].sum()
    sold = 10 * np.array([0.7, *(0.3 * elsewhere[:-1])])
    first = (table.make / table.make.sum(axis=1, keepdims=True))[:, :, 1] * sold[:, None]
    impact = Demand(spending=bought(10, local=0.7)).run(Model(table))
    expected = mixed(dense_coefficients(table, closed=True), np.pad(first.ravel(), (0, 3)))
    np.testing.assert_allclose(output_vector(impact), expected[:12])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (Supply(output=[change(-1, measure="job")]), 'output, entry 1: .*Did you mean "jobs"'),
        (Supply(output=[change(-1e6, measure="jobs")]), "cannot lose 1,000,000 jobs: it has"),
        (Supply(output=[change(percent=-1, measure="jobs")]), "Give an amount of jobs alone"),
        (Supply(output=[change(-1, region=None, measure="jobs")]), "both a region and an industry"),
        (Supply(output=[change(measure="jobs")], contribution=True), "or no measure"),
        (Supply(output=[change(-1, measure="jobs")], **MONEY), "states no amount of money"),
        (Demand(sales=bought(1), money_year=2026), "money_year: .* no price index"),
        (Demand(sales=bought(1), **MONEY | {"money_year": 2027}), "no index for 2027"),
        (Demand(sales=bought(1), money_year=2026, deflator={2026: 1}), "2020, the year of the tables"),
        (Demand(sales=bought(1), money_year=2026, deflator={2020: 1, 2026: 0}), "above 0"),
        (Demand(sales=bought(1), deflator={2020: 1}), "Give money_year too"),
        (Demand(sales=bought(-1e4), **MONEY), "in the money of 2020: sales, entry 1: .* 8,000"),
        (Demand(sales=bought(1), hold=["S9"]), "hold, entry 1"),
        (Demand(income=[IncomeChange(region="R0", amount=-1e6)]), "income, entry 1: .* their whole income"),
        (Demand(income=[IncomeChange(region="R0", group="poor", amount=1)]), "group"),
    ],
)
def test_refusals(scenario, message):
    with pytest.raises(InputError, match=message):
        scenario.check(Model(supply_use()))


def test_income_needs_a_closed_model_and_a_shock_in_jobs_some_jobs():
    table = supply_use(closed=False)
    model = Model(table.with_blocks(satellites=0 * table.satellites))
    with pytest.raises(InputError, match="the model is open"):
        Demand(income=[IncomeChange(region="R0", amount=1)]).check(model)
    with pytest.raises(InputError, match="has 0 jobs, so that cannot be turned into output"):
        Supply(output=[change(3, measure="jobs")]).check(model)
