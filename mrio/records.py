"""Tidy data frames whose rows remember where they came from, so that errors can name the place.

A reader sets `frame.attrs["place"]` to, say, "tables/use.csv, line", and the index to the line numbers.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arguments import expect
from mrio.arrays import Array
from mrio.errors import InputError, Problems, attempt_all
from mrio.labels import listing, suggestion, unknown


def place(frame: pd.DataFrame, row: Hashable) -> str:
    return f"{frame.attrs.get('place', 'row')} {row}".strip()


def source(frame: pd.DataFrame) -> str:
    return str(frame.attrs.get("place", "")).rpartition(", ")[0] or "the data frame"


def prepared(
    frame: pd.DataFrame,
    name: str,
    codes: Sequence[str],
    numbers: Sequence[str],
    optional: Sequence[str] = (),
) -> pd.DataFrame:
    """`frame` with text codes and float numbers. An optional column may be absent or have blanks."""
    expect(name, frame, pd.DataFrame)
    absent = [column for column in (*codes, *numbers) if column not in frame and column not in optional]
    columns = [str(column) for column in frame.columns]
    if absent:
        raise InputError(
            *(f'{name} has no column "{column}". {suggestion(column, columns)}' for column in absent)
        )
    result = frame.copy(deep=False)
    result.attrs.setdefault("place", f"{name}, row")
    problems = Problems()
    for column in codes:
        result[column] = _as_text(frame[column]) if column in frame else ""
        if column not in optional:
            for row in result.index[result[column] == ""][:10]:
                problems.add(f"{place(result, row)}: the {column} is blank. Give a code.")
    for column in numbers:
        given = frame[column] if column in frame else pd.Series(np.nan, frame.index)
        result[column] = pd.to_numeric(given, errors="coerce").astype(float)
        faulty = ~(result[column].abs() <= limits.NUMBER) & (given.notna() | (column not in optional))
        for row, value in given[faulty].head(10).items():
            problems.add(
                f"{place(result, row)}: the {column} is {value}. Give a finite number of an ordinary size."
            )
    problems.raise_any()
    return result


def _as_text(column: "pd.Series[Any]") -> "pd.Series[Any]":
    if isinstance(column.dtype, pd.CategoricalDtype) and not column.hasnans:
        return column.cat.rename_categories(str)
    return column.astype(object).where(column.notna(), "").astype(str)


def positions(
    frame: pd.DataFrame, column: str, known: Sequence[str], what: str, blank: bool = False
) -> Array:
    """Where each row's code is among `known`. With `blank`, an empty code is allowed and gives -1."""
    given = frame[column]
    lookup = {code: index for index, code in enumerate(known)} | ({"": -1} if blank else {})
    if isinstance(given.dtype, pd.CategoricalDtype) and not given.hasnans:
        places = [lookup.get(code) for code in given.cat.categories.tolist()]
        if None not in places:
            return np.array(places, dtype=np.int64).take(given.cat.codes.to_numpy())
    numbers, found = pd.factorize(given)
    codes = found.tolist()
    problems = Problems()
    for number, code in enumerate(codes):
        if code not in lookup and len(problems.found) < 50:
            rows = frame.index[numbers == number]
            more = f" (and {len(rows) - 1} more)" if len(rows) > 1 else ""
            problems.add(f"{place(frame, rows[0])}{more}: {unknown(code, what, known)}")
    problems.raise_any()
    return np.array([lookup[code] for code in codes], dtype=np.int64)[numbers]


def all_positions(frame: pd.DataFrame, blank: str = "", **columns: tuple[Sequence[str], str]) -> list[Array]:
    """`positions` of several columns, each with its known codes and what one is. One column may have blanks."""
    return attempt_all(
        partial(positions, frame, name, *each, name == blank) for name, each in columns.items()
    )


def refuse_repeats(frame: pd.DataFrame, keys: Sequence[str]) -> None:
    repeated = frame[frame.duplicated(list(keys), keep=False)].head(200)
    Problems(
        f"{place(frame, listing([str(row) for row in rows.index]))}: "
        f"{', '.join(str(code) or '(blank)' for code in key)} is given more than once. "
        "Keep one line, or add them up."
        for key, rows in repeated.groupby(list(keys), sort=False, observed=True)
    ).raise_any()


def refuse_where(frame: pd.DataFrame, faulty: "Array | pd.Series[bool]", cause: str) -> None:
    """Raise for each faulty row. `cause` may name the row's columns in braces."""
    rows = frame[np.asarray(faulty)].head(50)
    Problems(
        f"{place(frame, row)}: {cause.format_map(values)}"
        for row, values in zip(rows.index, rows.to_dict("records"), strict=True)
    ).raise_any()


def refuse_odd_shares(frame: pd.DataFrame) -> None:
    """In the column `share`. Whether one may be blank is for `prepared` to say."""
    is_odd = (frame["share"] < 0) | (frame["share"] > 1)
    refuse_where(frame, is_odd, "the share is {share:g}. Give a fraction from 0 to 1.")


def checked_reliability(frame: pd.DataFrame) -> "pd.Series[float]":
    """The column `reliability`, where a blank is 1."""
    reliability = frame["reliability"].fillna(1.0)
    refuse_where(
        frame,
        (reliability <= 0) | (reliability > 1),
        "the reliability is {reliability:g}. Give a number above 0 and at most 1, where 1 means that the "
        "figure must hold.",
    )
    return reliability


def joined(frames: Sequence[pd.DataFrame | None]) -> pd.DataFrame | None:
    """The rows of all the frames that there are, each still under its own place."""
    present = [frame for frame in frames if frame is not None]
    if len(present) < 2:
        return next(iter(present), None)
    whole = pd.concat([frame.set_axis([place(frame, row) for row in frame.index]) for frame in present])
    whole.attrs["place"] = ""
    return whole
