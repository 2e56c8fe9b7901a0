"""Exogenous changes in output: the mixed model (Steinback 2004; Temursho 2020).

The shocked industries, those held and the processors are all fixed at once, so that their purchases from
one another are not counted twice.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.impact.forward import ForwardStage, forward_changes, forward_warnings
from mrio.impact.impact import Impact, largest_scale, three_effects
from mrio.impact.shocks import OutputChange, for_each, output_changes, producers
from mrio.labels import figure
from mrio.model.model import Model


@dataclass(frozen=True, kw_only=True)
class Supply:
    """`hold` names industries kept at their level unless shocked. `forward` lists the stages downstream."""

    output: Sequence[OutputChange] = ()
    hold: Sequence[str] = ()
    forward: Sequence[ForwardStage] = ()

    def check(self, model: Model) -> None:
        self._exogenous(model)

    def run(self, model: Model) -> Impact:
        shock, downstream, fixed = self._exogenous(model)
        accounts = model.accounts
        changes, levels = three_effects(model, "backward", accounts.vector(industries=shock), fixed)
        warnings = []
        if self.forward:
            forward, further = three_effects(model, "forward", accounts.vector(industries=downstream), fixed)
            changes, levels = changes + forward, levels + further
            direct = np.full(len(shock), np.nan)
            direct[fixed] = downstream[fixed]
            warnings = forward_warnings(model, self.forward, direct, further[accounts.industries])
        warnings += _shortage_warnings(model, levels, fixed)
        return Impact(
            model, tuple(changes), tuple(warnings), largest_scale=largest_scale(shock, model.output)
        )

    def _exogenous(self, model: Model) -> tuple[Array, Array, Array]:
        """The shock, the processors' changes, and the accounts of all exogenous industries."""
        if not self.output:
            raise InputError("nothing changes. Give output.")
        problems = Problems()
        shock = downstream = np.full(len(model.output), np.nan)
        held: list[int] = []
        with problems.gather():
            shock = output_changes(model, self.output)
        with problems.gather():
            for_each("hold", self.hold, lambda code: held.extend(producers(model, None, code)))
        with problems.gather():
            downstream = forward_changes(model, shock, self.forward)
        problems.raise_any()
        exogenous = ~np.isnan(shock) | ~np.isnan(downstream)
        exogenous[held] = True
        return np.nan_to_num(shock), np.nan_to_num(downstream), np.flatnonzero(exogenous)


def _shortage_warnings(model: Model, levels: Array, fixed: Array) -> list[str]:
    base = model.first_round(model.base_injections())
    change = (levels - model.open.times(levels))[model.accounts.industries]
    return [
        f"The cut to {model.industry_name(index)} takes {figure(-change[index])} from final demand, which is "
        f"only {figure(base[index])}. Other industries are still buying output that does not exist: add them as "
        "forward stages, unless they would import it."
        for index in fixed
        if levels[index] < 0 and change[index] < -max(base[index], 0) - 1e-9 * model.output[index]
    ]
