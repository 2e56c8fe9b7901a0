"""Each build stage, as a function from a study and its tables so far to validated tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd

from mrio.build.aggregate import aggregate_by
from mrio.build.built import Built, no_targets
from mrio.build.rounding import close_gaps
from mrio.build.satellites import add_satellites
from mrio.build.split import split
from mrio.build.targets import Groups
from mrio.build.trade import link_in_bloc
from mrio.build.update import update
from mrio.errors import InputError, attempt_all, located
from mrio.tables.convert import Conversion, negative_cells, to_symmetric
from mrio.tables.table import Table
from mrio.tables.tidy import with_income
from pipeline import layouts
from pipeline.sources.eurostat import read_eurostat
from pipeline.sources.matrix import read_matrices
from pipeline.sources.source import Source
from pipeline.sources.tidy import read_tidy
from pipeline.store.manifest import Check
from pipeline.study.load import LoadedStudy
from pipeline.study.study import Aggregate, Split, Trade, Update
from pipeline.validation.checks import validate_cells, validate_identities

READERS: Mapping[str, Callable[[LoadedStudy, Any], Source]] = {
    "tidy": read_tidy,
    "eurostat": read_eurostat,
    "matrix": read_matrices,
}


@dataclass(frozen=True, eq=False)
class Tables:
    """A balanced, validated table, and the record of how it was made."""

    table: Table
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    fit: pd.DataFrame = field(default_factory=lambda: no_targets().assign(stage=""))
    names: Mapping[str, str] = field(default_factory=dict)
    region_names: Mapping[str, str] = field(default_factory=dict)

    def after(self, stage: str, built: Built) -> "Tables":
        with located(f"after {stage}"):
            checks = validate_cells(built.table, stage) + validate_identities(built.table, stage)
        return replace(
            self,
            table=built.table,
            notes=(*self.notes, *built.notes),
            checks=(*self.checks, *checks),
            fit=pd.concat([self.fit, built.fit.assign(stage=stage)], ignore_index=True),
        )


def read(study: LoadedStudy) -> Source:
    return READERS[study.keys.tables.format](study, study.keys.tables)


def settle(study: LoadedStudy, source: Source) -> Tables:
    """Check the tables as published, and close the gaps that rounding left."""
    keys = study.keys.tables
    with located("tables"):
        checks = validate_cells(source.table, "reading")
        if not keys.balance and not source.gaps_checked:
            rounding = source.rounding if keys.rounding is None else keys.rounding
            checks += validate_identities(source.table, "reading", rounding)
        built = close_gaps(source.table)
    tables = Tables(
        source.table, source.notes, tuple(checks), names=source.names, region_names=source.region_names
    )
    return tables.after("balancing", built)


def link(study: LoadedStudy, source: Source, keys: Trade, tables: Tables) -> Tables:
    if source.bloc_shares is None:
        raise InputError(f"{study.path.name}: these tables have their own trade. Remove [trade].")
    distances = study.records(keys.distances, layouts.DISTANCES)
    built = link_in_bloc(tables.table, *source.bloc_shares, distances, keys.decay, keys.share_of_bloc)
    return tables.after("linking by trade", built)


def convert(source: Source, model: Conversion, tables: Tables) -> Tables:
    table = to_symmetric(tables.table, model, source.imported_share)
    return tables.after("converting", Built(close_gaps(table).table, tuple(negative_cells(table))))


def add_accounts(study: LoadedStudy, tables: Tables) -> Tables:
    """Add jobs and households' income, so that every later stage carries them along."""
    keys, built = study.keys, Built(tables.table)
    if keys.satellites:
        built = add_satellites(built.table, study.records(keys.satellites, layouts.SATELLITES))
    if keys.closure and keys.closure.income:
        built = replace(
            built, table=with_income(built.table, study.records(keys.closure.income, layouts.INCOME))
        )
    if keys.closure and not keys.closure.endogenous and built.table.income is None:
        if built.table.KIND == "sam":
            raise InputError(
                f'{study.path.name}, closure: the key "endogenous" is missing. Name the accounts.'
            )
        raise InputError(
            f'{study.path.name}, closure: the key "income" is missing. Name a file of households\' income.'
        )
    return tables.after("adding jobs and income", built)


def merge(study: LoadedStudy, keys: Aggregate, tables: Tables) -> Tables:
    concordance = study.records(keys.concordance, layouts.CONCORDANCE)
    return tables.after("aggregating", Built(aggregate_by(tables.table, concordance)))


def split_sector(study: LoadedStudy, keys: Split, tables: Tables) -> Tables:
    files = [(keys.weights, layouts.WEIGHTS), (keys.costs, layouts.COSTS), (keys.known, layouts.KNOWN)]
    weights, costs, known = attempt_all(partial(study.optional_records, *pair) for pair in files)
    assert weights is not None
    with located(f"splitting {keys.industry}"):
        built = split(
            tables.table,
            keys.industry,
            keys.parts,
            weights,
            commodity=keys.commodity,
            commodities=keys.commodities,
            costs=costs,
            known=known,
            groups=_groups(study),
        )
    return tables.after(f"splitting {keys.industry}", built)


def update_tables(study: LoadedStudy, keys: Update, tables: Tables) -> Tables:
    targets, rules = study.records(keys.targets, layouts.TARGETS), earnings(study)
    with located("updating"):
        built = update(
            tables.table,
            targets,
            year=keys.year,
            growth=keys.growth,
            inflation=keys.inflation,
            earnings=rules,
            groups=_groups(study),
        )
    return tables.after("updating", built)


def earnings(study: LoadedStudy) -> pd.DataFrame | None:
    closure = study.keys.closure
    return study.optional_records(closure.earnings if closure else None, layouts.EARNINGS)


def _groups(study: LoadedStudy) -> Groups:
    """The study's groups, and each split parent as the group of its parts."""
    groups: dict[str, list[str]] = {}
    for each in study.keys.split:
        groups |= {each.commodity or each.industry: each.commodities or each.parts, each.industry: each.parts}
    return groups | study.keys.groups
