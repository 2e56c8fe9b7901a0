"""The response to a unit of each of many injections. Any mix of them then needs no solve of its own."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mrio.arrays import Array
from mrio.impact.impact import Change
from mrio.model.model import Model
from mrio.model.system import COLUMNS_AT_ONCE


@dataclass(frozen=True, eq=False)
class Response:
    """The first axis of each array is the injection."""

    regions: Array  # by effect, reported measure and region
    industries: Array  # by the industries' measure and industry
    receipts: Array  # by effect and receiving account


def effects_of(model: Model) -> list[str]:
    return ["direct", "indirect", "induced"] if model.closed else ["direct", "indirect"]


def respond(model: Model, injections: Iterable[Array], fixed: Array, beside: bool = False) -> Response:
    """With `beside`, they are the payments of businesses beside the tables, whose suppliers are indirect."""
    parts, waiting = list[tuple[Array, Array, Array]](), iter(injections)
    while batch := list(islice(waiting, COLUMNS_AT_ONCE)):
        columns = np.column_stack(batch)
        if beside:
            columns[fixed] = 0.0
        solved = [system.solve(columns, fixed) for system in (model.open, model.closed) if system]
        first_rounds = np.zeros((len(model.output), len(batch)))
        if not beside:
            first_rounds = np.column_stack([model.first_round(each) for each in batch])
            first_rounds[fixed] = columns[fixed]
        reached = [model.structure.passed_on_each(first_rounds, columns), *solved]
        parts += [_summed(model, [levels[:, at] for levels in reached]) for at in range(len(batch))]
    return Response(*map(np.array, zip(*parts, strict=True)))


def _summed(model: Model, reached: list[Array]) -> tuple[Array, Array, Array]:
    """`reached` are all accounts' levels after each effect in turn."""
    structure, regions, receipts = model.structure, [], []
    for effect, levels in zip(effects_of(model), np.diff(reached, axis=0, prepend=0.0), strict=True):
        measures = Change.of_levels(model, "", effect, levels).measures
        regions.append([measures[name].sum(axis=1) for name in model.reported])
        imports = structure.imports(levels, reached[-1] * (effect == "induced"))
        receipts.append(structure.receipts(levels, imports))
    whole = Change.of_levels(model, "", "total", reached[-1]).measures
    industries = [whole[name].sum(axis=0) for name in model.measures]
    return np.array(regions), np.array(industries), np.array(receipts)
