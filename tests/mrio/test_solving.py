"""The iterative solver, against dense algebra."""

import numpy as np
import pytest

from mrio.errors import SolverError
from mrio.model import system
from mrio.model.blocks import Block, SharesBlock, per
from mrio.model.model import Model
from mrio.model.system import LinearSystem
from tests.economies import dense_coefficients, frame, supply_use

SIZE = 900
TABLE = supply_use(regions=6, sectors=150)


def system_of(matrix):
    accounts = slice(0, len(matrix))
    return LinearSystem([accounts], [Block(accounts, accounts, matrix[None])])


def mixed_model(matrix, injections, fixed):
    free = matrix.copy()
    free[fixed] = 0.0
    return np.linalg.solve(np.eye(len(matrix)) - free, injections)


def assert_close(found, expected, tolerance=1e-10):
    """Each column is judged by its own size."""
    assert (np.abs(found - expected).max(axis=0) <= tolerance * np.abs(expected).max(axis=0)).all()


@pytest.fixture
def single_precision_only(monkeypatch):
    monkeypatch.setattr(system, "MOST_STEPS", 0)
    monkeypatch.setattr(system, "MOST_IN_FALLBACK", 0)


@pytest.mark.usefixtures("single_precision_only")
@pytest.mark.parametrize("count", [1, 3, 8, 70])
@pytest.mark.parametrize("transposed", [False, True])
def test_columns_of_any_size_are_each_solved_to_their_own_precision(count, transposed):
    rng, model = np.random.default_rng(count), Model(TABLE)
    injections = np.zeros((model.system.size, count))
    injections[:906] = rng.normal(size=(906, count)) * 10.0 ** rng.integers(-60, 60, count)
    injections[:, 1:2] = 0.0
    matrix = dense_coefficients(TABLE, closed=True)
    found = (model.system.transposed if transposed else model.system).solve(injections)
    assert_close(found[:906], mixed_model(matrix.T if transposed else matrix, injections[:906], []))


@pytest.mark.parametrize("sectors", [10, 150])
@pytest.mark.parametrize("shocks", ["none", "one", "one and demand", "two", "the same"])
def test_each_column_may_have_exogenous_industries_of_its_own(sectors, shocks):
    table, rng, count = supply_use(regions=6, sectors=sectors), np.random.default_rng(0), 10
    model, core = Model(table), 6 * sectors
    injections, marks = np.zeros((model.open.size, count)), np.zeros((core, count), dtype=bool)
    for column in range(1, count):
        fixed = rng.choice(core, {"none": 0, "two": 2}.get(shocks, 1), replace=False)
        marks[fixed, column] = True
    if shocks == "the same":
        marks[:] = marks[:, 1:2]
    injections[:core][marks] = rng.normal(size=marks.sum())
    injections[: core + 6, : count if shocks in ("none", "one and demand") else int(shocks == "one")] += 0.5
    for closed, found in enumerate(model.solve_open_and_closed(injections, marks)):
        matrix = dense_coefficients(table, closed=bool(closed))
        for column in range(count):
            expected = mixed_model(
                matrix, injections[: len(matrix), column], np.flatnonzero(marks[:, column])
            )
            assert_close(found[:core, column], expected[:core])


@pytest.mark.parametrize("fixed", [[], [7]])
def test_closed_levels_follow_from_open_ones_without_iterating(fixed, monkeypatch):
    rules = frame("component workplace residence share", ("capital", "R0", "R1", 0.7))
    model, fixed = Model(TABLE, rules), np.array(fixed, dtype=int)
    injections = np.random.default_rng(0).normal(size=(model.open.size, 5))
    if fixed.size:
        injections[np.arange(len(injections)) != fixed] = 0.0
    expected = model.closed.solve(injections, fixed)
    monkeypatch.setattr(model.closed, "_rough_rounds", None)  # iterating would now fail
    assert_close(model.solve_open_and_closed(injections, fixed)[1], expected)


def _nearly_unproductive(rng):
    matrix = rng.random((SIZE, SIZE))
    return matrix / matrix.sum(axis=0) * (1 - 1e-8)


def _signed_with_empty_industries(rng):
    matrix = rng.normal(size=(SIZE, SIZE)) * 0.9 / np.sqrt(SIZE)
    matrix[::7] = matrix[:, ::7] = 0.0
    return matrix


def _one_long_ring(rng):
    return np.roll(np.eye(SIZE), 1, axis=0) * 0.999


@pytest.mark.parametrize("count", [1, 12])
@pytest.mark.parametrize(
    ("make", "tolerance"),
    [
        (_nearly_unproductive, 1e-5),  # its condition leaves no more digits to either side
        (_signed_with_empty_industries, 1e-9),
        (_one_long_ring, 1e-8),
    ],
)
def test_hard_systems_are_solved(make, tolerance, count):
    rng = np.random.default_rng(0)
    matrix, injections = make(rng), rng.random((SIZE, count))
    assert_close(system_of(matrix).solve(injections), mixed_model(matrix, injections, []), tolerance)


@pytest.mark.parametrize("unit", [1e-60, 1e60])
def test_a_table_beyond_the_range_of_single_precision_is_solved(unit):
    model = Model(TABLE.with_blocks(**{name: cells * unit for name, cells in TABLE.blocks.items()}))
    assert_close(model.system.solve(model.base_injections(closed=True))[:SIZE], model.output)


def test_hard_columns_with_their_own_exogenous_accounts_fall_back_one_by_one():
    matrix, injections = _one_long_ring(None), np.eye(SIZE, 2)
    expected = np.column_stack([mixed_model(matrix, injections[:, at], [at]) for at in range(2)])
    assert_close(system_of(matrix).solve(injections, injections > 0), expected, 1e-8)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("amount", [np.nan, np.inf])
def test_what_is_no_number_is_not_solved(amount):
    injections = np.ones((SIZE, 12))
    injections[3, 5] = amount
    with pytest.raises(SolverError):
        system_of(np.full((SIZE, SIZE), 0.5 / SIZE)).solve(injections)


@pytest.mark.parametrize("lowest_total", [-1.0, 0.0])
def test_a_block_of_shares_is_its_cells_divided_by_their_totals(lowest_total):
    rng = np.random.default_rng(0)
    amounts, totals, levels = rng.normal(size=(3, 4, 5)), rng.uniform(1, 2, (3, 5)), rng.random((15, 6))
    totals[1, 2] = lowest_total
    block, shares = SharesBlock(slice(0, 12), slice(12, 27), amounts, totals), per(amounts, totals)
    expected, absolute = ((cells @ levels.reshape(3, 5, 6)).reshape(12, 6) for cells in (shares, abs(shares)))
    np.testing.assert_allclose(block.times(levels), expected)
    np.testing.assert_allclose(block.rough.times(levels), expected, atol=1e-6)
    np.testing.assert_allclose(sum(part.times(levels) for part in block.absolute), absolute)
    np.testing.assert_allclose(block.transposed().times(np.eye(12)).T @ levels, expected)


def test_what_no_account_pays_for_is_the_injection():
    model = Model(TABLE)
    injections = model.accounts.vector(industries=np.arange(SIZE))
    np.testing.assert_allclose(
        model.system.unasked(model.system.solve(injections)), np.arange(SIZE), atol=1e-7
    )
