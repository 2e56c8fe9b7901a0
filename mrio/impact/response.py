"""The response to a unit of each of many injections. Any mix of them then needs no solve of its own."""

import hashlib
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


class Responder:
    """Solves each injection once, however many scenarios share it."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._known: dict[tuple[bytes, bytes, bool], tuple[Array, Array, Array]] = {}

    def respond(self, injections: Iterable[Array], fixed: Array, beside: bool = False) -> Response:
        """With `beside`, they are the payments of businesses beside the tables, whose suppliers are indirect."""
        parts, waiting = list[tuple[Array, Array, Array]](), iter(injections)
        while batch := list(islice(waiting, COLUMNS_AT_ONCE)):
            keys = [(hashlib.sha256(each.tobytes()).digest(), fixed.tobytes(), beside) for each in batch]
            if new := {key: each for key, each in zip(keys, batch, strict=True) if key not in self._known}:
                self._known.update(
                    zip(new, _solved(self.model, list(new.values()), fixed, beside), strict=True)
                )
            parts += [self._known[key] for key in keys]
        return Response(*map(np.array, zip(*parts, strict=True)))


def _solved(model: Model, batch: list[Array], fixed: Array, beside: bool) -> list[tuple[Array, Array, Array]]:
    columns = np.column_stack(batch)
    if beside:
        columns[fixed] = 0.0
    solved = [system.solve(columns, fixed) for system in (model.open, model.closed) if system]
    first_rounds = np.zeros((len(model.output), len(batch)))
    if not beside:
        first_rounds = np.column_stack([model.first_round(each) for each in batch])
        first_rounds[fixed] = columns[fixed]
    reached = [model.structure.passed_on_each(first_rounds, columns), *solved]
    return [_summed(model, [levels[:, at] for levels in reached]) for at in range(len(batch))]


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
