"""Columns of labels held as numbers, so that a long result table holds no text for each row."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.labels import Labels


@lru_cache(maxsize=64)
def _categories(labels: Labels) -> pd.CategoricalDtype:
    """Scenarios share theirs, which spares checking and comparing them for each."""
    return pd.CategoricalDtype(pd.Index(labels, dtype=str))


def coded(places: Array, labels: Labels) -> Any:
    """The label at each of the `places`."""
    return pd.Categorical.from_codes(places, dtype=_categories(labels), validate=False)


@lru_cache(maxsize=16)
def _cells_of(shape: tuple[int, ...]) -> Array:
    """A row for each axis, with the place on it of every cell of a flattened array."""
    return np.indices(shape, np.min_scalar_type(-max(shape))).reshape(len(shape), -1)


def filled_cells(values: Array) -> tuple[Array, Array]:
    """The cells that are not zero: a row of their places for each axis, and their values."""
    flat, cells = values.ravel(), _cells_of(values.shape)
    filled = np.flatnonzero(flat != 0)
    return (
        (cells.copy(), flat) if len(filled) == len(flat) else (cells.take(filled, axis=1), flat.take(filled))
    )
