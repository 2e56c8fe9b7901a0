"""The page of limits, from their constants."""

from mrio import limits
from pipeline.manual.markdown import table

HEADER = """# Limits

Input past a limit is refused before memory is taken for it. `make docs` writes this page from the constants.
Smaller input may still not fit your memory: [Benchmarks](benchmarks.md) has measured sizes.
"""
LABELS = {
    "FILE_BYTES": "Bytes in a file or a download",
    "STUDY_BYTES": "Bytes in a study file",
    "JSON_BYTES": "Bytes in a JSON file",
    "JSON_DEPTH": "Levels of nesting in JSON or in a study",
    "UNPACKED_WORKBOOK_BYTES": "Bytes in a workbook, once unpacked",
    "PACKING_RATIO": "Unpacked size over packed size, of a zip, a gzipped file or a workbook",
    "UNPACKED_AT_ANY_RATIO": "Unpacked bytes up to which any such ratio passes",
    "SHEET_CELLS": "Cells in a JSON-stat dataset, or in a sheet without its empty rows and columns",
    "SHEET_LINES": "Rows or columns of a sheet",
    "ROWS": "Rows in a Parquet file",
    "SCENARIOS": "Scenarios, with each value of a sweep counted",
    "REGIONS": "Regions",
    "INDICATORS": "Satellite indicators",
    "ACCOUNTS": "Accounts: regions times industries and commodities",
    "TABLE_CELLS": "Cells in one table, zeros included",
    "DRAWS": "Monte Carlo draws of a scenario",
    "NUMBER": "The size of a number",
}


def limits_page() -> str:
    rows = [(LABELS[name], f"{value:,}") for name, value in vars(limits).items() if name.isupper()]
    return "\n".join([HEADER, table(("What", "Limit"), rows)])
