"""One country's Eurostat supply and use tables, brought to basic prices."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems, located
from mrio.labels import Labels, figure, listing
from mrio.tables.accounts import rounding_allowance, rounding_unit
from mrio.tables.valuation import to_basic_prices
from pipeline.sources.margins import margin_values

PRODUCT = "CPA_"
# In the order of the final-demand categories, then exports. Non-profit institutions count as government.
FINAL_USES = (("P3_S14",), ("P3_S13", "P3_S15"), ("P51G",), ("P5M",), ("P6",))
# Offices round to a tenth or more before Eurostat stores their figures with two decimals.
FINEST_ROUNDING = 0.1


@dataclass(frozen=True, eq=False)
class Published:
    """A table with products down and industries across, and the flags of its cells."""

    name: str
    values: pd.DataFrame
    status: pd.DataFrame

    def filled_from(self, parts: dict[str, list[str]]) -> "Published":
        """An aggregate that is not given is the sum of its parts."""
        values = self.values
        for prefix in (PRODUCT, ""):
            values = values.copy()
            for whole, members in parts.items():
                if members:
                    rows = values.reindex([prefix + code for code in members])
                    given = values.reindex([prefix + whole]).iloc[0]
                    values.loc[prefix + whole] = given.fillna(rows.sum(min_count=len(members)))
            values = values.T
        return Published(self.name, values, self.status)

    def cells(self, rows: list[str], columns: list[str]) -> Array:
        return self.values.reindex(index=rows, columns=columns).to_numpy(dtype=float)

    def withheld(self, rows: list[str], columns: list[str]) -> list[str]:
        flags = self.status.reindex(index=rows, columns=columns, fill_value="").to_numpy()
        return [
            f"{self.name}: {rows[row]}, {columns[column]}"
            + (f' (flag "{flag}")' if (flag := flags[row, column]) else "")
            for row, column in np.argwhere(np.isnan(self.cells(rows, columns)))
        ]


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
    supply: Published, use: Published, codes: Labels, rounding: float | None, balance: bool
) -> Country:
    industries, products = list(codes), [PRODUCT + code for code in codes]
    use = _with_inventories(use)
    supply_columns = [*industries, "P7", "OTTM", "D21X31"]
    use_columns = [*industries, *(code for group in FINAL_USES for code in group)]
    supplied = np.nan_to_num(supply.cells(products, supply_columns))
    used = np.nan_to_num(use.cells(products, use_columns))
    make, (imports, margins, taxes) = supplied[:, : len(codes)].T, supplied[:, len(codes) :].T
    unit = max(rounding_unit([supplied, used]), FINEST_ROUNDING) if rounding is None else rounding
    value_added = _value_added(use, industries, make.sum(axis=1), unit)

    absent = supply.withheld(products, supply_columns) + use.withheld(products, use_columns)
    costs = np.hstack([used[:, : len(codes)].T, value_added.T])
    faults = [
        f"product {code}: supply {figure(row.sum())}, but use {figure(other.sum())} at purchasers' prices."
        for code, row, other in zip(codes, supplied, used, strict=True)
        if abs(row.sum() - other.sum()) > _allowed(unit, row, other)
    ] + [
        f"industry {code}: output {figure(row.sum())}, but inputs and value added {figure(other.sum())}."
        for code, row, other in zip(codes, make, costs, strict=True)
        if abs(row.sum() - other.sum()) > _allowed(unit, row, other)
    ]
    if faults and absent:
        remedy = f"These cells have no value, and are not all zero: {listing(absent)}. Estimate them."
        raise InputError(*faults, remedy)
    if faults and not balance:
        remedy = "Rounding does not explain these gaps. Mend the files, or set balance = true."
        raise InputError(*faults, remedy)
    notes = [f"{len(absent):,} cells have no value. The totals show that they are zero."] if absent else []

    final = [np.nan_to_num(use.cells(products, list(group))).sum(axis=1) for group in FINAL_USES]
    purchases = np.column_stack([used[:, : len(codes)], *final])
    with located(use.name):
        basic = to_basic_prices(purchases, margins, taxes, codes, inventories=-2, exports=-1)
    exported = _bloc_share(use, products, "P6")
    # Margins on exported goods go where the goods go.
    carried = (basic.use[:, -1] - purchases[:, -1]).clip(min=0) * (margins < 0)
    goods = purchases[:, -1] * (margins > 0)
    with_margins = exported * purchases[:, -1] + carried * ratio(np.nansum(goods * exported), goods.sum())
    return Country(
        make,
        basic.use,
        imports,
        np.vstack(
            [value_added, np.zeros(len(codes)), basic.taxes[: len(codes)]]
        ),  # mixed income is in capital
        ratio(with_margins, purchases[:, -1] + carried),
        _bloc_share(supply, products, "P7"),
        unit,
        notes,
        margin_values("", codes, make.sum(axis=0) + imports, [margins], taxes),
    )


def _allowed(unit: float, *lines: Array) -> float:
    return float(rounding_allowance(np.abs(lines[0]).sum(), (np.hstack(lines) != 0).sum(), unit))


def _with_inventories(use: Published) -> Published:
    columns = use.values.reindex(columns=["P5M", "P52", "P53"])
    changes = columns["P5M"].fillna(columns[["P52", "P53"]].sum(axis=1, min_count=1))
    return Published(use.name, use.values.copy().assign(P5M=changes), use.status)


def _value_added(use: Published, industries: list[str], output: Array, unit: float) -> Array:
    """Labour, capital and taxes. One that is not given follows from the others and their total."""
    total, *given = use.cells(["B1G", "D1", "B2A3G", "D29X39"], industries)
    parts = np.array(given)
    unknown = np.isnan(parts).sum(axis=0) + np.isnan(total)
    gap = np.nan_to_num(total - np.nansum(parts, axis=0))
    problems = Problems()
    for index, code in enumerate(industries):
        if unknown[index] > 1 and output[index]:
            cells = listing(use.withheld(["B1G", "D1", "B2A3G", "D29X39"], [code]))
            problems.add(
                f"The value added of {code} is not known: there is no value for {cells}. Estimate them."
            )
        elif not unknown[index] and abs(gap[index]) > 2 * unit + 1e-9 * abs(total[index]):
            problems.add(
                f"{use.name}: the components of {code} miss its value added, B1G, by {figure(gap[index])}."
            )
    problems.raise_any()
    parts[1] += np.where(unknown == 0, gap, 0.0)  # so that value added is the published total
    return np.where(np.isnan(parts), gap, parts)


def _bloc_share(table: Published, products: list[str], flow: str) -> Array:
    """The intra-EU share of a flow, and NaN where it is not known. The two parts need not sum to the total."""
    total, inside, outside = table.cells(products, [flow, f"{flow}_B0", f"{flow}_D0"]).T.clip(min=0)
    inside = np.where(np.isnan(inside), (total - outside).clip(min=0), inside)
    outside = np.where(np.isnan(outside), (total - inside).clip(min=0), outside)
    return np.where(np.nan_to_num(total) == 0, 0.0, ratio(inside, inside + outside))
