"""Sizes past which input is refused at once, before memory is allocated for it."""

from mrio.errors import InputError

FILE_BYTES = 2_000_000_000
STUDY_BYTES = 10_000_000
JSON_BYTES = 500_000_000
JSON_DEPTH = 32
UNPACKED_WORKBOOK_BYTES = 2_000_000_000
PACKING_RATIO = 200  # of a zip, a gzipped file or a workbook: unpacked to packed
UNPACKED_AT_ANY_RATIO = 50_000_000
SHEET_CELLS = 100_000_000
SHEET_LINES = 2**24  # rows or columns: the most that any spreadsheet has
ROWS = 200_000_000
SCENARIOS = 2_000
REGIONS = 1_000
INDICATORS = 10_000
ACCOUNTS = 200_000  # regions times industries and commodities
TABLE_CELLS = 200_000_000  # in one block, zeros included
DRAWS = 100_000
NUMBER = 1e18


def require_within(place: str, amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(
            f"{place} has {amount:,} {what}, and the limit is {limit:,}. If that size is right, "
            "aggregate it or divide it first."
        )
