"""An estimate of who makes what, where an agency publishes only the output of each product and each industry."""

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import distinct, figure
from mrio.records import positions
from mrio.tables.accounts import rounding_allowance
from mrio.tables.supply_use import SupplyUseTable
from pipeline.sources.matrix.range_records import Records, dense, without


def with_estimated_make(records: Records, rounding: float, notes: list[Finding]) -> Records:
    """An industry makes all it can of its own product. What it has left makes up the other products alike."""
    if "output" not in records or "make" in records or "supply" in records:
        raise InputError(
            "tables: product_output stands in for a supply table, together with a range for the industries' "
            "output. Give both of those, or else supply or make."
        )
    by_product, by_industry = records["product_output"], records["output"].drop_duplicates("row")
    products, industries = distinct(by_product["row"]), distinct(by_industry["row"])
    SupplyUseTable.require_size(1, len(industries), len(products))
    own = positions(by_industry, "row", products, "the code of a product, as each industry's must be")
    supplied = dense(by_product, row=(products, "a product"))
    made = dense(records["output"], row=(industries, "an industry"))
    total = made.sum()
    if abs(supplied.sum() - total) > rounding_allowance(total, np.array(len(made) + len(supplied)), rounding):
        raise InputError(
            f"{by_product.index[0]}: the products' output sums to {figure(supplied.sum())}, but the industries' "
            f"to {figure(total)}. Check that both are at the same prices, and hold no imports and no total."
        )
    main = np.minimum(made, supplied[own])
    short = supplied - np.bincount(own, main, len(products))
    make = np.outer(made - main, ratio(short, short.sum()))
    make[np.arange(len(industries)), own] += main
    notes.append(
        warning(
            "No supply table is given, so who makes what was estimated: each industry makes all it can of the "
            f"product with its code, and the other {ratio((made - main).sum(), total):.1%} of output is shared out "
            "in proportion.",
            "Use the agency's supply table or symmetric table, if it has one.",
        )
    )
    rows, columns = np.indices(make.shape).reshape(2, -1)
    cells = {"row": np.array(industries)[rows], "column": np.array(products)[columns], "value": make.ravel()}
    return {**without(records, "product_output"), "make": pd.DataFrame(cells, by_industry.index[rows])}
