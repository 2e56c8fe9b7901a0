"""Imports by user, brought into line with imports by product."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.tables.table import Table


def fitted_import_shares(table: Table, shares: Array) -> Array:
    """One region's imported shares by commodity and user, moved so that they give the table's imports.

    What is not imported is sold by domestic producers, so any gap left here would move their output.
    """
    use = table.use[0]
    imported = shares * use
    is_final = np.arange(use.shape[1]) >= len(table.industries)

    def gap() -> Array:
        gaps = table.trade[:, -1, 0] - imported.sum(axis=1)
        return np.where(np.abs(gaps) > 1e-13 * np.abs(use).sum(axis=1), gaps, 0.0)

    def spread(amounts: Array, room: Array) -> Array:
        return np.asarray(room * ratio(amounts, room.sum(axis=1)).clip(0, 1)[:, None])

    # A negative domestic final use offsets imports that pass through, such as travellers' spending. It gives way first.
    imported -= spread(-gap(), (imported - use).clip(min=0) * is_final * (use != 0))
    imported -= spread(-gap(), imported.clip(min=0))
    imported += spread(gap(), (use - imported).clip(min=0))
    imported += gap()[:, None] * ratio(np.abs(use), np.abs(use).sum(axis=1, keepdims=True))
    is_made = table.make[0].any(axis=0)  # nobody could sell the domestic part of the others
    return np.where(is_made[:, None], ratio(imported, use), 1.0)
