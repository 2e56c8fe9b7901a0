"""Regional accounts by line, such as BEA's state GDP, jobs, consumption and personal income."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mrio.arrays import Array
from mrio.build.regions.regionalise import Series
from mrio.build.regions.suppressed import estimate_suppressed
from mrio.errors import InputError, located
from mrio.labels import Labels, ancestor, distinct, listing, position
from mrio.records import refuse_repeats
from mrio.units import conversion
from pipeline.files.counts import count_factor
from pipeline.files.keys import File, FileKeys, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout, missing_year, read_records
from pipeline.sources.places import Places

NATION = ("us", "united states", "united states *", "nation", "total")
ALIASES = {"geoname": "area", "stabbr": "area", "linecode": "line"}
SUPPRESSED = ("(D)", "(L)", "(NA)", "(NM)", "(T)", "(S)")


class Account(FileKeys):
    IDLE: ClassVar[Labels] = ("factor", "year")


class SectorAccount(Account):
    """Figures by region and line, such as BEA's state accounts."""

    concordance: File = key("A file that ties the account's lines to sectors")
    lines: dict[str, list[Text]] = key('Ties that replace the file\'s, by sector: `{ 114000 = ["102"] }`', {})


class JobsAccount(SectorAccount):
    IDLE = FileKeys.IDLE


class IncomeAccount(Account):
    """Households' income by region and line."""

    lines: list[Text] = key('The lines to add up: `["10", "36"]`', min_length=1)


def read_account(
    files: Files,
    keys: Account,
    places: Places,
    year: int,
    unit: str | None,
    guide: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """One year's figures by region and line, in `unit` if they are money, with suppressed cells estimated."""
    file, wide = files.file(keys), published_account(files, keys, places, year, unit)
    values, national = wide.to_numpy()[:-1], wide.to_numpy()[-1]
    if hidden := int(np.isnan(values).sum()):
        if np.isnan(national[np.isnan(values).any(axis=0)]).any():
            raise InputError(
                f"{file.name} has suppressed cells, and no national figure to estimate them from. Add the "
                f"nation's lines."
            )
        file.note(f"{hidden:,} suppressed cells were estimated from their totals.", place=file.name)
        totals = np.where(np.isnan(national), np.nansum(values, axis=0), national)
        pattern = None if guide is None else guide.reindex(columns=wide.columns, fill_value=0.0).to_numpy()
        values = estimate_suppressed(values, totals, pattern)
    return pd.DataFrame(values, list(places.codes), wide.columns)


def published_account(
    files: Files, keys: FileKeys, places: Places, year: int, unit: str | None
) -> pd.DataFrame:
    """By region and line, with the nation last, and NaN where a cell is suppressed."""
    file = files.file(keys)
    layout = Layout(
        ("area", "line", "year", "unit"),
        ("value",),
        optional=("year", "unit"),
        blank=("value",),
        aliases={**ALIASES, str(year): "value"},
        open_ended=True,
        year=year,
    )
    frame = read_records(replace(file, unknown=SUPPRESSED), layout)
    if "year" in frame:
        if str(year) not in (years := set(frame["year"].astype(str))):
            raise InputError(f"{file.name}: {missing_year(year, years)}")
        frame = frame[frame["year"].astype(str) == str(year)]
    frame = frame[frame["line"] != ""]
    is_nation = frame["area"].str.casefold().isin(NATION)
    frame = frame.assign(region=places.find(frame["area"]).where(~is_nation, "(nation)"))
    frame = frame[frame["region"] != ""]
    refuse_repeats(frame, ["region", "line"])
    if absent := [code for code in places.codes if code not in set(frame["region"])]:
        raise InputError(f"{file.name} has nothing for {listing(absent)} in {year}.")
    if unit:
        stated = frame["unit"] if "unit" in frame else pd.Series(keys.unit or "", frame.index)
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
    lines = distinct(frame["line"])
    lines = tuple(sorted(lines, key=int)) if all(map(str.isdigit, lines)) else lines
    wide = frame.pivot(index="region", columns="line", values="value")
    wide = wide.reindex(index=[*places.codes, "(nation)"], columns=list(lines))
    # Some lines are not in use, or only for the nation.
    wide = wide.loc[:, wide.iloc[: len(places.codes) or None].notna().any()]
    if wide.empty:
        raise InputError(f"{file.name} has no figures for the regions in {year}. Give a year that it covers.")
    return wide


def _is_money(unit: str) -> bool:
    return not any(word in unit.casefold() for word in ("persons", "jobs", "index", "percent"))


def concordance_pairs(frame: pd.DataFrame, key: str, extra: Mapping[str, list[str]]) -> list[tuple[str, str]]:
    """Pairs of a sector and a line. The study's own pairs replace the file's for their sectors and lines."""
    taken = {line for lines in extra.values() for line in lines}
    pairs = [(sector, line) for sector, line in frame[["sector", key]].to_numpy() if sector and line]
    pairs = [(sector, line) for sector, line in pairs if sector not in extra and line not in taken]
    pairs += [(sector, line) for sector, lines in extra.items() for line in lines]
    return list(dict.fromkeys(pairs))


def sector_series(
    files: Files,
    name: str,
    keys: SectorAccount,
    figures: pd.DataFrame,
    codes: Labels,
    parents: Mapping[str, str],
    shared: bool = False,
) -> Series:
    """Lines and sectors that are tied to one another form a group. If `shared`, each sector has its own lines."""
    ties, whole = line_ties(
        files, name, keys.concordance, keys.lines, tuple(figures.columns), codes, parents, keys.path
    )
    if shared:
        own_group = np.where(ties.any(axis=1), np.arange(len(codes)), -1)
        return Series(name, figures.to_numpy() @ ties.T, codes, own_group)
    return tied_series(name, figures.to_numpy(), ties, whole)


def line_ties(
    files: Files,
    name: str,
    concordance: FileKeys,
    extra: Mapping[str, list[str]],
    lines: Labels,
    codes: Labels,
    parents: Mapping[str, str],
    source: str,
) -> tuple[Array, list[str | None]]:
    """Which lines each sector has, and the code under which the concordance knows it."""
    layout = Layout(("line", "sector"), (), aliases={"linecode": "line"}, open_ended=True)
    pairs = concordance_pairs(files.records(concordance, layout), "line", extra)
    with located(f"regions, {name}, lines"):
        for code, own in extra.items():
            position(code, distinct(codes, parents.values()), "a sector")
            for line in own:
                position(line, lines, f"a line of {source}")
    named = distinct(sector for sector, _ in pairs)
    whole = [ancestor(code, named, parents) for code in codes]
    ties = np.zeros((len(codes), len(lines)))
    for sector, line in pairs:
        if line in lines:
            ties[[each == sector for each in whole], lines.index(line)] = 1.0
    return ties, whole


def tied_series(name: str, values: Array, ties: Array, whole: list[str | None]) -> Series:
    _, component = connected_components(sparse.csr_array(ties @ ties.T), directed=False)
    groups, group_of = np.unique(np.where(ties.any(axis=1), component, -1), return_inverse=True)
    group_of -= int(groups[0] < 0)
    members = [ties[group_of == group].any(axis=0) for group in range(group_of.max() + 1)]
    inside = np.array(members).reshape(-1, ties.shape[1])
    labels = tuple(
        " + ".join(distinct(str(each) for each, at in zip(whole, group_of, strict=True) if at == group))
        for group in range(len(inside))
    )
    return Series(name, values @ inside.T, labels, group_of)
