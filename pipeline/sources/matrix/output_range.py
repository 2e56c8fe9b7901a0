"""A range of output: it turns coefficients into amounts, gives the remaining demand, and checks the table."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import figure, listing, unknown
from mrio.records import all_positions, refuse_where
from mrio.tables.accounts import SIX_DIGITS, rounding_allowance, rounding_unit
from mrio.tables.roles import FINAL_USERS
from mrio.tables.table import Table
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.matrix.range_records import Records, extended, parts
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


@dataclass(frozen=True)
class Rounding:
    cells: float  # the most that a cell of the table is rounded to
    amounts: float  # what printed amounts, output included, are rounded to
    share: float  # the share of an industry's output that its coefficients are rounded to


def rounding_of(printed: list[Rectangle]) -> Rounding:
    money = [each for each in printed if each.table != "satellites"]
    outputs = [each.values for each in money if each.table == "output"]
    amounts = [each.values for each in money if each.table != "output" and not each.per_output]
    unit, of_output = rounding_unit(amounts), rounding_unit(outputs) if outputs else 0.0
    units = [
        rounding_unit([each.values]) / each.per_output
        for each in money
        if each.per_output and each.values.any()
    ]
    if not units:
        is_in_cells = any(each.table == "product_output" for each in money)
        return Rounding(max(unit, of_output * is_in_cells), max(unit, of_output), 0.0)
    # Coefficients with only a digit or two are a textbook's, and exact.
    share = max((each for each in units if each < 5e-3), default=0.0)
    unit = max(unit if amounts else 0.0, of_output)
    return Rounding(max(unit, share * max(float(np.abs(each).max()) for each in outputs)), unit, share)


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
    buyers = records[name].drop_duplicates("column")
    is_known = parts(buyers, "column", keys, FINAL_USERS)[1].isin([*FINAL_USERS, *output["row"]])
    refuse_where(
        buyers,
        ~is_known,
        '"{column}" has no output. Extend the range of output, or give it the role of a final user.',
    )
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


def output_misfits(table: Table, output: pd.DataFrame, keys: MatrixTables, rounded: Rounding) -> list[str]:
    """Where sales or costs miss the stated output by more than rounding explains."""
    unit, share = max(keys.rounding or 0.0, rounded.amounts), rounded.share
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
    steps = rounding_allowance(np.zeros(1), cells, 1.0, stated.size)
    sides = [("sales", table.output, share * np.sqrt((stated**2).mean()))]
    if not keys.remainder:
        sides.append(("costs", table.identities[0].outlays, share * np.abs(stated)))
    found = {}
    for name, sums, step in sides:
        wrong = np.abs(sums - stated) > steps * (unit + step) + SIX_DIGITS * np.abs(stated) + 1e-9
        for place, code, cell in zip(frame.index, frame["row"], zip(*at, strict=True), strict=True):
            if wrong[cell] and cell not in found:
                found[cell] = (
                    f"{place}: the output of {code} is {figure(stated[cell])}, but its {name} come to "
                    f"{figure(sums[cell])}. Check that the ranges cover the whole table, and no total."
                )
    return list(found.values())[:10]
