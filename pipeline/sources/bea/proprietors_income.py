"""Proprietors' income by state and industry: BEA's earnings less its compensation of employees."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Annotated

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions.proprietors import separate_proprietors
from mrio.build.regions.suppressed import estimate_suppressed, nested_lines
from mrio.errors import InputError, located
from mrio.findings import warning
from mrio.labels import Labels, figure, listing
from mrio.tables.table import Table
from pipeline.files.keys import PATH_ALONE, File, Marked, Text, key
from pipeline.files.reader import Files
from pipeline.sources.bea.personal_income import PROPRIETORS, TOLERANCE
from pipeline.sources.regional.account_ties import line_ties, tied_series
from pipeline.sources.regional.places import Places
from pipeline.sources.regional.regional_accounts import Account, published_account

NEAR_YEARS = (-1, 1, -2, 2)


class Proprietors(Marked):
    """Takes the self-employed's income out of capital: earnings less compensation, by region and line."""

    earnings: Annotated[Account, PATH_ALONE] = key("Earnings by industry: BEA's SAINC5N")
    compensation: Annotated[Account, PATH_ALONE] = key("BEA's SAINC6N, of the same release")
    concordance: File = key("A file that ties their lines to sectors")
    lines: dict[str, list[Text]] = key('Ties that replace the file\'s, by sector: `{ 114000 = ["102"] }`', {})


def with_proprietors(
    files: Files, keys: Proprietors, table: Table, places: Places, parents: Mapping[str, str]
) -> Built:
    earnings, paid = (
        published_account(files, each, places, table.year, table.unit)
        for each in (keys.earnings, keys.compensation)
    )
    lines = tuple(line for line in earnings.columns if line in paid.columns)
    # Subtracting two estimates would leave mostly their errors, so it is the difference that is estimated.
    income = (earnings[list(lines)] - paid[list(lines)]).to_numpy()
    families = nested_lines(earnings[list(lines)].to_numpy())
    hidden, values = np.isnan(income[:-1]), income[:-1]
    national = np.where(np.isnan(income[-1]), values.sum(axis=0), income[-1])
    both = f"{keys.earnings.path} less {keys.compensation.path}"
    if np.isnan(national).any():
        raise InputError(f"{both} has suppressed cells, and no national figure. Add the nation's lines.")
    parts = {part for members in families.values() for part in members}
    tops = [line for line in range(len(lines)) if line not in parts]
    _require_proprietors(both, national[tops].sum(), earnings)
    if hidden.any():
        # A year with a loss says that the cell is small, and 0 would say that nothing is known.
        guide = _in_other_years(files, keys, table, places, lines) * np.sign(national)
        guide = np.nan_to_num(np.where(hidden, guide.clip(min=1e-4 * np.abs(national)), np.abs(values)))
        values = estimate_suppressed(values, national, guide, families)
    ties, whole = line_ties(
        files, "proprietors", keys.concordance, keys.lines, lines, table.industries, parents, both
    )
    series, estimated = (
        tied_series("proprietors", each, ties, whole) for each in (values, np.where(hidden, values, 0.0))
    )
    with located("regions, proprietors"):
        built = separate_proprietors(table, series, estimated.values)
        untied = _untied(np.asarray(ties.any(axis=0)), families, tops, lines)
    if left := [line for line in untied if values[:, line].any()]:
        cause = (
            f"Proprietors' income of {figure(values[:, left].sum())} stays in capital, because no sector has "
            f"the lines {listing([lines[line] for line in left])}."
        )
        files.findings.append(warning(cause, "Give them sectors in `lines`.", place="regions, proprietors"))
    return built


def _in_other_years(files: Files, keys: Proprietors, table: Table, places: Places, lines: Labels) -> Array:
    """Each cell in the nearest other year that publishes it, and NaN if none does."""
    found = np.full((len(places.codes), len(lines)), np.nan)
    for year in (table.year + step for step in NEAR_YEARS):
        with suppress(InputError):  # the files need not cover that year
            earnings, paid = (
                published_account(files, each, places, year, table.unit)
                for each in (keys.earnings, keys.compensation)
            )
            income = (earnings - paid).reindex(columns=list(lines)).to_numpy()[:-1]
            found = np.where(np.isnan(found), income, found)
    return found


def _require_proprietors(both: str, total: float, earnings: pd.DataFrame) -> None:
    remedy = "Give SAINC5N as earnings and SAINC6N as compensation, from the same release."
    if total <= 0:
        raise InputError(f"{both} leaves {figure(total)} for proprietors. {remedy}")
    stated = earnings[PROPRIETORS].iloc[-1] if PROPRIETORS in earnings else np.nan
    if abs(total - stated) > TOLERANCE * total:
        raise InputError(
            f"{both} leaves {figure(total)} for proprietors, but line {PROPRIETORS} has {figure(stated)}. {remedy}"
        )


def _untied(tied: Array, families: Mapping[int, list[int]], among: list[int], lines: Labels) -> list[int]:
    """The innermost lines that no sector has. A line that is tied both itself and by a part is refused."""

    def inside(line: int) -> list[int]:
        return [each for part in families.get(line, ()) for each in (part, *inside(part))]

    found = []
    for line in among:
        if tied[line] and (twice := [lines[part] for part in inside(line) if tied[part]]):
            raise InputError(
                f"line {lines[line]} includes {listing(twice)}, which would count twice. Tie the whole or its parts."
            )
        if not tied[line]:
            found += _untied(tied, families, families[line], lines) if line in families else [line]
    return found
