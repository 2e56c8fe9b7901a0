"""A supply or demand scenario, taken apart into a unit of each of its shocks."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.demand import Demand
from mrio.impact.forward import forward_terms
from mrio.impact.hold import held_industries
from mrio.impact.income import income_injections
from mrio.impact.money import WithMoney
from mrio.impact.shocks import demand_injections, output_changes
from mrio.impact.supply import Supply
from mrio.model.model import Model


class Size(NamedTuple):
    """The number `field` of entry number `at` in the scenario's list `key`."""

    key: str
    at: int
    field: str
    value: float
    least: float = -np.inf


class Term(NamedTuple):
    """An injection, to be multiplied by a size, and by the share that each of `stages` does not substitute."""

    size: int
    stages: tuple[int, ...]
    injection: Array


@dataclass(frozen=True, eq=False)
class UnitShocks:
    sizes: list[Size]
    terms: list[Term]
    fixed: Array
    # For each account that several shocks draw on: the share of it that a unit of each adds. No running sum may
    # fall below -1.
    shared: Array


def most_terms(scenario: Supply | Demand) -> int:
    if isinstance(scenario, Supply):
        return len(scenario.output) << len(scenario.forward)
    return len(scenario.spending) + len(scenario.sales) + len(scenario.income)


def unit_shocks(model: Model, scenario: Supply | Demand) -> UnitShocks:
    return _of_supply(model, scenario) if isinstance(scenario, Supply) else _of_demand(model, scenario)


def _sizes(scenario: WithMoney, keys: Sequence[str]) -> list[Size]:
    return [
        Size(key, at, field, float(value))
        for key in keys
        for at, entry in enumerate(getattr(scenario, key))
        for field in ("percent", "amount", "weight")
        if (value := getattr(entry, field, None)) is not None
    ]


def _units(model: Model, scenario: Any, sizes: Sequence[Size]) -> list[Any]:
    """Each entry with a size of 1, in the tables' money."""
    lists = {size.key: list(getattr(scenario, size.key)) for size in sizes}
    for key, at, field, *_ in sizes:
        lists[key][at] = replace(lists[key][at], **{field: 1.0})
    with replace(scenario, **lists)._in_tables_money(model) as (converted, _):
        return [getattr(converted, size.key)[size.at] for size in sizes]


def _limited(sizes: Sequence[Size], shares: Array) -> tuple[list[Size], Array]:
    """`shares` are what a unit of each size adds to each account, over the most that it can lose."""
    is_shared = np.count_nonzero(shares, axis=0) > 1
    least = -ratio(1.0, shares.clip(min=0).max(axis=1), np.inf)
    sizes = [
        size._replace(least=-100.0 if size.field == "percent" else min(float(low), size.value))
        for size, low in zip(sizes, least, strict=True)
    ]
    is_checked = is_shared | (shares < 0).any(axis=0)
    return sizes, shares[:, is_checked].T


def _of_supply(model: Model, scenario: Supply) -> UnitShocks:
    if scenario.contribution:
        scenario = replace(scenario, output=scenario._closing(), contribution=False)
        sign = -1.0
    else:
        sign = 1.0
    with scenario._in_tables_money(model) as (converted, _):
        fixed = converted._exogenous(model)[2]
    sizes = _sizes(scenario, ["output"])
    units = np.array([output_changes(model, [entry]) for entry in _units(model, scenario, sizes)])
    is_shocked, units = ~np.isnan(units).all(axis=0), np.nan_to_num(units)
    terms = [
        Term(number, stages, model.accounts.vector(industries=sign * change))
        for number, unit in enumerate(units)
        for stages, change in forward_terms(model, unit, is_shocked, scenario.forward)
    ]
    sizes, shared = _limited(sizes, ratio(units, model.output))
    return UnitShocks(sizes, terms, fixed, shared)


def unit_demands(model: Model, scenario: WithMoney, keys: Sequence[str]) -> Array:
    """A row for each entry in the scenario's lists of spending, sales or income: its injection at a size of 1."""
    sizes = _sizes(scenario, keys)
    units = [
        income_injections(model, [entry])
        if size.key == "income"
        else demand_injections(model, *(([entry], []) if size.key == "spending" else ([], [entry])))
        for size, entry in zip(sizes, _units(model, scenario, sizes), strict=True)
    ]
    return np.reshape(units, (len(units), len(model.accounts.vector())))


def _of_demand(model: Model, scenario: Demand) -> UnitShocks:
    keys, structure = ["spending", "sales", "income"], model.structure
    sizes, units = _sizes(scenario, keys), unit_demands(model, scenario, keys)
    base = model.accounts.vector(
        demand=structure.demanded, supply=structure.supplied, households=structure.base_income
    )
    sizes, shared = _limited(sizes, ratio(units, np.abs(base)))
    terms = [Term(number, (), unit) for number, unit in enumerate(units)]
    return UnitShocks(sizes, terms, held_industries(model, scenario.hold), shared)
