"""What a catch scenario's results are linear in: each fleet's volume and transfer, and each buyer's margin."""

from collections.abc import Iterator
from dataclasses import replace

from mrio.arrays import Array
from mrio.fishery.catch import Catch
from mrio.fishery.draw_axis import Rules
from mrio.fishery.entries import changes_of
from mrio.fishery.fishery import fishery_of
from mrio.fishery.shock import Shock
from mrio.impact.response import Responder, Response
from mrio.model.model import Model


def shock_of(model: Model, scenario: Catch) -> Shock:
    with scenario._in_tables_money(model) as (converted, _):
        return converted._shock(model, fishery_of(model), Rules())


def given_changes(model: Model, scenario: Catch, shock: Shock) -> tuple[Array, list[float]]:
    """Each row's fractional change before any fleet is stopped, and the weight that each reallocation moves."""

    def landed(of: Catch) -> Array:
        entries = of.catch, of.anglers, of.reallocate
        return changes_of(shock.fishery, model.table.regions, *entries, of.contribution, Rules())[0].fractions

    alone = (replace(scenario, catch=(), anglers=(), reallocate=[each]) for each in scenario.reallocate)
    return landed(scenario), [-float(landed(each) @ shock.fishery.fleets.weight) for each in alone]


def costs_key(shock: Shock) -> tuple[bytes, ...]:
    """Shocks with the same key have the same `business_response`."""
    parts = shock.fixed, shock.costs, shock.volume_shares, shock.transfer_shares, shock.margin_shares
    return tuple(each.tobytes() for each in parts)


def business_response(responder: Responder, shock: Shock) -> Response:
    """To a unit of each fleet's volume, then of each fleet's transfer, and then of each buyer's margin."""
    fleets, buyers = shock.fishery.fleets.ledger, shock.fishery.buyers.ledger

    def payments() -> Iterator[Array]:
        for ledger, shares in [
            (fleets, shock.volume_shares),
            (fleets, shock.transfer_shares),
            (buyers, shock.margin_shares),
        ]:
            yield from (ledger.enters @ (shares * (ledger.owner == at)) for at in range(len(ledger)))

    return responder.respond(payments(), shock.fixed, beside=True)


def own_key(shock: Shock) -> tuple[bytes, ...]:
    """Shocks with the same key have the same `own_response`."""
    return tuple(each.tobytes() for each in (shock.fixed, shock.demand, shock.counted_trips, shock.paid_by))


def own_response(responder: Responder, shock: Shock) -> Response:
    """To the scenario's anglers, spending and sales, and then to a unit of transfer that households pay."""
    demand = shock.final_demand.copy()
    demand[shock.fixed] = 0.0
    return responder.respond([demand, -responder.model.structure.to_households(shock.paid_by)], shock.fixed)


def fleet_rates(shock: Shock) -> dict[str, dict[str, Array]]:
    """By fleet: what a unit of its volume, and of its transfer, pays to its crew, its owners and in taxes."""
    ledger = shock.fishery.fleets.ledger
    kinds = {
        "crew": ledger.is_labour,
        "profit": ledger.is_capital,
        "taxes": ledger.is_tax,
    }
    shares = {
        "base": ledger.with_profit(shock.costs),
        "volume": shock.volume_shares,
        "transfer": shock.transfer_shares,
    }
    return {
        of: {kind: ledger.sums(each * lines) for kind, lines in kinds.items()} for of, each in shares.items()
    }
