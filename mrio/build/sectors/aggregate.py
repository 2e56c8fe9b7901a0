"""Merging regions and sectors."""

from collections.abc import Mapping

import pandas as pd

from mrio.arguments import expect
from mrio.build.regroup import FAMILY, Regrouping
from mrio.build.sectors import sam_sectors
from mrio.errors import InputError, Problems
from mrio.labels import Labels, distinct, position
from mrio.records import positions, prepared, refuse_repeats
from mrio.tables.chart import ACTIVITY, COMMODITY
from mrio.tables.sam import SamTable
from mrio.tables.table import WHAT_A_CODE_IS, Table


def aggregate(
    table: Table,
    *,
    regions: Mapping[str, str] | None = None,
    industries: Mapping[str, str] | None = None,
    commodities: Mapping[str, str] | None = None,
    accounts: Mapping[str, str] | None = None,
) -> Table:
    """Merge the codes that map to the same group. Codes that are not listed stay as they are.

    In a symmetric table, products follow their industries. `accounts` are a SAM's others, such as its household
    groups, and those that are merged must have one role.
    """
    given = {"regions": regions, "industries": industries, "commodities": commodities, "accounts": accounts}
    for name, codes in given.items():
        expect(name, {} if codes is None else codes, Mapping[str, str])
    maps = {name: dict(codes or {}) for name, codes in given.items()}
    problems = Problems()
    for kind, (known, what) in _kinds(table).items():
        for code in maps[FAMILY[kind]]:
            with problems.gather():
                position(code, known, what)
    problems.raise_any()
    if isinstance(table, SamTable):
        return sam_sectors.merged(table, maps)
    del maps["accounts"]
    if table.PRODUCTS_ARE_INDUSTRIES:
        for code in table.industries:
            group = maps["industries"].get(code, code)
            if maps["commodities"].setdefault(code, group) != group:
                raise InputError(
                    f'In a symmetric table, the product "{code}" goes with its industry, to "{group}".'
                )
    merged = {name: distinct(maps[name].get(code, code) for code in getattr(table, name)) for name in maps}
    axes = table.axes_of(**merged, indicators=table.indicators)
    merge = Regrouping(table.axes, axes, maps).merged
    blocks = {name: merge(values, table.DIMENSIONS[name]) for name, values in table.blocks.items()}
    return table.relabelled(axes, blocks)


def _kinds(table: Table) -> dict[str, tuple[Labels, str]]:
    """The codes of each kind that can be merged, and what one is."""
    kinds = {kind: (table.axes[kind], WHAT_A_CODE_IS[kind]) for kind in ("region", "industry", "commodity")}
    accounts = table.chart.accounts if isinstance(table, SamTable) else ()
    others = distinct(each.code for each in accounts if each.role not in (ACTIVITY, COMMODITY))
    return kinds | {"account": (others, "an account of a SAM, other than an activity or a commodity")}


def read_concordance(table: Table, concordance: pd.DataFrame) -> dict[str, dict[str, str]]:
    """The maps for `aggregate`, from the columns kind, code and group. A `sector` is an industry and its commodity."""
    frame = prepared(concordance, "concordance", ["kind", "code", "group"], [])
    positions(frame, "kind", [*_kinds(table), "sector"], "a kind of code")
    problems, maps = Problems(), {}
    with problems.gather():
        sectors = distinct(table.industries, table.commodities)
        positions(frame[frame["kind"] == "sector"], "code", sectors, "an industry or a commodity")
    for kind, (known, what) in _kinds(table).items():
        shared = (frame["kind"] == "sector") & frame["code"].isin(known) & (kind in ("industry", "commodity"))
        rows = frame[(frame["kind"] == kind) | shared]
        with problems.gather():
            positions(rows, "code", known, what)
            refuse_repeats(rows, ["code"])
        maps[kind] = dict(zip(rows["code"], rows["group"], strict=True))
    problems.raise_any()
    return {FAMILY[kind]: codes for kind, codes in maps.items()}
