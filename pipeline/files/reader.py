"""Finding the files that keys name, and reading their records."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from mrio.errors import InputError
from mrio.findings import Finding
from mrio.tables.table import Table
from pipeline.files.counts import in_single_counts
from pipeline.files.input_file import InputFile
from pipeline.files.keys import Decoding, FileKeys
from pipeline.files.opened import note_opened
from pipeline.files.records import Layout, read_records
from pipeline.files.stated_money import in_money_of, with_stated_columns
from pipeline.files.total_lines import without_totals

DATA_PREFIX = "data:"


@dataclass(frozen=True, eq=False)
class Files:
    """Paths are relative to `folder`. Whatever is assumed or skipped in reading joins `findings`."""

    folder: Path
    data: Path | None
    decoding: Decoding
    downloaded: Mapping[str, Path] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)

    def locate(self, written: str) -> Path:
        if written in self.downloaded:
            return self.downloaded[written]
        written = written.replace("\\", "/")
        if not written.startswith(DATA_PREFIX):
            return self.folder / written
        if self.data is None:
            raise InputError(
                f'"{written}" is in a data folder, but none is set. Pass --data DIR, or set MRIO_DATA.'
            )
        return self.data / written.removeprefix(DATA_PREFIX).lstrip("/")

    def file(self, keys: FileKeys) -> InputFile:
        """The file or the folder that `keys` names."""
        shared = self.decoding
        note_opened(keys.path)
        return InputFile(
            self.locate(keys.path),
            keys.path,
            keys.sheet,
            keys.encoding or shared.encoding,
            keys.decimal or shared.decimal,
            tuple(keys.zeros or shared.zeros or ()),
            self.findings,
            keys.columns,
            year=keys.year,
            unit=keys.unit,
            factor=keys.factor,
            member=keys.member,
        ).named_in_full()

    def records(self, keys: FileKeys, layout: Layout) -> pd.DataFrame:
        file = self.file(keys)
        if "indicator" not in layout.required:
            return read_records(file, layout)
        stated = replace(layout, codes=(*layout.codes, "unit"), optional=(*layout.optional, "unit"))
        return in_single_counts(read_records(file, stated), file)

    def money(self, keys: FileKeys, layout: Layout, table: Table) -> pd.DataFrame:
        """Records whose amounts are in the table's unit and year."""
        stated = self.records(keys, with_stated_columns(layout))
        frame = in_money_of(stated, self.file(keys), table.year, table.unit)
        is_list = layout.codes == ("region",)
        return without_totals(frame, layout.codes, layout.numbers[0], self.findings) if is_list else frame

    def warn(self, cause: str, remedy: str, place: str) -> None:
        """Once, however often the file is read."""
        if (found := Finding(cause, remedy, severity="warning", place=place)) not in self.findings:
            self.findings.append(found)

    def optional_records(self, keys: FileKeys | None, layout: Layout) -> pd.DataFrame | None:
        return None if keys is None else self.records(keys, layout)


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
