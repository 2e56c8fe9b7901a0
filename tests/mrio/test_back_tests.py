"""Earlier tables brought to a later year's totals, against that year's published table."""

import pytest

from mrio.balance.matrix import balance_matrix
from mrio.errors import InfeasibleError
from tests import reference


@pytest.mark.parametrize(("first", "last", "expected"), [(2012, 2017, 11.047), (2017, 2022, 10.280)])
def test_bea_summary_use(shared, first, last, expected):
    prior, truth = reference.summary_use(shared, first), reference.summary_use(shared, last)
    assert prior.shape == (76, 91)
    assert reference.back_test(prior, truth) == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize(("group", "expected"), [(None, 1.640), (reference.region_of, 1.625)])
def test_wiod(shared, group, expected):
    prior, truth = reference.wiod(shared, 2010), reference.wiod(shared, 2011)
    assert reference.back_test(prior, truth, group) == pytest.approx(expected, abs=5e-4)


def test_wiod_sector_blocks_are_refused_when_hard_and_solved_when_soft(shared):
    prior, truth = reference.wiod(shared, 2010), reference.wiod(shared, 2011)
    with pytest.raises(InfeasibleError) as error:
        balance_matrix(prior, **reference.true_totals(truth, reference.sector_of))
    assert "block c25, c35" in error.value.conflict
    result = balance_matrix(prior, **reference.true_totals(truth, reference.sector_of, 0.9999))
    assert result.constraints.loc["block c25, c35", "residual"] == -1
    assert reference.error(result.matrix, truth) < 1.625


def test_a_known_cost_structure_recovers_fishings_multiplier(shared):
    found = reference.split_back_test(shared)
    errors = {name: abs(value / found["truth"] - 1) for name, value in found.items()}
    assert errors["weights"] == pytest.approx(errors["aggregate"], abs=1e-9)
    assert errors["all costs"] < 0.005
    assert errors["largest costs"] < errors["aggregate"] / 2
