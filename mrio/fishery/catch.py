"""The catch scenario: a change in landings, followed from the dock to the plate.

Fleets and buyers keep their own accounts, and the tables give only the ripple through suppliers and households, as in
NOAA's IO-PAC.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, Problems, SolverError, located
from mrio.findings import Finding
from mrio.fishery import advice, settings
from mrio.fishery.breakdowns import breakdowns
from mrio.fishery.catch_draws import CatchDraws
from mrio.fishery.catch_gate import gated_catch
from mrio.fishery.draw_axis import Rules, spread, stacked
from mrio.fishery.entries import CatchChange, Reallocation, SportChange, changes_of
from mrio.fishery.fishery import FisheryAccounts, fishery_of
from mrio.fishery.ripple import injections_of, ripple
from mrio.fishery.shock import Shock
from mrio.impact.hold import held_industries
from mrio.impact.impact import Change, Impact
from mrio.impact.injections import Reached
from mrio.impact.money import Conversion, Deflator
from mrio.impact.shocks import Purchase, demand_injections, purchase_details
from mrio.impact.together import Linear, Posed
from mrio.impact.uncertainty.breaches import oddities_of
from mrio.impact.uncertainty.distributions import distributions_in, with_drawn
from mrio.impact.uncertainty.draws import Draws, batches
from mrio.impact.unit_shocks import unit_demands
from mrio.labels import listing
from mrio.model.model import Model
from mrio.tables.roles import NET_BENEFITS

PURCHASES = ("spending", "sales")


@dataclass(frozen=True, kw_only=True)
class Catch(Linear):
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
        return replace(self, **convert.entries(self, *PURCHASES))

    def _check(self, model: Model) -> None:
        self._shock(model, fishery_of(model), Rules())

    def _posed(self, model: Model) -> Posed:
        rules = Rules()
        shock = self._shock(model, fishery_of(model), rules)
        injections = injections_of(model, shock)

        def finish(reached: Sequence[Reached], asked: Array | None) -> Impact:
            changes = ripple(model, shock, dict(zip(injections, reached, strict=True)))
            return gated_catch(
                self._impact(model, shock, changes, rules.findings), shock, self.spending, asked
            )

        return Posed(list(injections.values()), finish)

    def _impact(self, model: Model, shock: Shock, changes: list[Change], of_inputs: list[Finding]) -> Impact:
        findings = [
            *of_inputs,
            *advice.spending_lost(model, shock),
            *advice.counted_twice(model, shock, changes),
        ]
        if not self.contribution:
            findings += [
                *advice.chokes(model, shock),
                *advice.losses(model, shock),
                *advice.owners_left_out(model, shock),
                *advice.unvalued_trips(shock),
            ]
        return Impact(
            model,
            tuple(changes),
            tuple(findings),
            apart={} if self.contribution else {NET_BENEFITS: float(sum(shock.net_benefits.values()))},
            make_details=lambda: (
                breakdowns(model, shock, changes, self.contribution) | purchase_details(model, self.spending)
            ),
        )

    def _solve_draws(self, central: Impact, sample: Array) -> Draws | None:
        """The scenario's `own` numbers go through the ledger as arrays. Its purchases are so many units of each."""
        model, paths = central.model, [path for path, _ in distributions_in(self)]
        is_amount = np.array([path[0] in PURCHASES and path[-1] == "amount" for path in paths])
        own = replace(self, spending=(), sales=(), money_year=None, deflator=None)
        if len(distributions_in(own)) + is_amount.sum() < len(paths):
            return None  # a local share is drawn, or a price index
        fishery, known = fishery_of(model).condensed(model, self.costs), oddities_of(central)

        def solve(together: CatchDraws, numbers: Array) -> Draws:
            rules = Rules(len(numbers), known)
            shock = with_drawn(own, numbers.T[~is_amount])._shock(model, fishery, rules)
            purchases = with_drawn([*self.spending, *self.sales], numbers.T[is_amount])
            return together.solve(shock, stacked([each.amount for each in purchases]), rules)

        try:
            # Amounts are limited only in their sums, so if the lowest and the highest are allowed, all are.
            for ends in (sample.min(axis=0), sample.max(axis=0)) if is_amount.any() else ():
                at_ends = with_drawn(self, ends.tolist())
                replace(self, spending=at_ends.spending, sales=at_ends.sales).check(model)
            together = CatchDraws(central, fishery, unit_demands(model, self, PURCHASES))
            with np.errstate(over="ignore", invalid="ignore"):  # in draws that are refused
                return Draws.joined(
                    [solve(together, sample[at]) for at in batches(len(sample), together.width)]
                )
        except (InputError, SolverError):
            return None  # a run each shows which draws are at fault

    def _shock(self, model: Model, fishery: FisheryAccounts, rules: Rules) -> Shock:
        problems = Problems()
        self._require_sense(rules)
        with problems.gather():
            entries = self.catch, self.anglers, self.reallocate
            landed, sport = changes_of(fishery, model.table.regions, *entries, self.contribution, rules)
            allowed = landed.fractions
            change = settings.stopped(fishery.fleets, allowed) if self.mixed else allowed
            price = settings.price_changes(self.flexibility, fishery.fleets, change, rules)
            paid_by = settings.payers_shares(self.paid_by, model, fishery.fish, price, rules)
        with problems.gather(), located("substitution"):
            substituted = settings.fractions(
                self.substitution, fishery.buyers.names, "a stage of the chain", rules
            )
        with problems.gather(), located("markups"):
            markup = settings.chain_markups(self.markups, fishery, rules)
        with problems.gather(), located("costs"):
            costs, buyers_costs = settings.cost_shares(self.costs, fishery, rules)
        with problems.gather():
            demand = demand_injections(model, self.spending, self.sales)
        with problems.gather():
            fixed = held_industries(model, [*self.hold, *fishery.industries])
        problems.raise_any()

        sign = -1.0 if self.contribution else 1.0
        caught = sign * sport.fractions
        # Where the trips themselves are given, or all of them are counted, there is nothing to respond to.
        response = np.where(sport.is_in_trips | self.contribution, 1.0, spread(self.trip_response))
        trips = fishery.anglers.trips * caught * response
        return Shock(
            fishery=fishery,
            sign=sign,
            allowed=sign * (change if self.contribution else allowed),
            change=sign * change,
            price=price,
            costs=costs,
            buyers_costs=buyers_costs,
            long_run=self.long_run or self.contribution,
            markup=markup,
            passed_on=1 - substituted,
            paid_by=paid_by,
            sport=caught,
            trips=trips,
            counted_trips=trips * (1.0 if self.residents else fishery.anglers.visitors),
            demand=demand,
            fixed=fixed,
        )

    def _require_sense(self, rules: Rules) -> None:
        if not (self.catch or self.anglers or self.reallocate):
            raise InputError("no catch changes. Give catch, anglers or reallocate, or a plan.")
        if rules.refuse_unless(settings.is_fraction(self.trip_response)):
            raise InputError(f"trip_response is {self.trip_response:g}. Give a fraction from 0 to 1.")
        given = [name for name in ("flexibility", "spending", "sales", "reallocate") if getattr(self, name)]
        given += [] if self.paid_by is None else ["paid_by"]
        if self.contribution and given:
            raise InputError(
                f"a contribution is what the fishery supports today, at today's prices. Remove {listing(given)}, or "
                "contribution."
            )
