"""Dividing a nation's tables among its regions."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mrio.build.adjustments import AS_THEY_ARE, Grouping
from mrio.build.regions import regionalise as division
from mrio.errors import InputError, attempt_all, located
from mrio.labels import position
from mrio.records import positions, refuse_repeats, refuse_where
from mrio.tables.table import Table
from pipeline.files.keys import File, Marked, MoneyFile, Reliability, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.landings import Landings, read_landings
from pipeline.sources.personal_income import Proprietors, with_proprietors
from pipeline.sources.places import Places, read_places
from pipeline.sources.regional_accounts import (
    IncomeAccount,
    JobsAccount,
    SectorAccount,
    read_account,
    sector_series,
)
from pipeline.stages.stage import Stage, Tables

VALUES = Layout(("region",), ("value",))


class KnownOutput(Marked):
    """An industry whose output by region is known. Give `landings` or `values`."""

    industry: Text = key("Its code")
    landings: Landings | None = key("Its output. All regions share the rest of the nation's", None)
    values: MoneyFile | None = key("A file of output by region. Those not listed share the rest", None)
    reliability: Reliability = key("How far these figures outweigh GDP", 1.0)


class Regions(Marked):
    """Divides one nation's supply and use tables among its regions, which then sum to the nation in every cell.

    All regions get the nation's input structure. It needs `[trade]`.
    """

    places: File = key("A file of all the nation's regions and where they lie")
    keep: list[Text] | None = key("The regions to keep apart, once trade is estimated. By default all", None)
    rest: Text = key("The code that the others merge into", "rest")
    reliability: Reliability = key("That of GDP and compensation by sector", 0.9)
    gdp: SectorAccount = key("Sets output by sector, and each region's total value added")
    compensation: SectorAccount | None = key("Moves value added between labour and capital", None)
    proprietors: Proprietors | None = key("Moves the self-employed's income out of capital", None)
    jobs: JobsAccount | None = key("Adds the indicator `jobs`", None)
    consumption: SectorAccount | None = key("Divides households' purchases. By default GDP does", None)
    income: IncomeAccount | None = key("For a `[closure]` that has no `income` of its own", None)
    output: list[KnownOutput] = key("Industries whose output by region is known", [])


def regionalise(keys: Regions, tables: Tables, files: Files, wants_income: bool) -> Tables:
    table, places = tables.table, read_places(files, keys.places)
    with located("regions, keep"):
        for code in keys.keep or ():
            position(code, places.codes, "a region")

    read: dict[str, pd.DataFrame] = {}

    def series(name: str) -> division.Series | None:
        if (account := getattr(keys, name)) is None:
            return None
        # Wages are a part of GDP, which is often published where they are suppressed.
        ties = {(each.concordance.path, each.concordance.member) for each in (account, keys.gdp)}
        guide = read.get("gdp") if name == "compensation" and len(ties) == 1 else None
        figures = read[name] = read_account(
            files, account, places, table.year, table.unit if name == "gdp" else None, guide
        )
        codes = table.commodities if name == "consumption" else table.industries
        return sector_series(
            files, name, account, figures, codes, tables.parents, shared=name == "consumption"
        )

    gdp, compensation, jobs, consumption = attempt_all(
        partial(series, name) for name in ("gdp", "compensation", "jobs", "consumption")
    )
    assert gdp is not None
    outputs = attempt_all(partial(_known_output, files, each, places, table) for each in keys.output)
    with located("regions"):
        data = division.RegionalData(
            places.codes, gdp, keys.reliability, compensation, jobs, consumption, outputs
        )
        built = division.regionalise(table, data)
    if keys.proprietors:
        apart = with_proprietors(files, keys.proprietors, built.table, places, tables.parents)
        built = replace(built, table=apart.table, findings=built.findings + apart.findings)
    if keys.income and wants_income:
        figures = read_account(files, keys.income, places, table.year, table.unit)
        with located("regions, income"):
            lines = [
                position(line, tuple(figures.columns), f"a line of {keys.income.path}")
                for line in keys.income.lines
            ]
        built = replace(built, table=built.table.with_blocks(income=figures.to_numpy()[:, lines].sum(axis=1)))
    names = dict(zip(places.codes, places.names, strict=True))
    nation = Grouping(regions=dict.fromkeys(places.codes, table.regions[0]))
    return tables.after(
        built,
        places=places,
        region_names=names,
        national_trade=table.trade,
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
    also=("wants_income",),
    reason="The regional figures conflict with one another, or with the nation's tables",
)
