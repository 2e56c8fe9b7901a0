"""The table after a price-quantity scenario, at base and at new prices.

Each cell moves with the account that pays it, and is revalued at the price of what it buys. An industry with an
exogenous output then sells more or less than is asked of it: its final buyers take the difference, in proportion.
A scenario's `spending` is booked to government, and its `sales` to exports.
"""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio
from mrio.impact.price import InputPrices
from mrio.labels import Labels
from mrio.model.model import Model
from mrio.model.sam_structure import SamStructure
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS, EXPORTS, FINAL_USERS, VALUE_ADDED
from mrio.tables.sam import ACTIVITY, COMMODITY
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


def tables_after(model: Model, after: Aftermath) -> dict[str, Table]:
    zero = InputPrices(0 * after.inputs.primary, 0 * after.inputs.imports)
    valuations = {
        "base": (0 * after.prices, zero, 0 * after.windfall),
        "new": (after.prices, after.inputs, after.windfall),
    }
    if isinstance(model.structure, SamStructure):
        return {name: _sam(model, model.structure, after, *prices) for name, prices in valuations.items()}
    return {name: _table(model, after, *prices) for name, prices in valuations.items()}


def _table(model: Model, after: Aftermath, prices: Array, inputs: InputPrices, windfall: Array) -> Table:
    table, accounts, structure = model.table, model.accounts, model.structure
    shape = table.output.shape
    volume = 1 + ratio(after.levels[accounts.industries], model.output).reshape(shape)
    primary_prices = 1 + inputs.primary
    primary_prices[:, : len(VALUE_ADDED)] += structure.shares @ prices[accounts.households]
    primary = table.primary_inputs * primary_prices * volume[:, None]
    primary[:, CAPITAL] += windfall.reshape(shape) * table.output * volume
    # For each user: the growth that comes through the model, and whether it reacts to prices as well.
    induced = ratio(after.levels[accounts.households], structure.base_income)
    through = np.column_stack([volume, 1 + induced, np.ones((shape[0], len(CATEGORIES) - 1))])
    reacts = np.isin(table.axes["user"], after.reacts)
    sold = table.output * volume * (1 + prices[accounts.industries].reshape(shape))
    build = _flows if "flows" in table.blocks else _supply_and_use
    moved = table.with_blocks(
        **build(model, after, through, reacts, sold, _by_market(model, prices), inputs.imports),
        value_added=primary,
        satellites=table.satellites * volume[:, None],
    )
    if table.income is None:
        return moved
    return moved.with_blocks(
        income=table.income + structure.household_income(moved) - structure.household_income(table)
    )


def _by_market(model: Model, vector: Array) -> tuple[Array, Array]:
    """The demand and the supply accounts' entries, by region and commodity."""
    shape = model.structure.supplied.shape
    return vector[model.accounts.demand].reshape(shape), vector[model.accounts.supply].reshape(shape)


def _supply_and_use(
    model: Model,
    after: Aftermath,
    through: Array,
    reacts: Array,
    sold: Array,
    prices: tuple[Array, Array],
    imports: Array,
) -> dict[str, Array]:
    table, count = model.table, len(model.table.industries)
    (demand_growth, export_growth), (spending, sales) = (
        _by_market(model, after.growth),
        _by_market(model, after.injections),
    )
    use = table.use * (through[:, None] + reacts * (demand_growth[:, :, None] - 1))
    use[:, :, count + SPENDER] += spending
    trade = table.trade.copy()
    trade[:, :, :-1] *= ratio(use.sum(axis=2), model.structure.demanded, 1.0).T[:, None]
    trade[:, :-1, -1] = trade[:, :-1, -1] * (export_growth.T if EXPORTS in after.reacts else 1) + sales.T
    use *= 1 + prices[0][:, :, None]
    trade[:, :-1] *= 1 + prices[1].T[:, :, None]
    trade[:, -1, :-1] *= 1 + imports.T
    # What a region used only from stocks has no known sources, so more of it is imported.
    trade[:, -1, :-1] += (use.sum(axis=2) * (model.structure.demanded == 0)).T

    # Industries with an endogenous output share each market as before. The others make what they are told to.
    supply = model.structure.supplied + _by_market(model, after.levels)[1]
    asked = table.make * ratio(supply, model.structure.supplied, 1.0)[:, None]
    is_free = np.isclose(asked.sum(axis=2), table.output * through[:, :count], rtol=1e-9, atol=0)
    make = np.where(is_free[:, :, None], asked, table.make)
    make *= ratio(sold, make.sum(axis=2))[:, :, None]

    final = use[:, :, count:].clip(min=0)
    final_share = np.column_stack([ratio(final.sum(axis=2), np.abs(use).sum(axis=2)).T, np.ones(len(trade))])
    taken = _shared(
        make.sum(axis=1).T - trade[:, :-1].sum(axis=2), trade[:, :-1].clip(min=0) * final_share[:, None]
    )
    trade[:, :-1] += taken
    use[:, :, count:] += _shared(taken.sum(axis=1)[:, :-1].T, final)
    return {"make": make, "use": use, "trade": trade}


def _flows(
    model: Model,
    after: Aftermath,
    through: Array,
    reacts: Array,
    sold: Array,
    prices: tuple[Array, Array],
    imports: Array,
) -> dict[str, Array]:
    table, count = model.table, len(model.table.industries)
    base, (spending, sales) = table.blocks["flows"], _by_market(model, after.injections)
    reaction = np.zeros(base.shape[:3])
    reaction[:-1] = _by_market(model, after.growth)[1][:, :, None] - 1
    reaction[-1, :, :-1] = after.import_growth.T - 1
    flows = base * (np.pad(through, (0, 1), constant_values=1) + reacts * reaction[..., None])
    flows[:, :, :-1, count + SPENDER] += (
        table.trade[:, :, :-1] * ratio(spending, model.structure.demanded).T[:, None]
    ).transpose(1, 0, 2)
    flows[:-1, :, -1, -1] += sales
    flows[:-1] *= 1 + prices[1][:, :, None, None]
    flows[-1, :, :-1] *= 1 + imports.T[:, :, None]
    final = flows[:-1, :count, :, count:]
    final += _shared(
        sold - flows[:-1, :count].sum(axis=(2, 3)), final.clip(min=0).reshape(*sold.shape, -1)
    ).reshape(final.shape)
    return {"flows": flows}


def _shared(gaps: Array, weights: Array) -> Array:
    """Each gap spread along the last axis of `weights`, or put last if they are all zero."""
    shares = ratio(weights, weights.sum(axis=-1, keepdims=True))
    shares[..., -1] += ~shares.any(axis=-1)
    return np.asarray(gaps[..., None] * shares)


def _sam(
    model: Model,
    structure: SamStructure,
    after: Aftermath,
    prices: Array,
    inputs: InputPrices,
    windfall: Array,
) -> Table:
    """Exogenous accounts save whatever they receive beyond their payments."""
    table, at = structure.table, structure.at
    activities, commodities = table.having(ACTIVITY), table.having(COMMODITY)
    inside = structure.production | structure.institutions
    volume = 1 + ratio(after.levels[at], structure.totals) * inside
    cells = table.payments * volume
    for category in after.reacts:
        cells[:, structure.buyers(category)] += (
            table.payments[:, structure.buyers(category)] * (after.growth[at] - 1)[:, None]
        )
    outside = np.flatnonzero(~inside)
    saver = [
        *np.intersect1d(table.having("investment"), outside),
        *np.intersect1d(table.having(ABROAD), outside),
        *outside,
    ][0]
    cells[commodities, saver] += after.injections[model.accounts.demand]
    cells *= 1 + (prices[at] * inside)[:, None] + structure.input_prices(inputs.primary, inputs.imports)
    owner = [*table.having("capital"), saver][0]
    cells[owner, activities] += windfall * model.output * volume[activities]

    def gaps(accounts: Array) -> Array:
        return np.asarray(cells.sum(axis=0) - cells.sum(axis=1))[accounts]

    buyers = np.concatenate([*(structure.buyers(name) for name in FINAL_USERS), [saver]])
    cells[np.ix_(activities, commodities)] += _shared(gaps(activities), table.make[0].clip(min=0))
    production = np.flatnonzero(structure.production)
    np.add.at(
        cells,
        np.ix_(production, buyers),
        _shared(gaps(production), cells[np.ix_(production, buyers)].clip(min=0)),
    )
    institutions = np.setdiff1d(np.flatnonzero(~structure.production), saver)
    cells[saver, institutions] -= gaps(institutions)
    return table.with_blocks(payments=cells, satellites=table.satellites * volume[activities])
