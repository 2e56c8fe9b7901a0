"""The entries of a scenario, and the accounts that they name."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, attempt_all, located
from mrio.findings import Finding, doubt
from mrio.labels import figure, listing, position
from mrio.model.model import Model
from mrio.tables.margins import TAXES, price_parts
from mrio.tables.roles import COMPONENTS, IMPORTS, LABOUR, PRODUCT_TAXES
from mrio.units import parse_unit

Entry = TypeVar("Entry")
PAYROLL = "payroll"


@dataclass(frozen=True, kw_only=True)
class Purchase(CheckedFields):
    """An amount of one commodity, bought in or sold by one region.

    `local` is the share of spending that goes to the region's own producers, in place of the tables' share.
    """

    region: str
    commodity: str
    amount: float
    prices: Literal["tables", "purchasers"] = "tables"
    local: float | None = None

    money_keys = ("amount",)


@dataclass(frozen=True, kw_only=True)
class OutputChange(CheckedFields):
    """A change in output, in percent or as an amount. No region, or no industry, means all of them.

    The change can also be a `weight`, at a `price` in whole units of money `per` pound, tonne or other unit.
    `flexibility` is the percent change in price for each percent change in output, in a price-quantity scenario.
    With a `measure`, the amount is of `payroll` or of an indicator such as `jobs`, and output changes in proportion.
    """

    region: str | None = None
    industry: str | None = None
    percent: float | None = None
    amount: float | None = None
    weight: float | None = None
    price: float | None = None
    per: str | None = None
    flexibility: float | None = None
    measure: str | None = None

    @property
    def money_keys(self) -> tuple[str, ...]:
        return ("amount", "price") if self.measure in (None, PAYROLL) else ("price",)


def for_each(key: str, entries: Sequence[Entry], apply: Callable[[Entry], object]) -> None:
    """Apply to every entry, and report the faults of all of them together."""
    problems = Problems()
    for number, entry in enumerate(entries, 1):
        with problems.gather(), located(f"{key}, entry {number}"):
            apply(entry)
    problems.raise_any()


def finite(name: str, value: float) -> float:
    if not abs(value) <= limits.NUMBER:
        raise InputError(f"the {name} is {value:g}. Give a finite number of an ordinary size.")
    return value


def fraction(percent: float) -> float:
    if finite("percent", percent) < -100:
        raise InputError(f"it cannot fall by {-percent:g}%. The largest cut is -100.")
    return percent / 100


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


def _measured(model: Model, entry: OutputChange, measure: str) -> tuple[float, Finding]:
    """The change in output that an amount of payroll or of an indicator comes to, and a note that says so."""
    table = model.structure.table
    position(measure, (PAYROLL, *table.indicators), f"{PAYROLL} or a satellite indicator")
    if entry.amount is None or entry.percent is not None or entry.weight is not None:
        raise InputError(
            f"a measure says what an amount is in. Give an amount of {measure} alone, or no measure."
        )
    if entry.region is None or entry.industry is None:
        raise InputError("an amount needs both a region and an industry.")
    if measure == PAYROLL and PAYROLL in table.indicators:
        raise InputError(f'"{PAYROLL}" is an indicator too, so it could mean either. Rename the indicator.')
    [account] = producers(model, entry.region, entry.industry)
    if measure == PAYROLL:
        values, unit = table.primary_inputs[:, COMPONENTS.index(LABOUR)], f"{table.unit} of {PAYROLL}"
    else:
        values, unit = table.satellites[:, table.indicators.index(measure)], measure
    whole, output, name = float(values.ravel()[account]), model.output[account], model.industry_name(account)
    if whole <= 0:
        raise InputError(
            f"{name} has {figure(whole)} {unit}, so that cannot be turned into output. Give the change in output."
        )
    if finite("amount", entry.amount) < -whole * (1 + 1e-9):
        raise InputError(
            f"{name} cannot lose {figure(-entry.amount)} {unit}: it has {figure(whole)}. Check the unit."
        )
    change = float(entry.amount / whole * output)
    cause = (
        f"A change of {figure(entry.amount)} {unit} in {name} comes to {figure(change)} {table.unit} of output, since "
        f"it has {figure(whole)} for an output of {figure(output)}."
    )
    if measure == PAYROLL:
        cause += " Payroll is employees' pay with employers' contributions, and leaves out the self-employed."
    return change, Finding(cause, region=entry.region, account=entry.industry, size=abs(change))


def measure_findings(model: Model, entries: Sequence[OutputChange]) -> list[Finding]:
    return [_measured(model, each, each.measure)[1] for each in entries if each.measure is not None]


def _in_money(model: Model, entry: OutputChange) -> OutputChange:
    if entry.measure is not None:
        entry = replace(entry, amount=_measured(model, entry, entry.measure)[0], measure=None)
    if (entry.price is None) != (entry.per is None) or (entry.weight is not None and entry.price is None):
        raise InputError('a weight needs a price, and a price what it is for, such as per = "pound".')
    if entry.price is None:
        return entry
    scale = parse_unit(model.table.unit)[0]
    if finite("price", entry.price) <= 0:
        raise InputError("the price must be above 0.")
    if entry.weight is not None and entry.amount is not None:
        raise InputError("give either a weight or an amount.")
    return entry if entry.weight is None else replace(entry, amount=entry.weight * entry.price / scale)


def output_changes(model: Model, entries: Sequence[OutputChange]) -> Array:
    """The change in each industry's output, and NaN for those that are not named."""
    changes = np.full(len(model.output), np.nan)

    def apply(entry: OutputChange) -> None:
        entry = _in_money(model, entry)
        accounts = producers(model, entry.region, entry.industry)
        base = model.output[accounts]
        if entry.flexibility is not None:
            raise InputError(
                'this method keeps prices fixed. Remove flexibility, or use the method "price-quantity".'
            )
        if entry.percent is not None and entry.amount is None:
            assign_once(model, changes, accounts, base * fraction(entry.percent))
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


def purchase_parts(model: Model, entry: Purchase) -> dict[str, float]:
    """The amount that a purchase pays for each commodity, and in taxes."""
    model.table.position("commodity", entry.commodity)
    shares = {entry.commodity: 1.0}
    if entry.prices == "purchasers":
        shares = price_parts(model.margins, entry.region, entry.commodity)
    return {part: share * finite("amount", entry.amount) for part, share in shares.items() if share}


def purchase_details(model: Model, spending: Sequence[Purchase]) -> dict[str, pd.DataFrame]:
    keys = ["region", "commodity", "part"]
    rows = [
        (each.region, each.commodity, *part)
        for each in spending
        if each.prices == "purchasers"
        for part in purchase_parts(model, each).items()
    ]
    parts = pd.DataFrame(rows, columns=[*keys, "value"])
    return {"purchases": parts.groupby(keys, as_index=False, sort=False)[["value"]].sum()} if rows else {}


def sourcing_findings(
    model: Model,
    spending: Sequence[Purchase],
    remedy: str = "Give each entry its local share, as in local = 0.3.",
) -> list[Finding]:
    """Where the tables have imports as one row, no product has an imported share, and spending on it never leaks."""
    table, structure = model.table, model.structure
    rows = [at for at, code in enumerate(table.commodities) if IMPORTS[:-1] in code.casefold()]
    lumped = [at for at in rows if structure.demanded[:, at].any() and not structure.supplied[:, at].any()]
    entries = [each for each in spending if each.local is None and each.amount]
    if not (lumped and entries):
        return []
    domestic = ratio(table.trade[:, :-1, :-1].sum(axis=1), table.trade[:, :, :-1].sum(axis=1)).T
    whole = np.isclose(domestic, 1.0) | (structure.demanded == 0)
    if not whole[:, structure.supplied.any(axis=0)].all():
        return []
    entries = [
        each for each in entries if structure.supplied[:, table.position("commodity", each.commodity)].any()
    ]
    size = float(sum(abs(each.amount) for each in entries))
    cause = (
        f"The tables give imports as one row, not by product, so none of the {figure(size)} spent on "
        f"{listing(list(dict.fromkeys(each.commodity for each in entries)), 4)} is taken to be imported."
    )
    return [doubt(cause, remedy, size=size)] if entries else []


def demand_injections(model: Model, spending: Sequence[Purchase], sales: Sequence[Purchase]) -> Array:
    """Spending enters a region's demand, and is sourced by its trade shares. Sales enter its supply."""
    table, structure = model.table, model.structure
    demand, supply = np.zeros(structure.demanded.shape), np.zeros(structure.supplied.shape)
    leaks = [model.accounts.vector()]  # what is paid at once in taxes, or abroad

    def add(amounts: Array, base: Array, region: str, commodity: str, amount: float) -> None:
        cell = table.position("region", region), table.position("commodity", commodity)
        amounts[cell] += amount
        if amounts[cell] < -abs(base[cell]) * (1 + 1e-9):
            raise InputError(
                f"{commodity} in {region} cannot fall by {figure(-amounts[cell])}: the whole is "
                f"{figure(base[cell])} {table.unit}. Check the unit."
            )

    def spend_locally(entry: Purchase, local: float, amount: float) -> None:
        """The rest comes from other regions and abroad, in the tables' proportions, or else from abroad."""
        cell = table.position("region", entry.region), table.position("commodity", entry.commodity)
        if not 0 <= local <= 1:
            raise InputError(f"local is {local:g}. Give a fraction from 0 to 1, not a percent: 0.2 is 20%.")
        if local and structure.supplied[cell] == 0:
            raise InputError(f"{entry.region} makes no {entry.commodity}, so none is local. Leave out local.")
        unit = np.zeros(demand.shape)
        unit[cell] = 1.0
        shares = model.from_suppliers(model.accounts.vector(demand=unit)).reshape(supply.shape)[:, cell[1]]
        elsewhere = 1 - shares[cell[0]]
        shares *= (1 - local) / elsewhere if elsewhere > 1e-9 else 0.0
        shares[cell[0]] = local
        leaks.append((1 - shares.sum()) * amount * structure.payment(cell[0], IMPORTS, None))
        for origin in np.flatnonzero(shares):
            add(supply, structure.supplied, table.regions[origin], entry.commodity, shares[origin] * amount)

    def spend(entry: Purchase) -> None:
        region = table.position("region", entry.region)
        for part, amount in purchase_parts(model, entry).items():
            if part == TAXES != entry.commodity:
                leaks.append(amount * structure.payment(region, PRODUCT_TAXES, None))
                continue
            if part == entry.commodity and entry.local is not None:
                spend_locally(entry, entry.local, amount)
                continue
            if structure.demanded[region, table.position("commodity", part)] == 0:
                raise InputError(
                    f"nobody in {entry.region} buys {part}, so its sources are unknown. Use sales."
                )
            add(demand, structure.demanded, entry.region, part, amount)

    def sell(entry: Purchase) -> None:
        if entry.prices != "tables":
            raise InputError("sales are the producer's own. For purchasers' prices, use spending.")
        if entry.local is not None:
            raise InputError("sales are all the region's own. Leave out local, or use spending.")
        cell = table.position("region", entry.region), table.position("commodity", entry.commodity)
        if structure.supplied[cell] == 0:
            raise InputError(
                f"{entry.region} makes no {entry.commodity}, so it cannot sell its own. Use spending."
            )
        add(supply, structure.supplied, entry.region, entry.commodity, finite("amount", entry.amount))

    attempt_all([partial(for_each, "spending", spending, spend), partial(for_each, "sales", sales, sell)])
    return np.asarray(sum(leaks, model.accounts.vector(demand=demand, supply=supply)))
