"""Exports out of stocks, which would make a region's share of its own market negative."""

import numpy as np

from mrio.arrays import Array, ratio
from mrio.findings import Finding
from mrio.labels import distinct, figure, listing
from mrio.tables.plausibility import outside_shares
from mrio.tables.sam import SamTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

STOCKS = ("inventories", "investment")


def without_exports_from_stocks(
    table: Table, imported_share: Array | None = None
) -> tuple[Table, Array | None, tuple[Finding, ...]]:
    """Where a trade share is negative, take what was drawn from stocks out of both stocks and exports.

    Output and every buyer's purchases stay as they are. `imported_share` is by commodity and user, for one region.
    """
    if isinstance(table, SamTable) or not len(cells := np.argwhere(outside_shares(table.trade))):
        return table, imported_share, ()
    blocks = {name: table.blocks[name].copy() for name in table.payment_blocks}
    shares = None if imported_share is None else imported_share.copy()
    total, codes = 0.0, []
    for commodity, origin, region in cells:
        for user in map(table.users.index, STOCKS):
            if isinstance(table, SymmetricTable):
                sales = blocks["flows"][origin, commodity]
                drawn = max(min(-sales[region, user], sales[-1, -1]), 0.0)
                sales[region, user] += drawn
                sales[-1, -1] -= drawn
            else:
                use, sales = blocks["use"][region, commodity], blocks["trade"][commodity, origin]
                imported = 0.0 if shares is None else shares[commodity, user] * use[user]
                is_abroad = origin == len(table.regions)
                own = imported if is_abroad and shares is not None else use[user] - imported
                drawn = max(min(-own, sales[-1]), 0.0)
                use[user] += drawn
                sales[region] += drawn
                sales[-1] -= drawn
                if shares is not None:
                    shares[commodity, user] = ratio(imported + drawn * is_abroad, use[user])
            total += drawn
            codes += [table.commodities[commodity]] if drawn else []
    if not total:
        return table, imported_share, ()
    cause = (
        f"Exports of {figure(total)} of {listing(distinct(codes), 4)} came out of stocks, and are left out of "
        "both exports and the fall in inventories or assets. Otherwise a trade share would be negative."
    )
    return table.with_blocks(**blocks), shares, (Finding(cause, size=total),)
