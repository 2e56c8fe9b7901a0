"""A symmetric table that was saved as a sheet, with Eurostat's codes on both sides."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pipeline.files.grid import text_of
from pipeline.files.input_file import InputFile
from pipeline.files.text import read_text
from pipeline.files.workbook import is_workbook
from pipeline.sources.eurostat.country import PRODUCT, Published
from pipeline.sources.eurostat.nace import CODE
from pipeline.sources.labelled_sheet import read_sheet

CONFIDENTIAL = (":c", ": c", ":C", ": C", ": @C", "c", "C")
NO_VALUE = (":", "NA", *CONFIDENTIAL)


def is_reply(file: InputFile) -> bool:
    return not is_workbook(file) and read_text(replace(file, findings=[])).lstrip().startswith("{")


def read_published(file: InputFile) -> Published:
    def is_sector(label: str) -> bool:
        return CODE.fullmatch(label.removeprefix(PRODUCT)) is not None

    wanted = "JSON-stat, or a matrix with Eurostat's codes, such as CPA_A03, on both sides"
    sheet = read_sheet(replace(file, unknown=NO_VALUE), is_sector, is_sector, wanted)
    flags = np.full(sheet.values.shape, "", dtype=object)
    for row, column in np.argwhere(np.isnan(sheet.values)):
        if text_of(sheet.grid.cell(sheet.rows[row], sheet.columns[column])) in CONFIDENTIAL:
            flags[row, column] = "c"
    frames = (pd.DataFrame(cells, sheet.down, sheet.across) for cells in (sheet.values, flags))
    return Published(sheet.grid.name, *frames)
