"""Bringing one nation's table to another's sectors and money."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regroup import FAMILY
from mrio.errors import Problems
from mrio.findings import Finding
from mrio.labels import Labels, distinct, figure, listing
from mrio.records import place, positions, prepared, refuse_odd_shares, refuse_repeats
from mrio.tables.table import Table

KINDS = {"industries": "industry", "commodities": "commodity"}
ROUNDING = 1e-3  # of shares that should sum to 1
Shares = dict[str, dict[str, float]]  # for each of a table's codes, its share in each common one


def in_money(table: Table, factor: float, unit: str) -> Table:
    money = {name: values * factor for name, values in table.blocks.items() if name != "satellites"}
    return replace(table.with_blocks(**money), unit=unit)


def concordance_shares(table: Table, home: Table, concordance: pd.DataFrame | None) -> dict[str, Shares]:
    """For industries and for commodities, from the columns code, sector, and optionally share and kind.

    A code with several lines and no shares is divided as the output of those sectors is in `home`.
    Without a concordance, the two tables must already have the same codes.
    """
    if concordance is None:
        shared = [code for code in distinct(table.industries, table.commodities) if code in _codes(home)]
        concordance = pd.DataFrame({"code": shared, "sector": shared})
    frame = prepared(concordance, "concordance", ["code", "sector", "kind"], ["share"], ["kind", "share"])
    positions(frame, "kind", tuple(KINDS.values()), "a kind of code", blank=True)
    positions(frame, "code", _codes(table), "one of its sectors")
    # A sector that the other nation lacks keeps its code, so that a misspelt one is not taken for it.
    positions(frame[frame["code"] != frame["sector"]], "sector", _codes(home), "a sector of the other nation")
    refuse_repeats(frame, ["code", "sector", "kind"])
    refuse_odd_shares(frame)
    problems, maps = Problems(), {}
    for family, kind in KINDS.items():
        codes = getattr(table, family)
        kinds = ["", "industry", "commodity"] if table.PRODUCTS_ARE_INDUSTRIES else ["", kind]
        rows = frame[frame["kind"].isin(kinds) & frame["code"].isin(codes)]
        with problems.gather():
            maps[family] = _shares(rows, _sizes(home, family))
        if lacking := [code for code in codes if code not in set(rows["code"])]:
            named = listing([_with_size(table, code) for code in lacking])
            problems.add(f"No common sector is given for {named}. Give each a line in the concordance.")
    problems.raise_any()
    if table.PRODUCTS_ARE_INDUSTRIES:
        maps["commodities"] |= maps["industries"]
    return maps


def _codes(table: Table) -> Labels:
    return distinct(table.industries, table.commodities)


def _with_size(table: Table, code: str) -> str:
    if code in table.industries:
        return f"{code} (output {figure(table.output[:, table.industries.index(code)].sum())})"
    return f"{code} (use {figure(table.use[:, table.commodities.index(code)].sum())})"


def _sizes(home: Table, family: str) -> dict[str, float]:
    made = home.output.sum(axis=0) if family == "industries" else home.make.sum(axis=(0, 1))
    return dict(zip(getattr(home, family), made.tolist(), strict=True))


def _shares(rows: pd.DataFrame, sizes: dict[str, float]) -> Shares:
    problems, shares = Problems(), {}
    for code, own in rows.groupby("code", sort=False, observed=True):
        if own["share"].isna().all():
            weights = np.array([sizes.get(sector, 0.0) for sector in own["sector"]])
            own = own.assign(share=ratio(weights, weights.sum()) if len(own) > 1 else 1.0)
        if abs((whole := own["share"].sum()) - 1) > ROUNDING:
            problems.add(
                f"{place(rows, listing([str(line) for line in own.index]))}: the shares of {code} sum to "
                f"{whole:g}. Give shares that sum to 1."
            )
            continue
        shares[str(code)] = (own.groupby("sector", observed=True)["share"].sum() / whole).to_dict()
    problems.raise_any()
    return shares


def division_notes(maps: dict[str, Shares]) -> tuple[Finding, ...]:
    divided = [code for code, parts in maps["industries"].items() if len(parts) > 1]
    cause = (
        f"The concordance divides {listing(divided, 4)} among several sectors, which then share one recipe. "
        "Where it gives no shares, they are those of the other nation's output."
    )
    return (Finding(cause),) if divided else ()


def main_sector(maps: dict[str, Shares], family: str) -> dict[str, str]:
    """Where the most of each code goes."""
    return {code: max(parts, key=lambda sector: parts[sector]) for code, parts in maps[family].items()}


def on_sectors(table: Table, maps: dict[str, Shares]) -> Table:
    """A code that goes to several sectors is divided in every cell alike, which changes no multiplier."""
    industries, commodities = (distinct(*maps[family].values()) for family in KINDS)
    if table.PRODUCTS_ARE_INDUSTRIES:
        commodities = distinct(industries, commodities)
    return on_axes(table, industries, commodities, table.indicators, maps)


def on_axes(
    table: Table,
    industries: Labels,
    commodities: Labels,
    indicators: Labels,
    maps: dict[str, Shares] | None = None,
) -> Table:
    """The table with these codes, of which those that it lacks are empty."""
    table.require_size(len(table.regions), len(industries), len(commodities), len(indicators))
    axes = table.axes_of(table.regions, industries, commodities, indicators)
    blocks = dict(table.blocks)
    for name in blocks:
        for axis, dimension in enumerate(table.DIMENSIONS[name]):
            shares = (maps or {}).get(FAMILY.get(dimension, ""), {})
            if shares or axes[dimension] != table.axes[dimension]:
                weights = _weights(table.axes[dimension], axes[dimension], shares)
                blocks[name] = np.moveaxis(np.tensordot(weights, blocks[name], (1, axis)), 0, axis)
    return replace(
        table, industries=industries, commodities=commodities, indicators=indicators, blocks=blocks
    )


def _weights(old: Labels, new: Labels, shares: Shares) -> Array:
    weights = np.zeros((len(new), len(old)))
    for column, code in enumerate(old):
        for sector, share in shares.get(code, {code: 1.0}).items():
            weights[new.index(sector), column] = share
    return weights
