"""Trade among the regions of one nation, balanced to each region's supply and demand.

Gravity gives the prior, with a short distance within each region. Where flows are observed, they decide where a
region's outbound share goes. Regions both ship and receive every product, so cross-hauling is kept.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.balance.constraints import group_sums, stack
from mrio.balance.solver import solve
from mrio.build.built import Built, fit_of, no_targets
from mrio.build.regions.trade import fit_flows, flow_totals
from mrio.build.table_problem import miss_notes
from mrio.errors import located
from mrio.findings import Finding
from mrio.tables.table import Table

EARTH_RADIUS = 6371.0  # km
GRAVITY_KEPT = 0.02  # a survey misses small flows, and a route that starts at zero could never be used


@dataclass(frozen=True, eq=False)
class TradePriors:
    distances: Array  # between regions, and within them on the diagonal
    decays: Array  # by commodity
    observed: Mapping[int, Array] = field(default_factory=dict)  # some commodities' flows between regions
    # For some commodities: each region's share of its own demand, or NaN, and the reliability of that.
    own_shares: Mapping[int, tuple[Array, Array]] = field(default_factory=dict)


def great_circle(latitude: Array, longitude: Array, within: float) -> Array:
    """Distances in km, none shorter than `within`."""
    north, east = np.radians(latitude), np.radians(longitude)
    half_chord = (
        np.sin((north[:, None] - north) / 2) ** 2
        + np.outer(np.cos(north), np.cos(north)) * np.sin((east[:, None] - east) / 2) ** 2
    )
    return np.asarray(np.maximum(2 * EARTH_RADIUS * np.arcsin(np.sqrt(half_chord)), within))


def link_regions(table: Table, national_trade: Array, priors: TradePriors) -> Built:
    """`national_trade` is the nation's own trade block. Its exports and imports are kept."""
    supply, demand = table.make.sum(axis=1), table.use.sum(axis=2)
    trade, fits = table.trade.copy(), [no_targets()]
    for index, code in enumerate(table.commodities):
        # A region whose net use is negative, as of scrap, sells it abroad.
        wanted = demand[:, index].clip(min=0)
        at_home = min(national_trade[index, 0, 0], supply[:, index].sum(), wanted.sum())
        if at_home > 1e-12 * supply[:, index].sum() > 0:
            with located(f"trade in {code}"):
                flows, fit = _one_commodity(table, index, supply[:, index], wanted, at_home, priors)
            flows[-1, :-1] += demand[:, index] - wanted
            trade[index] = flows
            fits += [fit] if len(fit) else []
    trade[:, -1, -1] = national_trade[:, 1, 1]
    fit = pd.concat(fits, ignore_index=True)
    inside = trade[:, :-1, :-1].sum(axis=0)
    note = Finding(
        f"Trade between regions is estimated, from observed flows for {len(priors.observed)} of "
        f"{len(table.commodities)} commodities and by gravity for the rest. "
        f"{1 - np.trace(inside) / inside.sum():.0%} of domestic sales cross a regional border.",
        size=float(inside.sum() - np.trace(inside)),
    )
    return Built(table.with_blocks(trade=trade), (note, *miss_notes(fit)), fit)


def _one_commodity(
    table: Table, index: int, supply: Array, demand: Array, at_home: float, priors: TradePriors
) -> tuple[Array, pd.DataFrame]:
    regions, own = table.regions, np.eye(len(supply), dtype=bool)
    sold, bought = supply * (at_home / supply.sum()), demand * (at_home / demand.sum())
    friction = (priors.distances / priors.distances.min()) ** -priors.decays[index]
    inside = fit_flows(friction * bought, sold, bought, regions)
    if index in priors.observed:
        seen = priors.observed[index] * ~own * (demand > 0)
        outbound = (inside * ~own).sum(axis=1, keepdims=True)
        destinations = ratio(seen, seen.sum(axis=1, keepdims=True))
        pattern = (1 - GRAVITY_KEPT) * outbound * destinations + GRAVITY_KEPT * inside
        inside = np.where(own | ~seen.any(axis=1, keepdims=True), inside, pattern)
    exports, imports = (_beyond(whole, part) for whole, part in [(supply, sold), (demand, bought)])
    prior = np.block([[inside, exports[:, None]], [imports, 0.0]])
    shares, reliability = priors.own_shares.get(index, (np.full(len(supply), np.nan), np.ones(len(supply))))
    diagonal = np.pad(np.where(own, np.arange(len(supply)), -1), (0, 1), constant_values=-1)
    labels = [f"trade[{table.commodities[index]}, {region}, {region}]" for region in regions]
    stated = group_sums(diagonal.ravel(), shares * demand, labels, reliability)
    shipped, received = np.append(supply, imports.sum()), np.append(demand, exports.sum())
    totals = flow_totals(shipped, received, table.axes["origin"])
    solution = solve(prior.ravel(), stack([stated, totals]))
    fit = fit_of(solution, len(stated.labels)) if stated.labels else no_targets()
    return solution.values.reshape(prior.shape), fit


def _beyond(whole: Array, part: Array) -> Array:
    return np.where(whole - part > 1e-13 * whole, whole - part, 0.0)
