"""A range of output: it turns coefficients into amounts, gives the remaining demand, and checks the table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import figure, listing, unknown
from mrio.records import all_positions
from mrio.tables.accounts import rounding_allowance, rounding_unit
from mrio.tables.table import Table
from pipeline.sources.matrix.keys import MatrixTables
from pipeline.sources.matrix.records import Records, extended, parts
from pipeline.sources.matrix.surroundings import Rectangle


def as_amounts(rectangles: list[Rectangle]) -> list[Rectangle]:
    """Coefficients times their industry's output, before any labels are added up."""
    if not any(each.per_output for each in rectangles):
        return rectangles
    output: dict[str, float] = {}
    for each in rectangles:
        if each.table == "output":
            for label, value in zip(each.sides[0].values(), each.values.ravel(), strict=True):
                output[label] = output.get(label, 0.0) + value
    if not output:
        raise InputError("tables: coefficients need each industry's output. Add a range for output.")
    return [_times(each, output, each.per_output) if each.per_output else each for each in rectangles]


def _times(rectangle: Rectangle, output: dict[str, float], per: float) -> Rectangle:
    place, labels = f"{rectangle.grid.name}, {rectangle.cells}", list(rectangle.sides[1].values())
    if strays := [label for label in labels if label not in output]:
        raise InputError(
            f"{place}: {unknown(strays[0], 'in the range of output', list(output))} Final demand needs a range "
            "of its own, in amounts."
        )
    if len(set(labels)) < len(labels):
        raise InputError(
            f"{place}: the coefficients of several industries cannot be added up. Give each its own label, and "
            "join them with rename."
        )
    factors = np.array([output[label] for label in labels]) / per
    return replace(rectangle, values=rectangle.values * (factors[:, None] if rectangle.turned else factors))


def coefficient_rounding(rectangles: list[Rectangle]) -> float:
    """The share of an industry's output that its coefficients are rounded to."""
    units = [
        rounding_unit([each.values]) / each.per_output
        for each in rectangles
        if each.per_output and each.table != "satellites" and each.values.any()
    ]
    # Coefficients with only a digit or two are a textbook's, and exact.
    return max((unit for unit in units if unit < 5e-3), default=0.0)


def with_remaining_demand(
    records: Records, keys: MatrixTables, rounding: float, notes: list[Finding]
) -> Records:
    if (
        "output" not in records
        or {"make", "supply", "product_output", "sam"} & set(records)
        or keys.separator
    ):
        raise InputError(
            "tables: remaining_demand is for a symmetric table of one region, with a range for output. Add that "
            "range, or give final demand in full."
        )
    name, output = "use" if "use" in records else "domestic_use", records["output"]
    if name not in records:
        return records
    supply = [output, records["imports"]] if name == "use" and "imports" in records else [output]
    supplied, sold = (
        each.groupby("row", sort=False)["value"].sum() for each in (pd.concat(supply), records[name])
    )
    first = output.drop_duplicates("row")
    rest = supplied.sub(sold, fill_value=0.0)[first["row"]].to_numpy()
    rest = np.where(np.abs(rest) < 1e-12 * supplied[first["row"]].abs().to_numpy(), 0.0, rest)
    rows = first.assign(column=keys.remaining_demand, value=rest)
    notes.append(
        Finding(
            f"What output leaves after the known sales, {figure(rest.sum())}, was counted as {keys.remaining_demand}."
        )
    )
    if (short := rest < -3 * rounding).any():
        notes.append(
            warning(
                f"The known sales of {listing(list(first['row'][short]), 4)} exceed supply, by "
                f"{figure(-rest[short].sum())}.",
                "If the figures include imported inputs, read them as use, with a range for imports: as domestic "
                "inputs they overstate every multiplier.",
            )
        )
    return extended(records, name, rows)


def output_misfits(
    table: Table, output: pd.DataFrame, keys: MatrixTables, unit: float, share: float
) -> list[str]:
    """Where sales or costs miss the stated output. Amounts are rounded to `unit`, and coefficients to `share`."""
    region, industry = parts(output, "row", keys)
    frame = output.assign(
        region=region if isinstance(region, str) else region.to_numpy(), industry=industry.to_numpy()
    )
    frame.attrs["place"] = ""
    at = tuple(
        all_positions(frame, region=(table.regions, "a region"), industry=(table.industries, "an industry"))
    )
    stated = np.zeros(table.output.shape)
    np.add.at(stated, at, frame["value"].to_numpy())
    cells = np.array((len(table.regions) + 1) * (len(table.commodities) + len(table.users)) / 2 + 4)
    sides = [("sales", table.output, share * np.sqrt((stated**2).mean()))]
    if not keys.remainder:
        sides.append(("costs", table.identities[0].outlays, share * np.abs(stated)))
    found = {}
    for name, sums, step in sides:
        allowed = rounding_allowance(10 * np.abs(stated), cells, 1.0, stated.size) - 1e-5 * np.abs(stated)
        wrong = np.abs(sums - stated) > allowed * (unit + step) + 1e-5 * np.abs(stated) + 1e-9
        for place, code, cell in zip(frame.index, frame["row"], zip(*at, strict=True), strict=True):
            if wrong[cell] and cell not in found:
                found[cell] = (
                    f"{place}: the output of {code} is {figure(stated[cell])}, but its {name} come to "
                    f"{figure(sums[cell])}. Check that the ranges cover the whole table, and no total."
                )
    return list(found.values())[:10]
