"""A likely cause for a table that does not balance."""

from collections.abc import Iterator

import numpy as np

from mrio.arrays import Array
from mrio.tables.accounts import gaps
from mrio.tables.roles import LABOUR
from mrio.tables.sam import ACTIVITY, SamTable
from mrio.tables.table import Table


def transposition(table: Table, rounding: float) -> str | None:
    """Says which block, if any, would make an unbalanced table balance if it were turned round."""
    if isinstance(table, SamTable):  # it balances either way round
        factors, activities = table.having(LABOUR, "capital"), table.having(ACTIVITY)
        if (
            table.payments[np.ix_(activities, factors)].sum()
            > table.payments[np.ix_(factors, activities)].sum()
        ):
            return (
                "The SAM seems to be transposed: factors pay activities. Columns pay rows, so turn it round."
            )
    if not any(each.too_large.any() for each in gaps(table, rounding)):
        return None
    for name, sides, turned in _turned_blocks(table):
        if not any(each.too_large.any() for each in gaps(table.with_blocks(**{name: turned}), rounding)):
            return f"{name} seems to be transposed: the accounts balance with its {sides} swapped. Turn it round."
    return None


def _turned_blocks(table: Table) -> Iterator[tuple[str, str, Array]]:
    count = len(table.industries)
    if "flows" in table.blocks:
        flows = table.blocks["flows"].copy()
        flows[:-1, :count, :-1, :count] = table.blocks["flows"][:-1, :count, :-1, :count].transpose(
            2, 3, 0, 1
        )
        yield "flows", "sellers and buyers", flows
    elif "make" in table.blocks:
        yield "trade", "origins and destinations", table.trade.transpose(0, 2, 1)
        if set(table.industries) <= set(table.commodities):
            own = [table.commodities.index(code) for code in table.industries]
            make, use = table.make.copy(), table.use.copy()
            make[:, :, own] = table.make[:, :, own].transpose(0, 2, 1)
            use[:, own, :count] = table.purchases[:, own].transpose(0, 2, 1)
            yield "make", "industries and commodities", make
            yield "use", "commodities and industries", use
