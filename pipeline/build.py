"""The order of the build stages."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mrio.errors import InputError, Problems
from pipeline import regional_steps, steps
from pipeline.runner import Runner
from pipeline.sources.source import Source
from pipeline.study.load import LoadedStudy
from pipeline.tables import Tables

Step = Callable[[Tables], Tables]


@dataclass(frozen=True)
class Stage:
    """If `step` fails, `stand_in` gives tables with the right codes, so that later faults are found too."""

    name: str
    step: Step
    stand_in: Step | None = None


def build_tables(study: LoadedStudy, runner: Runner) -> Tables:
    problems = Problems()
    tables = build_as_far_as_possible(study, runner, problems)
    problems.raise_any()
    assert tables is not None
    return tables


def build_as_far_as_possible(study: LoadedStudy, runner: Runner, problems: Problems) -> Tables | None:
    """If any problems are added, the tables are only good for checking codes against."""
    tables = None
    with problems.gather():
        source = runner.stage("Read the tables", partial(steps.read, study))
        tables = Tables(source.table)
    if tables is None:
        return None
    for stage in _stages(study, source):
        before, tables = tables, None
        with problems.gather():
            tables = runner.stage(stage.name, partial(stage.step, before))
        with suppress(InputError):
            tables = tables or (stage.stand_in(before) if stage.stand_in else None)
        if tables is None:
            return None
    return replace(tables, notes=tuple(dict.fromkeys([*study.reading_notes, *tables.notes])))


def _stages(study: LoadedStudy, source: Source) -> list[Stage]:
    keys = study.keys
    stages = [
        Stage(
            "Check and balance them", lambda _: steps.settle(study, source), lambda _: steps.balanced(source)
        )
    ]
    if keys.regions:
        stages.append(
            Stage("Divide the nation among regions", partial(regional_steps.regionalise, study, keys.regions))
        )
        stages.append(
            Stage(
                "Link the regions by trade",
                partial(regional_steps.link, study, keys.regions, keys.trade),
                _as_it_is,
            )
        )
        if keys.regions.keep is not None:
            stages.append(
                Stage("Merge the other regions", partial(regional_steps.keep_regions, study, keys.regions))
            )
    elif keys.trade or source.bloc_shares is not None:
        stages.append(
            Stage("Link the regions by trade", partial(steps.link, study, source, keys.trade), _as_it_is)
        )
    if keys.tables.symmetric:
        stages.append(
            Stage("Convert to a symmetric table", partial(steps.convert, source, keys.tables.symmetric))
        )
    if keys.quotients:
        stages.append(
            Stage("Apply location quotients", partial(regional_steps.one_region, study, keys.quotients))
        )
    if keys.satellites or keys.closure:
        stages.append(Stage("Add jobs and income", partial(steps.add_accounts, study), _with_ample_income))
    merging = {
        late: [
            Stage("Aggregate", partial(steps.merge, study, each))
            for each in keys.aggregate
            if each.after_split == late
        ]
        for late in (False, True)
    }
    stages += merging[False]
    for each in keys.split:
        plain = each.model_copy(update={"costs": None, "known": None, "survey": None})
        stages.append(
            Stage(
                f"Split {each.industry}",
                partial(steps.split_sector, study, each),
                partial(steps.split_sector, study, plain),
            )
        )
    stages += merging[True]
    if keys.update:
        stages.append(
            Stage("Update to the targets", partial(steps.update_tables, study, keys.update), _as_it_is)
        )
    return stages


def _as_it_is(tables: Tables) -> Tables:
    return tables


def _with_ample_income(tables: Tables) -> Tables:
    table = tables.table
    if "income" not in table.DIMENSIONS:
        return tables
    return replace(
        tables, table=table.with_blocks(income=np.full(len(table.regions), 1e3 * table.output.sum()))
    )
