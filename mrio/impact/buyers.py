"""How final buyers react to prices."""

from collections.abc import Sequence

import numpy as np

from mrio.arrays import Array, ratio
from mrio.findings import Finding, doubt
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.tables.roles import EXPORTS
from mrio.tables.symmetric import SymmetricTable

MUCH_IMPORTED = 0.2  # assumed


class FinalBuyers:
    """The final demand of the categories in `reacts`, and its `growth` so far, over all accounts.

    On a symmetric table each origin's sales follow its own price, unless `average` is set. Then, as on other tables,
    a region's buyers follow the average price that they pay, and only exports the origin's.
    """

    def __init__(self, model: Model, reacts: Sequence[str], elasticity: Array, average: bool) -> None:
        table, structure, accounts = model.table, model.structure, model.accounts
        self.model, self.by_commodity = model, elasticity
        self.elasticity = np.append(elasticity, 0.0)[structure.commodity_of]
        self.growth = accounts.vector() + 1
        self.import_growth = np.ones(structure.demanded.shape)
        self.flows = None  # by origin, product and region
        if isinstance(table, SymmetricTable) and elasticity.any():
            users = [table.position("user", name) for name in sorted({*reacts} - {EXPORTS})]
            self.flows = table.flows[:, :, :-1, users].sum(axis=3)
        self.average = average and self.flows is not None
        names = [name for name in sorted(set(reacts)) if name == EXPORTS or not self.average]
        self.base = sum((structure.final_demand(name) for name in names), accounts.vector())

    def react(self, prices: Array, imports: Array) -> Array:
        """The injection that one round's rises in prices bring."""
        change = self.growth * self.elasticity * prices
        self.growth = self.growth + change
        injections = self.base * change
        if self.flows is not None and self.average:
            more = self.import_growth * self.by_commodity * self._average(self.flows, prices, imports).T
            injections[self.model.accounts.supply] += np.einsum("okd,dk->ok", self.flows[:-1], more).ravel()
            self.import_growth = self.import_growth + more
        else:
            self.import_growth = self.import_growth + self.by_commodity * imports
        return np.asarray(injections)

    def below_zero(self) -> str:
        """The first product whose final demand has turned negative, if any has."""
        table, structure = self.model.table, self.model.structure
        for account in np.flatnonzero((self.growth < 0) & (self.base != 0))[:1]:
            region = (*table.regions, "the nation")[structure.region_of[account]]
            return f"{table.commodities[structure.commodity_of[account]]} in {region}"
        gone = np.zeros(self.import_growth.shape, dtype=bool)
        if self.flows is not None:
            bought = self.flows.any(axis=0) if self.average else self.flows[-1] != 0
            gone |= (self.import_growth < 0) & bought.T
        cells = np.argwhere(gone)
        return f"{table.commodities[cells[0, 1]]} in {table.regions[cells[0, 0]]}" if len(cells) else ""

    def _average(self, flows: Array, prices: Array, imports: Array) -> Array:
        weights, origins = np.abs(flows), self.model.structure.by_market(prices)[1]
        paid = np.einsum("okd,ok->kd", weights[:-1], origins) + weights[-1] * imports.T
        return ratio(paid, weights.sum(axis=0))

    def findings(self, prices: Array, imports: Array) -> list[Finding]:
        """Where it matters that buyers follow each origin's price, for the whole rises in prices."""
        if self.flows is None or self.average:
            return []
        weights, origins = np.abs(self.flows), self.model.structure.by_market(prices)[1]
        imported = ratio(weights[-1], weights.sum(axis=0)) >= MUCH_IMPORTED
        apart = (
            self.flows[:-1] * (origins[:, :, None] - self._average(self.flows, prices, imports))
        ) * imported
        gaps = np.abs(apart.sum(axis=2)).sum(axis=0) * np.abs(self.by_commodity)
        if not (products := np.flatnonzero(gaps > 1e-12 * weights.sum())).size:
            return []
        codes = [self.model.table.commodities[at] for at in products[np.argsort(-gaps[products])]]
        cause = (
            f"Much of {listing(codes, 3)} is imported, and on a symmetric table the demand elasticity acts on each "
            f"origin's own price. At the average price that buyers pay, final demand would differ by "
            f"{figure(gaps.sum())}."
        )
        remedy = 'In elasticities, set price = "average" for that, as on supply and use tables, or price = "origin".'
        return [doubt(cause, remedy, account=codes[0], size=float(gaps.sum()))]
