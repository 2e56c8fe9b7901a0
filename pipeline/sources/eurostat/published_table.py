"""One of Eurostat's tables as published, and what is read alike from its supply, use and symmetric tables."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems
from mrio.labels import Labels, figure, listing
from mrio.tables.accounts import rounding_allowance, rounding_unit
from mrio.tables.roles import CAPITAL, COMPONENTS, LABOUR, PRODUCT_TAXES
from pipeline.sources.eurostat.nace import CODE

PRODUCT = "CPA_"
# In the order of the final-demand categories, then exports. Non-profit institutions count as government.
FINAL_USES = (("P3_S14",), ("P3_S13", "P3_S15"), ("P51G",), ("P5M",), ("P6",))
FINAL_CODES = [code for group in FINAL_USES for code in group]
VALUE_ADDED_ROWS = ["B1G", "D1", "B2A3G", "D29X39"]
RESIDUAL = "confidential"  # the code of what withheld sectors are merged into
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

    def with_inventories(self) -> "Published":
        columns = self.values.reindex(columns=["P5M", "P52", "P53"])
        changes = columns["P5M"].fillna(columns[["P52", "P53"]].sum(axis=1, min_count=1))
        return Published(self.name, self.values.copy().assign(P5M=changes), self.status)

    def is_confidential(self, rows: list[str], columns: list[str]) -> Array:
        flags = self.status.reindex(index=rows, columns=columns, fill_value="").to_numpy(dtype=str)
        return np.asarray(
            np.isnan(self.cells(rows, columns)) & (np.char.find(np.char.lower(flags), "c") >= 0)
        )

    def withheld(self, rows: list[str], columns: list[str]) -> list[str]:
        flags = self.status.reindex(index=rows, columns=columns, fill_value="").to_numpy()
        return [
            f"{self.name}: {rows[row]}, {columns[column]}"
            + (f' (flag "{flag}")' if (flag := flags[row, column]) else "")
            for row, column in np.argwhere(np.isnan(self.cells(rows, columns)))
        ]


def rounding_of(stated: float | None, *cells: Array) -> float:
    return max(rounding_unit(map(np.nan_to_num, cells)), FINEST_ROUNDING) if stated is None else stated


def allowed_gap(unit: float, code: str, sectors: int, *lines: Array) -> float:
    """The residual's figures carry the rounding of every other cell."""
    allowed = float(rounding_allowance(np.abs(lines[0]).sum(), (np.hstack(lines) != 0).sum(), unit))
    return allowed + (3 * unit * sectors if code == RESIDUAL else 0.0)


def judge_gaps(faults: list[str], absent: list[str], balance: bool) -> list[str]:
    """Refuses gaps beyond rounding, or returns a note on the cells that have no value."""
    if faults and absent:
        merge = ', or set confidential = "merge"' if any('c")' in cell.lower() for cell in absent) else ""
        remedy = f"These cells have no value, and are not all zero: {listing(absent)}. Estimate them{merge}."
        raise InputError(*faults, remedy)
    if faults and not balance:
        raise InputError(
            *faults, "Rounding does not explain these gaps. Mend the files, or set balance = true."
        )
    return [f"{len(absent):,} cells have no value. The totals show that they are zero."] if absent else []


def by_user(use: Published, industries: Labels, codes: Labels) -> Array:
    """Each product's use by the industries and the final users, with exports last."""
    products = [PRODUCT + code for code in codes]
    final = [np.nan_to_num(use.cells(products, list(group))).sum(axis=1) for group in FINAL_USES]
    return np.column_stack([np.nan_to_num(use.cells(products, list(industries))), *final])


def primary_inputs(value_added: Array, product_taxes: Array) -> Array:
    """By component. Mixed income is in capital."""
    given = dict(zip((LABOUR, CAPITAL, "taxes", PRODUCT_TAXES), (*value_added, product_taxes), strict=True))
    return np.array([given.get(name, np.zeros(len(product_taxes))) for name in COMPONENTS])


def value_added_of(use: Published, industries: Labels, output: Array, unit: float) -> Array:
    """Labour, capital and taxes. One that is not given follows from the others and their total."""
    total, *given = use.cells(VALUE_ADDED_ROWS, list(industries))
    parts = np.array(given)
    unknown = np.isnan(parts).sum(axis=0) + np.isnan(total)
    gap = np.nan_to_num(total - np.nansum(parts, axis=0))
    problems = Problems()
    for index, code in enumerate(industries):
        allowed = unit * (len(industries) if code == RESIDUAL else 2) + 1e-9 * abs(total[index])
        if unknown[index] > 1 and output[index]:
            cells = listing(use.withheld(VALUE_ADDED_ROWS, [code]))
            problems.add(
                f"The value added of {code} is not known: there is no value for {cells}. Estimate them."
            )
        elif not unknown[index] and abs(gap[index]) > allowed:
            problems.add(
                f"{use.name}: the components of {code} miss its value added, B1G, by {figure(gap[index])}."
            )
    problems.raise_any()
    parts[1] += np.where(unknown == 0, gap, 0.0)  # so that value added is the published total
    return np.where(np.isnan(parts), gap, parts)


def bloc_share(table: Published, products: list[str], flow: str) -> Array:
    """The intra-EU share of a flow, and NaN where it is not known. The two parts need not sum to the total."""
    total, inside, outside = table.cells(products, [flow, f"{flow}_B0", f"{flow}_D0"]).T.clip(min=0)
    inside = np.where(np.isnan(inside), (total - outside).clip(min=0), inside)
    outside = np.where(np.isnan(outside), (total - inside).clip(min=0), outside)
    return np.where(np.nan_to_num(total) == 0, 0.0, ratio(inside, inside + outside))


def sector_codes(tables: Sequence[Published], with_withheld: bool) -> list[str]:
    """The codes that are both a product and an industry, and that some country gives a value for or withholds."""
    codes = set()
    for table in tables:
        products, columns = list(table.values.index), list(table.values.columns)
        is_given = table.values.notna().to_numpy() | (
            with_withheld & table.is_confidential(products, columns)
        )
        for product in np.array(products)[is_given.any(axis=1)].tolist():
            code = product.removeprefix(PRODUCT)
            if product.startswith(PRODUCT) and CODE.fullmatch(code) and code in columns:
                codes.add(code)
    return sorted(codes)
