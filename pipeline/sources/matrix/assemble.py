"""The matrix format: the wide tables that agencies publish, with their ranges and roles named by the study."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regions.trade import re_export_notes, re_exported, unlinked_trade
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import Labels, distinct, listing
from mrio.records import positions, refuse_where
from mrio.tables.accounts import TRACE, has_gaps, printed_zeros, rounding_unit
from mrio.tables.roles import ABROAD, COMPONENTS, EXPORTS, FINAL_USERS, IMPORTS
from mrio.tables.sam import ENDS, SamTable
from mrio.tables.subtotals import Misreading
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from pipeline.files.reader import Files
from pipeline.sources.matrix.imports import signed_imports, split_by_origin
from pipeline.sources.matrix.ranges import MatrixTables, RangeReader
from pipeline.sources.matrix.surroundings import refuse_totals_in_indicators, stops_short, totals_inside
from pipeline.sources.source import Source, role_of, scrutinised

Records = Mapping[str, pd.DataFrame]


def read_matrices(files: Files, keys: MatrixTables, with_income: bool) -> Source:
    if (keys.region is None) == (keys.separator is None):
        raise InputError(
            "tables: give either the region's name, or the separator between regions and codes in labels."
        )
    reader = RangeReader(files, keys)
    records = reader.read_all()
    refuse_totals_in_indicators(reader.rectangles)
    rounding = rounding_unit(
        frame["value"].to_numpy() for name, frame in records.items() if name != "satellites"
    )

    def totals() -> list[Misreading]:
        return totals_inside(reader.rectangles, rounding)

    try:
        source = _assembled(records, keys)
    except InputError as error:
        raise InputError(*(each.text for each in totals() if each.is_sure), *error.problems) from None

    def traced() -> Table:
        return _assembled(reader.read_all(trace_zeros=True), keys).table

    rectangles = reader.rectangles
    is_open = keys.remainder and isinstance(source.table, SymmetricTable)
    zeros = not is_open and printed_zeros(source.table, keys.rounding or rounding, traced)
    if isinstance(source.table, SamTable) and has_gaps(source.table, keys.rounding or rounding) and rounding:
        # A SAM keeps only the cells that it is given, so its printed zeros must be among them.
        whole = traced()
        printed = whole.with_blocks(
            **{name: values * (values != TRACE) for name, values in whole.blocks.items()}
        )
        source, zeros = replace(source, table=printed), True
    reader.rectangles = rectangles
    return scrutinised(
        replace(source, rounding=rounding, names=reader.names, zeros_are_rounded=zeros),
        lambda: [
            *totals(),
            *_rows_without_columns(records, source.table, keys),
            *stops_short(rectangles, rounding),
        ],
        keys.remainder,
    )


def _assembled(records: Records, keys: MatrixTables) -> Source:
    if "sam" in records:
        return Source(_sam(records, keys))
    notes: list[Finding] = []
    if "imports" in records and "use" in records:
        records = {**records, "imports": signed_imports(records["imports"], records["use"], notes)}
    if "make" in records or "supply" in records:
        source = _supply_use(records, keys)
        return replace(source, findings=(*notes, *source.findings))
    if "use" in records and not keys.separator:
        records = _separate_imports(records, keys, notes)
    return Source(_symmetric(records, keys), findings=tuple(notes))


def _rows_without_columns(records: Records, table: Table, keys: MatrixTables) -> list[Misreading]:
    """In a symmetric table, a row of taxes, imports or value added among the products would be an industry."""
    if not isinstance(table, SymmetricTable):
        return []
    buyers = {code for frame in records.values() for code in _parts(frame, "column", keys)[1].unique()}
    sells = np.abs(table.output).sum(axis=0) > 1e-9 * np.abs(table.output).sum()
    return [
        Misreading(
            f'"{code}" has a row among the products, but no column, so it is not an industry. If it is taxes, '
            "imports or value added, read it in a range of value_added. Otherwise extend the range to its column.",
            is_sure=True,
        )
        for code, has_output in zip(table.industries, sells, strict=True)
        if has_output and code not in buyers
    ]


def _require(records: Records, kind: str, needed: list[str], allowed: list[str]) -> None:
    if absent := [name for name in needed if name not in records]:
        raise InputError(f"tables: {kind} needs a range for {listing(absent)}.")
    if extra := [name for name in records if name not in (*needed, *allowed)]:
        raise InputError(f"tables: {kind} cannot have a range for {listing(extra)} here.")


def _tidy(frame: pd.DataFrame, **columns: "pd.Series[str] | str") -> pd.DataFrame:
    """Records with the same codes are added up: the study gave them one label or role."""
    plain = {name: codes if isinstance(codes, str) else np.asarray(codes) for name, codes in columns.items()}
    tidy = pd.DataFrame(plain, frame.index)
    tidy["value"] = frame["value"].to_numpy()
    tidy["value"] = tidy.groupby(list(columns), sort=False)["value"].transform("sum").to_numpy()
    tidy = tidy.drop_duplicates(list(columns))
    tidy.attrs["place"] = ""
    return tidy


def _parts(
    frame: pd.DataFrame, side: str, keys: MatrixTables, roles: tuple[str, ...] = ()
) -> tuple["pd.Series[str] | str", "pd.Series[str]"]:
    """The region and the code in each label, with the code replaced by its role if that is among `roles`."""
    region: pd.Series[str] | str = keys.region or ""
    codes = frame[side]
    if keys.separator:
        split = codes.str.partition(keys.separator)
        region, codes = split[0].where(split[1] != "", ""), split[2].where(split[1] != "", codes)
        region = region.map(lambda code: ABROAD if role_of(code, keys.roles) == ABROAD else code)
    mapped = {label: role for label in frame[side].unique() if (role := keys.role(label)) in roles}
    return region, frame[side].map(mapped).astype(object).where(
        frame[side].isin(list(mapped)), codes.to_numpy()
    )


def _by_industry(records: Records, keys: MatrixTables) -> dict[str, pd.DataFrame]:
    frames = {}
    for name, dimension in [("value_added", "component"), ("satellites", "indicator")]:
        if name in records:
            frame = records[name]
            region, industry = _parts(frame, "column", keys)
            labels = frame["row"].map(
                lambda code: role if (role := role_of(code, keys.roles)) in (*COMPONENTS, IMPORTS) else code
            )
            frames[name] = _tidy(frame, region=region, **{dimension: labels}, industry=industry)
    if "value_added" not in frames and keys.remainder:
        frames["value_added"] = pd.DataFrame(columns=["region", "component", "industry", "value"])
    return frames


def _sam(records: Records, keys: MatrixTables) -> Table:
    _require(records, "a SAM", ["sam"], ["satellites"])
    cells = records["sam"]
    labels = pd.DataFrame({"label": distinct(cells["row"], cells["column"])})
    regions, codes = _parts(labels, "label", keys)
    roles = [keys.role(label) for label in labels["label"]]
    if unknown := [label for label, role in zip(labels["label"], roles, strict=True) if role is None]:
        raise InputError(f"tables: the accounts {listing(unknown)} have no role. Give each one under roles.")
    listed = pd.DataFrame({"region": regions, "account": codes, "role": roles}).set_axis(labels["label"])
    listed.attrs["place"] = "the label"
    extra = {name: frame for name, frame in _by_industry(records, keys).items() if name == "satellites"}
    ends = (*_parts(cells, "row", keys), *_parts(cells, "column", keys))
    payments = _tidy(cells, **dict(zip(ENDS, ends, strict=True)))
    return keys.table_of(payments=payments, accounts=listed, **extra)


def _symmetric(records: Records, keys: MatrixTables) -> Table:
    main = "use" if keys.separator and "use" in records else "domestic_use"
    needed = [main, *([] if keys.remainder else ["value_added"])]
    _require(records, "a symmetric table", needed, ["imported_use", "value_added", "satellites"])
    parts = []
    for name in (main, "imported_use"):
        if name in records:
            frame = records[name]
            origin, product = _parts(frame, "row", keys)
            destination, user = _parts(frame, "column", keys, FINAL_USERS)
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
            parts.append(frame.assign(origin=origin, product=product, destination=where, user=who))
    cells = pd.concat(parts)
    flows = _tidy(cells, **{name: cells[name] for name in ("origin", "product", "destination", "user")})
    return keys.table_of(flows=flows, **_by_industry(records, keys))


def _separate_imports(records: Records, keys: MatrixTables, notes: list[Finding]) -> Records:
    """A table of use whatever the origin: every user is taken to import a product's average share."""
    _require(records, "a table of use whatever the origin", ["use", "imports"], ["value_added", "satellites"])
    is_export = (_parts(records["use"], "column", keys, FINAL_USERS)[1] == EXPORTS).to_numpy()
    domestic, imported, passing = split_by_origin(
        records["use"], records["imports"], is_export, keys.re_exports
    )
    notes += re_export_notes(passing, keys.re_exports)
    rest = {name: frame for name, frame in records.items() if name not in ("use", "imports")}
    return {"domestic_use": domestic, "imported_use": imported, **rest}


def _dense(frame: pd.DataFrame, **axes: tuple[Labels, str]) -> Array:
    """The records as an array. Each axis is a column's name, with its codes and what a message calls one."""
    frame.attrs["place"] = ""
    values = np.zeros([len(codes) for codes, _ in axes.values()])
    cells = tuple(positions(frame, column, *axis) for column, axis in axes.items())
    np.add.at(values, cells, frame["value"].to_numpy())
    return values


def _supply_use(records: Records, keys: MatrixTables) -> Source:
    if keys.region is None:
        raise InputError(
            "tables: supply and use tables in this format are of one region. For several, use the tidy format."
        )
    uses = ["use", "imports"] if "use" in records else ["domestic_use"]
    allowed = ["make", "supply", "value_added", "satellites", *([] if "use" in records else ["imported_use"])]
    _require(records, "supply and use tables", [*uses, *([] if keys.remainder else ["value_added"])], allowed)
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
        frame = records[name].assign(column=_parts(records[name], "column", keys, FINAL_USERS)[1].to_numpy())
        return _dense(frame, row=by_commodity, column=(users, "an industry or a final-demand category"))

    made = _dense(make, row=by_industry, column=by_commodity)
    domestic, imported = use_of("domestic_use"), use_of("imported_use")
    use, share = use_of("use") + domestic + imported, None
    notes: tuple[Finding, ...] = ()
    if "use" in records:
        imports = _dense(records["imports"], row=by_commodity)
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
        blocks["value_added"] = _dense(primary, component=by_component, industry=by_industry)[None]
    if "satellites" in extra:
        satellites = extra["satellites"]
        blocks["satellites"] = _dense(satellites, indicator=(indicators, ""), industry=by_industry)[None]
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
