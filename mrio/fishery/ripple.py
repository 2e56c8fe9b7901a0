"""From a shock to impacts: the fishery's own changes, and their ripple through suppliers and households."""

import numpy as np

from mrio.arrays import Array
from mrio.fishery.ledger import Ledger
from mrio.fishery.shock import Shock
from mrio.impact.impact import Change, later_effects
from mrio.labels import Labels
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLD_INCOME


def ripple(model: Model, shock: Shock) -> list[Change]:
    fleets, buyers, households = shock.fishery.fleets, shock.fishery.buyers, model.accounts.households
    nothing, volume = np.zeros(len(model.output)), fleets.by_business(shock.volume)

    demand = shock.demand + shock.fishery.anglers.injections @ shock.counted_trips
    first_round = model.first_round(demand)
    first_round[shock.fixed] = 0.0
    backward = fleets.ledger.enters @ shock.paid_from_volume
    earned = backward[households] + model.earned(first_round)
    own = _own(model, fleets.ledger, fleets.names, volume, volume, shock.volume_shares)
    changes = [
        _with_income(model, Change("backward", "direct", own, fleets.names), 0 * earned),
        Change.of_output(model, "backward", "direct", first_round, earned),
        *later_effects(model, "backward", backward + demand, shock.fixed, first_round, earned)[0],
    ]
    if len(buyers.ledger):
        forward, turnover = buyers.ledger.enters @ shock.paid_by_buyers, shock.turnover
        output, margin = turnover.output.sum(axis=0), turnover.margin.sum(axis=0)
        own = _own(model, buyers.ledger, buyers.names, output, margin, shock.margin_shares)
        changes.append(
            _with_income(model, Change("forward", "direct", own, buyers.names), forward[households])
        )
        changes += later_effects(model, "forward", forward, shock.fixed, nothing, forward[households])[0]
    if shock.transfer.any():
        dearer = fleets.ledger.enters @ shock.paid_from_transfer
        dearer[households] -= shock.paid_by * shock.transfer.sum()
        changes.append(Change.of_output(model, "price", "direct", nothing, dearer[households]))
        changes += later_effects(model, "price", dearer, shock.fixed, nothing, dearer[households])[0]
    return changes


def _own(
    model: Model, ledger: Ledger, names: Labels, output: Array, money: Array, shares: Array
) -> dict[str, Array]:
    """The businesses' own measures, by region and name."""
    cells = ledger.region, np.array([names.index(code) for code in ledger.codes], dtype=int)
    amounts = {"output": output} | {name: rate * money for name, rate in ledger.unit_measures(shares).items()}
    measures = {name: np.zeros((len(model.table.regions), len(names))) for name in amounts}
    for name, values in amounts.items():
        np.add.at(measures[name], cells, values)
    return measures


def _with_income(model: Model, change: Change, income: Array) -> Change:
    measures = {**change.measures, HOUSEHOLD_INCOME: income[:, None]} if model.closed else change.measures
    return Change(change.linkage, change.effect, measures, change.accounts)


def caused_by(model: Model, shock: Shock) -> dict[str, Array]:
    """Each measure in all regions, as caused by each row of the landings, each row of anglers, and other spending.

    One transposed solve gives the total for a unit entering any account, so no part needs a solve of its own.
    """
    fleets, buyers, accounts = shock.fishery.fleets, shock.fishery.buyers, model.accounts
    counted = [
        accounts.vector(industries=model.measures[name])
        if name in model.measures
        else accounts.vector(households=1.0)
        for name in model.reported
    ]
    weights = np.column_stack(counted)
    weights[shock.fixed] = 0.0
    totals = model.system.transposed.solve(weights, shock.fixed)
    turnover = shock.turnover_of(np.arange(len(fleets.value)), fleets.species)
    fleet_rates = {"output": 1.0, **fleets.ledger.unit_measures(shock.volume_shares)}
    buyer_rates = buyers.ledger.unit_measures(shock.margin_shares)

    parts = {}
    for name, per_unit in zip(model.reported, totals.T, strict=True):
        of_fleets, of_buyers = per_unit @ fleets.ledger.enters, per_unit @ buyers.ledger.enters
        backward = fleets.ledger.sums(of_fleets * shock.volume_shares) + fleet_rates.get(name, 0.0)
        forward = buyers.ledger.sums(of_buyers * shock.margin_shares) + buyer_rates.get(name, 0.0)
        price = (
            fleets.ledger.sums(of_fleets * shock.transfer_shares)
            - per_unit[accounts.households] @ shock.paid_by
        )
        landed = shock.volume * backward[fleets.business] + shock.transfer * price[fleets.business]
        landed += turnover.margin @ forward + (turnover.output.sum(axis=1) if name == "output" else 0.0)
        sport = per_unit @ shock.fishery.anglers.injections * shock.counted_trips
        parts[name] = np.concatenate([landed, sport, [per_unit @ shock.demand]])
    return parts
