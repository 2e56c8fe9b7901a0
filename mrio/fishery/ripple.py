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
    nothing, own = np.zeros(len(model.output)), own_measures(shock)

    def effects(linkage: str, injections: Array, first_round: Array) -> list[Change]:
        injections[shock.fixed] = 0.0
        direct = structure.passed_on(first_round, injections)
        later = later_effects(model, linkage, injections, shock.fixed, direct)
        return [Change.of_levels(model, linkage, "direct", direct), *later]

    first_round = model.first_round(shock.final_demand)
    first_round[shock.fixed] = 0.0
    changes = [_own_change(model, "backward", fleets.ledger, fleets.names, own[fleets.ledger])]
    changes += effects(
        "backward", fleets.ledger.enters @ shock.paid_from_volume + shock.final_demand, first_round
    )
    if len(buyers.ledger):
        changes.append(_own_change(model, "forward", buyers.ledger, buyers.names, own[buyers.ledger]))
        changes += effects("forward", buyers.ledger.enters @ shock.paid_by_buyers, nothing)
    if shock.transfer.any():
        dearer = fleets.ledger.enters @ shock.paid_from_transfer
        changes += effects("price", dearer - structure.to_households(shock.paid_by_households), nothing)
    return changes


def own_measures(shock: Shock) -> dict[Ledger, dict[str, Array]]:
    """The change in each measure of the fleets themselves, and of the buyers, by business."""
    fleets, buyers, turnover = shock.fishery.fleets, shock.fishery.buyers, shock.turnover
    volume = fleets.by_business(shock.volume)
    return {
        ledger: {"output": output}
        | {name: rate * money for name, rate in ledger.unit_measures(shares).items()}
        for ledger, output, money, shares in [
            (fleets.ledger, volume, volume, shock.volume_shares),
            (buyers.ledger, turnover.output.sum(axis=-2), turnover.margin.sum(axis=-2), shock.margin_shares),
        ]
    }


def _own_change(
    model: Model, linkage: str, ledger: Ledger, names: Labels, amounts: dict[str, Array]
) -> Change:
    """By region and name. The income that businesses pay to households is counted with the tables' direct effect."""
    cells = ledger.region, np.array([names.index(code) for code in ledger.codes], dtype=int)
    measures = {name: np.zeros((len(model.table.regions), len(names))) for name in amounts}
    if model.closed:
        measures[HOUSEHOLD_INCOME] = np.zeros((len(model.table.regions), 1))
    for name, values in amounts.items():
        np.add.at(measures[name], cells, values)
    return Change(linkage, "direct", measures, names)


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
