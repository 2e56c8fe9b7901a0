"""Pandera schemas of a fishery's files, from the same forms that the Python API checks."""

import pandas as pd
import pandera.pandas as pa

from mrio.errors import Problems
from mrio.fishery.forms import Form, Rule
from mrio.records import place
from pipeline.files.records import Layout
from pipeline.validation.checks import failing_rows
from pipeline.validation.schemas import MOST_FAILURES


def layout_of(form: Form) -> Layout:
    return Layout(form.codes, form.numbers, form.optional)


def schema_of(form: Form) -> pa.DataFrameSchema:
    def check(rule: Rule) -> pa.Check:
        return pa.Check(
            lambda rows: ~rule.broken(rows), error=rule.cause, ignore_na=False, n_failure_cases=MOST_FAILURES
        )

    columns = {name: pa.Column() for name in form.codes}
    columns |= {name: pa.Column(float, nullable=name in form.optional) for name in form.numbers}
    return pa.DataFrameSchema(columns, checks=list(map(check, form.rules)), strict=True, name=form.name)


def validated(frame: pd.DataFrame, form: Form) -> pd.DataFrame:
    frame = form.prepared(frame)
    failures = failing_rows(schema_of(form), frame.reset_index(drop=True))
    Problems(
        cause if row is None else f"{place(frame, frame.index[row])}: {cause.format_map(frame.iloc[row])}"
        for row, cause in sorted(failures, key=lambda failure: failure[0] or 0)
    ).raise_any()
    return frame
