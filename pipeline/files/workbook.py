"""Sheets of xlsx, xls and ods workbooks."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO

from python_calamine import CalamineWorkbook

from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import unknown
from pipeline.files.archives import require_sound
from pipeline.files.grid import Grid
from pipeline.files.hidden_cells import ODS_CONTENT, apply_marks, marked_cells, sheet_part
from pipeline.files.input_file import InputFile
from pipeline.files.sparse_sheets import Kept, closed_up_ods, closed_up_xlsx, in_their_places, with_part

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(file: InputFile) -> bool:
    return file.read_bytes(count=4) in SIGNATURES


class Workbook:
    def __init__(self, file: InputFile) -> None:
        self.file, self._raw = file, file.read_bytes()
        self._kept: dict[str, Kept] = {}
        self._is_xlsx = False
        with self._reading():
            if self._raw.startswith(b"PK"):
                with zipfile.ZipFile(BytesIO(self._raw)) as archive:
                    require_sound(archive, len(self._raw), file.name)
                    self._is_xlsx = ODS_CONTENT not in archive.namelist()
                    if not self._is_xlsx:
                        content, self._kept = closed_up_ods(archive.read(ODS_CONTENT), file.name)
                        if self._kept:
                            self._raw = with_part(self._raw, ODS_CONTENT, content)
            self._book = CalamineWorkbook.from_filelike(BytesIO(self._raw))
        self.sheets: list[str] = self._book.sheet_names
        if not self.sheets:
            raise InputError(f"{file.name} has no sheets.")

    def find(self, name: str) -> str | None:
        """The sheet with this name, in any case or padding."""
        wanted = name.strip().casefold()
        return next((sheet for sheet in self.sheets if sheet.strip().casefold() == wanted), None)

    def grid(self, name: str) -> Grid:
        sheet = name if name in self.sheets else self.find(name)
        if sheet is None:
            raise InputError(f"{self.file.name}: {unknown(name, 'a sheet', self.sheets)}")
        place = f"{self.file.name}, sheet {sheet}"
        raw, book, kept = self._raw, self._book, self._kept.get(sheet)
        with self._reading():
            if self._is_xlsx:
                with zipfile.ZipFile(BytesIO(raw)) as archive:
                    part = sheet_part(archive, sheet)
                    closed_up = closed_up_xlsx(archive.read(part), f"{place},")
                if closed_up:
                    raw, kept = with_part(raw, part, closed_up[0]), closed_up[1]
                    book = CalamineWorkbook.from_filelike(BytesIO(raw))
            marks = marked_cells(raw, sheet)
            rows = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False)
        apply_marks(rows, marks)
        rows, strays = in_their_places(rows, kept, f"{place},")
        note = Finding(strays, "If it belongs to the table, move it there.", place=place)
        if strays and note not in self.file.findings:
            self.file.findings.append(note)
        return Grid(self.file, rows, list(range(1, len(rows) + 1)), sheet=sheet)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # damage surfaces as anything from zlib's errors to a panic in Rust
            raise InputError(
                f"{self.file.name} cannot be read as a workbook ({error or type(error).__name__}). "
                "Open it, and save it again as xlsx, without a password."
            ) from None
