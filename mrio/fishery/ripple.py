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
    fleets, buyers, structure = shock.fishery.fleets, shock.fishery.buyers, model.structure
    nothing, volume = np.zeros(len(model.output)), fleets.by_business(shock.volume)

    def effects(linkage: str, injections: Array, first_round: Array) -> list[Change]:
        injections[shock.fixed] = 0.0
        direct = structure.passed_on(first_round, injections)
        later = later_effects(model, linkage, injections, shock.fixed, direct)
        return [Change.of_levels(model, linkage, "direct", direct), *later]

    demand = shock.demand + shock.fishery.anglers.injections @ shock.counted_trips
    first_round = model.first_round(demand)
    first_round[shock.fixed] = 0.0
    own = _own(model, fleets.ledger, fleets.names, volume, volume, shock.volume_shares)
    changes = [Change("backward", "direct", own, fleets.names)]
    changes += effects("backward", fleets.ledger.enters @ shock.paid_from_volume + demand, first_round)
    if len(buyers.ledger):
        output, margin = shock.turnover.output.sum(axis=0), shock.turnover.margin.sum(axis=0)
        own = _own(model, buyers.ledger, buyers.names, output, margin, shock.margin_shares)
        changes.append(Change("forward", "direct", own, buyers.names))
        changes += effects("forward", buyers.ledger.enters @ shock.paid_by_buyers, nothing)
    if shock.transfer.any():
        dearer = fleets.ledger.enters @ shock.paid_from_transfer
        changes += effects(
            "price", dearer - structure.to_households(shock.paid_by * shock.transfer.sum()), nothing
        )
    return changes


def _own(
    model: Model, ledger: Ledger, names: Labels, output: Array, money: Array, shares: Array
) -> dict[str, Array]:
    """The businesses' own measures, by region and name."""
    cells = ledger.region, np.array([names.index(code) for code in ledger.codes], dtype=int)
    amounts = {"output": output} | {name: rate * money for name, rate in ledger.unit_measures(shares).items()}
    measures = {name: np.zeros((len(model.table.regions), len(names))) for name in amounts}
    if model.closed:
        measures[HOUSEHOLD_INCOME] = np.zeros(
            (len(model.table.regions), 1)
        )  # counted with the tables' direct effect
    for name, values in amounts.items():
        np.add.at(measures[name], cells, values)
    return measures


def unit_totals(model: Model, fixed: Array) -> Array:
    """Each reported measure in all regions, for a unit entering each account."""
    weights = np.column_stack([model.counting(name) for name in model.reported])
    weights[fixed] = 0.0
    return model.system.transposed.solve(weights, fixed)


def caused_by(model: Model, shock: Shock, totals: Array | None = None) -> dict[str, Array]:
    """Each measure in all regions, as caused by each row of the landings, each row of anglers, and other spending.

    One transposed solve gives the total for a unit entering any account, so no part needs a solve of its own.
    """
    fleets, buyers = shock.fishery.fleets, shock.fishery.buyers
    totals = unit_totals(model, shock.fixed) if totals is None else totals
    turnover = shock.turnover_of(np.arange(len(fleets.value)), fleets.species)
    fleet_rates = {"output": 1.0, **fleets.ledger.unit_measures(shock.volume_shares)}
    buyer_rates = buyers.ledger.unit_measures(shock.margin_shares)

    parts = {}
    for name, per_unit in zip(model.reported, totals.T, strict=True):
        of_fleets, of_buyers = per_unit @ fleets.ledger.enters, per_unit @ buyers.ledger.enters
        backward = fleets.ledger.sums(of_fleets * shock.volume_shares) + fleet_rates.get(name, 0.0)
        forward = buyers.ledger.sums(of_buyers * shock.margin_shares) + buyer_rates.get(name, 0.0)
        price = fleets.ledger.sums(
            of_fleets * shock.transfer_shares
        ) - per_unit @ model.structure.to_households(shock.paid_by)
        landed = shock.volume * backward[fleets.business] + shock.transfer * price[fleets.business]
        landed += turnover.margin @ forward + (turnover.output.sum(axis=1) if name == "output" else 0.0)
        sport = per_unit @ shock.fishery.anglers.injections * shock.counted_trips
        parts[name] = np.concatenate([landed, sport, [per_unit @ shock.demand]])
    return parts
