import cvxpy
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mrio.balance import solver
from mrio.balance.constraints import listed_sums
from mrio.balance.matrix import balance_matrix
from mrio.errors import InfeasibleError, InputError
from tests.economies import codes, frame

pytestmark = pytest.mark.slow

SEEDS = st.integers(0, 10**6)


def labelled(values):
    values = np.array(values, dtype=float)
    return pd.DataFrame(values, codes("r", len(values)), codes("c", values.shape[1]))


def balanced(values, rows, columns, **more):
    prior = labelled(values)
    return balance_matrix(prior, pd.Series(rows, prior.index), pd.Series(columns, prior.columns), **more)


def refusal(*arguments, **more):
    with pytest.raises(InfeasibleError) as error:
        balanced(*arguments, **more)
    return set(error.value.conflict), str(error.value)


def random_problem(seed, spread=0.5):
    """A prior with zeros and negative cells, and targets taken from a matrix with the same signs."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(2, 7, 2)
    prior = labelled(rng.lognormal(0, 1, shape) * rng.choice([1, 0, -1], shape, p=[0.65, 0.2, 0.15]))
    truth = prior * rng.lognormal(0, spread, shape)

    def lines(totals):
        known = totals.where(rng.random(len(totals)) < 0.8).to_numpy()
        return pd.DataFrame({"label": totals.index, "total": known, "group": np.arange(len(totals)) % 2})

    blocks = frame("row_group column_group total", [0, 0, truth.iloc[::2, ::2].sum().sum()], [1, 0, None])
    return prior, {"rows": lines(truth.sum(axis=1)), "columns": lines(truth.sum()), "blocks": blocks}


def test_the_gras_example_of_temurshoev_miller_and_bouwmeester_2013():
    result = balanced([[7, 3, 5, -3], [2, 9, 8, 0], [-2, 0, 2, 0]], [15, 26, -1], [9, 16, 17, -2])
    published = [[8.424, 3.375, 5.200, -2], [3.001, 12.625, 10.374, 0], [-2.425, 0, 1.425, 0]]
    np.testing.assert_allclose(result.matrix, published, atol=0.001)


def test_a_row_of_negative_cells():
    result = balanced([[6, 4], [-1, -3]], [12, -2], [7, 3])
    assert result.matrix.iat[0, 0] == pytest.approx(7.465856, abs=1e-6)
    factor = result.constraints["multiplier"]
    assert result.matrix.iat[0, 0] == pytest.approx(6 * factor["row r0"] * factor["column c0"])
    assert result.matrix.iat[1, 1] == pytest.approx(-3 / (factor["row r1"] * factor["column c1"]))
    assert result.iterations > 0
    assert result.constraints["residual"].abs().max() < 1e-12
    assert result.moved_most(1)[["row", "column"]].to_numpy().tolist() == [["r0", "c0"]]


def test_a_target_of_zero_empties_a_line_of_one_sign_and_nets_out_a_mixed_one():
    result = balanced([[1, 2], [3, -1], [4, 4]], [0, 0, 9], [6, 3]).matrix
    assert (result.iloc[0] == 0).all()
    assert result.iat[1, 0] == pytest.approx(-result.iat[1, 1])
    assert result.iat[1, 0] > 0


def test_totals_that_leave_a_cell_nothing_converge():
    np.testing.assert_allclose(balanced([[1, 1], [0, 1]], [1, 1], [1, 1]).matrix, np.eye(2), atol=1e-9)


@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_targets_in_another_unit_than_the_prior(factor):
    expected = balanced([[1, 2], [3, 4]], [4, 5], [6, 3]).matrix * factor
    result = balanced([[1, 2], [3, 4]], [4 * factor, 5 * factor], [6 * factor, 3 * factor]).matrix
    np.testing.assert_allclose(result, expected, rtol=1e-9)


def test_fixed_cells_keep_their_values_even_where_the_prior_was_zero():
    fixed = frame("row column value", ["r0", "c0", 2.5], ["r1", "c1", 0])
    result = balanced([[0, 2, 1], [3, 4, 1]], [6, 5], [6, 2, 3], fixed=fixed).matrix
    np.testing.assert_allclose(result, [[2.5, 2, 1.5], [3.5, 0, 1.5]])


def test_conflicting_sources_meet_nearer_the_more_reliable():
    sums = frame("rows columns total reliability", ["r0", "", 100, 0.999], ["r0", "c0 + c1", 104, 0.997])
    report = balance_matrix(labelled([[50, 51], [1, 1]]), sums=sums).constraints
    np.testing.assert_allclose(report["residual"], [1, -3], atol=0.05)


def test_a_lone_soft_target_closes_its_reliability_of_a_small_gap():
    rows = frame("label total reliability", ["r0", 101, 0.7])
    assert balance_matrix(labelled([[60, 40]]), rows).matrix.sum().sum() == pytest.approx(100.7, abs=0.01)


def test_the_identity_with_crossed_totals_names_a_row_and_its_column():
    conflict, message = refusal(np.eye(2), [1, 2], [2, 1])
    assert conflict in ({"row r0", "column c0"}, {"row r1", "column c1"})
    assert "disagree by 1" in message


@pytest.mark.parametrize("gap", [5, 1e-3, 1e-6])
def test_totals_that_disagree(gap):
    conflict, message = refusal([[1, 2], [3, 4]], [4, 6 + gap], [5, 5])
    assert len(conflict) == 4
    assert f"disagree by {gap:g}" in message


def test_a_target_for_an_empty_line():
    conflict, message = refusal([[1, 2], [0, 0]], [2, 1], [1, 2])
    assert conflict == {"row r1"}
    assert "all its cells are zero" in message
    assert "starting value" in message


def test_a_sign_that_cannot_be_reached():
    conflict, message = refusal([[1, 2], [3, 4]], [-1, 11], [5, 5])
    assert conflict == {"row r0"}
    assert "signs are kept" in message


def test_a_line_emptied_by_a_target_of_zero():
    assert refusal([[1, 0], [1, 1]], [1, 1], [0, 2])[0] in ({"row r0", "column c0"}, {"row r1", "column c1"})


@pytest.mark.parametrize("size", [6, 900])
def test_a_pattern_of_zeros_is_named_by_the_few_lines_that_block(size):
    prior = np.random.default_rng(0).uniform(1, 2, (size, size))
    prior[:2, 1:] = 0
    rows, columns = prior.sum(axis=1), prior.sum(axis=0)
    rows[:2] = 0.6 * columns[0]
    rows[2:] *= (columns.sum() - rows[:2].sum()) / rows[2:].sum()
    conflict, message = refusal(prior, rows, columns)
    assert conflict == {"row r0", "row r1", "column c0"}
    assert "zeros" in message


def test_unknown_labels_and_values_that_are_not_finite_are_named():
    with pytest.raises(InputError, match='"r9" is not a row of the prior'):
        balance_matrix(labelled([[1]]), {"r9": 1})
    with pytest.raises(InputError, match="r0, c1 is nan"):
        balance_matrix(labelled([[1, np.nan]]), {"r0": 1})


@given(SEEDS, st.booleans())
def test_the_optimum_equals_cvxpys(seed, soft):
    prior, targets = random_problem(seed)
    start = prior.to_numpy()
    size = cvxpy.Variable(start.shape, nonneg=True)
    cells = cvxpy.multiply(np.sign(start), size)
    objective = cvxpy.sum(cvxpy.kl_div(size, np.where(start == 0, 1, np.abs(start))))
    constraints = [cvxpy.sum(cells[::2, ::2]) == targets["blocks"]["total"][0]]
    for name, axis in [("rows", 1), ("columns", 0)]:
        totals = targets[name]["total"].dropna()
        constraints += [cvxpy.sum(cells, axis=axis)[index] == total for index, total in totals.items()]
    if soft:
        targets["sums"] = frame("rows columns total reliability", ["r0 + r1", "c1", 3.0, 0.8])
        variance = max(3.0, np.abs(start[:2, 1]).sum()) * 0.2 / 0.8
        objective += cvxpy.square(cvxpy.sum(cells[:2, 1]) - 3.0) / (2 * variance)
    cvxpy.Problem(cvxpy.Minimize(objective), constraints).solve(
        "CLARABEL", tol_gap_abs=1e-11, tol_gap_rel=1e-11
    )
    np.testing.assert_allclose(balance_matrix(prior, **targets).matrix, cells.value, atol=2e-4, rtol=2e-4)


@given(SEEDS)
def test_signs_and_zeros_are_kept_even_far_from_the_prior(seed):
    prior, targets = random_problem(seed, spread=2)
    result = balance_matrix(prior, **targets)
    assert (np.sign(result.matrix) == np.sign(prior)).all().all()
    assert result.constraints["residual"].abs().max() < 1e-9 * max(result.matrix.abs().sum().sum(), 1)


@given(SEEDS)
def test_a_table_that_already_fits_is_unchanged(seed):
    prior, targets = random_problem(seed, spread=0)
    result = balance_matrix(prior, **targets)
    assert result.iterations == 0
    pd.testing.assert_frame_equal(result.matrix, prior, check_exact=True)


@given(SEEDS, st.sampled_from([1e-6, 1e3, 1e9]))
def test_the_order_of_labels_and_the_unit_do_not_matter(seed, unit):
    prior, targets = random_problem(seed)
    targets["rows"]["reliability"] = 0.9
    other = {name: rows.assign(total=rows["total"] * unit)[::-1] for name, rows in targets.items()}
    shuffled = prior.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=1) * unit
    result = balance_matrix(shuffled, **other).matrix.loc[prior.index, prior.columns] / unit
    np.testing.assert_allclose(result, balance_matrix(prior, **targets).matrix, rtol=1e-7, atol=1e-9)


@given(SEEDS)
def test_random_targets_are_met_or_refused_with_a_real_and_minimal_conflict(seed):
    prior, _ = random_problem(seed)
    rng = np.random.default_rng(seed)
    rows, columns = (rng.uniform(0.1, 3, count) for count in prior.shape)
    columns *= rows.sum() / columns.sum()
    totals = {"row": pd.Series(rows, prior.index), "column": pd.Series(columns, prior.columns)}

    def solvable(labels):
        cells = cvxpy.multiply(np.sign(prior.to_numpy()), cvxpy.Variable(prior.shape, nonneg=True))
        sums = {"row": cvxpy.sum(cells, axis=1), "column": cvxpy.sum(cells, axis=0)}
        wanted = [sums[kind][int(code[1:])] == totals[kind][code] for kind, code in map(str.split, labels)]
        return np.isfinite(cvxpy.Problem(cvxpy.Minimize(0), wanted).solve("HIGHS"))

    try:
        np.testing.assert_allclose(
            balance_matrix(prior, *totals.values()).matrix.sum(axis=1), rows, rtol=1e-8
        )
    except InfeasibleError as error:
        assert not solvable(error.conflict)
        if len(error.problems) == 1 and "disagree" not in str(error):
            assert all(solvable(set(error.conflict) - {label}) for label in error.conflict)


@given(SEEDS)
def test_conjugate_gradients_agree_with_factorisation(seed):
    prior, targets = random_problem(seed)
    expected = balance_matrix(prior, **targets).matrix
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(solver, "MOST_FACTORISED", 0)
        np.testing.assert_allclose(balance_matrix(prior, **targets).matrix, expected, rtol=1e-7, atol=1e-9)


def test_very_reliable_targets_in_gross_conflict_still_converge():
    rows = frame("label total reliability", ["r0", 30, 0.999999], ["r1", -8, 0.999999])
    result = balance_matrix(labelled([[1, 2], [3, 4]]), rows, {"c0": 4, "c1": 6}).matrix
    np.testing.assert_allclose(result, [[4, 6], [0, 0]], atol=1e-8)


def test_the_order_of_a_constraints_cells_does_not_matter():
    prior = np.array([5.0, -2, 1])
    forward, backward = (
        solver.solve(prior, listed_sums([np.array(cells)], 3, [6], ["sum"], [1])).values
        for cells in ([0, 1], [1, 0])
    )
    np.testing.assert_allclose(forward, backward)
    assert forward[:2].sum() == pytest.approx(6)


@pytest.mark.parametrize("link", [1, 1e-3, 1e-6, 0])
def test_scaling_a_large_matrix_agrees_with_the_general_solver(link):
    rng, region = np.random.default_rng(0), np.repeat(np.arange(6), 40)
    prior = pd.DataFrame(rng.lognormal(0, 1, (240, 240)) * np.where(region[:, None] == region, 1, link))
    prior.iloc[3], prior[5] = 0.0, 0.0
    later = prior * rng.lognormal(0, 0.3, prior.shape)
    totals = later.sum(axis=1), later.sum(axis=0)
    scaled = balance_matrix(prior, *totals)
    general = balance_matrix(prior, *totals, fixed=pd.DataFrame({"row": [3], "column": [5], "value": [0]}))
    np.testing.assert_allclose(scaled.matrix, general.matrix, rtol=1e-6 / max(link * 1e3, 1e-3))
    np.testing.assert_allclose(scaled.matrix.sum(axis=1), totals[0], rtol=1e-10)
    factors = scaled.constraints["multiplier"].to_numpy()
    np.testing.assert_allclose(scaled.matrix, prior * factors[:240, None] * factors[240:])
    with pytest.raises(InputError):
        balance_matrix(prior, totals[0] * 1.01, totals[1])
