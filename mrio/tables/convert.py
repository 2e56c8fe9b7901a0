"""From supply and use tables to a symmetric table (United Nations handbook, chapter 12).

| Model | Table | Assumes |
| A | product by product | product technology: a product has one recipe, whoever makes it |
| B | product by product | industry technology: an industry has one recipe, whatever it makes |
| C | industry by industry | each industry has its own sales structure |
| D | industry by industry | each product has its own sales structure. This is the supply-use model, D C B |
"""

from typing import Literal, TypeAlias

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import Labels, distinct, figure, listing
from mrio.tables.roles import CATEGORIES
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

Conversion: TypeAlias = Literal["A", "B", "C", "D"]


def to_symmetric(table: Table, model: Conversion = "D", imported: Array | None = None) -> SymmetricTable:
    """`imported` is each cell of use's imported share, for one region. Without it, all users source alike."""
    if isinstance(table, SymmetricTable):
        return table
    if not isinstance(table, SupplyUseTable):
        raise InputError(
            "A SAM has no symmetric form: its accounts pool goods with margins, taxes and imports, so it does not say "
            "what each buyer takes from each origin. Use supply and use tables, or a symmetric table."
        )
    if model not in ("A", "B", "C", "D"):
        raise InputError(f'"{model}" is not a model of conversion. Give A, B, C or D.')
    SymmetricTable.require_size(len(table.regions), len(table.industries), len(table.commodities))
    made = np.asarray(table.make.any(axis=(0, 1)))
    bought_in = [code for code, is_made in zip(table.commodities, made, strict=True) if not is_made]
    flows = _flows_by_commodity(table, imported)
    blocks = {name: table.blocks[name] for name in ("value_added", "satellites")}
    if model in ("A", "B"):
        industries = tuple(code for code in table.commodities if code not in bought_in)
        recipes = np.array([_columns(table, region, model)[:, made] for region in range(len(table.regions))])
        blocks = {name: values @ recipes for name, values in blocks.items()}
        flows = flows[:, np.argsort(~made, kind="stable")]
        purchases = np.zeros((*flows.shape[:3], len(industries)))
        by_industry = flows[:, :, :-1, : len(table.industries)]
        purchases[:, :, :-1] = np.einsum("okdi,dij->okdj", by_industry, recipes, optimize=True)
        flows = np.concatenate([purchases, flows[..., len(table.industries) :]], axis=3)
    else:
        industries = table.industries
        apart = _imported_products(table)
        bought_in = list(apart.values())
        flows = _by_selling_industry(table, flows, distinct(industries, bought_in), apart, model)
    income = {} if table.income is None else {"income": table.income}
    return SymmetricTable(
        regions=table.regions,
        industries=industries,
        commodities=distinct(industries, bought_in),
        indicators=table.indicators,
        blocks={"flows": flows, **blocks, **income},
        year=table.year,
        unit=table.unit,
        basis=table.basis,
    )


def negative_cells(table: SymmetricTable) -> list[Finding]:
    """A note on the negative intermediate flows, which models A and C are known for."""
    purchases = table.flows[..., : len(table.industries)]
    negative = np.argwhere(purchases < -1e-12 * np.abs(purchases).max())
    if not len(negative):
        return []
    values = purchases[tuple(negative.T)]
    largest = [
        f"{table.cell_name('flows', negative[at])} = {figure(values[at])}" for at in np.argsort(values)[:3]
    ]
    cause = (
        f"The symmetric table has {len(values):,} negative intermediate cells, which sum to "
        f"{figure(values.sum())} and are kept. The largest are {listing(largest)}."
    )
    return [Finding(cause, size=float(-values.sum()))]


def _flows_by_commodity(table: SupplyUseTable, imported: Array | None) -> Array:
    places = len(table.regions) + 1
    flows = np.zeros((places, len(table.commodities), places, len(table.industries) + len(CATEGORIES) + 1))
    if imported is None:
        shares = ratio(table.trade[:, :, :-1], table.trade[:, :, :-1].sum(axis=1, keepdims=True))
        shares[:, -1] += ~shares.any(axis=1)
        flows[:, :, :-1, :-1] = shares.transpose(1, 0, 2)[..., None] * table.use.transpose(1, 0, 2)
    else:
        flows[:, :, 0, :-1] = table.use * np.array([1 - imported, imported])
    flows[:, :, -1, -1] = table.trade[:, :, -1].T
    return flows


def _columns(table: SupplyUseTable, region: int, model: str) -> Array:
    """The share of each industry's inputs that goes to each product."""
    make = table.make[region]
    if model == "B":
        return ratio(make, make.sum(axis=1, keepdims=True))
    return np.asarray(_inverse(make, table.regions[region], model) * make.sum(axis=0))


def _imported_products(table: SupplyUseTable) -> dict[int, str]:
    """The commodities whose imports stay a product of their own, and the code of each.

    These are no industry's main product, and are mostly imported. Counted as the output of whoever makes a
    little of them, imported oil could stand in for fish.
    """
    make = table.make.sum(axis=0)
    active = np.flatnonzero(make.any(axis=1))
    is_main = np.isin(np.arange(make.shape[1]), make[active].argmax(axis=1))
    is_apart = ~make.any(axis=0) | (~is_main & (table.trade[:, -1].sum(axis=1) > make.sum(axis=0)))
    taken = {table.industries[index] for index in active}
    codes = {index: table.commodities[index] for index in np.flatnonzero(is_apart).tolist()}
    return {index: f"{code} (imported)" if code in taken else code for index, code in codes.items()}


def _by_selling_industry(
    table: SupplyUseTable, flows: Array, products: Labels, apart: dict[int, str], model: str
) -> Array:
    result = np.zeros((len(flows), len(products), *flows.shape[2:]))
    # Other imports go to the industries that make the same product in all regions together.
    for origin, make in enumerate([*table.make, table.make.sum(axis=0)]):
        sellers = np.zeros((len(products), len(table.commodities)))
        if model == "D":
            sellers[: len(make)] = ratio(make, make.sum(axis=0))
        else:
            name = (*table.regions, "all regions")[origin]
            sellers[: len(make)] = make.sum(axis=1)[:, None] * _inverse(make, name, model)
        for commodity, code in apart.items() if origin == len(table.make) else ():
            sellers[:, commodity] = np.arange(len(products)) == products.index(code)
        result[origin] = np.tensordot(sellers, flows[origin], axes=1)
    return result


def _inverse(make: Array, region: str, model: str) -> Array:
    """The inverse of the supply matrix, over the industries and products that have output."""
    active = np.ix_(make.any(axis=1), make.any(axis=0))
    supply = make[active].T
    if len(set(supply.shape)) > 1 or np.linalg.cond(ratio(supply, supply.sum(axis=0))) > 1e10:
        raise InputError(
            f"Model {model} needs a square supply table that can be inverted, and {region} has {supply.shape[0]} "
            f"products from {supply.shape[1]} industries. Use model B or D, or aggregate the products."
        )
    inverse = np.zeros(make.shape)
    inverse[active] = np.linalg.inv(supply)
    return inverse
