"""The OECD's Inter-Country Input-Output tables, a year a file."""

import re
from typing import Literal

import numpy as np

from mrio.arrays import Array
from mrio.build.published_output import with_output
from mrio.errors import InputError, Problems
from mrio.findings import Finding, warning
from mrio.labels import Labels, distinct, figure, listing
from mrio.tables.roles import CAPITAL, COMPONENTS, FINAL_USERS, HOUSEHOLDS, PRODUCT_TAXES
from mrio.tables.symmetric import SymmetricTable
from pipeline.files.keys import GridFile, Year, key
from pipeline.files.labelled_sheet import Sheet, read_sheet
from pipeline.files.reader import Files
from pipeline.sources.source import Source, TableSource

LABEL = re.compile(r"([A-Z]{3}|[A-Z]{2}\d)_([A-Z0-9_]+)")
FINAL_DEMAND = {
    "HFCE": HOUSEHOLDS,
    "DPABR": HOUSEHOLDS,  # residents' purchases abroad
    "P33": HOUSEHOLDS,  # the same, in earlier editions
    "NPISH": "government",
    "GGFC": "government",
    "GFCF": "investment",
    "INVNT": "inventories",
}
TAXES = re.compile(r"TLS(_TLS)*|\w{3}_TAXSUB")
VALUE_ADDED = re.compile(r"VA(_VA)*|VALU")
OUTPUT = re.compile(r"OUT(_OUT)*|OUTPUT|TOTAL")
YEAR_IN_NAME = re.compile(r"(?<![0-9-])((?:19|20)\d\d)(?:_SML)?\.csv$", re.I)
# The cells miss output by more than their decimals explain.
ROUNDING, SHARE_OF_OUTPUT, BEYOND_BALANCING = 1.0, 1e-4, 0.02


class IcioTables(TableSource):
    """The OECD's Inter-Country Input-Output table, in million US dollars. Its `rounding` is 1 by default."""

    format: Literal["icio"]
    path: GridFile = key("One year's file")
    year: Year = key("Its year")


def read_icio(files: Files, keys: IcioTables, with_income: bool) -> Source:
    file = files.file(keys.path)
    if (named := YEAR_IN_NAME.search(file.name)) and int(named[1]) != keys.year:
        raise InputError(
            f"{file.name} is named for {named[1]}, but the study's year is {keys.year}. Make them agree."
        )
    sheet = read_sheet(file, _is_label, _is_label, "the OECD's labels, such as CAN_A03, on both sides")
    sellers = _sellers(sheet)
    regions, industries = (distinct(pair[part] for pair in sellers.values()) for part in (0, 1))
    SymmetricTable.require_size(len(regions), len(industries), len(industries))
    _require_whole(sheet, sellers, regions, industries)
    notes = []
    if blanks := int(np.isnan(sheet.values).sum()):
        notes.append(Finding(f"{blanks:,} blank cells were read as zero.", place=sheet.grid.name))
    table, output, sold = _table(sheet, regions, industries, keys.year)
    faults = _faults(table, output, sold, keys)
    if faults and not keys.balance:
        remedy = "Rounding does not explain these gaps. Download the file again, or set balance = true."
        raise InputError(*(f"{sheet.grid.name}: {fault}" for fault in faults), remedy)
    if abs(table.output.sum() - output.sum()) > BEYOND_BALANCING * abs(output.sum()):
        raise InputError(
            f"{sheet.grid.name}: sales sum to {figure(table.output.sum())}, but output to "
            f"{figure(output.sum())}. Download the file again: balancing cannot supply so much."
        )
    if not faults:
        table, closed = with_output(table, output)
        notes += closed
    if parts := [code for code in regions if code[-1].isdigit()]:
        cause = f"{listing(parts)} are parts of countries, and were read as regions of their own."
        notes.append(Finding(cause, "To join them to their countries, use [[aggregate]]."))
    cause = "The OECD's table does not divide value added, so all of it counts as capital, and labour income is zero."
    notes.append(
        warning(cause, "For induced effects, give households a share of capital in closure.earnings.")
    )
    return Source(table, ROUNDING, tuple(notes), gaps_checked=True)


def _is_label(label: str) -> bool:
    return any(pattern.fullmatch(label) for pattern in (LABEL, TAXES, VALUE_ADDED, OUTPUT))


def _sellers(sheet: Sheet) -> dict[str, tuple[str, str]]:
    """The country and the industry of each row that has them."""
    problems, sellers = Problems(), {}
    for label, row in zip(sheet.down, sheet.rows, strict=True):
        if any(pattern.fullmatch(label) for pattern in (TAXES, VALUE_ADDED, OUTPUT)):
            continue
        if match := LABEL.fullmatch(label):
            sellers[label] = (match[1], match[2])
        else:
            problems.add(
                f'{sheet.grid.row_place(row)}: "{label}" is not a label such as CAN_A03, nor TLS, VA or OUT. '
                "Mend it, or remove the row."
            )
    problems.raise_any()
    return sellers


def _require_whole(sheet: Sheet, sellers: dict[str, tuple[str, str]], regions: Labels, codes: Labels) -> None:
    problems, name, across = Problems(), sheet.grid.name, set(sheet.across)
    for label, column in zip(sheet.across, sheet.columns, strict=True):
        region, _, code = label.partition("_")
        if not (label in sellers or OUTPUT.fullmatch(label) or (region in regions and code in FINAL_DEMAND)):
            problems.add(
                f'{name}, column {column + 1}: "{label}" is neither an industry with a row, nor a country\'s '
                f"{listing(list(FINAL_DEMAND))}. Mend the label, or download the whole file again."
            )
    every = [f"{region}_{code}" for region in regions for code in codes]
    for side, there in [("row", sellers), ("column", across)]:
        if absent := [label for label in every if label not in there]:
            problems.add(f"{name} has no {side} {listing(absent)}. Download the whole file again.")
    for what, pattern in [("TLS", TAXES), ("VA", VALUE_ADDED), ("OUT", OUTPUT)]:
        found = [label for label in sheet.down if pattern.fullmatch(label)]
        if not found:
            problems.add(f"{name} has no row {what}. Download the whole file again.")
        elif len(found) > 1 and not all(label.endswith("_TAXSUB") for label in found):
            problems.add(f"{name}: the rows {listing(found)} all stand for {what}. Keep one.")
    if not sellers:
        problems.add(f"{name} has no industries. Download the whole file again.")
    problems.raise_any()


def _table(sheet: Sheet, regions: Labels, codes: Labels, year: int) -> tuple[SymmetricTable, Array, Array]:
    """The table, and output as its last row and its last column state it."""
    values, shape = np.nan_to_num(sheet.values), (len(regions), len(codes))
    every = [f"{region}_{code}" for region in regions for code in codes]
    down, across = ({label: at for at, label in enumerate(side)} for side in (sheet.down, sheet.across))
    rows, columns = [down[label] for label in every], [across[label] for label in every]
    flows = np.zeros((len(regions) + 1, len(codes), len(regions) + 1, len(codes) + len(FINAL_USERS)))
    flows[:-1, :, :-1, : len(codes)] = values[np.ix_(rows, columns)].reshape(*shape, *shape)
    for label, column in across.items():
        region, _, code = label.partition("_")
        if code in FINAL_DEMAND:
            user = len(codes) + FINAL_USERS.index(FINAL_DEMAND[code])
            flows[:-1, :, regions.index(region), user] += values[rows, column].reshape(shape)

    def summed(pattern: re.Pattern[str]) -> Array:
        lines = [at for label, at in down.items() if pattern.fullmatch(label)]
        return np.asarray(values[np.ix_(lines, columns)].sum(axis=0).reshape(shape))

    primary = np.zeros((len(regions), len(COMPONENTS), len(codes)))
    primary[:, COMPONENTS.index(CAPITAL)] = summed(VALUE_ADDED)
    primary[:, COMPONENTS.index(PRODUCT_TAXES)] = summed(TAXES)
    table = SymmetricTable(
        regions=regions,
        industries=codes,
        commodities=codes,
        blocks={"flows": flows, "value_added": primary},
        year=year,
        unit="million USD",
    )
    totals = [values[rows, at].reshape(shape) for label, at in across.items() if OUTPUT.fullmatch(label)]
    return table, summed(OUTPUT), totals[0] if totals else summed(OUTPUT)


def _faults(table: SymmetricTable, output: Array, sold: Array, keys: IcioTables) -> list[str]:
    allowed = (ROUNDING if keys.rounding is None else keys.rounding) + SHARE_OF_OUTPUT * np.abs(output)
    sums = {
        "its sales sum to": table.output,
        "its costs and value added sum to": table.identities[0].outlays,
        "the column of output has": sold,
    }
    return [
        f"{table.regions[region]}_{table.industries[code]} has the output {figure(output[region, code])}, "
        f"but {what} {figure(each[region, code])}."
        for what, each in sums.items()
        for region, code in np.argwhere(np.abs(each - output) > allowed)
    ]
