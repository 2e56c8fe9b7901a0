"""Methods that are linear in their injections, so that many scenarios can share one solve."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, SolverError
from mrio.impact.impact import Impact, Scenario
from mrio.impact.injections import Injection, Reached, levels_after
from mrio.impact.money import WithMoney
from mrio.model.model import Model
from mrio.model.system import COLUMNS_AT_ONCE


@dataclass(frozen=True, eq=False)
class Posed:
    """A scenario that waits for the rounds of its `injections`.

    `finish` also takes what the whole change in output asks of each industry, if any industry is fixed.
    """

    injections: Sequence[Injection]
    finish: Callable[[Sequence[Reached], Array | None], Impact]


class Linear(WithMoney):
    @abstractmethod
    def _posed(self, model: Model) -> Posed: ...

    def _run(self, model: Model) -> Impact:
        return next(_solved(model, [self._posed(model)]))()

    def posed(self, model: Model) -> Posed:
        with self._in_tables_money(model) as (scenario, notes):
            posed = scenario._posed(model)

        def finish(reached: Sequence[Reached], asked: Array | None) -> Impact:
            impact = posed.finish(reached, asked)
            return replace(impact, findings=(*impact.findings, *notes))

        return Posed(posed.injections, finish)


def run_together(model: Model, scenarios: Sequence[Linear]) -> Iterator[Callable[[], Impact]]:
    """For each in turn, what gives the result of its `run`, or raises its error."""
    try:
        return _solved(model, [each.posed(model) for each in scenarios])
    except (InputError, SolverError):
        # Alone, the one at fault raises it again, in its own place.
        return (partial(each.run, model) for each in scenarios)


def run_all(model: Model, scenarios: Sequence[Scenario]) -> list[Impact]:
    """The result of each, solved together if all of them are linear."""
    linear = [each for each in scenarios if isinstance(each, Linear)]
    if len(linear) < len(scenarios):
        return [each.run(model) for each in scenarios]
    lots = (linear[start : start + COLUMNS_AT_ONCE] for start in range(0, len(linear), COLUMNS_AT_ONCE))
    return [impact() for lot in lots for impact in run_together(model, lot)]


def _solved(model: Model, scenarios: Sequence[Posed]) -> Iterator[Callable[[], Impact]]:
    every = iter(levels_after(model, [injection for each in scenarios for injection in each.injections]))
    reached = [list(islice(every, len(each.injections))) for each in scenarios]
    asked: Sequence[Array | None] = [None] * len(scenarios)
    if any(each.injections[0].fixed.size for each in scenarios):
        outputs = [sum(each.whole[model.accounts.industries] for each in own) for own in reached]
        asked = list(model.structure.asked_for_each(np.column_stack(outputs)).T)
    return (partial(each.finish, own, its) for each, own, its in zip(scenarios, reached, asked, strict=True))
