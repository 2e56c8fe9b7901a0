"""Trade among the regions of one nation, balanced to each region's supply and demand.

Gravity gives the prior, with a short distance within each region. Where flows are observed, they decide where a
region's outbound share goes. Regions both ship and receive every product, so cross-hauling is kept.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from mrio.arrays import Array, ratio
from mrio.balance.constraints import Constraints, group_sums, listed_sums, stack
from mrio.balance.solver import solve
from mrio.build.built import Built, fit_of, no_targets
from mrio.build.regions.home_trade import HomeTrade, NationalTrade
from mrio.build.regions.trade_flows import fit_flows, flow_totals, with_trade_among
from mrio.build.table_problem import miss_notes
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import figure
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

GRAVITY_KEPT = 0.02  # a survey misses small flows, and a route that starts at zero could never be used
MOST_EXCESS = 100  # times the most that a region could export


@dataclass(frozen=True)
class KnownExports:
    """What one region sells abroad of some commodities together, by their positions."""

    region: int
    commodities: tuple[int, ...]
    value: float
    reliability: float


@dataclass(frozen=True, eq=False)
class _Market:
    """One commodity's flows by origin and destination, before they are balanced."""

    prior: Array
    stated: Constraints
    totals: Constraints


@dataclass(frozen=True, eq=False)
class TradePriors:
    distances: Array  # between regions, and within them on the diagonal
    decays: Array  # by commodity
    observed: Mapping[int, Array] = field(default_factory=dict)  # some commodities' flows between regions
    # For some commodities: each region's share of its own demand, or NaN, and the reliability of that.
    own_shares: Mapping[int, tuple[Array, Array]] = field(default_factory=dict)
    exports: Sequence[KnownExports] = ()
    # By commodity: how many times more a region buys from itself than distance explains.
    borders: Array | None = None


def link_regions(table: Table, national_trade: NationalTrade, priors: TradePriors) -> Built:
    """`national_trade` is the nation's trade block, or if symmetric its flows. Exports and imports are kept."""
    if isinstance(national_trade, HomeTrade):
        linked, fit = _link_given_regions(table, national_trade, priors)
    elif isinstance(table, SymmetricTable):
        linked, fit = _link_symmetric(table, national_trade, priors)
    else:
        linked, fit = _link_supply_use(table, national_trade, priors)
    inside = linked.trade[:, :-1, :-1].sum(axis=0)
    note = Finding(
        f"Trade between regions is estimated, from observed flows for {len(priors.observed)} of "
        f"{len(table.commodities)} commodities and by gravity for the rest. "
        f"{1 - np.trace(inside) / inside.sum():.0%} of domestic sales cross a regional border.",
        size=float(inside.sum() - np.trace(inside)),
    )
    return Built(linked, (note, *miss_notes(fit)), fit)


def _link_supply_use(table: Table, national_trade: Array, priors: TradePriors) -> tuple[Table, pd.DataFrame]:
    supply, demand = table.make.sum(axis=1), table.use.sum(axis=2)
    wanted = demand.clip(min=0)  # a region whose net use is negative, as of scrap, sells it abroad
    estimated, is_traded, fit = _estimated(table, supply, wanted, national_trade[:, 0, 0], priors)
    estimated[:, -1, :-1] += (demand - wanted).T
    trade = np.where(is_traded[:, None, None], estimated, table.trade)
    trade[:, -1, -1] = national_trade[:, 1, 1]
    return table.with_blocks(trade=trade), fit


def _link_symmetric(table: SymmetricTable, nation: Array, priors: TradePriors) -> tuple[Table, pd.DataFrame]:
    """Each user imports the share that it does in the nation. A region's users buy the rest from the same origins."""
    made, size = table.make.sum(axis=1), table.output.sum(axis=1) / table.output.sum()
    whole = nation[:, :, 0, :-1]
    cancels = np.abs(whole.sum(axis=0)) <= 1e-9 * np.abs(whole).sum(axis=0)
    shares = np.where(cancels, size[:, None, None], ratio(table.use, whole.sum(axis=0)))
    domestic = shares * whole[0]
    # A negative sale, as from stocks, is the region's own, and adds to what it has to sell.
    bought, released = domestic.clip(min=0), domestic.clip(max=0)
    makers = np.where(made.any(axis=0), ratio(made, made.sum(axis=0)), size[:, None])
    returned = makers * nation[0, :, -1, -1].clip(max=0)
    supply, demand = made - released.sum(axis=2) - returned, bought.sum(axis=2)
    trade, _, fit = _estimated(table, supply, demand, demand.sum(axis=0), priors)
    origins = ratio(trade[:, :-1, :-1], trade[:, :-1, :-1].sum(axis=1, keepdims=True))
    flows, own = np.zeros(table.flows.shape), np.arange(len(made))
    flows[:-1, :, :-1, :-1] = origins.transpose(1, 0, 2)[..., None] * bought.transpose(1, 0, 2)
    flows[own, :, own, :-1] += released
    flows[-1, :, :-1, :-1] = (shares * whole[1]).transpose(1, 0, 2)
    flows[:-1, :, -1, -1] = trade[:, :-1, -1].T + returned
    flows[-1, :, -1, -1] = nation[1, :, -1, -1]
    return table.with_blocks(flows=flows), fit


def _link_given_regions(table: Table, home: HomeTrade, priors: TradePriors) -> tuple[Table, pd.DataFrame]:
    if priors.exports:
        raise InputError("trade: the regions' exports are already set by [regions]. Remove exports.")
    if not home.has_own_supply:
        trade, _, fit = _estimated(table, home.sold, home.bought, home.sold.sum(axis=0), priors)
        return with_trade_among(table, trade[:, :-1, :-1]), fit
    if priors.own_shares:
        raise InputError("trade: the tables say what each region buys from itself. Remove own_shares.")
    among, crosses = np.zeros(table.trade[:, :-1, :-1].shape), ~np.eye(len(table.regions), dtype=bool)
    for index in np.flatnonzero(home.sold.any(axis=0)).tolist():
        sold, bought = home.sold[:, index], home.bought[:, index]
        friction = (priors.distances / priors.distances[crosses].min()) ** -priors.decays[index]
        # Where one region is party to every sale, the others cannot trade with one another.
        hubs = sold + bought >= sold.sum() * (1 - 1e-9)
        routes = crosses & (hubs[:, None] | hubs) if hubs.any() else crosses
        with located(f"trade in {table.commodities[index]}"):
            among[index] = fit_flows(friction * routes * bought, sold, bought, table.regions)
            if index in priors.observed:
                pattern = _as_observed(among[index], priors.observed[index] * routes * (bought > 0))
                among[index] = fit_flows(pattern, sold, bought, table.regions)
    return with_trade_among(table, among), no_targets()


def _estimated(
    table: Table, supply: Array, demand: Array, at_home: Array, priors: TradePriors
) -> tuple[Array, Array, pd.DataFrame]:
    """A trade block in which up to `at_home` of each commodity is sold within the nation, and which of them any is."""
    trade, fits = np.zeros(table.trade.shape), [no_targets()]
    trade[:, :-1, -1], trade[:, -1, :-1] = supply.T, demand.T
    at_home = np.minimum(at_home, np.minimum(supply.sum(axis=0), demand.sum(axis=0)))
    is_traded = (at_home > 1e-12 * supply.sum(axis=0)) & (supply.sum(axis=0) > 0)
    for known in priors.exports:
        _require_possible(table, known, supply, supply.sum(axis=0) - at_home, is_traded)
    for together in _tied(np.flatnonzero(is_traded).tolist(), priors.exports):
        with located(f"trade in {_codes(table, together)}"):
            markets = {
                index: _market(table, index, supply[:, index], demand[:, index], at_home[index], priors)
                for index in together
            }
            trade[together], fit = _balanced(table, markets, priors.exports)
        fits += [fit] if len(fit) else []
    return trade, is_traded, pd.concat(fits, ignore_index=True)


def without_negative_imports(table: Table) -> Table:
    """A region's negative net use is booked as a negative import. Once it is merged with buyers, that is an export."""
    if isinstance(table, SymmetricTable):
        return table
    trade = table.trade.copy()
    imports, own = trade[:, -1, :-1], trade[:, :-1, :-1].diagonal(axis1=1, axis2=2)
    commodity, region = np.nonzero((imports < 0) & (own + imports > 0))
    amount = -imports[commodity, region]
    trade[commodity, -1, region] = 0.0
    trade[commodity, region, region] -= amount
    trade[commodity, region, -1] += amount
    return table.with_blocks(trade=trade)


def _codes(table: Table, commodities: Sequence[int]) -> str:
    return " + ".join(table.commodities[index] for index in commodities)


def _require_possible(
    table: Table, known: KnownExports, supply: Array, exported: Array, is_traded: Array
) -> None:
    at, region = list(known.commodities), table.regions[known.region]
    start = f"The exports of {_codes(table, at)} from {region} are given as {figure(known.value)}, but"
    if idle := [index for index in at if not is_traded[index]]:
        raise InputError(f"{start} no region sells {_codes(table, idle)} within the nation. Leave that out.")
    most = np.minimum(supply[known.region, at], exported[at]).sum()
    # A soft figure may well exceed the tables, but not as a wrong unit does.
    if known.value > most * (1 + 1e-9 if known.reliability == 1 else MOST_EXCESS):
        raise InputError(
            f"{start} its output and the nation's exports leave room for {figure(most)}. Check the unit and the "
            "commodities" + (", or give a reliability below 1." if known.reliability == 1 else ".")
        )


def _tied(commodities: list[int], exports: Sequence[KnownExports]) -> list[list[int]]:
    """Commodities that share a figure for exports are balanced together, and each of the others alone."""
    group = {index: {index} for index in commodities}
    for known in exports:
        joined = set().union(*(group[index] for index in known.commodities))
        group |= dict.fromkeys(joined, joined)
    return [sorted(members) for index, members in group.items() if index == min(members)]


def _balanced(
    table: Table, markets: Mapping[int, _Market], exports: Sequence[KnownExports]
) -> tuple[Array, pd.DataFrame]:
    prior = np.stack([market.prior for market in markets.values()])
    cell = dict(zip(markets, np.arange(prior.size).reshape(prior.shape), strict=True))
    stated = _side_by_side([market.stated for market in markets.values()])
    if known := [each for each in exports if each.commodities[0] in markets]:
        sold = listed_sums(
            [np.array([cell[index][each.region, -1] for index in each.commodities]) for each in known],
            prior.size,
            [each.value for each in known],
            [
                f"trade[{_codes(table, each.commodities)}, {table.regions[each.region]}, abroad]"
                for each in known
            ],
            [each.reliability for each in known],
        )
        stated = stack([stated, sold])
    totals = _side_by_side([market.totals for market in markets.values()])
    solution = solve(prior.ravel(), stack([stated, totals]))
    fit = fit_of(solution, len(stated.labels)) if stated.labels else no_targets()
    return solution.values.reshape(prior.shape), fit


def _side_by_side(parts: Sequence[Constraints]) -> Constraints:
    """Each part constrains cells of its own, which follow those of the part before."""
    if len(parts) == 1:
        return parts[0]
    return replace(stack(parts), matrix=sparse.csr_array(sparse.block_diag([part.matrix for part in parts])))


def _market(
    table: Table, index: int, supply: Array, demand: Array, at_home: float, priors: TradePriors
) -> _Market:
    regions, own = table.regions, np.eye(len(supply), dtype=bool)
    sold, bought = supply * (at_home / supply.sum()), demand * (at_home / demand.sum())
    friction = (priors.distances / priors.distances.min()) ** -priors.decays[index]
    if priors.borders is not None:
        friction = np.where(own, friction, friction / priors.borders[index])
    inside = fit_flows(friction * bought, sold, bought, regions)
    if index in priors.observed:
        inside = _as_observed(inside, priors.observed[index] * ~own * (demand > 0))
    exports, imports = (_beyond(whole, part) for whole, part in [(supply, sold), (demand, bought)])
    prior = np.block([[inside, exports[:, None]], [imports, 0.0]])
    shares, reliability = priors.own_shares.get(index, (np.full(len(supply), np.nan), np.ones(len(supply))))
    diagonal = np.pad(np.where(own, np.arange(len(supply)), -1), (0, 1), constant_values=-1)
    labels = [f"trade[{table.commodities[index]}, {region}, {region}]" for region in regions]
    stated = group_sums(
        diagonal.ravel(), shares * table.use[:, index].sum(axis=1).clip(min=0), labels, reliability
    )
    shipped, received = np.append(supply, imports.sum()), np.append(demand, exports.sum())
    return _Market(prior, stated, flow_totals(shipped, received, table.axes["origin"]))


def _as_observed(flows: Array, seen: Array) -> Array:
    """Each region's outbound sales, sent where they were seen to go."""
    own = np.eye(len(flows), dtype=bool)
    outbound = (flows * ~own).sum(axis=1, keepdims=True)
    destinations = ratio(seen, seen.sum(axis=1, keepdims=True))
    pattern = (1 - GRAVITY_KEPT) * outbound * destinations + GRAVITY_KEPT * flows
    return np.where(own | ~seen.any(axis=1, keepdims=True), flows, pattern)


def _beyond(whole: Array, part: Array) -> Array:
    return np.where(whole - part > 1e-13 * whole, whole - part, 0.0)
