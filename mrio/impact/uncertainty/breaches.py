"""The draws that pass a bound which the run at the medians keeps, or get a warning that it does not."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding
from mrio.impact.impact import Impact


def new_breach(central: Impact, drawn: Impact) -> list[str]:
    """The first such breach of one draw, if it has any."""
    for usual, bound in zip(central.bounds, drawn.bounds, strict=True):
        short = bound.shortfall(bound.change)
        is_warned = usual.shortfall(usual.change).sum() > usual.least
        short *= ~(is_warned & (usual.shortfall(usual.change) > 0))
        if short.sum() > usual.least:
            return [bound.worst(short, bound.change).cause]
    return []


def new_oddity(central: Impact, drawn: Impact) -> list[str]:
    """The first warning about a drawn number itself, such as a flexibility of the wrong sign. Those have no size."""
    known = {(each.place, each.account) for each in _about_inputs(central)}
    new = [each for each in _about_inputs(drawn) if (each.place, each.account) not in known]
    return [str(replace(each, remedy="")) for each in new[:1]]


def _about_inputs(impact: Impact) -> list[Finding]:
    return [each for each in impact.findings if each.severity == "warning" and each.size is None]


def linear_breaches(central: Impact, stepped: Sequence[Impact], moves: Array) -> tuple[str, ...] | None:
    """The same for all draws, where each `moves` so many times from `central` to each of `stepped`.

    None if some draw would be refused.
    """
    found: dict[int, str] = {}
    for at, bound in enumerate(central.bounds):
        slopes = np.array([each.bounds[at].change for each in stepped]) - bound.change
        lowest = np.minimum(moves.min(axis=0)[:, None] * slopes, moves.max(axis=0)[:, None] * slopes)
        usual = bound.shortfall(bound.change)
        at_risk = bound.shortfall(bound.change + lowest.sum(axis=0)) > 0
        cells = np.flatnonzero(at_risk & ~((usual.sum() > bound.least) & (usual > 0)))
        short = bound.shortfall(bound.change[cells] + moves @ slopes[:, cells], cells)
        draws = np.flatnonzero(short.sum(axis=1) > bound.least).tolist()
        if not draws:
            continue
        if bound.refuses:
            return None
        first = np.bincount(cells, short[draws[0]], len(bound.base))
        cause = bound.worst(first, bound.change + moves[draws[0]] @ slopes).cause
        found = dict.fromkeys(draws, cause) | found
    return tuple(found[draw] for draw in sorted(found))
