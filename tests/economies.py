"""Made-up economies, and a dense model written straight from the textbook to compare with."""

import numpy as np
import pandas as pd

from mrio.tables.chart import Account, Chart
from mrio.tables.roles import COMPONENTS
from mrio.tables.sam import SamTable
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable


def codes(prefix, count):
    return tuple(f"{prefix}{number}" for number in range(count))


def _primary_inputs(rng, left):
    """Split what is left of output into components, with a subsidy here and there."""
    shares = np.stack(
        [rng.uniform(*ends, left.shape) for ends in [(0.4, 0.6), (0, 0), (-0.02, 0.04), (0, 0.05)]], 1
    )
    shares[:, 1] = 1 - shares.sum(axis=1)
    shares = np.insert(shares, COMPONENTS.index("proprietors"), 0.0, axis=1)
    return shares * left[:, None, :]


def _accounts(rng, output, left, consumption):
    primary = _primary_inputs(rng, left)
    return {
        "value_added": primary,
        "satellites": (output * rng.uniform(2, 9, output.shape))[:, None, :],
        "income": 1.3 * np.maximum(consumption, primary[:, :2].sum(axis=(1, 2))),
    }


def supply_use(seed=0, regions=3, sectors=4, closed=True):
    """Balanced by construction, with secondary products and some falling inventories."""
    rng = np.random.default_rng(seed)
    secondary = rng.uniform(0, 0.1, (regions, sectors, sectors)) * (
        rng.random((regions, sectors, sectors)) < 1.5 / sectors
    )
    market = np.eye(sectors) + secondary
    market /= market.sum(axis=1, keepdims=True)
    sourcing = rng.uniform(0.1, 1, (sectors, regions + 1, regions)) + regions * np.eye(regions + 1, regions)
    sourcing /= sourcing.sum(axis=1, keepdims=True)
    inputs = rng.uniform(0.1, 1, (regions, sectors, sectors))
    inputs *= rng.uniform(0.3, 0.6, (regions, 1, sectors)) / inputs.sum(axis=1, keepdims=True)
    final = rng.uniform(5, 50, (regions, sectors, 4)) * [2, 0.5, 0.5, 0.1] - [0, 0, 0, 2]
    exports = rng.uniform(5, 30, (regions, sectors))
    output = np.zeros((regions, sectors))
    for _ in range(120):
        demand = (inputs @ output[:, :, None])[:, :, 0] + final.sum(axis=2)
        supply = np.einsum("kos,sk->ok", sourcing[:, :-1], demand) + exports
        output = (market @ supply[:, :, None])[:, :, 0]
    trade = np.zeros((sectors, regions + 1, regions + 1))
    trade[:, :, :-1] = sourcing * demand.T[:, None, :]
    trade[:, :-1, -1] = exports.T
    blocks = {
        "make": market * supply[:, None, :],
        "use": np.concatenate([inputs * output[:, None, :], final], axis=2),
        "trade": trade,
        **_accounts(rng, output, output * (1 - inputs.sum(axis=1)), final[:, :, 0].sum(axis=1)),
    }
    return _table(SupplyUseTable, regions, sectors, blocks, closed)


def symmetric(seed=0, regions=3, sectors=4, closed=True, density=1.0):
    rng = np.random.default_rng(seed)
    shape = (regions + 1, sectors, regions, sectors)
    inputs = rng.uniform(0.1, 1, shape) * (rng.random(shape) < density)
    inputs *= rng.uniform(0.3, 0.6, (regions, sectors)) / np.maximum(inputs.sum(axis=(0, 1)), 1e-9)
    flows = np.zeros((regions + 1, sectors, regions + 1, sectors + 5))
    final = (regions + 1, sectors, regions, 3)
    flows[:, :, :-1, sectors : sectors + 3] = (
        rng.uniform(2, 20, final) * [2, 0.5, 0.5] * (rng.random(final) < density)
    )
    flows[:-1, :, -1, -1] = rng.uniform(5, 30, (regions, sectors))
    size = regions * sectors
    demand = flows[:-1].sum(axis=(2, 3)).ravel()
    output = np.linalg.solve(np.eye(size) - inputs[:-1].reshape(size, size), demand).reshape(regions, sectors)
    flows[:, :, :-1, :sectors] = inputs * output
    left, consumption = output * (1 - inputs.sum(axis=(0, 1))), flows[:, :, :-1, sectors].sum(axis=(0, 1))
    return _table(
        SymmetricTable,
        regions,
        sectors,
        {"flows": flows, **_accounts(rng, output, left, consumption)},
        closed,
    )


def _table(kind, regions, sectors, blocks, closed):
    return kind(
        regions=codes("R", regions),
        industries=codes("S", sectors),
        commodities=codes("S", sectors),
        indicators=("jobs",),
        blocks={name: values for name, values in blocks.items() if closed or name != "income"},
        year=2020,
        unit="million",
    )


def with_proprietors(table, share=0.4):
    """The table with a share of each industry's capital paid to the self-employed."""
    primary = table.primary_inputs.copy()
    primary[:, COMPONENTS.index("proprietors")] = share * primary[:, 1]
    primary[:, 1] *= 1 - share
    return table.with_blocks(value_added=primary)


def one_region(flows, final_demand, names=None):
    """A symmetric table from a textbook's Z and f, with the rest of each column as wages."""
    flows, count = np.asarray(flows, dtype=float), len(final_demand)
    names = tuple(names or map(str, range(1, count + 1)))
    cells = np.zeros((2, count, 2, count + 5))
    cells[0, :, 0, :count], cells[0, :, 0, count] = flows, final_demand
    primary = np.zeros((1, len(COMPONENTS), count))
    primary[0, 0] = flows.sum(axis=1) + final_demand - flows.sum(axis=0)
    blocks = {"flows": cells, "value_added": primary}
    return SymmetricTable(
        regions=("R",), industries=names, commodities=names, blocks=blocks, year=2020, unit="million"
    )


def dense_coefficients(table, closed=False):
    """A = D C B, multiplied out; closed, with a row and column for each region's households, on labour income."""
    regions, count = table.output.shape
    size = regions * count
    matrix = np.zeros((size + regions, size + regions))
    for s in range(regions):
        payers = [*range(s * count, (s + 1) * count), size + s]
        totals = np.append(table.output[s], table.income[s] if closed else np.inf)
        for r in range(regions):
            if "flows" in table.blocks:
                paid = table.flows[r, :count, s, : count + 1]
            else:
                shares = table.trade[:, r, s] / table.trade[:, :, s].sum(axis=1)
                paid = (
                    (table.make[r] / table.make[r].sum(axis=0))
                    @ np.diag(shares)
                    @ table.use[s, :, : count + 1]
                )
            matrix[r * count : (r + 1) * count, payers] = paid / totals
        matrix[size + s, payers[:-1]] = table.primary_inputs[s, [0, 3]].sum(axis=0) / table.output[s]
    return matrix if closed else matrix[:size, :size]


def frame(header, *rows):
    return pd.DataFrame(rows, columns=header.split())


def output_vector(impact, **chosen):
    """An impact's change in output for every industry, over the rows that match `chosen`."""
    table, rows = impact.model.table, impact.effects.query("measure == 'output'")
    for column, values in chosen.items():
        rows = rows[rows[column].isin(np.atleast_1d(values))]
    sums = rows.groupby(["region", "account"], observed=True)["value"].sum()
    return np.array([sums.get((region, code), 0.0) for region in table.regions for code in table.industries])


def largest_gap(table):
    """The largest gap in any account, as a share of it, summed from the blocks themselves."""
    blocks, count = table.blocks, len(table.industries)
    if "flows" in blocks:
        costs = blocks["flows"][:, :, :-1, :count].sum(axis=(0, 1)) + blocks["value_added"].sum(axis=1)
        pairs = [(blocks["flows"][:-1, :count].sum(axis=(2, 3)), costs)]
    else:
        make, use, trade = blocks["make"], blocks["use"], blocks["trade"]
        pairs = [
            (make.sum(axis=2), use[:, :, :count].sum(axis=1) + blocks["value_added"].sum(axis=1)),
            (make.sum(axis=1), trade[:, :-1].sum(axis=2).T),
            (use.sum(axis=2), trade[:, :, :-1].sum(axis=1).T),
        ]
    return max((np.abs(left - right) / np.maximum(np.abs(left), 1)).max() for left, right in pairs)


def assert_same_table(left, right, tolerance=1e-10):
    for name in ("regions", "industries", "commodities", "indicators"):
        assert getattr(left, name) == getattr(right, name)
    assert left.blocks.keys() == right.blocks.keys()
    for name, values in left.blocks.items():
        np.testing.assert_allclose(values, right.blocks[name], rtol=tolerance, atol=tolerance, err_msg=name)


SAM_ROLES = {
    "a0": "activity", "a1": "activity", "S0": "commodity", "S1": "commodity", "wages": "labour", "profits": "capital",
    "vat": "product_taxes", "poor": "households", "rich": "households", "state": "government", "saving": "investment",
    "world": "abroad",
}  # fmt: skip


def sam(seed=0):
    """Random shares of payments, at the totals that balance them."""
    rng, roles = np.random.default_rng(seed), np.array(list(SAM_ROLES.values()))
    pays = {
        "activity": ["commodity", "labour", "capital"],
        "commodity": ["activity", "product_taxes", "abroad"],
        "labour": ["households"],
        "capital": ["households", "government", "investment"],
        "product_taxes": ["government"],
        "households": ["commodity", "government", "investment"],
        "government": ["commodity", "households"],
        "investment": ["commodity"],
        "abroad": ["commodity", "investment"],
    }
    shares = (
        rng.uniform(0.5, 1, (len(roles),) * 2) * np.array([np.isin(roles, pays[role]) for role in roles]).T
    )
    shares[:2, 2:4] *= 0.3 + 4 * np.eye(2)
    shares /= shares.sum(axis=0)
    totals = 1000 * np.linalg.matrix_power((shares + np.eye(len(roles))) / 2, 4096)[:, 0]
    return dense_sam([("R0", *each) for each in SAM_ROLES.items()], shares * totals)


def dense_sam(accounts, payments, **others):
    """From the region, code and role of each account, and a matrix in which columns pay rows."""
    chart = Chart(tuple(Account(*each, each[1] * (each[2] == "commodity")) for each in accounts))
    cells = np.nonzero(payments)
    return SamTable.of(chart, *cells, payments[cells], year=2020, unit="million", **others)


def matrix_of(sam):
    payments = np.zeros((len(sam.chart),) * 2)
    payments[sam.receivers, sam.payers] = sam.payments
    return payments
