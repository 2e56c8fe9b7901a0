"""Running a study's scenarios on its model."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import pandas as pd
from pydantic import Field

from mrio.errors import SolverError, attempt_all, located
from mrio.fishery.plan import totals_of
from mrio.impact.impact import Impact
from mrio.impact.uncertainty.draws import Draws
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.model.model import Model
from mrio.tables.accounts import gap_problems
from mrio.tables.tidy import to_frames
from pipeline.files.keys import Record
from pipeline.runner import Job, Runner
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario

DRAWS_A_JOB = 25
AFTER = "scenario_tables"  # the folder of the tables that scenarios end in


class ScenarioRecord(Record):
    name: str
    title: str
    method: str
    contribution: bool
    linear: bool
    largest_scale: float | None  # of a linear scenario; None is no limit
    warnings: list[str]
    notes: list[str] = Field(default_factory=list)
    plan: str | None = None  # the plan that it is an alternative and year of
    stages: list[str] = Field(default_factory=list)  # of a catch scenario's chain, from the dock on


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's rows of each result table."""

    record: ScenarioRecord
    frames: Mapping[str, pd.DataFrame]
    totals: "pd.Series[float] | None" = None  # for a step of a plan


def run_scenarios(study: LoadedStudy, model: Model, runner: Runner) -> list[Outcome]:
    with_tables = study.keys.results.scenario_tables
    plans = [
        runner.stage(f"Draw {each.name}", _plan_draws, each, each.scenario, model, with_tables)
        if isinstance(each.scenario, MonteCarlo)
        else _Plan([partial(_run_whole, each, with_tables)], itemgetter(0))
        for each in study.scenarios
    ]
    done = runner.solve(
        model, {f"Run {each.name}": plan.jobs for each, plan in zip(study.scenarios, plans, strict=True)}
    )
    return [plan.finish(results) for plan, results in zip(plans, done, strict=True)]


def rehearse_scenarios(study: LoadedStudy, model: Model) -> list[Outcome]:
    """Each scenario solved once, not for every draw, with the refusals of all of them together."""

    def rehearse(each: NamedScenario) -> Outcome:
        scenario = each.scenario
        with located(each.place):
            impact = scenario.rehearse(model) if isinstance(scenario, MonteCarlo) else scenario.run(model)
            return outcome_of(each, impact, study.keys.results.scenario_tables)

    return attempt_all(partial(rehearse, each) for each in study.scenarios)


@dataclass(frozen=True)
class _Plan:
    jobs: list[Job]
    finish: Callable[[list[Any]], Outcome]


def _run_whole(each: NamedScenario, with_tables: bool, model: Model) -> Outcome:
    with located(each.place):
        return outcome_of(each, each.scenario.run(model), with_tables)


def _plan_draws(each: NamedScenario, run: MonteCarlo, model: Model, with_tables: bool) -> _Plan:
    with located(each.place):
        central, sample = run.scenario.run(model), run.sample(model)
        linear = run.solve_linear(central, sample)

    def finish(parts: list[Draws]) -> Outcome:
        with located(each.place):
            return outcome_of(
                each, run.summarise(central, sample, linear or Draws.joined(parts)), with_tables
            )

    starts = range(0, 0 if linear else len(sample), DRAWS_A_JOB)
    return _Plan([partial(run.solve, sample=sample[start : start + DRAWS_A_JOB]) for start in starts], finish)


def outcome_of(each: NamedScenario, impact: Impact, with_tables: bool) -> Outcome:
    scale, model = impact.largest_scale, impact.model
    record = ScenarioRecord(
        name=each.name,
        title=each.title,
        method=each.method,
        contribution=each.is_contribution,
        linear=scale is not None and not each.is_contribution,
        largest_scale=scale if scale is not None and math.isfinite(scale) else None,
        warnings=list(impact.warnings),
        notes=list(impact.notes),
        plan=each.step.name if each.step else None,
        stages=list(model.fishery.buyers.names) if model.fishery and each.method == "catch" else [],
    )
    frames = {"impacts": impact.effects, **impact.details}
    if each.sweep:
        frames["sweeps"] = pd.DataFrame(each.sweep, columns=["sweep", "input", "value"])
    after: dict[str, list[pd.DataFrame]] = {}
    for prices, table in impact.tables.items() if with_tables else []:
        if faults := gap_problems(table, model.table_like(table)):
            raise SolverError(
                f"The table after {each.place} does not balance at {prices} prices: {faults[0]}"
            )
        for name, frame in to_frames(table).items():
            after.setdefault(f"{AFTER}/{name}", []).append(
                frame.assign(prices=prices)[["prices", *frame.columns]]
            )
    frames |= {name: pd.concat(parts, ignore_index=True) for name, parts in after.items()}
    return Outcome(record, frames, totals_of(impact) if each.step else None)
