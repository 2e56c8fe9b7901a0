"""The entries of a scenario, and the accounts that they name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.labels import figure
from mrio.model.model import Model

Entry = TypeVar("Entry")


@dataclass(frozen=True, kw_only=True)
class Purchase:
    """An amount of one commodity, bought in or sold by one region."""

    region: str
    commodity: str
    amount: float


@dataclass(frozen=True, kw_only=True)
class OutputChange:
    """A change in output, in percent or as an amount. No region, or no industry, means all of them.

    `flexibility` is the percent change in price for each percent change in output, in a price-quantity scenario.
    """

    region: str | None = None
    industry: str | None = None
    percent: float | None = None
    amount: float | None = None
    flexibility: float | None = None


def for_each(key: str, entries: Sequence[Entry], apply: Callable[[Entry], None]) -> None:
    """Apply to every entry, and report the faults of all of them together."""
    problems = Problems()
    for number, entry in enumerate(entries, 1):
        with problems.gather(), located(f"{key}, entry {number}"):
            apply(entry)
    problems.raise_any()


def finite(name: str, value: float) -> float:
    if not np.isfinite(value):
        raise InputError(f"the {name} is {value}. Give a finite number.")
    return value


def producers(model: Model, region: str | None, industry: str | None) -> Array:
    """The accounts of the named industries that have output."""
    table = model.table
    chosen = table.output > 0
    if region is not None:
        chosen &= (np.arange(len(table.regions)) == table.position("region", region))[:, None]
    if industry is not None:
        chosen &= np.arange(len(table.industries)) == table.position("industry", industry)
    if not chosen.any():
        raise InputError(
            f"{industry or 'every industry'} has no output in {region or 'any region'}, so there is nothing "
            "to change. Check the region and the industry."
        )
    return np.flatnonzero(chosen)


def assign_once(model: Model, values: Array, accounts: Array, new: Array | float) -> None:
    """Fill in `values`, where NaN marks the industries that no entry has named yet."""
    if (taken := accounts[~np.isnan(values[accounts])]).size:
        raise InputError(
            f"{model.industry_name(taken[0])} is already changed by another entry. Name it once."
        )
    values[accounts] = new


def output_changes(model: Model, entries: Sequence[OutputChange]) -> Array:
    """The change in each industry's output, and NaN for those that are not named."""
    changes = np.full(len(model.output), np.nan)

    def apply(entry: OutputChange) -> None:
        accounts = producers(model, entry.region, entry.industry)
        base = model.output[accounts]
        if entry.flexibility is not None:
            raise InputError(
                'this method keeps prices fixed. Remove flexibility, or use the method "price-quantity".'
            )
        if entry.percent is not None and entry.amount is None:
            if finite("percent", entry.percent) < -100:
                raise InputError(f"output cannot fall by {-entry.percent:g}%. The largest cut is -100.")
            assign_once(model, changes, accounts, base * (entry.percent / 100))
        elif entry.amount is not None and entry.percent is None:
            if entry.region is None or entry.industry is None:
                raise InputError("an amount needs both a region and an industry.")
            if finite("amount", entry.amount) < -base[0] * (1 + 1e-9):
                raise InputError(
                    f"{model.industry_name(accounts[0])} cannot lose {figure(-entry.amount)}: its whole "
                    f"output is {figure(base[0])} {model.table.unit}. Check the unit."
                )
            assign_once(model, changes, accounts, entry.amount)
        else:
            raise InputError("give either a percent or an amount.")

    for_each("output", entries, apply)
    return changes


def demand_injections(model: Model, spending: Sequence[Purchase], sales: Sequence[Purchase]) -> Array:
    """Spending enters a region's demand, and is sourced by its trade shares. Sales enter its supply."""
    table, structure = model.table, model.structure
    amounts = {"spending": np.zeros(structure.demanded.shape), "sales": np.zeros(structure.supplied.shape)}
    problems = Problems()
    for key, entries, base, fault in [
        (
            "spending",
            spending,
            structure.demanded,
            "nobody in {0} buys {1}, so its sources are unknown. Use sales.",
        ),
        ("sales", sales, structure.supplied, "{0} makes no {1}, so it cannot sell its own. Use spending."),
    ]:

        def apply(entry: Purchase, key: str = key, base: Array = base, fault: str = fault) -> None:
            cell = table.position("region", entry.region), table.position("commodity", entry.commodity)
            if base[cell] == 0:
                raise InputError(fault.format(entry.region, entry.commodity))
            amounts[key][cell] += finite("amount", entry.amount)
            if amounts[key][cell] < -abs(base[cell]) * (1 + 1e-9):
                raise InputError(
                    f"{key} of {entry.commodity} in {entry.region} cannot fall by {figure(-amounts[key][cell])}: "
                    f"the whole is {figure(base[cell])} {table.unit}. Check the unit."
                )

        with problems.gather():
            for_each(key, entries, apply)
    problems.raise_any()
    return model.accounts.vector(demand=amounts["spending"], supply=amounts["sales"])
