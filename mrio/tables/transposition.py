"""A likely cause for a table that does not balance."""

from mrio.tables.accounts import gaps
from mrio.tables.table import Table


def transposition(table: Table, rounding: float) -> str | None:
    """Says which block, if any, would make an unbalanced table balance if it were turned round."""
    if fault := table.transposed_fault():
        return fault
    if not any(each.too_large.any() for each in gaps(table, rounding)):
        return None
    for name, sides, turned in table.turned_blocks():
        if not any(each.too_large.any() for each in gaps(table.with_blocks(**{name: turned}), rounding)):
            return f"{name} seems to be transposed: the accounts balance with its {sides} swapped. Turn it round."
    return None
