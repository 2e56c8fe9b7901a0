"""Adding jobs and other physical accounts to a table that has none."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.build.built import Built
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import distinct, figure, listing
from mrio.records import all_positions, place, prepared, refuse_repeats, refuse_where, source
from mrio.tables.table import Table

KEYS = ("region", "indicator", "industry")


def add_satellites(table: Table, frame: pd.DataFrame) -> Built:
    """Add indicators from the columns region, indicator, industry and value.

    A line with a blank industry is the region's total. What the named industries leave of it is spread
    over the others, in proportion to their labour income.
    """
    frame = prepared(frame, "satellites", KEYS, ["value"], optional=["industry"])
    indicators = distinct(frame["indicator"])
    region, indicator, industry = all_positions(
        frame,
        blank="industry",
        region=(table.regions, "a region"),
        indicator=(indicators, "an indicator"),
        industry=(table.industries, "an industry"),
    )
    refuse_repeats(frame, KEYS)
    refuse_where(frame, frame["indicator"].isin(table.indicators), "the tables already have {indicator}.")
    absent = [
        f"{name} in {code}"
        for number, name in enumerate(indicators)
        for index, code in enumerate(table.regions)
        if index not in region[indicator == number]
    ]
    if absent:
        raise InputError(f"{source(frame)} has no {listing(absent)}. Add a line, with 0 if there are none.")

    value, named = frame["value"].to_numpy(), industry >= 0
    values = np.zeros((len(table.regions), len(indicators), len(table.industries)))
    wages = table.labour_income[:, None].clip(min=0)
    weights = np.repeat(wages, len(indicators), axis=1)
    values[region[named], indicator[named], industry[named]] = value[named]
    weights[region[named], indicator[named], industry[named]] = 0.0
    spread = dict.fromkeys(distinct(frame["indicator"][~named]), 0.0)
    for row in np.flatnonzero(~named).tolist():
        line = region[row], indicator[row]
        rest = value[row] - values[line].sum()
        if rest < -1e-9 * abs(value[row]) or (rest > 1e-9 * abs(value[row]) and not weights[line].any()):
            raise InputError(
                f"{place(frame, frame.index[row])}: the total is {figure(value[row])}, but the named "
                f"industries have {figure(values[line].sum())}, and no other can make up the difference."
            )
        spread[indicators[indicator[row]]] += float(rest)
        if weights[line].any():
            values[line] += rest * weights[line] / weights[line].sum()
    blocks = {**table.blocks, "satellites": np.concatenate([table.satellites, values], axis=1)}
    cause = "Regional totals of {} were spread over industries by labour income."
    notes = [Finding(cause.format(name), size=size, measure=name) for name, size in spread.items()]
    return Built(replace(table, indicators=(*table.indicators, *indicators), blocks=blocks), tuple(notes))
