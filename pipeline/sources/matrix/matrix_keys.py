"""The keys of the matrix format."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mrio.labels import listing
from pipeline.files.keys import GridFile, Section, Text, key
from pipeline.sources.source import OwnTables, ReExportRule, Remainder, Role, role_of

CELL = r"[A-Za-z]{1,3}[1-9]\d{0,6}"
LETTERS = r"[A-Za-z]{1,3}"
LINE = re.compile(rf"(?:(?P<sheet>.+)!)?(?P<cells>{CELL}:{CELL})")
COSTS = ("use", "domestic_use", "imported_use", "value_added", "satellites")
OUTPUTS = ("output", "product_output")
VALUATION = ("margins", "product_taxes", "margins_by_user", "product_taxes_by_user")


def _column_or_line(text: str) -> str:
    if not (re.fullmatch(LETTERS, text) or LINE.fullmatch(text)):
        raise ValueError(f'"{text}" is neither a column, as "B", nor a line of cells, as "C3:AM3"')
    return text


def _line(text: str) -> str:
    if not LINE.fullmatch(text):
        raise ValueError(
            f'"{text}" is not a line of cells, as "B5:B41". A row\'s number takes no quotation marks'
        )
    return text


Letters = Annotated[str, Field(pattern=rf"^{LETTERS}$")]
Cells = Annotated[str, Field(pattern=rf"^{CELL}(:{CELL})?$")]
RowNumber = Annotated[int, Field(ge=1)]
AccountRole = Literal["activity", "commodity", "margins", "enterprises"]
TableName = Literal[
    "make", "supply", "use", "domestic_use", "imported_use", "imports", "value_added", "satellites", "sam",
    "margins", "product_taxes", "margins_by_user", "product_taxes_by_user", "output", "product_output",
]  # fmt: skip


class Range(Section):
    """A rectangle of figures. In a list of labels, "" leaves a line out."""

    table: TableName = key("[What the figures are](input-formats.md#matrix)")
    cells: Cells = key('The figures without their labels, as `"D8:CW105"`')
    row_labels: Annotated[str, AfterValidator(_column_or_line)] | list[str] = key(
        'The letter of the column that holds the labels; or any line of cells, as `"C3:AM3"`; or a list'
    )
    column_labels: RowNumber | Annotated[str, AfterValidator(_line)] | list[str] = key(
        'The number of their row; or any line of cells, as `"Supply!B5:B41"`; or a list'
    )
    row_names: Letters | None = key("The letter of a column of display names", None)
    column_names: RowNumber | None = key("The number of a row of display names", None)
    sign: Literal[1, -1] = key("-1 turns the sign of its figures", 1)
    transposed: bool = key("Its rows are what the table has as columns", False)
    per_output: float | None = key(
        "The figures are coefficients, per this much output, as 1 or 100", None, gt=0
    )
    margin: Text | None = key(
        "For `margins_by_user`: the label of the column of `margins` that it details", None
    )
    path: GridFile | None = key("Another file than that of `[tables]`", None)
    sheet: str | None = key("Another sheet", None)

    @model_validator(mode="after")
    def _refuse_idle_keys(self) -> Self:
        if self.per_output and self.table not in COSTS:
            raise ValueError(f"per_output is only for {listing(COSTS)}. Give {self.table} as amounts")
        if self.margin and self.table != "margins_by_user":
            raise ValueError("margin is only for margins_by_user. Remove it")
        return self


class MatrixTables(OwnTables):
    """Wide tables, by their ranges."""

    format: Literal["matrix"]
    path: GridFile = key("A workbook or a CSV file")
    basis: Literal["basic", "producers", "purchasers"] = key("The prices of the use table", "basic")  # type: ignore[assignment]
    region: Text | None = key("The name of the one region", None)
    separator: Text | None = key('What parts region from code in labels, as `"_"`. Or give `region`', None)
    strip: Text | None = key('A prefix to take off labels, as `"CPA_"`', None)
    rename: dict[str, Text] = key("The code for each label or pattern. Labels with one code are added up", {})
    roles: dict[str, Literal[Role, AccountRole, "imports", ""]] = key("The role of each label or pattern", {})
    remainder: Remainder = None
    remaining_demand: Literal["households", "government", "investment", "inventories", "exports"] | None = (
        key("Takes what the range of `output` leaves after the known sales", None)
    )
    re_exports: ReExportRule = "proportional"
    ranges: list[Range] = key("One entry for each rectangle of figures", min_length=1)

    def role(self, label: str) -> str | None:
        """With a separator, a role is that of the whole label, or else of the code after its region."""
        code = label.partition(self.separator)[2] if self.separator else ""
        if code and label not in self.roles and code in self.roles:
            return self.roles[code]
        role = role_of(label, self.roles)
        return role_of(code, self.roles) if role is None and code else role
