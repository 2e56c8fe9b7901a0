"""[[scenarios]]: each entry's keys are the fields of its method's class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from pydantic import TypeAdapter

from mrio.errors import InputError, attempt_all, located
from mrio.impact.demand import Demand
from mrio.impact.impact import Scenario
from mrio.impact.supply import Supply
from mrio.labels import listing, unknown
from pipeline.study.common import STRICT, Section, Text
from pipeline.study.keys import checked

METHODS: dict[str, type[Scenario]] = {"demand": Demand, "supply": Supply}


class Heading(Section):
    name: Text
    method: str
    title: str = ""


@dataclass(frozen=True)
class NamedScenario:
    name: str
    title: str
    method: str
    scenario: Scenario

    @property
    def place(self) -> str:
        return f'scenario "{self.name}"'


@cache
def method_adapter(method: str) -> TypeAdapter[Any]:
    # A plain dataclass takes its settings from outside only inside another type, hence the `| None`.
    kind: Any = METHODS[method]
    return TypeAdapter(kind | None, config=STRICT)


def parse_scenarios(entries: Sequence[Mapping[str, Any]]) -> list[NamedScenario]:
    scenarios = attempt_all(partial(_parse, entry, number) for number, entry in enumerate(entries, 1))
    names = [scenario.name for scenario in scenarios]
    if repeated := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"More than one scenario is named {listing(repeated)}. Give each its own name.")
    return scenarios


def _parse(entry: Mapping[str, Any], number: int) -> NamedScenario:
    with located(f'scenario "{entry["name"]}"' if "name" in entry else f"scenario {number}"):
        complete = all(key in entry for key in ("name", "method"))
        fields = {name for method in METHODS.values() for name in getattr(method, "__dataclass_fields__", ())}
        own = {
            key: value
            for key, value in entry.items()
            if key in Heading.model_fields or not (complete or key in fields)
        }
        heading = checked(TypeAdapter(Heading), own)
        if heading.method not in METHODS:
            raise InputError(unknown(heading.method, "a method", list(METHODS)))
        keys = {key: value for key, value in entry.items() if key not in own}
        scenario = checked(method_adapter(heading.method), keys, [*Heading.model_fields, *fields])
        return NamedScenario(heading.name, heading.title or heading.name, heading.method, scenario)
