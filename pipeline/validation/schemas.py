"""Pandera schemas of the tables in their tidy form."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pandera.pandas as pa

from mrio.arrays import Array
from mrio.tables.table import Table
from mrio.tables.tidy import value_columns

MOST_FAILURES = 200


def finite() -> pa.Check:
    return pa.Check(np.isfinite, error="is not finite", n_failure_cases=MOST_FAILURES, ignore_na=False)


def among(choices: Sequence[str], error: str) -> pa.Check:
    def is_known(column: "pd.Series[str]") -> "pd.Series[bool] | bool":
        # Coded rows can hold nothing but their categories, which are few.
        if isinstance(column.dtype, pd.CategoricalDtype) and set(column.cat.categories.tolist()) <= set(
            choices
        ):
            return True
        return column.isin(choices)

    return pa.Check(is_known, error=error, n_failure_cases=MOST_FAILURES)


def unique(keys: tuple[str, ...]) -> pa.Check:
    def first_of_its_key(frame: pd.DataFrame) -> "pd.Series[bool] | bool":
        # One number for each key is far quicker to compare than several columns of text.
        columns = [frame[key].astype("category").cat for key in keys]
        sizes = [len(each.categories) + 1 for each in columns]
        numbers: Array = np.zeros(len(frame), dtype=np.int32 if math.prod(sizes) < 2**31 else np.int64)
        for column, size in zip(columns, sizes, strict=True):
            numbers *= size
            numbers += column.codes.to_numpy()
        if (numbers[1:] > numbers[:-1]).all() or np.diff(np.sort(numbers)).all():
            return True
        return ~pd.Series(numbers, frame.index).duplicated()

    return pa.Check(first_of_its_key, error="is given more than once", n_failure_cases=MOST_FAILURES)


def block_schema(table: Table, block: str, dimensions: tuple[str, ...]) -> pa.DataFrameSchema:
    columns = {}
    for name in dimensions:
        columns[name] = pa.Column(checks=among(table.axes[name], f"has an unknown {name}"))
    columns[value_columns(block)[0]] = pa.Column(float, finite(), nullable=True)  # NaN fails as not finite
    return pa.DataFrameSchema(columns, checks=unique(dimensions), strict=True, name=block)


IDENTITY = pa.DataFrameSchema(
    {"gap": pa.Column(float, nullable=True), "allowed": pa.Column(float, nullable=True)},
    checks=pa.Check(
        lambda frame: frame["gap"].abs() <= frame["allowed"], error="does not balance", ignore_na=False
    ),
    name="identity",
)

CELLS = pa.DataFrameSchema({"value": pa.Column(float, finite(), nullable=True, required=False)})
