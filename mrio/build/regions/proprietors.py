"""Taking the self-employed's income out of the operating surplus, where national accounts leave it."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.build.built import Built
from mrio.build.regions.regionalise import Series
from mrio.errors import InputError
from mrio.findings import Finding, doubt, largest, warning
from mrio.labels import figure, listing
from mrio.tables.roles import CAPITAL, COMPONENTS, LABOUR, PROPRIETORS
from mrio.tables.table import Table, has_proprietors

WORTH_A_DOUBT = 0.1  # of an industry's labour income
WORTH_A_WARNING = 0.15  # of all proprietors' income, if the tables have no room for it


def separate_proprietors(table: Table, income: Series, estimated: Array | None = None) -> Built:
    """Move `income` from capital to proprietors. Value added and output stay as they are.

    A group's figure is shared among its industries by wages. None gets more than its surplus, nor a loss
    beyond its wages. `estimated` is the part of each of the figures that was not published.
    """
    if has_proprietors(table):
        raise InputError("the tables already have proprietors' income. Remove this section.")
    unlisted = (income.group_of < 0) & table.output.any(axis=0)
    if lacking := [table.industries[index] for index in np.flatnonzero(unlisted)]:
        raise InputError(f"there is no line for {listing(lacking)}. Give each its lines.")
    primary = table.primary_inputs.copy()
    wages, surplus = (primary[:, COMPONENTS.index(name)].clip(min=0) for name in (LABOUR, CAPITAL))
    moved, kept = np.zeros(wages.shape), np.zeros(income.values.shape)
    for (region, group), amount in np.ndenumerate(income.values):
        cells = region, income.group_of == group
        room = surplus[cells] if amount > 0 else wages[cells]
        moved[cells] = np.sign(amount) * _shared(abs(amount), wages[cells], room)
        kept[region, group] = moved[cells].sum()
    primary[:, COMPONENTS.index(CAPITAL)] -= moved
    primary[:, COMPONENTS.index(PROPRIETORS)] = moved
    after = table.with_blocks(value_added=primary)
    return Built(after, _findings(after, income, kept, 0 * kept if estimated is None else estimated))


def _shared(amount: float, weights: Array, room: Array) -> Array:
    """By `weights`, and what one has no room for goes to the others that have a weight."""
    weights = weights if weights.any() else room
    full = np.zeros(len(room), dtype=bool)
    while True:
        rest = (amount - room[full].sum()) * ratio(weights * ~full, weights[~full].sum())
        if not (over := rest > room).any():
            return np.where(full, room, rest)
        full |= over


def _findings(table: Table, income: Series, kept: Array, estimated: Array) -> tuple[Finding, ...]:
    given = income.values
    by_group = income.summed(table.labour_income)

    def summed_up(amounts: Array, whole: str, each: str) -> list[Finding]:
        """A note of all the `amounts`, with a doubt of each industry for which they are large."""
        cells = sorted(map(tuple, np.argwhere(amounts > 1e-9 * np.abs(given))), key=lambda at: -amounts[at])
        if not cells:
            return []
        parts = largest(
            doubt(
                f"Proprietors' income in {income.groups[group]} of {table.regions[region]} "
                + each.format(*(figure(of[region, group]) for of in (given, kept, amounts))),
                "Its labour income and induced effects are that much in doubt.",
                region=table.regions[region],
                account=table.industries[industry],
                size=float(amounts[region, group]),
                measure="labour_income",
                share=share,
            )
            for region, group in cells
            for share in [min(float(ratio(amounts[region, group], by_group[region, group], 1.0)), 1.0)]
            if share > WORTH_A_DOUBT
            for industry in np.flatnonzero((income.group_of == group) & (table.output[region] != 0))
        )
        names = [f"{income.groups[group]} in {table.regions[region]}" for region, group in cells]
        cause = f"{whole.format(figure(amounts.sum()))} The largest are {listing(names, 3)}."
        return [Finding(cause, size=float(amounts.sum()), measure="labour_income", parts=parts)]

    excess = (given - kept).clip(min=0)
    found = [
        Finding(
            f"Of proprietors' income of {figure(given.sum())}, {figure(kept.sum())} was moved out of capital, "
            "and counts as labour income.",
            size=float(abs(kept.sum())),
            measure="labour_income",
        ),
        *summed_up(
            excess,
            "Proprietors' income was cut by {} where it exceeds the operating surplus.",
            "is given as {0}, but the operating surplus has room for only {1}.",
        ),
        *summed_up(
            (-kept).clip(min=0),
            "Proprietors' losses of {} were kept, and lower labour income.",
            "is a loss of {2}, which grows with output.",
        ),
        *summed_up(
            (kept - given).clip(min=0),
            "Proprietors' losses of {} beyond their industries' wages were left in capital.",
            "is given as {0}, and was limited to {1} so that labour income is not negative.",
        ),
        *summed_up(
            np.abs(estimated),
            "Proprietors' income of {} is not published, and was estimated from its totals.",
            "is {0}, of which {2} is an estimate of suppressed figures.",
        ),
    ]
    if excess.sum() > WORTH_A_WARNING * given.clip(min=0).sum():
        cause = (
            f"The operating surplus has no room for {excess.sum() / given.clip(min=0).sum():.0%} of "
            f"proprietors' income."
        )
        found.append(
            warning(cause, "Check the unit of its files, and which lines are tied to which sectors.")
        )
    return tuple(found)
