"""A SAM's commodity accounts as markets: who buys from each, and where its goods come from.

Accounts of one commodity may buy from one another, within a region or across regions, before anything is made.
"""

import numpy as np
from scipy import sparse

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.tables.chart import NONE, Chart


def resold(chart: Chart, receivers: Array, payers: Array) -> Array:
    """A mask of the payments between accounts of the same commodity."""
    return np.asarray(
        (chart.commodity[payers] != NONE) & (chart.commodity[payers] == chart.commodity[receivers])
    )


def buyers_region(chart: Chart, receivers: Array, payers: Array) -> Array:
    """Where each purchase is made. A national account buys in the region of the account that it pays."""
    return np.where(chart.region[payers] == NONE, chart.region[receivers], chart.region[payers])


def passing(chart: Chart, receivers: Array, payers: Array, shares: Array) -> sparse.csr_array:
    """What each commodity account handles for a unit paid to each, if they pay one another these `shares`."""
    within, size = resold(chart, receivers, payers), len(chart)
    to, of, paid = receivers[within], payers[within], shares[within]
    values, rows, columns = [], [], []
    for commodity, code in enumerate(chart.commodities):
        members = np.flatnonzero(chart.commodity == commodity)
        own, onward = chart.commodity[of] == commodity, np.zeros((len(members), len(members)))
        np.add.at(onward, (members.searchsorted(to[own]), members.searchsorted(of[own])), paid[own])
        try:
            inverse = np.linalg.inv(np.eye(len(members)) - onward)
        except np.linalg.LinAlgError:
            raise InputError(
                f"Accounts of {code} pay only one another. Give them the activities that make it, or its imports."
            ) from None
        row, column = np.nonzero(inverse)
        values.append(inverse[row, column])
        rows.append(members[row])
        columns.append(members[column])
    cells = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.concatenate(values), cells), shape=(size, size))
