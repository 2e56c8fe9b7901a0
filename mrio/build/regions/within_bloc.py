"""Trade among the members of a bloc, whose tables give only their trade with the whole of it."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.built import Built
from mrio.build.regions.distances import distance_matrix
from mrio.build.regions.trade_flows import fit_flows, with_trade_among
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import Labels, listing
from mrio.tables.table import Table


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
