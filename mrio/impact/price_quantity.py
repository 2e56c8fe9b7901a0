"""Prices and quantities together.

Final demand reacts to prices, output to final demand, and the prices of primary inputs to their use, in rounds
until nothing moves. With no primary elasticities one round is all: Surís-Regueiro and Santiago (2016).
Otherwise it is Temursho's (2020) combined model, mixed if an output is exogenous. Rounds are not time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, located
from mrio.impact import price
from mrio.impact.aftermath import Aftermath, tables_after
from mrio.impact.forward import ForwardStage
from mrio.impact.impact import Change, Impact
from mrio.impact.price import CostChange, InputPrices, PriceChange, solve_prices
from mrio.impact.shocks import OutputChange, Purchase, demand_injections, finite, producers, purchase_details
from mrio.impact.supply import exogenous_output, shortage_findings
from mrio.impact.weight import per_weight
from mrio.labels import position
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS, FINAL_USERS, IMPORTS, LABOUR

MOST_ROUNDS = 2000
SETTLED = 1e-13  # of the price changes so far
PRIMARY = (*COMPONENTS, IMPORTS)


@dataclass(frozen=True, kw_only=True)
class Elasticities(CheckedFields):
    """`demand` is one number, or one for each product that reacts. `primary` are supply elasticities by component."""

    demand: float | Mapping[str, float] = 0.0
    primary: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        demand = self.demand if isinstance(self.demand, Mapping) else {"all products": self.demand}
        return "; ".join(
            f"{kind}: {', '.join(f'{name} {value:g}' for name, value in values.items())}"
            for kind, values in [("demand", demand), ("primary", self.primary)]
            if values
        )


@dataclass(frozen=True, eq=False)
class _Shocks:
    injections: Array
    output: Array  # NaN where endogenous
    prices: Array  # the same
    inputs: InputPrices
    demand_elasticity: Array  # by commodity


@dataclass(frozen=True, kw_only=True)
class PriceQuantity(CheckedFields):
    """`reacts` names the final-demand categories that react to prices. `hold` and `forward` are as in Supply."""

    sales: Sequence[Purchase] = ()
    spending: Sequence[Purchase] = ()
    output: Sequence[OutputChange] = ()
    hold: Sequence[str] = ()
    forward: Sequence[ForwardStage] = ()
    prices: Sequence[PriceChange] = ()
    costs: Sequence[CostChange] = ()
    reacts: Sequence[str] = FINAL_USERS
    elasticities: Elasticities = Elasticities()

    def check(self, model: Model) -> None:
        self._shocks(model)

    def run(self, model: Model) -> Impact:
        shocks = self._shocks(model)
        after = self._settle(model, shocks)
        industries = model.accounts.industries
        output, prices = after.levels[industries], after.prices[industries]
        if (lost := np.flatnonzero(output < -model.output * (1 + 1e-9) - 1e-12 * model.output.max())).size:
            raise self._failure(f"{model.industry_name(lost[0])} would lose more than its whole output")
        fixed = np.flatnonzero(~np.isnan(shocks.output))
        final_demand = output - model.first_round(model.purchases_for(output))
        changes = (Change.of_output(model, "both", "total", output, after.levels[model.accounts.households]),)

        def details() -> dict[str, pd.DataFrame]:
            return {
                **price.price_details(model, after.prices, after.inputs, shocks.prices),
                **purchase_details(model, self.spending),
                **per_weight(model, self.output, np.nan_to_num(shocks.output), changes),
            }

        return Impact(
            model,
            changes,
            tuple(shortage_findings(model, output, final_demand, fixed, self.forward)),
            price_changes=prices,
            make_details=details,
            make_tables=lambda: tables_after(model, after),
        )

    def _settle(self, model: Model, shocks: _Shocks) -> Aftermath:
        accounts, structure = model.accounts, model.structure
        fixed = np.flatnonzero(~np.isnan(shocks.output))
        reacting = sum((structure.final_demand(name) for name in set(self.reacts)), accounts.vector())
        by_market = np.tile(shocks.demand_elasticity, len(model.table.regions))
        elasticity = accounts.vector(demand=by_market, supply=by_market)
        markets = _PrimaryMarkets(model, self.elasticities.primary)
        inputs, step = shocks.inputs, solve_prices(model, shocks.inputs, shocks.prices)
        prices, levels, growth = step, accounts.vector(), accounts.vector() + 1
        for number in range(MOST_ROUNDS):
            injections = reacting * growth * elasticity * step + (0 if number else shocks.injections)
            injections[fixed] = 0.0 if number else shocks.output[fixed]
            growth = growth * (1 + elasticity * step)
            if (growth[reacting != 0] < 0).any() or (prices < -1 - 1e-9).any():
                raise self._failure("demand or a price would fall below zero")
            change = model.system.solve(injections, fixed)
            levels = levels + change
            if (rise := markets.react(change)) is None:
                raise self._failure("the use of a primary input would fall to nothing")
            inputs = InputPrices(inputs.primary + rise.primary, inputs.imports + rise.imports)
            step = solve_prices(model, rise, shocks.prices * 0)
            prices = prices + step
            if np.abs(step).max() <= SETTLED * np.abs(prices).max():
                imports = 1 + shocks.demand_elasticity * inputs.imports
                gain = price.windfall(model, prices, inputs) * ~np.isnan(shocks.prices)
                reacts = tuple(set(self.reacts))
                return Aftermath(levels, prices, inputs, gain, shocks.injections, reacts, growth, imports)
            if not np.abs(step).max() < 1e3:
                break
        raise self._failure("the rounds do not die out")

    def _failure(self, cause: str) -> InputError:
        return InputError(
            f"prices and quantities diverge: {cause}. The elasticities are {self.elasticities}. Make demand less "
            "elastic, the supply of primary inputs more elastic, or the shock smaller."
        )

    def _shocks(self, model: Model) -> _Shocks:
        if not (self.sales or self.spending or self.output or self.prices or self.costs):
            raise InputError("nothing changes. Give sales, spending, output, prices or costs.")
        problems = Problems()
        output, scarcity = np.full((2, len(model.output)), np.nan)
        with problems.gather():
            injections = demand_injections(model, self.spending, self.sales)
        with problems.gather():
            entries = [replace(entry, flexibility=None) for entry in self.output]
            shock, downstream, fixed = exogenous_output(model, entries, self.hold, self.forward)
            output[fixed] = (shock + downstream)[fixed]
            scarcity = self._scarcity_prices(model, output)
        with problems.gather():
            prices, inputs = price.price_shocks(model, self.prices, self.costs, scarcity)
        with problems.gather(), located("reacts"):
            for name in self.reacts:
                position(name, FINAL_USERS, "a final-demand category")
        with problems.gather(), located("elasticities"):
            elasticity = self._checked_elasticities(model)
        problems.raise_any()
        return _Shocks(injections, output, prices, inputs, elasticity)

    def _scarcity_prices(self, model: Model, output: Array) -> Array:
        prices = np.full(len(output), np.nan)
        for entry in self.output:
            if entry.flexibility is not None:
                accounts = producers(model, entry.region, entry.industry)
                flexibility = finite("flexibility", entry.flexibility)
                prices[accounts] = flexibility * output[accounts] / model.output[accounts]
        if (prices < -1).any():
            raise InputError(
                "with this flexibility a price would fall below zero. Make it, or the shock, smaller."
            )
        return prices

    def _checked_elasticities(self, model: Model) -> Array:
        table, demand = model.table, self.elasticities.demand
        for name, value in self.elasticities.primary.items():
            position(name, PRIMARY, "a component")
            if finite("elasticity", value) <= 0:
                raise InputError(
                    f"the supply elasticity of {name} is {value:g}. Give one above 0, or leave it out."
                )
            if name == LABOUR and model.closed:
                raise InputError(
                    f"in a closed model wages follow consumer prices. Leave out the elasticity of {LABOUR}."
                )
        elasticity = np.zeros(len(table.commodities))
        for code, value in demand.items() if isinstance(demand, Mapping) else [(None, demand)]:
            if finite("elasticity", value) > 0:
                raise InputError(
                    f"the demand elasticity is {value:g}, so people would buy more as prices rise. Give {-value:g}."
                )
            elasticity[slice(None) if code is None else table.position("commodity", code)] = value
        return elasticity


class _PrimaryMarkets:
    """Each region's use of the primary inputs that have a supply elasticity."""

    def __init__(self, model: Model, elasticities: Mapping[str, float]) -> None:
        self.model, self.elasticities = model, elasticities
        self.regions = len(model.table.regions)
        everywhere = np.ones(self.regions)
        self.per_unit = {name: self._prices({name: everywhere}).costs(model) for name in elasticities}
        if elasticities:
            base = model.system.solve(model.base_injections(closed=model.closed is not None))
            self.used = {name: self._by_region(name, base) for name in elasticities}

    def _by_region(self, name: str, levels: Array) -> Array:
        return np.bincount(self.model.structure.region_of, self.per_unit[name] * levels, self.regions)

    def _prices(self, rises: Mapping[str, Array]) -> InputPrices:
        table, none = self.model.table, np.zeros(self.regions)
        primary = np.stack([rises.get(name, none) for name in COMPONENTS], axis=1)[:, :, None]
        imports = np.outer(rises.get(IMPORTS, none), np.ones(len(table.commodities)))
        return InputPrices(primary * np.ones(len(table.industries)), imports)

    def react(self, change: Array) -> InputPrices | None:
        """The price rises that a change in levels brings, or None if it takes all of an input."""
        rises = {}
        for name, elasticity in self.elasticities.items():
            more = self._by_region(name, change)
            if (ratio(more, self.used[name]) <= -1).any():
                return None
            rises[name] = ratio(more, self.used[name] * elasticity)
            self.used[name] = self.used[name] + more
        return self._prices(rises)
