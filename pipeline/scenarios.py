"""Closing the tables as a model, and running a study's scenarios on it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from mrio.errors import Problems, located
from mrio.labels import distinct, position
from mrio.model.model import Model
from mrio.tables.table import Table
from pipeline import steps
from pipeline.store.manifest import ScenarioRecord
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's rows of each result table."""

    record: ScenarioRecord
    frames: Mapping[str, pd.DataFrame]


def close(study: LoadedStudy, table: Table) -> Model:
    """The study's model, once every scenario and display name is known to fit it."""
    problems = Problems(_naming_problems(study, table))
    with problems.gather():
        model = Model(table, steps.earnings(study))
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


def run_scenario(model: Model, each: NamedScenario) -> Outcome:
    with located(each.place):
        impact = each.scenario.run(model)
    scale = impact.largest_scale
    record = ScenarioRecord(
        name=each.name,
        title=each.title,
        method=each.method,
        linear=scale is not None,
        largest_scale=scale if scale is not None and math.isfinite(scale) else None,
        warnings=list(impact.warnings),
    )
    return Outcome(record, {"impacts": impact.effects, **impact.details})
