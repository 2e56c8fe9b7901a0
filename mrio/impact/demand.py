"""Changes in final demand: q = (I - CBD)^-1 (C e + exports), x = D q (Hutniczak 2021)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, attempt_all
from mrio.impact.gate import gated
from mrio.impact.hold import held_findings, held_industries
from mrio.impact.impact import Impact, changes_of, largest_scale
from mrio.impact.income import IncomeChange, income_injections
from mrio.impact.injections import Injection, Reached
from mrio.impact.money import Conversion, Deflator
from mrio.impact.paths import check_count, largest_paths
from mrio.impact.shocks import Purchase, demand_injections, purchase_details, sourcing_findings
from mrio.impact.together import Linear, Posed
from mrio.model.model import Model


@dataclass(frozen=True, kw_only=True)
class Demand(Linear):
    """`spending` is by buyers in a region, wherever they source it. `sales` are of a region's own product.

    `income` changes what households have to spend. `hold` names industries that keep their level in every region.
    """

    spending: Sequence[Purchase] = ()
    sales: Sequence[Purchase] = ()
    paths: int = 0
    income: Sequence[IncomeChange] = ()
    hold: Sequence[str] = ()
    money_year: int | None = None
    deflator: Deflator | None = None

    def _converted(self, convert: Conversion) -> Self:
        return replace(self, **convert.entries(self, "spending", "sales", "income"))

    def _check(self, model: Model) -> None:
        self._injections(model)

    def _posed(self, model: Model) -> Posed:
        demand, income, held = self._injections(model)
        injection = Injection(demand + income, held)
        return Posed([injection], partial(self._impact, model, demand, injection))

    def _impact(
        self,
        model: Model,
        demand: Array,
        injection: Injection,
        reached: Sequence[Reached],
        asked: Array | None,
    ) -> Impact:
        injections, held, structure = injection.amounts, injection.fixed, model.structure
        changes = changes_of(model, "backward", reached[0])
        base = model.accounts.vector(
            demand=structure.demanded,
            supply=structure.supplied,
            households=structure.base_income,
            others=np.inf,
        )

        def details() -> dict[str, pd.DataFrame]:
            found = purchase_details(model, self.spending)
            if self.paths:
                direct = changes[0].measures["output"].ravel()
                found["paths"] = largest_paths(model, direct, held, self.paths)
            return found

        scale = largest_scale(injections, base)
        findings = (*sourcing_findings(model, self.spending), *held_findings(model, demand, held))
        sales = structure.by_market(demand_injections(model, (), self.sales))[1]
        impact = Impact(
            model, tuple(changes), findings, largest_scale=scale, make_details=details, sales=sales
        )
        return gated(impact, demand=demand, fixed=held, asked=asked)

    def _injections(self, model: Model) -> list[Array]:
        """Final demand and households' income as injections, and the accounts of the held industries."""
        if not (self.spending or self.sales or self.income):
            raise InputError("nothing changes. Give spending, sales or income.")
        check_count(self.paths)
        return attempt_all(
            [
                partial(demand_injections, model, self.spending, self.sales),
                partial(income_injections, model, self.income),
                partial(held_industries, model, self.hold),
            ]
        )
