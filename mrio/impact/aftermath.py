"""The table after a price-quantity scenario, at base and at new prices.

Each cell moves with the account that pays it, and is revalued at the price of what it buys. An industry with an
exogenous output then sells more or less than is asked of it: its final buyers take the difference, in proportion.
A scenario's `spending` is booked to government, and its `sales` to exports.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.price import InputPrices
from mrio.labels import Labels
from mrio.model.model import Model
from mrio.model.sam_prices import input_prices
from mrio.model.sam_structure import SamStructure
from mrio.model.structure import Structure, SymmetricStructure
from mrio.tables.chart import ACTIVITY, COMMODITY
from mrio.tables.markets import resold
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS, EXPORTS, FINAL_USERS, VALUE_ADDED
from mrio.tables.sam import SamTable
from mrio.tables.table import Table

SPENDER, CAPITAL = CATEGORIES.index("government"), COMPONENTS.index("capital")


@dataclass(frozen=True, eq=False)
class Aftermath:
    """Changes over all of the model's accounts."""

    levels: Array
    prices: Array
    inputs: InputPrices
    windfall: Array  # by industry, for a unit of output
    injections: Array
    reacts: Labels
    growth: Array  # of the final demand that reacts
    import_growth: Array
    average: bool = False  # on a symmetric table: a region's buyers change all origins as they do imports


def tables_after(model: Model, after: Aftermath) -> dict[str, Table]:
    zero = InputPrices(0 * after.inputs.primary, 0 * after.inputs.imports)
    at_base = replace(after, prices=0 * after.prices, inputs=zero, windfall=0 * after.windfall)
    move = MOVES[type(model.structure)]
    return {"base": move(model.structure, at_base), "new": move(model.structure, after)}


def _table(
    sales: Callable[[Any, Aftermath, Array, Array], dict[str, Array]], structure: Structure, after: Aftermath
) -> Table:
    """`sales` gives the blocks of goods and services, from each user's growth and each industry's new output."""
    table, accounts, prices = structure.table, structure.accounts, after.prices
    shape = table.output.shape
    volume = 1 + ratio(after.levels[accounts.industries].reshape(shape), table.output)
    primary_prices = 1 + after.inputs.primary
    primary_prices[:, : len(VALUE_ADDED)] += structure.shares @ prices[accounts.households]
    primary = table.primary_inputs * primary_prices * volume[:, None]
    primary[:, CAPITAL] += after.windfall.reshape(shape) * table.output * volume
    # Each user's growth through the model. Some react to prices as well.
    induced = ratio(after.levels[accounts.households], structure.base_income)
    through = np.column_stack([volume, 1 + induced, np.ones((shape[0], len(CATEGORIES) - 1))])
    sold = table.output * volume * (1 + prices[accounts.industries].reshape(shape))
    blocks = sales(structure, after, through, sold)
    moved = table.with_blocks(**blocks, value_added=primary, satellites=table.satellites * volume[:, None])
    if table.income is None:
        return moved
    income = table.income + structure.household_income(moved) - structure.household_income(table)
    return moved.with_blocks(income=income)


def _supply_and_use(structure: Structure, after: Aftermath, through: Array, sold: Array) -> dict[str, Array]:
    table, count = structure.table, len(structure.table.industries)
    reacts, prices = np.isin(table.users, after.reacts), structure.by_market(after.prices)
    demand_growth, export_growth = structure.by_market(after.growth)
    spending, sales = structure.by_market(after.injections)
    use = table.use * (through[:, None] + reacts * (demand_growth[:, :, None] - 1))
    use[:, :, count + SPENDER] += spending
    trade = table.trade.copy()
    trade[:, :, :-1] *= ratio(use.sum(axis=2), structure.demanded, 1.0).T[:, None]
    trade[:, :-1, -1] = trade[:, :-1, -1] * (export_growth.T if EXPORTS in after.reacts else 1) + sales.T
    use *= 1 + prices[0][:, :, None]
    trade[:, :-1] *= 1 + prices[1].T[:, :, None]
    trade[:, -1, :-1] *= 1 + after.inputs.imports.T
    # What a region used only from stocks has no known sources, so more of it is imported.
    trade[:, -1, :-1] += (use.sum(axis=2) * (structure.demanded == 0)).T

    # Industries with an endogenous output share each market as before. The others make what they are told to.
    supply = structure.supplied + structure.by_market(after.levels)[1]
    asked = table.make * ratio(supply, structure.supplied, 1.0)[:, None]
    is_free = np.isclose(asked.sum(axis=2), table.output * through[:, :count], rtol=1e-9, atol=0)
    make = np.where(is_free[:, :, None], asked, table.make)
    make *= ratio(sold, make.sum(axis=2))[:, :, None]

    final = use[:, :, count:].clip(min=0)
    final_share = np.column_stack([ratio(final.sum(axis=2), np.abs(use).sum(axis=2)).T, np.ones(len(trade))])
    unsold = make.sum(axis=1).T - trade[:, :-1].sum(axis=2)
    taken = _shared(unsold, trade[:, :-1].clip(min=0) * final_share[:, None])
    trade[:, :-1] += taken
    use[:, :, count:] += _shared(taken.sum(axis=1)[:, :-1].T, final)
    return {"make": make, "use": use, "trade": trade}


def _flows(structure: SymmetricStructure, after: Aftermath, through: Array, sold: Array) -> dict[str, Array]:
    table, count = structure.table, len(structure.table.industries)
    reacts, prices = np.isin(table.users, after.reacts), structure.by_market(after.prices)
    base, (spending, sales) = table.flows, structure.by_market(after.injections)
    reaction = np.zeros(base.shape[:3])
    reaction[:-1] = structure.by_market(after.growth)[1][:, :, None] - 1
    reaction[slice(None) if after.average else -1, :, :-1] = after.import_growth.T - 1
    flows = base * (np.pad(through, (0, 1), constant_values=1) + reacts * reaction[..., None])
    sourced = table.trade[:, :, :-1] * ratio(spending, structure.demanded).T[:, None]
    flows[:, :, :-1, count + SPENDER] += sourced.transpose(1, 0, 2)
    flows[:-1, :, -1, -1] += sales
    flows[:-1] *= 1 + prices[1][:, :, None, None]
    flows[-1, :, :-1] *= 1 + after.inputs.imports.T[:, :, None]
    final = flows[:-1, :count, :, count:]
    unsold = sold - flows[:-1, :count].sum(axis=(2, 3))
    final += _shared(unsold, final.clip(min=0).reshape(*sold.shape, -1)).reshape(final.shape)
    return {"flows": flows}


def _shared(gaps: Array, weights: Array) -> Array:
    """Each gap spread along the last axis of `weights`, or put last if they are all zero."""
    shares = ratio(weights, weights.sum(axis=-1, keepdims=True))
    shares[..., -1] += ~shares.any(axis=-1)
    return np.asarray(gaps[..., None] * shares)


def _sam(structure: SamStructure, after: Aftermath) -> Table:
    """Exogenous accounts save whatever they receive beyond their payments."""
    table, chart, at, inputs = structure.table, structure.chart, structure.at, after.inputs
    inside, size = structure.production | structure.institutions, len(structure.chart)
    volume = 1 + ratio(after.levels[at], table.paid) * inside
    moved = table.payments * volume[table.payers]
    for category in after.reacts:
        moved += table.payments * structure.buying(category) * (after.growth[at] - 1)[table.receivers]
    prices = 1 + after.prices[at] * inside
    moved *= prices[table.receivers] + input_prices(table, inputs.primary, inputs.imports)
    cells: list[tuple[Array, ...]] = [(table.receivers, table.payers, moved)]

    def pay(receivers: Array | int, payers: Array | int, values: Array) -> None:
        cells.append(tuple(each[values != 0] for each in np.broadcast_arrays(receivers, payers, values)))

    def gaps() -> Array:
        """What each account pays beyond what it receives."""
        return np.asarray(
            sum(np.bincount(by, paid, size) - np.bincount(to, paid, size) for to, by, paid in cells)
        )

    def fill(gap: Array, weights: Array) -> None:
        """Each gap is paid by the account's payers, in proportion to `weights`, or else by the saver."""
        whole = np.bincount(table.receivers, weights, size)
        pay(table.receivers, table.payers, ratio(gap, whole)[table.receivers] * weights)
        pay(everyone, saver, gap * (whole == 0))

    everyone, outside = np.arange(size), np.flatnonzero(~inside)
    saver = int(
        np.concatenate(
            [*(np.intersect1d(chart.having(role), outside) for role in ("investment", ABROAD)), outside]
        )[0]
    )
    pay(
        everyone,
        saver,
        structure.trade_shares.times(after.injections[structure.accounts.demand])[at] * prices,
    )
    for account in np.flatnonzero(
        chart.are(ACTIVITY) & (structure.accounts.vector(industries=after.windfall)[at] != 0)
    ):
        owners = structure.payment(chart.region[account], "capital", chart.industry[account])[at]
        gain = after.windfall[at[account]] * table.paid[account] * volume[account]
        pay(everyone, int(account), gain * (owners if owners.any() else everyone == saver))

    sold = table.payments.clip(min=0)
    fill(gaps() * chart.are(ACTIVITY), sold * table.between((ACTIVITY,), (COMMODITY,)))
    final = sold * np.any([structure.buying(name) for name in FINAL_USERS], axis=0)
    final_share = ratio(np.bincount(table.receivers, final, size), np.abs(table.paid))
    onward = sold * resold(chart, table.receivers, table.payers) * final_share[table.payers]
    for weights in (final + onward, final):
        fill(gaps() * structure.production, weights)
    pay(saver, everyone, -gaps() * (~structure.production & (everyone != saver)))
    whole = cast(
        tuple[Array, Array, Array], tuple(np.concatenate(parts) for parts in zip(*cells, strict=True))
    )
    growth = ratio(after.levels[structure.accounts.industries].reshape(table.output.shape), table.output)
    return SamTable.like(table, chart, whole, table.satellites * (1 + growth[:, None]))


MOVES: dict[type[Structure], Callable[[Any, Aftermath], Table]] = {
    Structure: partial(_table, _supply_and_use),
    SymmetricStructure: partial(_table, _flows),
    SamStructure: _sam,
}
