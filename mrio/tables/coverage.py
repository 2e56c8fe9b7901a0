"""Whether an indicator such as jobs covers the industries that it should."""

import numpy as np

from mrio.findings import Finding, doubt, largest
from mrio.labels import figure, listing
from mrio.tables.roles import COMPONENTS, LABOUR
from mrio.tables.table import Table

WORDS_FOR_JOBS = ("job", "employ", "person", "fte", "worker", "hour")


def missing_indicators(table: Table) -> list[Finding]:
    """A missing row is zero, but an industry that pays wages has workers."""
    wages, found = table.primary_inputs[:, COMPONENTS.index(LABOUR)], []
    pays = wages > 1e-6 * np.abs(wages).max()
    for name, values in zip(table.indicators, table.satellites.transpose(1, 0, 2), strict=True):
        lacking = pays & (values == 0)
        is_general = (
            any(word in name.casefold() for word in WORDS_FOR_JOBS) or lacking.sum() < 0.4 * pays.sum()
        )
        if is_general and lacking.any():
            parts = largest(
                doubt(
                    f"{table.industries[industry]} in {table.regions[region]} pays wages of "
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
            found.append(Finding(f"There are wages but no {name} for {listing(names, 4)}.", parts=parts))
    return found
