"""One country's Eurostat supply and use tables, brought to basic prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import located
from mrio.labels import Labels, figure
from mrio.tables.published_margins import margin_values
from mrio.tables.valuation import to_basic_prices
from pipeline.sources.eurostat.published_table import (
    FINAL_CODES,
    PRODUCT,
    Published,
    allowed_gap,
    bloc_share,
    by_user,
    judge_gaps,
    primary_inputs,
    rounding_of,
    value_added_of,
)

SUPPLY_CODES = ["P7", "OTTM", "D21X31"]


@dataclass(frozen=True, eq=False)
class Country:
    make: Array
    use: Array  # by commodity and user, with exports last
    imports: Array
    primary_inputs: Array
    bloc_exports: Array
    bloc_imports: Array
    rounding: float
    notes: list[str]
    margins: pd.DataFrame


def read_country(
    supply: Published,
    use: Published,
    industries: Labels,
    codes: Labels,
    rounding: float | None,
    balance: bool,
) -> Country:
    """`codes` are those of the products."""
    products, count = [PRODUCT + code for code in codes], len(industries)
    supply_columns, use_columns = [*industries, *SUPPLY_CODES], [*industries, *FINAL_CODES]
    supplied = np.nan_to_num(supply.cells(products, supply_columns))
    used = np.nan_to_num(use.cells(products, use_columns))
    make, (imports, margins, taxes) = supplied[:, :count].T, supplied[:, count:].T
    unit = rounding_of(rounding, supplied, used)
    value_added = value_added_of(use, industries, make.sum(axis=1), unit)

    absent = supply.withheld(products, supply_columns) + use.withheld(products, use_columns)
    costs = np.hstack([used[:, :count].T, value_added.T])
    faults = [
        f"product {code}: supply {figure(row.sum())}, but use {figure(other.sum())} at purchasers' prices."
        for code, row, other in zip(codes, supplied, used, strict=True)
        if abs(row.sum() - other.sum()) > allowed_gap(unit, code, count, row, other)
    ] + [
        f"industry {code}: output {figure(row.sum())}, but inputs and value added {figure(other.sum())}."
        for code, row, other in zip(industries, make, costs, strict=True)
        if abs(row.sum() - other.sum()) > allowed_gap(unit, code, count, row, other)
    ]
    notes = judge_gaps(faults, absent, balance)

    purchases = by_user(use, industries, codes)
    with located(use.name):
        basic = to_basic_prices(purchases, margins, taxes, codes, inventories=-2, exports=-1)
    exported = bloc_share(use, products, "P6")
    # Margins on exported goods go where the goods go.
    carried = (basic.use[:, -1] - purchases[:, -1]).clip(min=0) * (margins < 0)
    goods = purchases[:, -1] * (margins > 0)
    with_margins = exported * purchases[:, -1] + carried * ratio(np.nansum(goods * exported), goods.sum())
    return Country(
        make,
        basic.use,
        imports,
        primary_inputs(value_added, basic.taxes[:count]),
        ratio(with_margins, purchases[:, -1] + carried),
        bloc_share(supply, products, "P7"),
        unit,
        notes,
        margin_values("", codes, make.sum(axis=0) + imports, [margins], taxes),
    )
