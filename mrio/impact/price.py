"""Cost-push and mixed price models: dp = S' dp + cost changes (Surís-Regueiro and Santiago 2016).

Closed, wages follow the prices that households pay, which adds the price-wage-price loop.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, attempt_all
from mrio.impact.gate import gated
from mrio.impact.impact import Impact, industry_frame, largest_scale
from mrio.impact.shocks import assign_once, for_each, fraction, producers
from mrio.labels import position
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS, HOUSEHOLDS, IMPORTS
from mrio.tables.table import IS_VALUE_ADDED


@dataclass(frozen=True, kw_only=True)
class PriceChange(CheckedFields):
    """An exogenous price. No region, or no industry, means all of them."""

    region: str | None = None
    industry: str | None = None
    percent: float


@dataclass(frozen=True, kw_only=True)
class CostChange(CheckedFields):
    """The price of a component, optionally in one industry, or of `imports`, optionally of one commodity."""

    component: str
    region: str | None = None
    industry: str | None = None
    commodity: str | None = None
    percent: float


@dataclass(frozen=True, eq=False)
class InputPrices:
    """Rises in the prices of primary inputs, by region, component and industry, and of imports."""

    primary: Array
    imports: Array

    def costs(self, model: Model) -> Array:
        return model.structure.costs(self.primary, self.imports)


@dataclass(frozen=True, kw_only=True)
class Price(CheckedFields):
    """Quantities stay as they are, and every industry without an exogenous price passes its costs on in full."""

    prices: Sequence[PriceChange] = ()
    costs: Sequence[CostChange] = ()

    def check(self, model: Model) -> None:
        self._shocks(model)

    def run(self, model: Model) -> Impact:
        given, inputs = self._shocks(model)
        prices = solve_prices(model, inputs, given)
        rises = np.concatenate([np.nan_to_num(given), inputs.primary.ravel(), inputs.imports.ravel()])
        impact = Impact(
            model,
            (),
            price_changes=prices[model.accounts.industries],
            largest_scale=largest_scale(rises, np.ones(len(rises))),
            make_details=lambda: price_details(model, prices, inputs, given),
        )
        return gated(impact)

    def _shocks(self, model: Model) -> tuple[Array, InputPrices]:
        if not self.prices and not self.costs:
            raise InputError("nothing changes. Give prices or costs.")
        return price_shocks(model, self.prices, self.costs, np.full(len(model.output), np.nan))


def price_shocks(
    model: Model, prices: Sequence[PriceChange], costs: Sequence[CostChange], given: Array
) -> tuple[Array, InputPrices]:
    """`given` with the exogenous prices filled in, where NaN marks endogenous ones, and the input prices."""
    table, given = model.table, given.copy()
    primary = np.full(table.primary_inputs.shape, np.nan)
    imports = np.full((len(table.regions), len(table.commodities)), np.nan)

    def along(dimension: str, code: str | None) -> slice:
        return slice(None) if code is None else slice(at := table.position(dimension, code), at + 1)

    def set_cost(entry: CostChange) -> None:
        component = position(entry.component, (*COMPONENTS, IMPORTS), "a component")
        region = along("region", entry.region)
        if (entry.industry if entry.component == IMPORTS else entry.commodity) is not None:
            raise InputError(
                f"only {IMPORTS} can name a commodity, and only the other components an industry."
            )
        chosen = InputPrices(np.zeros(primary.shape), np.zeros(imports.shape))
        if entry.component == IMPORTS:
            chosen.imports[region, along("commodity", entry.commodity)] = 1.0
        else:
            chosen.primary[region, component, along("industry", entry.industry)] = 1.0
        if not chosen.costs(model).any():
            raise InputError(
                f"the tables have no {entry.component} there, so nothing would change. Check the entry."
            )
        for values, cells in [(primary, chosen.primary == 1), (imports, chosen.imports == 1)]:
            if not np.isnan(values[cells]).all():
                raise InputError(
                    f"another entry already changes the price of {entry.component} there. Name it once."
                )
            values[cells] = fraction(entry.percent)

    def set_price(entry: PriceChange) -> None:
        assign_once(model, given, producers(model, entry.region, entry.industry), fraction(entry.percent))

    attempt_all([partial(for_each, "prices", prices, set_price), partial(for_each, "costs", costs, set_cost)])
    return given, InputPrices(np.nan_to_num(primary), np.nan_to_num(imports))


def solve_prices(model: Model, inputs: InputPrices, given: Array) -> Array:
    """The change in every account's price. `given` is NaN for the industries whose price follows their costs."""
    fixed, costs = np.flatnonzero(~np.isnan(given)), inputs.costs(model)
    costs[fixed] = given[fixed]
    return model.system.transposed.solve(costs, fixed)


def windfall(model: Model, prices: Array, inputs: InputPrices) -> Array:
    """What each industry's price gains over its costs, for a unit of output. Zero unless its price is exogenous."""
    gain = prices - model.system.transposed.times(prices) - inputs.costs(model)
    return np.asarray(gain[model.accounts.industries])


def price_details(model: Model, prices: Array, inputs: InputPrices, given: Array) -> dict[str, pd.DataFrame]:
    table, structure = model.table, model.structure
    details = {}
    if structure.final_demand(HOUSEHOLDS).any():
        change = ratio(structure.consumer_costs(prices, inputs.imports), table.consumption.sum(axis=1))
        details["consumer_prices"] = pd.DataFrame({"region": table.regions, "change": change})
    if (fixed := np.flatnonzero(~np.isnan(given))).size:
        # Value added is what the price leaves after goods, services and the taxes on them.
        paying = structure.inputs.transposed()
        goods = paying.times(prices[paying.payers, None]).ravel()
        taxes = InputPrices(inputs.primary * ~IS_VALUE_ADDED, inputs.imports)
        rise = (prices - taxes.costs(model))[: table.output.size] - goods
        before = model.measures["value_added"]
        details["fixed_prices"] = industry_frame(model, fixed, before=before, after=before + rise)
    return details
