"""Measuring which output, value added and jobs figures a step has moved."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.findings import MOST_PARTS, Finding, doubt, largest
from mrio.labels import figure, listing
from mrio.tables.table import Table

KEYS = ["region", "account", "measure"]
NOISE = 1e-9  # of a figure: what the solvers leave
FAR = 0.05  # of a figure
ALL = "(all)"


@dataclass(frozen=True)
class Grouping:
    """Codes under which to sum a table's figures, so that dividing or merging them is no move."""

    regions: Mapping[str, str] = field(default_factory=dict)
    industries: Mapping[str, str] = field(default_factory=dict)


AS_THEY_ARE = Grouping()


def figures_of(table: Table, grouping: Grouping = AS_THEY_ARE) -> "pd.Series[float]":
    measures = ["output", "value_added", *table.indicators]
    values = np.concatenate([table.output[:, None], table.value_added[:, None], table.satellites], axis=1)
    codes = [
        [grouping.regions.get(code, code) for code in table.regions],
        [grouping.industries.get(code, code) for code in table.industries],
        measures,
    ]
    index = pd.MultiIndex.from_product(codes, names=KEYS)
    return pd.Series(values.transpose(0, 2, 1).ravel(), index).groupby(KEYS, sort=False).sum()


def moves(before: "pd.Series[float]", after: "pd.Series[float]") -> pd.DataFrame:
    """The figures that differ, in the columns KEYS, before and after. A measure that is new has not moved."""
    if before.equals(after):
        before, after = before.iloc[:0], after.iloc[:0]
    both = pd.concat({"before": before, "after": after}, axis=1).fillna(0.0).reset_index()
    both = both[both["measure"].isin(before.index.get_level_values("measure"))]
    size = both[["before", "after"]].abs().max(axis=1)
    # A figure that is zero has no size of its own.
    least = 1e-6 * size.groupby(both["measure"]).transform("max")
    return both[(both["after"] - both["before"]).abs() > NOISE * np.maximum(size, least)]


def summary(moved: pd.DataFrame) -> str:
    """One or two sentences, from the measurement alone."""
    if moved.empty:
        return "Output and value added are unchanged."
    kept = [name for name in ("output", "value_added") if name not in set(moved["measure"])]
    unchanged = (
        f"{listing(kept).replace('_', ' ').capitalize()} {'is' if len(kept) == 1 else 'are'} unchanged. "
        * bool(kept)
    )
    money = moved[moved["measure"].isin(["output", "value_added"])]
    rows = money if len(money) else moved
    most = rows.iloc[int((rows["after"] - rows["before"]).abs().to_numpy().argmax())]
    count = f"{len(moved):,} {'figure' if len(moved) == 1 else 'figures'}"
    return f"{unchanged}{count} moved, and most of all {_worded(*most[[*KEYS, 'before', 'after']])}."


def _worded(region: str, account: str, measure: str, before: float, after: float) -> str:
    return (
        f"the {measure.replace('_', ' ')} of {account} in {region}, from {figure(before)} to {figure(after)}"
    )


def far_moves(moved: pd.DataFrame, step: str, rounding: float) -> tuple[Finding, ...]:
    """A doubt for each figure that `step` moved far, and by more than the rounding of a few cells."""
    size = (moved["after"] - moved["before"]).abs()
    rows = moved.assign(size=size, share=ratio(size, moved[["before", "after"]].abs().max(axis=1)))
    rows = rows[(rows["share"] > FAR) & (size > 5 * rounding)].nlargest(MOST_PARTS, "size")
    return largest(
        doubt(
            f"{step} moved {_worded(region, account, measure, before, after)}.",
            region=region,
            account=account,
            measure=measure,
            size=amount,
            share=share,
        )
        for region, account, measure, before, after, amount, share in rows[
            [*KEYS, "before", "after", "size", "share"]
        ].to_numpy()
    )
