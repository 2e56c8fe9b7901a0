"""The table that solves a disruption, checked against the programme itself."""

import numpy as np
import pandas as pd
from scipy.special import kl_div

from mrio.arrays import Array, ratio
from mrio.errors import SolverError
from mrio.impact.disruption.dual import Point
from mrio.impact.disruption.programme import Programme, route_flows
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.tidy import codes_frame

FEASIBLE = 1e-9  # of each constraint's size
DUALITY_GAP = 1e-8  # of the information loss and the shadow cost of all output


def table_after(point: Point) -> SymmetricTable:
    programme, table = point.programme, point.programme.table
    count = programme.count
    flows = np.zeros(table.flows.shape)
    cells, base = flows.transpose(1, 2, 0, 3), table.flows.transpose(1, 2, 0, 3)
    purchases = cells[:, :-1, :, :count]
    np.multiply(point.weights[..., :count], point.attraction[..., None], out=purchases)
    purchases *= point.scale[:, :, None, :count]
    buyers = programme.negative_buyers
    cells[(*programme.negative_routes, buyers % count)] = programme.negatives * point.volume.ravel()[buyers]
    final = point.weights[..., count] * point.attraction * point.scale[:, :, count, None]
    exports = ratio(point.exports, programme.exports)[:, None]
    growth = np.concatenate([ratio(final, programme.bought[..., count]), exports], axis=1)
    factors = np.where(programme.moves, growth[..., None], ~programme.dropped[..., None])
    cells[..., count:] = base[..., count:] * factors
    volume = point.volume[:, None]
    return table.with_blocks(
        flows=flows, value_added=table.primary_inputs * volume, satellites=table.satellites * volume
    )


def information_loss(programme: Programme, after: SymmetricTable) -> float:
    """The objective, from the two tables' cells."""
    before, count = programme.table, programme.count
    moves = programme.moves.transpose(2, 0, 1, 3)
    pairs = [
        *zip(after.flows[..., :count], before.flows[..., :count], strict=True),
        (after.flows[..., count:][moves], before.flows[..., count:][moves]),
        (after.value_added, before.value_added),
    ]
    return float(sum(kl_div(new[old > 0], old[old > 0]).sum() for new, old in pairs))


def verify(point: Point, after: SymmetricTable, loss: float) -> float:
    """The duality gap, once it and every constraint are known to hold in the table itself."""
    programme, before = point.programme, point.programme.table
    size = np.abs(route_flows(before))
    sales = np.maximum(programme.by_seller(size), programme.output)
    final = programme.final_use(after) * programme.moves
    served, needed = final[:, :-1].sum(axis=(2, 3)), programme.needs[:, :, -1]
    recipes = before.purchases * point.volume[:, None]
    misses = {
        "supply and demand": ratio(np.abs(after.output - programme.output * point.volume), sales),
        "technical coefficients": ratio(np.abs(after.purchases - recipes), sales[:, None]),
        "capacities": point.volume - programme.most,
        "consumption floors": ratio(programme.floor * needed - served, needed),
    }
    for limit in programme.limits:
        overrun = route_flows(after)[limit.routes] @ limit.weights - limit.most
        misses[limit.name] = ratio(overrun, size[limit.routes].sum())
    for name, miss in misses.items():
        if not miss.max() <= FEASIBLE:
            raise SolverError(
                f"The disruption's solution misses {name} by {miss.max():.1e}, and is not returned."
            )
    gap = loss - point.value
    scale = loss + (1e-3 + np.abs(point.multipliers[: sales.size])) @ sales.ravel()
    if not abs(gap) <= DUALITY_GAP * scale:
        raise SolverError(f"The disruption's solution has a duality gap of {gap:.1e}, and is not returned.")
    return gap


def shadow_prices(point: Point) -> pd.DataFrame:
    """What a unit more of each constraint would take off the information loss. Infinite where nothing is left."""
    programme, table = point.programme, point.programme.table
    size = programme.output.size
    supply = point.multipliers[:size].reshape(programme.output.shape)
    gone = (programme.most == 0) & (programme.by_seller(programme.open) == 0)

    def rows(kind: str, values: Array, shown: Array) -> list[tuple[str, str, str, float]]:
        cells = np.argwhere(shown)
        return [(kind, table.regions[at], table.commodities[code], values[at, code]) for at, code in cells]

    active = programme.output > 0
    capacity = np.where(programme.most == 0, np.inf, point.capacity_price)
    limits = [
        (limit.kind, limit.region, limit.code, price if programme.open[limit.routes].any() else np.inf)
        for limit, price in zip(programme.limits, point.multipliers[size:], strict=True)
    ]
    found = [
        *rows("supply", np.where(gone, np.inf, supply), active),
        *rows("capacity", capacity, active & np.isfinite(programme.most)),
        *rows("floor", point.floor_price.T, programme.needs[:, :, -1].T > 0),
        *limits,
    ]
    return pd.DataFrame(found, columns=["constraint", "region", "code", "value"])


def trade_changes(before: SymmetricTable, after: SymmetricTable) -> pd.DataFrame:
    cells = np.nonzero(before.trade)
    codes, base = codes_frame(before, ("product", "origin", "destination"), cells), before.trade[cells]
    return codes.assign(before=base, change=after.trade[cells] - base)
