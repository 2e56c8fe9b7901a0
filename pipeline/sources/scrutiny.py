"""Judging a user's own tables as read, and completing their value added from what output leaves."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from mrio.findings import Finding, doubt, largest
from mrio.labels import figure, listing
from mrio.tables.accounts import has_gaps
from mrio.tables.misreadings import misreadings
from mrio.tables.roles import COMPONENTS
from mrio.tables.subtotals import Misreading
from pipeline.sources.source import Source


def scrutinised(
    source: Source, seen: Callable[[], Iterable[Misreading]], remainder: str | None = None
) -> Source:
    """Accounts that balance confirm a reading. Where they do not, or cannot, add what the reader has `seen`."""
    table = source.table
    if not all(np.isfinite(values).all() for values in table.blocks.values()):
        return source
    if "value_added" not in table.blocks:
        remainder = None
    if has_gaps(table, source.rounding, source.zeros_are_rounded):
        found = list(seen())
        if remainder and not found:
            found = misreadings(table, source.rounding, has_value_added=False)
        source = replace(source, misreadings=tuple(found))
    return _with_remainder(source, remainder) if remainder else source


def _with_remainder(source: Source, component: str) -> Source:
    """For tables without all their value added: `component` takes what output leaves after the known costs."""
    table = source.table
    primary, rest = table.primary_inputs.copy(), table.output - table.identities[0].outlays
    primary[:, COMPONENTS.index(component)] += rest
    losses = largest(
        doubt(
            f"The costs of {table.industries[industry]} in {table.regions[region]} exceed its output by "
            f"{figure(-rest[region, industry])}, which was taken off its {component}.",
            "Check that all its sales are read, and that no cost is read twice.",
            region=table.regions[region],
            account=table.industries[industry],
            size=float(-rest[region, industry]),
        )
        for region, industry in np.argwhere(rest < -0.02 * np.abs(table.output) - 3 * source.rounding)
    )
    note = Finding(
        f"What each industry's output leaves after its costs was counted as {component}.", parts=losses
    )
    found, output = source.misreadings, table.output.sum()
    given = np.abs(table.labour_income).sum()
    if losses and rest.sum() < -0.02 * output:
        cause = f"The costs of {listing([each.account for each in losses], 4)} exceed their output"
        found += (Misreading(f"{cause}. Check the unit of value added, and that all final demand is read."),)
    elif component != "labour" and 0 < given < 0.005 * output:
        cause = f"Labour income is only {given / output:.2%} of output"
        found += (
            Misreading(
                f"{cause}, so it seems to be coefficients, or in another unit. Give it in {table.unit}."
            ),
        )
    table = table.with_blocks(value_added=primary)
    return replace(source, table=table, findings=(*source.findings, note), misreadings=found)
