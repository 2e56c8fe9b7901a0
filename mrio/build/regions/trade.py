"""Trade between regions: re-exports, and a doubly constrained gravity model (Wilson 1970)."""

from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.balance.constraints import Constraints, group_sums, stack
from mrio.balance.solver import solve
from mrio.build.built import Built
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import Labels, figure, listing
from mrio.records import all_positions, prepared, refuse_repeats, refuse_where, source
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

ReExports: TypeAlias = Literal["proportional", "none"]


def re_exported(output: Array, imports: Array, exports: Array, rule: ReExports) -> Array:
    """The exports that are imports passing through: in proportion to supply, or only what output cannot cover."""
    if rule == "proportional":
        return np.asarray(exports * ratio(imports, output + imports))
    return np.asarray(np.minimum((exports - output).clip(min=0), imports.clip(min=0)))


def re_export_notes(amount: float, rule: ReExports) -> list[Finding]:
    if amount <= 0:
        return []
    cause = f"Exports of {figure(amount)} are estimated to be re-exports, and are left out of both exports and imports."
    remedy = 'If exports are all made at home, set re_exports = "none".' if rule == "proportional" else ""
    return [Finding(cause, remedy, size=amount)]


def unlinked_trade(output: Array, imports: Array, exports: Array, rule: ReExports = "proportional") -> Array:
    """Each region's trade with itself and abroad, from totals by region and commodity.

    By default, exports and home use get the same domestic share, output / (output + imports). The imported
    share of exports passes through, and is left out. Negative imports are sales to abroad.
    """
    regions, commodities = output.shape
    exports, imports = exports + (-imports).clip(min=0), imports.clip(min=0)
    trade = np.zeros((commodities, regions + 1, regions + 1))
    own = np.arange(regions)
    if rule == "none":
        sold = np.minimum(exports - re_exported(output, imports, exports, rule), output)
        trade[:, own, own], trade[:, own, -1] = (output - sold).T, sold.T
        trade[:, -1, own] = (imports - exports + sold).T
        return trade
    at_home = 1 - ratio(exports, output + imports)
    at_home[np.abs(at_home) < 1e-12] = 0.0
    trade[:, own, own] = (at_home * output).T
    trade[:, own, -1] = ((1 - at_home) * output).T
    trade[:, -1, own] = (at_home * imports).T
    return trade


def distance_matrix(frame: pd.DataFrame, places: Labels, needed: Array) -> Array:
    """Distances by origin and destination. A pair given one way holds both ways."""
    frame = prepared(frame, "distances", ["origin", "destination"], ["distance"])
    origin, destination = all_positions(frame, origin=(places, "a place"), destination=(places, "a place"))
    refuse_repeats(frame, ["origin", "destination"])
    refuse_where(frame, frame["distance"] <= 0, "the distance is {distance:g}. Give a number above 0.")
    distances = np.full((len(places),) * 2, np.nan)
    distances[destination, origin] = frame["distance"].to_numpy()
    distances[origin, destination] = frame["distance"].to_numpy()
    absent = [f"{places[a]} to {places[b]}" for a, b in np.argwhere(np.triu(np.isnan(distances) & needed))]
    if absent:
        raise InputError(f"{source(frame)} has no distance from {listing(absent)}. Add a line for each.")
    return distances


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


def border_friction(distances: pd.DataFrame, places: Labels, decay: float | Array) -> Array:
    """By decay, origin and destination, and zero within a region. The last place is the rest of a bloc."""
    crosses_border = ~np.eye(len(places), dtype=bool)
    crosses_border[-1, -1] = True  # the rest of the bloc is several countries
    lengths = np.where(crosses_border, distance_matrix(distances, places, crosses_border), 1.0)
    return np.stack([lengths ** -float(each) * crosses_border for each in np.atleast_1d(decay)])


def link_in_bloc(
    table: Table,
    bloc_exports: Array,
    bloc_imports: Array,
    distances: pd.DataFrame,
    decay: float | Array,
    share: float,
) -> Built:
    """Estimate trade among regions that report only their trade with a bloc that they belong to.

    `bloc_exports` and `bloc_imports` are the shares, by region and commodity, of each region's trade
    with abroad that is with the bloc. The rest of the bloc is one more place in the gravity model,
    sized so that the regions have `share` of the bloc's trade, and stays part of abroad.
    """
    places = table.axes["origin"]
    if len(unknown := np.argwhere(np.isnan(bloc_exports + bloc_imports))):
        cells = listing([f"{table.commodities[code]} in {places[region]}" for region, code in unknown])
        raise InputError(f"The tables do not say how much of the trade in {cells} is inside the bloc.")
    friction = border_friction(distances, places, np.broadcast_to(decay, len(table.commodities)))
    trade = table.trade
    among = np.zeros(trade[:, :-1, :-1].shape)
    for index, commodity in enumerate(table.commodities):
        exports = trade[index, :-1, -1].clip(min=0) * bloc_exports[:, index]
        imports = trade[index, -1, :-1].clip(min=0) * bloc_imports[:, index]
        if not exports.any() or not imports.any():
            continue
        # No region can trade with itself, so the bloc must have room for its exports and imports.
        total = max(max(exports.sum(), imports.sum()) / share, 1.001 * (exports + imports).max())
        supply, demand = np.append(exports, total - exports.sum()), np.append(imports, total - imports.sum())
        with located(f"trade in {commodity}"):
            among[index] = fit_flows(friction[index] * demand, supply, demand, places)[:-1, :-1]
    linked = among.sum()
    part = float(ratio(linked, table.trade[:, :-1, -1].sum()))
    note = f"The gravity model sends {part:.0%} of the regions' exports to one another."
    return Built(with_trade_among(table, among), (Finding(note, size=float(linked)),))
