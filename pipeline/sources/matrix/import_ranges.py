"""Imports, by product or as a row: their sign, their users, and the exports that only pass through."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regions.re_exports import ReExports, re_exported
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import Labels, figure, listing
from mrio.records import positions, refuse_where
from mrio.tables.accounts import TRACE
from mrio.tables.roles import COMPONENTS, FINAL_USERS, IMPORTS, PRODUCT_TAXES
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.matrix.range_records import Records, extended, parts
from pipeline.sources.source import role_of

SMALL = 0.1  # of a product's use: negative imports up to this are an agency's adjustment for freight


def with_import_columns(records: Records, keys: MatrixTables) -> Records:
    """Columns of `use` with the role `imports` are the imports by product."""
    if "use" not in records or keys.separator:
        return records
    use = records["use"]
    is_import = use["column"].isin([label for label in use["column"].unique() if keys.role(label) == IMPORTS])
    if not is_import.any():
        return records
    return extended({**records, "use": use[~is_import.to_numpy()]}, "imports", use[is_import.to_numpy()])


def signed_imports(imports: pd.DataFrame, use: pd.DataFrame, findings: list[Finding]) -> pd.DataFrame:
    """Imports as positive numbers, but for small adjustments. Margins among them are refused."""
    for label, column in imports.groupby("column", sort=False):
        values = column["value"]
        if values.any() and abs(values.sum()) < 0.02 * values.abs().sum():
            at = int(values.to_numpy().argmin())
            raise InputError(
                f"{column.index[at]}: imports of {column['row'].iloc[at]} are {figure(values.iloc[at])}, and the "
                f'column "{label}" sums to about zero, so it holds margins, not imports. If use is at '
                "purchasers' prices, read it as a range of margins. Otherwise leave it out."
            )
    if imports["value"].sum() < -0.8 * imports["value"].abs().sum():
        findings.append(
            Finding("Imports are printed as negative numbers, and were read with the opposite sign.")
        )
        imports = imports.assign(value=-imports["value"])
    net = imports.groupby("row")["value"].transform("sum").to_numpy()
    used = use.groupby("row")["value"].sum().reindex(imports["row"], fill_value=0.0).to_numpy()
    fault = "imports of {row} are {value:g}, unlike the others. Give all imports with one sign."
    refuse_where(imports, (imports["value"] < 0) & (net < -SMALL * np.abs(used)), fault)
    if (net < 0).any():
        codes = listing(list(imports["row"][net < 0].unique()), 4)
        findings.append(Finding(f"The negative imports of {codes} are counted as exports."))
    return imports


def split_by_origin(
    use: pd.DataFrame, imports: pd.DataFrame, is_export: Array, rule: ReExports
) -> tuple[pd.DataFrame, pd.DataFrame, float]:
    """Domestic use, imported use and re-exports. All users at home import the same share of a product."""
    products: Labels = tuple(use["row"].unique())
    row, value = positions(use, "row", products, "a product"), use["value"].to_numpy()
    bought_in = np.bincount(positions(imports, "row", products, "a product"), imports["value"], len(products))
    total, exports = (np.bincount(row, each, len(products)) for each in (value, value * is_export))
    earned, bought_in = (-bought_in).clip(min=0), bought_in.clip(min=0)
    passing = re_exported(total - bought_in, bought_in, exports, rule)
    at_home = (
        ratio(bought_in, total) if rule == "proportional" else ratio(bought_in - passing, total - exports)
    )
    imported = value * np.where(is_export, ratio(passing, exports)[row], at_home[row])
    domestic = use.assign(value=value - imported)
    if earned.any():
        extra = pd.DataFrame({"row": products, "column": "exports", "value": earned}, list(products))
        domestic = pd.concat([domestic, extra[earned > 0]])
    return domestic, use.assign(value=imported), float(passing.sum())


def with_final_imports(records: Records, keys: MatrixTables, notes: list[Finding]) -> Records:
    """Rows of `value_added` may run on under final demand, where they hold its imports and its taxes."""
    if "value_added" not in records:
        return records
    cells = records["value_added"]
    roles = {label: role_of(label, keys.roles) for label in cells["row"].unique()}
    known = {label: role if role in (*COMPONENTS, IMPORTS) else label for label, role in roles.items()}
    component = cells["row"].map(known).to_numpy()
    is_final = parts(cells, "column", keys, FINAL_USERS)[1].isin(FINAL_USERS).to_numpy()
    is_import, is_tax = component == IMPORTS, component == PRODUCT_TAXES
    has_figure = (cells["value"].abs() > TRACE).to_numpy()
    refuse_where(
        cells,
        is_final & has_figure & ~is_import & ~is_tax,
        'the final user "{column}" has {value:g} of "{row}". Under final demand, only rows with the role imports '
        "or product_taxes can be read. Give it that role, or end its range at the last industry.",
    )
    if (is_final & is_tax & has_figure).any():
        amount = figure(cells["value"][is_final & is_tax].sum())
        notes.append(
            Finding(f"Taxes of {amount} on final users' purchases are no industry's cost, and were left out.")
        )
    is_supply_use = "make" in records or "supply" in records
    if is_supply_use and "use" in records:
        refuse_where(
            cells,
            is_import & ~cells["row"].duplicated().to_numpy(),
            '"{row}" is a row of imports, but use already holds products of any origin. Leave the row out, or '
            "read the table as domestic_use.",
        )
    moved = is_import & (is_final | is_supply_use)
    records = {**records, "value_added": cells[~is_final & ~moved]}
    return extended(records, "imported_use", cells[moved].assign(row=IMPORTS)) if moved.any() else records
