"""Exogenous changes in output: the mixed model (Steinback; Temursho 2020).

The shocked industries, those held and the processors are all fixed at once, so that their purchases from
one another are not counted twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems
from mrio.impact.forward import (
    ForwardStage,
    forward_changes,
    forward_findings,
    implied_markups,
    stage_findings,
    suppliers_of,
)
from mrio.impact.gate import gated
from mrio.impact.hold import held_industries
from mrio.impact.impact import Change, Impact, changes_of, industry_frame, largest_scale
from mrio.impact.injections import Injection, Reached
from mrio.impact.money import Conversion, Deflator
from mrio.impact.paths import check_count, largest_paths
from mrio.impact.shocks import OutputChange, measure_findings, output_changes
from mrio.impact.together import Linear, Posed
from mrio.impact.weight import RESIDUE, per_weight, require_one_unit, weight_findings
from mrio.model.model import Model


@dataclass(frozen=True, kw_only=True)
class Supply(Linear):
    """`hold` names industries kept at their level unless shocked. `forward` lists the stages downstream.

    A `contribution` is what would be lost if the industries in `output` closed, with the sign reversed.
    `paths` asks for that many of the largest structural paths.
    """

    output: Sequence[OutputChange] = ()
    hold: Sequence[str] = ()
    forward: Sequence[ForwardStage] = ()
    contribution: bool = False
    paths: int = 0
    money_year: int | None = None
    deflator: Deflator | None = None

    def _converted(self, convert: Conversion) -> Self:
        return replace(self, **convert.entries(self, "output"))

    def _check(self, model: Model) -> None:
        self._exogenous(model)

    @property
    def _sign(self) -> float:
        return -1.0 if self.contribution else 1.0

    def _posed(self, model: Model) -> Posed:
        shock, downstream, fixed = self._exogenous(model)
        given = [shock, downstream] if self.forward else [shock]
        injections = [Injection(model.accounts.vector(industries=self._sign * each), fixed) for each in given]
        return Posed(injections, partial(self._impact, model, shock, downstream, fixed))

    def _impact(
        self,
        model: Model,
        shock: Array,
        downstream: Array,
        fixed: Array,
        reached: Sequence[Reached],
        asked: Array | None,
    ) -> Impact:
        industries, sign = model.accounts.industries, self._sign
        changes, levels = changes_of(model, "backward", reached[0]), reached[0].opened
        findings = weight_findings(model, self.output, shock) + measure_findings(model, self.output)
        if self.forward:
            further = reached[1].opened
            changes, levels = changes + changes_of(model, "forward", reached[1]), levels + further
            direct = np.full(len(shock), np.nan)
            direct[fixed] = downstream[fixed]
            findings += forward_findings(model, self.forward, direct, sign * further[industries])
            findings += stage_findings(
                model, self.forward, sign * (reached[0].whole + reached[1].whole), fixed
            )
        given = sign * (shock + downstream)

        def details() -> dict[str, pd.DataFrame]:
            final_demand = model.open.unasked(levels)[industries]
            found = {
                "exogenous": industry_frame(model, fixed, output=given, final_demand=final_demand),
                "overstatement": _overstatement(model, given, changes),
                **per_weight(model, self.output, sign * shock, changes),
                **implied_markups(model, self.forward, sign * downstream),
            }
            return found | ({"paths": largest_paths(model, given, fixed, self.paths)} if self.paths else {})

        scale = largest_scale(shock, model.output)
        impact = Impact(
            model,
            tuple(changes),
            tuple(findings),
            largest_scale=scale,
            make_details=details,
            sales=0 * model.structure.supplied,
        )
        pools = [suppliers_of(model, each) for each in self.forward]
        return gated(impact, fixed=fixed, pools=pools, sign=sign, asked=asked)

    def _exogenous(self, model: Model) -> tuple[Array, Array, Array]:
        if not self.output:
            raise InputError("nothing changes. Give output.")
        check_count(self.paths)
        output = self._closing() if self.contribution else self.output
        return exogenous_output(model, output, self.hold, self.forward)

    def _closing(self) -> list[OutputChange]:
        sizes = {(entry.amount, entry.weight, entry.percent) for entry in self.output}
        if sizes - {(None, None, None), (None, None, -100)}:
            raise InputError(
                "a contribution is that of the whole industry. Give its output no percent or amount."
            )
        return [replace(entry, percent=-100.0) for entry in self.output]


def exogenous_output(
    model: Model, output: Sequence[OutputChange], hold: Sequence[str], forward: Sequence[ForwardStage]
) -> tuple[Array, Array, Array]:
    """The shock, the processors' changes, and the accounts of all exogenous industries."""
    problems = Problems()
    shock = downstream = np.full(len(model.output), np.nan)
    with problems.gather():
        shock = output_changes(model, output)
        require_one_unit(output)
    with problems.gather():
        held = held_industries(model, hold)
    with problems.gather():
        downstream = forward_changes(model, shock, forward)
    problems.raise_any()
    exogenous = ~np.isnan(shock) | ~np.isnan(downstream)
    exogenous[held] = True
    return np.nan_to_num(shock), np.nan_to_num(downstream), np.flatnonzero(exogenous)


def _overstatement(model: Model, given: Array, changes: Sequence[Change]) -> pd.DataFrame:
    """What ordinary multipliers would give, if the change in output were taken for final demand."""
    totals = model.total_multipliers
    ordinary = np.array([values @ given for values in totals.values()])
    mixed = np.array([sum(change.measures[name].sum() for change in changes) for name in totals])
    gross = np.array([sum(np.abs(change.measures[name]).sum() for change in changes) for name in totals])
    excess = ratio(ordinary - mixed, mixed * (np.abs(mixed) > RESIDUE * gross), np.nan)
    names, units = list(totals), [model.unit_of(name) for name in totals]
    return pd.DataFrame(
        {"measure": names, "mixed": mixed, "ordinary": ordinary, "overstated_by": excess, "unit": units}
    )
