"""The catch scenario: a change in landings, followed from the dock to the plate.

Fleets and buyers keep their own accounts, and the tables give only the ripple through suppliers and households, as in
NOAA's IO-PAC.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, located
from mrio.findings import Finding, warning
from mrio.fishery import advice
from mrio.fishery.breakdowns import breakdowns
from mrio.fishery.catch_gate import gated_catch
from mrio.fishery.entries import CatchChange, Reallocation, SportChange, changes_of
from mrio.fishery.fishery import FisheryAccounts, fishery_of
from mrio.fishery.fleets import Fleets
from mrio.fishery.forms import LARGEST_COST, most_in_all
from mrio.fishery.plausibility import odd_markup
from mrio.fishery.ripple import ripple
from mrio.fishery.shock import Shock
from mrio.impact.impact import Impact
from mrio.impact.money import Conversion, Deflator, WithMoney
from mrio.impact.shocks import Purchase, demand_injections, finite, for_each, purchase_details
from mrio.labels import Labels, distinct, figure, listing, position
from mrio.model.model import Model
from mrio.tables.roles import NET_BENEFITS, PRODUCT_TAXES


@dataclass(frozen=True, kw_only=True)
class Catch(WithMoney):
    """Changes in the landings of `[fishery]`, in anglers' catch, or in both.

    `flexibility` is, by species, the percent change in price for a percent change in weight, and `paid_by` each
    region's share of what buyers then pay more. `substitution` is the share of missing fish that a stage replaces.
    With `mixed`, each fleet stops at its tightest limit. In the `long_run`, fixed costs follow the catch too.
    A `contribution` is the loss of the whole catch in the long run, with its sign reversed.

    `markups` (by stage, or by stage and species) and `costs` (by fleet and input) replace those of the files, so that
    they can be swept or drawn. `trip_response` is the percent change in trips for a percent change in anglers' catch.
    Only visitors' spending counts, unless `residents` is set.
    """

    catch: Sequence[CatchChange] = ()
    flexibility: Mapping[str, float] = field(default_factory=dict)
    paid_by: Mapping[str, float] | None = None
    substitution: Mapping[str, float] = field(default_factory=dict)
    mixed: bool = False
    long_run: bool = False
    contribution: bool = False
    hold: Sequence[str] = ()
    spending: Sequence[Purchase] = ()
    sales: Sequence[Purchase] = ()
    markups: Mapping[str, float | Mapping[str, float]] = field(default_factory=dict)
    costs: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    anglers: Sequence[SportChange] = ()
    reallocate: Sequence[Reallocation] = ()
    trip_response: float = 1.0
    residents: bool = False
    money_year: int | None = field(default=None, repr=False)
    deflator: Deflator | None = field(default=None, repr=False)

    def _converted(self, convert: Conversion) -> Self:
        return replace(self, **convert.entries(self, "spending", "sales"))

    def _check(self, model: Model) -> None:
        self._shock(model)

    def _run(self, model: Model) -> Impact:
        shock, findings = self._shock(model)
        changes = ripple(model, shock)
        findings += [*advice.spending_lost(model, shock), *advice.counted_twice(model, shock, changes)]
        if not self.contribution:
            findings += [
                *advice.chokes(model, shock),
                *advice.losses(model, shock),
                *advice.owners_left_out(model, shock),
                *advice.unvalued_trips(shock),
            ]
        impact = Impact(
            model,
            tuple(changes),
            tuple(findings),
            apart={} if self.contribution else {NET_BENEFITS: sum(shock.net_benefits.values())},
            make_details=lambda: (
                breakdowns(model, shock, changes, self.contribution) | purchase_details(model, self.spending)
            ),
        )
        return gated_catch(impact, shock, self.spending, self.contribution)

    def _shock(self, model: Model) -> tuple[Shock, list[Finding]]:
        fishery, problems, findings = fishery_of(model), Problems(), list[Finding]()
        self._require_sense()
        with problems.gather():
            landed, sport = changes_of(
                fishery, model.table.regions, self.catch, self.anglers, self.reallocate, self.contribution
            )
            findings += landed.findings + sport.findings
            allowed = np.nan_to_num(landed.fractions)
            change = _stopped(fishery.fleets, allowed) if self.mixed else allowed
            price = self._prices(fishery.fleets, change, findings)
            paid_by = self._paid_by(model, fishery, findings if price.any() else [])
        with problems.gather(), located("substitution"):
            passed_on = 1 - _fractions(self.substitution, fishery.buyers.names, "a stage of the chain")
        with problems.gather(), located("markups"):
            markup = self._markups(fishery, findings)
        with problems.gather(), located("costs"):
            costs, buyers_costs = self._costs(fishery)
        with problems.gather():
            demand = demand_injections(model, self.spending, self.sales)
        with problems.gather():
            for_each("hold", self.hold, lambda code: model.table.position("industry", code))
        problems.raise_any()

        sign = -1.0 if self.contribution else 1.0
        caught = sign * np.nan_to_num(sport.fractions)
        # Where the trips themselves are given, or all of them are counted, there is nothing to respond to.
        response = np.where(sport.is_in_trips | self.contribution, 1.0, self.trip_response)
        trips = fishery.anglers.trips * caught * response
        is_fixed = np.isin(model.table.industries, [*self.hold, *fishery.industries]) & (
            model.table.output > 0
        )
        shock = Shock(
            fishery=fishery,
            allowed=sign * (change if self.contribution else allowed),
            change=sign * change,
            price=price,
            costs=costs,
            buyers_costs=buyers_costs,
            long_run=self.long_run or self.contribution,
            markup=markup,
            passed_on=passed_on,
            paid_by=paid_by,
            sport=caught,
            trips=trips,
            counted_trips=trips * (1.0 if self.residents else fishery.anglers.visitors),
            demand=demand,
            fixed=np.flatnonzero(is_fixed),
        )
        return shock, findings

    def _require_sense(self) -> None:
        if not (self.catch or self.anglers or self.reallocate):
            raise InputError("no catch changes. Give catch, anglers or reallocate, or a plan.")
        if not 0 <= self.trip_response <= 1:
            raise InputError(f"trip_response is {self.trip_response:g}. Give a fraction from 0 to 1.")
        given = [name for name in ("flexibility", "spending", "sales", "reallocate") if getattr(self, name)]
        given += [] if self.paid_by is None else ["paid_by"]
        if self.contribution and given:
            raise InputError(
                f"a contribution is what the fishery supports today, at today's prices. Remove {listing(given)}, or "
                "contribution."
            )

    def _prices(self, fleets: Fleets, change: Array, findings: list[Finding]) -> Array:
        supply = ratio(fleets.by_species(fleets.weight * change), fleets.by_species(fleets.weight))
        prices = np.zeros(len(supply))
        for species, flexibility in self.flexibility.items():
            with located(where := f"flexibility, {species}"):
                at = position(species, fleets.species_names, "a species of the landings")
                prices[at] = finite("flexibility", flexibility) * supply[at]
                if prices[at] <= -1:
                    raise InputError(
                        f"with landings changing by {supply[at]:+.0%}, its price would fall to zero or below. Make the "
                        "flexibility, or the change, smaller."
                    )
            if flexibility > 0:
                cause = f"the flexibility is positive, so {species} gets cheaper as it gets scarcer."
                findings.append(warning(cause, f"Did you mean {-flexibility:g}?", place=where))
        return prices

    def _paid_by(self, model: Model, fishery: FisheryAccounts, findings: list[Finding]) -> Array:
        table, fish = model.table, fishery.fish
        if self.paid_by is not None:
            with located("paid_by"):
                shares = _fractions(self.paid_by, table.regions, "a region")
                if shares.sum() > most_in_all(len(self.paid_by)):
                    raise InputError(f"the shares sum to {figure(shares.sum())}. Make them sum to 1 or less.")
            return shares
        exported = float(ratio(table.trade[fish, :-1, -1].sum(), table.make[:, :, fish].sum(), 1.0))
        bought = table.consumption[:, fish].sum(axis=1).clip(min=0)
        shares = min(max(1 - exported, 0.0), 1.0) * ratio(bought, bought.sum())
        if model.closed:
            cause = f"The regions' households are assumed to pay {shares.sum():.0%} of the change in the price of fish"
            findings.append(
                Finding(f"{cause}: the share that is not exported.", "To say otherwise, give paid_by.")
            )
        return shares

    def _markups(self, fishery: FisheryAccounts, findings: list[Finding]) -> Array:
        buyers, markups = fishery.buyers, fishery.buyers.markup.copy()
        for stage, given in self.markups.items():
            rows = buyers.stage == position(stage, buyers.names, "a stage of the chain")
            for species, markup in given.items() if isinstance(given, Mapping) else [(None, given)]:
                if finite("markup", markup) <= 0:
                    raise InputError(
                        f"that of {stage} is {markup:g}. Give sales over the cost of fish, such as 1.6."
                    )
                columns = (
                    slice(None)
                    if species is None
                    else position(species, fishery.fleets.species_names, "a species")
                )
                if not buyers.of_species[rows, columns].any():
                    raise InputError(f"{stage} buys no {species}. Add a line for it to the chain.")
                markups[rows, columns] = markup
                findings += odd_markup(stage, markup, "markups")
        return markups

    def _costs(self, fishery: FisheryAccounts) -> list[Array]:
        ledgers = fishery.fleets.ledger, fishery.buyers.ledger
        shares = [ledger.share for ledger in ledgers]
        for code, costs in self.costs.items():
            position(code, fishery.codes, "a fleet or a stage")
            at = int(code in fishery.buyers.names)
            ledger = ledgers[at]
            items = distinct(ledger.item[(ledger.codes[ledger.owner] == code) & ~ledger.is_capital])
            for item, share in costs.items():
                position(item, items, f"a cost of {code}")
                if not (-1 if item in ("taxes", PRODUCT_TAXES) else 0) <= share < LARGEST_COST:
                    raise InputError(
                        f"the share of {item} is {share:g}. Give a fraction, not a percent: 0.2 is 20%."
                    )
                shares[at] = ledger.rescaled(shares[at], code, item, share)
        return shares


def _stopped(fleets: Fleets, allowed: Array) -> Array:
    """Each fleet in each region stops at its tightest limit. What it does not land cannot stop it."""
    lowest = np.full(len(fleets.ledger), np.inf)
    np.minimum.at(lowest, fleets.business, np.where(fleets.weight > 0, allowed, np.inf))
    return np.where(fleets.weight > 0, lowest[fleets.business], allowed)


def _fractions(given: Mapping[str, float], known: Labels, what: str) -> Array:
    shares = np.zeros(len(known))
    for code, share in given.items():
        shares[position(code, known, what)] = share
        if not 0 <= share <= 1:
            raise InputError(
                f"that of {code} is {share:g}. Give a fraction from 0 to 1, not a percent: 0.2 is 20%."
            )
    return shares
