"""Totals left in a table: recognised by their label, checked against their parts, and never a sector."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import Problems
from mrio.labels import figure
from mrio.records import place
from mrio.tables.accounts import rounding_allowance, rounding_unit

TOTAL = re.compile(
    r"((grand|sub|row|column|col)[ _-]?)?(totals?|totale|totaal|totalt|sum|summe|suma|gesamt|insgesamt|i alt)[:.]?"
    r"|totals?[ _](all|use|uses|output|outputs|input|inputs|supply|demand|value[ _]added)",
    re.I,
)


def is_total(label: str) -> bool:
    return TOTAL.fullmatch(label) is not None


def misfits(stated: Array, sums: Array, sizes: Array, counts: Array, unit: float) -> Array:
    """Where a stated total is further from the sum of its parts than rounding explains."""
    return np.asarray(np.abs(stated - sums) > rounding_allowance(sizes, counts + 1, unit))


def wrong_total(where: str, stated: float, parts: float) -> str:
    return f"{where}: the total is {figure(stated)}, but its parts sum to {figure(parts)}. Mend it, or remove it."


def without_totals(frame: pd.DataFrame, keys: Sequence[str], value: str, notes: list[str]) -> pd.DataFrame:
    """The records that are not totals, once those that are have been checked."""
    labels = {
        key: [code for code in frame[key].unique() if is_total(str(code))] for key in keys if key in frame
    }
    if not any(labels.values()):
        return frame
    marked = pd.DataFrame({key: frame[key].isin(found) for key, found in labels.items()})
    parts, totals = frame[~marked.any(axis=1)], frame[marked.any(axis=1)]
    unit = rounding_unit([frame[value].dropna().to_numpy()])
    problems = Problems()
    for line, row in totals[totals[value].notna()].iterrows():
        chosen = parts
        for key in labels:
            if row[key] and not is_total(str(row[key])):
                chosen = chosen[chosen[key] == row[key]]
        numbers = chosen[value].to_numpy()
        if misfits(row[value], numbers.sum(), np.abs(numbers).sum(), np.array(len(numbers)), unit):
            problems.add(wrong_total(place(frame, line), row[value], numbers.sum()))
    problems.raise_any()
    notes.append(
        f"{place(frame, totals.index[0])}: {len(totals)} totals were recognised, checked and left out."
    )
    return parts
