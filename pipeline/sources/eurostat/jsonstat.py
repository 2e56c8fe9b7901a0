"""JSON-stat 2.0 datasets, as Eurostat's API returns them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrio import limits
from mrio.errors import InputError
from mrio.labels import Labels, listing, unknown
from pipeline.files.input_file import InputFile
from pipeline.files.text import read_json


@dataclass(frozen=True, eq=False)
class Dataset:
    """A cube of values by flat position. Cells without a value are absent, and may have a `status`."""

    name: str
    code: str
    axes: Mapping[str, Labels]
    labels: Mapping[str, Mapping[str, str]]
    values: Mapping[int, float]
    status: Mapping[int, str]

    def is_a(self, code: str) -> bool:
        return self.code == code or (not self.code and code in self.name)

    def has(self, **codes: str) -> bool:
        return all(code in self.axes.get(dimension, ()) for dimension, code in codes.items())

    def matrix(self, rows: str, columns: str, chosen: Mapping[str, str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """One slice's values, with NaN where there is none, and its status flags."""
        for dimension in (rows, columns):
            if dimension not in self.axes:
                raise InputError(f"{self.name}: {unknown(dimension, 'a dimension', list(self.axes))}")
        flat, stride = np.zeros((len(self.axes[rows]), len(self.axes[columns])), dtype=np.int64), 1
        for dimension, codes in reversed(list(self.axes.items())):
            if dimension in (rows, columns):
                steps = stride * np.arange(len(codes))
                flat += steps[:, None] if dimension == rows else steps
            elif dimension in chosen:
                if chosen[dimension] not in codes:
                    raise InputError(
                        f"{self.name} has no {dimension} {chosen[dimension]}, only {listing(codes)}."
                    )
                flat += stride * codes.index(chosen[dimension])
            elif len(codes) != 1:
                raise InputError(
                    f"{self.name} has more than one {dimension}. Download just one of {listing(codes)}."
                )
            stride *= len(codes)
        index, header, cells = list(self.axes[rows]), list(self.axes[columns]), flat.tolist()
        values = [[self.values.get(cell, np.nan) for cell in row] for row in cells]
        flags = [[self.status.get(cell, "") for cell in row] for row in cells]
        return pd.DataFrame(values, index, header, float), pd.DataFrame(flags, index, header, object)


def read_dataset(file: InputFile) -> Dataset:
    document = read_json(file)
    try:
        return _dataset(file.name, document)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        fault = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{file.name} is not a JSON-stat 2.0 dataset: {fault}. Download it again.") from None


def _dataset(name: str, document: Any) -> Dataset:
    axes, labels = {}, {}
    for dimension, size in zip(document["id"], document["size"], strict=True):
        category = document["dimension"][dimension]["category"]
        index = category["index"] if "index" in category else list(category["label"])
        if isinstance(index, dict) and sorted(index.values()) != list(range(len(index))):
            raise ValueError(f"the positions of {dimension} have gaps or repeats")
        axes[dimension] = tuple(map(str, sorted(index, key=index.get) if isinstance(index, dict) else index))  # type: ignore[arg-type]
        labels[dimension] = {code: str(label) for code, label in category.get("label", {}).items()}
        if not size == len(axes[dimension]) == len(set(axes[dimension])):
            raise ValueError(f"{dimension} should have {size} distinct codes")
    cells = math.prod(map(len, axes.values()))
    limits.require_within(name, cells, limits.SHEET_CELLS, "cells")
    values = _by_position(document["value"])
    for position, value in values.items():
        if type(value) not in (int, float) or not math.isfinite(value) or not 0 <= position < cells:
            raise ValueError(f"the value at position {position} is {value}")
    status = document.get("status", {})
    marked = _by_position({} if isinstance(status, str) else status)
    flags = {position: str(flag) for position, flag in marked.items()}
    code = str(document.get("extension", {}).get("id", "")).lower()
    return Dataset(name, code, axes, labels, values, flags)


def _by_position(cells: Any) -> dict[int, Any]:
    pairs = cells.items() if isinstance(cells, dict) else enumerate(cells)
    return {int(position): value for position, value in pairs if value is not None}
