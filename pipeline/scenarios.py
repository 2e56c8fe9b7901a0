"""Closing the tables as a model, and running a study's scenarios on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mrio.errors import Problems, SolverError, located
from mrio.impact.impact import Impact
from mrio.labels import distinct, position
from mrio.model.model import Model
from mrio.tables.accounts import gap_problems
from mrio.tables.table import Table
from mrio.tables.tidy import to_frames
from pipeline.closure import model_of
from pipeline.restate import restatement
from pipeline.store.manifest import AFTER, ScenarioRecord
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario
from pipeline.tables import Tables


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
    with problems.gather():
        model = model_of(study, tables)
        check_scenarios(study, model)
    problems.raise_any()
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


def run_scenario(model: Model, each: NamedScenario, with_tables: bool) -> Outcome:
    with located(each.place):
        return outcome_of(each, each.scenario.run(model), with_tables)


def outcome_of(each: NamedScenario, impact: Impact, with_tables: bool) -> Outcome:
    scale = impact.largest_scale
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
        if faults := gap_problems(table, impact.model.table):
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
