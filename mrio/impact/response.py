"""The response to a unit of each of many injections. Any mix of them then needs no solve of its own."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import numpy as np

from mrio.arrays import Array
from mrio.impact.impact import Change
from mrio.impact.injections import Injection, Reached, levels_after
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
        parts = self.solve((Injection(each, fixed) for each in injections), beside)
        return Response(*map(np.array, zip(*parts, strict=True)))

    def solve(
        self, injections: Iterable[Injection], beside: bool = False
    ) -> list[tuple[Array, Array, Array]]:
        """Those of several scenarios are quicker together than apart."""
        parts, waiting = list[tuple[Array, Array, Array]](), iter(injections)
        while batch := list(islice(waiting, COLUMNS_AT_ONCE)):
            keys = [
                (hashlib.sha256(each.amounts.tobytes()).digest(), each.fixed.tobytes(), beside)
                for each in batch
            ]
            if new := {key: each for key, each in zip(keys, batch, strict=True) if key not in self._known}:
                solved = levels_after(self.model, list(new.values()), beside)
                self._known.update(
                    {key: _summed(self.model, each) for key, each in zip(new, solved, strict=True)}
                )
            parts += [self._known[key] for key in keys]
        return parts


def _summed(model: Model, reached: Reached) -> tuple[Array, Array, Array]:
    structure, regions, receipts = model.structure, [], []
    for effect, levels in reached.effects.items():
        measures = Change.of_levels(model, "", effect, levels).measures
        regions.append([measures[name].sum(axis=1) for name in model.reported])
        imports = structure.imports(levels, reached.whole * (effect == "induced"))
        receipts.append(structure.receipts(levels, imports))
    whole = Change.of_levels(model, "", "total", reached.whole).measures
    industries = [whole[name].sum(axis=0) for name in model.measures]
    return np.array(regions), np.array(industries), np.array(receipts)
