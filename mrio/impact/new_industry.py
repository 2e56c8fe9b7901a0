"""A new industry or firm: a column of input coefficients, and a planned output (Temursho 2020)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mrio.arrays import Array
from mrio.build.job_counts import JOBS, job_factors
from mrio.errors import InputError, located
from mrio.impact.displacement import Markets, MarketShare
from mrio.impact.gate import gated
from mrio.impact.impact import Change, Impact, changes_of, later_effects
from mrio.impact.injections import Injection, levels_after
from mrio.impact.money import Conversion, Deflator, WithMoney
from mrio.impact.shocks import Purchase, demand_injections, finite, producers, sourcing_findings
from mrio.labels import figure, position
from mrio.model.model import Model
from mrio.model.system import NOTHING
from mrio.tables.roles import (
    COMPONENTS,
    HOUSEHOLD_INCOME,
    HOUSEHOLDS,
    IMPORTS,
    LABOUR,
    LABOUR_INCOME,
    VALUE_ADDED,
)


@dataclass(frozen=True, kw_only=True)
class NewIndustry(WithMoney):
    """Its output is additional, but for the shares of the regions' markets that it `supplies` in place of others.

    `costs` are shares of output by commodity, component or `imports`, and sum to 1. `like` names an industry of
    the region whose costs, earnings and satellites it has, where they are not given. `satellites` are totals.
    """

    region: str
    industry: str
    output: float
    costs: Mapping[str, float] = field(default_factory=dict)
    like: str | None = None
    satellites: Mapping[str, float] = field(default_factory=dict)
    supplies: Sequence[MarketShare] = ()
    money_year: int | None = None
    deflator: Deflator | None = None

    def _converted(self, convert: Conversion) -> Self:
        return replace(self, output=convert.amount("output", self.output))

    def _check(self, model: Model) -> None:
        self._column(model)
        self._markets(model)

    def _run(self, model: Model) -> Impact:
        purchases, primary, satellites, like = self._column(model)
        region = model.table.position("region", self.region)
        income = model.structure.income_from(region, primary, like)
        earned = model.structure.passed_on(np.zeros(len(model.output)), income)
        own = {
            "output": self.output,
            "value_added": primary[: len(VALUE_ADDED)].sum(),
            "labour_income": primary[np.isin(COMPONENTS, LABOUR_INCOME)].sum(),
        }
        here = np.eye(len(model.table.regions))[:, [region]]
        measures = {name: amount * here for name, amount in (own | satellites).items()}
        if model.closed:
            measures[HOUSEHOLD_INCOME] = model.structure.income_in(earned)[:, None]
        markets = self._markets(model)
        enlarged, injections = markets.enlarged(), markets.own_purchases(purchases) + income
        later = later_effects(enlarged, "backward", injections, NOTHING, earned)
        direct = Change("backward", "direct", measures, (self.industry,), earned)
        remedy = f"Move the imported part of each cost to {IMPORTS}."
        findings = [] if IMPORTS in self.costs else sourcing_findings(model, self._bought(), remedy)
        if not self.supplies:
            return gated(Impact(model, (direct, *later), tuple(findings), largest_scale=np.inf))
        if markets.displaced.any():
            later += changes_of(enlarged, "forward", *levels_after(enlarged, [Injection(markets.displaced)]))
        levels = enlarged.system.solve(injections + markets.displaced)
        sales = markets.sales(levels, purchases, self._used(model, region, like))
        findings += markets.findings(self.industry, self.output, sales)
        return gated(Impact(model, (direct, *later), tuple(findings), knows_trade=False))

    def _markets(self, model: Model) -> Markets:
        markets = Markets(model, self.region, self.supplies)
        if markets.base_sales > self.output * (1 + 1e-9) > 0:
            raise InputError(
                f"supplies: these shares come to {figure(markets.base_sales)} {model.table.unit}, and its whole output "
                f"is {figure(self.output)}. Make them smaller, or the output larger."
            )
        return markets

    def _used(self, model: Model, region: int, like: int | None) -> Array:
        """What it buys of each commodity, from anywhere."""
        table = model.structure.table
        if self.costs or like is None:
            bought = {each.commodity: each.amount for each in self._bought()}
            return np.array([bought.get(code, 0.0) for code in table.commodities])
        return np.asarray(table.purchases[region, :, like] * self.output / table.output[region, like])

    def _job_counts(self, model: Model, like: int) -> dict[str, float]:
        """Where it gives its jobs in one count, the others follow at the factors of the industry that it is like."""
        factors = {JOBS: 1.0, **job_factors(model.table, like)}
        stated = [name for name in factors if name in self.satellites]
        if not stated:
            return {}
        jobs = self.satellites[stated[0]] / (factors[stated[0]] or np.nan)
        counts = {name: jobs * factor for name, factor in factors.items() if name not in stated}
        if unknown := [name for name, count in counts.items() if np.isnan(count)]:
            raise InputError(
                f"{self.like} has no jobs in the tables, so the newcomer's {unknown[0]} is not known. Give it under "
                "satellites."
            )
        return counts

    def _bought(self) -> list[Purchase]:
        return [
            Purchase(region=self.region, commodity=name, amount=share * self.output)
            for name, share in self.costs.items()
            if name not in (*COMPONENTS, IMPORTS)
        ]

    def _column(self, model: Model) -> tuple[Array, Array, dict[str, float], int | None]:
        """Its purchases as an injection, its primary inputs and its satellites, and the industry that it is like."""
        table = model.table
        region = table.position("region", self.region)
        if self.industry in (*table.industries, HOUSEHOLDS, ""):
            raise InputError(
                f'the code "{self.industry}" is taken. Give the newcomer its own, and name the other in like.'
            )
        if finite("output", self.output) <= 0:
            raise InputError(
                "the planned output must be above 0. To close an industry, use a supply scenario."
            )
        for name, amount in self.satellites.items():
            published = table.satellites[:, table.position("indicator", name)]
            if finite(name, amount) < 0 <= published.min():
                raise InputError(
                    f"its {name} would be {figure(amount)}, and no industry has less than 0. Give 0 or more."
                )
        if self.like is None:
            if absent := [name for name in table.indicators if name not in self.satellites]:
                raise InputError(
                    f"its own {absent[0]} is not known. Give it under satellites, or name an industry in like."
                )
            return *self._stated_costs(model), dict(self.satellites), None
        [account] = producers(model, self.region, self.like)
        like, scale = table.position("industry", self.like), self.output / model.output[account]
        scaled = table.satellites[region, :, like] * scale
        satellites = dict(zip(table.indicators, scaled, strict=True))
        satellites |= self._job_counts(model, like) | dict(self.satellites)
        if self.costs:
            return *self._stated_costs(model), satellites, like
        purchases = model.purchases_for(np.eye(1, len(model.output), account)[0] * self.output)
        return purchases, model.structure.table.primary_inputs[region, :, like] * scale, satellites, like

    def _stated_costs(self, model: Model) -> tuple[Array, Array]:
        total = sum(finite("share", share) for share in self.costs.values())
        if abs(total - 1) > 1e-6:
            raise InputError(
                f"the costs sum to {figure(total)}. With value added and imports, they must sum to 1."
            )
        with located("costs"):
            for name in self.costs:
                position(name, (*model.table.commodities, *COMPONENTS, IMPORTS), "a commodity or a component")
                if name in (LABOUR, IMPORTS) and self.costs[name] < 0:
                    raise InputError(f"the share of {name} is {self.costs[name]:g}. Give 0 or more.")
            purchases = demand_injections(model, self._bought(), ())
        return purchases, np.array([self.costs.get(name, 0.0) * self.output for name in COMPONENTS])
