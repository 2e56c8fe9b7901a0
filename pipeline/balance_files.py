"""`mrio balance`: one matrix, from files to a file."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path

import pandas as pd

from mrio.balance.matrix import BalancedMatrix, balance_matrix
from mrio.errors import InputError, Problems, attempt_all
from mrio.labels import listing
from pipeline.files.input_file import InputFile
from pipeline.files.records import Layout, read_records
from pipeline.files.total_lines import without_totals
from pipeline.files.wide_table import read_matrix
from pipeline.results.export_csv import MARKED, write_csv

NUMBERS = ("total", "reliability")
LINES = Layout(("label", "group"), NUMBERS, optional=("group", "reliability"), blank=("total",))
LAYOUTS = {
    "rows": LINES,
    "columns": LINES,
    "blocks": Layout(("row_group", "column_group"), NUMBERS, optional=("reliability",), blank=("total",)),
    "sums": Layout(("rows", "columns"), NUMBERS, optional=("reliability",), blank=("total",)),
    "fixed": Layout(("row", "column"), ("value",)),
}
SUFFIXES = (".csv", ".xlsx", ".parquet")


def balance_files(
    prior: InputFile,
    given: Mapping[str, InputFile],
    out: Path,
    report: Path | None,
    sam: bool,
    tolerance: float,
) -> BalancedMatrix:
    """`given` has the files of rows, columns, blocks, sums and fixed cells that there are."""
    taken = [file.path.resolve() for file in (prior, *given.values())]
    for path in filter(None, (out, report)):
        _check_destination(path, taken)
        taken.append(path.resolve())
    matrix, *frames = attempt_all(
        [partial(read_matrix, prior), *(partial(_read, name, file) for name, file in given.items())]
    )
    targets = dict(zip(given, frames, strict=True))
    balanced = balance_matrix(matrix, **targets, sam=sam, tolerance=tolerance)
    for frame, written in ((balanced.matrix, out), (balanced.constraints, report)):
        if written and (marked := _write(frame, written)):
            prior.note(f"{listing(marked)} {MARKED}.", place=str(written))
    return balanced


def _read(name: str, file: InputFile) -> pd.DataFrame:
    frame = read_records(file, LAYOUTS[name])
    keys = ["row_group", "column_group"] if name == "blocks" else ["label"]
    return without_totals(frame, keys, "total", file.findings)


def _check_destination(path: Path, taken: list[Path]) -> None:
    problems = Problems()
    if path.resolve() in taken:
        problems.add(f"{path} is already one of this command's files. Name another, so that it is not lost.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file.")
    if path.suffix.lower() in (".xls", ".ods"):
        problems.add(f"{path}: that format can be read, but not written. Use {', '.join(SUFFIXES)}.")
    problems.raise_any()


def _write(frame: pd.DataFrame, path: Path) -> list[str]:
    """Whole or not at all. Returns the labels that were marked as text."""
    marked = []
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.getpid()}-{path.name}")
    try:
        if path.suffix.lower() == ".parquet":
            frame.to_parquet(draft)
        elif path.suffix.lower() == ".xlsx":
            with pd.ExcelWriter(draft, engine="xlsxwriter") as writer:
                # Left to itself, the sheet takes some text for a formula or a link.
                sheet = writer.book.add_worksheet("Sheet1")
                sheet.add_write_handler(str, lambda own, *cell: own.write_string(*cell) if cell[2] else None)
                frame.to_excel(writer)
        else:
            marked = write_csv(frame, draft, index=True)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return marked
