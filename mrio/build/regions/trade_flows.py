"""Flows between regions by a doubly constrained gravity model (Wilson 1970), and their place in a table."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.balance.constraints import Constraints, group_sums, stack
from mrio.balance.solver import solve
from mrio.labels import Labels
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table


def flow_totals(supply: Array, demand: Array, places: Labels, buyers: Labels = ()) -> Constraints:
    """What each place ships and receives, as constraints on the cells by origin and destination.

    `buyers` are the destinations, if those are other places.
    """
    buyers = buyers or places
    origin, destination = np.divmod(np.arange(len(places) * len(buyers)), len(buyers))
    shipments = group_sums(origin, supply, [f"shipments from {name}" for name in places])
    return stack([shipments, group_sums(destination, demand, [f"receipts of {name}" for name in buyers])])


def fit_flows(attraction: Array, supply: Array, demand: Array, places: Labels, buyers: Labels = ()) -> Array:
    """The flows nearest to `attraction`, up to a factor for each end, that meet `supply` and `demand`."""
    prior = attraction * (demand > 0)
    prior = supply[:, None] * ratio(prior, prior.sum(axis=1, keepdims=True))
    return solve(prior.ravel(), flow_totals(supply, demand, places, buyers)).values.reshape(prior.shape)


def with_trade_among(table: Table, among: Array) -> Table:
    """Takes flows by commodity, origin and destination out of the regions' trade with abroad.

    In a symmetric table, all users in a region get the same share of their imports from an origin.
    """
    if isinstance(table, SymmetricTable):
        flows, imports = table.flows.copy(), table.flows[-1, :, :-1]
        moved = ratio(among, imports.sum(axis=2)[:, None, :]).transpose(1, 0, 2)[..., None] * imports
        flows[:-1, :, :-1] += moved
        flows[-1, :, :-1] -= moved.sum(axis=0)
        flows[:-1, :, -1, -1] -= among.sum(axis=2).T
        return table.with_blocks(flows=flows)
    trade = table.trade.copy()
    trade[:, :-1, :-1] += among
    trade[:, :-1, -1] -= among.sum(axis=2)
    trade[:, -1, :-1] -= among.sum(axis=1)
    return table.with_blocks(trade=trade)
