"""Totals left in a table: recognised by their label, checked against their parts, and never a sector."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import Problems
from mrio.findings import Finding
from mrio.labels import figure, is_total
from mrio.records import place, source
from mrio.tables.accounts import rounding_allowance, rounding_unit


def misfits(stated: Array, sums: Array, sizes: Array, counts: Array, unit: float) -> Array:
    """Where a stated total is further from the sum of its parts than rounding explains."""
    return np.asarray(np.abs(stated - sums) > rounding_allowance(sizes, counts + 1, unit))


def wrong_total(where: str, stated: float, parts: float) -> str:
    return f"{where}: the total is {figure(stated)}, but its parts sum to {figure(parts)}. Mend it, or remove it."


def without_totals(
    frame: pd.DataFrame,
    keys: Sequence[str],
    value: str,
    findings: list[Finding],
    variants: Sequence[pd.DataFrame] = (),
) -> pd.DataFrame:
    """The records that are not totals, once those that are have been checked.

    A total may also be the sum of the records in one of `variants`.
    """
    labels = {
        key: [code for code in frame[key].unique() if is_total(str(code))] for key in keys if key in frame
    }
    if not any(labels.values()):
        return frame

    def are_totals(rows: pd.DataFrame) -> "pd.Series[bool]":
        return pd.DataFrame({key: rows[key].isin(found) for key, found in labels.items()}).any(axis=1)

    totals = frame[are_totals(frame) & frame[value].notna()]
    unit = rounding_unit([frame[value].dropna().to_numpy()])
    problems = Problems()
    # Totals that name the same columns are checked together.
    names = [
        tuple(key for key, code in zip(labels, codes, strict=True) if code and not is_total(str(code)))
        for codes in totals[list(labels)].to_numpy()
    ]
    for named in dict.fromkeys(names):
        rows = totals[[each == named for each in names]]
        sums = [_sums(parts[~are_totals(parts)], rows, list(named), value) for parts in (frame, *variants)]
        wrong = np.all([misfits(rows[value].to_numpy(), *each, unit) for each in sums], axis=0)
        for index in np.flatnonzero(wrong)[:20].tolist():
            stated = rows[value].iloc[index]
            problems.add(wrong_total(place(frame, rows.index[index]), stated, sums[0][0][index]))
        for row in rows.index[np.isnan(sums[0][0])][:20]:
            problems.add(
                f"{place(frame, row)}: this total has a blank part, so it cannot be checked. Remove it. To "
                f"impose it, give it as a sum."
            )
    problems.raise_any()
    findings.append(Finding("its totals were recognised, checked and left out.", place=source(frame)))
    return frame[~are_totals(frame)]


def _sums(
    parts: pd.DataFrame, totals: pd.DataFrame, keys: list[str], value: str
) -> tuple[Array, Array, Array]:
    """For each total: its parts' sum, which is NaN if one is unknown, their size, and their number."""
    amounts = parts[value]
    figures: dict[str, Any] = {"sum": amounts, "size": amounts.abs(), "count": 1, "unknown": amounts.isna()}
    sums = parts[keys].astype(str).assign(all=0, **figures).groupby([*keys, "all"], as_index=False).sum()
    found = totals[keys].astype(str).assign(all=0).merge(sums, how="left", on=[*keys, "all"]).fillna(0)
    known = found["sum"].where(found["unknown"] == 0)
    return known.to_numpy(), found["size"].to_numpy(), found["count"].to_numpy()
