"""Splitting an industry and its commodity into parts.

Starts from proportional shares, overwrites them with what is known, and balances, with the parts of
each cell summing to the parent's cell. Merging the parts therefore returns the original table.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from mrio.arguments import expect
from mrio.arrays import Array, ratio
from mrio.balance.constraints import group_sums
from mrio.build.built import Built
from mrio.build.regroup import Regrouping
from mrio.build.sectors.split_weights import Parts, proportional, read_weights
from mrio.build.table_problem import TableProblem
from mrio.build.targets import Groups, Selector, Target, placed, read_targets
from mrio.errors import InputError, Problems, attempt_all, located
from mrio.findings import Finding, doubt, warning
from mrio.labels import figure
from mrio.records import (
    all_positions,
    checked_reliability,
    place,
    prepared,
    refuse_repeats,
    refuse_where,
    source,
)
from mrio.tables.roles import COMPONENTS, LABOUR, PROPRIETORS
from mrio.tables.table import Table

LEAST_START = 1e-3  # of a cell's proportional value: a start at zero could never move
SQUEEZED = 0.2


def split(
    table: Table,
    industry: str,
    parts: Sequence[str],
    weights: pd.DataFrame,
    *,
    commodity: str | None = None,
    commodities: Sequence[str] | None = None,
    costs: pd.DataFrame | None = None,
    known: pd.DataFrame | None = None,
    groups: Groups | None = None,
) -> Built:
    """Split `industry`, and the commodity of the same code unless another is named.

    `weights` has the columns region, part, and share or output. `costs` has region, part, input, share
    and reliability. `known` has targets, each a value or a share of the parent's figure.
    """
    expect("parts", parts, Sequence[str])
    expect("commodities", commodities or (), Sequence[str])
    codes = Parts(industry, commodity or industry, tuple(parts), tuple(commodities or parts))
    codes.check(table)
    start, regrouping = proportional(table, codes, read_weights(weights, table, codes))
    families = {codes.industry: codes.industries, codes.commodity: codes.commodities}
    selector = Selector(start, {**(groups or {}), **families})
    cost_targets, known_targets = attempt_all(
        [partial(_cost_targets, costs, selector, codes), partial(_known_targets, known, selector, regrouping)]
    )
    targets = cost_targets + known_targets
    alike = _like_their_parent(start, codes, targets) + _paid_twice(start, codes, targets)
    if not targets:
        return Built(start, alike)
    built = _rebalance(table, start, codes, regrouping, targets, _output_targets(selector, codes))
    fit = built.fit.head(len(targets)).assign(prior=[target.total(start) for target in targets])
    return Built(
        built.table, (*built.findings, *_squeezed(start, built.table, codes.industries[-1]), *alike), fit
    )


def _like_their_parent(table: Table, codes: Parts, targets: list[Target]) -> tuple[Finding, ...]:
    """The parts of whose costs nothing is known. The last has at least what the others' costs leave."""
    costed = {
        table.axes[name][at]
        for target in targets
        if target.view in ("use", "flows", "value_added", "payments")
        for name, indices in target.chosen.items()
        if name in ("user", "industry", "payer") and len(indices) == 1
        for at in indices
    } & set(codes.industries)
    return tuple(
        doubt(
            f"{part} was split off without costs of its own, so it has the multipliers of all of {codes.industry}.",
            "Its true ones may be far from those. Give the split its costs.",
            account=part,
        )
        for part in (codes.industries[:-1] if costed else codes.industries)
        if part not in costed
    )


def _paid_twice(table: Table, codes: Parts, targets: list[Target]) -> tuple[Finding, ...]:
    """A survey's pay for crews includes the self-employed, of whom a part also inherits its parent's share."""
    named = {
        (table.industries[industry], COMPONENTS[component])
        for target in targets
        if target.view == "value_added"
        for industry, component in product(target.chosen["industry"], target.chosen["component"])
    }
    inherited = table.primary_inputs[:, COMPONENTS.index(PROPRIETORS)].sum(axis=0)
    return tuple(
        warning(
            f"The costs of {part} give its {LABOUR}, and on top of that it takes about {figure(amount)} of "
            f"{PROPRIETORS}' income from {codes.industry}.",
            f'If the figure is all its crews\' pay, name the input "{LABOUR}+{PROPRIETORS}". Otherwise give both.',
            account=part,
            size=abs(amount),
        )
        for part in codes.industries
        if (amount := float(inherited[table.position("industry", part)]))
        and (part, LABOUR) in named
        and (part, PROPRIETORS) not in named
    )


def _squeezed(start: Table, table: Table, part: str) -> list[Finding]:
    """The last part takes what the others leave, which may be too little to believe."""
    before, after = (
        each.labour_income[:, table.position("industry", part)].tolist() for each in (start, table)
    )
    return [
        doubt(
            f"The split leaves {part} in {region} with {figure(left)} of labour income, where its share of "
            f"output would give it {figure(share)}.",
            "Check the other parts' costs before you rely on its income or induced effects.",
            region=region,
            account=part,
            size=share - left,
            measure="labour_income",
        )
        for region, share, left in zip(table.regions, before, after, strict=True)
        if 0 <= left < SQUEEZED * share
    ]


def _output_targets(selector: Selector, codes: Parts) -> list[Target]:
    """The weights hold exactly. The last part's output follows from the others'."""
    return [
        replace(placed(target, "from the weights"), value=target.total(selector.table))
        for part in codes.industries[:-1]
        for target in selector.targets("output", {"region": "*", "industry": part}, 0.0, 1.0)
    ]


def _cost_targets(frame: pd.DataFrame | None, selector: Selector, codes: Parts) -> list[Target]:
    """A region's own line for an input replaces the one with a blank region."""
    if frame is None:
        return []
    table, keys = selector.table, ["region", "part", "input"]
    frame = prepared(frame, "costs", keys, ["share", "reliability"], optional=["region", "reliability"])
    parts = codes.industries, "a part of this split"
    all_positions(frame, blank="region", region=(table.regions, "a region"), part=parts)
    refuse_repeats(frame, keys)
    refuse_where(frame, frame["share"].abs() > 1, "the share is {share:g}. Give a fraction.")
    frame["reliability"] = checked_reliability(frame)
    own = set(frame[keys].itertuples(index=False, name=None))
    problems, targets = Problems(), []
    totals: dict[tuple[str, str], float] = {}
    rows: list[dict[Any, Any]] = frame.to_dict("records")
    for line, row in zip(frame.index, rows, strict=True):
        part, item = row["part"], row["input"]
        others = [region for region in table.regions if (region, part, item) not in own]
        for region in [row["region"]] if row["region"] else others:
            name, chosen = "use", {"region": region, "commodity": item, "user": part}
            if item.split("+")[0].strip() in COMPONENTS:
                name, chosen = "value_added", {"region": region, "component": item, "industry": part}
            output = table.output[table.position("region", region), table.position("industry", part)]
            totals[region, part] = totals.get((region, part), 0.0) + row["share"]
            with problems.gather(), located(place(frame, line)):
                [target] = selector.targets(name, chosen, row["share"] * output, row["reliability"])
                if output:
                    targets.append(placed(target, place(frame, line)))
    for (region, part), total in totals.items():
        if total > 1.005:  # published shares are rounded
            problems.add(
                f"{source(frame)}: the cost shares of {part} in {region} sum to {figure(total)}, above 1. "
                f"If it makes a loss, add a line for capital with a negative share."
            )
    problems.raise_any()
    return targets


def _known_targets(frame: pd.DataFrame | None, selector: Selector, regrouping: Regrouping) -> list[Target]:
    if frame is None:
        return []
    table, targets = selector.table, []
    for target, is_share in read_targets(frame, selector, relative="share"):
        # The same cells, with every part's siblings added.
        parents = map(regrouping.parent.get, table.DIMENSIONS[target.block])
        family = tuple(
            np.flatnonzero(np.isin(parent, parent[indices])) if parent is not None else indices
            for indices, parent in zip(target.indices, parents, strict=True)
        )
        if all(len(wide) == len(narrow) for wide, narrow in zip(family, target.indices, strict=True)):
            raise InputError(
                f"{target.label} names no single part, and a split moves nothing else. Name one."
            )
        if is_share and not 0 <= target.value <= 1:
            raise InputError(f"{target.label}: the share is {target.value:g}. Give a fraction from 0 to 1.")
        whole = replace(target, indices=family).total(table) if is_share else 1.0
        targets.append(replace(target, value=target.value * whole))
    return targets


def _rebalance(
    parent: Table,
    start: Table,
    codes: Parts,
    regrouping: Regrouping,
    known: list[Target],
    outputs: list[Target],
) -> Built:
    names = [name for name in start.blocks if name != "income" and start.blocks[name].size]
    blocks = {name: _overwritten(parent, start, name, regrouping, known) for name in names}
    for target in known:
        _allow_a_loss(blocks[target.block], target, start, codes)
    problem = TableProblem(start.with_blocks(**blocks), names)
    problem.keep_balanced(only=start.accounts_of(codes.industries[:-1], codes.commodities[:-1]))
    families, totals, labels = {}, [], list[str]()
    for name in names:
        dimensions, whole = start.DIMENSIONS[name], parent.blocks[name]
        shared = regrouping.merged((blocks[name] != 0).astype(float), dimensions) > 1
        number = np.full(whole.shape, -1)
        number[shared] = len(labels) + np.arange(shared.sum())
        families[name] = regrouping.repeated(number, dimensions)
        totals.append(whole[shared])
        labels += [f"the parent's cell {parent.cell_name(name, cell)}" for cell in np.argwhere(shared)]
    problem.add(group_sums(problem.gather(families, -1), np.concatenate(totals), labels))
    return problem.solve([*known, *outputs], fixed={name: family < 0 for name, family in families.items()})


def _allow_a_loss(values: Array, target: Target, start: Table, codes: Parts) -> None:
    """Balancing keeps signs, so a profit or a net tax on the other side of zero from its parent's must start there."""
    if (
        target.view != "value_added"
        or any(len(each) != 1 for each in (*target.indices, *target.chosen.values()))
        or not target.may_change_sign(start)
    ):
        return
    region, _, industry = (int(each[0]) for each in target.chosen.values())
    others = [at for code in codes.industries if (at := start.position("industry", code)) != industry]
    cells = [
        np.ix_(*start.cells_of(target.view, {**target.chosen, "industry": np.array([at])})) for at in others
    ]
    whole = target.total(start) + sum(start.blocks[target.block][each].sum() for each in cells)
    leaves_a_loss = abs(target.value) > abs(whole) and target.reliability == 1
    if (target.value * whole < 0 or leaves_a_loss) and (sizes := start.output[region, others]).any():
        for each, size in zip(cells, sizes, strict=True):
            values[each] = (whole - target.value) * size / sizes.sum()
        values[target.cells] = target.value


def _overwritten(
    parent: Table, start: Table, name: str, regrouping: Regrouping, known: list[Target]
) -> Array:
    """One block with the known figures put in, as far as they fit, and the siblings given the rest."""
    dimensions, values = start.DIMENSIONS[name], start.blocks[name].copy()
    whole = regrouping.repeated(parent.blocks[name], dimensions)
    movable = (values != 0) & (values != whole)
    touched = np.zeros(values.shape, dtype=bool)

    def breadth(target: Target) -> int:
        return -int(np.prod([len(each) for each in target.indices]))

    # Narrow figures come last, so that they overwrite broad ones. Equally broad ones meet half way, in any order.
    for _, targets in groupby(sorted((each for each in known if each.block == name), key=breadth), breadth):
        logs, counts = np.zeros((2, *values.shape))
        for target in targets:
            cells, free = values[target.cells], movable[target.cells]
            factor = max(float(ratio(target.value - cells[~free].sum(), cells[free].sum(), 1.0)), LEAST_START)
            logs[target.cells] += np.log(factor) * free
            counts[target.cells] += free
        at = counts > 0
        values[at] = np.minimum(values[at] * np.exp(logs[at] / counts[at]) / whole[at], 1.0) * whole[at]
        touched |= at
    left = parent.blocks[name] - regrouping.merged(values * touched, dimensions)
    scale = ratio(left, regrouping.merged(values * ~touched, dimensions), 1.0).clip(min=LEAST_START)
    return np.where(movable & ~touched, values * regrouping.repeated(scale, dimensions), values)
