"""A change in the catch, and the money that it moves before any ripple."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.fishery.buyers import Turnover
from mrio.fishery.draw_axis import side_by_side, sums_by
from mrio.fishery.fishery import FisheryAccounts
from mrio.fishery.ledger import FIXED, REVENUE


@dataclass(frozen=True, eq=False)
class Shock:
    """All that a scenario sets. For a contribution, the changes have their signs reversed already.

    For many draws at once, whatever differs among them has the draws as a first axis.
    """

    fishery: FisheryAccounts
    sign: float  # -1 for a contribution
    allowed: Array  # the fractional change of each row of the landings, as the entries give it
    change: Array  # the same, once each fleet of a mixed fishery has stopped at its tightest limit
    price: Array  # by species
    costs: Array  # the share of each line of the fleets' ledger
    buyers_costs: Array
    long_run: bool
    markup: Array
    passed_on: Array  # by stage
    paid_by: Array  # by region
    sport: Array  # the fractional change in the catch of each row of anglers
    trips: Array
    counted_trips: Array  # those whose spending is new to the region
    demand: Array  # the injections of spending and sales
    fixed: Array

    @cached_property
    def volume(self) -> Array:
        """The change in the fish landed, at base prices, by row."""
        return np.asarray(self.fishery.fleets.value * self.change)

    @cached_property
    def transfer(self) -> Array:
        """What buyers pay more for the fish that is still landed, by row."""
        fleets = self.fishery.fleets
        return np.asarray(fleets.value * (1 + self.change) * self.price[..., fleets.species])

    @cached_property
    def volume_shares(self) -> Array:
        ledger = self.fishery.fleets.ledger
        return ledger.with_profit(self.costs * (self.long_run | (ledger.varies != FIXED)))

    @cached_property
    def transfer_shares(self) -> Array:
        ledger = self.fishery.fleets.ledger
        return ledger.with_profit(self.costs * (ledger.varies == REVENUE))

    @cached_property
    def margin_shares(self) -> Array:
        ledger = self.fishery.buyers.ledger
        return ledger.with_profit(self.buyers_costs * (self.long_run | (ledger.varies != FIXED)))

    @cached_property
    def paid_from_volume(self) -> Array:
        """By line of the fleets' ledger."""
        fleets = self.fishery.fleets
        return np.asarray(self.volume_shares * fleets.by_business(self.volume)[..., fleets.ledger.owner])

    @cached_property
    def paid_from_transfer(self) -> Array:
        fleets = self.fishery.fleets
        return np.asarray(self.transfer_shares * fleets.by_business(self.transfer)[..., fleets.ledger.owner])

    @cached_property
    def paid_by_buyers(self) -> Array:
        """By line of the buyers' ledger."""
        return np.asarray(
            self.margin_shares * self.turnover.margin.sum(axis=-2)[..., self.fishery.buyers.ledger.owner]
        )

    @cached_property
    def paid_by_fleets(self) -> Array:
        return np.asarray(self.paid_from_volume + self.paid_from_transfer)

    @property
    def paid(self) -> Array:
        """All that fleets, anglers and buyers pay, by column of the fishery's `enters`."""
        return side_by_side([self.paid_by_fleets, self.counted_trips, self.paid_by_buyers])

    @property
    def paid_by_households(self) -> Array:
        """What each region's households pay more for fish."""
        return np.asarray(self.paid_by * self.transfer.sum(axis=-1, keepdims=True))

    @cached_property
    def final_demand(self) -> Array:
        """The injection of spending, sales and anglers' trips."""
        return np.asarray(self.demand + self.fishery.anglers.injections @ self.counted_trips)

    @cached_property
    def turnover(self) -> Turnover:
        """With a lot for each species whose landings change."""
        rows = np.flatnonzero(np.atleast_2d(self.volume).any(axis=0))
        species, lot = np.unique(self.fishery.fleets.species[rows], return_inverse=True)
        return self.turnover_of(rows, lot, species)

    def turnover_of(self, rows: Array, lot: Array, species: Array) -> Turnover:
        """For some `rows` of the landings, the `lot` of each, and the species of each lot."""
        regions = self.paid_by.shape[-1]
        cells = lot * regions + self.fishery.fleets.region[rows]
        landed = sums_by(cells, self.volume[..., rows], len(species) * regions)
        landed = landed.reshape(*landed.shape[:-1], len(species), regions)
        return self.fishery.buyers.turnover(landed, species, self.markup, self.passed_on)

    @cached_property
    def net_benefits(self) -> dict[str, Any]:
        fleets, anglers, ledger = self.fishery.fleets, self.fishery.anglers, self.fishery.fleets.ledger
        items = {
            "fleet_profit": self.paid_by_fleets @ ledger.is_capital,
            "crew_and_taxes": self.paid_from_transfer @ ledger.is_labour
            + self.paid_by_fleets @ ledger.is_tax,
            "buyers_surplus": -(self.price[..., fleets.species] * (1 + self.change / 2)) @ fleets.value,
        }
        if not np.isnan(anglers.surplus).all():
            items["anglers_surplus"] = self.trips @ np.nan_to_num(anglers.surplus)
        return {name: value + 0.0 for name, value in items.items()}  # so that none is -0
