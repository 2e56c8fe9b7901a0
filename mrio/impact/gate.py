"""The one gate that every method's result passes: nothing below zero, and nobody buying more than exists.

It reads the changes in the tables' own industries. Fleets, stages and new industries have accounts of their own.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.impact.bounds import Bound
from mrio.impact.impact import Change, Impact, regional_totals, warning_on
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.model.system import NOTHING
from mrio.tables.roles import HOUSEHOLD_INCOME, HOUSEHOLDS

# Shares of the scenario's changes in output, summed whatever their signs.
LEAST_SHORTAGE, LEAST_DOUBT = 0.005, 0.02  # that are warnings. Assumed
NOISE = 1e-8


def gated(
    impact: Impact,
    *,
    fixed: Array = NOTHING,
    demand: Array | None = None,
    bought: Array | None = None,
    pools: Sequence[Array] = (),
    sign: float = 1.0,
    asked: Array | None = None,
) -> Impact:
    """`impact` with what is impossible in it refused or warned of, and with its findings ranked.

    `fixed` are the exogenous industries, and each of `pools` marks some that stand in for one another within a
    region. `demand` is the injection of final demand. `bought` is what businesses beside the tables take from each
    industry, less what they add to it. `sign` is -1 if the results are a loss with its sign reversed.
    `asked` is what the results' change in output asks of each industry, where that has been worked out already.
    """
    model, size = impact.model, gross_output(impact.changes)
    bounds = [] if impact.price_changes is None else [_prices(model, impact.price_changes)]
    if impact.changes:
        output = sign * output_change(model, impact.changes)
        income = sign * regional_totals(impact.changes, HOUSEHOLD_INCOME) if model.closed else None
        taken = np.zeros(len(output))
        if fixed.size:
            taken += model.structure.asked_for(output) if asked is None else sign * asked
            taken += 0.0 if bought is None else bought
            taken += 0.0 if demand is None else model.first_round(demand).clip(min=0)
        bounds += quantity_bounds(model, output, income, demand, taken, fixed, pools, size)
    findings = [*impact.findings, *filter(None, map(_breach, bounds))]
    scale = impact.largest_scale
    if scale is not None:
        # A result that is already past a bound has its warning, and may go no further.
        scale = min(scale, max(1.0, min(bound.largest_scale() for bound in bounds)))
    ranked = by_size(findings, LEAST_DOUBT * size)
    return replace(impact, findings=ranked, largest_scale=scale, bounds=tuple(bounds))


def quantity_bounds(
    model: Model,
    output: Array,
    income: Array | None,
    demand: Array | None,
    taken: Array,
    fixed: Array,
    pools: Sequence[Array] = (),
    size: float = 0.0,
) -> list[Bound]:
    """Their changes are linear in those of `output`, `income`, final `demand` and what is `taken` from each industry.

    That of the `fixed` industries' supplies comes last. `size` is the scenario's gross change in output.
    """
    noise, least = NOISE * size, LEAST_SHORTAGE * size
    bounds = [_output(model, output, noise)]
    if income is not None:
        bounds.append(_income(model, income, noise))
    if demand is not None:
        bounds.append(_final_demand(model, demand, max(noise, NOISE * np.abs(demand).max()), least))
    if fixed.size:
        bounds.append(_supplies(model, output, taken, fixed, pools, noise, least))
    return bounds


def gross_output(changes: Sequence[Change]) -> float:
    return float(sum(np.abs(change.measures["output"]).sum() for change in changes))


def output_change(model: Model, changes: Sequence[Change]) -> Array:
    """The whole change in each of the tables' industries."""
    own = (change.measures["output"].ravel() for change in changes if change.accounts is None)
    return sum(own, np.zeros(len(model.output)))


def by_size(findings: Iterable[Finding], least: float = 0.0) -> tuple[Finding, ...]:
    """Warnings, then notes, the largest first. A doubt above `least` is a warning, and any other a note."""

    def settled(each: Finding) -> Finding:
        if each.severity != "doubt":
            return each
        return replace(each, severity="warning" if each.size is None or each.size > least else "note")

    def rank(each: Finding) -> tuple[bool, float]:
        """A warning without a size is about the whole result."""
        is_note = each.severity != "warning"
        return is_note, -abs(each.size) if each.size is not None else 0.0 if is_note else -np.inf

    return tuple(sorted(map(settled, findings), key=rank))


def _breach(bound: Bound) -> Finding | None:
    short = bound.shortfall(bound.change)
    if not short.any():
        return None
    found, others, size = bound.worst(short, bound.change), np.count_nonzero(short) - 1, float(short.sum())
    if bound.refuses:
        raise InputError(str(found))
    more = f" The same holds for {others:,} more, and {figure(size)} is lacking in all." if others else ""
    severity = found.severity if size > bound.least else "note"
    return replace(found, cause=found.cause + more, size=size, severity=severity)


def _prices(model: Model, changes: Array) -> Bound:
    def describe(cell: int, base: float, fall: float) -> Finding:
        cause = f"the price of {model.industry_name(cell)} would fall by {fall:.0%}, to below zero."
        return warning(cause, "Make the changes in prices and costs smaller.")

    return Bound(np.ones(changes.size), changes.ravel(), describe, 1e-9, refuses=True)


def _output(model: Model, change: Array, noise: float) -> Bound:
    """Jobs and the other satellites move in proportion to output, so this holds them too."""

    def describe(cell: int, base: float, fall: float) -> Finding:
        cause = (
            f"{model.industry_name(cell)} would lose {figure(fall)} of an output of only {figure(base)}, so its "
            "output and any jobs would fall below zero."
        )
        return warning_on(model, cell, cause, "Make the shock smaller, and check its unit.", fall - base)

    return Bound(model.output.clip(min=0), change, describe, noise)


def _income(model: Model, change: Array, noise: float) -> Bound:
    regions = model.table.regions
    income = model.structure.income_in(model.accounts.vector(households=model.structure.base_income))

    def describe(cell: int, base: float, fall: float) -> Finding:
        cause = (
            f"Households in {regions[cell]} would lose {figure(fall)} of an income of only {figure(base)}."
        )
        remedy = "Check their income, and the size of the shock."
        return warning(cause, remedy, region=regions[cell], account=HOUSEHOLDS, measure=HOUSEHOLD_INCOME)

    return Bound(income, change, describe, max(noise, NOISE * np.abs(change).max()))


def _final_demand(model: Model, demand: Array, noise: float, least: float) -> Bound:
    """What each region's final users buy, and then what all final users buy of each region's product."""
    table, structure = model.table, model.structure
    base = np.stack([model.final_use.ravel(), model.from_suppliers(model.final_purchases)])
    change = np.stack([structure.bought(demand).ravel(), model.from_suppliers(demand)])

    def describe(cell: int, base: float, fall: float) -> Finding:
        is_sold, region, commodity = np.unravel_index(cell, (2, *structure.supplied.shape))
        cause = (
            f"Final demand for {table.commodities[commodity]} {'from' if is_sold else 'in'} "
            f"{table.regions[region]} would fall by {figure(fall)}, and is only {figure(base)}."
        )
        remedy = (
            'The rest is bought by industries. Make the cut smaller, or cut output with the method "supply".'
        )
        return warning(cause, remedy, region=table.regions[region], account=table.commodities[commodity])

    return Bound(base.ravel(), change.ravel(), describe, noise, least)


def _supplies(
    model: Model,
    output: Array,
    asked: Array,
    fixed: Array,
    pools: Sequence[Array],
    noise: float,
    least: float,
) -> Bound:
    """An exogenous industry serves other buyers out of what went to final demand, until none of that is left."""
    group, region = np.arange(len(fixed)), fixed // len(model.table.industries)
    for pool in pools:
        members = pool[fixed]
        for each in np.unique(region[members]):
            joined = np.isin(group, group[members & (region == each)])
            group[joined] = group[joined].min()
    spare, freed = model.sold_to_final_users[fixed].clip(min=0), (output - asked)[fixed]

    def describe(cell: int, base: float, fall: float) -> Finding:
        accounts = fixed[group == cell]
        short = accounts[(spare + freed)[group == cell].argmin()]
        names = listing([model.industry_name(at) for at in accounts], 3)
        if output[accounts].sum() < 0:
            cause = f"Losing this much of {names} takes {figure(fall)} from final demand, which is only {figure(base)}."
            remedy = (
                "Other industries are still buying output that does not exist: add those that cannot do without it "
                "as forward stages, unless they would import it."
            )
        else:
            cause = (
                f"The output of {names} is fixed, yet buyers ask for {figure(fall)} more, and only {figure(base)} "
                "can be taken from final demand."
            )
            remedy = (
                "They are buying output that does not exist: let it grow, unless they would import the rest."
            )
        return warning_on(model, int(short), cause, remedy, fall - base)

    return Bound(np.bincount(group, spare), np.bincount(group, freed), describe, noise, least)
