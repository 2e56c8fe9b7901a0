"""The blocks of a coefficient matrix, kept apart so that their product is never stored."""

from dataclasses import dataclass, replace

import numpy as np

from mrio.arrays import Array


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
            return np.asarray(product.transpose(1, 0, 2).reshape(groups * rows, count))
        return np.asarray(
            (self.values @ levels.reshape(groups, columns, count)).reshape(groups * rows, count)
        )

    def transposed(self) -> "Block":
        return Block(self.payers, self.receivers, self.values.transpose(0, 2, 1), self.interleaved)

    def absolute(self) -> "Block":
        return self if self.values.min(initial=0) >= 0 else replace(self, values=np.abs(self.values))
