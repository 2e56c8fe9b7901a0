"""The tidy format: a folder with a file for each table, or a workbook with a sheet for each."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Literal

import pandas as pd

from mrio.errors import InputError, attempt_all, located
from mrio.findings import Finding, warning
from mrio.labels import is_total, listing
from mrio.records import prepared, refuse_repeats, source
from mrio.tables.accounts import printed_zeros, rounding_unit
from mrio.tables.roles import ABROAD, COMPONENTS, FINAL_USERS, IMPORTS, VALUE_ADDED
from mrio.tables.sam_frames import COLUMNS, MAY_BE_ABSENT
from mrio.tables.subtotals import Misreading, counted_twice
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.tidy import dimensions_of, value_columns, with_traces
from pipeline.files.counts import in_single_counts
from pipeline.files.folder import Folder, folder_of, is_packed, stem
from pipeline.files.grid import Grid
from pipeline.files.keys import MoneyFile, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout, read_records, records_of
from pipeline.files.stated_money import in_money_of, with_stated_columns
from pipeline.files.total_lines import without_totals
from pipeline.files.workbook import Workbook, is_workbook
from pipeline.sources.scrutiny import scrutinised
from pipeline.sources.source import OwnTables, Role, Source

# Income belongs to the closure, which names its file itself.
DIMENSIONS = {
    name: dimensions
    for kind in (SupplyUseTable, SymmetricTable)
    for name, dimensions in kind.DIMENSIONS.items()
    if name != "income"
} | COLUMNS


class TidyTables(OwnTables):
    """[Tidy tables](input-formats.md#tidy), with a file or a sheet for each."""

    format: Literal["tidy"]
    path: MoneyFile = key("A folder, a zip or a workbook")
    roles: dict[str, Literal[Role, "imports"]] = key('The role of each label, as `wages = "labour"`', {})
    estimate_trade: bool = key(
        "Regional supply and use tables that have no `trade`. It needs `[regions]`", False
    )


def read_tidy(files: Files, keys: TidyTables, with_income: bool) -> Source:
    readers = _readers(files, keys)
    with located(keys.path.path):
        if keys.estimate_trade and (
            others := [name for name in ("trade", "flows", "payments") if name in readers]
        ):
            raise InputError(f"{listing(others)} says who sells to whom. Remove estimate_trade.")
        dimensions_of((*readers, *["trade"] * keys.estimate_trade))

    def read(name: str) -> pd.DataFrame:
        blank = ("region", "role") if name == "accounts" else ()
        layout = Layout(DIMENSIONS[name], value_columns(name), MAY_BE_ABSENT.get(name, ()), blank)
        frame = readers[name](with_stated_columns(layout))
        file = replace(files.file(keys.path), name=source(frame))
        if name == "satellites":
            frame = in_single_counts(frame, file)
        return in_money_of(frame, file, keys.year, keys.unit, is_money=name != "satellites")

    given = dict(zip(readers, attempt_all(partial(read, name) for name in readers), strict=True))
    labelled = given
    given = {name: _with_roles(frame, name, keys.roles) for name, frame in given.items()}
    parts = attempt_all(partial(_without_totals, given, name, files.findings) for name in given)
    frames = dict(zip(given, parts, strict=True))
    if keys.estimate_trade:
        frames["trade"] = _all_with_abroad(frames["make"], frames["use"])
    table = keys.table_of(**frames)
    bought_in = table.commodities[len(table.industries) :] if "flows" in frames else ()
    note = Finding("no region makes this, so it is only imported.", place=listing(bought_in))
    rounding = rounding_unit(table.blocks[name] for name in table.payment_blocks)
    zeros = printed_zeros(table, rounding, lambda: keys.table_of(**with_traces(frames)))
    found = Source(
        table,
        rounding,
        (note,) if bought_in else (),
        zeros_are_rounded=zeros,
        lacks_trade=keys.estimate_trade,
    )
    return scrutinised(found, lambda: _totals_with_roles(labelled, keys.roles, rounding))


def _all_with_abroad(make: pd.DataFrame, use: pd.DataFrame) -> pd.DataFrame:
    """Trade that stands in until it is estimated."""
    made, used = (
        each.groupby(["commodity", "region"], as_index=False, observed=True, sort=False)[["value"]].sum()
        for each in (make, use)
    )
    sold = made.rename(columns={"region": "origin"}).assign(destination=ABROAD)
    bought = used.rename(columns={"region": "destination"}).assign(origin=ABROAD)
    return pd.concat([sold, bought], ignore_index=True)


def _totals_with_roles(
    frames: Mapping[str, pd.DataFrame], roles: Mapping[str, str], rounding: float
) -> Iterator[Misreading]:
    """A total that was given a role can be seen only before it is added to its parts."""
    for name, side in [("use", "user"), ("flows", "user"), ("value_added", "component")]:
        if roles and name in frames:
            frame = frames[name]
            frame = frame[frame[side].isin([*roles, *COMPONENTS, *FINAL_USERS])]
            others = [each for each in DIMENSIONS[name] if each != side]
            wide = frame.pivot_table("value", side, others, "sum", fill_value=0.0, observed=True, sort=False)
            remedy = f"Remove it from {source(frames[name])}."
            yield from counted_twice(wide.to_numpy(float), list(map(str, wide.index)), rounding, remedy)


def _without_totals(frames: Mapping[str, pd.DataFrame], name: str, findings: list[Finding]) -> pd.DataFrame:
    frame, variants = frames[name], []
    keys = [key for key in DIMENSIONS[name] if key in frame]
    codes = (code for key in keys for code in frame[key].unique())
    if name == "accounts" or not any(is_total(str(code)) for code in codes):
        return frame
    if name == "value_added":
        # Under value added, a total may be value added proper, or the industry's whole output.
        bought = frames.get("use", frames.get("flows"))
        assert bought is not None
        its_keys = [str(key) for key in bought if key != "value"]
        bought = without_totals(bought, its_keys, "value", [], _variants_of_flows(bought))
        region, user = bought["region" if "region" in bought else "destination"], bought["user"]
        inputs = pd.DataFrame({"region": region, "industry": user, "component": "", "value": bought["value"]})
        inputs = inputs[inputs["industry"].isin(frame["industry"].unique())]
        variants = [frame[frame["component"].isin(VALUE_ADDED)], pd.concat([frame, inputs])]
    return without_totals(frame, keys, "value", findings, variants or _variants_of_flows(frame))


def _variants_of_flows(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """A row's total may stand under its own region, and a column's beside it, although they cover abroad too."""
    if "product" not in frame:
        return []
    return [frame.assign(destination=frame["origin"]), frame.assign(origin=frame["destination"])]


def _readers(files: Files, keys: TidyTables) -> dict[str, Callable[[Layout], pd.DataFrame]]:
    whole = files.file(keys.path)
    readers: dict[str, Callable[[Layout], pd.DataFrame]] = {}
    if folder := folder_of(whole, is_table_file):
        names = _file_names(folder)
        for name in DIMENSIONS:
            found = [each for each in names if _table_name(stem(each)) == name]
            if len(found) > 1:
                raise InputError(f"{whole.name} has both {listing(found)}. Keep one.")
            if found:
                readers[name] = partial(read_records, folder.file(found[0]))
        others = list(map(stem, names))
    elif is_workbook(whole):
        book = Workbook(whole)
        for sheet in book.sheets:
            if _table_name(sheet) in readers:
                raise InputError(f"{whole.name} has two sheets for {_table_name(sheet)}. Keep one.")
            if _table_name(sheet) in DIMENSIONS:
                readers[_table_name(sheet)] = partial(_sheet_records, book.grid(sheet))
        others = book.sheets
    else:
        raise InputError(f"{whole.name} is one table. Name the folder or the workbook that holds them all.")
    if unused := [name for name in others if _table_name(name) not in (*DIMENSIONS, "income", "earnings")]:
        whole.note(f"{listing(unused)} is not the name of a table, and was not read.", place=whole.name)
    return readers


def _file_names(folder: Folder) -> list[str]:
    """Packed files count only where the plain ones are not a whole set of tables."""
    names = folder.names()
    plain = [name for name in names if not is_packed(name)]
    tables = {_table_name(stem(name)) for name in plain}
    try:
        dimensions_of(tuple(name for name in DIMENSIONS if name in tables))
    except InputError:
        return names
    if packed := [name for name in names if is_packed(name) and is_table_file(name)]:
        cause = f"{listing(packed)} was not read, since the plain files are a whole set of tables."
        folder.whole.findings.append(warning(cause, "To use it, unpack it.", place=folder.whole.name))
    return plain


def is_table_file(name: str) -> bool:
    return _table_name(stem(name)) in DIMENSIONS


def _table_name(written: str) -> str:
    return written.strip().casefold().replace(" ", "_").replace("-", "_")


def _with_roles(frame: pd.DataFrame, name: str, roles: Mapping[str, str]) -> pd.DataFrame:
    """Rename the study's own names to their roles, adding up those that share one."""
    if not roles or name in COLUMNS:
        return frame
    dimensions = list(DIMENSIONS[name])
    frame = prepared(frame, name, dimensions, ["value"], optional=dimensions)
    refuse_repeats(frame, dimensions)
    for code, role in roles.items():
        side = "component" if role in (*COMPONENTS, IMPORTS) else "user"
        columns = ["origin", "destination"] if role == ABROAD else [side]
        for column in set(columns) & set(dimensions):
            frame[column] = frame[column].astype(str).replace(code, role)
    frame["value"] = frame.groupby(dimensions, observed=True)["value"].transform("sum")
    return frame.drop_duplicates(dimensions)


def _sheet_records(grid: Grid, layout: Layout) -> pd.DataFrame:
    return records_of(grid, layout.renamed(grid.file))
