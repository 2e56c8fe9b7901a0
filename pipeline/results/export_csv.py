"""CSV in which a spreadsheet finds no formula."""

import csv
import re
from pathlib import Path
from typing import Any

import pandas as pd

# After any apostrophes too, so that taking the first one off always gives the label back.
FORMULA = re.compile(r"'*(?:[\t\r]|[\s\x00-\x1f\ufeff]*[-=+@\uff1d\uff0b\uff0d\uff20])")
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
MARKED = "would be taken for a formula, so the CSV has an apostrophe before it"


def write_csv(frame: pd.DataFrame, path: Path, index: bool, encoding: str = "utf-8") -> list[str]:
    """Returns the labels that were given an apostrophe. Numbers never are."""
    marked: dict[str, None] = {}
    needs_quotes = False

    def as_text(cell: Any) -> Any:
        nonlocal needs_quotes
        if not isinstance(cell, str):
            return cell
        needs_quotes |= "\r" in cell  # which older versions of the csv module leave bare, to start a row
        if FORMULA.match(cell) and not NUMBER.fullmatch(cell):
            marked[cell] = None
            return f"'{cell}"
        return cell

    safe = frame.copy(deep=False)
    for position, kind in enumerate(frame.dtypes):
        if kind.kind not in "biuf":
            column = frame.iloc[:, position].astype("category")
            safe.isetitem(position, column.cat.rename_categories(as_text).array)
    safe = safe.rename(columns=as_text, index=as_text if index else None)
    safe = safe.rename_axis(
        index=list(map(as_text, safe.index.names)), columns=list(map(as_text, safe.columns.names))
    )
    quoting: Any = csv.QUOTE_NONNUMERIC if needs_quotes else csv.QUOTE_MINIMAL
    safe.to_csv(path, index=index, encoding=encoding, lineterminator="\n", quoting=quoting)
    return list(marked)
