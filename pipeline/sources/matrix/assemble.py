"""The table that the records of a matrix source make up."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regions.re_exports import re_export_notes, re_exported, unlinked_trade
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import distinct, listing
from mrio.records import refuse_where
from mrio.tables.roles import ABROAD, COMPONENTS, EXPORTS, FINAL_USERS, IMPORTS
from mrio.tables.sam import ENDS
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.table import Table
from pipeline.sources.matrix.import_ranges import split_by_origin
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.matrix.range_records import Records, dense, parts, require
from pipeline.sources.source import Source, role_of


def _tidy(frame: pd.DataFrame, **columns: "pd.Series[str] | str") -> pd.DataFrame:
    """Records with the same codes are added up: the study gave them one label or role."""
    plain = {name: codes if isinstance(codes, str) else np.asarray(codes) for name, codes in columns.items()}
    tidy = pd.DataFrame(plain, frame.index)
    tidy["value"] = frame["value"].to_numpy()
    tidy["value"] = tidy.groupby(list(columns), sort=False)["value"].transform("sum").to_numpy()
    tidy = tidy.drop_duplicates(list(columns))
    tidy.attrs["place"] = ""
    return tidy


def _by_industry(records: Records, keys: MatrixTables) -> dict[str, pd.DataFrame]:
    frames = {}
    for name, dimension in [("value_added", "component"), ("satellites", "indicator")]:
        if name in records:
            frame = records[name]
            region, industry = parts(frame, "column", keys)
            labels = frame["row"].map(
                lambda code: role if (role := role_of(code, keys.roles)) in (*COMPONENTS, IMPORTS) else code
            )
            frames[name] = _tidy(frame, region=region, **{dimension: labels}, industry=industry)
    if "value_added" not in frames and keys.remainder:
        frames["value_added"] = pd.DataFrame(columns=["region", "component", "industry", "value"])
    return frames


def sam_table(records: Records, keys: MatrixTables) -> Table:
    require(records, "a SAM", ["sam"], ["satellites"])
    cells = records["sam"]
    labels = pd.DataFrame({"label": distinct(cells["row"], cells["column"])})
    regions, codes = parts(labels, "label", keys)
    roles = [keys.role(label) for label in labels["label"]]
    if unknown := [label for label, role in zip(labels["label"], roles, strict=True) if role is None]:
        raise InputError(f"tables: the accounts {listing(unknown)} have no role. Give each one under roles.")
    listed = pd.DataFrame({"region": regions, "account": codes, "role": roles}).set_axis(labels["label"])
    listed.attrs["place"] = "the label"
    extra = {name: frame for name, frame in _by_industry(records, keys).items() if name == "satellites"}
    ends = (*parts(cells, "row", keys), *parts(cells, "column", keys))
    payments = _tidy(cells, **dict(zip(ENDS, ends, strict=True)))
    return keys.table_of(payments=payments, accounts=listed, **extra)


def symmetric_table(records: Records, keys: MatrixTables) -> Table:
    main = "use" if keys.separator and "use" in records else "domestic_use"
    needed = [main, *([] if keys.remainder else ["value_added"])]
    require(records, "a symmetric table", needed, ["imported_use", "value_added", "satellites"])
    pieces = []
    for name in (main, "imported_use"):
        if name in records:
            frame = records[name]
            origin, product = parts(frame, "row", keys)
            destination, user = parts(frame, "column", keys, FINAL_USERS)
            origin = ABROAD if name == "imported_use" else origin
            abroad = (user == EXPORTS).to_numpy() | np.asarray(destination == ABROAD)
            where, who = np.where(abroad, ABROAD, destination), np.where(abroad, EXPORTS, user)
            unplaced = frame[(where == "") & ~frame["column"].duplicated().to_numpy()]
            refuse_where(
                unplaced,
                unplaced["column"] != "",
                'the column "{column}" names no region. If it is a total, give it the role "". If it is exports, '
                'give it the role "exports".',
            )
            pieces.append(frame.assign(origin=origin, product=product, destination=where, user=who))
    cells = pd.concat(pieces)
    flows = _tidy(cells, **{name: cells[name] for name in ("origin", "product", "destination", "user")})
    return keys.table_of(flows=flows, **_by_industry(records, keys))


def separate_imports(records: Records, keys: MatrixTables, notes: list[Finding]) -> Records:
    """A table of use whatever the origin: every user is taken to import a product's average share."""
    require(records, "a table of use whatever the origin", ["use", "imports"], ["value_added", "satellites"])
    is_export = (parts(records["use"], "column", keys, FINAL_USERS)[1] == EXPORTS).to_numpy()
    domestic, imported, passing = split_by_origin(
        records["use"], records["imports"], is_export, keys.re_exports
    )
    notes += re_export_notes(passing, keys.re_exports)
    rest = {name: frame for name, frame in records.items() if name not in ("use", "imports")}
    return {"domestic_use": domestic, "imported_use": imported, **rest}


def supply_use_source(records: Records, keys: MatrixTables) -> Source:
    if keys.region is None:
        raise InputError(
            "tables: supply and use tables in this format are of one region. For several, use the tidy format."
        )
    uses = ["use", "imports"] if "use" in records else ["domestic_use"]
    allowed = ["make", "supply", "value_added", "satellites", *([] if "use" in records else ["imported_use"])]
    require(records, "supply and use tables", [*uses, *([] if keys.remainder else ["value_added"])], allowed)
    makes = [records["make"]] if "make" in records else []
    if "supply" in records:
        makes.insert(0, records["supply"].rename(columns={"row": "column", "column": "row"}))
    make = pd.concat(makes)
    industries = distinct(make["row"])
    bought_in = records["imported_use"]["row"] if "imported_use" in records else ()
    commodities = distinct(make["column"], bought_in)
    SupplyUseTable.require_size(1, len(industries), len(commodities))
    users = (*industries, *FINAL_USERS)
    by_industry, by_commodity = (industries, "an industry"), (commodities, "a commodity")

    def use_of(name: str) -> Array:
        if name not in records:
            return np.zeros((len(commodities), len(users)))
        frame = records[name].assign(column=parts(records[name], "column", keys, FINAL_USERS)[1].to_numpy())
        return dense(frame, row=by_commodity, column=(users, "an industry or a final-demand category"))

    made = dense(make, row=by_industry, column=by_commodity)
    domestic, imported = use_of("domestic_use"), use_of("imported_use")
    use, share = use_of("use") + domestic + imported, None
    notes: tuple[Finding, ...] = ()
    if "use" in records:
        imports = dense(records["imports"], row=by_commodity)
        trade = unlinked_trade(made.sum(axis=0)[None], imports[None], use[None, :, -1], keys.re_exports)
        passing = re_exported(made.sum(axis=0), imports.clip(min=0), use[:, -1], keys.re_exports)
        notes = tuple(re_export_notes(float(passing.sum()), keys.re_exports))
    else:
        by_origin = [[each[:, :-1].sum(axis=1), each[:, -1]] for each in (domestic, imported)]
        trade = np.array(by_origin).transpose(2, 0, 1)
        share = ratio(imported, use)[:, :-1]
        if not keys.symmetric and (domestic.any(axis=1) & imported.any(axis=1)).any():
            cause = "All users are taken to import the same share of a product."
            notes = (Finding(cause, 'To keep their own, set symmetric = "D".'),)
    extra = _by_industry(records, keys)
    indicators = distinct(extra["satellites"]["indicator"]) if "satellites" in extra else ()
    blocks = {"make": made[None], "use": use[None, :, :-1], "trade": trade}
    if "value_added" in extra:
        primary, by_component = extra["value_added"].astype({"value": float}), (COMPONENTS, "a component")
        blocks["value_added"] = dense(primary, component=by_component, industry=by_industry)[None]
    if "satellites" in extra:
        satellites = extra["satellites"]
        blocks["satellites"] = dense(satellites, indicator=(indicators, ""), industry=by_industry)[None]
    table = SupplyUseTable(
        regions=(keys.region,),
        industries=industries,
        commodities=commodities,
        indicators=indicators,
        blocks=blocks,
        year=keys.year,
        unit=keys.unit,
        basis=keys.basis,
    )
    return Source(table, 0.0, notes, imported_share=share)
