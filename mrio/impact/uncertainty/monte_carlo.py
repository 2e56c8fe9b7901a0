"""Seeded Monte Carlo runs of a scenario with uncertain numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mrio import limits
from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, SolverError, located
from mrio.findings import Finding, warning
from mrio.impact.disruption.scenario import Disruption
from mrio.impact.gate import by_size
from mrio.impact.impact import Impact, Scenario
from mrio.impact.new_industry import NewIndustry
from mrio.impact.together import run_all
from mrio.impact.uncertainty.breaches import breaching, new_breach, new_oddity
from mrio.impact.uncertainty.distributions import distributions_in, path_name, with_drawn
from mrio.impact.uncertainty.draws import (
    ALL,
    Draws,
    Faults,
    SolvesDraws,
    result_labels,
    results_of,
)
from mrio.impact.uncertainty.drivers import drivers
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.model.model import Model

MOST_NUMBERS = 200_000_000  # draws times results
SHOCK_SIZES = ("percent", "amount")


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(CheckedFields):
    """A scenario's impact at its medians, with `intervals`, `drivers` and `draws` among the details.

    All random numbers are drawn first, so that the draws can be solved anywhere and in any order.
    """

    scenario: Scenario
    draws: int = 1000
    seed: int = 0
    interval: float = 0.9
    uncertain_costs: Sequence[UncertainCosts] = ()

    def check(self, model: Model) -> None:
        self.scenario.check(model)
        self._names(model)

    def run(self, model: Model) -> Impact:
        central, sample = self.scenario.run(model), self.sample(model)
        draws = self.solve_linear(central, sample) or self._one_by_one(central, sample)
        return self.summarise(central, sample, draws)

    def _names(self, model: Model) -> list[str]:
        """What is drawn, in the order of a sample's columns."""
        if not 2 <= self.draws <= limits.DRAWS:
            raise InputError(f"draws is {self.draws:,}. Give a number from 2 to {limits.DRAWS:,}.")
        if not 0 < self.interval < 1 or self.seed < 0:
            raise InputError(
                "the interval is a fraction, such as 0.9, and the seed a whole number from 0 up."
            )
        prices = 0 if isinstance(self.scenario, SolvesDraws) else len(model.output)
        results = prices + len(model.table.regions) * (len(model.measures) + 1)
        if self.draws * results > MOST_NUMBERS:
            raise InputError(
                f"{self.draws:,} draws of this model exceed the limit of {MOST_NUMBERS:,} numbers. Give fewer."
            )
        names = [path_name(path) for path, _ in distributions_in(self.scenario)]
        with located("uncertain_costs"):
            if self.uncertain_costs and isinstance(self.scenario, Disruption):
                raise InputError(
                    "a disruption works on the table's own cells. Make its limits uncertain instead."
                )
            for each in self.uncertain_costs:
                who = f"{each.industry} in {each.region}" if each.region else each.industry
                names += [f"{who}: cost of {item}" for item in each.items(model)]
        if len(set(names)) < len(names):
            raise InputError("uncertain_costs names the same cost twice. Give each once.")
        if not names:
            raise InputError("nothing is uncertain. Make a number a distribution, or give uncertain_costs.")
        return names

    def sample(self, model: Model) -> Array:
        chances = np.random.default_rng(self.seed).uniform(1e-12, 1, (len(self._names(model)), self.draws))
        found = distributions_in(self.scenario)
        columns = [each.quantiles(row) for (_, each), row in zip(found, chances, strict=False)]
        for costs in self.uncertain_costs:
            columns += list(costs.factors(chances[len(columns) : len(columns) + len(costs.items(model))]))
        return np.array(columns).T

    def _drawn(self, row: Array) -> Scenario:
        return with_drawn(self.scenario, row.tolist())

    def solve(self, model: Model, sample: Array) -> Draws:
        """One run for each row of `sample`."""
        return self._one_by_one(self.scenario.run(model), sample)

    def _one_by_one(self, central: Impact, sample: Array) -> Draws:
        model, causes = central.model, []
        results = np.full((len(sample), len(results_of(central))), np.nan)
        items = [costs.items(model) for costs in self.uncertain_costs]
        for index, row in enumerate(sample):
            try:
                table, start = model.table, len(row) - sum(map(len, items))
                for costs, names in zip(self.uncertain_costs, items, strict=True):
                    table = costs.applied(model, table, names, row[start : start + len(names)])
                    start += len(names)
                drawn = self._drawn(row).run(model.with_costs(table) if items else model)
                results[index] = results_of(drawn)
                causes.append(("", new_breach(central, drawn), new_oddity(central, drawn)))
            except (InputError, SolverError) as error:
                causes.append((str(error), "", ""))
        return Draws(results, *map(Faults.of, zip(*causes, strict=True)))

    def solve_linear(self, central: Impact, sample: Array) -> Draws | None:
        """All draws from a few solves, or None if they need a run each, as when the model's own costs are drawn."""
        if self.uncertain_costs:
            return None
        if isinstance(self.scenario, SolvesDraws):
            draws = self.scenario._solve_draws(central, sample)
        else:
            draws = self._solve_sizes(central, sample)
        return draws and self._worded(central, sample, draws)

    def _solve_sizes(self, central: Impact, sample: Array) -> Draws | None:
        """If only the sizes of a linear scenario's shocks are drawn, one more run for each gives every draw."""
        found = distributions_in(self.scenario)
        if central.largest_scale is None or not all(path[-1] in SHOCK_SIZES for path, _ in found):
            return None
        medians, steps = np.array([float(each) for _, each in found]), np.ptp(sample, axis=0)
        try:
            # Sizes are limited only from below, so if the lowest are allowed, all are.
            self._drawn(sample.min(axis=0)).check(central.model)
            runs = [
                central,
                *run_all(central.model, [self._drawn(medians + step) for step in np.diag(steps)]),
            ]
        except InputError:
            return None
        # Each draw is the central run, and so many times the step from there to each other run.
        moves = np.column_stack([np.ones(len(sample)), ratio(sample - medians, steps)])
        none, breached = np.zeros((2, len(sample)), dtype=bool)
        for at, usual in enumerate(central.bounds):
            slopes = _from_first([run.bounds[at].change for run in runs])
            noise = np.full(len(sample), max(run.bounds[at].noise for run in runs))
            marked = breaching(usual, moves, slopes, noise)
            if usual.refuses and marked.any():
                return None
            breached |= marked
        results = moves @ _from_first([results_of(run) for run in runs])
        return Draws(results, Faults(none), Faults(breached), Faults(none))

    def _worded(self, central: Impact, sample: Array, draws: Draws) -> Draws | None:
        """The first draw with each kind of fault is run alone, to say what is wrong. None if it finds nothing."""
        worded = list(draws.faults)
        for kind, faults in enumerate(draws.faults):
            if faults:
                alone = self._one_by_one(central, sample[[faults.marked.argmax()]]).faults[kind]
                if not alone:
                    return None
                worded[kind] = replace(faults, first=alone.first)
        return Draws(draws.results, *worded)

    def rehearse(self, model: Model) -> Impact:
        """What `run` would refuse or warn of, as far as that is known without solving draw after draw."""
        central, sample = self.scenario.run(model), self.sample(model)
        if linear := self.solve_linear(central, sample):
            return self.summarise(central, sample, linear)
        # A run needs two draws that can be solved. The first two nearly always are.
        parts, start = list[Draws](), 0
        while start < len(sample):
            parts.append(self._one_by_one(central, sample[start : 2 * start + 2]))
            start = 2 * start + 2
            if sum(len(part.results) - len(part.failures) for part in parts) >= 2:
                return replace(central, findings=by_size([*central.findings, *self._undrawn(central)]))
        return self.summarise(central, sample, Draws.joined(parts))

    def _undrawn(self, central: Impact) -> list[Finding]:
        """The fleets' industries stand still in a catch scenario, so their costs reach nothing."""
        fishery, has_own = central.model.fishery, any(change.accounts for change in central.changes)
        still = (
            fishery.industries if fishery and has_own and not isinstance(self.scenario, NewIndustry) else ()
        )
        return [
            warning(
                f"the fleets of {each.industry} keep accounts of their own, so its drawn costs change nothing.",
                "Give the fleets' costs as distributions, under costs.",
                place="uncertain_costs",
            )
            for each in self.uncertain_costs
            if each.industry in still
        ]

    def summarise(self, central: Impact, sample: Array, draws: Draws) -> Impact:
        solved = ~np.isnan(draws.results[:, 0])
        if solved.sum() < 2:
            raise InputError(
                f"{len(draws.failures):,} of {self.draws:,} draws failed. The first: {draws.failures.first}"
            )
        findings = [*central.findings, *self._undrawn(central)]
        if draws.failures:
            cause = (
                f"{len(draws.failures):,} of {self.draws:,} draws failed and are left out, which narrows the "
                f"intervals. The first: {draws.failures.first}"
            )
            findings.append(warning(cause))
        for found, fault in [
            (draws.breaches, "give an impossible result"),
            (draws.oddities, "have an implausible input"),
        ]:
            if found:
                cause = f"{len(found):,} of {self.draws:,} draws {fault}, and are in the intervals."
                findings.append(warning(f"{cause} The first: {found.first}", "Narrow the distributions."))
        results, names = draws.results[solved], self._names(central.model)

        def details() -> dict[str, pd.DataFrame]:
            labels, tail = result_labels(central), (1 - self.interval) / 2
            low, median, high = _quantiles(results, [tail, 0.5, 1 - tail])
            totals = np.flatnonzero(labels["region"] == ALL)
            counts = {"draws": self.draws, "failed": len(draws.failures), "seed": self.seed}
            units, measures = labels.pop("unit"), list(labels["measure"][totals])
            return {
                **central.make_details(),
                "intervals": labels.assign(low=low, median=median, high=high, unit=units),
                "drivers": drivers(names, sample[solved], measures, results[:, totals]),
                "draws": pd.DataFrame([counts]).assign(interval=self.interval),
            }

        return replace(central, findings=by_size(findings), make_details=details)


def _from_first(rows: Sequence[Array]) -> Array:
    """The first row, and then each other less that one."""
    return np.vstack([rows[0], np.array(rows[1:]) - rows[0]])


def _quantiles(results: Array, shares: Sequence[float]) -> Array:
    """Of each column, as numpy's are. Sorting is several times as quick as its search for each."""
    places = np.multiply(shares, len(results) - 1)
    return np.array([np.interp(places, np.arange(len(results)), np.sort(column)) for column in results.T]).T
