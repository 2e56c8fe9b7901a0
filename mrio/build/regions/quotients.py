"""One region's table from a nation's, by location quotients. The rest of the nation becomes part of abroad.

The simple quotient SLQ is the region's share of an industry over its share of everything. Flegg's FLQ is
SLQ[seller] / SLQ[buyer], or SLQ on the diagonal, times log2(1 + the region's share) ^ delta. A buyer gets that
share of its domestic purchases from the region, and at most all of them.
"""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.build.built import Built
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import listing
from mrio.records import positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.convert import to_symmetric
from mrio.tables.table import Table


def by_quotients(
    table: Table, region: str, sizes: pd.DataFrame, method: Literal["slq", "flq"] = "flq", delta: float = 0.3
) -> Built:
    """`sizes` has the columns industry, regional and national: jobs, say, or value added."""
    if len(table.regions) != 1 or method not in ("slq", "flq") or not 0 <= delta < 1:
        raise InputError(
            "Location quotients need one nation's table, the method slq or flq, and a delta from 0 to below 1."
        )
    table, count = to_symmetric(table), len(table.industries)
    frame = prepared(sizes, "sizes", ["industry"], ["regional", "national"])
    at = positions(frame, "industry", table.industries, "an industry")
    refuse_repeats(frame, ["industry"])
    refuse_where(
        frame,
        (frame["regional"] < 0) | (frame["regional"] > frame["national"]),
        "the region has {regional:g} of the nation's {national:g}. Check both.",
    )
    unlisted = np.setdiff1d(np.flatnonzero(table.output[0]), at)
    if absent := [table.industries[index] for index in unlisted]:
        raise InputError(
            f"{source(frame)} has no line for {listing(absent)}. Add one, with 0 if the region has none."
        )
    if not frame["regional"].any():
        raise InputError(f"{source(frame)} gives the region nothing. Check the column regional.")
    share, overall = np.zeros(count), frame["regional"].sum() / frame["national"].sum()
    share[at] = ratio(frame["regional"], frame["national"])
    simple = share / overall
    quotient = np.repeat(simple[:, None], len(table.users) - 1, axis=1)
    if method == "flq":
        quotient[:, :count] = np.where(np.eye(count), simple, ratio(simple[:, None], simple))
        quotient *= np.log2(1 + overall) ** delta

    size = table.value_added[0] @ share / table.value_added.sum()
    flows = table.flows * np.concatenate([share, np.full(len(table.users) - count - 1, size), [0.0]])
    domestic = flows[0, :count, 0, :-1].copy()
    local, output = domestic * quotient.clip(max=1), table.output[0] * share
    # Quotients can ask more of an industry than it makes. Its buyers then import the excess.
    asked = local.sum(axis=1)
    short = asked > output
    local[short] *= ratio(output, asked)[short, None]
    flows[0, :count, 0, :-1] = local
    flows[1, :count, 0, :-1] += domestic - local
    flows[0, :count, 1, -1] = np.where(short, 0.0, output - local.sum(axis=1))
    primary, satellites = table.primary_inputs * share, table.satellites * share
    blocks = {"flows": flows, "value_added": primary, "satellites": satellites}
    if table.income is not None:
        blocks["income"] = table.income * size
    how = f"location quotients ({method.upper()}), with the nation's recipes"
    notes = [Finding(f"{region}'s own supply is estimated by {how}.", region=region)]
    if short.any():
        cut = listing(np.array(table.industries)[short].tolist())
        cause = f"Local purchases of {cut} were cut to the region's output."
        notes.append(Finding(cause, region=region, size=float((asked - output)[short].sum())))
    return Built(replace(table, regions=(region,), blocks=blocks), tuple(notes))
