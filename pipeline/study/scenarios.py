"""[[scenarios]]: each entry's keys are the fields of its method's class."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache, partial
from typing import Annotated, Any

from pydantic import Field, TypeAdapter

from mrio import limits
from mrio.errors import InputError, attempt_all, located
from mrio.fishery.catch import Catch
from mrio.fishery.plan import Plan
from mrio.impact.demand import Demand
from mrio.impact.disruption.scenario import Disruption
from mrio.impact.impact import Scenario
from mrio.impact.new_industry import NewIndustry
from mrio.impact.price import Price
from mrio.impact.price_quantity import PriceQuantity
from mrio.impact.supply import Supply
from mrio.impact.uncertainty.distributions import Distribution, Path, path_name, with_number
from mrio.impact.uncertainty.monte_carlo import MonteCarlo
from mrio.impact.uncertainty.uncertain_costs import UncertainCosts
from mrio.labels import listing, unknown
from pipeline.files.keys import PATH_ALONE, STRICT, FileKeys, Marked, Section, Text, key
from pipeline.study.hiding import without_secrets
from pipeline.study.messages import checked
from pipeline.study.study import Results

METHODS: dict[str, Any] = {
    "demand": Demand,
    "supply": Supply,
    "catch": Catch,
    "new-industry": NewIndustry,
    "price": Price,
    "price-quantity": PriceQuantity,
    "disruption": Disruption,
}
MONTE_CARLO_KEYS = ("draws", "seed", "interval", "uncertain_costs")


class Heading(Marked):
    """The keys that every method has. `status` and `source` are those of its elasticities and other assumptions.

    In place of any number of a method, `{ sweep = [...] }` makes a scenario for each value, and
    `{ distribution = ... }` draws it.
    """

    name: Text = key("Its name in the results")
    method: str = key("One of the methods below")
    title: str = key("Shown in the report", "")
    draws: int = key("For a scenario with uncertain numbers", 1000)
    seed: int = key("Of those draws", 0)
    interval: float = key("The share of draws between the low and the high result", 0.9)
    uncertain_costs: list[UncertainCosts] = key("Industries whose cost shares are drawn", [])


class QuotasFile(FileKeys):
    """A plan's quotas by alternative, year and species."""

    weight: Text | None = key("The file's unit of weight, if it is not the fishery's", None)


class PlanKeys(Section):
    """In place of `catch`. They make a scenario `NAME (alternative, year)` for each of the plan's."""

    plan: Annotated[QuotasFile, PATH_ALONE] = key("A file of quotas")
    baseline: Text = key("The alternative that the others are set against")
    discount: list[float] = key("Rates for present values, in percent", [])


METHOD_KEYS = sorted(
    {*PlanKeys.model_fields, *(each.name for kind in METHODS.values() for each in fields(kind))}
)


@dataclass(frozen=True)
class PlanStep:
    """Which alternative and year a scenario is, of the plan with this name and title."""

    name: str
    title: str
    plan: Plan
    alternative: str
    year: int


class Sweep(Section):
    sweep: Annotated[list[float], Field(min_length=1, max_length=limits.SCENARIOS)]


@dataclass(frozen=True)
class NamedScenario:
    name: str
    title: str
    method: str
    scenario: Scenario
    marks: Marked
    sweep: tuple[tuple[str, str, float], ...] = ()  # the study's name for it, a swept number, and its value
    plan: PlanKeys | None = None
    step: PlanStep | None = None  # once the plan has been read
    # As the study gives it, with this scenario's value of any sweep.
    entry: Mapping[str, Any] = field(default_factory=dict, repr=False, compare=False)

    @property
    def place(self) -> str:
        return f'scenario "{self.name}"'

    @property
    def undrawn(self) -> Scenario:
        """The method's own scenario, without the Monte Carlo run that may be around it."""
        return self.scenario.scenario if isinstance(self.scenario, MonteCarlo) else self.scenario

    @property
    def is_contribution(self) -> bool:
        return bool(getattr(self.undrawn, "contribution", False))


@cache
def method_adapter(method: str) -> TypeAdapter[Any]:
    # A plain dataclass takes its settings from outside only inside another type, hence the `| None`.
    return TypeAdapter(METHODS[method] | None, config=STRICT)


def parse_scenarios(entries: Sequence[Mapping[str, Any]]) -> list[NamedScenario]:
    limits.require_within("The study", len(entries), limits.SCENARIOS, "scenarios")
    swept = sum(max(_sweep_lengths(entry), default=1) for entry in entries)
    limits.require_within(
        "The study", swept, limits.SCENARIOS, "scenarios, with each value of a sweep counted"
    )
    parsed = attempt_all(partial(_parse, entry, number) for number, entry in enumerate(entries, 1))
    scenarios = [scenario for several in parsed for scenario in several]
    require_distinct_names(scenarios)
    return scenarios


def _sweep_lengths(entry: Mapping[str, Any]) -> Iterator[int]:
    tables = (table for _, table in _tables_with("sweep", dict(entry)))
    return (len(table["sweep"]) for table in tables if isinstance(table["sweep"], list))


def require_distinct_names(scenarios: Sequence[NamedScenario]) -> None:
    if repeated := sorted(
        name for name, count in Counter(each.name for each in scenarios).items() if count > 1
    ):
        raise InputError(f"More than one scenario is named {listing(repeated)}. Give each its own name.")


def _parse(entry: Mapping[str, Any], number: int) -> list[NamedScenario]:
    with located(f'scenario "{entry["name"]}"' if "name" in entry else f"scenario {number}"):
        # Without a name and a method, one of the unknown keys is probably a misspelling of them.
        complete = "name" in entry and "method" in entry
        own = {
            name: value
            for name, value in entry.items()
            if name in Heading.model_fields or not (complete or name in METHOD_KEYS)
        }
        heading = checked(TypeAdapter(Heading), own)
        if heading.method not in METHODS:
            raise InputError(unknown(without_secrets(heading.method), "a method", list(METHODS)))
        keys = {key: value for key, value in entry.items() if key not in own}
        planned = {
            name: keys.pop(name)
            for name in PlanKeys.model_fields
            if name in keys and heading.method == "catch"
        }
        plan = checked(TypeAdapter(PlanKeys), planned) if planned else None
        entry = {**entry, "plan": without_secrets(entry["plan"])} if plan else entry
        sweeps = {}
        for path, table in _tables_with("sweep", keys):
            with located(path_name(path)):
                sweeps[path] = checked(TypeAdapter(Sweep), table).sweep
        if len({len(values) for values in sweeps.values()}) > 1:
            raise InputError("its sweeps move together, so each needs the same number of values.")
        title = heading.title or heading.name
        if not sweeps:
            return [
                NamedScenario(
                    heading.name,
                    title,
                    heading.method,
                    _scenario(heading, keys),
                    heading,
                    plan=plan,
                    entry=entry,
                )
            ]
        scenarios = []
        for values in zip(*sweeps.values(), strict=True):
            for path, value in zip(sweeps, values, strict=True):
                is_year = path == ("money_year",) and value.is_integer()
                keys = with_number(keys, path, int(value) if is_year else value)
            label = ", ".join(dict.fromkeys(f"{value:.12g}" for value in values))
            swept = tuple(
                (heading.name, path_name(path), value) for path, value in zip(sweeps, values, strict=True)
            )
            scenarios.append(
                NamedScenario(
                    f"{heading.name} ({label})",
                    f"{title} ({label})",
                    heading.method,
                    _scenario(heading, keys),
                    heading,
                    swept,
                    plan,
                    entry={**own, **keys, "name": f"{heading.name} ({label})", "title": f"{title} ({label})"},
                )
            )
        return scenarios


def _scenario(heading: Heading, keys: Any) -> Scenario:
    uncertain = {}
    for path, table in list(_tables_with("distribution", keys)):
        with located(path_name(path)):
            uncertain[path] = Distribution(
                table["distribution"], **{key: value for key, value in table.items() if key != "distribution"}
            )
        keys = with_number(keys, path, float(uncertain[path]))
    elsewhere = [*Heading.model_fields, *METHOD_KEYS, *Results.model_fields]
    scenario: Scenario = checked(method_adapter(heading.method), keys, elsewhere)
    for path, distribution in uncertain.items():
        scenario = with_number(scenario, path, distribution)
    if not uncertain and not heading.model_fields_set & set(MONTE_CARLO_KEYS):
        return scenario
    return MonteCarlo(scenario=scenario, **{key: getattr(heading, key) for key in MONTE_CARLO_KEYS})


def _tables_with(marker: str, value: Any, path: Path = ()) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The inline tables that stand in place of a number."""
    if path and isinstance(value, dict) and isinstance(value.get(marker), str | list):
        yield path, value
    elif isinstance(value, dict | list):
        for step, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _tables_with(marker, child, (*path, step))
