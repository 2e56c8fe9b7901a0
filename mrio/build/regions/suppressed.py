"""Estimating the suppressed cells of regional accounts from the totals that were published."""

from functools import cache

import numpy as np

from mrio.arrays import Array, ratio
from mrio.balance.constraints import listed_sums
from mrio.balance.solver import solve
from mrio.errors import Problems
from mrio.labels import Labels, figure

RELIABILITY = 0.999  # totals are rounded, and regions need not sum to the nation exactly


def nested_lines(values: Array) -> dict[int, list[int]]:
    """Each line that is the sum of lines after it, in every region that publishes them all.

    `values` is by region and line, with the nation among the regions and NaN where suppressed.
    """
    lines = values.shape[1]

    @cache
    def parts(line: int) -> tuple[int, tuple[int, ...]]:
        """The line after this one's parts, and those parts."""
        after, members = line + 1, list[int]()
        while after < lines and np.nansum(np.abs(values[:, line])):
            members.append(after)
            after = parts(after)[0]
            gap = values[:, line] - values[:, members].sum(axis=1)
            known = ~np.isnan(gap)
            if known.any() and np.abs(gap[known]).sum() <= 2e-4 * np.abs(values[known][:, members]).sum():
                return after, tuple(members)
        return line + 1, ()

    return {line: list(members) for line in reversed(range(lines)) if (members := parts(line)[1])}


def _likely_shares(values: Array, national: Array, guide: Array | None) -> Array:
    size = ratio(np.nansum(np.abs(values), axis=1), ~np.isnan(values) @ np.abs(national))
    shares = np.broadcast_to(size[:, None], values.shape)
    return shares if guide is None else np.where(guide > 0, ratio(guide, np.abs(guide).sum(axis=0)), shares)


def share_remainders(values: Array, national: Array, lines: Labels, guide: Array | None = None) -> Array:
    """For lines that are not nested: the NaNs share what the other regions leave of the nation's figure."""
    hidden, published = np.isnan(values), np.nansum(values, axis=0)
    Problems(
        f"the regions have {figure(published[at])} in {lines[at]}, and the nation {figure(national[at])}, which "
        "leaves nothing for those withheld. Check both."
        for at in np.flatnonzero(hidden.any(axis=0) & (national > 0) & (published > national * (1 + 1e-9)))
    ).raise_any()
    weights = _likely_shares(values, national, guide) * hidden
    weights = np.where(weights.any(axis=0), weights, hidden)
    return np.where(hidden, ratio(weights, weights.sum(axis=0)) * (national - published), values)


def estimate_suppressed(
    values: Array, national: Array, guide: Array | None = None, families: dict[int, list[int]] | None = None
) -> Array:
    """Fill the NaNs so that lines sum to their totals in each region, and regions to the nation.

    Estimates start from each region's share of `guide`, such as GDP for wages, and else from the region's size.
    `families` are the nested lines, if `values` themselves would not show them.
    """
    hidden = np.isnan(values)
    if not hidden.any():
        return values
    families = nested_lines(np.vstack([national, values])) if families is None else families
    prior = np.where(hidden, _likely_shares(values, national, guide) * national, values)
    number = np.cumsum(hidden).reshape(hidden.shape) - 1
    known = np.nan_to_num(values)
    members, totals = [], []
    for line in np.flatnonzero(hidden.any(axis=0)).tolist():
        members.append(number[hidden[:, line], line])
        totals.append(national[line] - known[:, line].sum())

    def leaves(region: int, line: int) -> list[int]:
        """The lines that make up this one, down through the totals that are suppressed too."""
        if not hidden[region, line] or line not in families:
            return [line]
        return [leaf for part in families[line] for leaf in leaves(region, part)]

    for region in np.flatnonzero(hidden.any(axis=1)).tolist():
        for line, parts in families.items():
            inside = np.array([leaf for part in parts for leaf in leaves(region, part)])
            if not hidden[region, line] and hidden[region, inside].any():
                members.append(number[region, inside[hidden[region, inside]]])
                totals.append(known[region, line] - known[region, inside].sum())
    reliability = np.full(len(totals), RELIABILITY)
    constraints = listed_sums(members, int(hidden.sum()), totals, [""] * len(totals), reliability)
    prior[hidden] = solve(prior[hidden], constraints).values
    for line, parts in families.items():  # the innermost come first
        prior[:, line] = np.where(hidden[:, line], prior[:, parts].sum(axis=1), prior[:, line])
    return prior
