"""The cells of a text file or a sheet, and their addresses."""

import datetime
import re
import unicodedata
from dataclasses import dataclass
from typing import Any

from mrio.errors import InputError
from pipeline.files.input_file import InputFile

INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200c\u200d\u200e\u200f\u2060\ufeff\u00ad"))
ERROR_VALUE = re.compile(r"#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!|ERROR!?|FORMULA)|Err:\d+")


class Percentage(float):
    """A number that its workbook shows as a percentage: 0.05 is 5%."""


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows of cells. Text files have only text; workbooks have numbers and dates too."""

    file: InputFile
    rows: list[list[Any]]
    lines: list[int]
    sheet: str | None = None
    delimiter: str | None = None

    @property
    def name(self) -> str:
        return self.file.name if self.sheet is None else f"{self.file.name}, sheet {self.sheet}"

    @property
    def row_word(self) -> str:
        return "line" if self.sheet is None else "row"

    def row_place(self, row: int) -> str:
        return f"{self.name}, {self.row_word} {self.lines[row]}"

    def place(self, row: int, column: int) -> str:
        if self.sheet is None:
            return f"{self.row_place(row)}, column {column + 1}"
        return f"{self.name}, cell {column_letters(column)}{self.lines[row]}"

    def cell(self, row: int, column: int) -> Any:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else ""

    def code(self, row: int, column: int) -> str:
        cell = self.cell(row, column)
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise InputError(
                f"{self.place(row, column)}: the spreadsheet has turned this code into a date, {cell}. "
                "Format the column as text, and type the code again."
            )
        text = text_of(cell)
        if ERROR_VALUE.fullmatch(text):
            raise InputError(f"{self.place(row, column)}: {text} is an error, not a code. Mend the formula.")
        return text


def text_of(cell: Any) -> str:
    """A cell as the user sees it, without padding or invisible characters."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else repr(cell)
    text = str(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(INVISIBLE)).replace("\u00a0", " ")
    return text.strip()


def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def column_number(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1])) - 1
