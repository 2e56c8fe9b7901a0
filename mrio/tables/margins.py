"""What a buyer pays, split into the producer's value, trade and transport margins, and taxes."""

import pandas as pd

from mrio.errors import InputError
from mrio.labels import figure
from mrio.records import positions, prepared, refuse_repeats, source
from mrio.tables.table import Table

TAXES = "taxes"


def checked_margins(table: Table, margins: pd.DataFrame) -> pd.DataFrame:
    """Shares of the purchaser's price, in the columns region, commodity, margin and share.

    A margin is the commodity that supplies it, or `taxes`. A blank region stands for those not listed.
    """
    keys = ["region", "commodity", "margin"]
    frame = prepared(margins, "margins", keys, ["share"], optional=["region"])
    positions(frame, "region", table.regions, "a region", blank=True)
    positions(frame, "commodity", table.commodities, "a commodity")
    positions(frame, "margin", (*table.commodities, TAXES), f"a commodity or {TAXES}")
    refuse_repeats(frame, keys)
    totals = frame.groupby(keys[:2], observed=True)["share"].sum()
    if totals.max() > 1 + 1e-6:
        raise InputError(
            f"{source(frame)}: the shares of {totals.idxmax()!s} sum to {figure(totals.max())}. They are "
            f"fractions of the price."
        )
    return frame


def price_parts(margins: pd.DataFrame | None, region: str, commodity: str) -> dict[str, float]:
    """The share of the price that goes to each commodity, its own included, and to taxes."""
    rows = margins
    if rows is not None:
        rows = rows[(rows["commodity"] == commodity) & rows["region"].isin([region, ""])]
    if rows is None or rows.empty:
        raise InputError(
            f"the margins on {commodity} are not known, so purchasers' prices cannot be split. Give a margins file, "
            "with a share of 0 if it has none."
        )
    rows = rows[rows["region"] == region] if (rows["region"] == region).any() else rows
    parts = dict(zip(rows["margin"], rows["share"], strict=True))
    return {**parts, commodity: parts.get(commodity, 0.0) + 1 - sum(parts.values())}
