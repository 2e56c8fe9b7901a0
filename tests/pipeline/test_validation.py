import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError, SolverError
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from mrio.tables.tidy import to_frames
from pipeline.results.validate import validate_rows
from pipeline.validation.checks import failing_rows, validate_cells, validate_identities
from pipeline.validation.schemas import block_schema
from tests.economies import supply_use


def with_cells(table, block, changes):
    values = table.blocks[block].copy()
    for cell, change in changes.items():
        values[cell] += change
    return table.with_blocks(**{block: values})


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_value_that_is_not_finite_is_named(value):
    with pytest.raises(InputError, match=r"use\[R1, S2, S3\] is not finite"):
        validate_cells(with_cells(supply_use(), "use", {(1, 2, 3): value}), "test")


def test_repeated_keys_and_unknown_codes_fail_the_schema():
    table = supply_use()
    make = to_frames(table)["make"].astype({"region": str})
    make = pd.concat([make, make.iloc[[0]], make.iloc[[1]].assign(region="Mars")], ignore_index=True)
    faults = dict(failing_rows(block_schema(table, "make", table.DIMENSIONS["make"]), make))
    assert faults == {len(make) - 2: "is given more than once", len(make) - 1: "has an unknown region"}


def test_gaps_are_reported_together_by_region_and_code():
    table = with_cells(supply_use(), "use", {(0, 1, 2): 3.0, (2, 0, 4): 0.001})
    with pytest.raises(InputError) as error:
        validate_identities(table, "test")
    assert [problem.split(":")[0] for problem in error.value.problems] == [
        "R0, industry S2",
        "R0, use of S1",
        "R2, use of S0",
    ]


def test_rounding_allows_small_gaps_only():
    assert validate_identities(with_cells(supply_use(), "use", {(0, 1, 2): 0.1}), "test", rounding=0.1)
    with pytest.raises(InputError, match="balance = true"):
        validate_identities(with_cells(supply_use(), "use", {(0, 1, 2): 0.5}), "test", rounding=0.1)


def test_results_that_are_not_finite_are_never_stored():
    model = Model(supply_use())
    rows = multipliers(model)
    rows.loc[3, "value"] = np.inf
    with pytest.raises(SolverError, match="not finite"):
        validate_rows("multipliers", rows)
