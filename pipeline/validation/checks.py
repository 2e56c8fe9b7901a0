"""Validating a table after a stage. All failures are reported together."""

import numpy as np
import pandas as pd
import pandera.pandas as pa

from mrio.arrays import ratio
from mrio.errors import InputError, Problems
from mrio.tables.accounts import Gaps, RoundedZeros, gaps, impossible_totals
from mrio.tables.plausibility import impossible_shares, negative_jobs
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.table import Identity, Table
from mrio.tables.tidy import to_frames
from pipeline.files.keys import Record
from pipeline.validation.schemas import IDENTITY, block_schema

REMEDY = (
    "Mend the tables. If they are rounded more coarsely than they look, set rounding under [tables]. "
    "To spread the gaps over the cells, set balance = true there."
)


class Check(Record):
    """A check that passed. One that fails stops the run."""

    stage: str
    check: str
    tested: int
    largest_gap: float | None = None  # as a share of the account


def failing_rows(schema: pa.DataFrameSchema, frame: pd.DataFrame) -> list[tuple[int | None, str]]:
    """The rows that fail, each with the check's wording. None stands for the frame as a whole."""
    try:
        schema.validate(frame, lazy=True, inplace=True)
    except pa.errors.SchemaErrors as errors:
        cases = errors.failure_cases.drop_duplicates(["index", "check"])
        return [
            (None, f"{check} ({case})") if pd.isna(row) else (int(row), check)
            for row, check, case in zip(cases["index"], cases["check"], cases["failure_case"], strict=True)
        ]
    return []


def validate_cells(table: Table, stage: str, valid: Table | None = None) -> list[Check]:
    """Known codes, unique keys, finite values, and no total that is impossible.

    The cells of a block are not checked again if it is the same in `valid`, a table that has passed.
    """
    problems, cells = Problems(), 0
    earlier = valid.blocks if valid and valid.axes == table.axes else {}
    same = [name for name, values in earlier.items() if np.array_equal(values, table.blocks.get(name, ()))]
    for block, frame in to_frames(table, but=same).items():
        if block not in table.blocks:
            continue
        cells += len(frame)
        for row, fault in failing_rows(block_schema(table, block, tuple(frame.columns[:-1])), frame):
            codes = "" if row is None else ", ".join(map(str, frame.iloc[row, :-1]))
            problems.add(f"{block}[{codes}] {fault}.")
    problems.raise_any()
    Problems([*impossible_totals(table), *negative_jobs(table)]).raise_any()
    return (
        [Check(stage=stage, check="Codes are known, keys unique and values finite", tested=cells)]
        if cells
        else []
    )


def validate_shares(table: Table) -> None:
    """Supply and use tables source every purchase by their trade shares, which must lie from 0 to 1."""
    if isinstance(table, SupplyUseTable):
        Problems(impossible_shares(table)).raise_any()


def validate_identities(
    table: Table, stage: str, rounding: float | None = None, zeros_too: RoundedZeros = False
) -> list[Check]:
    """The accounting identities: exactly, or to within a source's `rounding`."""
    found = gaps(table, rounding, zeros_too)
    faults = [fault for each in found for fault in _faults(table, each)]
    if faults:
        raise InputError(*faults, *([] if rounding is None else [REMEDY]))
    return [
        Check(
            stage=stage,
            check=_wording(each.identity) + ("" if rounding is None else ", within rounding"),
            tested=each.gap.size,
            largest_gap=float(np.abs(ratio(each.gap, each.size)).max()),
        )
        for each in found
    ]


def _wording(identity: Identity) -> str:
    subject = identity.name.replace(" of", " of a commodity")
    return f"For each region's {subject}, {identity.receipts_name} and {identity.outlays_name} agree"


def _faults(table: Table, each: Gaps) -> list[str]:
    frame = pd.DataFrame({"gap": each.gap.ravel(), "allowed": each.allowed.ravel()})
    rows = [row for row, _ in failing_rows(IDENTITY, frame) if row is not None]
    return [each.describe(table, *cell) for cell in each.worst_first(rows)]
