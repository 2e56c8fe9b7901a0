"""Figures that no economy has, and figures whose size suggests another unit."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, doubt, largest, warning
from mrio.labels import figure, listing
from mrio.tables.table import Table
from mrio.units import counts_people, parse_unit

INCOME_RANGE = (0.1, 30.0)  # times what the households spend or earn
PAY_RANGE = (50.0, 2e6)  # a year, in these currencies
OTHER_UNIT = 300.0  # a factor nearer to a thousand than to anything that economies show
LIKE_THE_DOLLAR = ("USD", "EUR", "GBP", "CAD", "AUD", "NZD", "CHF")


def negative_jobs(table: Table) -> list[str]:
    return [
        f"{table.regions[region]}, industry {table.industries[industry]}: its {table.indicators[indicator]} "
        f"are {figure(table.satellites[region, indicator, industry])}. Give a count of 0 or more."
        for region, indicator, industry in np.argwhere(table.satellites < 0)
        if counts_people(table.indicators[indicator])
    ]


def outside_shares(trade: Array) -> Array:
    """By commodity, origin and region: where an origin's share of the region's use is below zero."""
    received = trade[:, :, :-1]
    crumbs = 1e-9 * np.abs(trade).sum(axis=(1, 2), keepdims=True)
    return np.asarray((received < -crumbs) & (received > crumbs).any(axis=1, keepdims=True))


def impossible_shares(table: Table) -> list[str]:
    trade = table.trade
    return [
        f"{table.regions[region]} gets {figure(trade[commodity, origin, region])} of its "
        f"{table.commodities[commodity]} from {table.axes['origin'][origin]}, out of "
        f"{figure(trade[commodity, :, region].sum())}: a trade share outside 0 to 1. Check the signs of its "
        "imports, exports and inventories, or merge it with a like product."
        for commodity, origin, region in np.argwhere(outside_shares(trade))
    ]


def odd_income(table: Table) -> list[Finding]:
    if table.income is None:
        return []
    spent, wages = (
        table.consumption.sum(axis=1),
        table.labour_income.sum(axis=1),
    )
    low, high = INCOME_RANGE[0] * np.minimum(spent, wages), INCOME_RANGE[1] * np.maximum(spent, wages)
    return [
        warning(
            f"Households' income in {table.regions[region]} is {figure(table.income[region])}, but they spend "
            f"{figure(spent[region])}, so it seems not to be in {table.unit}. Induced effects depend on it.",
            "Give the income file its unit.",
            region=table.regions[region],
        )
        for region in np.flatnonzero((spent > 0) & ((table.income < low) | (table.income > high)))[:3]
    ]


def odd_jobs(table: Table) -> list[Finding]:
    try:
        scale, currency = parse_unit(table.unit)
    except InputError:
        return []
    if "jobs" not in table.indicators or currency not in LIKE_THE_DOLLAR:
        return []
    wages = table.labour_income.sum(axis=1)
    pay = scale * ratio(wages, table.satellites[:, table.indicators.index("jobs")].sum(axis=1))
    odd = np.flatnonzero((pay > 0) & ((pay < PAY_RANGE[0]) | (pay > PAY_RANGE[1])))
    if not len(odd):
        return _odd_industries(table, scale, currency)
    cause = (
        f"Labour income in {listing([table.regions[region] for region in odd], 3)} comes to "
        f"{figure(pay[odd[0]])} {currency} a job, so jobs or money seem to be in another unit, such as thousands."
    )
    return [warning(cause, "Count jobs one by one, and check the tables' unit.")]


def _odd_industries(table: Table, scale: float, currency: str) -> list[Finding]:
    """A line in another unit than the rest hardly shows in its region's total."""
    wages = table.labour_income
    jobs = table.satellites[:, table.indicators.index("jobs")]
    pay = scale * ratio(wages, jobs)
    usual = scale * ratio(wages.sum(axis=1), jobs.sum(axis=1))[:, None]
    is_odd = (pay > PAY_RANGE[1]) | ((pay > 0) & (pay < np.maximum(PAY_RANGE[0], usual / OTHER_UNIT)))
    parts = largest(
        doubt(
            f"Labour income in {table.industries[industry]} in {table.regions[region]} comes to "
            f"{figure(pay[region, industry])} {currency} a job, so its {figure(jobs[region, industry])} jobs "
            "seem to be in another unit, or to be those of another industry.",
            "Count jobs one by one.",
            region=table.regions[region],
            account=table.industries[industry],
            size=float(table.output[region, industry]),
        )
        for region, industry in np.argwhere(is_odd)
    )
    if len(parts) < 2:
        return list(parts)
    cause = f"Labour income a job is implausible in {is_odd.sum():,} regional industries. {parts[0].cause}"
    return [Finding(cause, parts[0].remedy, parts=parts)]


def odd_changes(before: Table, after: Table, growth: float) -> list[Finding]:
    """Output and indicators that changed as if by a unit, beyond the factor `growth` that was asked for."""
    measures = {"output": (before.output, after.output)} | {
        name: (before.satellites[:, index], after.satellites[:, index])
        for index, name in enumerate(before.indicators)
    }
    findings = []
    for name, (old, new) in measures.items():
        factor, size = ratio(new, old), np.abs(new - old)
        is_odd = (factor > OTHER_UNIT * max(growth, 1)) | (
            (factor > 0) & (factor < min(growth, 1) / OTHER_UNIT)
        )
        # A residue of a figure that was set to zero has no unit, and a trifle can well grow many times over.
        is_odd &= (factor > 1e-7) & (size > 1e-3 * np.abs(old).sum(axis=1, keepdims=True))
        if is_odd.any():
            region, industry = np.argwhere(is_odd)[size[is_odd].argmax()]
            cause = (
                f"The update takes the {name} of {before.industries[industry]} in {before.regions[region]} from "
                f"{figure(old[region, industry])} to {figure(new[region, industry])}, so a target seems to be in "
                "another unit than the tables."
            )
            findings.append(warning(cause, f"Give the file its unit: the tables are in {before.unit}."))
    return findings[:1]
