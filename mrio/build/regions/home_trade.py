"""For tables that have their regions but no trade between them: how much of their trade stays within the nation."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems
from mrio.findings import Finding, warning
from mrio.labels import figure, listing
from mrio.records import positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.roles import EXPORTS, IMPORTS
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

WORTH_A_WARNING = 0.05  # of the trade within the nation


@dataclass(frozen=True, eq=False)
class HomeTrade:
    """By region and commodity, the part of its trade with abroad that is in truth within the nation."""

    sold: Array
    bought: Array
    has_own_supply: bool  # the tables say what each region buys from itself, so none of this is that


NationalTrade: TypeAlias = Array | HomeTrade


def home_trade(
    table: Table, foreign: pd.DataFrame | float, has_own_supply: bool, rounding: float = 0.0
) -> tuple[HomeTrade, tuple[Finding, ...]]:
    """`foreign` has the columns commodity, flow, value and perhaps region, or is the foreign share of exports."""
    if not (table.REGIONALISABLE or isinstance(table, SymmetricTable)):
        raise InputError("Trade between a SAM's regions cannot be estimated. Use supply and use tables.")
    if between := (np.abs(table.trade[:, :-1, :-1]) * ~np.eye(len(table.regions), dtype=bool)).sum():
        raise InputError(
            f"the tables already have trade of {figure(between)} between their regions. Remove [regions] and [trade]."
        )
    exports, imports = table.trade[:, :-1, -1].T.clip(min=0), table.trade[:, -1, :-1].T.clip(min=0)
    if isinstance(foreign, pd.DataFrame):
        frame = prepared(foreign, "foreign", ["region", "commodity", "flow"], ["value"], optional=["region"])
        positions(frame, "flow", (EXPORTS, IMPORTS), "a flow")
        refuse_repeats(frame, ["region", "commodity", "flow"])
        refuse_where(frame, frame["value"] < 0, "{flow} cannot be negative.")
        sold = exports - _foreign(table, frame, EXPORTS, exports, rounding)
        bought = imports - _foreign(table, frame, IMPORTS, imports, rounding)
        claimed = np.maximum(sold.sum(axis=0), bought.sum(axis=0))
        notes = _unlisted(table, frame, exports + imports)
    else:
        sold, bought = exports * (1 - foreign), imports
        claimed = sold.sum(axis=0)
        cause = f"Of every region's exports of every commodity, {foreign:.0%} are taken to leave the nation."
        notes = [Finding(cause, "If the nation's exports and imports are known, give them as foreign.")]
    sold, bought = _matched(sold, bought, has_own_supply)
    gaps = claimed - sold.sum(axis=0)
    if gaps.sum() > 1e-6 * claimed.sum():
        largest = [table.commodities[at] for at in np.argsort(-gaps)[:3] if gaps[at] > 1e-3 * gaps.sum()]
        cause = (
            f"Of {figure(claimed.sum())} in sales or purchases within the nation, {figure(gaps.sum())} has no "
            f"region on the other side, and stays trade with abroad. Most is in {listing(largest)}."
        )
        kind = warning if gaps.sum() > WORTH_A_WARNING * claimed.sum() else Finding
        notes.append(
            kind(cause, "Check the foreign trade, and that all regions are there.", size=float(gaps.sum()))
        )
    return HomeTrade(sold, bought, has_own_supply), tuple(notes)


def _unlisted(table: Table, frame: pd.DataFrame, traded: Array) -> list[Finding]:
    listed = set(positions(frame, "commodity", table.commodities, "a commodity").tolist())
    absent = [table.commodities[at] for at in np.flatnonzero(traded.any(axis=0)) if at not in listed]
    cause = (
        f"{source(frame)} has no line for {listing(absent)}, so none of that is taken to be foreign trade."
    )
    return [warning(cause, "Add a line for each, with 0 if that is right.")] if absent else []


def _foreign(table: Table, frame: pd.DataFrame, flow: str, whole: Array, rounding: float) -> Array:
    """By region and commodity. What the nation has beyond the regions' figures is shared by those without one."""
    rows = frame[frame["flow"] == flow]
    regional, national = rows[rows["region"] != ""], rows[rows["region"] == ""]
    given, totals = np.full(whole.shape, np.nan), np.full(whole.shape[1], np.nan)
    region = positions(regional, "region", table.regions, "a region")
    given[region, positions(regional, "commodity", table.commodities, "a commodity")] = regional["value"]
    totals[positions(national, "commodity", table.commodities, "a commodity")] = national["value"]
    known, room = np.nan_to_num(given), whole * np.isnan(given)
    slack, problems = rounding * len(table.users) + 1e-9 * whole.sum(axis=0), Problems()
    for row, at in np.argwhere(given > whole + slack)[:10]:
        problems.add(
            f"{source(frame)} gives {table.regions[row]} foreign {flow} of {figure(given[row, at])} in "
            f"{table.commodities[at]}, but its tables leave room for {figure(whole[row, at])}. Check the unit, "
            "and leave out re-exports."
        )
    least, most = known.sum(axis=0), (known + room).sum(axis=0)
    for at in np.flatnonzero((totals > most + slack) | (totals < least - slack))[:10]:
        problems.add(
            f"{source(frame)} gives the nation {flow} of {figure(totals[at])} in {table.commodities[at]}, but its "
            f"regions allow from {figure(least[at])} to {figure(most[at])}. Check the unit, and leave out re-exports."
        )
    problems.raise_any()
    rest = np.nan_to_num(totals - least).clip(min=0)
    return np.asarray(np.minimum(known + room * ratio(rest, room.sum(axis=0)), whole))


def _matched(sold: Array, bought: Array, crosses_border: bool) -> tuple[Array, Array]:
    """Cut until sales equal purchases, and if they must cross a border, until no region would trade with itself."""
    total = np.minimum(sold.sum(axis=0), bought.sum(axis=0))
    sold, bought = (each * ratio(total, each.sum(axis=0)) for each in (sold, bought))
    excess = (sold + bought - total).clip(min=0) * crosses_border
    sold, bought = (np.where(each - excess > 1e-12 * total, each - excess, 0.0) for each in (sold, bought))
    is_traded = sold.any(axis=0) & bought.any(axis=0)
    return sold * is_traded, bought * is_traded
