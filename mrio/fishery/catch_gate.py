"""A catch scenario's result, through the gate that every method passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrio.fishery.shock import Shock
from mrio.impact.gate import gated
from mrio.impact.impact import Impact
from mrio.impact.shocks import Purchase, sourcing_findings


def gated_catch(impact: Impact, shock: Shock, spending: Sequence[Purchase], contribution: bool) -> Impact:
    model, fishery, sign = impact.model, shock.fishery, -1.0 if contribution else 1.0
    paid = (
        fishery.fleets.ledger.enters @ (shock.paid_from_volume + shock.paid_from_transfer)
        + fishery.anglers.injections @ shock.counted_trips
    )
    if len(fishery.buyers.ledger):
        paid = paid + fishery.buyers.ledger.enters @ shock.paid_by_buyers
    # The fleets' industries stand still in the tables, but have whatever more the fleets land.
    landed = np.bincount(fishery.fleets.region, sign * shock.volume, len(model.table.regions))
    more = np.outer(landed.clip(min=0), np.isin(model.table.industries, fishery.industries)).ravel()
    return gated(
        replace(impact, findings=(*impact.findings, *sourcing_findings(model, spending))),
        fixed=shock.fixed,
        demand=shock.demand,
        bought=sign * model.first_round(paid) - more,
        sign=sign,
    )
