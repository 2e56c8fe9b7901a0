"""Merging regions and sectors."""

from collections.abc import Mapping

import pandas as pd

from mrio.arguments import expect
from mrio.build.regroup import FAMILY, Regrouping
from mrio.errors import InputError, Problems
from mrio.labels import distinct
from mrio.records import positions, prepared, refuse_repeats
from mrio.tables.table import WHAT_A_CODE_IS, Table


def aggregate(
    table: Table,
    *,
    regions: Mapping[str, str] | None = None,
    industries: Mapping[str, str] | None = None,
    commodities: Mapping[str, str] | None = None,
) -> Table:
    """Merge the codes that map to the same group. Codes that are not listed stay as they are.

    In a symmetric table, products follow their industries.
    """
    given = {"regions": regions, "industries": industries, "commodities": commodities}
    for name, codes in given.items():
        expect(name, {} if codes is None else codes, Mapping[str, str])
    table.require_regroupable("aggregated")
    maps = {name: dict(codes or {}) for name, codes in given.items()}
    problems = Problems()
    for dimension, renamed in zip(("region", "industry", "commodity"), maps.values(), strict=True):
        for code in renamed:
            with problems.gather():
                table.position(dimension, code)
    problems.raise_any()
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


def read_concordance(table: Table, concordance: pd.DataFrame) -> dict[str, dict[str, str]]:
    """The maps for `aggregate`, from the columns kind, code and group. A `sector` is an industry and its commodity."""
    frame = prepared(concordance, "concordance", ["kind", "code", "group"], [])
    positions(frame, "kind", ["region", "industry", "commodity", "sector"], "a kind of code")
    problems, maps = Problems(), {}
    with problems.gather():
        sectors = distinct(table.industries, table.commodities)
        positions(frame[frame["kind"] == "sector"], "code", sectors, "an industry or a commodity")
    for kind in ("region", "industry", "commodity"):
        shared = (frame["kind"] == "sector") & frame["code"].isin(table.axes[kind]) & (kind != "region")
        rows = frame[(frame["kind"] == kind) | shared]
        with problems.gather():
            positions(rows, "code", table.axes[kind], WHAT_A_CODE_IS[kind])
            refuse_repeats(rows, ["code"])
        maps[kind] = dict(zip(rows["code"], rows["group"], strict=True))
    problems.raise_any()
    return {FAMILY[kind]: codes for kind, codes in maps.items()}
