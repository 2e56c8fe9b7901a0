"""Forward linkages: how much less the buyers of a scarce input produce (after Seung 2014).

A shocked industry's commodities fall in proportion. A processor's output then changes by the change in
the supply of its named inputs, weighted by its purchases, less the share that it can substitute.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.impact.impact import industry_frame, warning_on
from mrio.impact.shocks import assign_once, for_each, producers
from mrio.labels import listing
from mrio.model.model import Model

# Assumed. NOAA's mark-ups run up to 2.8, for restaurants, and West Coast processors' to 3.3.
LARGEST_MARKUP = 4.0


@dataclass(frozen=True, kw_only=True)
class ForwardStage(CheckedFields):
    """An industry whose output is limited by `inputs`. It replaces the share `substitution` of a shortfall."""

    industry: str
    inputs: Sequence[str]
    substitution: float = 0.0


def forward_changes(model: Model, shock: Array, stages: Sequence[ForwardStage]) -> Array:
    """The processors' changes in output, and NaN for other industries. Each stage sees those before it."""
    exogenous = shock.copy()

    def apply(stage: ForwardStage) -> None:
        if not 0 <= stage.substitution <= 1:
            raise InputError(f"the substitution is {stage.substitution:g}. Give a fraction from 0 to 1.")
        accounts, inputs = producers(model, None, stage.industry), _inputs(model, stage)
        cost_share = _cost_share(model, inputs)[accounts]
        if not cost_share.any():
            raise InputError(
                f"{stage.industry} buys no {listing(stage.inputs)} in any region. Check its inputs."
            )
        shortfall = _change_per_output(model, np.nan_to_num(exogenous), inputs)[accounts]
        change = (1 - stage.substitution) * ratio(shortfall, cost_share) * model.output[accounts]
        assign_once(model, exogenous, accounts, change)

    for_each("forward", stages, apply)
    return np.where(np.isnan(shock), exogenous, np.nan)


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
    return ratio(model.table.purchases[:, inputs].sum(axis=1).ravel(), model.output)


def _change_per_output(model: Model, changes: Array, inputs: Array) -> Array:
    """For each industry, the change in the supply of the inputs that it buys, for a unit of its output."""
    structure = model.structure
    fraction = structure.market_shares.transposed().times(ratio(changes, model.output)[:, None])
    levels = model.accounts.vector(supply=fraction.reshape(-1, len(inputs)) * inputs)[:, None]
    for block in (structure.trade_shares.transposed(), structure.inputs.transposed()):
        levels[block.receivers] += block.times(levels[block.payers])
    return levels[model.accounts.industries, 0]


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
            found.append(warning(cause, remedy, account=stage.industry, size=float(-total[shrinking].sum())))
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
            found.append(warning_on(model, index, cause, remedy, np.abs(direct[thin]).sum()))
    return found


def implied_markups(model: Model, stages: Sequence[ForwardStage], direct: Array) -> dict[str, pd.DataFrame]:
    """What each stage is taken to sell for a unit of its named inputs, wherever its output changes."""
    frames = []
    for stage in stages:
        share, accounts = _cost_share(model, _inputs(model, stage)), producers(model, None, stage.industry)
        columns = {"sales": direct, "inputs": direct * share, "markup": ratio(1.0, share)}
        frames.append(industry_frame(model, accounts[direct[accounts] != 0], **columns))
    return {"implied_markups": pd.concat(frames, ignore_index=True)} if frames else {}
