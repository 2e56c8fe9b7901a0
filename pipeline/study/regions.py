"""The sections that divide a national table among regions, and the agency files that they read."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.study.common import File, FileKeys, Marked, Reliability, Text

Decay = Annotated[float, Field(ge=0, le=10)]


class Account(FileKeys):
    pass


class SectorAccount(Account):
    concordance: File
    lines: dict[str, list[Text]] = Field(default_factory=dict)


class IncomeAccount(Account):
    lines: Annotated[list[Text], Field(min_length=1)]


class Landings(FileKeys):
    species: list[Text] = Field(default_factory=list)
    states: dict[str, Text] = Field(default_factory=dict)
    skip_withheld: bool = False


class KnownOutput(Marked):
    industry: Text
    landings: Landings | None = None
    values: File | None = None
    reliability: Reliability = 1.0


class Regions(Marked):
    places: File
    keep: list[Text] | None = None
    rest: Text = "rest"
    reliability: Reliability = 0.9
    gdp: SectorAccount
    compensation: SectorAccount | None = None
    jobs: SectorAccount | None = None
    consumption: SectorAccount | None = None
    income: IncomeAccount | None = None
    output: list[KnownOutput] = Field(default_factory=list)


class Quotients(Marked):
    region: Text
    sizes: File
    method: Literal["slq", "flq"] = "flq"
    delta: Annotated[float, Field(ge=0, lt=1)] = 0.3


class ObservedFlows(FileKeys):
    concordance: File
    lines: dict[str, list[Text]] = Field(default_factory=dict)


class Trade(Marked):
    decay: Decay = 1.0
    # Among the members of a bloc:
    distances: File | None = None
    share_of_bloc: Annotated[float, Field(gt=0, lt=1)] | None = None
    # Among the regions of a nation:
    within: Annotated[float, Field(gt=0)] | None = None
    decays: dict[str, Decay] = Field(default_factory=dict)
    flows: ObservedFlows | None = None
    own_shares: File | None = None


class Survey(FileKeys):
    categories: Text
    fleet: Text
    concordance: File
    part: Text | None = None
    reliability: Reliability = 0.9
