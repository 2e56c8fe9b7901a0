"""Finding each country's tables and sector accounts among JSON-stat replies."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, attempt_all
from mrio.findings import Finding
from mrio.labels import listing
from pipeline.files.folder import Folder, folder_of
from pipeline.files.reader import Files
from pipeline.sources.eurostat.api import SECTOR_ACCOUNTS, SYMMETRIC, EurostatTables
from pipeline.sources.eurostat.jsonstat import Dataset, read_dataset
from pipeline.sources.eurostat.published_table import PRODUCT, Published

# Wages, mixed income and surplus, property income, social benefits, and other transfers.
INCOME_ITEMS = ["D1", "B2A3G", "D4", "D62", "D7"]


@dataclass(frozen=True, eq=False)
class Replies:
    keys: EurostatTables
    datasets: Sequence[Dataset]
    year: int

    def find(self, code: str) -> list[Dataset]:
        """The dataset for each country."""
        return attempt_all(partial(self._find, code, country) for country in self.keys.countries)

    def _find(self, code: str, country: str) -> Dataset:
        of_kind = [each for each in self.datasets if each.is_a(code)]
        found = [each for each in of_kind if each.has(geo=country, time=str(self.year))]
        if len(found) > 1:  # the same reply in two currencies
            unit = self.keys.filters(code)["unit"]
            found = [each for each in found if each.has(unit=unit)] or found
        if len(found) > 1:
            names = listing([each.name for each in found])
            raise InputError(f"{names} all hold {code} for {country}. Keep one.")
        if not found:
            there = [
                f"{geo} {year}"
                for each in of_kind
                for geo in each.axes.get("geo", ())
                for year in each.axes.get("time", ())
            ]
            held = [name for name, each in SYMMETRIC.items() if any(one.is_a(each) for one in self.datasets)]
            is_other = code in self.keys.datasets and held and not there
            raise InputError(
                f"{self.keys.address.path} has no {code} for {country} in {self.year}; it has "
                f"{listing(there) or 'none'}. Download it from Eurostat as JSON-stat, or change the countries "
                "or the year."
                + (f' For the table that is there, set table = "{held[0]}".' if is_other else "")
            )
        return found[0]

    def chosen(self, code: str, country: str) -> dict[str, str]:
        return {"geo": country, "time": str(self.year), "freq": "A", **self.keys.filters(code)}

    def published(self, dataset: Dataset, country: str, flow: str = "TOTAL") -> Published:
        chosen = self.chosen(self.keys.datasets[0], country) | {"stk_flow": flow}
        if not dataset.has(unit=chosen["unit"]) and dataset.axes.get("unit"):
            raise InputError(
                f"{dataset.name} has no unit {chosen['unit']}, only {listing(dataset.axes['unit'])}. Set currency "
                'to "EUR" for MIO_EUR, or to the country\'s own, such as "NOK", for MIO_NAC.'
            )
        return Published(dataset.name, *dataset.matrix(*dimensions(dataset), chosen))

    def income(self, notes: list[Finding]) -> Array:
        """Households' total income. Disposable income in its place would overstate closed multipliers."""
        found = zip(self.find(SECTOR_ACCOUNTS), self.keys.countries, strict=True)
        return np.array(attempt_all(partial(self._income, *pair, notes) for pair in found))

    def _income(self, dataset: Dataset, country: str, notes: list[Finding]) -> float:
        values, _ = dataset.matrix("na_item", "sector", self.chosen(SECTOR_ACCOUNTS, country))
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


def replies_folder(files: Files, keys: EurostatTables) -> Folder | None:
    return folder_of(files.file(keys.address), lambda name: ".json" in name.lower())


def read_replies(files: Files, keys: EurostatTables) -> Replies:
    """Those in the study's folder, or the single one that it names."""
    found = [files.file(keys.address)]
    if folder := replies_folder(files, keys):
        found = [folder.file(name) for name in folder.names("*.[jJ][sS][oO][nN]") or folder.names("*.json.*")]
    datasets = attempt_all(partial(read_dataset, file) for file in found)
    return Replies(keys, datasets, keys.year if isinstance(keys.year, int) else _latest_year(datasets, keys))


def _latest_year(datasets: Sequence[Dataset], keys: EurostatTables) -> int:
    """The last year for which every country has values in each of its tables."""

    def years(code: str, country: str) -> set[int]:
        found = [each for each in datasets if each.is_a(code) and each.has(geo=country)]
        listed = [(each, int(year)) for each in found for year in each.axes.get("time", ()) if year.isdigit()]
        unit = keys.filters(code)["unit"]
        listed = [(each, year) for each, year in listed if each.has(unit=unit)] or listed
        tables = ((year, Replies(keys, (), year).published(each, country)) for each, year in listed)
        return {year for year, table in tables if table.values.notna().any(axis=None)}

    common = set.intersection(*(years(code, country) for code in keys.datasets for country in keys.countries))
    if not common:
        raise InputError(f"{keys.address.path} has no year with tables for all of {listing(keys.countries)}.")
    return max(common)


def dimensions(dataset: Dataset) -> tuple[str, str]:
    """The names of the dimensions down and across, which Eurostat has changed before."""
    axes = dataset.axes.items()
    if any(map(dataset.is_a, SYMMETRIC.values())):
        down = [name for name, codes in axes if "P1" in codes]
        lacking = "output (P1), or exports"
    else:
        down = [name for name, codes in axes if any(code.startswith(PRODUCT) for code in codes)]
        lacking = "products, or imports and exports"
    across = [name for name, codes in axes if name not in down and ("P6" in codes or "P7" in codes)]
    if not down or not across:
        raise InputError(f"{dataset.name} lacks {lacking}. Download the whole table.")
    return down[0], across[0]
