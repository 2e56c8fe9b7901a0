"""Columns of labels held as numbers, so that a long result table holds no text for each row."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.labels import Labels

MOST_REMEMBERED = 200_000  # cells of a shape whose places are kept, as every scenario has the same


@lru_cache(maxsize=64)
def _categories(labels: Labels) -> pd.CategoricalDtype:
    """Scenarios share theirs, which spares checking and comparing them for each."""
    return pd.CategoricalDtype(pd.Index(labels, dtype=str))


def coded(places: Array, labels: Labels) -> Any:
    """The label at each of the `places`."""
    return pd.Categorical.from_codes(places, dtype=_categories(labels), validate=False)


def _small(count: int) -> np.dtype[Any]:
    return np.min_scalar_type(-count - 1)


@lru_cache(maxsize=16)
def _places_in(shape: tuple[int, ...]) -> list[Array]:
    return [each.ravel() for each in np.indices(shape, _small(max(shape)))]


def cells_where(marked: Array) -> tuple[list[Array], Array]:
    """As np.nonzero and np.flatnonzero, in a fraction of the time and memory."""
    flat = np.flatnonzero(marked)
    if marked.size <= MOST_REMEMBERED:
        return [each.take(flat) for each in _places_in(marked.shape)], flat
    places, rest = [], flat.astype(_small(marked.size))
    for length in marked.shape[::-1]:
        above = rest // length
        places.append((rest - above * length).astype(_small(length)))
        rest = above
    return places[::-1], flat


def filled_cells(values: Array) -> tuple[list[Array], Array]:
    """The cells that are not zero: their places on each axis, and their values."""
    places, flat = cells_where(values != 0)
    return places, values.take(flat)
