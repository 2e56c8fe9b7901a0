"""Closing the tables as a model, and running a study's scenarios on it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any

import pandas as pd

from mrio.errors import Problems, SolverError, located
from mrio.impact.impact import Impact
from mrio.impact.uncertainty.monte_carlo import Draws, MonteCarlo
from mrio.labels import distinct, position
from mrio.model.model import Model
from mrio.tables.accounts import gap_problems
from mrio.tables.table import Table
from mrio.tables.tidy import to_frames
from pipeline.closure import margins_of, model_of
from pipeline.restate import restatement
from pipeline.runner import Job, Runner
from pipeline.store.manifest import AFTER, ScenarioRecord
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario
from pipeline.tables import Tables

DRAWS_A_JOB = 25


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's rows of each result table."""

    record: ScenarioRecord
    frames: Mapping[str, pd.DataFrame]


def close(study: LoadedStudy, tables: Tables) -> Model:
    """The study's model, once every scenario and display name is known to fit it."""
    problems = Problems(_naming_problems(study, tables.table))
    with problems.gather():
        restatement(study, tables.table.year)
    model = None
    with problems.gather():
        model = model_of(study, tables)
    with problems.gather():
        check_scenarios(study, model or Model.for_checking(tables.table, margins_of(study, tables)))
    problems.raise_any()
    assert model is not None
    return model


def check_scenarios(study: LoadedStudy, model: Model) -> None:
    problems = Problems()
    for each in study.scenarios:
        with problems.gather(), located(f"{study.path.name}, {each.place}"):
            each.scenario.check(model)
    problems.raise_any()


def _naming_problems(study: LoadedStudy, table: Table) -> list[str]:
    keys, problems = study.keys, Problems()
    for section, given, known, what in [
        ("names.regions", keys.names.regions, table.regions, "a region"),
        ("names.sectors", keys.names.sectors, distinct(table.industries, table.commodities), "a sector"),
        ("names.indicators", keys.names.indicators, table.indicators, "a satellite indicator"),
        ("units", keys.units, table.indicators, "a satellite indicator"),
    ]:
        for code in given:
            with problems.gather(), located(f"{study.path.name}, {section}"):
                position(code, known, what)
    return problems.found


def run_scenarios(study: LoadedStudy, model: Model, runner: Runner) -> list[Outcome]:
    with_tables = study.keys.results.scenario_tables
    plans = [
        runner.stage(f"Draw {each.name}", partial(_plan_draws, each, each.scenario, model, with_tables))
        if isinstance(each.scenario, MonteCarlo)
        else _Plan([partial(_run_whole, each, with_tables)], itemgetter(0))
        for each in study.scenarios
    ]
    done = runner.solve(
        model, {f"Run {each.name}": plan.jobs for each, plan in zip(study.scenarios, plans, strict=True)}
    )
    return [plan.finish(results) for plan, results in zip(plans, done, strict=True)]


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
    )
    frames = {"impacts": impact.effects, **impact.details}
    if each.sweep:
        frames["sweeps"] = pd.DataFrame(each.sweep, columns=["sweep", "input", "value"])
    after: dict[str, list[pd.DataFrame]] = {}
    for prices, table in impact.tables.items() if with_tables else []:
        if faults := gap_problems(table, model.table if table.KIND == model.table.KIND else model.symmetric):
            raise SolverError(
                f"The table after {each.place} does not balance at {prices} prices: {faults[0]}"
            )
        for name, frame in to_frames(table).items():
            after.setdefault(f"{AFTER}/{name}", []).append(
                frame.assign(prices=prices)[["prices", *frame.columns]]
            )
    return Outcome(
        record, frames | {name: pd.concat(parts, ignore_index=True) for name, parts in after.items()}
    )
