"""Eurostat's "API Statistics".

As its guidelines say, a query without results is HTTP 400 with the fault 100, and one that is too large is 413:
either for good (EXTRACTION_TOO_BIG), or until its reply has been prepared (ASYNCHRONOUS_RESPONSE). Such a
warning, and a dataset with no values, can also come with HTTP 200.
"""

import json
from contextlib import suppress
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlencode

from pydantic import Field

from mrio.errors import InputError
from pipeline.files.http import PASSING, UnavailableError, download
from pipeline.files.input_file import InputFile
from pipeline.files.keys import FileKeys, GridFile, Text, Year, key
from pipeline.files.text import read_json
from pipeline.sources.eurostat.jsonstat import read_dataset
from pipeline.sources.source import ReExportRule, TableSource

API = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data"
SUPPLY, USE, SECTOR_ACCOUNTS = "naio_10_cp15", "naio_10_cp16", "nasa_10_nf_tr"
# Asking for one country, year and unit keeps each reply far below the API's limit.
FILTERS = {
    SUPPLY: {"unit": "MIO_EUR", "stk_flow": "TOTAL"},
    USE: {"unit": "MIO_EUR", "stk_flow": "TOTAL"},
    SECTOR_ACCOUNTS: {"unit": "CP_MEUR", "direct": "RECV"},
}
NO_RESULTS, YEARS_BACK = 100, 12


class NoValuesError(InputError):
    pass


class EurostatTables(TableSource):
    """Eurostat's supply and use tables. Their `rounding` is at least 0.1."""

    format: Literal["eurostat"]
    path: GridFile | None = key("A folder of JSON-stat files. Without it, the tables are downloaded", None)
    api: Text = key("The address to download from", API)
    countries: list[Annotated[str, Field(pattern=r"^\w+$")]] = key('Such as `["ES", "FR"]`', min_length=1)
    year: Year | Literal["latest"] = key('The tables\' year, or `"latest"`')
    re_exports: ReExportRule = "proportional"

    @property
    def address(self) -> FileKeys:
        return self.path or FileKeys(path=f"Eurostat's API for {', '.join(self.countries)}, {self.year}")

    @property
    def is_remote(self) -> bool:
        return self.path is None

    def download(self, folder: Path, with_income: bool) -> None:
        """A file for each dataset and country, of the study's year or the latest that they all have."""
        *later, earliest = [self.year] if isinstance(self.year, int) else _recent_years(self, folder)

        def fetch(year: int) -> None:
            for code, country in product(list(FILTERS)[: 3 if with_income else 2], self.countries):
                _fetch(self.api, code, {"geo": country, "time": year}, folder / f"{code}_{country}.json")

        for year in later:
            with suppress(NoValuesError):
                return fetch(year)
        return fetch(earliest)


def _recent_years(keys: EurostatTables, folder: Path) -> list[int]:
    """The dataset's last year is that of its quickest country, so others may need an earlier one."""
    path = folder / f"{SUPPLY}_{keys.countries[0]}.json"
    try:
        _fetch(keys.api, SUPPLY, {"geo": keys.countries[0], "lastTimePeriod": YEARS_BACK}, path)
    except NoValuesError:
        raise InputError(
            f"Eurostat has no recent {SUPPLY} for {keys.countries[0]}. Check the country's code."
        ) from None
    years = read_dataset(InputFile(path, keys.api)).axes.get("time", ())
    if not years or not all(map(str.isdigit, years)):
        raise InputError(f"{keys.api} lists no years for {SUPPLY}. Give the year.")
    return sorted(map(int, years), reverse=True)


def _fetch(api: str, code: str, filters: dict[str, Any], path: Path) -> None:
    query = urlencode({"format": "JSON", "lang": "EN", **FILTERS[code], **filters})
    download(f"{api.rstrip('/')}/{code}?{query}", path, _judge)
    # The time stamps move whenever any country's figures do, which is no change to these.
    reply = read_json(InputFile(path, api))
    reply.pop("updated", None)
    path.write_text(json.dumps(reply | {"extension": {"id": code}}), encoding="utf-8")


def _judge(url: str, status: int, path: Path) -> None:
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
    label = str(fault.get("label", ""))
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
