"""Bringing the tables to new figures with MR-GRAS."""

from dataclasses import replace
from typing import Annotated

import pandas as pd

from mrio.build.update.mr_gras import update
from mrio.build.update.national_targets import national_targets, with_signs_of
from mrio.errors import InputError, located
from mrio.records import joined
from mrio.tables.plausibility import odd_changes
from mrio.tables.table import Table
from mrio.units import conversion
from pipeline.files.keys import Marked, MoneyFile, Reliability, Text, Year, key
from pipeline.files.reader import Files
from pipeline.sources.fishery.noaa_landings import Landings
from pipeline.sources.formats import TableKeys
from pipeline.sources.target_files import targets_layout
from pipeline.stages.balance import check_and_balance
from pipeline.stages.closure import Closure, earnings
from pipeline.stages.detail import choose_detail
from pipeline.stages.read import read
from pipeline.stages.stage import Stage, Tables, unchanged

TARGETS = targets_layout("percent")


class LandingsTarget(Landings):
    """Landings as an industry's output."""

    industry: Text = key("Its code")
    reliability: Reliability = key("That of each region's figure", 1.0)


class Update(Marked):
    """Brings the tables to new figures, and keeps them [balanced](methods.md#updating).

    Give `targets`, `tables` or `landings`. `tables` must be at the same prices as `[tables]`, and at the same detail
    or coarser. By default `growth` is that of targets which cover over half of a table, and 0 if there are none.
    """

    targets: Annotated[MoneyFile | None, TARGETS] = key("A file of figures for any sums of cells", None)
    tables: TableKeys | None = key("One nation's later supply and use tables. Each cell is a target", None)
    reliability: Reliability = key("That of the cells of `tables`", 0.999)
    landings: list[LandingsTarget] = key("Landings as output", [])
    year: Year | None = key("The year that the tables then stand for. By default that of `tables`", None)
    growth: float | None = key("Percent by which the whole table is scaled first", None)
    inflation: float = key("Percent by which prices rose. That part of the growth adds no jobs", 0.0)


def _target_table(keys: TableKeys, files: Files) -> Table:
    if keys.symmetric:
        raise InputError("the target tables are not converted. Remove symmetric.")
    tables = check_and_balance(keys, read(keys, None, files), files)
    return (choose_detail(keys, tables, files) if tables.merge else tables).table


def _of_industries(rules: pd.DataFrame | None, table: Table) -> pd.DataFrame | None:
    """Other rules name fleets or buyers, and are checked when the model is closed."""
    if rules is None or "industry" not in rules:
        return rules
    return rules[rules["industry"].fillna("").isin(["", *table.industries])]


def update_tables(
    keys: Update, tables: Tables, files: Files, groups: dict[str, list[str]], closure: Closure | None
) -> Tables:
    table, start, groups = tables.table, None, tables.families | groups
    with located("updating"):
        nation = _target_table(keys.tables, files) if keys.tables else None
        year = keys.year or (nation or table).year
        parts = [files.money(keys.targets, TARGETS, replace(table, year=year)) if keys.targets else None]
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
            landed = tables.landed(files, each, year)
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
            earnings=_of_industries(earnings(closure, tables, files), table),
            groups=groups,
            start=start,
        )
    growth = 1 + (keys.inflation if keys.growth is None else keys.growth) / 100
    files.findings.extend(odd_changes(table, built.table, growth))
    return tables.after(built)


STAGE = Stage(
    "Update to the targets",
    "updating",
    update_tables,
    "update",
    Update,
    also=("groups", "closure"),
    stand_in=unchanged,
    reason="To meet the targets",
    is_asked_to_move=True,
)
