"""[tables]: where a study's tables come from."""

from typing import Annotated, Literal

from pydantic import Field

from mrio.tables.convert import Conversion
from pipeline.study.common import File, FileKeys, Marked, Section, Text, Year

Role = Literal[
    "households", "government", "investment", "inventories", "exports", "abroad",
    "labour", "capital", "taxes", "product_taxes",
]  # fmt: skip
AccountRole = Literal["activity", "commodity", "margins", "enterprises"]


class TableSource(Marked):
    rounding: Annotated[float, Field(ge=0)] | None = None
    balance: bool = False
    symmetric: Conversion | None = None


class TidyTables(TableSource):
    format: Literal["tidy"]
    year: Year
    path: File
    unit: Text
    basis: Literal["basic", "producers"] = "basic"
    roles: dict[str, Literal[Role, "imports"]] = Field(default_factory=dict)


class EurostatTables(TableSource):
    format: Literal["eurostat"]
    path: File | None = None
    api: Text = "https://ec.europa.eu/eurostat/api/dissemination/statistics/1.0/data"
    countries: Annotated[list[Annotated[str, Field(pattern=r"^\w+$")]], Field(min_length=1)]
    year: Year | Literal["latest"]

    @property
    def folder(self) -> FileKeys:
        """Its files: the study's own, or those that come from the API."""
        return self.path or FileKeys(path=f"Eurostat's API for {', '.join(self.countries)}, {self.year}")


class Range(Section):
    """A rectangle of figures. Its labels are in a column, in a row, or listed, with "" for a line to leave out."""

    table: Literal[
        "make", "supply", "use", "domestic_use", "imported_use", "imports", "value_added", "satellites", "sam"
    ]
    cells: Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}[1-9]\d{0,6}(:[A-Za-z]{1,3}[1-9]\d{0,6})?$")]
    row_labels: Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}$")] | list[str]
    column_labels: Annotated[int, Field(ge=1)] | list[str]
    row_names: Annotated[str, Field(pattern=r"^[A-Za-z]{1,3}$")] | None = None
    path: File | None = None
    sheet: str | None = None


class MatrixTables(TableSource):
    format: Literal["matrix"]
    year: Year
    path: File
    unit: Text
    basis: Literal["basic", "producers"] = "basic"
    region: Text | None = None
    separator: Text | None = None
    strip: Text | None = None
    roles: dict[str, Literal[Role, AccountRole, "imports", ""]] = Field(default_factory=dict)
    remainder: Literal["labour", "capital"] | None = None
    ranges: Annotated[list[Range], Field(min_length=1)]


class BeaTables(TableSource):
    format: Literal["bea"]
    year: Year
    use: File
    make: File | None = None
    supply: File | None = None
    imports: File | None = None
    sectors: File | None = None
    keep: list[Text] | None = None


class PymrioTables(TableSource):
    format: Literal["pymrio"]
    year: Year
    path: File
    unit: Text
    basis: Literal["basic", "producers"] = "basic"
    roles: dict[str, Literal[Role, "imports"]] = Field(default_factory=dict)
    satellites: dict[str, str] = Field(default_factory=dict)
    remainder: Literal["labour", "capital"] | None = None


TableKeys = Annotated[
    TidyTables | EurostatTables | MatrixTables | BeaTables | PymrioTables, Field(discriminator="format")
]
