"""What a user should know of one catch scenario's results."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrio.findings import Finding, warning
from mrio.fishery.breakdowns import fleet_profits
from mrio.fishery.shock import Shock
from mrio.impact.impact import Change
from mrio.labels import distinct, figure, listing
from mrio.model.model import Model


def chokes(model: Model, shock: Shock) -> Iterator[Finding]:
    fleets, unit = shock.fishery.fleets, shock.fishery.weight.text
    names = np.array(fleets.species_names)[fleets.species]
    uncaught = (shock.allowed - shock.change) * fleets.weight
    for business in np.unique(fleets.business[uncaught > 0]):
        own = (fleets.business == business) & (fleets.weight > 0)
        fleet, region = (
            str(fleets.ledger.codes[business]),
            model.table.regions[fleets.ledger.region[business]],
        )
        choke = listing(distinct(names[own & (shock.change == shock.allowed)]))
        yield Finding(
            f"{choke} is the choke species of {fleet} in {region}, which leaves {figure(uncaught[own].sum())} ({unit}) "
            f"of {listing(distinct(names[own & (uncaught > 0)]))} uncaught.",
            region=region,
            account=fleet,
            size=float(((shock.allowed - shock.change) * fleets.value)[own].sum()),
        )
    lost = shock.allowed.clip(min=0) - shock.change.clip(min=0)
    if (cancelled := lost * fleets.weight > 0).any():
        yield warning(
            f"With mixed, a rise of {figure(lost @ fleets.weight)} ({unit}) in {listing(distinct(names[cancelled]))}, "
            f"worth {figure(lost @ fleets.value)}, is cancelled: its fleets stop at the limits of other species.",
            "Raise those too, or leave out mixed.",
            size=float(lost @ fleets.value),
        )


def losses(model: Model, shock: Shock) -> Iterator[Finding]:
    profits = fleet_profits(model, shock)
    for row in profits[profits["turns_to_loss"]].to_dict("records"):
        yield Finding(
            f"{row['fleet']} in {row['region']} no longer covers its costs: its profit goes from "
            f"{figure(row['profit_before'])} to {figure(row['profit_after'])}.",
            region=row["region"],
            account=row["fleet"],
            size=-row["profit_after"],
        )


def spending_lost(model: Model, shock: Shock) -> Iterator[Finding]:
    anglers, table = shock.fishery.anglers, model.table
    first_round = model.first_round(shock.demand + anglers.injections @ shock.counted_trips)[shock.fixed]
    by_industry = np.bincount(shock.fixed % len(table.industries), first_round, len(table.industries))
    for industry in np.flatnonzero(by_industry):
        yield warning(
            f"{figure(by_industry[industry])} of the spending and sales falls on {table.industries[industry]}, whose "
            "output is fixed, so it has no effect.",
            "Change the catch itself, or take that industry out of hold.",
            account=table.industries[industry],
            size=abs(float(by_industry[industry])),
        )
    if left_out := float(anglers.spent @ (shock.trips - shock.counted_trips)):
        yield Finding(
            f"Residents' spending on trips, {figure(left_out)}, is left out: they would spend it in the region anyway.",
            "To count it, set residents = true.",
            size=abs(left_out),
        )


def unvalued_trips(shock: Shock) -> Iterator[Finding]:
    if np.isnan(shock.fishery.anglers.surplus[shock.trips != 0]).any():
        yield warning(
            "The net benefits leave out what the trips are worth to anglers, so they cannot rank the two sides.",
            "Give each line of the anglers' file a surplus per trip.",
        )


def counted_twice(model: Model, shock: Shock, changes: Sequence[Change]) -> Iterator[Finding]:
    """For the stages whose industry makes mainly fish, and is not held."""
    table, ledger, count = model.table, shock.fishery.buyers.ledger, len(model.table.industries)
    for industry in sorted(set(ledger.industry.tolist()) - set((shock.fixed % count).tolist())):
        made = table.make[:, industry].sum(axis=0)
        again = sum(each.measures["output"][:, industry].sum() for each in changes if each.accounts is None)
        if made[shock.fishery.fish].sum() > made.sum() / 2 and again:
            own, code = ledger.industry == industry, table.industries[industry]
            yield Finding(
                f"Beside the change of {figure(shock.turnover.output[:, own].sum())} in "
                f"{listing(distinct(ledger.codes[own]))}, "
                f"the output of {code} changes by {figure(again)}, which may be some of the same fish again.",
                f'If {code} is fish processing alone, add hold = ["{code}"].',
                account=code,
                size=abs(float(again)),
            )
