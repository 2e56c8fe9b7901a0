import numpy as np
import pytest

from mrio.errors import InputError, SolverError
from mrio.model import system
from mrio.model.blocks import SparseBlock
from mrio.model.full_sam import full_sam
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from mrio.tables.earnings import earnings_shares
from tests.economies import dense_coefficients, frame, one_region, supply_use, symmetric

KINDS = pytest.mark.parametrize("make", [supply_use, symmetric])


@KINDS
@pytest.mark.parametrize("closure", ["open", "closed"])
@pytest.mark.parametrize("iterative", [False, True])
def test_multipliers_are_the_column_sums_of_the_dense_inverse(make, closure, iterative, monkeypatch):
    if iterative:
        monkeypatch.setattr(system, "MOST_FACTORISED", 0)
        monkeypatch.setattr(system, "MOST_IN_FALLBACK", 0)
    table = make(3)
    matrix = dense_coefficients(table, closure == "closed")
    inverse = np.linalg.inv(np.eye(len(matrix)) - matrix)[:12, :12]
    rows = multipliers(Model(table)).query("closure == @closure")
    output, jobs = (rows[rows["measure"] == name] for name in ("output", "jobs"))
    np.testing.assert_allclose(output["value"], inverse.sum(axis=0), rtol=1e-10)
    np.testing.assert_allclose(
        output["own_region"], (inverse * np.kron(np.eye(3), np.ones((4, 4)))).sum(axis=0)
    )
    np.testing.assert_allclose(jobs["value"], (table.satellites[:, 0] / table.output).ravel() @ inverse)


@KINDS
def test_the_full_sam_balances(make):
    rules = frame("component industry workplace residence share", ["capital", "", "R0", "R1", 0.5])
    sam = full_sam(Model(make(), rules))
    paid, received = (sam.groupby(side, observed=False)["value"].sum() for side in ("payer", "receiver"))
    np.testing.assert_allclose(paid, received, atol=1e-9)


def test_earnings_take_own_rows_then_blank_ones_then_the_default():
    rules = frame(
        "component industry workplace residence share",
        ["labour", "", "R0", "R1", 0.3],
        ["labour", "S1", "R0", "R2", 0.6],
    )
    labour = earnings_shares(supply_use(), rules)[:, 0]
    assert [labour[0, 0].tolist(), labour[0, 1].tolist(), labour[1, 0].tolist()] == [
        [0, 0.3, 0],
        [0, 0, 0.6],
        [0, 1, 0],
    ]


def test_an_unbalanced_table_is_no_model():
    table = supply_use()
    with pytest.raises(InputError, match="R0, industry S0"):
        Model(table.with_blocks(value_added=table.primary_inputs * 1.01))


def test_an_unproductive_economy_names_its_columns():
    with pytest.raises(InputError, match=r"not productive.*1 in R \(1.3\) and 2 in R \(1.3\)"):
        Model(one_region([[60, 70], [70, 60]], [-30, -30]))


def test_one_loss_making_industry_does_not_make_the_economy_unproductive():
    rows = multipliers(Model(one_region([[0, 15], [1, 0]], [85, 9]))).query("measure == 'output'")
    np.testing.assert_allclose(rows["value"], np.array([1.01, 2.5]) / 0.985)


def test_an_income_that_is_too_low_is_refused_or_warned_of():
    table = supply_use()
    with pytest.raises(InputError, match="With households, the economy is not productive"):
        Model(table.with_blocks(income=table.income / 1000))
    assert "more than their total income" in Model(table.with_blocks(income=table.income * 0.7)).warnings()[0]


def test_an_iteration_that_falls_short_falls_back_or_fails(monkeypatch):
    model = Model(supply_use(sectors=20))
    monkeypatch.setattr(system, "MOST_FACTORISED", 0)
    monkeypatch.setattr(system, "MOST_STEPS", 1)
    monkeypatch.setattr(system, "MOST_ROUGH_STEPS", 1)
    np.testing.assert_allclose(model.open.solve(model.base_injections())[:60], model.output, rtol=1e-10)
    monkeypatch.setattr(system, "MOST_IN_FALLBACK", 0)
    with pytest.raises(SolverError):
        model.closed.solve(model.base_injections())


@pytest.mark.parametrize("owners", [False, True])
def test_multipliers_of_a_large_model_match_a_dense_inverse(owners):
    table = supply_use(regions=6, sectors=150)
    rules = frame("component workplace residence share", ("capital", "R0", "R1", 0.7)) if owners else None
    model, home = Model(table, rules), np.repeat(np.arange(6), 150)
    assert isinstance(model.structure.market_shares, SparseBlock)
    found = multipliers(model).query("measure == 'output'")
    for closure in ("open", "wages", "closed"):
        matrix = dense_coefficients(table, closed=closure != "open")
        if owners and closure == "closed":
            matrix[901, :150] += 0.7 * table.primary_inputs[0, 1] / table.output[0]
        inverse = np.linalg.inv(np.eye(len(matrix)) - matrix)[:900, :900]
        rows = found[found["closure"] == closure]
        np.testing.assert_allclose(rows["value"], inverse.sum(axis=0), rtol=1e-9)
        np.testing.assert_allclose(
            rows["own_region"], (inverse * (home[:, None] == home)).sum(axis=0), rtol=1e-9
        )


def test_a_wrong_guess_does_not_change_the_solution():
    model = Model(supply_use(regions=6, sectors=150))
    levels = model.system.solve(model.base_injections(closed=True), guess=np.ones((900, 1)))
    np.testing.assert_allclose(levels[:900], model.output, rtol=1e-9)
