"""The jobs of fleets and stages, as full-time equivalents or persons."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.build.job_counts import COUNTS, JOBS, job_factors
from mrio.errors import InputError
from mrio.fishery.ledger import Business
from mrio.labels import listing
from mrio.records import place, refuse_where
from mrio.tables.table import Table


def with_job_counts(
    table: Table, business: Business, lines: pd.DataFrame, counted: float = np.nan
) -> Business:
    """Its counts at the factors in its `lines` of the fleets or the chain, or else at its industry's.

    `counted` is its own jobs for a unit of money, where those replace its industry's.
    """
    factors, rates = job_factors(table, business.industry), business.rates.copy()
    if JOBS in table.indicators and not np.isnan(counted):
        rates[table.indicators.index(JOBS)] = counted
    for name, column in COUNTS.items():
        stated = lines[column].dropna()
        if name not in factors:
            refuse_where(
                lines,
                lines[column].notna(),
                f"the tables have no {name}, so this {column} would do nothing. Give the industries "
                f"theirs, in job_factors.",
            )
            continue
        if stated.nunique() > 1:
            raise InputError(
                f"{place(lines, listing([str(line) for line in sorted(stated.index)]))}: {business.code} has more "
                f"than one {column}. Give it one."
            )
        if stated.empty and np.isnan(counted):
            continue
        jobs = rates[table.indicators.index(JOBS)] if np.isnan(counted) else counted
        factor = factors[name] if stated.empty else stated.iloc[0]
        if jobs and np.isnan(factor):
            raise InputError(
                f"{place(lines, lines.index[0])}: {table.industries[business.industry]} has no jobs in the tables, so "
                f"it has no {column} to lend to {business.code}. Give this line its own."
            )
        rates[table.indicators.index(name)] = jobs * factor if jobs else 0.0
    return replace(business, rates=rates)
