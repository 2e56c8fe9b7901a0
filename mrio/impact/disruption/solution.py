"""The table that solves a disruption, checked against the programme itself."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import SolverError
from mrio.impact.disruption.dual import Point
from mrio.impact.disruption.programme import Programme
from mrio.impact.disruption.routes import route_flows
from mrio.labels import Labels
from mrio.tables.table import Table
from mrio.tables.tidy import codes_frame

FEASIBLE = 1e-9  # of each constraint's size
DUALITY_GAP = 1e-8  # of the information loss and the shadow cost of all output


def verify(point: Point, after: Table) -> tuple[float, float]:
    """The information loss and the duality gap, once the gap and every constraint hold in the table itself."""
    programme, before = point.programme, point.programme.table
    sizes, industries = programme.sizes(), programme.output.size
    sales = np.maximum(sizes[:industries].reshape(programme.output.shape), programme.output)
    (loss, served), needed = programme.measure(after, point.volume), programme.final_needs
    recipes = np.abs(after.purchases - before.purchases * point.volume[:, None]).max(axis=1)
    misses = {
        "supply and demand": ratio(np.abs(after.output - programme.output * point.volume), sales),
        "technical coefficients": ratio(recipes, sales),
        "capacities": point.volume - programme.most,
        "consumption floors": ratio(programme.floor * needed - served, needed),
        **_commodity_gaps(before, after),
    }
    for limit, size in zip(programme.limits, sizes[industries:], strict=True):
        overrun = route_flows(after)[limit.routes] @ limit.weights - limit.most
        misses[limit.name] = ratio(abs(overrun) if limit.is_exact else overrun, size)
    for name, miss in misses.items():
        if not miss.max() <= FEASIBLE:
            raise SolverError(
                f"The disruption's solution misses {name} by {miss.max():.1e}, and is not returned."
            )
    gap = loss - point.value
    scale = loss + (1e-3 + np.abs(point.multipliers[: sales.size])) @ sales.ravel()
    if not abs(gap) <= DUALITY_GAP * scale:
        raise SolverError(f"The disruption's solution has a duality gap of {gap:.1e}, and is not returned.")
    return loss, gap


def _commodity_gaps(before: Table, after: Table) -> dict[str, Array]:
    """Make and use must agree with trade. In a symmetric table they are the same cells."""
    if before.PRODUCTS_ARE_INDUSTRIES:
        return {}
    return {
        f"the {each.name} commodities": ratio(np.abs(each.receipts - each.outlays), size)
        for each, size in zip(after.identities[1:], before.account_sizes[1:], strict=True)
    }


def shadow_prices(point: Point) -> pd.DataFrame:
    """What a unit more of each constraint would take off the information loss. Infinite where nothing is left."""
    programme, table = point.programme, point.programme.table
    size = programme.output.size
    supply = point.multipliers[:size].reshape(programme.output.shape)
    gone = (programme.most == 0) & ~(programme.sells & (programme.by_seller(programme.open) > 0))

    def rows(kind: str, codes: Labels, values: Array, shown: Array) -> list[tuple[str, str, str, float]]:
        cells = np.argwhere(shown)
        return [(kind, table.regions[at], codes[code], values[at, code]) for at, code in cells]

    active = programme.output > 0
    capacity = np.where(programme.most == 0, np.inf, point.capacity_price)
    limits = [
        (limit.kind, limit.region, limit.code, price if programme.open[limit.routes].any() else np.inf)
        for limit, price in zip(programme.limits, point.multipliers[size:], strict=True)
    ]
    found = [
        *rows("supply", table.industries, np.where(gone, np.inf, supply), active),
        *rows("capacity", table.industries, capacity, active & np.isfinite(programme.most)),
        *rows("floor", table.commodities, point.floor_price.T, programme.final_needs.T > 0),
        *limits,
    ]
    return pd.DataFrame(found, columns=["constraint", "region", "code", "value"])


def trade_changes(programme: Programme, after: Table) -> pd.DataFrame:
    before, cells = programme.table, np.nonzero(programme.trade_shown(after))
    codes, base = codes_frame(before, ("product", "origin", "destination"), cells), before.trade[cells]
    return codes.assign(before=base, change=after.trade[cells] - base)
