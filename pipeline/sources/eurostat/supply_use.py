"""Eurostat's national supply and use tables and sector accounts, from a folder of JSON-stat replies."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.build.regions.trade import re_export_notes, unlinked_trade
from mrio.errors import InputError, attempt_all, located
from mrio.findings import Finding
from mrio.labels import listing
from mrio.tables.supply_use import SupplyUseTable
from pipeline.files.folder import folder_of
from pipeline.files.reader import Files
from pipeline.sources.eurostat.api import SECTOR_ACCOUNTS, SUPPLY, USE, EurostatTables
from pipeline.sources.eurostat.country import PRODUCT, Country, Published, read_country
from pipeline.sources.eurostat.jsonstat import Dataset, read_dataset
from pipeline.sources.eurostat.nace import CODE, outermost
from pipeline.sources.eurostat.totals import require_whole_output
from pipeline.sources.source import Source

# Wages, mixed income and surplus, property income, social benefits, and other transfers.
INCOME_ITEMS = ["D1", "B2A3G", "D4", "D62", "D7"]


def read_eurostat(files: Files, keys: EurostatTables, with_income: bool) -> Source:
    folder = folder_of(files.file(keys.address), lambda name: ".json" in name.lower())
    if folder is None:
        raise InputError(f"{keys.address.path} is a file. Name the folder that holds Eurostat's JSON files.")
    names = folder.names("*.[jJ][sS][oO][nN]") or folder.names("*.json.*")
    datasets = attempt_all(partial(read_dataset, folder.file(name)) for name in names)

    year = keys.year if isinstance(keys.year, int) else _latest_year(datasets, keys)

    def find(code: str) -> list[Dataset]:
        return attempt_all(partial(_find, datasets, code, country, year, keys) for country in keys.countries)

    supplies, uses = attempt_all([partial(find, SUPPLY), partial(find, USE)])
    published = [
        (_published(supply, country, year), _published(use, country, year))
        for country, supply, use in zip(keys.countries, supplies, uses, strict=True)
    ]
    parts = outermost(_sector_codes([supply for supply, _ in published]))
    if not parts:
        raise InputError(f"{supplies[0].name} has no values for {year}.")

    def read(country: str, supply: Published, use: Published) -> Country:
        with located(country):
            filled = supply.filled_from(parts), use.filled_from(parts)
            require_whole_output(filled[0], tuple(parts), keys.rounding or 1.0)
            return read_country(*filled, tuple(parts), keys.rounding, keys.balance)

    countries = attempt_all(
        partial(read, code, *pair) for code, pair in zip(keys.countries, published, strict=True)
    )
    coded = list(zip(keys.countries, countries, strict=True))
    notes = [Finding(note, place=code) for code, each in coded for note in each.notes]

    def stacked(name: str) -> Array:
        return np.array([getattr(each, name) for each in countries])

    make, use, imports = stacked("make"), stacked("use"), stacked("imports")
    trade = unlinked_trade(make.sum(axis=1), imports, use[:, :, -1], keys.re_exports)
    passing = use[:, :, -1].sum() - imports.clip(max=0).sum() - trade[:, :-1, -1].sum()
    notes += [
        Finding(
            "Margins and taxes on products were spread over each product's users in proportion to their purchases."
        ),
        *re_export_notes(float(passing), keys.re_exports),
    ]
    blocks = {"make": make, "use": use[:, :, :-1], "trade": trade, "value_added": stacked("primary_inputs")}
    if with_income:
        found = zip(find(SECTOR_ACCOUNTS), keys.countries, strict=True)
        blocks["income"] = np.array(attempt_all(partial(_income, *pair, year, notes) for pair in found))
    table = SupplyUseTable(
        regions=tuple(keys.countries),
        industries=tuple(parts),
        commodities=tuple(parts),
        blocks=blocks,
        year=year,
        unit="million EUR",
    )
    return Source(
        table,
        max(each.rounding for each in countries),
        tuple(notes),
        names=uses[0].labels[_dimensions(uses[0])[1]],
        region_names={code: name for dataset in uses for code, name in dataset.labels["geo"].items()},
        bloc_shares=(stacked("bloc_exports"), stacked("bloc_imports")),
        gaps_checked=True,
        margins=pd.concat([each.margins.assign(region=code) for code, each in coded], ignore_index=True),
    )


def _latest_year(datasets: Sequence[Dataset], keys: EurostatTables) -> int:
    """The last year for which every country has values in both its supply and its use table."""

    def years(code: str, country: str) -> set[str]:
        found = [each for each in datasets if each.is_a(code) and each.has(geo=country)]
        listed = [(each, year) for each in found for year in each.axes.get("time", ()) if year.isdigit()]
        tables = ((year, _published(each, country, int(year))) for each, year in listed)
        return {year for year, table in tables if table.values.notna().any(axis=None)}

    common = set.intersection(*(years(code, country) for code in (SUPPLY, USE) for country in keys.countries))
    if not common:
        raise InputError(f"{keys.address.path} has no year with tables for all of {listing(keys.countries)}.")
    return max(map(int, common))


def _find(datasets: Sequence[Dataset], code: str, country: str, year: int, keys: EurostatTables) -> Dataset:
    of_kind = [each for each in datasets if each.is_a(code)]
    found = [each for each in of_kind if each.has(geo=country, time=str(year))]
    if len(found) > 1:
        raise InputError(f"{listing([each.name for each in found])} all hold {code} for {country}. Keep one.")
    if not found:
        there = [
            f"{geo} {year}"
            for each in of_kind
            for geo in each.axes.get("geo", ())
            for year in each.axes.get("time", ())
        ]
        raise InputError(
            f"{keys.address.path} has no {code} for {country} in {year}; it has {listing(there) or 'none'}. "
            "Download it from Eurostat as JSON-stat, or change the countries or the year."
        )
    return found[0]


def _dimensions(dataset: Dataset) -> tuple[str, str]:
    """The names of the product and industry dimensions, which Eurostat has changed before."""
    axes = dataset.axes.items()
    products = [name for name, codes in axes if any(code.startswith(PRODUCT) for code in codes)]
    industries = [name for name, codes in axes if name not in products and ("P6" in codes or "P7" in codes)]
    if not products or not industries:
        raise InputError(f"{dataset.name} lacks products, or imports and exports. Download the whole table.")
    return products[0], industries[0]


def _published(dataset: Dataset, country: str, year: int) -> Published:
    chosen = {"geo": country, "time": str(year), "unit": "MIO_EUR", "stk_flow": "TOTAL", "freq": "A"}
    return Published(dataset.name, *dataset.matrix(*_dimensions(dataset), chosen))


def _sector_codes(supplies: Sequence[Published]) -> list[str]:
    """The codes that are both a product and an industry, and that some country gives a value for."""
    codes = set()
    for supply in supplies:
        for product in supply.values.dropna(how="all").index:
            code = product.removeprefix(PRODUCT)
            if product.startswith(PRODUCT) and CODE.fullmatch(code) and code in supply.values.columns:
                codes.add(code)
    return sorted(codes)


def _income(dataset: Dataset, country: str, year: int, notes: list[Finding]) -> float:
    """Households' total income. Disposable income in its place would overstate closed multipliers."""
    chosen = {"geo": country, "time": str(year), "unit": "CP_MEUR", "direct": "RECV", "freq": "A"}
    values, _ = dataset.matrix("na_item", "sector", chosen)
    received = values.reindex(index=INCOME_ITEMS, columns=["S14", "S14_S15"])
    if received["S14"].notna().all():
        return float(received["S14"].sum())
    if received["S14_S15"].notna().all():
        cause = "households' income includes that of non-profit institutions (S14_S15)."
        notes.append(Finding(cause, place=country))
        return float(received["S14_S15"].sum())
    absent = listing(list(received.index[received["S14"].isna()]))
    raise InputError(
        f"{dataset.name} has no {absent} received by households. Give their income in [closure]."
    )
