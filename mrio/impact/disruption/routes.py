"""Routes, and limits on them. Routes are indexed by product, destination and origin, with abroad last."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.labels import listing
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table


@dataclass(frozen=True, eq=False)
class Limit:
    """The sum of the flows on the routes, each times its weight, is at most `most`, or exactly that."""

    kind: str
    region: str
    code: str
    routes: tuple[Array, ...]
    weights: Array
    most: float

    @property
    def is_exact(self) -> bool:
        return self.kind == "supply"

    @property
    def name(self) -> str:
        return {
            "link": f"the link from {self.region} to {self.code}",
            "supply": f"the stocks of {self.code} in {self.region}",
            "trade_balance": "the trade balance",
        }[self.kind]


def route_flows(table: Table) -> Array:
    return table.trade.transpose(0, 2, 1)


def origin_shares(flows: Array) -> Array:
    """What a unit of a region's use takes from each origin, the last axis. Uses that cancel count as imports."""
    shares = ratio(flows, flows.sum(axis=-1, keepdims=True))
    shares[..., -1] += ~shares.any(axis=-1)
    return shares


def trade_balance(table: Table) -> Limit:
    weights = np.zeros(route_flows(table).shape)
    weights[:, :-1, -1], weights[:, -1, :-1] = 1.0, -1.0
    return Limit("trade_balance", "", "", np.nonzero(weights), weights[weights != 0], 0.0)


def link_limits(
    table: Table, origin: str, destination: str, codes: Sequence[str], left: float
) -> list[Limit]:
    """One product's fall in stocks makes no room for another: it gets a limit of its own, of no net flow."""
    products = np.unique([_product(table, code) for code in codes or table.commodities])
    end, start = table.position("destination", destination), table.position("origin", origin)
    flows, which = route_flows(table)[products, end, start], f" ({listing(list(codes))})" if codes else ""
    if not (flows > 0).any():
        raise InputError(
            f"nothing flows from {origin} to {destination}{which}, so there is nothing to limit."
        )

    def limit(chosen: Array, label: str, most: float) -> Limit:
        routes = chosen, np.full(len(chosen), end), np.full(len(chosen), start)
        return Limit("link", origin, destination + label, routes, np.ones(len(chosen)), most)

    apart = flows < 0 if left else _has_negative_cell(table, start, end)[products]
    together = [] if apart.all() else [limit(products[~apart], which, float(flows[~apart].sum() * left))]
    return together + [limit(np.array([at]), f" ({table.commodities[at]})", 0.0) for at in products[apart]]


def _product(table: Table, code: str) -> int:
    if code in table.industries and code not in table.commodities:
        main = table.make[:, table.industries.index(code)].sum(axis=0).argmax()
        raise InputError(
            f'"{code}" is an industry, and in the supply-use form a link carries commodities, whoever makes them. '
            f'Name a commodity, such as "{table.commodities[main]}".'
        )
    try:
        return table.position("product", code)
    except InputError as error:
        hint = ' For a commodity of supply and use tables, set form = "supply-use".'
        raise InputError(f"{error}{hint * table.PRODUCTS_ARE_INDUSTRIES}") from None


def _has_negative_cell(table: Table, origin: int, destination: int) -> Array:
    """By product: whether the link carries a negative amount from any seller to any buyer."""
    if isinstance(table, SymmetricTable):
        return np.asarray((table.flows[origin, :, destination] < 0).any(axis=1))
    flows, abroad = route_flows(table)[:, destination], len(table.regions)
    cells = flows[:, [origin]]
    if destination != abroad:
        cells = origin_shares(flows)[:, [origin]] * table.use[destination]
    negative = (cells < 0).any(axis=1)
    if origin != abroad:
        negative |= cells.any(axis=1) & (table.make[origin] < 0).any(axis=0)
    return np.asarray(negative)
