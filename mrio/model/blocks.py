"""The blocks of a coefficient matrix, kept apart so that their product is never stored."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio

LEAST_SPARSE = 100_000  # cells
MOST_FILLED = 0.06
MOST_ONE_BY_ONE = 3  # columns; a matrix product pays only for more


class Block:
    """What the accounts in `payers` pay those in `receivers`, for each unit that they receive.

    `values` is a stack of matrices down a diagonal. Each matrix covers consecutive accounts (one
    region's), or if `interleaved` every n-th account (one commodity's, in all regions).
    """

    def __init__(self, receivers: slice, payers: slice, values: Any, interleaved: bool = False) -> None:
        self.receivers, self.payers, self.interleaved = receivers, payers, interleaved
        self._cells = values

    @property
    def values(self) -> Any:
        return self._cells

    @property
    def size(self) -> int:
        """How many numbers it keeps."""
        return int(self._cells.size)

    def times(self, levels: Array) -> Array:
        """The receivers' receipts, for a matrix with a row for each payer."""
        return self._product(self._cells, levels)

    def transposed_times(self, levels: Array) -> Array:
        return self._product(self._cells.transpose(0, 2, 1), levels)

    def transposed(self) -> "Block":
        return _Transposed(self)

    def _product(self, stack: Array, levels: Array) -> Array:
        groups, rows, _ = stack.shape
        count = levels.shape[1]
        receipts = np.empty((groups * rows, count), np.result_type(stack, levels))
        paid, received = self._by_group(levels, groups), self._by_group(receipts, groups)
        if count <= MOST_ONE_BY_ONE:
            np.matmul(stack[:, None], paid.swapaxes(1, 2)[..., None], out=received.swapaxes(1, 2)[..., None])
        else:
            np.matmul(stack, paid, out=received)
        return receipts

    def _by_group(self, levels: Array, groups: int) -> Array:
        each, count = len(levels) // groups, levels.shape[1]
        if self.interleaved:
            return levels.reshape(each, groups, count).transpose(1, 0, 2)
        return levels.reshape(groups, each, count)

    @cached_property
    def rough(self) -> "Block":
        """A copy in single precision, which multiplies twice as fast."""
        return type(self)(self.receivers, self.payers, self._cells.astype(np.float32), self.interleaved)

    def absolute(self) -> list["Block"]:
        """Blocks that add up to its absolute values."""
        if self._cells.min(initial=0) >= 0:
            return [self]
        return [Block(self.receivers, self.payers, np.abs(self._cells), self.interleaved)]


class SparseBlock(Block):
    """The same, with `values` as one sparse matrix."""

    def times(self, levels: Array) -> Array:
        return np.asarray(self._cells @ levels)

    def transposed_times(self, levels: Array) -> Array:
        return np.asarray(self._turned @ levels)

    @cached_property
    def _turned(self) -> Any:
        return self._cells.T

    def absolute(self) -> list[Block]:
        is_signed = self._cells.data.min(initial=0) < 0
        return [SparseBlock(self.receivers, self.payers, abs(self._cells)) if is_signed else self]


class SharesBlock(Block):
    """The block of `per(amounts, totals)`. It divides as it multiplies, so that the table's cells are not copied."""

    def __init__(self, receivers: slice, payers: slice, amounts: Array, totals: Array) -> None:
        super().__init__(receivers, payers, amounts)
        self._totals, self._per_unit = totals, ratio(1.0, totals).reshape(-1, 1)

    @property
    def values(self) -> Array:
        return per(self._cells, self._totals)

    def times(self, levels: Array) -> Array:
        groups, rows, _ = self._cells.shape
        paid = self._by_group(levels * self._per_unit, groups)
        paying = np.flatnonzero(paid.any(axis=(1, 2)))
        if 2 * len(paying) > groups:
            return super().times(paid.reshape(levels.shape))
        # A shock starts in few regions.
        receipts = np.zeros((groups, rows, levels.shape[1]))
        for group in paying:
            receipts[group] = self._cells[group] @ paid[group]
        return receipts.reshape(groups * rows, levels.shape[1])

    def transposed_times(self, levels: Array) -> Array:
        receipts = super().transposed_times(levels)
        receipts *= self._per_unit
        return receipts

    @cached_property
    def rough(self) -> Block:
        shares = self._cells.astype(np.float32, order="C")
        shares *= self._per_unit.reshape(len(shares), 1, -1).astype(np.float32)
        return Block(self.receivers, self.payers, shares)

    def absolute(self) -> list[Block]:
        """Negative cells are few, so the others are not copied."""
        if (self._totals < 0).any():
            return [Block(self.receivers, self.payers, np.abs(self.values))]
        negative = self._shares_where(self._cells < 0, -2.0)
        return [self, negative] if negative.size else [self]

    def sparse_if_quicker(self) -> Block:
        """A large make table is mostly zeros."""
        filled = self._cells != 0
        if self.size < LEAST_SPARSE or np.count_nonzero(filled) > MOST_FILLED * self.size:
            return self
        return self._shares_where(filled)

    def _shares_where(self, chosen: Array, factor: float = 1.0) -> Block:
        groups, rows, columns = chosen.shape
        cells = np.flatnonzero(chosen)
        receiver = cells // columns
        payer = cells + (receiver // rows - receiver) * columns
        shares = factor * self._cells.take(cells) * self._per_unit.take(payer)
        starts = np.searchsorted(receiver, np.arange(groups * rows + 1))
        matrix = sparse.csr_array((shares, payer, starts), (groups * rows, groups * columns))
        return SparseBlock(self.receivers, self.payers, matrix)


class _Transposed(Block):
    """It shares its original's cells, and their copies."""

    def __init__(self, original: Block) -> None:
        super().__init__(original.payers, original.receivers, original._cells, original.interleaved)
        self._original = original

    @property
    def values(self) -> Any:
        values = self._original.values
        return values.T if sparse.issparse(values) else values.transpose(0, 2, 1)

    def times(self, levels: Array) -> Array:
        return self._original.transposed_times(levels)

    def transposed(self) -> Block:
        return self._original

    @cached_property
    def rough(self) -> Block:
        return self._original.rough.transposed()

    def absolute(self) -> list[Block]:
        return [block.transposed() for block in self._original.absolute()]


def per(values: Array, totals: Array) -> Array:
    """Each column of each region's matrix, divided by its total."""
    return np.asarray(values * ratio(1.0, totals)[:, None, :])
