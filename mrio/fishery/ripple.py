"""From a shock to impacts: the fishery's own changes, and their ripple through suppliers and households."""

from collections.abc import Mapping

import numpy as np

from mrio.arrays import Array, read_only
from mrio.fishery.buyers import Buyers
from mrio.fishery.fleets import Fleets
from mrio.fishery.ledger import Ledger
from mrio.fishery.shock import Shock
from mrio.impact.impact import Change, changes_of
from mrio.impact.injections import Injection, Reached
from mrio.labels import Labels
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLD_INCOME

MOST_KEPT = 8  # sets of fixed industries whose unit totals stay in memory


def injections_of(model: Model, shock: Shock) -> dict[str, Injection]:
    """By linkage. The suppliers of fleets and buyers are all indirect, and a fixed industry does not move."""
    fleets, buyers, nothing = (
        shock.fishery.fleets.ledger,
        shock.fishery.buyers.ledger,
        np.zeros(len(model.output)),
    )
    backward = fleets.enters @ shock.paid_from_volume + shock.final_demand
    found = {"backward": (backward, model.first_round(shock.final_demand))}
    if len(buyers):
        found["forward"] = buyers.enters @ shock.paid_by_buyers, nothing
    if shock.transfer.any():
        dearer = model.structure.to_households(shock.paid_by_households)
        found["price"] = fleets.enters @ shock.paid_from_transfer - dearer, nothing
    for amounts, first_round in found.values():
        amounts[shock.fixed] = first_round[shock.fixed] = 0.0
    return {linkage: Injection(amounts, shock.fixed, first) for linkage, (amounts, first) in found.items()}


def ripple(model: Model, shock: Shock, reached: Mapping[str, Reached]) -> list[Change]:
    """For each linkage, the change in its own businesses, and then those in the tables."""
    sides: dict[str, Fleets | Buyers] = {"backward": shock.fishery.fleets, "forward": shock.fishery.buyers}
    own, changes = own_measures(shock), []
    for linkage, levels in reached.items():
        if side := sides.get(linkage):
            changes.append(_own_change(model, linkage, side.ledger, side.names, own[side.ledger]))
        changes += changes_of(model, linkage, levels)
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


def _unit_totals(model: Model, shock: Shock) -> Array:
    """Each reported measure in all regions, for a unit entering each account. Scenarios that hold alike share it."""
    known, key = shock.fishery.unit_totals, shock.fixed.tobytes()
    if (totals := known.get(key)) is None:
        weights = np.column_stack([model.counting(name) for name in model.reported])
        weights[shock.fixed] = 0.0
        totals = read_only(model.system.transposed.solve(weights, shock.fixed))
        if len(known) >= MOST_KEPT:
            known.clear()
        known[key] = totals
    return totals


def caused_by(model: Model, shock: Shock) -> dict[str, Array]:
    """Each measure in all regions, as caused by each row of the landings, each row of anglers, and other spending.

    One transposed solve gives the total for a unit entering any account, so no part needs a solve of its own.
    """
    fleets, buyers = shock.fishery.fleets, shock.fishery.buyers
    totals = _unit_totals(model, shock)
    rows = np.arange(len(fleets.value))
    turnover = shock.turnover_of(rows, rows, fleets.species)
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
