"""Checked and balanced tables from a user's own data frames, tidy or wide."""

import warnings
from collections.abc import Mapping
from typing import Any

import pandas as pd

from mrio.arguments import expect
from mrio.build.adjustments import figures_of, moves, summary
from mrio.build.rounding import close_gaps
from mrio.errors import InputError, Problems
from mrio.labels import Labels, distinct, is_total, listing
from mrio.records import positions, prepared
from mrio.tables.accounts import describe_gaps, gaps, impossible_totals, printed_zeros, rounding_unit
from mrio.tables.misreadings import misreadings, total_regions, transposition, wrong_roles
from mrio.tables.plausibility import impossible_shares, negative_jobs, odd_income, odd_jobs
from mrio.tables.roles import ABROAD, EXPORTS
from mrio.tables.stocks import without_exports_from_stocks
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.table import WHAT_A_CODE_IS, Table
from mrio.tables.tidy import table_of, with_traces

ONE_REGION = "region"


def from_frames(*, year: int, unit: str, balance: bool = False, **frames: pd.DataFrame) -> Table:
    """A table from frames in the tidy format, each under its name: make=..., use=..., and so on.

    Gaps that rounding explains are closed, with a warning. Larger ones are refused, unless `balance` is set.
    """
    table = table_of(year=year, unit=unit, basis="basic", **frames)
    _refuse_totals(
        "The table", distinct(*(codes for name, codes in table.axes.items() if name in WHAT_A_CODE_IS))
    )
    rounding = rounding_unit(table.blocks[name] for name in table.payment_blocks)
    faults = [*impossible_totals(table), *negative_jobs(table), *wrong_roles(table)]
    Problems(filter(None, [*faults, transposition(table, rounding)])).raise_any()
    zeros = printed_zeros(
        table, rounding, lambda: table_of(year=year, unit=unit, basis="basic", **with_traces(frames))
    )
    faults = describe_gaps(table, gaps(table, rounding, zeros))
    causes = misreadings(table, rounding) if faults else []
    Problems(each.text for each in causes if each.is_sure).raise_any()
    if faults and not balance:
        remedy = "Mend the figures, or pass balance=True to move them as little as possible."
        raise InputError(*(each.text for each in causes), *faults, *([] if causes else [remedy]))
    built = close_gaps(table)
    result, _, netted = without_exports_from_stocks(built.table)
    shares = impossible_shares(result)
    if shares and isinstance(result, SupplyUseTable):
        raise InputError(*shares)
    doubts = [*(each.text for each in causes), *shares, *total_regions(table, rounding)]
    doubts += map(str, (*netted, *odd_income(table), *odd_jobs(table)))
    moved = moves(figures_of(table), figures_of(built.table))
    for note in (*doubts, *built.notes, *([summary(moved)] if len(moved) else [])):
        warnings.warn(note, stacklevel=2)
    return result


def from_matrices(
    intermediate: pd.DataFrame,
    final_demand: pd.DataFrame,
    value_added: pd.DataFrame,
    *,
    year: int,
    unit: str,
    satellites: pd.DataFrame | None = None,
    income: "float | Mapping[str, float] | pd.Series[float] | None" = None,
    balance: bool = False,
) -> Table:
    """A symmetric table from wide frames, with sellers down the side and buyers across the top.

    Industries and categories of final demand are codes, or with several regions (region, code) pairs.
    `value_added` has a row for each component, and may have one for imports. `income` closes the model.
    """
    expect("intermediate", intermediate, pd.DataFrame)
    expect("final_demand", final_demand, pd.DataFrame)
    expect("value_added", value_added, pd.DataFrame)
    expect("satellites", satellites, pd.DataFrame | None)
    by_region = dict(income.items()) if isinstance(income, pd.Series) else income
    several = intermediate.index.nlevels > 1
    expect("income", by_region, Mapping[str, float] | None if several else float | Mapping[str, float] | None)
    depths = {axis.nlevels for axis in (*intermediate.axes, *final_demand.axes)}
    if intermediate.index.nlevels > 2 or len(depths) > 1:
        raise InputError("Label all rows and columns alike: with codes, or with (region, code) pairs.")
    sides = ["origin", "product"], ["destination", "user"]
    parts = {"intermediate": intermediate, "final_demand": final_demand}
    flows = pd.concat([_tidy(frame, name, *sides) for name, frame in parts.items()])
    positions(flows, "destination", distinct(flows["origin"]), "a region in the first level of the rows")
    is_export = flows["user"] == EXPORTS
    exports = flows[is_export].assign(destination=ABROAD)
    exports["value"] = exports.groupby(sides[0])["value"].transform("sum")
    frames = {"flows": pd.concat([flows[~is_export], exports.drop_duplicates(sides[0])])}
    frames["value_added"] = _tidy(value_added, "value_added", ["component"], ["region", "industry"])
    if satellites is not None:
        frames["satellites"] = _tidy(satellites, "satellites", ["indicator"], ["region", "industry"])
    if income is not None:
        pairs = by_region.items() if isinstance(by_region, Mapping) else [(ONE_REGION, income)]
        frames["income"] = pd.DataFrame(list(pairs), columns=["region", "income"])
    return from_frames(year=year, unit=unit, balance=balance, **frames)


def _tidy(frame: pd.DataFrame, name: str, down: list[str], across: list[str]) -> pd.DataFrame:
    """A row for each cell, under an index that names it."""
    rows, columns = _labels(frame.index, name, down), _labels(frame.columns, name, across)
    cells = rows.merge(columns, how="cross")
    places = f"{name}[" + cells.pop("place_x") + "; " + cells.pop("place_y") + "]"
    cells = cells.assign(value=frame.to_numpy().ravel()).set_axis(places)
    cells.attrs["place"] = ""
    return prepared(cells, name, [], ["value"])


def _labels(axis: "pd.Index[Any]", name: str, levels: list[str]) -> pd.DataFrame:
    codes = axis.to_frame(index=False).astype(str)
    places = codes.agg(", ".join, axis=1)
    _refuse_totals(name, distinct(codes.to_numpy().ravel()))
    if axis.has_duplicates:
        raise InputError(f"{name} has {listing(list(places[axis.duplicated()]))} more than once. Keep one.")
    if axis.nlevels > len(levels):
        raise InputError(f"{name} has {axis.nlevels} levels of labels, where {listing(levels)} belongs.")
    if axis.nlevels < len(levels):
        codes.insert(0, "own region", ONE_REGION)
    return codes.set_axis(levels, axis=1).assign(place=places)


def _refuse_totals(name: str, codes: Labels) -> None:
    if totals := [code for code in codes if is_total(code)]:
        raise InputError(f"{name} has {listing(totals)}, and a total would be counted as a sector. Drop it.")
