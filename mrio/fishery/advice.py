"""What a user should know of one catch scenario's results."""

from collections.abc import Iterator, Sequence

import numpy as np

from mrio.arrays import Array
from mrio.findings import Finding, doubt, warning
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
        why = "" if shock.change[own].any() else " (it has no quota here, so it stays at its base landings)"
        yield Finding(
            f"{choke} is the choke species of {fleet} in {region}{why}, which leaves "
            f"{figure(uncaught[own].sum())} ({unit}) "
            f"of {listing(distinct(names[own & (uncaught > 0)]))} uncaught.",
            region=region,
            account=fleet,
            size=float(((shock.allowed - shock.change) * fleets.value)[own].sum()),
        )
    if uncaught.any():
        yield Finding(
            "This is an upper bound on the loss: each fleet stops at its tightest limit, and avoids no species."
        )
    lost = shock.allowed.clip(min=0) - shock.change.clip(min=0)
    if (cancelled := lost * fleets.weight > 0).any():
        yield warning(
            f"With mixed, a rise of {figure(lost @ fleets.weight)} ({unit}) in {listing(distinct(names[cancelled]))}, "
            f"worth {figure(lost @ fleets.value)} {model.table.unit}, is cancelled: its fleets stop at "
            f"the limits of other species.",
            "Raise those too, or leave out mixed.",
            size=float(lost @ fleets.value),
        )


def losses(model: Model, shock: Shock) -> Iterator[Finding]:
    profits = fleet_profits(model, shock)
    for at in np.flatnonzero(profits["turns_to_loss"]):
        row = {name: column[at].item() for name, column in profits.items()}
        yield Finding(
            f"{row['fleet']} in {row['region']} no longer covers its costs: its profit goes from "
            f"{figure(row['profit_before'])} to {figure(row['profit_after'])} {model.table.unit}.",
            region=row["region"],
            account=row["fleet"],
            size=-row["profit_after"],
        )


def spending_lost(model: Model, shock: Shock) -> Iterator[Finding]:
    anglers, table = shock.fishery.anglers, model.table
    first_round = model.first_round(shock.final_demand)[shock.fixed]
    by_industry = np.bincount(shock.fixed % len(table.industries), first_round, len(table.industries))
    if (reached := np.flatnonzero(by_industry)).size:
        amounts = listing([f"{figure(by_industry[at])} on {table.industries[at]}" for at in reached])
        yield doubt(
            f"Of the spending and sales, in {table.unit}, these amounts fall on industries whose output "
            f"is fixed, and have no effect: {amounts}.",
            "Change the catch itself, or hold fewer industries.",
            size=float(np.abs(by_industry).sum()),
        )
    if left_out := float(anglers.spent @ (shock.trips - shock.counted_trips)):
        yield Finding(
            f"Residents' spending on trips, {figure(left_out)} {table.unit}, is left out: they would "
            f"spend it in the region anyway.",
            "To count it, set residents = true.",
            size=abs(left_out),
        )


def owners_left_out(model: Model, shock: Shock) -> Iterator[Finding]:
    ledger, paid = shock.fishery.fleets.ledger, shock.paid_from_transfer
    profit = paid * ledger.is_capital
    is_real = np.abs(profit).sum() > 1e-12 * shock.fishery.fleets.value.sum()  # not a quota's rounding
    if model.closed and is_real and not (ledger.enters @ profit)[model.accounts.households].any():
        yield Finding(
            f"Owners' part of the change in the price of fish, {figure(profit.sum())} {model.table.unit}, reaches no "
            "household, as the study does not say where they live.",
            "Give earnings lines for capital.",
            size=abs(float(profit.sum())),
        )


def has_unvalued_trips(shock: Shock) -> Array:
    return np.asarray((np.isnan(shock.fishery.anglers.surplus) & (shock.trips != 0)).any(axis=-1))


def unvalued_trips(shock: Shock) -> Iterator[Finding]:
    if has_unvalued_trips(shock):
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
