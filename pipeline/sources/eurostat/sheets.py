"""A symmetric table that was saved as a sheet, with Eurostat's codes on both sides."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.errors import Problems
from pipeline.files.grid import text_of
from pipeline.files.input_file import InputFile
from pipeline.files.labelled_sheet import read_sheet
from pipeline.files.text import read_text
from pipeline.files.workbook import is_workbook
from pipeline.sources.eurostat.nace import CODE
from pipeline.sources.eurostat.published_table import PRODUCT, Published

ANY_CODE = re.compile(r"[A-Z][A-Z0-9_-]*")
CONFIDENTIAL = (":c", ": c", ":C", ": C", ": @C", "c", "C")
NO_VALUE = (":", "NA", *CONFIDENTIAL)


def is_reply(file: InputFile) -> bool:
    return not is_workbook(file) and read_text(replace(file, findings=[])).lstrip().startswith("{")


def read_published(file: InputFile) -> Published:
    def is_sector(label: str) -> bool:
        return CODE.fullmatch(label.removeprefix(PRODUCT)) is not None

    wanted = "JSON-stat, or a matrix with Eurostat's codes, such as CPA_A03, on both sides"
    sheet = read_sheet(replace(file, unknown=NO_VALUE), is_sector, is_sector, wanted)
    places = [sheet.grid.row_place(row) for row in sheet.rows]
    places += [f"{sheet.grid.name}, column {column + 1}" for column in sheet.columns]
    Problems(
        f'{place}: "{label}" is not one of Eurostat\'s codes, such as CPA_A03 or P1. Mend it, or remove its line.'
        for place, label in zip(places, [*sheet.down, *sheet.across], strict=True)
        if not ANY_CODE.fullmatch(label)
    ).raise_any()
    flags = np.full(sheet.values.shape, "", dtype=object)
    for row, column in np.argwhere(np.isnan(sheet.values)):
        if text_of(sheet.grid.cell(sheet.rows[row], sheet.columns[column])) in CONFIDENTIAL:
            flags[row, column] = "c"
    frames = (pd.DataFrame(cells, sheet.down, sheet.across) for cells in (sheet.values, flags))
    return Published(sheet.grid.name, *frames)
