"""A folder saved by pymrio with table_format="parquet". Its pickles could run code, and are never read."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow as pa

from mrio.arrays import Array
from mrio.errors import InputError, located
from mrio.findings import warning
from mrio.labels import Labels, distinct, figure, listing, position
from mrio.tables.accounts import rounding_unit
from mrio.tables.roles import COMPONENTS, EXPORTS, FINAL_USERS, IMPORTS
from mrio.tables.subtotals import Misreading, counted_twice
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from mrio.units import differ
from pipeline.files.counts import count_factor
from pipeline.files.folder import Folder, folder_of
from pipeline.files.input_file import InputFile
from pipeline.files.keys import GridFile, key
from pipeline.files.reader import Files
from pipeline.sources.scrutiny import scrutinised
from pipeline.sources.source import OwnTables, Remainder, Role, Source, role_of

Order = Mapping[Labels, bool]  # every region and sector, and whether Z has it


class PymrioTables(OwnTables):
    """A system that pymrio saved as Parquet."""

    format: Literal["pymrio"]
    path: GridFile = key("Its folder, or a zip of it")
    roles: dict[str, Literal[Role, "imports"]] = key("The role of each category and extension row", {})
    satellites: dict[str, str] = key('The extension row of each indicator, as `jobs = "Employment"`', {})
    remainder: Remainder = None


def read_pymrio(files: Files, keys: PymrioTables, with_income: bool) -> Source:
    folder = folder_of(files.file(keys.path), lambda name: name == "Z.parquet")
    if folder is None or not folder.names("Z.parquet"):
        raise InputError(
            f'{keys.path.path} has no Z.parquet. In pymrio, call calc_all() and save_all(path, table_format="parquet").'
        )
    between, final = _frame(folder.file("Z.parquet")), _frame(folder.file("Y.parquet"))
    if between.index.nlevels != 2 or final.columns.nlevels != 2:
        raise InputError(f"{keys.path.path}: Z and Y need a region and a sector or category on both axes.")
    regions, industries = (distinct(between.index.get_level_values(level)) for level in (0, 1))
    SymmetricTable.require_size(len(regions), len(industries), len(industries))
    # A sector that a region lacks is empty there.
    given = set(_labels(between))
    order: Order = {(region, code): (region, code) in given for region in regions for code in industries}
    count, shape = len(industries), (len(regions), len(industries))
    rows = _extension_rows(folder, order)
    units = _checked_units(folder, keys)
    roles = {label: role_of(label, keys.roles) or label for label in rows}

    def summed(role: str) -> Array:
        labels = [label for label in rows if roles[label] == role]
        return sum((rows[label].reshape(shape) for label in labels), np.zeros(shape))

    commodities = distinct(industries, [IMPORTS] if summed(IMPORTS).any() else [])
    flows = np.zeros((len(regions) + 1, len(commodities), len(regions) + 1, count + len(FINAL_USERS)))
    square = _aligned(_aligned(between, order, "Z").T, order, "Z").T
    flows[:-1, :count, :-1, :count] = square.to_numpy().reshape(*shape, *shape)
    if IMPORTS in commodities:
        flows[-1, commodities.index(IMPORTS), :-1, :count] = summed(IMPORTS)
    bought = _aligned(final, order, "Y")
    regions_and_categories = map(bought.columns.get_level_values, (0, 1))
    for region, category, column in zip(*regions_and_categories, bought.to_numpy().T, strict=True):
        with located(f"{keys.path.path}, Y, with the study's roles"):
            role = role_of(str(category), keys.roles) or str(category)
            user = position(role, FINAL_USERS, "a final-demand category")
            is_export = FINAL_USERS[user] == EXPORTS
            destination = -1 if is_export else position(str(region), regions, "a region of Z")
        flows[:-1, :count, destination, count + user] += column.reshape(shape)
    with located("tables, satellites"):
        for label in keys.satellites.values():
            position(label, tuple(rows), "a row of an extension")
    counts = [
        rows[label] * count_factor(files.file(keys.path), name, units.get(label, ""))
        for name, label in keys.satellites.items()
    ]
    satellites = np.array(counts).reshape(-1, *shape)
    blocks = {
        "flows": flows,
        "value_added": np.stack([summed(name) for name in COMPONENTS], axis=1),
        "satellites": satellites.transpose(1, 0, 2),
    }
    table = SymmetricTable(
        regions=regions,
        industries=industries,
        commodities=commodities,
        indicators=tuple(keys.satellites),
        blocks=blocks,
        year=keys.year,
        unit=keys.unit,
        basis=keys.basis,
    )
    unused = [label for label in rows if roles[label] not in (*COMPONENTS, IMPORTS)]
    if unused := [label for label in unused if label not in keys.satellites.values()]:
        cause = f"the rows {listing(unused)} have no role, and are not used."
        files.file(keys.path).note(cause, place=keys.path.path)
    rounding = rounding_unit([flows])
    _compare_output(folder, table, order, rounding)

    def totals() -> list[Misreading]:
        categories = bought.T.groupby(level=1, sort=False).sum()
        costs = [label for label in rows if roles[label] in (*COMPONENTS, IMPORTS)]
        primary = np.array([rows[label] for label in costs]).reshape(len(costs), len(order))
        return [
            *counted_twice(categories.to_numpy(), distinct(categories.index), rounding, "Remove it from Y."),
            *counted_twice(primary, costs, rounding, "Give it no role."),
        ]

    # Z holds every cell, so its zeros are rounded too.
    printed = {"flows": np.zeros(flows.shape, dtype=bool), "value_added": np.array(False)}
    printed["flows"][:-1, :count, :-1, :count] = True
    return scrutinised(Source(table, rounding, zeros_are_rounded=printed), totals, keys.remainder)


def _compare_output(folder: Folder, table: Table, order: Order, rounding: float) -> None:
    """The folder's own output shows whether Z and Y are the whole of it."""
    file = folder.file("x.parquet")
    if not folder.names("x.parquet"):
        return
    stated, read = _aligned(_frame(file), order, file.name).to_numpy().sum(axis=1), table.output.ravel()
    excess = np.abs(stated - read) - 1e-3 * np.abs(stated) - 2 * rounding * np.sqrt(len(order))
    if excess.max() > 0:
        at = int(excess.argmax())
        region, industry = table.industry_at(at)
        cause = f"the output of {industry} in {region} is {figure(stated[at])}, but Z and Y sum to {figure(read[at])}."
        remedy = "Their sum is used. Check that they are whole, and in money."
        file.findings.append(warning(cause, remedy, place=file.name))


def _frame(file: InputFile) -> pd.DataFrame:
    source = file.source()
    try:
        return pd.read_parquet(source).astype(float)
    except (pa.ArrowException, OSError, ValueError, TypeError, SyntaxError) as error:
        raise InputError(f"{file.name} cannot be read as a table of numbers ({error}).") from None


def _labels(frame: pd.DataFrame) -> list[Labels]:
    return [tuple(map(str, label)) if isinstance(label, tuple) else (str(label),) for label in frame.index]


def _aligned(frame: pd.DataFrame, order: Order, name: str) -> pd.DataFrame:
    labels, wanted = _labels(frame), [label for label, is_given in order.items() if is_given]
    if sorted(labels) != sorted(wanted):
        odd = listing([" ".join(label) for label in sorted(set(labels) ^ set(wanted))]) or "one of them"
        raise InputError(f"{name} must have each row of Z once, but {odd} is missing, extra or repeated.")
    where = {label: index for index, label in enumerate(labels)}
    return frame.reset_index(drop=True).reindex([where.get(label, -1) for label in order], fill_value=0.0)


def _extension_rows(folder: Folder, order: Order) -> dict[str, Array]:
    """Every extension's rows, by their labels, with several levels joined by commas."""
    rows: dict[str, Array] = {}
    for path in folder.names("*/F.parquet"):
        file, extension = folder.file(path), path.rpartition("/")[0]
        for label, values in _aligned(_frame(file).T, order, file.name).items():
            name = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
            rows[name if name not in rows else f"{extension}, {name}"] = values.to_numpy()
    return rows


def _checked_units(folder: Folder, keys: PymrioTables) -> dict[str, str]:
    """Each row's unit. Money must be in the study's, where the folder states one that can be understood."""
    found: dict[str, str] = {}
    for path in [*folder.names("unit.parquet"), *folder.names("*/unit.parquet")]:
        file, extension = folder.file(path), path.rpartition("/")[0]
        name, source = file.name, file.source()
        try:
            units = pd.read_parquet(source).iloc[:, 0]
        except (pa.ArrowException, OSError, ValueError, IndexError) as error:
            raise InputError(f"{name} cannot be read ({error}).") from None
        for label, unit in units.items():
            code = ", ".join(map(str, label)) if isinstance(label, tuple) else str(label)
            found[code if code not in found else f"{extension}, {code}"] = str(unit)
            is_money = not extension or (role_of(code, keys.roles) or code) in (*COMPONENTS, IMPORTS)
            if is_money and differ(str(unit), keys.unit):
                raise InputError(
                    f"{name}: {code} is in {unit}, and the study says {keys.unit}. Make them agree."
                )
    return found
