"""Dividing a nation's tables among its regions."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any

import numpy as np
import pandas as pd

from mrio.build.adjustments import AS_THEY_ARE, Grouping
from mrio.build.built import Built
from mrio.build.regions import regionalise as division
from mrio.build.regions.home_trade import home_trade
from mrio.errors import InputError, attempt_all, located
from mrio.labels import listing, position
from mrio.records import positions, refuse_repeats, refuse_where
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from pipeline.files.keys import File, Marked, MoneyFile, Reliability, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.bea.proprietors_income import Proprietors, with_proprietors
from pipeline.sources.fishery.noaa_landings import Landings, read_landings
from pipeline.sources.regional.account_ties import sector_series
from pipeline.sources.regional.places import Places, read_places
from pipeline.sources.regional.regional_accounts import (
    IncomeFile,
    JobsFile,
    SectorFile,
    read_account,
    read_income,
)
from pipeline.stages.stage import Stage, Tables

VALUES = Layout(("region",), ("value",))
FOREIGN = Layout(("region", "commodity", "flow"), ("value",), optional=("region",))


class KnownOutput(Marked):
    """An industry whose output by region is known. Give `landings` or `values`."""

    industry: Text = key("Its code")
    landings: Landings | None = key("Its output. All regions share the rest of the nation's", None)
    values: MoneyFile | None = key("A file of output by region. Those not listed share the rest", None)
    reliability: Reliability = key("How far these figures outweigh GDP", 1.0)


class Regions(Marked):
    """Divides one nation's tables among [its regions](../how-to/regions.md), which sum to the nation in every cell.

    All regions get the nation's input structure. Give `gdp`, or else `compensation` or `jobs`. For tables that have
    their regions but no trade between them, give `foreign` or `foreign_share` instead. It needs `[trade]`.
    """

    places: File = key("A file of all the nation's regions and where they lie")
    keep: list[Text] | None = key("The regions to keep apart, once trade is estimated. By default all", None)
    rest: Text = key("The code that the others merge into", "rest")
    reliability: Reliability = key("That of GDP and compensation by sector", 0.9)
    gdp: SectorFile | None = key("Sets output by sector, and each region's total value added", None)
    compensation: SectorFile | None = key("Moves value added between labour and capital", None)
    proprietors: Proprietors | None = key("Moves the self-employed's income out of capital", None)
    jobs: JobsFile | None = key("Adds the indicator `jobs`", None)
    consumption: SectorFile | None = key("Divides households' purchases. By default GDP does", None)
    income: IncomeFile | None = key("For a `[closure]` that has no `income` of its own", None)
    output: list[KnownOutput] = key("Industries whose output by region is known", [])
    foreign: Annotated[MoneyFile | None, FOREIGN] = key(
        "For regional tables: the `exports` and `imports` that cross the nation's border", None
    )
    foreign_share: float | None = key(
        "In place of `foreign`: the share of the regions' exports that leaves the nation", None, ge=0, le=1
    )


def regionalise(keys: Regions | None, tables: Tables, files: Files, wants_income: bool) -> Tables:
    if keys is None:
        raise InputError(
            "tables: estimate_trade needs [regions] with places and foreign, and [trade]. Add them."
        )
    table, places = tables.table, read_places(files, keys.places)
    with located("regions, keep"):
        for code in keys.keep or ():
            position(code, places.codes, "a region")
    if len(table.regions) > 1 and not (keys.gdp or keys.compensation or keys.jobs):
        tables = _to_be_linked(keys, tables, files, places)
    else:
        tables = _divided(keys, tables, files, places)
    assert tables.places
    if keys.income and wants_income:
        income = read_income(files, keys.income, tables.places, table)
        tables = replace(tables, table=tables.table.with_blocks(income=income))
    return replace(tables, region_names=dict(zip(places.codes, places.names, strict=True)))


def _to_be_linked(keys: Regions, tables: Tables, files: Files, places: Places) -> Tables:
    table = tables.table
    if idle := [name for name in ("proprietors", "consumption", "output") if getattr(keys, name)]:
        raise InputError(
            f"regions: the tables have their regions, so {listing(idle)} would do nothing. Remove it."
        )
    if set(places.codes) != set(table.regions):
        raise InputError(
            f"{keys.places.path} lists {listing(places.codes)}, but the tables have {listing(table.regions)}. "
            "Give one line for each region of the tables."
        )
    if (keys.foreign is None) == (keys.foreign_share is None) or (tables.lacks_trade and not keys.foreign):
        share = (
            ""
            if tables.lacks_trade
            else ", or else foreign_share, the share of the regions' exports that does"
        )
        raise InputError(
            "regions: the tables do not say how much trade leaves the nation, and the spillovers depend on it. "
            f"Give foreign, a file of commodity, flow and value{share}."
        )
    foreign = files.money(keys.foreign, FOREIGN, table) if keys.foreign else keys.foreign_share
    assert foreign is not None
    with located("regions"):
        home, notes = home_trade(table, foreign, not tables.lacks_trade, tables.rounding)
    order = [places.codes.index(code) for code in table.regions]
    ordered: dict[str, Any] = {
        name: values[order] if isinstance(values, np.ndarray) else tuple(values[at] for at in order)
        for name, values in vars(places).items()
    }
    return tables.after(Built(table, notes), places=Places(**ordered), national_trade=home)


def _divided(keys: Regions, tables: Tables, files: Files, places: Places) -> Tables:
    table = tables.table
    with located("regions"):
        division.require_nation(table)
        if not (keys.gdp or keys.compensation or keys.jobs):
            raise InputError(
                'the key "gdp" is missing. Give it, or compensation or jobs, to divide the nation by.'
            )
        if keys.foreign or keys.foreign_share is not None or tables.lacks_trade:
            raise InputError(
                "a nation's tables must have their own foreign trade. Remove foreign, foreign_share and "
                "tables.estimate_trade, which are for tables that have their regions."
            )
    read: dict[str, pd.DataFrame] = {}

    def series(name: str) -> division.Series | None:
        if (account := getattr(keys, name)) is None:
            return None
        # Wages are a part of GDP, which is often published where they are suppressed.
        both = (each.concordance for each in (account, keys.gdp or account))
        ties = {(each.path, each.member) if each else None for each in both}
        guide = read.get("gdp") if name == "compensation" and len(ties) == 1 else None
        figures = read[name] = read_account(
            files, account, places, table.year, table.unit if name == "gdp" else None, guide, table.regions
        )
        codes = table.commodities if name == "consumption" else table.industries
        return sector_series(
            files, name, account, figures, codes, tables.parents, shared=name == "consumption"
        )

    gdp, compensation, jobs, consumption = attempt_all(
        partial(series, name) for name in ("gdp", "compensation", "jobs", "consumption")
    )
    outputs = attempt_all(partial(_known_output, files, each, places, table) for each in keys.output)
    with located("regions"):
        weights = None
        if gdp is None:
            gdp, weights, notes = division.gdp_by_weights(table, next(filter(None, (compensation, jobs))))
            files.findings.extend(notes)
        data = division.RegionalData(
            places.codes, gdp, keys.reliability, compensation, jobs, consumption, outputs, weights
        )
        built = division.regionalise(table, data)
    if keys.proprietors:
        apart = with_proprietors(files, keys.proprietors, built.table, places, tables.parents)
        built = replace(built, table=apart.table, findings=built.findings + apart.findings)
    nation = Grouping(regions=dict.fromkeys(places.codes, table.regions[0]))
    return tables.after(
        built,
        places=places,
        national_trade=table.flows if isinstance(table, SymmetricTable) else table.trade,
        regrouped=(AS_THEY_ARE, nation),
        given=division.given_and_kept(built.table, data),
    )


def _known_output(files: Files, keys: KnownOutput, places: Places, table: Table) -> division.KnownOutput:
    if keys.landings and not keys.values:
        landed = read_landings(files, keys.landings, places, table.year, table.unit)
        return division.KnownOutput(
            "landings",
            keys.industry,
            landed.reindex(list(places.codes)).to_numpy(),
            keys.reliability,
            partial=True,
        )
    if keys.landings or not keys.values:
        raise InputError(f"regions, output of {keys.industry}: give either landings or values.")
    frame, values = (
        files.money(keys.values, VALUES, table),
        np.full(len(places.codes), np.nan),
    )
    refuse_repeats(frame, ["region"])
    refuse_where(frame, frame["value"] < 0, "output cannot be negative.")
    values[positions(frame, "region", places.codes, "a region")] = frame["value"]
    return division.KnownOutput(keys.values.path, keys.industry, values, keys.reliability, partial=False)


STAGE = Stage(
    "Divide the nation among regions",
    "regionalising",
    regionalise,
    "regions",
    Regions,
    when=lambda keys, tables: keys or tables.lacks_trade,
    also=("wants_income",),
    reason="The regional figures conflict with one another, or with the nation's tables",
)
