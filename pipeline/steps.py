"""Each build stage, as a function from a study and its tables so far to validated tables."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from mrio.build.built import Built
from mrio.build.regions.trade import link_in_bloc
from mrio.build.rounding import close_gaps
from mrio.build.satellites import add_satellites
from mrio.build.sectors.aggregate import read_concordance
from mrio.build.sectors.split import split
from mrio.build.update.mr_gras import update
from mrio.build.update.national_targets import national_targets, with_signs_of
from mrio.errors import InputError, Problems, located
from mrio.labels import distinct
from mrio.records import joined
from mrio.tables.convert import Conversion, negative_cells, to_symmetric
from mrio.tables.tidy import with_income
from mrio.tables.transposition import transposition
from mrio.units import conversion
from pipeline import layouts
from pipeline.closure import earnings
from pipeline.sources.bea import read_bea
from pipeline.sources.eurostat import read_eurostat
from pipeline.sources.landings import by_final_region, read_landings
from pipeline.sources.matrix import read_matrices
from pipeline.sources.places import read_places
from pipeline.sources.pymrio_folder import read_pymrio
from pipeline.sources.source import Source
from pipeline.sources.survey import read_survey
from pipeline.sources.tidy import read_tidy
from pipeline.store.manifest import Check
from pipeline.study.load import LoadedStudy
from pipeline.study.regions import Landings, Trade
from pipeline.study.study import Aggregate, Split, Update
from pipeline.study.tables import TableKeys
from pipeline.tables import Tables
from pipeline.validation.checks import validate_cells, validate_identities

READERS: Mapping[str, Callable[[LoadedStudy, Any], Source]] = {
    "tidy": read_tidy,
    "eurostat": read_eurostat,
    "matrix": read_matrices,
    "bea": read_bea,
    "pymrio": read_pymrio,
}


def read(study: LoadedStudy, keys: TableKeys | None = None) -> Source:
    keys = keys or study.keys.tables
    return READERS[keys.format](study, keys)


def settle(study: LoadedStudy, source: Source, keys: TableKeys | None = None) -> Tables:
    """Check the tables as published, and then balance them."""
    keys, table = keys or study.keys.tables, source.table
    rounding = source.rounding if keys.rounding is None else keys.rounding
    problems, checks = Problems(), []
    with located("tables"):
        with problems.gather():
            checks += validate_cells(table, "reading")
        if not source.gaps_checked:
            if guess := transposition(table, rounding):
                problems.add(guess)
            if guess or not keys.balance:
                with problems.gather():
                    checks += validate_identities(table, "reading", rounding, source.zeros_are_rounded)
        problems.raise_any()
    return balanced(source, tuple(checks))


def balanced(source: Source, checks: tuple[Check, ...] = ()) -> Tables:
    """The source's tables without their gaps, at the chosen detail."""
    table = source.table
    with located("tables"):
        built = close_gaps(table)
    tables = Tables(
        table,
        source.notes,
        checks,
        names=source.names,
        region_names=source.region_names,
        parents=source.parents,
        margins=source.margins,
    ).after("balancing", built)
    if not source.merge:
        return tables
    if source.imported_share is not None:
        raise InputError(
            "tables: an import matrix applies at its own level of detail. Use [[aggregate]] in place of keep."
        )
    maps = {
        name: {code: source.merge[code] for code in getattr(table, name) if code in source.merge}
        for name in ("industries", "commodities")
    }
    return tables.merged("choosing the detail", **maps)


def link(study: LoadedStudy, source: Source, keys: Trade | None, tables: Tables) -> Tables:
    if keys is None:
        unlinked = ["There is no [trade] section, so the regions are not linked, and no impact spills over."]
        return replace(tables, notes=(*tables.notes, *(unlinked if len(tables.table.regions) > 1 else [])))
    if source.bloc_shares is None:
        raise InputError(f"{study.path.name}: these tables have their own trade. Remove [trade].")
    if (
        keys.distances is None
        or keys.share_of_bloc is None
        or keys.within
        or keys.decays
        or keys.flows
        or keys.own_shares
    ):
        raise InputError(
            f"{study.path.name}, trade: countries are linked by distances, share_of_bloc and decay, and no other keys."
        )
    distances = study.records(keys.distances, layouts.DISTANCES)
    built = link_in_bloc(tables.table, *source.bloc_shares, distances, keys.decay, keys.share_of_bloc)
    return tables.after("linking by trade", built)


def convert(source: Source, model: Conversion, tables: Tables) -> Tables:
    table = to_symmetric(
        tables.table, model, source.imported_share if len(tables.table.regions) == 1 else None
    )
    return tables.after("converting", Built(close_gaps(table).table, tuple(negative_cells(table))))


def add_accounts(study: LoadedStudy, tables: Tables) -> Tables:
    """Add jobs and households' income, so that every later stage carries them along."""
    keys, built = study.keys, Built(tables.table)
    if keys.satellites:
        built = add_satellites(built.table, study.records(keys.satellites, layouts.SATELLITES))
    if keys.closure and keys.closure.income:
        income = study.money(keys.closure.income, layouts.INCOME, built.table)
        built = replace(built, table=with_income(built.table, income))
    if keys.closure and not keys.closure.endogenous and built.table.income is None:
        key, what = (
            ("endogenous", "the accounts")
            if built.table.KIND == "sam"
            else ("income", "a file of households' income")
        )
        raise InputError(f'{study.path.name}, closure: the key "{key}" is missing. Name {what}.')
    return tables if built.table is tables.table else tables.after("adding jobs and income", built)


def merge(study: LoadedStudy, keys: Aggregate, tables: Tables) -> Tables:
    return tables.merged(
        "aggregating", **read_concordance(tables.table, study.records(keys.concordance, layouts.CONCORDANCE))
    )


def _landed(study: LoadedStudy, keys: Landings, tables: Tables, year: int) -> "pd.Series[float]":
    if study.keys.regions is None:
        raise InputError(
            f"{keys.path}: landings are by state, and need [regions] to say which regions those are."
        )
    places = replace(read_places(study, study.keys.regions), merged=tables.merged_into)
    return by_final_region(
        read_landings(study, keys, places, year, tables.table.unit), places, tables.table.regions
    )


def split_sector(study: LoadedStudy, keys: Split, tables: Tables) -> Tables:
    table = tables.table
    with located(f"splitting {keys.industry}"):
        if keys.weights and not keys.landings:
            weights = study.money(keys.weights, layouts.WEIGHTS, table)
        elif keys.landings and not keys.weights and len(keys.parts) == 2:
            landed = _landed(study, keys.landings, tables, table.year)
            weights = pd.DataFrame(
                {"region": landed.index, "part": keys.parts[0], "output": landed.to_numpy()}
            )
            weights.attrs["place"] = f"{keys.landings.path}, region"
        else:
            raise InputError("give either weights, or landings for the first of two parts.")
        costs = [
            study.optional_records(keys.costs, layouts.COSTS),
            read_survey(study, keys.survey, keys.parts[0]) if keys.survey else None,
        ]
        built = split(
            table,
            keys.industry,
            keys.parts,
            weights,
            commodity=keys.commodity,
            commodities=keys.commodities,
            costs=joined(costs),
            known=study.money(keys.known, layouts.KNOWN, table) if keys.known else None,
            groups=_groups(study, tables),
        )
    parents = dict.fromkeys(keys.commodities or keys.parts, keys.commodity or keys.industry) | dict.fromkeys(
        keys.parts, keys.industry
    )
    parents = {code: parent for code, parent in parents.items() if code != parent}
    return replace(tables.after(f"splitting {keys.industry}", built), parents={**tables.parents, **parents})


def update_tables(study: LoadedStudy, keys: Update, tables: Tables) -> Tables:
    table, start, groups = tables.table, None, _groups(study, tables)
    with located("updating"):
        nation = settle(study, read(study, keys.tables), keys.tables).table if keys.tables else None
        year = keys.year or (nation or table).year
        parts = [
            study.money(keys.targets, layouts.TARGETS, replace(table, year=year)) if keys.targets else None
        ]
        if nation:
            if (nation.year, nation.basis) != (year, table.basis):
                raise InputError(
                    f"the target tables are for {nation.year} at {nation.basis} prices, and the update is to "
                    f"{year} at {table.basis} prices."
                )
            scale = conversion(nation.unit, table.unit)
            nation = nation.with_blocks(
                **{name: nation.blocks[name] * scale for name in nation.payment_blocks}
            )
            cells, wholes = national_targets(table, nation, tables.parents, keys.reliability)
            start = with_signs_of(table, nation, tables.parents)
            cells.attrs["place"] = f"the tables of {year}, cell"
            parts, groups = [*parts, cells], groups | wholes
        for each in keys.landings:
            landed = _landed(study, each, tables, year)
            outputs = pd.DataFrame(
                {
                    "table": "output",
                    "region": landed.index,
                    "industry": each.industry,
                    "value": landed.to_numpy(),
                    "reliability": each.reliability,
                },
                landed.index,
            )
            outputs.attrs["place"] = "landings in"
            parts.append(outputs)
        if (targets := joined(parts)) is None:
            raise InputError("there is nothing to update to. Give targets, tables or landings.")
        built = update(
            table,
            targets,
            year=year,
            growth=keys.growth,
            inflation=keys.inflation,
            earnings=earnings(study, tables),
            groups=groups,
            start=start,
        )
    return tables.after("updating", built)


def _groups(study: LoadedStudy, tables: Tables) -> dict[str, list[str]]:
    """The study's groups, and each wider sector as the group of its parts."""
    groups: dict[str, list[str]] = {}
    for code in distinct(tables.table.industries, tables.table.commodities):
        wider, seen = code, {code}
        while (wider := tables.parents.get(wider, wider)) not in seen:
            seen.add(wider)
            groups.setdefault(wider, []).append(code)
    return groups | study.keys.groups
