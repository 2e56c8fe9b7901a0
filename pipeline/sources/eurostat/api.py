"""Eurostat's "API Statistics".

As its guidelines say, a query without results is HTTP 400 with the fault 100, and one that is too large is 413:
either for good (EXTRACTION_TOO_BIG), or until its reply has been prepared (ASYNCHRONOUS_RESPONSE). Such a
warning, and a dataset with no values, can also come with HTTP 200.
"""

import json
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlencode

from pydantic import Field, model_validator

from mrio.errors import InputError
from pipeline.files.http import PASSING, Scrub, UnavailableError, download, refuse_echo
from pipeline.files.input_file import InputFile
from pipeline.files.keys import HEADERS, SECRETS, FileKeys, GridFile, Text, Year, hide_address, key
from pipeline.files.secrets import spellings
from pipeline.files.text import read_json
from pipeline.sources.eurostat.geography import CURRENCIES
from pipeline.sources.eurostat.jsonstat import read_dataset
from pipeline.sources.source import ReExportRule, TableSource

API = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data"
SUPPLY, USE, SECTOR_ACCOUNTS = "naio_10_cp15", "naio_10_cp16", "nasa_10_nf_tr"
SYMMETRIC = {"products": "naio_10_cp1700", "industries": "naio_10_cp1750"}
JOBS = "nama_10_a64_e"
EURO = "EUR"
NO_RESULTS, YEARS_BACK = 100, 12


class NoValuesError(InputError):
    pass


class EurostatTables(TableSource):
    """Eurostat's national tables. Their `rounding` is at least 0.1."""

    format: Literal["eurostat"]
    path: GridFile | None = key(
        "A folder of JSON-stat files, or one symmetric table. Without it, they are downloaded", None
    )
    api: Text = key("The address to download from", API)
    secrets: dict[str, str] = key(SECRETS, {})
    headers: dict[str, str] = key(HEADERS, {})
    countries: list[Annotated[str, Field(pattern=r"^\w+$")]] = key('Such as `["ES", "FR"]`', min_length=1)
    year: Year | Literal["latest"] = key('The tables\' year, or `"latest"`')
    re_exports: ReExportRule = "proportional"
    table: Literal["supply-use", "products", "industries"] = key(
        "Supply and use tables, or the symmetric table of products or of industries", "supply-use"
    )
    currency: Text = key('Or the countries\' own, such as `"NOK"`', EURO)
    jobs: bool | GridFile = key("Read persons employed: `true` for where the tables are, or a file", False)
    confidential: Literal["refuse", "merge"] = key("Whether withheld sectors become one residual", "refuse")

    @model_validator(mode="after")
    def _refuse_what_does_not_fit(self) -> Self:
        for country in self.countries if self.currency != EURO else ():
            if CURRENCIES.get(country) != self.currency:
                known = f'"{CURRENCIES[country]}" or ' if country in CURRENCIES else ""
                raise ValueError(
                    f'{country} has no tables in "{self.currency}". Set currency to {known}"{EURO}". '
                    f'Countries with different currencies need "{EURO}"'
                )
        if self.symmetric and self.table in SYMMETRIC:
            raise ValueError("this table is symmetric already. Remove symmetric")
        hide_address(self, "api")
        return self

    @property
    def datasets(self) -> list[str]:
        """The codes of the tables' datasets."""
        return [SYMMETRIC[self.table]] if self.table in SYMMETRIC else [SUPPLY, USE]

    def filters(self, code: str) -> dict[str, str]:
        """Asking for one country, year and unit keeps each reply far below the API's limit."""
        if code == JOBS:
            return {"unit": "THS_PER", "na_item": "EMP_DC"}
        if code == SECTOR_ACCOUNTS:
            return {"unit": "CP_MEUR" if self.currency == EURO else "CP_MNAC", "direct": "RECV"}
        unit = {"unit": "MIO_EUR" if self.currency == EURO else "MIO_NAC"}
        return unit if code in SYMMETRIC.values() else unit | {"stk_flow": "TOTAL"}

    @property
    def address(self) -> FileKeys:
        return self.path or FileKeys(path=f"Eurostat's API for {', '.join(self.countries)}, {self.year}")

    @property
    def is_remote(self) -> bool:
        return self.path is None

    def download(self, folder: Path, with_income: bool) -> None:
        """A file for each dataset and country, of the study's year or the latest that they all have."""
        *later, earliest = [self.year] if isinstance(self.year, int) else _recent_years(self, folder)

        codes = self.datasets + [SECTOR_ACCOUNTS] * with_income + [JOBS] * (self.jobs is True)

        def fetch(year: int) -> None:
            for code, country in product(codes, self.countries):
                _fetch(self, code, {"geo": country, "time": year}, folder / f"{code}_{country}.json")

        for year in later:
            with suppress(NoValuesError):
                return fetch(year)
        return fetch(earliest)


def _recent_years(keys: EurostatTables, folder: Path) -> list[int]:
    """The dataset's last year is that of its quickest country, so others may need an earlier one."""
    code, country = keys.datasets[0], keys.countries[0]
    path = folder / f"{code}_{country}.json"
    try:
        _fetch(keys, code, {"stk_flow": "TOTAL", "geo": country, "lastTimePeriod": YEARS_BACK}, path)
    except NoValuesError:
        other = ", or try the other table: most countries publish only one" if keys.table in SYMMETRIC else ""
        raise InputError(
            f"Eurostat has no recent {code} for {country}. Check the country's code{other}."
        ) from None
    years = read_dataset(InputFile(path, keys.api)).axes.get("time", ())
    if not years or not all(map(str.isdigit, years)):
        raise InputError(f"{keys.api} lists no years for {code}. Give the year.")
    return sorted(map(int, years), reverse=True)


def _fetch(keys: EurostatTables, code: str, filters: dict[str, Any], path: Path) -> None:
    api, query = keys.api, urlencode({"format": "JSON", "lang": "EN", **keys.filters(code), **filters})
    request = download(api, path, _judge, below=f"{code}?{query}")
    # The time stamps move whenever any country's figures do, which is no change to these.
    reply = read_json(InputFile(path, api))
    reply.pop("updated", None)
    reply.pop("href", None)  # JSON-stat's place for the address that was asked
    path.write_text(json.dumps(reply | {"extension": {"id": code}}), encoding="utf-8")
    refuse_echo(api, path, spellings(*request.secrets.values()))


def _judge(url: str, status: int, path: Path, scrub: Scrub) -> None:
    try:
        reply = read_json(InputFile(path, url))
    except InputError:
        reply = None
    if not isinstance(reply, dict):
        if status == 200 or status in PASSING:
            raise UnavailableError(f"HTTP {status}, and the reply is not JSON")
        reply = {}
    faults = reply.get("error") or reply.get("warning") or []
    listed = faults if isinstance(faults, list) else [faults]
    fault = next((each for each in listed if isinstance(each, dict)), {})
    label = scrub(str(fault.get("label", "")))
    if "ASYNCHRONOUS_RESPONSE" in label or status in PASSING:
        raise UnavailableError(label or f"HTTP {status}")
    if status == 413 or "EXTRACTION_TOO_BIG" in label:
        raise InputError(
            f"Eurostat finds {url} too large ({label}). Download the table by hand, and name its folder in path."
        )
    no_results = status == 400 and str(fault.get("id")) == str(NO_RESULTS)
    if no_results or (status == 200 and not reply.get("value")):
        raise NoValuesError(f"Eurostat has no values for {url}. Check the country and the year.")
    if status != 200:
        raise InputError(
            f"Eurostat refuses {url} with HTTP {status}{f': {label}' if label else ''}. Check the countries and api."
        )
