"""Refusing a table that is too large by its ranges alone, before its cells are read."""

import re
from collections.abc import Sequence

from mrio import limits
from mrio.errors import located
from mrio.tables.symmetric import SymmetricTable
from pipeline.files.grid import column_number


def require_size(ranges: Sequence[tuple[str, str]], has_one_region: bool) -> None:
    """`ranges` has the table and the cells of each."""
    is_symmetric = not {"make", "supply", "sam"} & {table for table, _ in ranges}
    for number, (table, cells) in enumerate(ranges, 1):
        corners = re.findall(r"([A-Z]+)(\d+)", cells.upper())
        rows = max(int(corners[-1][1]) - int(corners[0][1]) + 1, 0)
        columns = max(column_number(corners[-1][0]) - column_number(corners[0][0]) + 1, 0)
        with located(f"tables, ranges, entry {number}"):
            limits.require_within(cells, rows * columns, limits.TABLE_CELLS, "cells")
            if is_symmetric and has_one_region and table in ("use", "domestic_use"):
                SymmetricTable.require_size(1, min(rows, columns), min(rows, columns))
