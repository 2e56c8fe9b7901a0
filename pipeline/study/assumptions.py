"""The numbers in a scenario that say how people behave, and are no part of the question asked."""

from collections.abc import Iterator

from mrio.fishery.catch import Catch
from mrio.impact.impact import Scenario
from mrio.impact.uncertainty.distributions import Distribution, numbers_in
from mrio.impact.uncertainty.monte_carlo import MonteCarlo

BEHAVIOUR = {
    "substitution",
    "flexibility",
    "elasticities",
    "paid_by",
    "markups",
    "trip_response",
    "floor",
    "error",
}


def assumptions_of(scenario: Scenario, is_closed: bool) -> Iterator[tuple[str, str]]:
    """Each one's name and value. A default is an assumption like any other."""
    method = scenario.scenario if isinstance(scenario, MonteCarlo) else scenario
    names = set(BEHAVIOUR)
    if isinstance(method, Catch):
        names.add("costs")
        if not (method.anglers or method.reallocate):
            names.remove("trip_response")
        if method.flexibility and method.paid_by is None and is_closed:
            yield "paid_by", "the share not exported"
    for path, value in numbers_in(scenario):
        if names & set(path[:2] if path[0] == "scenario" else path[:1]) or path[-1] in names:
            name = ", ".join(step for step in path if isinstance(step, str) and step != "scenario")
            yield name, repr(value) if isinstance(value, Distribution) else f"{value:g}"
