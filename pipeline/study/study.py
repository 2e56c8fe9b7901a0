"""The sections of a study file."""

import re
import unicodedata
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from pipeline.study.common import Decoding, File, Marked, Reliability, Section, Text, Year
from pipeline.study.regions import Landings, Quotients, Regions, Survey, Trade
from pipeline.study.tables import TableKeys

WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.I)


def folder_name(name: str) -> str:
    name = unicodedata.normalize("NFC", name)
    if not re.fullmatch(r"\w([\w .,()+&-]{0,78}[\w)])?", name) or WINDOWS_DEVICES.fullmatch(name):
        raise ValueError(
            f'"{name}" cannot be the name of a folder. Use up to 80 letters, digits, spaces and hyphens, '
            "and put the full wording in title"
        )
    return name


class Names(Section):
    """Display names by code."""

    regions: dict[str, str] = Field(default_factory=dict)
    sectors: dict[str, str] = Field(default_factory=dict)
    indicators: dict[str, str] = Field(default_factory=dict)


class Split(Marked):
    industry: Text
    parts: list[Text]
    commodity: Text | None = None
    commodities: list[Text] | None = None
    weights: File | None = None
    landings: Landings | None = None
    survey: Survey | None = None
    costs: File | None = None
    known: File | None = None


class Aggregate(Marked):
    concordance: File
    after_split: bool = False


class LandingsTarget(Landings):
    industry: Text
    reliability: Reliability = 1.0


class Update(Marked):
    targets: File | None = None
    tables: TableKeys | None = None
    reliability: Reliability = 0.999
    landings: list[LandingsTarget] = Field(default_factory=list)
    year: Year | None = None
    growth: float | None = None
    inflation: float = 0.0


class Closure(Marked):
    income: File | None = None
    earnings: File | None = None
    commuting: File | None = None
    endogenous: list[Text] = Field(default_factory=list)


class Results(Section):
    sam: bool = False
    linkages: bool = False
    scenario_tables: bool = True
    year: Year | None = None
    deflator: File | None = None


class Schedule(Section):
    cron: Text
    timezone: Text = "UTC"


class Review(Section):
    multiplier_change: Annotated[float, Field(ge=0)]


class Study(Section):
    name: Annotated[str, AfterValidator(folder_name)]
    title: str = ""
    description: str = ""
    files: Decoding = Decoding()
    names: Names = Names()
    units: dict[str, Text] = Field(default_factory=dict)
    groups: dict[str, Annotated[list[Text], Field(min_length=1)]] = Field(default_factory=dict)
    tables: TableKeys
    regions: Regions | None = None
    quotients: Quotients | None = None
    trade: Trade | None = None
    satellites: File | None = None
    aggregate: list[Aggregate] = Field(default_factory=list)
    split: list[Split] = Field(default_factory=list)
    update: Update | None = None
    closure: Closure | None = None
    margins: File | None = None
    results: Results = Results()
    schedule: Schedule | None = None
    review: Review | None = None
    scenarios: list[dict[str, Any]] = Field(default_factory=list)


# The sections that decide what the balanced tables are. A change elsewhere reuses them.
BUILD_SECTIONS = (
    "files",
    "groups",
    "tables",
    "regions",
    "quotients",
    "trade",
    "satellites",
    "aggregate",
    "split",
    "update",
    "closure",
)
