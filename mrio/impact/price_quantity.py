"""Prices and quantities together.

Final demand reacts to prices, output to final demand, and the prices of primary inputs to their use, in rounds
until nothing moves. With no primary elasticities one round is all: Surís-Regueiro and Santiago (2016).
Otherwise it is Temursho's (2020) combined model, mixed if an output is exogenous. Rounds are not time.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, located
from mrio.impact import price
from mrio.impact.aftermath import Aftermath, tables_after
from mrio.impact.buyers import FinalBuyers
from mrio.impact.forward import ForwardStage, stage_findings, suppliers_of
from mrio.impact.gate import gated
from mrio.impact.impact import Change, Impact
from mrio.impact.money import Conversion, Deflator, WithMoney
from mrio.impact.price import CostChange, InputPrices, PriceChange, solve_prices
from mrio.impact.shocks import (
    OutputChange,
    Purchase,
    demand_injections,
    finite,
    measure_findings,
    producers,
    purchase_details,
    sourcing_findings,
)
from mrio.impact.supply import exogenous_output
from mrio.impact.weight import RESIDUE, per_weight, weight_findings
from mrio.labels import position
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS, FINAL_USERS, IMPORTS, LABOUR, LABOUR_INCOME
from mrio.tables.symmetric import SymmetricTable

MOST_ROUNDS = 2000
SETTLED = 1e-13  # of the price changes so far
PRIMARY = (*COMPONENTS, IMPORTS)


@dataclass(frozen=True, kw_only=True)
class Elasticities(CheckedFields):
    """`demand` is one number, or one for each product that reacts. `primary` are supply elasticities by component.

    `price` is what a region's buyers react to on a symmetric table: each `origin`'s own, which is the default, or the
    `average` that they pay, imports included, as on other tables.
    """

    demand: float | Mapping[str, float] = 0.0
    primary: Mapping[str, float] = field(default_factory=dict)
    price: Literal["origin", "average"] | None = field(default=None, repr=False)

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
class PriceQuantity(WithMoney):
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
    money_year: int | None = None
    deflator: Deflator | None = None

    def _converted(self, convert: Conversion) -> Self:
        return replace(self, **convert.entries(self, "spending", "sales", "output"))

    def _check(self, model: Model) -> None:
        self._shocks(model)

    def _run(self, model: Model) -> Impact:
        shocks = self._shocks(model)
        buyers = FinalBuyers(
            model, self.reacts, shocks.demand_elasticity, self.elasticities.price == "average"
        )
        after, demand = self._settle(model, shocks, buyers)
        industries = model.accounts.industries
        output, prices = after.levels[industries], after.prices[industries]
        if (lost := np.flatnonzero(output < -model.output * (1 + 1e-9) - 1e-12 * model.output.max())).size:
            raise self._failure(f"{model.industry_name(lost[0])} would lose more than its whole output")
        fixed = np.flatnonzero(~np.isnan(shocks.output))
        findings = [
            *stage_findings(model, self.forward, after.levels, fixed),
            *measure_findings(model, self.output),
            *sourcing_findings(model, self.spending),
            *weight_findings(model, self.output, np.nan_to_num(shocks.output)),
            *([] if self.elasticities.price else buyers.findings(after.prices, after.inputs.imports)),
        ]
        changes = (Change.of_levels(model, "both", "total", after.levels),)

        def details() -> dict[str, pd.DataFrame]:
            return {
                **price.price_details(model, after.prices, after.inputs, shocks.prices),
                **purchase_details(model, self.spending),
                **per_weight(model, self.output, np.nan_to_num(shocks.output), changes),
            }

        impact = Impact(
            model,
            changes,
            tuple(findings),
            price_changes=prices,
            make_details=details,
            make_tables=lambda: tables_after(model, after),
        )
        pools = [suppliers_of(model, stage) for stage in self.forward]
        return gated(impact, fixed=fixed, demand=demand, pools=pools)

    def _settle(self, model: Model, shocks: _Shocks, buyers: FinalBuyers) -> tuple[Aftermath, Array]:
        """The changes once nothing moves, and the whole injection of final demand."""
        fixed = np.flatnonzero(~np.isnan(shocks.output))
        markets = _PrimaryMarkets(model, self.elasticities.primary)
        inputs, step = shocks.inputs, solve_prices(model, shocks.inputs, shocks.prices)
        prices, levels, demand, imports = (
            step,
            model.accounts.vector(),
            model.accounts.vector(),
            inputs.imports,
        )
        for number in range(MOST_ROUNDS):
            injections = buyers.react(step, imports) + (0 if number else shocks.injections)
            demand = demand + injections
            injections[fixed] = 0.0 if number else shocks.output[fixed]
            if product := buyers.below_zero():
                raise self._failure(f"the demand for {product} would fall below zero")
            if (prices < -1 - 1e-9).any():
                raise self._failure("a price would fall below zero")
            change = model.system.solve(injections, fixed)
            levels = levels + change
            if (rise := markets.react(change)) is None:
                raise self._failure("the use of a primary input would fall to nothing")
            inputs = InputPrices(inputs.primary + rise.primary, inputs.imports + rise.imports)
            step, imports = solve_prices(model, rise, shocks.prices * 0), rise.imports
            prices = prices + step
            if np.abs(step).max() <= SETTLED * np.abs(prices).max():
                self._require_priced(model, inputs)
                gain = price.windfall(model, prices, inputs) * ~np.isnan(shocks.prices)
                reacts = tuple(set(self.reacts))
                growth = buyers.growth, buyers.import_growth, buyers.average
                return Aftermath(levels, prices, inputs, gain, shocks.injections, reacts, *growth), demand
            if not np.abs(step).max() < 1e3:
                break
        raise self._failure("the rounds do not die out")

    def _require_priced(self, model: Model, inputs: InputPrices) -> None:
        lowest = np.column_stack([inputs.primary.min(axis=2), inputs.imports.min(axis=1)])
        for region, at in np.argwhere(lowest < -1 - 1e-9)[:1]:
            raise self._failure(
                f"the price of {PRIMARY[at]} in {model.table.regions[region]} would fall by "
                f"{-lowest[region, at]:.0%}, to below zero"
            )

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
        if self.elasticities.price == "origin" and not isinstance(model.given, SymmetricTable):
            raise InputError(
                "only a symmetric table says from which origin each buyer buys. Leave out price, or convert the tables."
            )
        if (
            self.elasticities.price == "average"
            and isinstance(model.given, SymmetricTable)
            and table is not model.given
        ):
            raise InputError(
                "with groups or a government the model is a SAM, whose buyers follow the price of each account that "
                "they pay. Leave out price, or those."
            )
        for name, value in self.elasticities.primary.items():
            position(name, PRIMARY, "a component")
            if finite("elasticity", value) <= 0:
                raise InputError(
                    f"the supply elasticity of {name} is {value:g}. Give one above 0, or leave it out."
                )
            if name in LABOUR_INCOME and model.closed:
                what = "wages" if name == LABOUR else "proprietors' earnings"
                raise InputError(
                    f"in a closed model {what} follow consumer prices. Leave out the elasticity of {name}."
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
        self.per_unit = {name: self._per_unit(name) for name in elasticities}
        self.used: dict[str, Array] = {}
        if elasticities:
            base = model.system.solve(model.base_injections(closed=model.closed is not None))
            for name, rates in self.per_unit.items():
                net, gross = self._by_region(name, base), self._by_region(name, np.sign(rates) * base)
                self.used[name] = net * (np.abs(net) > RESIDUE * gross)

    def _per_unit(self, name: str) -> Array:
        """Imports are a primary input only where industries buy them, directly or through a region's demand."""
        model = self.model
        costs = self._prices({name: np.ones(self.regions)}).costs(model)
        if name != IMPORTS:
            return costs
        paying = model.structure.inputs.transposed()
        through = paying.times(costs[paying.payers, None]).ravel()
        return model.accounts.vector(industries=costs[model.accounts.industries] + through)

    def _by_region(self, name: str, levels: Array) -> Array:
        return np.bincount(self.model.structure.region_of, self.per_unit[name] * levels, self.regions)[
            : self.regions
        ]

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
            self.used[name] = self.used[name] + more * (self.used[name] != 0)
        return self._prices(rises)
