"""Two nations' tables as one, with their trade with each other still in abroad."""

from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions.common_sectors import on_axes
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import distinct, listing
from mrio.tables.convert import to_symmetric
from mrio.tables.table import Table

PLACES = ("region", "origin", "destination")


def side_by_side(tables: tuple[Table, Table], names: tuple[str, str]) -> Built:
    """Both must be in one unit and year, and on common sectors, though each may lack some."""
    first, second = tables
    if shared := [code for code in second.regions if code in first.regions]:
        raise InputError(
            f"Both nations have a region {listing(shared)}. Rename one with [[aggregate]], or with regions.rest."
        )
    findings = _differences(tables, names)
    if first.KIND != second.KIND:
        first, second = to_symmetric(first), to_symmetric(second)
    industries = distinct(first.industries, second.industries)
    commodities = distinct(industries * first.PRODUCTS_ARE_INDUSTRIES, first.commodities, second.commodities)
    indicators, regions = distinct(first.indicators, second.indicators), (*first.regions, *second.regions)
    first.require_size(len(regions), len(industries), len(commodities), len(indicators))
    first, second = (on_axes(each, industries, commodities, indicators) for each in (first, second))
    blocks = {
        name: _placed(first, name, 0, len(regions)) + _placed(second, name, len(first.regions), len(regions))
        for name in first.blocks
        if name in second.blocks
    }
    return Built(replace(first, regions=regions, blocks=blocks), findings)


def _placed(table: Table, name: str, start: int, regions: int) -> Array:
    """A block among all the regions. Abroad stays last."""
    own = np.append(start + np.arange(len(table.regions)), regions)
    values, shape, cells = table.blocks[name], [], []
    for dimension, size in zip(table.DIMENSIONS[name], values.shape, strict=True):
        shape.append(size + (regions - len(table.regions)) * (dimension in PLACES))
        cells.append(own[:size] if dimension in PLACES else np.arange(size))
    placed = np.zeros(shape)
    placed[np.ix_(*cells)] = values
    return placed


def _differences(tables: tuple[Table, Table], names: tuple[str, str]) -> tuple[Finding, ...]:
    found = []
    for table, other, name in zip(tables, tables[::-1], names, strict=True):
        if table.KIND != other.KIND and not table.PRODUCTS_ARE_INDUSTRIES:
            cause = f"The supply and use tables of {name} were converted by model D, as the other's are symmetric."
            found.append(Finding(cause, "Its commodities are now the products of its industries."))
        if lacking := [code for code in other.industries if code not in table.industries]:
            found.append(Finding(f"{name} has no industry {listing(lacking)}."))
        if lacking := [code for code in other.indicators if code not in table.indicators]:
            cause = f"The tables of {name} have no {listing(lacking)}, so its regions show none and totals are too low."
            found.append(warning(cause, "Give that nation a file of satellites."))
    if tables[0].basis != tables[1].basis:
        prices = listing(
            [f"{table.basis} prices in {name}" for table, name in zip(tables, names, strict=True)]
        )
        found.append(Finding(f"The tables are joined as they are: at {prices}."))
    return tuple(found)
