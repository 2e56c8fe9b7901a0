"""Running a study's scenarios on its model: alone, several together, or draw by draw."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import cast

from mrio.arrays import Array
from mrio.errors import attempt_all, located
from mrio.impact.impact import Impact
from mrio.impact.together import Linear, run_together
from mrio.impact.uncertainty.draws import Draws
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.model.model import Model
from mrio.model.system import COLUMNS_AT_ONCE
from pipeline.results.outcomes import Outcome, outcome_of
from pipeline.runner import Runner, Work
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario
from pipeline.study.study import Results

DRAWS_A_JOB = 25
FEWEST_TOGETHER = 4  # fewer gain little, and keep a stage each under their own names

Keep = Callable[[Outcome], None]


def run_scenarios(study: LoadedStudy, model: Model, runner: Runner, keep: Keep) -> None:
    """`keep` is given each outcome in the study's order."""
    wanted = study.keys.results

    def keep_each(outcomes: Iterator[Outcome]) -> None:
        for outcome in outcomes:
            keep(outcome)

    def work(batch: Sequence[NamedScenario]) -> Work:
        first, last = batch[0], batch[-1]
        if isinstance(first.scenario, MonteCarlo):
            return runner.stage(f"Draw {first.name}", _plan_draws, first, first.scenario, model, wanted, keep)
        name = first.name if first is last else f"{first.name} to {last.name}"
        return Work(f"Run {name}", [partial(_outcomes, batch, wanted)], keep_each, len(batch))

    runner.solve(model, map(work, _batches(study.scenarios)), len(study.scenarios))


def rehearse_scenarios(study: LoadedStudy, model: Model, keep: Keep) -> None:
    """Each scenario solved once, not for every draw, with the refusals of all of them together."""

    def rehearse(each: NamedScenario, impact: Callable[[], Impact]) -> None:
        with located(each.place):
            outcome = outcome_of(each, impact(), study.keys.results)
        keep(outcome)

    attempt_all(
        partial(rehearse, each, impact)
        for batch in _batches(study.scenarios)
        for each, impact in zip(batch, _impacts(batch, model), strict=True)
    )


def _batches(scenarios: Sequence[NamedScenario]) -> Iterator[Sequence[NamedScenario]]:
    """Linear scenarios that follow one another go together, in batches of about one size. A plan has its own."""

    def kind(each: NamedScenario) -> tuple[bool, bool]:
        return isinstance(each.scenario, Linear), each.step is None

    for (is_linear, _), group in groupby(scenarios, kind):
        run = list(group)
        is_together = is_linear and len(run) >= FEWEST_TOGETHER
        size = math.ceil(len(run) / math.ceil(len(run) / COLUMNS_AT_ONCE)) if is_together else 1
        yield from (run[start : start + size] for start in range(0, len(run), size))


def _impacts(batch: Sequence[NamedScenario], model: Model) -> Iterator[Callable[[], Impact]]:
    if len(batch) > 1:
        return run_together(model, [cast(Linear, each.scenario) for each in batch])
    scenario = batch[0].scenario
    return iter([partial(scenario.rehearse if isinstance(scenario, MonteCarlo) else scenario.run, model)])


def _outcomes(batch: Sequence[NamedScenario], wanted: Results, model: Model) -> Iterator[Outcome]:
    for each, impact in zip(batch, _impacts(batch, model), strict=True):
        with located(each.place):
            outcome = outcome_of(each, impact(), wanted)
        yield outcome


def _plan_draws(each: NamedScenario, run: MonteCarlo, model: Model, wanted: Results, keep: Keep) -> Work:
    with located(each.place):
        central, sample = run.scenario.run(model), run.sample(model)
        linear = run.solve_linear(central, sample)

    def finish(parts: Iterator[Draws]) -> None:
        draws = linear or Draws.joined(list(parts))
        with located(each.place):
            outcome = outcome_of(each, run.summarise(central, sample, draws), wanted)
        keep(outcome)

    starts = range(0, 0 if linear else len(sample), DRAWS_A_JOB)
    jobs = [partial(_draws, run, sample[start : start + DRAWS_A_JOB]) for start in starts]
    return Work(f"Run {each.name}", jobs, finish, len(jobs))


def _draws(run: MonteCarlo, sample: Array, model: Model) -> list[Draws]:
    return [run.solve(model, sample)]
