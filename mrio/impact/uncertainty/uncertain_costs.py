"""Uncertain cost shares of an industry."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError
from mrio.impact.shocks import producers
from mrio.labels import Labels, position
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS
from mrio.tables.table import Table


@dataclass(frozen=True, kw_only=True)
class UncertainCosts(CheckedFields):
    """Each of an industry's cost shares is off by a lognormal factor with the relative standard deviation `error`.

    The factors are the same in every region, as one survey's errors would be, and the shares are scaled back to
    their sum. `inputs` limits the errors to some commodities and components.
    """

    industry: str
    region: str | None = None
    error: float
    inputs: Sequence[str] = ()

    def items(self, model: Model) -> Labels:
        """The commodities and components that get a factor."""
        if not 0 < self.error <= 2:
            raise InputError(
                f"the error is {self.error:g}. Give a fraction: 0.2 is a standard deviation of 20%."
            )
        table, names = model.table, (*model.table.commodities, *COMPONENTS)
        region, industry = np.divmod(producers(model, self.region, self.industry), len(table.industries))
        columns = [table.purchases[region, :, industry], table.primary_inputs[region, :, industry]]
        bought = np.abs(np.hstack(columns)).sum(axis=0)
        for name in self.inputs:
            position(name, names, "a commodity or a component")
        wanted = self.inputs or names
        return tuple(name for name, used in zip(names, bought, strict=True) if used and name in wanted)

    def factors(self, probabilities: Array) -> Array:
        variance = np.log1p(self.error**2)
        return np.asarray(np.exp(np.sqrt(variance) * ndtri(probabilities) - variance / 2))

    def applied(self, model: Model, table: Table, items: Labels, factors: Array) -> Table:
        """`table` with this industry's columns changed. Its suppliers' accounts no longer balance."""
        given = dict(zip(items, factors.tolist(), strict=True))
        goods = np.array([given.get(name, 1.0) for name in table.commodities])
        primary = np.array([given.get(name, 1.0) for name in COMPONENTS])
        return table.with_costs_scaled(producers(model, self.region, self.industry), goods, primary)
