"""Whether an indicator such as jobs covers the industries that it should."""

import numpy as np

from mrio.findings import Finding, doubt, largest
from mrio.labels import figure, listing
from mrio.tables.table import Table, has_proprietors

WORDS_FOR_JOBS = ("job", "employ", "person", "fte", "worker", "hour")


def missing_indicators(table: Table) -> list[Finding]:
    """A missing row is zero, but an industry that pays wages has workers."""
    wages, found = table.labour_income, []
    verb, pay = ("is", "labour income") if has_proprietors(table) else ("are", "wages")
    pays = wages > 1e-6 * np.abs(wages).max()
    for name, values in zip(table.indicators, table.satellites.transpose(1, 0, 2), strict=True):
        lacking = pays & (values == 0)
        is_general = (
            any(word in name.casefold() for word in WORDS_FOR_JOBS) or lacking.sum() < 0.4 * pays.sum()
        )
        if is_general and lacking.any():
            parts = largest(
                doubt(
                    f"{table.industries[industry]} in {table.regions[region]} pays {pay} of "
                    f"{figure(wages[region, industry])}, and has no {name}, so the results leave out its {name}.",
                    "Add a line for it to the satellites.",
                    region=table.regions[region],
                    account=table.industries[industry],
                    size=float(wages[region, industry]),
                    share=1.0,
                )
                for region, industry in np.argwhere(lacking)
            )
            names = [
                f"{table.industries[industry]} in {table.regions[region]}"
                for region, industry in np.argwhere(lacking)
            ]
            cause = f"There {verb} {pay} but no {name} for {listing(names, 4)}."
            found.append(Finding(cause, parts=parts))
    return found
