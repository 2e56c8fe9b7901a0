"""Sheets of xlsx, xls and ods workbooks."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from python_calamine import CalamineError, CalamineWorkbook

from mrio.errors import InputError
from mrio.labels import unknown
from pipeline.decode.grid import Grid
from pipeline.decode.settings import InputFile

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(file: InputFile) -> bool:
    return file.read_bytes(count=4) in SIGNATURES


class Workbook:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        with self._reading():
            self._book = CalamineWorkbook.from_filelike(BytesIO(file.read_bytes()))
        self.sheets: list[str] = self._book.sheet_names

    def find(self, name: str) -> str | None:
        """The sheet with this name, in any case or padding."""
        wanted = name.strip().casefold()
        return next((sheet for sheet in self.sheets if sheet.strip().casefold() == wanted), None)

    def grid(self, name: str) -> Grid:
        sheet = name if name in self.sheets else self.find(name)
        if sheet is None:
            raise InputError(f"{self.file.name}: {unknown(name, 'a sheet', self.sheets)}")
        with self._reading():
            rows = self._book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        return Grid(self.file, rows, list(range(1, len(rows) + 1)), sheet=sheet)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except CalamineError as error:
            raise InputError(
                f"{self.file.name} cannot be read as a workbook ({error}). Open it, and save it again as xlsx."
            ) from None
