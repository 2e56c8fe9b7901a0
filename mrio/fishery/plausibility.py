"""What is doubtful about a fishery, whatever the scenario."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.build.job_counts import JOBS
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.fishery.buyers import Buyers
from mrio.fishery.fleets import Fleets
from mrio.fishery.ledger import Ledger
from mrio.fishery.weights import WeightUnit
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.records import place
from mrio.tables.roles import COMPONENTS, IMPORTS
from mrio.tables.table import Table
from mrio.units import parse_unit

# Assumed: nearly all fish fetch 0.15 to 40 dollars a kilogram at the dock, so a thousandth or a thousand times that
# lies outside these bounds. The rates are only orders of magnitude.
DOLLARS_A_KILOGRAM = (0.04, 150.0)
TO_A_DOLLAR = {
    code: rate
    for rate, codes in {
        1.0: "USD EUR GBP CHF CAD AUD NZD SGD",
        5.0: "BRL PLN PEN MYR GHS",
        8.0: "DKK NOK SEK CNY HRK MAD",
        18.0: "MXN ZAR NAD",
        100.0: "JPY ISK INR KES RUB",
        1000.0: "KRW CLP",
        20_000.0: "IDR VND",
    }.items()
    for code in codes.split()
}
OUT_OF_LINE = 100.0  # times the species' usual price
LARGEST_MARKUP = 20.0
SLIGHT_COST = 1e-3  # of sales


def doubts(
    model: Model, fleets: Fleets, buyers: Buyers, costs: pd.DataFrame, weight: WeightUnit
) -> list[Finding]:
    table = model.table
    return [
        *_odd_prices(table, fleets, weight),
        *_above_the_industry(table, fleets),
        *_unknown_jobs(table, fleets),
        *_odd_costs(model, costs, fleets.ledger, buyers.ledger),
        *_losses(table, fleets),
        *_odd_buyers(buyers),
    ]


def _odd_prices(table: Table, fleets: Fleets, weight: WeightUnit) -> Iterator[Finding]:
    rows, price = fleets.rows, ratio(fleets.value, fleets.weight, np.nan)
    price[price == 0] = np.nan
    usual = (
        pd.Series(price)
        .groupby(fleets.species)
        .transform(lambda each: each.quantile(0.5, interpolation="lower"))
    )
    odd = np.abs(np.log(price / usual.to_numpy())) > np.log(OUT_OF_LINE)
    scale, money = 1.0, table.unit
    with suppress(InputError):
        scale, currency = parse_unit(table.unit)
        money, dollars = (
            currency or "units of money",
            price * scale / weight.kilograms / TO_A_DOLLAR.get(currency, np.nan),
        )
        if not np.isnan(dollars).all():
            odd = (dollars < DOLLARS_A_KILOGRAM[0]) | (dollars > DOLLARS_A_KILOGRAM[1])
    for species in np.unique(fleets.species[odd]):
        first, *others = np.flatnonzero(odd & (fleets.species == species)).tolist()
        yield warning(
            f"{fleets.species_names[species]} fetches a price of {figure(price[first] * scale)} {money} "
            f"per {weight.text}"
            f"{f', and {len(others):,} more lines are as odd' if others else ''}. That looks a thousand times off.",
            f'Check that the weight is in "{weight.text}" and the value in {table.unit}, or give the file its units.',
            place=place(rows, rows.index[first]),
            size=float(fleets.value[[first, *others]].sum()),
        )


def _above_the_industry(table: Table, fleets: Fleets) -> Iterator[Finding]:
    ledger = fleets.ledger
    compared = [("output", f"land {{}} {table.unit}", fleets.landed, table.output)]
    if JOBS in table.indicators:
        jobs = table.satellites[:, table.indicators.index(JOBS)]
        compared.append((JOBS, "have {} jobs", fleets.landed * fleets.jobs_rate, jobs))
    for measure, wording, own, whole in compared:
        sums = np.zeros(whole.shape)
        np.add.at(sums, (ledger.region, ledger.industry), own)
        for region, industry in np.argwhere(sums > whole * (1 + 1e-9)):
            excess = float((sums - whole)[region, industry])
            yield warning(
                f"The fleets in {table.regions[region]} {wording.format(figure(sums[region, industry]))}, which is "
                f"{figure(excess)} above the {measure} of the whole of {table.industries[industry]} there, "
                f"{figure(whole[region, industry])}.",
                "The fleets' own figures are used. Check their unit, and the industry that holds them.",
                region=table.regions[region],
                account=table.industries[industry],
                size=excess,
                measure=measure,
            )


def _unknown_jobs(table: Table, fleets: Fleets) -> Iterator[Finding]:
    ledger = fleets.ledger
    if JOBS not in table.indicators and fleets.is_counted.any():
        yield warning(
            f'The tables have no indicator "{JOBS}", so the fleets\' counted jobs appear only in the results by port.',
            "Add it with satellites, under that name.",
        )
    for at in np.flatnonzero((fleets.jobs_rate == 0) & ~fleets.is_counted & (fleets.landed > 0)):
        region, industry = table.regions[ledger.region[at]], table.industries[ledger.industry[at]]
        yield warning(
            f"{ledger.codes[at]} in {region} is given no jobs, because {industry} has none there.",
            "Give its jobs in the fleets file.",
            region=region,
            account=str(ledger.codes[at]),
        )


def _odd_costs(model: Model, costs: pd.DataFrame, *ledgers: Ledger) -> Iterator[Finding]:
    table, start = model.table, model.accounts.demand.start
    for line in costs.index[costs["input"].isin([*COMPONENTS, IMPORTS]) & (costs["location"] != "")]:
        cause = "only a commodity is bought in a location, so this one is not used."
        yield warning(cause, "Say in earnings where crews and owners live.", place=place(costs, line))
    for line in costs.index[costs["share"] > 1]:
        yield warning(
            "this one cost is above all revenue.", "Check that it is no percent.", place=place(costs, line)
        )
    unsourced = start + np.flatnonzero(model.structure.demanded.ravel() == 0)
    accounts = np.concatenate([each.enters.indices for each in ledgers])
    shares = np.concatenate([np.repeat(each.share, np.diff(each.enters.indptr)) for each in ledgers])
    for account in np.intersect1d(unsourced, accounts):
        region, commodity = divmod(int(account) - start, len(table.commodities))
        yield Finding(
            f"Nobody in the tables buys {table.commodities[commodity]} in {table.regions[region]}, so what the fishery "
            "spends on it there counts as imported.",
            "Give that cost a location, or another commodity.",
            "warning" if np.abs(shares[accounts == account]).max() > SLIGHT_COST else "note",
            region=table.regions[region],
        )


def _losses(table: Table, fleets: Fleets) -> Iterator[Finding]:
    ledger = fleets.ledger
    costs = ledger.sums(ledger.share * ~ledger.is_capital)
    for at in np.flatnonzero((costs > 1 + 1e-9) & (fleets.landed > 0)):
        region, loss = table.regions[ledger.region[at]], float((costs[at] - 1) * fleets.landed[at])
        yield Finding(
            f"The costs of {ledger.codes[at]} in {region} are {costs[at]:.1%} of its revenue, so it makes a loss of "
            f"{figure(loss)} in the base year.",
            region=region,
            account=str(ledger.codes[at]),
            size=loss,
        )
    if idle := [name for name in fleets.names if name not in ledger.codes]:
        yield Finding(f"{listing(idle)} is among the fleets, but has no landings.")


def _odd_buyers(buyers: Buyers) -> Iterator[Finding]:
    rows = buyers.rows
    for line in rows.index[rows.duplicated()]:
        cause = "this line repeats another, and the two add up."
        yield warning(cause, "Remove it if it is a copy.", place=place(rows, line))
    for line, stage, markup, is_idle in zip(
        rows.index, rows["stage"], rows["markup"], buyers.is_idle, strict=True
    ):
        if is_odd_markup(markup):
            yield odd_markup(stage, markup, place(rows, line))
        if is_idle:
            yield Finding(
                f"{stage} buys nothing by this line: its source sells no such fish there.",
                place=place(rows, line),
            )


def is_odd_markup(markup: float) -> bool:
    return (markup < 1) | (markup > LARGEST_MARKUP)


def odd_markup(stage: str, markup: float, where: str) -> Finding:
    sells = "for less than it pays" if markup < 1 else f"for {markup:g} times what it pays"
    return warning(
        f"the mark-up is {markup:g}, so {stage} sells fish {sells}.",
        "A markup is sales over the cost of fish: 60% on top of cost is 1.6.",
        place=where,
        account=stage,
    )
