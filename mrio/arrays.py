"""Array helpers that every layer uses."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: float = 0.0) -> Array:
    """top / bottom, and `otherwise` where bottom is zero."""
    result = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    np.divide(top, bottom, out=result, where=np.not_equal(bottom, 0))
    return result


def read_only(values: ArrayLike) -> Array:
    view = np.asarray(values, dtype=float).view()
    view.flags.writeable = False
    return view


def along(values: Array, axes: tuple[int, ...], dimensions: int) -> Array:
    """Shape `values` to broadcast against an array, with its own axes at the positions `axes`."""
    shape = [1] * dimensions
    for axis, length in zip(axes, values.shape, strict=True):
        shape[axis] = length
    return values.transpose(np.argsort(axes)).reshape(shape)
