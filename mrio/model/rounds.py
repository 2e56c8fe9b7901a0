"""One round of payments, which passes through the accounts in stages."""

from collections.abc import Sequence

import numpy as np

from mrio.arrays import Array
from mrio.model.blocks import Block

CORE = 0
Levels = dict[int, Array]  # a matrix for each stage. One that nothing reaches is left out


class Rounds:
    """Accounts in stages. The first is the core; each later one receives only from the stages before it.

    One pass through the stages is therefore the core's own coefficient matrix (D C B, for supply and use tables).
    """

    def __init__(self, stages: Sequence[slice], blocks: Sequence[Block]) -> None:
        self.stages, self.blocks = tuple(stages), tuple(blocks)
        self._into: list[list[tuple[Block, int]]] = [[] for _ in stages]
        for block in blocks:
            self._into[self._stage_of(block.receivers)].append((block, self._stage_of(block.payers)))

    def _stage_of(self, accounts: slice) -> int:
        return next(at for at, stage in enumerate(self.stages) if stage.start <= accounts.start < stage.stop)

    def transposed(self) -> "Rounds":
        return Rounds([self.stages[CORE], *self.stages[:0:-1]], [block.transposed() for block in self.blocks])

    def circulating(self) -> list[Block]:
        """The blocks on a path from the core back to it."""
        reached, returning = {CORE}, {CORE}
        later = range(1, len(self.stages))
        for at in later:
            if any(payer in reached for _, payer in self._into[at]):
                reached.add(at)
        blocks = []
        for at in [CORE, *reversed(later)]:
            for block, payer in self._into[at]:
                if at in returning and payer in reached:
                    returning.add(payer)
                    blocks.append(block)
        return blocks

    def split(self, injections: Array) -> Levels:
        return {at: injections[stage] for at, stage in enumerate(self.stages) if injections[stage].any()}

    def levels(self, core: Array | None, injections: Levels, last: slice | None = None) -> Levels:
        """Each stage's levels given the core's, which None makes zero. It may stop at the stage `last`."""
        levels = {} if core is None else {CORE: core}
        for at in range(1, len(self.stages)):
            if (received := self.receipts(at, levels, injections)) is not None:
                levels[at] = received
            if self.stages[at] == last:
                break
        return levels

    def receipts(self, at: int, levels: Levels, injections: Levels) -> Array | None:
        """What one stage receives, as a new matrix."""
        stage, received = self.stages[at], None
        for block, payer in self._into[at]:
            if payer not in levels:
                continue
            paid = block.times(levels[payer][_within(block.payers, self.stages[payer])])
            if received is None and block.receivers == stage:
                received = paid
                continue
            if received is None:
                received = np.zeros((stage.stop - stage.start, paid.shape[1]), paid.dtype)
            received[_within(block.receivers, stage)] += paid
        if at not in injections:
            return received
        if received is None:
            return injections[at].copy()
        received += injections[at]
        return received

    def returned(self, core: Array) -> Array:
        """What comes back to the core in one round, of what it pays at these levels."""
        received = self.receipts(CORE, self.levels(core, {}), {})
        return np.zeros_like(core) if received is None else received


def _within(accounts: slice, stage: slice) -> slice:
    return slice(accounts.start - stage.start, accounts.stop - stage.start)
