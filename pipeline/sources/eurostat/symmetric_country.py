"""One country's symmetric table at basic prices, with its use divided into domestic and imported."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array, ratio
from mrio.build.regions.re_exports import ReExports, re_export_notes, re_exported
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import Labels, figure, listing
from pipeline.sources.eurostat.api import EurostatTables
from pipeline.sources.eurostat.published_table import (
    FINAL_CODES,
    PRODUCT,
    Published,
    allowed_gap,
    bloc_share,
    by_user,
    judge_gaps,
    primary_inputs,
    value_added_of,
)

TOTAL, DOMESTIC = "TOTAL", "DOM"
BEYOND_BALANCING = 0.02  # of total output


@dataclass(frozen=True, eq=False)
class SymmetricCountry:
    domestic: Array  # by product and user, with exports last
    imported: Array
    primary_inputs: Array
    output: Array
    bloc_exports: Array
    bloc_imports: Array
    has_gaps: bool  # beyond rounding
    notes: list[Finding]


def read_symmetric_country(
    country: str, tables: Mapping[str, Published], codes: Labels, unit: float, keys: EurostatTables
) -> SymmetricCountry:
    """`tables` has the total table and, if it is published, the domestic one."""
    total, home = tables[TOTAL], tables.get(DOMESTIC)
    products, columns = [PRODUCT + code for code in codes], [*codes, *FINAL_CODES]
    output, imports, taxes = np.nan_to_num(total.cells(["P1", "P7", "D21X31"], list(codes)))
    _require_whole_output(total, codes, output, unit)
    used, value_added = (
        np.nan_to_num(total.cells(products, columns)),
        value_added_of(total, codes, output, unit),
    )
    costs = np.vstack([used[:, : len(codes)], value_added, taxes]).T
    sums = [("output", "inputs and value added", output, costs)]
    needed = ["P1", "D21X31"]
    if home is None:
        sums.append(("output and imports", "use", output + imports, used))
        needed.append("P7")
    else:
        sums.append(("output", "domestic use", output, np.nan_to_num(home.cells(products, columns))))
    faults = [
        f"{code}: {what} {figure(whole)}, but {other} {figure(parts.sum())}."
        for what, other, wholes, lines in sums
        for code, whole, parts in zip(codes, wholes, lines, strict=True)
        if abs(whole - parts.sum()) > allowed_gap(unit, code, len(codes), parts, np.array([whole]))
    ]
    absent = [cell for each in tables.values() for cell in each.withheld(products, columns)]
    texts = judge_gaps(faults, absent + total.withheld(needed, list(codes)), keys.balance)
    for what, other, wholes, lines in sums:
        if abs(wholes.sum() - lines.sum()) > BEYOND_BALANCING * output.sum():
            raise InputError(
                f"{total.name}: in all, {what} {figure(wholes.sum())}, but {other} {figure(lines.sum())}. "
                "Check that it is the whole table of total use: balancing cannot supply so much."
            )
    notes = [Finding(text, place=country) for text in texts]
    use = by_user(total, codes, codes)
    if home is None:
        domestic, imported = _by_origin(use, output, imports, keys.re_exports)
        cause = (
            "there is no table of domestic use, so all users are taken to import the same share of a product."
        )
        notes += [
            Finding(cause, place=country),
            *re_export_notes(float(imported[:, -1].sum()), keys.re_exports),
        ]
    else:
        domestic = by_user(home, codes, codes)
        imported = (use - domestic).round(8)
        _require_imports(total, codes, imported, unit)
    exported = bloc_share(total, products, "P6")
    if home is not None:
        exported = np.where(np.isnan(own := bloc_share(home, products, "P6")), exported, own)
    turned = Published(total.name, total.values.T, total.status.T)
    bought = bloc_share(turned, list(codes), "P7")
    bought[np.isnan(total.cells(["P7"], list(codes))[0]) & imported.any(axis=1)] = np.nan
    return SymmetricCountry(
        domestic, imported, primary_inputs(value_added, taxes), output, exported, bought, bool(faults), notes
    )


def _require_whole_output(table: Published, codes: Labels, output: Array, unit: float) -> None:
    """An industry without values would otherwise vanish."""
    stated = table.cells(["P1"], ["TOTAL"])[0, 0]
    if not output.any():
        raise InputError(
            f"{table.name} has no output, P1. Choose another year, or the supply and use tables."
        )
    withheld = [code for code in codes if table.is_confidential(["P1"], [code]).any()]
    if not withheld and not abs(stated - output.sum()) > 1e-4 * abs(stated) + unit * len(codes):
        return
    against = "" if np.isnan(stated) else f", but the file's own total is {figure(stated)}"
    cause = f"{listing(withheld)} are withheld as confidential. " if withheld else ""
    merge = 'Set confidential = "merge", put' if withheld else "Put"
    raise InputError(
        f"{table.name}: {cause}Output sums to {figure(output.sum())}{against}. {merge} estimates into the file, "
        "or choose another year: balancing cannot supply an industry."
    )


def _require_imports(table: Published, codes: Labels, imported: Array, unit: float) -> None:
    """What the domestic table leaves of the total one must be the imports that the latter states."""
    stated, left = table.cells(["P7"], list(codes))[0], imported.sum(axis=1)
    odd = np.abs(stated - left) > BEYOND_BALANCING * np.abs(stated) + 3 * unit * len(codes)
    if odd.any():
        raise InputError(
            *(
                f"{table.name}: the imports of {codes[at]} are {figure(stated[at])}, but total use less domestic "
                f"use is {figure(left[at])}. Download the file again, or with stk_flow TOTAL alone."
                for at in np.flatnonzero(odd)
            )
        )


def _by_origin(use: Array, output: Array, imports: Array, rule: ReExports) -> tuple[Array, Array]:
    """All users at home import the same share of a product. Negative imports are sales to abroad."""
    use = use.copy()
    use[:, -1] += (-imports).clip(min=0)
    imports = imports.clip(min=0)
    passing = re_exported(output, imports, use[:, -1], rule)
    share = ratio(imports - passing, use[:, :-1].sum(axis=1))
    # Rounding must not give a product that is only imported a domestic supplier.
    share, passing = np.where(output == 0, 1.0, share), np.where(output == 0, use[:, -1], passing)
    imported = np.column_stack([use[:, :-1] * share[:, None], passing])
    return use - imported, imported
