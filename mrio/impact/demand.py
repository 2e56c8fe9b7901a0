"""Changes in final demand: q = (I - CBD)^-1 (C e + exports), x = D q (Hutniczak 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError
from mrio.impact.gate import gated
from mrio.impact.impact import Impact, largest_scale, three_effects
from mrio.impact.paths import check_count, largest_paths
from mrio.impact.shocks import Purchase, demand_injections, purchase_details, sourcing_findings
from mrio.model.model import Model
from mrio.model.system import NOTHING


@dataclass(frozen=True, kw_only=True)
class Demand(CheckedFields):
    """`spending` is by buyers in a region, wherever they source it. `sales` are of a region's own product."""

    spending: Sequence[Purchase] = ()
    sales: Sequence[Purchase] = ()
    paths: int = 0

    def check(self, model: Model) -> None:
        self._injections(model)

    def run(self, model: Model) -> Impact:
        injections, structure = self._injections(model), model.structure
        changes, _ = three_effects(model, "backward", injections)
        base = model.accounts.vector(demand=structure.demanded, supply=structure.supplied)

        def details() -> dict[str, pd.DataFrame]:
            found = purchase_details(model, self.spending)
            if self.paths:
                found["paths"] = largest_paths(model, model.first_round(injections), NOTHING, self.paths)
            return found

        scale = largest_scale(injections, base)
        findings = tuple(sourcing_findings(model, self.spending))
        impact = Impact(model, tuple(changes), findings, largest_scale=scale, make_details=details)
        return gated(impact, demand=injections)

    def _injections(self, model: Model) -> Array:
        if not self.spending and not self.sales:
            raise InputError("nothing changes. Give spending or sales.")
        check_count(self.paths)
        return demand_injections(model, self.spending, self.sales)
