"""A scenario with a plan, as one scenario for each alternative and year."""

from dataclasses import replace

from mrio import limits
from mrio.errors import Problems, located
from mrio.fishery.catch import Catch
from mrio.fishery.forms import QUOTAS
from mrio.fishery.plan import Plan
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import NamedScenario, PlanKeys, PlanStep, require_distinct_names
from pipeline.validation.fishery_schemas import layout_of, validated


def with_plans_read(study: LoadedStudy) -> LoadedStudy:
    problems, scenarios = Problems(), []
    for each in study.scenarios:
        with problems.gather(), located(f"{study.path.name}, {each.place}"):
            scenarios += _steps(study, each, each.plan) if each.plan else [each]
    problems.raise_any()
    limits.require_within("The study", len(scenarios), limits.SCENARIOS, "scenarios")
    require_distinct_names(scenarios)
    return replace(study, scenarios=scenarios)


def _steps(study: LoadedStudy, entry: NamedScenario, keys: PlanKeys) -> list[NamedScenario]:
    drawn = entry.scenario if isinstance(entry.scenario, MonteCarlo) else None
    rules = drawn.scenario if drawn else entry.scenario
    assert isinstance(rules, Catch)
    quotas = validated(study.files.records(keys.plan, layout_of(QUOTAS)), QUOTAS)
    plan = Plan(
        quotas=quotas, baseline=keys.baseline, discount=keys.discount, scenario=rules, unit=keys.plan.weight
    )
    return [
        replace(
            entry,
            name=f"{entry.name} ({alternative}, {year})",
            title=f"{entry.title} ({alternative}, {year})",
            scenario=replace(drawn, scenario=scenario) if drawn else scenario,
            step=PlanStep(entry.name, entry.title, plan, alternative, year),
        )
        for (alternative, year), scenario in plan.steps().items()
    ]
