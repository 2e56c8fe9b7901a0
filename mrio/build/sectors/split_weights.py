"""A split's weights, and the proportional table that they give."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, along, ratio
from mrio.build.regroup import Regrouping
from mrio.build.sectors.sam_sectors import divided
from mrio.errors import InputError, Problems
from mrio.labels import Labels, figure
from mrio.records import all_positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.sam import SamTable
from mrio.tables.table import Table

SLACK = 1e-9


@dataclass(frozen=True)
class Parts:
    """A parent industry and commodity, and the codes that take their places."""

    industry: str
    commodity: str
    industries: Labels
    commodities: Labels

    def check(self, table: Table) -> None:
        problems = Problems()
        if len(self.industries) < 2 or len(self.commodities) != len(self.industries):
            problems.add("A split needs two parts or more, and as many commodities as parts.")
        for dimension, parent, parts in [
            ("industry", self.industry, self.industries),
            ("commodity", self.commodity, self.commodities),
        ]:
            with problems.gather():
                table.position(dimension, parent)
            for code in parts:
                if (code != parent and code in table.axes[dimension]) or parts.count(code) > 1:
                    problems.add(f'The {dimension} code "{code}" is taken. Give each part a new one.')
        same_codes = (self.industry, self.industries) == (self.commodity, self.commodities)
        if table.PRODUCTS_ARE_INDUSTRIES and not same_codes:
            problems.add("In a symmetric table, products have their industries' codes. Name no commodities.")
        if (
            isinstance(table, SamTable)
            and self.industries == self.commodities
            and self.commodity in table.chart.codes
        ):
            problems.add(
                "In a SAM, each account has its own code. Give the parts' commodities theirs, in commodities."
            )
        problems.raise_any()

    def regrouping(self, table: Table) -> tuple[dict[str, Labels], Regrouping]:
        """The axes of the split table, and the way back to `table`."""
        industries = _replaced(table.industries, self.industry, self.industries)
        commodities = _replaced(table.commodities, self.commodity, self.commodities)
        axes = table.axes_of(table.regions, industries, commodities, table.indicators)
        maps = {
            "industries": dict.fromkeys(self.industries, self.industry),
            "commodities": dict.fromkeys(self.commodities, self.commodity),
        }
        return axes, Regrouping(axes, table.axes, maps)


def _replaced(codes: Labels, parent: str, parts: Labels) -> Labels:
    at = codes.index(parent)
    return (*codes[:at], *parts, *codes[at + 1 :])


def read_weights(frame: pd.DataFrame, table: Table, parts: Parts) -> Array:
    """Each part's share by region, with a last row for imports.

    A blank region stands for the regions not listed. The last part takes the rest, unless it is listed.
    Imports, unless listed as abroad, are split as the output of all regions is.
    """
    numbers = ["share", "output"]
    frame = prepared(frame, "weights", ["region", "part"], numbers, optional=["region", *numbers])
    places = table.axes["origin"]
    names = parts.industries, "a part of this split"
    region, part = all_positions(frame, blank="region", region=(places, "a region"), part=names)
    refuse_repeats(frame, ["region", "part"])
    refuse_where(frame, frame["share"].isna() == frame["output"].isna(), "give either a share or an output.")
    refuse_where(frame, frame[numbers].min(axis=1) < 0, "a weight cannot be negative.")
    refuse_where(
        frame, frame["share"] > 1.5, "the share is {share:g}. Give a fraction, not a percent: 0.4 is 40%."
    )
    named = (region >= 0) & (region < len(table.regions))
    refuse_where(frame, frame["output"].notna() & ~named, "an output needs a region. Otherwise give a share.")
    parent = table.output[:, table.position("industry", parts.industry)]
    if not parent.any():
        raise InputError(f"{parts.industry} has no output in any region, so there is nothing to split.")

    weights = np.full((len(places), len(parts.industries)), np.nan)
    problems = Problems()
    for index, name in enumerate(places):
        rows = (region == index) if (region == index).any() or index == len(parent) else (region < 0)
        whole = parent[index] if index < len(parent) else 0.0
        if rows.any():
            with problems.gather():
                weights[index] = _region_weights(frame[rows], part[rows], parts, name, whole)
        elif whole:
            problems.add(
                f"{source(frame)} has no weights for {name}, where {parts.industry} has an output of "
                f"{figure(whole)}. Add a line, with a share of 0 if the part is not there."
            )
    problems.raise_any()
    average = parent @ np.nan_to_num(weights[:-1]) / parent.sum()
    return np.where(np.isnan(weights), average, weights)


def _region_weights(rows: pd.DataFrame, part: Array, parts: Parts, region: str, whole: float) -> Array:
    outputs = rows["output"].to_numpy()
    shares = np.zeros(len(parts.industries))
    from_output = np.where(outputs == 0, 0.0, ratio(outputs, whole, np.inf))
    shares[part] = np.where(np.isnan(outputs), rows["share"].to_numpy(), from_output)
    complete = len(shares) - 1 in part
    if shares.sum() > 1 + SLACK or (complete and abs(shares.sum() - 1) > SLACK):
        given = f"have shares that sum to {figure(shares.sum())}"
        if rows["output"].notna().any():
            given = f"have an output of {figure(np.nansum(outputs) + rows['share'].sum() * whole)}"
        raise InputError(
            f"{source(rows)}: the parts in {region} {given}, but output[{region}, {parts.industry}] is "
            f"{figure(whole)}. Shares are fractions of it. Leave out the last part to give it the rest."
        )
    shares[-1] += max(1 - shares.sum(), 0.0)
    return np.asarray(shares / shares.sum())


def proportional(table: Table, parts: Parts, weights: Array) -> tuple[Table, Regrouping]:
    """The split in which every part has its parent's structure, and the way back. It balances if `table` does."""
    axes, regrouping = parts.regrouping(table)
    if isinstance(table, SamTable):
        sam, regrouping.parent["cell"] = divided(
            table, parts.industry, parts.industries, parts.commodity, parts.commodities, weights
        )
        return sam, regrouping
    commodity = table.position("commodity", parts.commodity)
    sourcing = table.trade[commodity, :, :-1].T
    bought = ratio(sourcing @ weights, sourcing.sum(axis=1, keepdims=True))
    bought = np.where(bought.any(axis=1, keepdims=True), bought, weights[:-1])
    by_place = {"region": weights[:-1], "origin": weights, "destination": weights}
    # For each block: the sector dimensions, and the place whose weights divide each.
    divided_by = {
        "make": {"industry": "region", "commodity": "region"},
        "use": {"user": "region", "commodity": "region"},
        "trade": {"commodity": "origin"},
        "flows": {"product": "origin", "user": "destination"},
        "value_added": {"industry": "region"},
        "satellites": {"industry": "region"},
    }
    blocks = {}
    for name, values in table.blocks.items():
        dimensions = table.DIMENSIONS[name]
        blocks[name] = regrouping.repeated(values, dimensions).copy()
        for sector, where in divided_by.get(name, {}).items():
            shares = bought if (name, sector) == ("use", "commodity") else by_place[where]
            codes = parts.industries if sector in ("industry", "user") else parts.commodities
            factor = np.ones((len(shares), len(axes[sector])))
            first = axes[sector].index(codes[0])
            factor[:, first : first + len(codes)] = shares
            at = dimensions.index(where), dimensions.index(sector)
            blocks[name] *= along(factor, at, len(dimensions))
    if "make" in blocks:
        # Each part makes its own commodity, and not its siblings'.
        industry, count = table.position("industry", parts.industry), len(parts.industries)
        primary = table.make[:, industry, commodity, None, None] * weights[:-1, :, None] * np.eye(count)
        blocks["make"][:, industry : industry + count, commodity : commodity + count] = primary
    return table.relabelled(axes, blocks), regrouping
