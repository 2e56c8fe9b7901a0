"""Forward linkages: how much less the buyers of a scarce input produce (after Seung 2014).

A shocked industry's commodities fall in proportion. A processor's output then changes by the change in
the supply of its named inputs, weighted by its purchases, less the share that it can substitute.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, doubt, warning
from mrio.impact.gate import LEAST_DOUBT
from mrio.impact.impact import industry_frame, warning_on
from mrio.impact.shocks import assign_once, for_each, producers
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.tables.sam import SamTable

# Assumed. NOAA's mark-ups run up to 2.8, for restaurants, and West Coast processors' to 3.3.
LARGEST_MARKUP = 4.0


@dataclass(frozen=True, kw_only=True)
class ForwardStage(CheckedFields):
    """An industry whose output is limited by `inputs`. It replaces the share `substitution` of a shortfall."""

    industry: str
    inputs: Sequence[str]
    substitution: float = 0.0


def forward_changes(model: Model, shock: Array, stages: Sequence[ForwardStage]) -> Array:
    """The processors' changes in output, and NaN for other industries. Each stage sees those upstream of it."""
    exogenous, is_sam = shock.copy(), isinstance(model.table, SamTable)

    def check(stage: ForwardStage) -> None:
        if not 0 <= stage.substitution <= 1:
            raise InputError(f"the substitution is {stage.substitution:g}. Give a fraction from 0 to 1.")
        accounts = producers(model, None, stage.industry)
        if not _cost_share(model, _inputs(model, stage))[accounts].any():
            raise InputError(
                f"{stage.industry} buys no {listing(stage.inputs)} in any region. Check its inputs."
            )
        # On a SAM, a processor that is itself shocked keeps its shock.
        assign_once(model, exogenous, accounts[np.isnan(shock[accounts])] if is_sam else accounts, 0.0)

    for_each("forward", stages, check)
    for stage in _downstream(model, stages):
        accounts, follows = (
            producers(model, None, stage.industry),
            _stage_change(model, stage, np.nan_to_num(exogenous)),
        )
        exogenous[accounts] = np.where(np.isnan(shock[accounts]), follows, shock[accounts])
    return np.where(np.isnan(shock), exogenous, np.nan)


def forward_terms(
    model: Model, shock: Array, is_shocked: Array, stages: Sequence[ForwardStage]
) -> list[tuple[tuple[int, ...], Array]]:
    """A shock, and its part of `forward_changes` by the stages that it passes through, with nothing substituted."""
    terms: list[tuple[tuple[int, ...], Array]] = [((), shock)]
    for stage in _downstream(model, stages):
        for passed, change in list(terms):
            follows = np.zeros(len(shock))
            follows[producers(model, None, stage.industry)] = _stage_change(
                model, replace(stage, substitution=0.0), change
            )
            follows[is_shocked] = 0.0
            if follows.any():
                terms.append(((*passed, stages.index(stage)), follows))
    return terms


def _stage_change(model: Model, stage: ForwardStage, changes: Array) -> Array:
    """The change in a stage's output wherever it has any, for changes in other industries'."""
    accounts, inputs = producers(model, None, stage.industry), _inputs(model, stage)
    fraction = ratio(
        model.structure.supply_change(ratio(changes, model.output), inputs), _cost_share(model, inputs)
    )
    return np.asarray((1 - stage.substitution) * (fraction * model.output)[accounts])


def _only(model: Model, stage: ForwardStage, values: Array) -> Array:
    kept, accounts = np.zeros(len(values)), producers(model, None, stage.industry)
    kept[accounts] = values[accounts]
    return kept


def _downstream(model: Model, stages: Sequence[ForwardStage]) -> list[ForwardStage]:
    """The stages in the order that goods flow: next is always the one that depends least on those that are left."""
    if len(stages) < 2:
        return list(stages)
    outputs = [_only(model, stage, model.output) for stage in stages]
    depends = np.zeros((len(stages), len(stages)))
    for buyer, seller in permutations(range(len(stages)), 2):
        lost = _stage_change(model, replace(stages[buyer], substitution=0.0), outputs[seller])
        depends[buyer, seller] = np.abs(lost).sum() / outputs[buyer].sum()
    left, ordered = list(range(len(stages))), []
    while left:
        ordered.append(stages[left.pop(int(depends[np.ix_(left, left)].sum(axis=1).argmin()))])
    return ordered


def _inputs(model: Model, stage: ForwardStage) -> Array:
    if not stage.inputs:
        raise InputError("inputs is empty. Name the commodities that limit this industry.")
    named = np.zeros(len(model.table.commodities), dtype=bool)
    named[[model.table.position("commodity", code) for code in stage.inputs]] = True
    return named


def suppliers_of(model: Model, stage: ForwardStage) -> Array:
    """A mask of the industries whose main product is among a stage's inputs."""
    return np.asarray(_inputs(model, stage)[model.table.main_product])


def _cost_share(model: Model, inputs: Array) -> Array:
    """From the structure's table, which has a draw's own costs. Purchases that cancel are none."""
    bought = model.structure.table.purchases[:, inputs]
    net = bought.sum(axis=1)
    return ratio((net * (np.abs(net) > 1e-9 * np.abs(bought).sum(axis=1))).ravel(), model.output)


def stage_findings(
    model: Model, stages: Sequence[ForwardStage], levels: Array, fixed: Array
) -> list[Finding]:
    """What the rule for stages leaves out. `levels` is the whole change in every account."""
    if not stages:
        return []
    found, industries = [], model.accounts.industries
    output, asked = levels[industries], model.system.times(levels)[industries]
    given = np.where(np.isin(np.arange(len(output)), fixed), output, 0.0)
    for stage in stages:
        accounts, name = producers(model, None, stage.industry), stage.industry
        gap = _only(model, stage, np.where((asked - output) * asked > 0, asked - output, 0.0))
        # Multipliers are a few at most, so a smaller gap is not worth a solve.
        if np.abs(gap).sum() > LEAST_DOUBT / 5 * np.abs(output).sum():
            others = np.setdiff1d(fixed, np.flatnonzero(gap))
            hidden = float(
                model.system.solve(model.accounts.vector(industries=gap), others)[industries].sum()
            )
            cause = (
                f"{name} is a forward stage, so its output is fixed, although its customers change their purchases by "
                f"more. That hides a {'loss' if hidden < 0 else 'gain'} of {figure(abs(hidden))} in output."
            )
            remedy = f"Leave it out of forward, unless {listing(stage.inputs)} is what limits it."
            found.append(doubt(cause, remedy, account=name, size=abs(hidden)))
        if given.any() and stage.substitution < 1 and not output[accounts].any():
            cause = f"{name} is a forward stage, but nothing that changes supplies it with {listing(stage.inputs)}."
            found.append(warning(cause, "Check its inputs, or add the stage that makes them.", account=name))
        if len(stages) > 1:
            seen = _stage_change(model, stage, given - _only(model, stage, given))
            if (unseen := float(np.abs(seen - output[accounts]).sum())) > LEAST_DOUBT * np.abs(given).sum():
                cause = (
                    f"{name} and another stage supply each other. Each stage is worked out once, which leaves out a "
                    f"further change of {figure(unseen)} in {name}."
                )
                found.append(
                    doubt(cause, "Name as inputs only what comes from upstream.", account=name, size=unseen)
                )
    return found


def forward_findings(
    model: Model, stages: Sequence[ForwardStage], direct: Array, total: Array
) -> list[Finding]:
    """`direct` is NaN for endogenous industries, and `total` is the whole forward change in output."""
    found = []
    for stage in stages:
        names, share = listing(stage.inputs), _cost_share(model, _inputs(model, stage))
        shrinking = suppliers_of(model, stage) & np.isnan(direct) & (total < -1e-9 * model.output)
        if shrinking.any():
            codes = listing(
                sorted({model.table.industry_at(at)[1] for at in np.flatnonzero(shrinking).tolist()})
            )
            cause = f"{codes} would shrink because {stage.industry} buys less, although the cause is a lack of {names}."
            remedy = "To keep such suppliers at their level, list them in hold."
            found.append(doubt(cause, remedy, account=stage.industry, size=float(-total[shrinking].sum())))
        accounts = producers(model, None, stage.industry)
        thin = accounts[(share[accounts] * LARGEST_MARKUP < 1) & (direct[accounts] != 0)]
        for index in thin[np.argsort(-np.abs(direct[thin]), kind="stable")][:1]:
            cause = (
                f"{model.industry_name(index)} spends only {share[index]:.1%} of its output on {names}, yet all its "
                f"output is taken to depend on it. That implies a mark-up of {1 / share[index]:,.1f}, which is "
                f"implausible{f', as it is in {len(thin) - 1} more regions' if len(thin) > 1 else ''}."
            )
            remedy = (
                'Split out the part that handles fish, or use the method "catch", with a mark-up of your own.'
            )
            implausible = warning_on(model, index, cause, remedy, np.abs(direct[thin]).sum())
            found.append(replace(implausible, severity="doubt"))
    return found


def implied_markups(model: Model, stages: Sequence[ForwardStage], direct: Array) -> dict[str, pd.DataFrame]:
    """What each stage is taken to sell for a unit of its named inputs, wherever its output changes."""
    frames = []
    for stage in stages:
        share, accounts = _cost_share(model, _inputs(model, stage)), producers(model, None, stage.industry)
        columns = {"sales": direct, "inputs": direct * share, "markup": ratio(1.0, share)}
        frames.append(industry_frame(model, accounts[direct[accounts] != 0], **columns))
    return {"implied_markups": pd.concat(frames, ignore_index=True)} if frames else {}
