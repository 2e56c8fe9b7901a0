"""Which of a SAM's accounts are endogenous, and whether a model can be closed with them."""

from collections.abc import Sequence

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import listing
from mrio.tables.chart import ACTIVITY, PRODUCTION_ROLES
from mrio.tables.roles import HOUSEHOLDS
from mrio.tables.sam import SamTable


def endogenous_institutions(table: SamTable, endogenous: Sequence[str]) -> Array:
    """A mask of the accounts outside production that spend what they receive. They must make a closure."""
    chart, names = table.chart, listing(list(endogenous))
    production = chart.are(*PRODUCTION_ROLES)
    institutions = chart.named(endogenous) & ~production
    inside, is_closed = production | institutions, institutions.any()
    leaking = inside[table.payers] & ~inside[table.receivers]
    if not np.abs(table.payments[leaking]).sum() > 1e-9 * np.abs(table.output).sum():
        raise InputError(
            f"With {f'the endogenous accounts {names}' if names else 'production alone'}, no money leaks out, so "
            "nothing drives the model. Leave abroad or investment out of endogenous."
        )
    if is_closed and not institutions[chart.having(HOUSEHOLDS)].any():
        raise InputError(f"The endogenous accounts are {names}. Add {HOUSEHOLDS}, and their factors.")
    reached = chart.are(ACTIVITY)
    for _ in range(len(chart)):
        paid = table.receivers[reached[table.payers] & (table.payments != 0)]
        if not (new := paid[institutions[paid] & ~reached[paid]]).size:
            break
        reached[new] = True
    if is_closed and not reached[chart.are(HOUSEHOLDS)].any():
        raise InputError(
            f"With the endogenous accounts {names}, no income from activities reaches "
            "households. Add the factors that pay them, such as labour and capital."
        )
    return np.asarray(institutions)
