"""Regional accounts: plain files of region, sector and value, or an agency's by area and line, such as BEA's."""

from contextlib import suppress
from dataclasses import replace
from typing import Annotated, ClassVar

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.build.regions.suppressed import estimate_suppressed, share_remainders
from mrio.errors import InputError, located
from mrio.labels import Labels, distinct, is_total, listing, position
from mrio.records import positions, refuse_repeats, refuse_where
from mrio.tables.table import Table
from mrio.units import conversion
from pipeline.files.archives import candidates
from pipeline.files.counts import count_factor
from pipeline.files.input_file import InputFile
from pipeline.files.keys import PATH_ALONE, File, FileKeys, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import MOST_MEMBERS_TRIED, Layout, missing_year, read_records
from pipeline.sources.regional.places import Places

NATION = ("us", "united states", "united states *", "nation", "total")
ALIASES = {"geoname": "area", "stabbr": "area", "linecode": "line"}
SUPPRESSED = ("(D)", "(L)", "(NA)", "(NM)", "(T)", "(S)")
WITHHELD = (*SUPPRESSED, "x", "X", "..", ":", "c", "C")  # in a plain file
PLAIN = {"region": "area", "sector": "line"}


class Account(FileKeys):
    IDLE: ClassVar[Labels] = ("factor", "year")


class SectorAccount(Account):
    """A file of `region`, `sector` and `value`, or an agency's of `area` and `line`. Its own sectors are its lines.

    Lines that are the tables' codes need no ties. `year` picks another year's figures.
    """

    IDLE: ClassVar[Labels] = ()
    concordance: File | None = key(
        "A file of `line` and `sector`, which ties lines to the tables' sectors", None
    )
    sectors: dict[str, list[Text]] = key(
        'Ties by line, as codes or patterns: `{ primary = ["A0*", "B"] }`', {}
    )
    lines: dict[str, list[Text]] = key(
        'Ties by sector, which replace the others: `{ A03 = ["fishing"] }`', {}
    )


class JobsAccount(SectorAccount):
    IDLE: ClassVar[Labels] = ("factor", "unit")


class IncomeAccount(Account):
    """Households' income: a file of `region` and `income`, or an account with `lines`."""

    IDLE = ()
    lines: list[Text] = key("In an account of several lines, those to add up", [], min_length=1)


SectorFile = Annotated[SectorAccount, PATH_ALONE]
JobsFile = Annotated[JobsAccount, PATH_ALONE]
IncomeFile = Annotated[IncomeAccount, PATH_ALONE]


def read_account(
    files: Files,
    keys: Account,
    places: Places,
    year: int,
    unit: str | None,
    guide: pd.DataFrame | None = None,
    nation: Labels = (),
) -> pd.DataFrame:
    """One year's figures by region and line, in `unit` if they are money, with suppressed cells estimated."""
    file, wide = files.file(keys), published_account(files, keys, places, year, unit, nation)
    values, national = wide.to_numpy()[:-1], wide.to_numpy()[-1]
    if hidden := int(np.isnan(values).sum()):
        if len(lost := np.argwhere(np.isnan(values) & np.isnan(national))):
            cells = listing([f"{wide.columns[line]} in {places.codes[region]}" for region, line in lost], 4)
            raise InputError(
                f"{file.name} has suppressed cells, and no national figure to estimate them from. Add the "
                f'nation\'s lines, under the region "nation", or a figure for {cells}: 0 if there is none.'
            )
        file.note(f"{hidden:,} suppressed cells were estimated from their totals.", place=file.name)
        totals = np.where(np.isnan(national), np.nansum(values, axis=0), national)
        pattern = None if guide is None else guide.reindex(columns=wide.columns, fill_value=0.0).to_numpy()
        if wide.attrs["is_plain"] and not any(map(is_total, wide.columns)):
            with located(file.name):
                values = share_remainders(values, totals, tuple(wide.columns), pattern)
        else:
            values = estimate_suppressed(values, totals, pattern)
    figures = pd.DataFrame(values, list(places.codes), wide.columns)
    figures.attrs = wide.attrs
    return figures


def account_records(file: InputFile, year: int) -> tuple[pd.DataFrame, bool]:
    """One year's records by area and line, and whether the file is a plain one. A withheld value is NaN."""
    layout = Layout(
        ("area", "line", "year", "unit"),
        ("value",),
        optional=("year", "unit"),
        blank=("value",),
        aliases={**ALIASES, str(year): "value"},
        open_ended=True,
        year=year,
    )
    try:
        frame, is_plain = read_records(replace(file, unknown=SUPPRESSED), layout), False
    except InputError:
        if {"area", "line"} & set(file.columns) or _has_lines(file):
            raise
        aliases = {"industry": "sector", "commodity": "sector", str(year): "value"}
        plain = replace(layout, codes=(*PLAIN, "year", "unit"), aliases=aliases)
        frame, is_plain = read_records(replace(file, unknown=WITHHELD), plain), True
        refuse_where(frame, (frame["region"] == "") | (frame["sector"] == ""), "give a region and a sector.")
        frame = frame.rename(columns=PLAIN)
    if "year" in frame:
        if str(year) not in (years := set(frame["year"].astype(str))):
            raise InputError(f"{file.name}: {missing_year(year, years)}")
        frame = frame[frame["year"].astype(str) == str(year)]
    return frame[frame["line"] != ""], is_plain


def _has_lines(file: InputFile) -> bool:
    """Whether it is an agency's account, or a zip with one."""
    file = replace(file, findings=[], columns={})
    members = file.members() if file.member is None else None
    for each in map(file.with_member, candidates(members)[:MOST_MEMBERS_TRIED]) if members else [file]:
        with suppress(InputError):
            read_records(each, Layout(("line",), (), aliases=ALIASES, open_ended=True))
            return True
    return False


def read_income(files: Files, keys: IncomeAccount, places: Places, table: Table) -> Array:
    """By region, in the table's money."""
    if keys.lines:
        figures = read_account(files, keys, places, table.year, table.unit, nation=table.regions)
        with located("regions, income"):
            lines = [position(line, tuple(figures.columns), f"a line of {keys.path}") for line in keys.lines]
        return np.asarray(figures.to_numpy()[:, lines].sum(axis=1))
    if _has_lines(files.file(keys)):
        raise InputError(
            f'regions, income: {keys.path} has several lines. Name those to add up, as lines = ["10"].'
        )
    frame = files.money(keys, Layout(("region",), ("income",), aliases={"value": "income"}), table)
    found = places.find(frame["region"])
    frame["region"] = found.where(found != "", frame["region"])
    at = positions(frame, "region", places.codes, "a region")
    refuse_repeats(frame, ["region"])
    if absent := [code for code in places.codes if code not in set(frame["region"])]:
        raise InputError(f"{keys.path} gives no income for {listing(absent)}. Add a line for each region.")
    return np.asarray(frame["income"].to_numpy()[np.argsort(at)])


def published_account(
    files: Files, keys: FileKeys, places: Places, year: int, unit: str | None, nation: Labels = ()
) -> pd.DataFrame:
    """By region and line, with the nation last, and NaN where a cell is suppressed."""
    file = files.file(keys)
    tables_year, year = year, keys.year or year
    frame, is_plain = account_records(file, year)
    found = places.find(frame["area"])
    is_nation = frame["area"].str.casefold().isin([*NATION, *map(str.casefold, nation)])
    is_nation &= frame["area"].str.casefold().isin(NATION) | (found == "")
    frame = frame.assign(region=found.where(~is_nation, "(nation)"))
    if is_plain:
        strays = frame[frame["region"] == ""].drop_duplicates("area")
        positions(strays, "area", places.codes, "a region in the file of places")
        if isinstance(keys, JobsAccount):
            refuse_where(frame, frame["value"] < 0, "jobs cannot be negative.")
    frame = frame[frame["region"] != ""]
    refuse_repeats(frame, ["region", "line"])
    if absent := [code for code in places.codes if code not in set(frame["region"])]:
        raise InputError(f"{file.name} has nothing for {listing(absent)} in {year}.")
    frame = in_unit(frame, file, keys, tables_year, unit, is_plain)
    lines = distinct(frame["line"])
    lines = tuple(sorted(lines, key=int)) if all(map(str.isdigit, lines)) else lines
    wide = frame.pivot(index="region", columns="line", values="value")
    wide = wide.reindex(index=[*places.codes, "(nation)"], columns=list(lines))
    # Some lines are not in use, or only for the nation.
    wide = wide.loc[:, wide.iloc[: len(places.codes) or None].notna().any() | is_plain]
    if wide.empty:
        raise InputError(f"{file.name} has no figures for the regions in {year}. Give a year that it covers.")
    wide.attrs = {"is_plain": is_plain}
    return wide


def in_unit(
    frame: pd.DataFrame, file: InputFile, keys: FileKeys, year: int, unit: str | None, is_plain: bool
) -> pd.DataFrame:
    """Money in the tables' `unit`, and jobs as single jobs. Money that serves only as shares has no `unit`."""
    if unit and keys.year not in (None, year) and keys.factor is None:
        raise InputError(
            f"{file.name}: these figures are for {keys.year}, and the tables for {year}. Give the file a factor "
            "that converts them."
        )
    frame = frame.copy()
    if keys.factor:
        frame["value"] *= keys.factor
        file.note(f"{file.name} was multiplied by {keys.factor:g}.")
    elif unit:
        default = keys.unit or (unit if is_plain else "")
        stated = frame["unit"] if "unit" in frame else pd.Series(default, frame.index)
        with located(file.name):
            if not stated.all():
                raise InputError('it does not state its unit. Give it, like unit = "thousand USD".')
            if not any(map(_is_money, stated.unique())):
                raise InputError(
                    f"it has no figures in money: its unit is {listing(list(stated.unique()))}. Give the "
                    "account in current prices."
                )
            frame["value"] *= stated.map(
                {each: conversion(each, unit) if _is_money(each) else np.nan for each in stated.unique()}
            )
    elif "unit" in frame:
        units = frame["unit"].astype(str)
        if units.str.contains("index|percent", case=False).all():
            raise InputError(
                f"{file.name} has no amounts: its unit is {listing(list(units.unique()))}. Give the account "
                "in jobs, or in current prices."
            )
        if isinstance(keys, JobsAccount):
            frame["value"] *= units.map({each: count_factor(file, "jobs", each) for each in units.unique()})
    return frame


def _is_money(unit: str) -> bool:
    return not any(word in unit.casefold() for word in ("persons", "jobs", "index", "percent"))
