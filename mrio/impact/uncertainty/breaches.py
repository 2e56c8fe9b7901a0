"""The draws that pass a bound which the run at the medians keeps, or get a warning that it does not."""

from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding
from mrio.impact.bounds import Bound
from mrio.impact.impact import Impact
from mrio.impact.uncertainty.draws import batches


def new_breach(central: Impact, drawn: Impact) -> str:
    """The first such breach of one draw, if it has any."""
    for usual, bound in zip(central.bounds, drawn.bounds, strict=True):
        short = bound.shortfall(bound.change) * _is_unwarned(usual)
        if short.sum() > usual.least:
            return bound.worst(short, bound.change).cause
    return ""


def breaching(usual: Bound, moves: Array, slopes: Array, noise: Array) -> Array:
    """Marks the draws with such a breach, where their changes are `moves @ slopes`, each to within its `noise`."""
    low, high = moves.min(axis=0), moves.max(axis=0)
    lowest = ((low + high) @ slopes - (high - low) @ np.abs(slopes)) / 2
    at_risk = np.flatnonzero((usual.base + lowest < -noise.min()) & _is_unwarned(usual))
    base, slopes, lacking = usual.base[at_risk], slopes[:, at_risk], np.zeros(len(moves))
    for batch in batches(len(moves), len(at_risk)):
        short = -(base + moves[batch] @ slopes)
        lacking[batch] = short.sum(axis=1, where=short > noise[batch, None])
    return lacking > usual.least


def _is_unwarned(usual: Bound) -> Array:
    short = usual.shortfall(usual.change)
    return np.asarray((short == 0) | (short.sum() <= usual.least))


def new_oddity(central: Impact, drawn: Impact) -> str:
    """The first warning about a drawn number itself, such as a flexibility of the wrong sign."""
    known = oddities_of(central)
    new = (each for about, each in oddities_of(drawn).items() if about not in known)
    return next((str(replace(each, remedy="")) for each in new), "")


def oddities_of(impact: Impact) -> dict[tuple[str, str], Finding]:
    """The first warning about the input at each place and account. Such warnings have no size."""
    found: dict[tuple[str, str], Finding] = {}
    for each in impact.findings:
        if each.severity == "warning" and each.size is None:
            found.setdefault((each.place, each.account), each)
    return found
