"""[tables]: where a study's tables come from."""

from typing import Annotated, Literal

from pydantic import Field

from pipeline.study.common import File, Marked, Text, Year

Role = Literal[
    "households", "government", "investment", "inventories", "exports", "abroad",
    "labour", "capital", "taxes", "product_taxes",
]  # fmt: skip


class TableSource(Marked):
    year: Year
    rounding: Annotated[float, Field(ge=0)] | None = None
    balance: bool = False


class TidyTables(TableSource):
    format: Literal["tidy"]
    path: File
    unit: Text
    basis: Literal["basic", "producers"] = "basic"
    roles: dict[str, Role] = Field(default_factory=dict)


class EurostatTables(TableSource):
    format: Literal["eurostat"]
    path: File
    countries: Annotated[list[Text], Field(min_length=1)]


Tables = Annotated[TidyTables | EurostatTables, Field(discriminator="format")]
