"""Jobs counted as full-time equivalents or as persons: further indicators, by a factor for each industry."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mrio.build.built import Built
from mrio.build.satellites import add_satellites
from mrio.errors import InputError, attempt_all
from mrio.findings import Finding
from mrio.labels import figure, listing
from mrio.records import positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.table import Table

JOBS = "jobs"
# Each indicator, and the column of its factors. Its code tells a fleet or a new industry that it follows their jobs.
COUNTS = {"jobs_as_fte": "fte_per_job", "jobs_as_persons": "persons_per_job"}
FACTORS = tuple(COUNTS.values())
LARGEST_FACTOR = 20.0  # beyond this it is a percent, or a count


def is_odd_factor(factors: "pd.Series[float]") -> "pd.Series[bool]":
    return (factors <= 0) | (factors > LARGEST_FACTOR)


def odd_factor_cause(column: str) -> str:
    return (
        f"{column} is {{{column}:g}}. Give what one job counts as, above 0 and up to {LARGEST_FACTOR:g}, such as "
        "0.85: not a percent or a total."
    )


def convert_jobs(table: Table, factors: pd.DataFrame) -> Built:
    """Add `jobs_as_fte` or `jobs_as_persons`, from the columns industry and fte_per_job or persons_per_job.

    A line with a blank industry holds for those without a factor of their own.
    """
    frame = prepared(factors, "job factors", ("industry",), FACTORS, optional=("industry", *FACTORS))
    if JOBS not in table.indicators:
        raise InputError(
            f'{source(frame)}: the tables have no indicator "{JOBS}" to convert. Add it with satellites, '
            f"under that name."
        )
    given = [name for name, column in COUNTS.items() if frame[column].notna().any()]
    if not given:
        raise InputError(f"{source(frame)} has no factors. Give it a column {' or '.join(FACTORS)}.")
    if taken := [name for name in given if name in table.indicators]:
        raise InputError(f"{source(frame)}: the tables already have {listing(taken)}. Remove its factors.")
    industry = positions(
        frame,
        "industry",
        table.industries,
        "an industry (fleets and stages have factors in their own files)",
        blank=True,
    )
    refuse_repeats(frame, ["industry"])
    jobs = table.satellites[:, table.indicators.index(JOBS)]

    def converted(name: str) -> pd.DataFrame:
        column = COUNTS[name]
        refuse_where(frame, is_odd_factor(frame[column]), odd_factor_cause(column))
        stated = np.full(len(table.industries) + 1, np.nan)  # the blank line is last
        stated[industry] = frame[column]
        rates = np.where(np.isnan(stated[:-1]), stated[-1], stated[:-1])
        if (absent := np.flatnonzero(np.isnan(rates) & jobs.any(axis=0))).size:
            raise InputError(
                f"{source(frame)} has no {column} for {listing([table.industries[at] for at in absent])}. Add a "
                "line for each, or one with a blank industry for all the rest."
            )
        cells = pd.MultiIndex.from_product([table.regions, table.industries], names=["region", "industry"])
        return cells.to_frame(index=False).assign(indicator=name, value=(jobs * np.nan_to_num(rates)).ravel())

    parts = attempt_all(partial(converted, name) for name in given)
    totals = listing(
        [f"{figure(part['value'].sum())} {name}" for name, part in zip(given, parts, strict=True)]
    )
    note = Finding(f"By the factors of {source(frame)}, the tables' {figure(jobs.sum())} jobs are {totals}.")
    return replace(add_satellites(table, pd.concat(parts, ignore_index=True)), findings=(note,))


def job_factors(table: Table, industry: int) -> dict[str, float]:
    """What one job of an industry counts as in each count that the tables have. NaN if it has no jobs anywhere."""
    if JOBS not in table.indicators:
        return {}
    totals = dict(zip(table.indicators, table.satellites[:, :, industry].sum(axis=0).tolist(), strict=True))
    return {
        name: totals[name] / totals[JOBS] if totals[JOBS] else np.nan for name in COUNTS if name in totals
    }
