"""Persons employed by industry, from Eurostat's national accounts."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, attempt_all
from mrio.findings import Finding, warning
from mrio.labels import figure, listing
from mrio.tables.accounts import rounding_allowance, rounding_unit
from mrio.tables.roles import COMPONENTS, LABOUR
from mrio.tables.table import Table
from pipeline.files.keys import FileKeys
from pipeline.files.labelled_sheet import read_sheet
from pipeline.files.reader import Files
from pipeline.sources.eurostat.api import JOBS
from pipeline.sources.eurostat.jsonstat import read_dataset
from pipeline.sources.eurostat.nace import CODE
from pipeline.sources.eurostat.published_table import RESIDUAL
from pipeline.sources.eurostat.replies import Replies
from pipeline.sources.eurostat.sheets import NO_VALUE, is_reply

THOUSAND = 1e3
SAME = {"D": "D35", "L": "L68", "O": "O84", "P": "P85", "U": "U99"}  # sections of a single division
IMPUTED_RENTS, OTHER_REAL_ESTATE = "L68A", "L68B"
LARGEST_GAP = 1e-3  # of the total, beyond rounding


def with_jobs(
    table: Table, files: Files, replies: Replies, merged: Mapping[str, Collection[str]], notes: list[Finding]
) -> Table:
    """`merged` has each country's industries that are now in the residual."""
    if not replies.keys.jobs:
        return table
    may_spread = replies.keys.confidential == "merge"
    jobs = attempt_all(
        partial(_by_industry, table, index, name, persons, merged.get(country, ()), may_spread, notes)
        for index, (country, (name, persons)) in enumerate(
            zip(table.regions, _published(files, replies, notes), strict=True)
        )
    )
    notes.append(Finding("Jobs are persons employed, with the self-employed, and not full-time equivalents."))
    if replies.keys.table == "products":
        cause = "Jobs are by industry, and were given to the product with the same code."
        notes.append(warning(cause, 'For jobs that fit the table, read "supply-use" or "industries".'))
    satellites = THOUSAND * np.array(jobs)[:, None, :]
    return replace(table, indicators=("jobs",), blocks={**table.blocks, "satellites": satellites})


def _published(files: Files, replies: Replies, notes: list[Finding]) -> list[tuple[str, "pd.Series[float]"]]:
    """For each country, the name of its file and thousands of persons by code."""
    keys = replies.keys
    if isinstance(keys.jobs, FileKeys):
        file = replace(files.file(keys.jobs), unknown=NO_VALUE)
        if not is_reply(file):
            wanted = f"NACE codes down the side, and {listing(keys.countries)} across the top"
            sheet = read_sheet(file, CODE.fullmatch, keys.countries.__contains__, wanted)
            if absent := [country for country in keys.countries if country not in sheet.across]:
                raise InputError(f"{file.name} has no column {listing(absent)}. Add one for each country.")
            cause = f"it states no year or unit, and was read as thousands of persons in {replies.year}."
            notes.append(Finding(cause, place=file.name))
            frame = pd.DataFrame(sheet.values, sheet.down, sheet.across)
            return [(file.name, frame[country]) for country in keys.countries]
        replies = Replies(keys.model_copy(update={"path": keys.jobs}), [read_dataset(file)], replies.year)
    return [
        (dataset.name, dataset.matrix("nace_r2", "geo", replies.chosen(JOBS, country))[0][country])
        for dataset, country in zip(replies.find(JOBS), keys.countries, strict=True)
    ]


def _spelt_as_in_tables(persons: "pd.Series[float]") -> dict[str, float]:
    """C10-C12 is C10-12 there, and real estate is in two parts."""
    known = {re.sub(r"(?<=\d[-_])[A-U]", "", str(code)): value for code, value in persons.dropna().items()}
    for pair in SAME.items():
        if given := [known[code] for code in pair if code in known]:
            known |= dict.fromkeys(pair, given[0])
    known.setdefault(IMPUTED_RENTS, 0.0)  # nobody works at living in their own home
    if "L" in known:
        known.setdefault(OTHER_REAL_ESTATE, known["L"] - known[IMPUTED_RENTS])
    return known


def _by_industry(
    table: Table,
    region: int,
    name: str,
    persons: "pd.Series[float]",
    merged: Collection[str],
    may_spread: bool,
    notes: list[Finding],
) -> Array:
    known, country = _spelt_as_in_tables(persons), table.regions[region]
    place, total = f"{name}, {country}", known.get("TOTAL")
    if total is None:
        raise InputError(
            f"{place}: there is no TOTAL for {table.year}. Download all industries, or remove the key jobs."
        )
    known[RESIDUAL] = sum(known.get(code, np.nan) for code in merged)
    jobs = np.array([0.0 if code in merged else known.get(code, np.nan) for code in table.industries])
    jobs[np.isnan(jobs) & (table.output[region] == 0)] = 0.0
    unknown, unit = np.isnan(jobs), rounding_unit([persons.dropna().to_numpy()])
    lacking = [code for code, is_unknown in zip(table.industries, unknown, strict=True) if is_unknown]
    rest = total - np.nansum(jobs)
    allowed = rounding_allowance(np.array(total), np.array(len(jobs)), unit) + LARGEST_GAP * total
    if rest < -allowed or (rest > allowed and not lacking):
        raise InputError(
            f"{place}: the tables' industries employ {figure(np.nansum(jobs))} thousand, but the TOTAL is "
            f"{figure(total)}. Mend the file, or give jobs in [satellites]."
        )
    wages = table.primary_inputs[region, COMPONENTS.index(LABOUR), unknown].clip(min=0)
    if lacking and not (may_spread and (len(lacking) == 1 or wages.any())):
        raise InputError(
            f"{place}: there are no jobs for {listing(lacking)}. To give them what the total leaves, set "
            'confidential = "merge". Otherwise give jobs in [satellites].'
        )
    if lacking:
        jobs[unknown] = max(rest, 0.0) * (wages / wages.sum() if wages.any() else 1.0)
        cause = (
            f"there are no jobs for {listing(lacking, 30)}. The {figure(THOUSAND * max(rest, 0.0))} that the "
            "total leaves were spread over them by labour income."
        )
        notes.append(warning(cause, place=place, region=country, measure="jobs"))
    if unit >= 1:
        cause = "jobs are rounded to thousands, which is coarse for a small industry such as fishing."
        notes.append(Finding(cause, place=place))
    return jobs
