"""Dividing a national table among regions, so that they sum to it cell by cell.

Every region has the nation's recipes. Its output comes from its GDP by sector and from whatever else is known,
reconciled by reliability, with its total GDP as a constraint.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.balance.constraints import Constraints, group_sums, stack
from mrio.balance.solver import solve
from mrio.build.adjustments import KEYS
from mrio.build.built import Built, fit_of
from mrio.build.table_problem import miss_notes
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import Labels, figure, listing
from mrio.tables.roles import CATEGORIES, COMPONENTS, HOUSEHOLDS, LABOUR, LABOUR_INCOME
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

# The share of a line's GDP that is left to its other sectors, where a known output would take it all.
LEAST_SHARE = 0.1


@dataclass(frozen=True, eq=False)
class Series:
    """Regional figures for groups of sectors: `values` is by region and group, and -1 marks a sector in none."""

    name: str
    values: Array
    groups: Labels
    group_of: Array

    def shares(self) -> Array:
        """Each region's share, by sector."""
        positive = self.values.clip(min=0)
        return np.asarray(ratio(positive, positive.sum(axis=0))[:, self.group_of] * (self.group_of >= 0))

    def summed(self, by_sector: Array) -> Array:
        """Figures whose last axis is sectors, by group."""
        return np.asarray(by_sector @ (self.group_of[:, None] == np.arange(len(self.groups))))


@dataclass(frozen=True, eq=False)
class KnownOutput:
    """An industry's output by region, and NaN where it is not known.

    What the nation has beyond these figures goes to the other regions, or if `partial` to all of them: by the
    industry's jobs if they have a line of their own, else by GDP.
    """

    name: str
    industry: str
    values: Array
    reliability: float
    partial: bool


@dataclass(frozen=True, eq=False)
class RegionalData:
    regions: Labels
    gdp: Series
    reliability: float  # of GDP and compensation by sector
    compensation: Series | None = None
    jobs: Series | None = None
    consumption: Series | None = None  # by commodity
    outputs: Sequence[KnownOutput] = ()
    weights: Series | None = None  # what `gdp` was worked out from, if it is not published


def gdp_by_weights(table: Table, weights: Series) -> tuple[Series, Series, list[Finding]]:
    """GDP from jobs or earnings, and those weights. A group that has none, such as dwellings, goes by the others."""
    national, positive = weights.summed(table.value_added[0]), weights.values.clip(min=0)
    shares, is_empty = ratio(positive, positive.sum(axis=0)), ~positive.any(axis=0)
    if is_empty.all():
        raise InputError(f"{weights.name} has no figure above zero. Check its column of values.")
    size = shares @ np.abs(national)
    shares[:, is_empty] = (size / size.sum())[:, None]
    cause = (
        f"There is no regional GDP, so each sector is divided by its {weights.name}, as if every region made as much "
        f"from its {weights.name} as the nation does."
    )
    notes = [Finding(cause, "If GDP by region and sector is published, give it as regions.gdp.")]
    if empty := [weights.groups[at] for at in np.flatnonzero(is_empty & (national != 0))]:
        cause = f"No region has {weights.name} in {listing(empty)}, so the regions' sizes divide that."
        notes.append(Finding(cause, size=float(np.abs(national[is_empty]).sum()), measure="value_added"))
    return replace(weights, values=shares * national), replace(weights, values=shares), notes


def require_nation(table: Table) -> None:
    if not (table.REGIONALISABLE or isinstance(table, SymmetricTable)) or len(table.regions) != 1:
        raise InputError(
            "Only one nation's supply and use tables, or its symmetric table, can be divided among regions. "
            "To divide a region of several, use [[areas]]."
        )


def regionalise(table: Table, data: RegionalData) -> Built:
    """Each region's own trade is only with abroad until the regions are linked."""
    require_nation(table)
    table.require_size(len(data.regions), len(table.industries), len(table.commodities))
    for series in filter(None, (data.gdp, data.compensation, data.jobs)):
        unlisted = np.flatnonzero((series.group_of < 0) & (table.output[0] != 0))
        if lacking := [table.industries[index] for index in unlisted]:
            raise InputError(f"{series.name} has no line for {listing(lacking)}. Give each its lines.")
    is_nowhere = ~(data.weights or data.gdp).shares().any(axis=0) & (table.output[0] != 0)
    known = {each.industry for each in data.outputs}
    if nowhere := [code for code in np.array(table.industries)[is_nowhere].tolist() if code not in known]:
        raise InputError(
            f"{data.gdp.name} is above zero in no region for {listing(nowhere)}, which the nation makes. Give "
            "figures, or tie it to a wider line."
        )
    output, fit, scale = _output(table, data)
    shares = ratio(output, table.output[0])
    make, primary = table.make * shares[:, :, None], table.primary_inputs * shares[:, None]
    if data.compensation:
        labour = COMPONENTS.index(LABOUR)
        wages = _wages(table, data, data.compensation, primary[:, labour])
        primary[:, COMPONENTS.index("capital")] += primary[:, labour] - wages
        primary[:, labour] = wages
    made = ratio(make.sum(axis=1), table.make[0].sum(axis=0))
    size = output @ ratio(table.value_added[0], table.output[0])
    consumed = data.consumption.shares() if data.consumption else None
    final = (
        final_shares(table.use[0], made, size / size.sum(), consumed) * table.use[0, :, -len(CATEGORIES) :]
    )
    use = np.concatenate([table.purchases * shares[:, None], final], axis=2)
    indicators, satellites = table.indicators, table.satellites * shares[:, None]
    if data.jobs:
        earned = primary[:, np.isin(COMPONENTS, LABOUR_INCOME)].sum(axis=1)
        jobs = _within_groups(data.jobs, earned.clip(min=0) + 1e-9 * output)
        # The regions' jobs replace the nation's.
        others = [at for at, name in enumerate(indicators) if name != "jobs"]
        indicators = (*(indicators[at] for at in others), "jobs")
        satellites = np.concatenate([satellites[:, others], jobs[:, None]], axis=1)
    blocks = {**_unlinked(table, make, use), "value_added": primary, "satellites": satellites}
    cause = f"The regions' GDP was scaled by {scale - 1:+.1%}, to sum to the national tables' value added."
    note = Finding(cause, size=float(abs(scale - 1) * data.gdp.values.sum()), measure="value_added")
    divided = replace(table, regions=data.regions, indicators=indicators, blocks=blocks)
    return Built(divided, (*([] if data.weights else [note]), *miss_notes(fit)), fit)


def trade_with_abroad(make: Array, use: Array) -> Array:
    """The trade block of regions that sell all they make abroad, and buy all they use there."""
    trade = np.zeros((make.shape[2], len(make) + 1, len(make) + 1))
    trade[:, :-1, -1], trade[:, -1, :-1] = make.sum(axis=1).T, use.sum(axis=2).T
    return trade


def _unlinked(nation: Table, make: Array, use: Array) -> dict[str, Array]:
    if not isinstance(nation, SymmetricTable):
        return {"make": make, "use": use, "trade": trade_with_abroad(make, use)}
    flows = np.zeros((len(make) + 1, len(nation.commodities), len(make) + 1, len(nation.users)))
    flows[:-1, :, -1, -1], flows[-1, :, :-1, :-1] = make.sum(axis=1), use.transpose(1, 0, 2)
    return {"flows": flows}


def _within_groups(series: Series, weights: Array) -> Array:
    """Each region's figure for a group, spread over the group's sectors."""
    totals = series.summed(weights)
    return np.asarray(weights * ratio(series.values, totals)[:, series.group_of] * (series.group_of >= 0))


def _line_targets(series: Series, data: RegionalData, per_cell: Array, national: Array) -> Constraints:
    """Each region's share of each group's national total, as soft targets on cells by region and sector."""
    regions, groups = series.values.shape
    totals = np.bincount(series.group_of + 1, national, groups + 1)[1:]
    targets = ratio(series.values, series.values.sum(axis=0), np.nan) * totals
    number = np.where(series.group_of >= 0, np.arange(regions)[:, None] * groups + series.group_of, -1)
    labels = [f"{series.name}[{region}, {group}]" for region in data.regions for group in series.groups]
    return _weighted(group_sums(number.ravel(), targets.ravel(), labels, data.reliability), per_cell, regions)


def _weighted(constraints: Constraints, per_sector: Array, regions: int) -> Constraints:
    weights = sparse.diags_array(np.tile(per_sector, regions))
    return replace(constraints, matrix=sparse.csr_array(constraints.matrix @ weights))


def _national(table: Table, regions: int, totals: Array, what: str) -> Constraints:
    labels = [f"the nation's {what} of {code}" for code in table.industries]
    return group_sums(np.tile(np.arange(len(totals)), regions), totals, labels)


def _output(table: Table, data: RegionalData) -> tuple[Array, pd.DataFrame, float]:
    national, value_added, regions = table.output[0], table.value_added[0], len(data.regions)
    per_output, by_gdp = ratio(value_added, national), (data.weights or data.gdp).shares() * national
    prior, known = by_gdp.copy(), []
    is_known = np.zeros(len(national), dtype=bool)
    for each in data.outputs:
        at = table.position("industry", each.industry)
        has_own_jobs = data.jobs and (data.jobs.group_of == data.jobs.group_of[at]).sum() == 1
        guide = data.jobs.shares() if data.jobs and has_own_jobs else by_gdp
        given, rest = np.nan_to_num(each.values), guide[:, at] * (each.partial | np.isnan(each.values))
        if given.sum() > national[at] * 1.5:
            raise InputError(
                f"{each.name} sums to {figure(given.sum())}, but the nation's output of {each.industry} is "
                f"{figure(national[at])}. Check the unit."
            )
        prior[:, at] = given + max(national[at] - given.sum(), 0) * ratio(rest, rest.sum())
        is_known[at] = True
        cells = np.full(prior.shape, -1)
        cells[:, at] = np.arange(regions)
        labels = [f"output[{region}, {each.industry}] ({each.name})" for region in data.regions]
        targets = np.where(np.isnan(each.values), np.nan, prior[:, at])
        known.append(group_sums(cells.ravel(), targets, labels, each.reliability))
    # The other sectors of a line start from what the known outputs leave of its GDP.
    for group in np.unique(data.gdp.group_of[is_known]):
        inside, others = data.gdp.group_of == group, (data.gdp.group_of == group) & ~is_known
        whole = by_gdp[:, inside] @ per_output[inside]
        taken = prior[:, inside & is_known] @ per_output[inside & is_known]
        left = np.maximum(whole - taken, LEAST_SHARE * whole)
        prior[:, others] = ratio(left, left.sum())[:, None] * national[others]
        # Where the sources conflict, the line's GDP would otherwise squeeze them out altogether.
        squeezed = np.outer(left == LEAST_SHARE * whole, others)
        labels = [
            f"output[{data.regions[row]}, {table.industries[column]}] (its least)"
            for row, column in np.argwhere(squeezed)
        ]
        cells = np.where(squeezed.ravel(), np.cumsum(squeezed) - 1, -1)
        reliability = max(each.reliability for each in data.outputs)
        known.append(group_sums(cells, prior[squeezed], labels, reliability))
    totals = data.gdp.values.sum(axis=1)
    scale = value_added.sum() / totals.sum()
    if not 0.8 < scale < 1.25:
        raise InputError(
            f"The regions' GDP sums to {figure(totals.sum())}, but the nation's value added is "
            f"{figure(value_added.sum())}. Are they in the same unit and year, and are all regions there?"
        )
    labels = [f"the GDP of {region}" for region in data.regions]
    region_of = np.repeat(np.arange(regions), len(national))
    each_region = _weighted(group_sums(region_of, totals * scale, labels), per_output, regions)
    soft = stack([*known, _line_targets(data.gdp, data, per_output, value_added)])
    solution = solve(prior.ravel(), stack([soft, each_region, _national(table, regions, national, "output")]))
    return solution.values.reshape(prior.shape), fit_of(solution, len(soft.labels)), float(scale)


def _wages(table: Table, data: RegionalData, series: Series, prior: Array) -> Array:
    national = prior.sum(axis=0)
    lines = _line_targets(series, data, np.ones(len(national)), national)
    constraints = stack([lines, _national(table, len(prior), national, "wages")])
    return solve(prior.ravel(), constraints).values.reshape(prior.shape)


def final_shares(use: Array, made: Array, size: Array, consumption: Array | None) -> Array:
    """Each region's share of the final demand in `use`, by commodity and category.

    Households go by their `consumption`, and others by GDP. What is built or stocked is so where it is made.
    """
    final, everything = use[:, -len(CATEGORIES) :], np.abs(use).sum(axis=1)
    by_size = np.broadcast_to(size[:, None], made.shape)
    shares = []
    for category, cells in zip(CATEGORIES, final.T, strict=True):
        own, follows = made, (np.abs(cells) > everything / 2) | (category == "inventories")
        if category == HOUSEHOLDS:
            own, follows = by_size if consumption is None else consumption, np.True_
        shares.append(np.where(follows & own.any(axis=0), own, by_size))
    return np.stack(shares, axis=2)


def given_and_kept(table: Table, data: RegionalData) -> "tuple[pd.Series[float], pd.Series[float]] | None":
    """The regional GDP, jobs and outputs that were given, and what `table` has for them. An account may be a + b."""
    lines = [] if data.weights else [("value_added", data.gdp, table.value_added)]
    lines += [("jobs", data.jobs, table.satellites[:, -1])] if data.jobs else []
    given, kept = {}, {}
    for measure, series, values in lines:
        sums = series.summed(values)
        for region, group in np.ndindex(sums.shape):
            key = data.regions[region], series.groups[group], measure
            given[key], kept[key] = series.values[region, group], sums[region, group]
    for each in data.outputs:
        output = table.output[:, table.position("industry", each.industry)]
        # A partial figure, such as landings, is a floor: the region may well have more.
        for region in np.flatnonzero(
            output < each.values if each.partial else ~np.isnan(each.values)
        ).tolist():
            key = data.regions[region], each.industry, "output"
            given[key], kept[key] = each.values[region], output[region]
    if not given:
        return None
    return pd.Series(given).rename_axis(KEYS), pd.Series(kept).rename_axis(KEYS)
