"""Industries and products that are withheld as confidential, as one residual from a table's own totals."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import Labels, figure, listing
from mrio.tables.accounts import rounding_allowance
from pipeline.sources.eurostat.published_table import PRODUCT, RESIDUAL, VALUE_ADDED_ROWS, Published

RESIDUAL_NAME = "Withheld as confidential"
REMEDY = "Put estimates into the file, or choose another year."


def withheld_lines(table: Published, codes: Labels, others: Sequence[str]) -> tuple[set[str], set[str]]:
    """The industries and the products that between them hold every confidential cell that is needed.

    `others` are the columns that are read besides the industries.
    """
    rows = [PRODUCT + code for code in codes]
    core = table.is_confidential(rows, list(codes))
    is_empty = np.isnan(table.cells(rows, list(codes))).all(axis=1)
    by_product = table.is_confidential(rows, list(others)).any(axis=1) | (is_empty & core.any(axis=1))
    # One component of value added follows from the others.
    by_industry = (
        core[~by_product].any(axis=0)
        | (table.is_confidential(VALUE_ADDED_ROWS, list(codes)).sum(axis=0) > 1)
        | table.is_confidential(["P1", "P7", "D21X31"], list(codes)).any(axis=0)
    )
    return set(np.array(codes)[by_industry].tolist()), set(np.array(codes)[by_product].tolist())


def with_residual(
    table: Published, codes: Labels, industries: Collection[str], products: Collection[str], unit: float
) -> Published:
    """The table with these lines moved into the residual's, which is what the totals leave of the others."""
    rows, kept = [PRODUCT + code for code in codes], [code for code in codes if code not in industries]
    gone = [PRODUCT + code for code in codes if code in products]
    kept_rows = [row for row in rows if row not in gone]
    values = table.values.reindex(
        index=list(dict.fromkeys([*table.values.index, *rows, PRODUCT + "TOTAL"])),
        columns=list(dict.fromkeys([*table.values.columns, *codes, "TOTAL"])),
    )
    values = _merged(values, kept_rows, gone, PRODUCT + "TOTAL", PRODUCT + RESIDUAL)
    values = _merged(values.T, kept, [code for code in codes if code in industries], "TOTAL", RESIDUAL).T
    down, across = [*kept_rows, PRODUCT + RESIDUAL], [*kept, RESIDUAL]
    core = values.loc[down, across].to_numpy(dtype=float, copy=True)
    derived = np.zeros(core.shape, dtype=bool)
    derived[-1] |= bool(table.is_confidential(gone, list(codes)).any())
    derived[:, -1] |= bool(table.is_confidential(rows, list(industries)).any())
    noise = _noise(core, unit)

    def cells(mask: Array) -> str:
        return listing([f"{down[row]}, {across[column]}" for row, column in np.argwhere(mask)], 4)

    if (unknown := derived & np.isnan(core)).any():
        raise InputError(f"{table.name} lacks the totals that would give {cells(unknown)}. {REMEDY}")
    if (negative := derived & (core < -noise)).any():
        raise InputError(
            f"{table.name}: the totals are less than the published cells, which would make {cells(negative)} "
            f"negative. {REMEDY}"
        )
    # A figure that is missing here would go to both residuals, and every account would still balance.
    room = np.minimum(core[:, [-1]] * derived[:, [-1]], core[[-1]] * derived[[-1]])
    if (unplaced := np.isnan(core) & (room > noise)).any():
        raise InputError(
            f"{table.name} has no value for {cells(unplaced)}, which the totals cannot tell from what is "
            f"confidential. {REMEDY}"
        )
    values.loc[down, across] = np.where(derived & (core < 0), 0.0, core)
    return Published(table.name, values, table.status)


def _merged(values: pd.DataFrame, kept: list[str], gone: list[str], total: str, name: str) -> pd.DataFrame:
    given = values.loc[gone].sum(min_count=len(gone))
    values = values.copy()
    # Eight decimals keep the subtraction from looking like finer rounding.
    values.loc[name] = given.fillna(values.loc[total] - values.loc[kept].sum()).round(8)
    values.loc[gone] = 0.0
    return values


def _noise(core: Array, unit: float) -> Array:
    """What rounding can leave in a residual: that of a line's cells, and in the corner that of them all."""
    sizes = np.abs(np.nan_to_num(core))
    noise = np.full(core.shape, float(rounding_allowance(sizes.sum(axis=0).max(), np.array(len(core)), unit)))
    noise[-1, -1] *= np.sqrt(len(core))
    return np.asarray(2 * noise)


def merge_warning(
    country: str, industries: Collection[str], products: Collection[str], output: float, total: float
) -> Finding:
    """`output` is the residual industry's, and `total` the country's."""
    if industries and output <= 1e-5 * total:
        raise InputError(
            f"The totals leave no output for {listing(sorted(industries))}, so they seem to leave out what is "
            f"confidential. {REMEDY}"
        )
    parts = []
    if industries:
        parts.append(
            f'{listing(sorted(industries), 30)} are merged into the industry "{RESIDUAL}", which is what the '
            f"file's totals leave of the others: {figure(output)}, or {output / total:.1%} of output."
        )
    if products:
        parts.append(
            f'The products {listing(sorted(products), 30)} are merged into "{RESIDUAL}", in every country.'
        )
    remedy = "They share one cost structure, so effects that pass through them are less certain."
    cause = f"some figures are withheld as confidential. {' '.join(parts)}"
    return warning(cause, remedy, place=country, region=country, account=RESIDUAL, size=output)


def kept_codes(codes: Labels, gone: set[str], has_residual: bool) -> Labels:
    """Those that were not merged, and the residual after them."""
    return (*(code for code in codes if code not in gone), *([RESIDUAL] if has_residual else []))
