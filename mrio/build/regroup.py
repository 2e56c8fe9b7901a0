"""Summing and spreading a table's blocks between a fine and a coarse set of codes."""

from collections.abc import Mapping

import numpy as np

from mrio.arrays import Array
from mrio.balance.constraints import membership
from mrio.labels import Labels

FAMILY = {
    "region": "regions",
    "origin": "regions",
    "destination": "regions",
    "industry": "industries",
    "user": "industries",
    "commodity": "commodities",
    "product": "commodities",
    "account": "accounts",
}


class Regrouping:
    """For each family of codes, a map from fine codes to coarse ones. Unlisted codes stay."""

    def __init__(
        self, fine: Mapping[str, Labels], coarse: Mapping[str, Labels], maps: Mapping[str, Mapping[str, str]]
    ) -> None:
        self.coarse = coarse
        self.parent: dict[str, Array] = {}
        for dimension, family in FAMILY.items():
            if (renamed := maps.get(family)) and dimension in coarse:
                where = {code: index for index, code in enumerate(coarse[dimension])}
                parents = [renamed.get(code, code) for code in fine[dimension]]
                self.parent[dimension] = np.array([where[code] for code in parents])

    def merged(self, values: Array, dimensions: Labels) -> Array:
        for axis, dimension in enumerate(dimensions):
            if dimension in self.parent:
                lines = np.moveaxis(values, axis, 0)
                groups = len(self.coarse[dimension])
                sums = membership(self.parent[dimension], groups) @ lines.reshape(len(lines), lines[0].size)
                values = np.moveaxis(sums.reshape(groups, *lines.shape[1:]), 0, axis)
        return np.ascontiguousarray(values)

    def repeated(self, values: Array, dimensions: Labels) -> Array:
        """Each fine cell gets its coarse cell's value."""
        for axis, dimension in enumerate(dimensions):
            if dimension in self.parent:
                values = values.take(self.parent[dimension], axis=axis)
        return values
