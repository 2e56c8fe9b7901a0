"""What is read of a supply table, against the table's own total."""

import numpy as np

from mrio.errors import InputError
from mrio.labels import Labels, figure, listing
from pipeline.sources.eurostat.nace import CODE, contains
from pipeline.sources.eurostat.published_table import PRODUCT, Published

LARGEST_GAP = 1e-4  # of total output, beyond rounding


def require_whole_output(supply: Published, codes: Labels, products: Labels, rounding: float) -> None:
    """An industry without values would otherwise vanish, and leave accounts that can be balanced."""
    made = supply.cells([PRODUCT + code for code in products], list(codes))
    totals = supply.cells([f"{PRODUCT}TOTAL", "TOTAL"], ["TOTAL"]).ravel()
    read, stated = np.nansum(made), next(iter(totals[~np.isnan(totals)]), None)
    given = [code for code, column in zip(codes, made.T, strict=True) if not np.isnan(column).all()]
    lacking = [
        code
        for code in map(str, supply.values.columns)
        if CODE.fullmatch(code)
        and not any(code == each or contains(each, code) or contains(code, each) for each in given)
    ]
    withheld = [
        code
        for code in lacking
        if code in supply.status and supply.status[code].str.contains("c", case=False).any()
    ]
    if stated is None and not withheld:
        return
    if stated is not None and abs(stated - read) <= LARGEST_GAP * abs(stated) + rounding * len(codes):
        return
    cause = f"{listing(withheld)} are withheld as confidential. " if withheld else ""
    if lacking and not withheld:
        cause = f"There are no values for {listing(lacking)}. "
    against = "" if stated is None else f", but the file's own total is {figure(stated)}"
    if cause or not np.isnan(made).any():  # single cells without a value are named with the gaps they leave
        put = 'Set confidential = "merge", put' if withheld else "Put"
        raise InputError(
            f"{supply.name}: {cause}The industries' output sums to {figure(read)}{against}. {put} estimates "
            "into the file, or choose another year: balancing cannot supply an industry."
        )
