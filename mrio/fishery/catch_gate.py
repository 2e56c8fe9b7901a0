"""A catch scenario's result, through the gate that every method passes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.fishery.draw_axis import sums_by
from mrio.fishery.shock import Shock
from mrio.impact.gate import gated
from mrio.impact.impact import Impact
from mrio.impact.shocks import Purchase, sourcing_findings
from mrio.model.model import Model


def gated_catch(impact: Impact, shock: Shock, spending: Sequence[Purchase], asked: Array | None) -> Impact:
    model = impact.model
    bought = shock.sign * model.first_round(shock.fishery.enters() @ shock.paid)
    bought[shock.fixed] -= more_landed(model, shock)
    return gated(
        replace(impact, findings=(*impact.findings, *sourcing_findings(model, spending))),
        fixed=shock.fixed,
        demand=shock.demand,
        bought=bought,
        sign=shock.sign,
        asked=asked,
    )


def more_landed(model: Model, shock: Shock) -> Array:
    """By fixed industry. Those of the fleets stand still in the tables, but have whatever more the fleets land."""
    table, fishery = model.table, shock.fishery
    landed = sums_by(fishery.fleets.region, shock.sign * shock.volume, len(table.regions))
    region, industry = np.divmod(shock.fixed, len(table.industries))
    return np.asarray(
        landed.clip(min=0)[..., region] * np.isin(table.industries, fishery.industries)[industry]
    )
