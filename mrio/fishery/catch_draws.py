"""Many draws of a catch scenario, from a few solves.

The ripple is linear in what fleets, anglers, buyers and households pay. However many the draws, those payments
differ in only a few directions, and the tables are solved once for each of those.
"""

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.fishery.advice import has_unvalued_trips
from mrio.fishery.catch_gate import more_landed
from mrio.fishery.draw_axis import Rules, side_by_side, spread, sums_by
from mrio.fishery.fishery import FisheryAccounts
from mrio.fishery.ripple import own_measures
from mrio.fishery.shock import Shock
from mrio.impact.gate import NOISE, quantity_bounds
from mrio.impact.impact import Change, Impact
from mrio.impact.uncertainty.breaches import breaching
from mrio.impact.uncertainty.directions import Directions
from mrio.impact.uncertainty.draws import Draws, Faults, with_totals
from mrio.model.system import COLUMNS_AT_ONCE
from mrio.tables.roles import HOUSEHOLD_INCOME


class CatchDraws:
    """Solves batch after batch. `demands` has the injection of a unit of each entry of spending and sales."""

    def __init__(self, central: Impact, fishery: FisheryAccounts, demands: Array) -> None:
        self.central, self.model = central, central.model
        model, regions = self.model, len(self.model.table.regions)
        dearer = np.array([-model.structure.to_households(each) for each in np.eye(regions)])
        self._enters = fishery.enters(), sparse.csc_array(dearer.T), sparse.csc_array(demands.T)
        # Payments are weighed in money, so that none is lost in the rounding of a count of trips.
        self._money = np.concatenate([abs(each).sum(axis=0) for each in self._enters])
        self._first_rounds = np.reshape(
            [model.first_round(each) for each in demands], (-1, len(model.output))
        )
        self._directions = Directions(len(self._money))
        # A row for each direction: its measures by region, and its changes in each of the gate's bounds.
        self._measures = np.zeros((0, len(model.reported), regions))
        self._slopes = [np.zeros((0, len(bound.base))) for bound in central.bounds]
        fleets, buyers = fishery.fleets, fishery.buyers
        a_species = max(regions * (len(buyers.names) + 1), len(buyers.ledger), len(buyers.stage))
        self.width = max(len(self._money), len(fleets.value), len(fleets.species_names) * a_species)

    def solve(self, shock: Shock, amounts: Array, rules: Rules) -> Draws:
        """`shock` has no spending or sales: those are in `amounts`. `rules` has marked the draws at fault."""
        is_solved = ~rules.refused
        amounts = np.broadcast_to(amounts, (len(is_solved), amounts.shape[-1]))
        paid = side_by_side([shock.paid, shock.paid_by_households, amounts])
        paid *= self._money
        paid[rules.refused] = 0.0
        weights, rows = self._directions.weights(paid), self._directions.rows
        for start in range(len(self._measures), len(rows), COLUMNS_AT_ONCE):
            self._respond(shock, ratio(rows[start : start + COLUMNS_AT_ONCE], self._money))
        results = self._results(shock, weights)
        results[rules.refused] = np.nan

        # Only rises in landings add to a fixed industry's supplies, and only rises in demand take from them.
        added = more_landed(self.model, shock) - (amounts @ self._first_rounds[:, shock.fixed]).clip(min=0)
        added[rules.refused] = 0.0
        breached = self._breached(weights, added, np.abs(paid).sum(axis=1))
        if shock.sign > 0:
            rules.warn(has_unvalued_trips(shock))
        return Draws(
            results, Faults(rules.refused), Faults(breached & is_solved), Faults(rules.odd & is_solved)
        )

    def _respond(self, shock: Shock, directions: Array) -> None:
        model, sign = self.model, shock.sign
        parts = np.split(directions.T, np.cumsum([each.shape[1] for each in self._enters[:-1]]))
        paid, dearer, demand = (enters @ part for enters, part in zip(self._enters, parts, strict=True))
        injections = paid + dearer + demand
        injections[shock.fixed] = 0.0
        solved = model.system.solve(injections, shock.fixed)
        asked, by_region, bounds = model.structure.asked_for_each(solved[model.accounts.industries]), [], []
        for at, levels in enumerate(solved.T):
            measures = Change.of_levels(model, "both", "total", levels).measures
            by_region.append([measures[name].sum(axis=1) for name in model.reported])
            income = sign * measures[HOUSEHOLD_INCOME].ravel() if model.closed else None
            output, taken = (
                sign * measures["output"].ravel(),
                sign * (asked[:, at] + model.first_round(paid[:, at])),
            )
            bounds.append(quantity_bounds(model, output, income, demand[:, at], taken, shock.fixed))
        self._measures = np.concatenate([self._measures, by_region])
        for at, slopes in enumerate(self._slopes):
            self._slopes[at] = np.vstack([slopes, *(each[at].change for each in bounds)])

    def _results(self, shock: Shock, weights: Array) -> Array:
        reported, totals = self.model.reported, (self._measures.T @ weights.T).T
        for ledger, measures in own_measures(shock).items():
            for name, values in measures.items():
                totals[:, reported.index(name)] += sums_by(ledger.region, values, totals.shape[-1])
        apart = [spread(sum(shock.net_benefits.values()))] if self.central.apart else []
        return side_by_side([*with_totals(list(totals.swapaxes(0, 1))), *apart])

    def _breached(self, weights: Array, added: Array, size: Array) -> Array:
        """`added` goes to the fixed industries' supplies, and `size` is all the money that a draw moves."""
        moves, slopes = [weights] * len(self._slopes), list(self._slopes)
        if added.size:
            moves[-1], slopes[-1] = (
                side_by_side([weights, added]),
                np.vstack([slopes[-1], np.eye(added.shape[1])]),
            )
        each_bound = zip(self.central.bounds, moves, slopes, strict=True)
        return np.asarray(np.any([breaching(*each, NOISE * size) for each in each_bound], axis=0))
