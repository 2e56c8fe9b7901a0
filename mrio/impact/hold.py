"""Industries that keep their level, and the final demand that is aimed at them."""

from collections.abc import Sequence

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding, doubt
from mrio.impact.shocks import for_each
from mrio.labels import figure, listing
from mrio.model.model import Model


def held_industries(model: Model, hold: Sequence[str]) -> Array:
    """Their accounts, in every region where they have output."""
    table = model.table
    for_each("hold", hold, lambda code: table.position("industry", code))
    return np.flatnonzero(np.isin(table.industries, list(hold)) & (table.output > 0))


def held_findings(model: Model, demand: Array, held: Array) -> list[Finding]:
    aimed = model.first_round(demand)[held]
    if not aimed.any():
        return []
    order = np.argsort(-np.abs(aimed), kind="stable")[: np.count_nonzero(aimed)]
    amounts = listing([f"{figure(aimed[at])} on {model.industry_name(held[at])}" for at in order], 4)
    cause = (
        f"Of the spending and sales, in {model.table.unit}, these amounts fall on held industries, and have no "
        f"effect: {amounts}."
    )
    remedy = "Their other buyers, or imports, make up the difference. If their output can change, do not hold them."
    return [doubt(cause, remedy, size=float(np.abs(aimed).sum()))]
