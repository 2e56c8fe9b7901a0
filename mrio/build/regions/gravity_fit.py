"""A table's decays and border effects, fitted to the flows that were observed for some of its commodities."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mrio.arrays import Array
from mrio.build.regions.gravity import MOST_DECAY, Gravity, fit_gravity, flow_error
from mrio.findings import Finding, warning
from mrio.labels import listing
from mrio.tables.table import Table


class Frictions(NamedTuple):
    """By commodity."""

    decays: Array
    borders: Array

    def over(self, others: "Frictions") -> "Frictions":
        """With the others' values in place of NaN."""
        return Frictions(*(np.where(np.isnan(a), b, a) for a, b in zip(self, others, strict=True)))


def fitted_to(
    observed: Mapping[int, Array], distances: Array, table: Table, start: Frictions, held: Frictions
) -> tuple[Frictions, list[Finding]]:
    """What is `held` stays. What the flows do not determine follows `start`.

    If the own distances are NaN, only the flows between regions are modelled.
    """
    own = np.eye(len(distances), dtype=bool)
    has_borders = not np.isnan(distances[own]).all()
    distances = np.where(np.isnan(distances), 1.0, distances)
    alike: dict[tuple[bytes, float | None, float | None], list[int]] = {}
    for index, flows in observed.items():
        decay, border = (None if np.isnan(each[index]) else float(each[index]) for each in held)
        alike.setdefault((flows.tobytes(), decay, border), []).append(index)
    decays, borders = start.decays.copy(), start.borders.copy()
    lines, missed, total = [], 0.0, 0.0
    faults: dict[str, list[str]] = {"decay": [], "bound": [], "border": []}
    for (_, decay, border), members in alike.items():
        flows, codes = observed[members[0]] * (~own | has_borders), [table.commodities[at] for at in members]
        fit = fit_gravity(flows[None], distances, decay, border)
        if fit.decay is None:
            faults["decay"] += codes
            continue
        if decay is None and fit.decay in (0, MOST_DECAY):
            faults["bound"] += codes
        if fit.border is not None:
            borders[members] = fit.border
        elif has_borders:
            faults["border"] += codes
            borders[members] = [_matching_border(table, at, distances, start, fit.decay) for at in members]
        decays[members] = fit.decay
        error = flow_error(fit.flows, flows[None])
        missed, total = missed + error * flows[~own].sum(), total + flows[~own].sum()
        lines.append(_described(codes, fit, error))
    notes = [
        warning(cause.format(listing(faults[name])), remedy, place="trade")
        for name, (cause, remedy) in FAULTS.items()
        if faults[name]
    ]
    if total:
        cause = (
            f"Fitted to the observed flows, gravity misses those between regions by {missed / total:.0%}, in "
            f"sample. {'; '.join(lines)}."
        )
        notes.insert(0, Finding(cause, place="trade"))
    return Frictions(decays, borders), notes


FAULTS = {
    "decay": (
        "The flows of {} do not identify a decay, so nothing was fitted for them: there are too few routes.",
        "Give flows among four regions or more, or state a value in decays.",
    ),
    "bound": (
        f"The flows of {{}} imply a decay outside 0 to {MOST_DECAY:g}, and it is held at the nearer end.",
        "Check the flows and the distances, or state a value in decays.",
    ),
    "border": (
        "The border effect of {} is not identified, which takes flows both within and between regions. It is "
        "set so that gravity keeps as much within regions as without the fit.",
        "Add the flows from each region to itself, or state a value in borders.",
    ),
}


def _described(codes: list[str], fit: Gravity, error: float) -> str:
    border = "" if fit.border is None else f", border effect {fit.border:,.2f}"
    return f"{listing(codes, 3)}: decay {fit.decay:.2f}{border}, error {error:.0%}"


def _matching_border(table: Table, index: int, distances: Array, start: Frictions, decay: float) -> float:
    """A new decay with the old border effect would move the share that stays, of which the flows say nothing."""
    supply, demand = table.make.sum(axis=1)[:, index], table.use.sum(axis=2)[:, index]
    spread = np.outer(supply.clip(min=0), demand.clip(min=0))[None]
    before = fit_gravity(spread, distances, start.decays[index], start.borders[index]).flows
    return fit_gravity(before, distances, decay).border or float(start.borders[index])
