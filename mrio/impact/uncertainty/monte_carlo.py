"""Seeded Monte Carlo runs of a scenario with uncertain numbers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mrio import limits
from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError, SolverError, located
from mrio.findings import Finding, warning
from mrio.impact.disruption.scenario import Disruption
from mrio.impact.gate import by_size
from mrio.impact.impact import Impact, Scenario, regional_totals
from mrio.impact.new_industry import NewIndustry
from mrio.impact.uncertainty.breaches import linear_breaches, new_breach, new_oddity
from mrio.impact.uncertainty.distributions import distributions_in, path_name, with_number
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.model.model import Model

ALL = "(all)"
MOST_NUMBERS = 200_000_000  # draws times results
MOST_DRIVERS = 10
TIED = 1e-9  # results that differ by this share of the largest, or less, are equal
SHOCK_SIZES = ("percent", "amount")


@dataclass(frozen=True, eq=False)
class Draws:
    """A row of results for each draw, NaN where it failed, and why those did.

    `breaches` are the gate's, and `oddities` the warnings about drawn numbers.
    """

    results: Array
    failures: tuple[str, ...] = ()
    breaches: tuple[str, ...] = ()
    oddities: tuple[str, ...] = ()

    @classmethod
    def joined(cls, parts: Sequence["Draws"]) -> "Draws":
        failures = tuple(each for part in parts for each in part.failures)
        breaches = tuple(each for part in parts for each in part.breaches)
        oddities = tuple(each for part in parts for each in part.oddities)
        return cls(np.vstack([part.results for part in parts]), failures, breaches, oddities)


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
        draws = self.solve_linear(central, sample) or self.solve(model, sample)
        return self.summarise(central, sample, draws)

    def _names(self, model: Model) -> list[str]:
        """What is drawn, in the order of a sample's columns."""
        if not 2 <= self.draws <= limits.DRAWS:
            raise InputError(f"draws is {self.draws:,}. Give a number from 2 to {limits.DRAWS:,}.")
        if not 0 < self.interval < 1 or self.seed < 0:
            raise InputError(
                "the interval is a fraction, such as 0.9, and the seed a whole number from 0 up."
            )
        results = len(model.output) + len(model.table.regions) * (len(model.measures) + 1)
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
        scenario = self.scenario
        for (path, _), value in zip(distributions_in(self.scenario), row.tolist(), strict=False):
            scenario = with_number(scenario, path, value)
        return scenario

    def solve(self, model: Model, sample: Array) -> Draws:
        """One run for each row of `sample`."""
        central, failures, breaches, oddities = self.scenario.run(model), [], [], []
        results = np.full((len(sample), len(_results(central))), np.nan)
        items = [costs.items(model) for costs in self.uncertain_costs]
        for index, row in enumerate(sample):
            try:
                table, start = model.table, len(row) - sum(map(len, items))
                for costs, names in zip(self.uncertain_costs, items, strict=True):
                    table = costs.applied(model, table, names, row[start : start + len(names)])
                    start += len(names)
                drawn = self._drawn(row).run(model.with_costs(table) if items else model)
                results[index] = _results(drawn)
                breaches += new_breach(central, drawn)
                oddities += new_oddity(central, drawn)
            except (InputError, SolverError) as error:
                failures.append(str(error))
        return Draws(results, tuple(failures), tuple(breaches), tuple(oddities))

    def solve_linear(self, central: Impact, sample: Array) -> Draws | None:
        """If only the sizes of a linear scenario's shocks are drawn, one more run for each gives every draw."""
        found = distributions_in(self.scenario)
        only_sizes = not self.uncertain_costs and all(path[-1] in SHOCK_SIZES for path, _ in found)
        if central.largest_scale is None or not only_sizes:
            return None
        medians, model = np.array([float(each) for _, each in found]), central.model
        steps, base = np.ptp(sample, axis=0), _results(central)
        try:
            # Sizes are limited only from below, so if the lowest are allowed, all are.
            self._drawn(sample.min(axis=0)).check(model)
            stepped = [self._drawn(medians + step).run(model) for step in np.diag(steps)]
        except InputError:
            return None
        moves = ratio(sample - medians, steps)
        if (breaches := linear_breaches(central, stepped, moves)) is None:
            return None
        return Draws(base + moves @ (np.array([_results(each) for each in stepped]) - base), (), breaches)

    def rehearse(self, model: Model) -> Impact:
        """What `run` would refuse or warn of, as far as that is known without solving draw after draw."""
        central, sample = self.scenario.run(model), self.sample(model)
        if linear := self.solve_linear(central, sample):
            return self.summarise(central, sample, linear)
        # A run needs two draws that can be solved. The first two nearly always are.
        parts, start = list[Draws](), 0
        while start < len(sample):
            parts.append(self.solve(model, sample[start : 2 * start + 2]))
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
                f"{len(draws.failures):,} of {self.draws:,} draws failed. The first: {draws.failures[0]}"
            )
        findings = [*central.findings, *self._undrawn(central)]
        if draws.failures:
            cause = (
                f"{len(draws.failures):,} of {self.draws:,} draws failed and are left out, which narrows the "
                f"intervals. The first: {draws.failures[0]}"
            )
            findings.append(warning(cause))
        for found, fault in [
            (draws.breaches, "give an impossible result"),
            (draws.oddities, "have an implausible input"),
        ]:
            if found:
                cause = f"{len(found):,} of {self.draws:,} draws {fault}, and are in the intervals."
                findings.append(warning(f"{cause} The first: {found[0]}", "Narrow the distributions."))
        results, names = draws.results[solved], self._names(central.model)

        def details() -> dict[str, pd.DataFrame]:
            labels, tail = _labels(central), (1 - self.interval) / 2
            low, median, high = np.quantile(results, [tail, 0.5, 1 - tail], axis=0)
            totals = np.flatnonzero(labels["region"] == ALL)
            counts = {"draws": self.draws, "failed": len(draws.failures), "seed": self.seed}
            units, measures = labels.pop("unit"), list(labels["measure"][totals])
            return {
                **central.make_details(),
                "intervals": labels.assign(low=low, median=median, high=high, unit=units),
                "drivers": _drivers(names, sample[solved], measures, results[:, totals]),
                "draws": pd.DataFrame([counts]).assign(interval=self.interval),
            }

        return replace(central, findings=by_size(findings), make_details=details)


def _results(impact: Impact) -> Array:
    """Each measure in all regions and in each, then the average price and each industry's."""
    model, parts = impact.model, list[ArrayLike]()
    for measure in model.reported if impact.changes else ():
        by_region = regional_totals(impact.changes, measure)
        parts += [[by_region.sum()], by_region]
    if impact.price_changes is not None:
        average = np.average(impact.price_changes, weights=model.output)
        parts += [[average], impact.price_changes[model.output > 0]]
    return np.concatenate([*parts, list(impact.apart.values())])


def _labels(impact: Impact) -> pd.DataFrame:
    model = impact.model
    rows: list[tuple[str, ...]] = [
        (region, ALL, measure, model.unit_of(measure))
        for measure in (model.reported if impact.changes else ())
        for region in (ALL, *model.table.regions)
    ]
    if impact.price_changes is not None:
        priced = [(ALL, ALL), *model.industry_index[model.output > 0]]
        rows += [(*pair, "price", "fraction") for pair in priced]
    rows += [(ALL, ALL, name, model.table.unit) for name in impact.apart]
    return pd.DataFrame(rows, columns=["region", "account", "measure", "unit"])


def _ranks(values: Array, tied: float) -> Array:
    """Each column's ranks less their mean. Equal values, as where a limit does not bind, share one rank."""
    ranks = np.zeros(values.shape)
    for at, column in enumerate(values.T):
        order = column.argsort()
        group = np.append(0, np.cumsum(np.diff(column[order]) > tied * np.abs(column).max()))
        counts = np.bincount(group)
        ranks[order, at] = (counts.cumsum() - (counts + len(column)) / 2)[group]
    return ranks


def _drivers(names: list[str], sample: Array, measures: list[str], totals: Array) -> pd.DataFrame:
    """Each input's squared rank correlation with each total: about its share of the spread."""
    drawn, found = _ranks(sample, 0.0), _ranks(totals, TIED)
    correlation = ratio(drawn.T @ found, np.sqrt(np.outer((drawn**2).sum(axis=0), (found**2).sum(axis=0))))
    rows = [
        (measure, names[index], column[index] ** 2, column[index])
        for measure, column in zip(measures, correlation.T, strict=True)
        for index in np.argsort(-np.abs(column), kind="stable")[:MOST_DRIVERS].tolist()
    ]
    return pd.DataFrame(rows, columns=["measure", "input", "share", "correlation"])
