"""Cutting areas out of a region that has its trade. Merged again, they return the region cell by cell.

Each part has the region's recipes, and its share of the region's trade with other places. Of what the region sold to
itself, a part first keeps min(s, d) max(s, d)^g, where s and d are its shares of those sales and purchases. The rest
is pooled. With g = 0 nothing is both shipped and received; g rises with how much of that the region itself does.
"""

from dataclasses import replace

import numpy as np

from mrio.arrays import Array, ratio
from mrio.build.regions.regionalise import final_shares
from mrio.errors import InputError
from mrio.labels import Labels
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

# g for a product that the region does not trade both ways, and its rise. Both are assumed, and
# benchmarks/split_back_tests.py tries them on true tables.
EXPONENT = (0.03, 0.4)


def require_divisible(table: Table) -> None:
    if not (table.REGIONALISABLE or isinstance(table, SymmetricTable)):
        raise InputError(
            "An area cannot be cut out of a SAM. Use supply and use tables, or a symmetric table."
        )


def earned_shares(table: Table, region: int, shares: Array) -> Array:
    """Each area's share of the region's labour income, or of its value added if the table has none apart."""
    earned = table.labour_income[region].clip(min=0)
    earned = earned if earned.any() else table.value_added[region].clip(min=0)
    return ratio(shares @ earned, earned.sum())


def cut_areas(
    table: Table,
    region: str,
    areas: Labels,
    shares: Array,
    income: Array | None = None,
    openness: float = 1.0,
) -> Table:
    """`shares` are of the region's output, by area and industry, and `income` of its households' income.

    The areas follow the other regions, and what is left of the region keeps its code.
    """
    require_divisible(table)
    at, count = table.position("region", region), len(table.regions)
    table.require_size(count + len(areas), len(table.industries), len(table.commodities))
    income = earned_shares(table, at, shares) if income is None else income
    shares, income = _with_rest(shares), _with_rest(income)
    size = _shares(shares @ table.value_added[at].clip(min=0), income)
    made = _shares(shares @ table.make[at], size)
    final = final_shares(table.use[at], made, size, np.broadcast_to(income[:, None], made.shape))
    users = np.concatenate([np.broadcast_to(shares[:, None], (*made.shape, shares.shape[1])), final], axis=2)

    parts = np.array([at, *range(count, count + len(areas))])
    former = np.array([*range(count), *[at] * len(areas), count])  # each place's place before the cut

    def divided(values: Array, weights: Array) -> Array:
        result = values[former[:-1]]
        result[parts] = values[at] * weights
        return np.asarray(result)

    blocks = {name: divided(table.blocks[name], shares[:, None]) for name in ("value_added", "satellites")}
    if table.income is not None:
        blocks["income"] = divided(table.income, income)
    exponents = _exponents(table, at) * openness
    if isinstance(table, SymmetricTable):
        flows, own = table.flows[former][:, :, former], table.flows[at, :, at, :-1]
        flows[parts] *= made[:, :, None, None]
        flows[:, :, parts, :-1] *= users.transpose(1, 0, 2)
        # A negative sale, as from stocks, stays in proportion.
        bought = users * own.clip(min=0)
        among = _among_parts(made, _shares(bought.sum(axis=2), size), exponents, size)
        origins = ratio(among, among.sum(axis=1, keepdims=True))
        for seller, place in enumerate(parts):
            sold = origins[:, seller].T[..., None] * bought + made[seller, :, None] * users * own.clip(max=0)
            flows[place, :, parts, :-1] = sold
        blocks["flows"] = flows
    else:
        blocks |= {"make": divided(table.make, shares[..., None]), "use": divided(table.use, users)}
        demand = blocks["use"][parts].sum(axis=2)
        wanted = _shares(demand.clip(min=0), size)
        trade = table.trade[:, former][:, :, former]
        trade[:, parts] *= made.T[:, :, None]
        trade[:, :, parts] *= wanted.T[:, None]
        trade[:, parts[:, None], parts] = (
            _among_parts(made, wanted, exponents, size) * table.trade[:, at, at, None, None]
        )
        # A part whose net use is negative, as of scrap, sells it abroad, and the others buy it there.
        is_mixed = (demand < 0).any(axis=0) | ~demand.any(axis=0)
        trade[:, -1, parts] += ((demand - wanted * demand.sum(axis=0)) * is_mixed).T
        blocks["trade"] = trade
    return replace(table, regions=(*table.regions, *areas), blocks=blocks, totals_of=None)


def _with_rest(shares: Array) -> Array:
    rest = 1 - shares.sum(axis=0)
    return np.concatenate([np.where(rest > 1e-12, rest, 0.0)[None], shares])


def _shares(values: Array, otherwise: Array) -> Array:
    """Each part's share, along the first axis."""
    total = values.sum(axis=0)
    return np.asarray(
        np.where(total != 0, ratio(values, total), otherwise.reshape(-1, *[1] * (values.ndim - 1)))
    )


def _exponents(table: Table, at: int) -> Array:
    trade = table.trade.clip(min=0)
    most = np.minimum(trade[:, at].sum(axis=1), trade[:, :, at].sum(axis=1))
    return np.asarray(EXPONENT[0] + EXPONENT[1] * (1 - ratio(trade[:, at, at], most)))


def _among_parts(sold: Array, bought: Array, exponents: Array, size: Array) -> Array:
    """The shares of the region's sales to itself, by commodity, seller and buyer."""
    kept = np.minimum(sold, bought) * np.maximum(sold, bought) ** exponents
    kept[size.argmax()] = 0.0  # the largest part is the pool's bulk, and so keeps most of its own anyway
    offered, asked = (sold - kept).T, (bought - kept).T
    pooled = offered[:, :, None] * ratio(asked, asked.sum(axis=1, keepdims=True))[:, None]
    return np.asarray(pooled + kept.T[:, :, None] * np.eye(len(size)))
