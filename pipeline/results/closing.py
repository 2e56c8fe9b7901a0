"""From a study's tables to its model, once every scenario and display name is known to fit it."""

import pandas as pd

from mrio.errors import Problems, located
from mrio.labels import Labels, distinct, position
from mrio.model.model import Model
from mrio.records import joined
from mrio.tables.published_margins import margin_shares
from mrio.tables.table import Table
from pipeline.results.restate import restatement
from pipeline.sources.fishery.section import read_fishery
from pipeline.stages.closure import closure_of
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy
from pipeline.study.study import MARGINS


def close(study: LoadedStudy, tables: Tables) -> Model:
    closure, keys = study.keys.closure, study.keys.fishery
    names = {**tables.region_names, **study.keys.names.regions}
    fishery = read_fishery(study.files, keys, tables.table, names, tables.merged_into) if keys else None
    problems = Problems()
    with problems.gather():
        restatement(study, tables.table.year)
    model = None
    with problems.gather():
        closed = closure_of(closure, tables, study.files)
        model = Model(tables.table, margins=_margins(study, tables), fishery=fishery, **closed)
    beside = (*(fishery.codes if fishery else ()), *(model.structure.groups if model else ()))
    problems.found[:0] = _naming_problems(study, tables.table, beside)
    with problems.gather():
        against = model or Model.for_checking(tables.table, _margins(study, tables), fishery)
        _check_scenarios(study, against)
    Problems(_with_merges(text, tables) for text in problems.found).raise_any()
    assert model is not None
    return model


def _check_scenarios(study: LoadedStudy, model: Model) -> None:
    """A fault that several values of a sweep have is said of the first."""
    found: dict[tuple[str, str], str] = {}
    for each in study.scenarios:
        own = Problems()
        with own.gather():
            each.scenario.check(model)
        for text in own.found:
            key = each.sweep[0][0] if each.sweep else each.name, text
            found.setdefault(key, f"{study.path.name}, {each.place}: {text}")
    Problems(found.values()).raise_any()


def _with_merges(problem: str, tables: Tables) -> str:
    """A code that is unknown because it was merged is told where it went."""
    for code, group in {**tables.merged_into, **tables.sectors_merged_into}.items():
        if code != group and f'"{code}" is not ' in problem:
            return f'{problem} It was merged into "{group}".'
    return problem


def _margins(study: LoadedStudy, tables: Tables) -> pd.DataFrame | None:
    """The study's own margins, and the source's for other commodities."""
    own = study.files.optional_records(study.keys.margins, MARGINS)
    if tables.margins is None:
        return own
    published = margin_shares(tables.margins, tables.table, tables.parents)
    return joined(
        [own, published if own is None else published[~published["commodity"].isin(own["commodity"])]]
    )


def _naming_problems(study: LoadedStudy, table: Table, beside: Labels) -> list[str]:
    keys, problems = study.keys, Problems()
    for section, given, known, what in [
        ("names.regions", keys.names.regions, table.regions, "a region"),
        (
            "names.sectors",
            keys.names.sectors,
            distinct(table.industries, table.commodities, beside),
            "a sector",
        ),
        ("names.indicators", keys.names.indicators, table.indicators, "a satellite indicator"),
        ("units", keys.units, table.indicators, "a satellite indicator"),
    ]:
        for code in given:
            with problems.gather(), located(f"{study.path.name}, {section}"):
                position(code, known, what)
    return problems.found
