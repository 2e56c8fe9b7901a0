"""BEA's national tables: Make and Use at producers' prices, or Supply and Use at purchasers' prices."""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from mrio.arrays import Array, ratio
from mrio.errors import InputError, attempt_all, located
from mrio.labels import Labels, listing, position
from mrio.tables.published_margins import margin_values
from mrio.tables.roles import CAPITAL, COMPONENTS, LABOUR
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.valuation import to_basic_prices
from pipeline.files.grid import text_of
from pipeline.files.keys import FileKeys, GridFile, Text, Year, key
from pipeline.files.reader import Files
from pipeline.files.wide_table import read_grid
from pipeline.sources.bea.sheet import CODE, BeaSheet, read_bea_sheet
from pipeline.sources.source import Source, TableSource

# In the order of the final-demand categories, then exports. Governments' investment counts as investment.
FINAL_USES = (r"F010(00)?", r"F(06|07|10)C(00)?", r"F(02|06|07|10)[SENR](00)?", r"F030(00)?", r"F040(00)?")
IMPORTS, VALUATION = r"F050(00)?", r"MCIF|MADJ|MDTY|TRADE|TRANS|TOP|SUB"
# BEA rounds every cell to a million, and the many that round to zero bias its sums.
ROUNDING = 2.0
LARGEST_IMPORT_GAP = 0.01  # for the median commodity


class BeaTables(TableSource):
    """BEA's national tables, with Make, Supply or both. Their `rounding` is 2."""

    format: Literal["bea"]
    year: Year = key("The tables' year")
    use: GridFile = key("The Use table")
    make: GridFile | None = key("The Make table", None)
    supply: GridFile | None = key("The Supply table", None)
    imports: GridFile | None = key("The import matrix. Needs `make` and `symmetric`, and no `keep`", None)
    sectors: GridFile | None = key("BEA's concordance of Detail and Summary codes", None)
    keep: list[Text] | None = key("The Detail codes to keep. The others merge into Summary sectors", None)


def read_bea(files: Files, keys: BeaTables, with_income: bool) -> Source:
    named = {name: file for name in ("make", "supply", "use", "imports") if (file := getattr(keys, name))}
    if not keys.make and not keys.supply:
        raise InputError('tables: name BEA\'s Make table in "make", or its Supply table in "supply".')
    read = attempt_all(partial(read_bea_sheet, files.file(file), keys.year) for file in named.values())
    sheets = dict(zip(named, read, strict=True))
    use, supply = sheets["use"], sheets.get("supply")
    at_producers = bool(use.codes(1, IMPORTS))
    if at_producers != ("make" in sheets):
        prices, wanted = ("producers", "Make") if at_producers else ("purchasers", "Supply")
        raise InputError(f"{use.name} is at {prices}' prices, and goes with the {wanted} table alone.")
    if supply is None or at_producers:
        make = sheets["make"].values
    else:
        make = supply.values.drop(columns=list(supply.codes(1, VALUATION))).T
    industries = tuple(make.index)
    commodities = tuple(code for code in use.values.index if not code.startswith(("V0", "T00")))
    _require_same(use, tuple(make.columns), commodities, industries)
    made = make.reindex(columns=list(commodities), fill_value=0.0).to_numpy()
    bought = _purchases(use, commodities, industries)
    primary = _value_added(use, industries)
    if supply is None or at_producers:
        imports = -use.cells(commodities, use.codes(1, IMPORTS)).to_numpy().sum(axis=1)
    else:
        imports, margins, taxes = _valuation(supply, commodities)
        margin = np.sum(margins, axis=0)
        with located(use.name):
            basic = to_basic_prices(bought, margin, taxes, commodities, inventories=-2, exports=-1)
        bought, primary[-1] = basic.use, basic.taxes[: len(industries)]
    blocks = {
        "make": made[None],
        "use": bought[None, :, :-1],
        "trade": _trade(made.sum(axis=0), imports, bought[:, -1]),
        "value_added": primary[None],
    }
    table = SupplyUseTable(
        regions=("US",),
        industries=industries,
        commodities=commodities,
        blocks=blocks,
        year=keys.year,
        unit="million USD",
        basis="producers" if at_producers else "basic",
    )
    source = Source(
        table, ROUNDING, names=use.names, region_names={"US": "United States"}, zeros_are_rounded=True
    )
    if supply:
        imported, margins, taxes = _valuation(supply, commodities)
        # At producers' prices, taxes are already in the producer's and the traders' values.
        supplied, taxes = made.sum(axis=0) + imported, taxes * (not at_producers)
        source = replace(source, margins=margin_values("US", commodities, supplied, margins, taxes))
    if "imports" in sheets:
        if not (at_producers and keys.symmetric):
            raise InputError(
                "tables: the import matrix gives each user its own imports, which needs the Make table and "
                'symmetric = "D".'
            )
        by_user = _purchases(sheets["imports"], commodities, industries)
        # Duties, freight and insurance leave gaps in a few rows. Another year's matrix leaves them in most.
        gaps = np.abs(ratio(by_user.sum(axis=1) - imports, imports))[imports > 0]
        if len(gaps) and (gap := np.median(gaps)) > LARGEST_IMPORT_GAP:
            raise InputError(
                f"{sheets['imports'].name} differs from the imports of {use.name} by {gap:.0%} for the median "
                f"commodity. Is it for {keys.year}?"
            )
        files.file(keys.use).note(
            "The import matrix was fitted to the Use table's imports of each commodity, which differ by duties, "
            "freight and insurance."
        )
        source = replace(source, imported_share=ratio(by_user, bought)[:, :-1])
    return _with_sectors(files, keys, source)


def _require_same(use: BeaSheet, made: Labels, commodities: Labels, industries: Labels) -> None:
    known = {*industries, *(code for pattern in (*FINAL_USES, IMPORTS) for code in use.codes(1, pattern))}
    strays = [code for code in made if code not in commodities]
    strays += [code for code in use.values.columns if code not in known]
    if strays:
        raise InputError(
            f"{use.name} and its Make or Supply table do not share the codes {listing(strays)}. Are they at "
            f"the same level of detail?"
        )


def _purchases(sheet: BeaSheet, commodities: Labels, industries: Labels) -> Array:
    final = [sheet.cells(commodities, sheet.codes(1, pattern)).sum(axis=1) for pattern in FINAL_USES]
    return np.column_stack([sheet.cells(commodities, industries), *final])


def _value_added(use: BeaSheet, industries: Labels) -> Array:
    def row(pattern: str) -> Array:
        return np.asarray(use.cells(use.codes(0, pattern), industries).to_numpy().sum(axis=0))

    taxes = row(r"V002(00)?|T00OTOP") - np.abs(row("T00OSUB"))
    given = {LABOUR: row(r"V001(00)?"), CAPITAL: row(r"V003(00)?"), "taxes": taxes}
    return np.array([given.get(name, 0 * taxes) for name in COMPONENTS])


def _valuation(supply: BeaSheet, commodities: Labels) -> tuple[Array, list[Array], Array]:
    """Imports, the trade and the transport margins, and net taxes."""
    columns = supply.cells(commodities, tuple(VALUATION.split("|")))
    taxes = columns["MDTY"] + columns["TOP"] - columns["SUB"].abs()
    margins = [columns[name].to_numpy() for name in ("TRADE", "TRANS")]
    return (columns["MCIF"] + columns["MADJ"]).to_numpy(), margins, taxes.to_numpy()


def _trade(output: Array, imports: Array, exports: Array) -> Array:
    """BEA's exports exclude re-exports, so they come from output as far as it goes, which is not far for used goods.

    Negative imports are duties and freight that US firms earn on imports: sales to abroad.
    """
    exports, imports = exports + (-imports).clip(min=0), imports.clip(min=0)
    domestic = np.minimum(exports, output)
    passing = exports - domestic
    return np.array([[output - domestic, domestic], [imports - passing, passing]]).transpose(2, 0, 1)


def _with_sectors(files: Files, keys: BeaTables, source: Source) -> Source:
    """Names, each Detail code's Summary code, and the merging that the study asks for."""
    if keys.sectors is None:
        if keys.keep is not None:
            raise InputError('tables: "keep" needs BEA\'s concordance of codes in "sectors".')
        return source
    parents, names = _concordance(files, keys.sectors)
    table = source.table
    codes = {*table.industries, *table.commodities}
    if strays := sorted(codes - {*parents, *parents.values()}):
        raise InputError(
            f"{keys.sectors.path} lacks the codes {listing(strays)}. Is it of the same benchmark year?"
        )
    merge = {}
    if keys.keep is not None:
        with located("tables, keep"):
            for code in keys.keep:
                position(code, sorted(codes), "a sector of these tables")
        merge = {code: parents.get(code, code) for code in codes if code not in keys.keep}
        names |= {parents[code]: f"{names[parents[code]]}, other" for code in keys.keep if code in parents}
    return replace(source, names={**source.names, **names}, parents=parents, merge=merge)


def _concordance(files: Files, keys: FileKeys) -> tuple[dict[str, str], dict[str, str]]:
    grid = read_grid(files.file(keys))
    headers = [[text_of(cell).casefold() for cell in row] for row in grid.rows[:20]]
    top = next((row for row, cells in enumerate(headers) if {"summary", "detail"} <= set(cells)), None)
    if top is None:
        raise InputError(f"{grid.name} has no columns Summary and Detail, each followed by its description.")
    summary, detail = headers[top].index("summary"), headers[top].index("detail")
    columns = (detail, summary, detail + 1, summary + 1)
    rows = [[grid.code(row, column) for column in columns] for row in range(top + 1, len(grid.rows))]
    listed = [row for row in rows if CODE.fullmatch(row[0]) and CODE.fullmatch(row[1])]
    names = {code: name.rstrip("*†‡ ") for row in listed for code, name in zip(row[:2], row[2:], strict=True)}
    return {row[0]: row[1] for row in listed}, names
