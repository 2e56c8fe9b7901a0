"""Where the way in which a form treats an industry's products bears on the result."""

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding, doubt
from mrio.labels import figure, listing
from mrio.tables.table import Table

LEAST_RIVAL = 0.1  # of a commodity's supply, for an industry whose main product is another. Assumed
# A switch to a sideline is reported if it grows this much faster than its industry, and replaces this share of
# what limited industries lose. Both assumed.
LEAST_GROWTH, LEAST_REPLACED = 1.25, 0.1
MOST_SWITCHES = 3


def kept_apart(table: Table, volume: Array, limited: Array) -> list[Finding]:
    """The conversion gives each industry a product of its own, so two that make one commodity cannot stand in."""
    if table.PRODUCTS_ARE_INDUSTRIES:
        return []
    made = table.make.sum(axis=0)
    lost = (table.output * (1 - volume).clip(min=0) * limited).sum(axis=0)
    has_room = ((table.output > 0) & ~limited).any(axis=0)
    main, found = made.argmax(axis=1), []
    for industry in np.flatnonzero(lost > 1e-9 * table.output.sum(axis=0)):
        supply = made[:, main[industry]]
        rivals = has_room & ((main == main[industry]) | (supply >= LEAST_RIVAL * supply.sum()))
        rivals[industry] = False
        if rivals.any():
            code, others = (
                table.industries[industry],
                listing([table.industries[at] for at in np.flatnonzero(rivals)], 4),
            )
            cause = (
                f"{others} cannot replace the {figure(lost[industry])} that {code} loses, although they all make "
                f"{table.commodities[main[industry]]}: this method gives each industry a product of its own, which "
                "buyers need in fixed proportions."
            )
            remedy = (
                'If one can replace another, set form = "supply-use", or merge them with [aggregate] and limit the '
                "merged industry."
            )
            found.append(doubt(cause, remedy, account=code, size=float(lost[industry])))
    return found


def switched(before: Table, after: Table, volume: Array, limited: Array) -> list[Finding]:
    """In the supply-use form an industry's mix of products is free, so a sideline can replace a limited industry."""
    main = before.make.argmax(axis=2)
    fall = np.take_along_axis(before.make - after.make, main[:, :, None], axis=2)[:, :, 0]
    lost = np.bincount(
        main.ravel(), (fall.clip(min=0) * limited * (volume < 1)).ravel(), len(before.commodities)
    )
    found = []
    for commodity in np.flatnonzero(lost > 1e-9 * before.output.sum()):
        old, new = before.make[:, :, commodity], after.make[:, :, commodity]
        in_step = old * np.maximum(volume, 1)
        rise = (new - in_step) * ((main != commodity) & (old > 0) & (new > LEAST_GROWTH * in_step))
        if (replaced := min(rise.sum(), lost[commodity])) > LEAST_REPLACED * lost[commodity]:
            code, most = before.commodities[commodity], int(rise.argmax())
            region, industry = before.industry_at(most)
            cause = (
                f"Limited industries make {figure(lost[commodity])} less {code}, and {figure(rise.sum())} more comes "
                f"from industries for which it is a sideline: {industry} in {region} goes from "
                f"{figure(old.flat[most])} to {figure(new.flat[most])}. A capacity limits an industry's total, and "
                "not its mix of products."
            )
            remedy = "If they cannot switch to it, as under a quota, limit the links that carry it, within regions too."
            found.append(doubt(cause, remedy, account=code, size=float(replaced)))
    return sorted(found, key=lambda each: -(each.size or 0.0))[:MOST_SWITCHES]
