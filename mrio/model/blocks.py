"""The blocks of a coefficient matrix, kept apart so that their product is never stored."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mrio.arrays import Array, ratio

LEAST_SPARSE = 100_000  # cells
MOST_FILLED = 0.06


@dataclass(frozen=True, eq=False)
class Block:
    """What the accounts in `payers` pay those in `receivers`, for each unit that they receive.

    `values` is a stack of matrices down a diagonal. Each matrix covers consecutive accounts (one
    region's), or if `interleaved` every n-th account (one commodity's, in all regions).
    """

    receivers: slice
    payers: slice
    values: Array
    interleaved: bool = False

    def times(self, levels: Array) -> Array:
        """The receivers' receipts, for a matrix with a row for each payer."""
        groups, rows, columns = self.values.shape
        count = levels.shape[1]
        if self.interleaved:
            product = self.values @ levels.reshape(columns, groups, count).transpose(1, 0, 2)
            product = product.transpose(1, 0, 2)
        else:
            product = self.values @ levels.reshape(groups, columns, count)
        return np.asarray(product.reshape(groups * rows, count))

    def transposed(self) -> "Block":
        return Block(self.payers, self.receivers, self.values.transpose(0, 2, 1), self.interleaved)

    def absolute(self) -> "Block":
        return self if self.values.min(initial=0) >= 0 else replace(self, values=np.abs(self.values))


class SparseBlock(Block):
    """The same, with `values` as one sparse matrix."""

    def times(self, levels: Array) -> Array:
        return np.asarray(self.values @ levels)

    def transposed(self) -> Block:
        return SparseBlock(self.payers, self.receivers, self.values.T)

    def absolute(self) -> Block:
        return replace(self, values=abs(self.values))


def per(values: Array, totals: Array) -> Array:
    """Each column of each region's matrix, divided by its total."""
    return np.asarray(values * ratio(1.0, totals)[:, None, :])


def shares_block(receivers: slice, payers: slice, values: Array, totals: Array) -> Block:
    """The block of `per(values, totals)`, which is sparse where that is quicker, as for a large make table."""
    filled = values != 0
    if values.size < LEAST_SPARSE or np.count_nonzero(filled) > MOST_FILLED * values.size:
        return Block(receivers, payers, per(values, totals))
    groups, rows, columns = values.shape
    group, row, column = np.unravel_index(np.flatnonzero(filled), values.shape)
    shares = ratio(values[group, row, column], totals[group, column])
    cells = (group * rows + row, group * columns + column)
    matrix = sparse.csr_array((shares, cells), (groups * rows, groups * columns))
    return SparseBlock(receivers, payers, matrix)
