"""The order of the build stages."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pipeline import regional_steps, steps
from pipeline.runner import Runner
from pipeline.study.load import LoadedStudy
from pipeline.tables import Tables


def build_tables(study: LoadedStudy, runner: Runner) -> Tables:
    keys = study.keys
    source = runner.stage("Read the tables", partial(steps.read, study))
    tables = runner.stage("Check and balance them", partial(steps.settle, study, source))
    stages: list[tuple[str, Callable[[Tables], Tables]]] = []
    if keys.regions:
        stages.append(
            ("Divide the nation among regions", partial(regional_steps.regionalise, study, keys.regions))
        )
        stages.append(
            ("Link the regions by trade", partial(regional_steps.link, study, keys.regions, keys.trade))
        )
        if keys.regions.keep is not None:
            stages.append(
                ("Merge the other regions", partial(regional_steps.keep_regions, study, keys.regions))
            )
    elif keys.trade:
        stages.append(("Link the regions by trade", partial(steps.link, study, source, keys.trade)))
    elif source.bloc_shares is not None and len(tables.table.regions) > 1:
        unlinked = "There is no [trade] section, so the regions are not linked, and no impact spills over."
        tables = replace(tables, notes=(*tables.notes, unlinked))
    if keys.tables.symmetric:
        stages.append(("Convert to a symmetric table", partial(steps.convert, source, keys.tables.symmetric)))
    if keys.quotients:
        stages.append(("Apply location quotients", partial(regional_steps.one_region, study, keys.quotients)))
    if keys.satellites or keys.closure:
        stages.append(("Add jobs and income", partial(steps.add_accounts, study)))
    stages += [
        ("Aggregate", partial(steps.merge, study, each)) for each in keys.aggregate if not each.after_split
    ]
    stages += [(f"Split {each.industry}", partial(steps.split_sector, study, each)) for each in keys.split]
    stages += [
        ("Aggregate", partial(steps.merge, study, each)) for each in keys.aggregate if each.after_split
    ]
    if keys.update:
        stages.append(("Update to the targets", partial(steps.update_tables, study, keys.update)))
    for name, step in stages:
        tables = runner.stage(name, partial(step, tables))
    return replace(tables, notes=tuple(dict.fromkeys([*study.reading_notes, *tables.notes])))
