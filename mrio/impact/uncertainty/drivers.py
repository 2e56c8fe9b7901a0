"""Which of the drawn numbers matter most."""

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio

MOST_DRIVERS = 10
TIED = 1e-9  # results that differ by this share of the largest, or less, are equal


def drivers(names: list[str], sample: Array, measures: list[str], totals: Array) -> pd.DataFrame:
    """Each input's squared rank correlation with each total: about its share of the spread."""
    drawn, found = _ranks(sample, 0.0), _ranks(totals, TIED)
    correlation = ratio(drawn.T @ found, np.sqrt(np.outer((drawn**2).sum(axis=0), (found**2).sum(axis=0))))
    rows = [
        (measure, names[index], column[index] ** 2, column[index])
        for measure, column in zip(measures, correlation.T, strict=True)
        for index in np.argsort(-np.abs(column), kind="stable")[:MOST_DRIVERS].tolist()
    ]
    return pd.DataFrame(rows, columns=["measure", "input", "share", "correlation"])


def _ranks(values: Array, tied: float) -> Array:
    """Each column's ranks less their mean. Equal values, as where a limit does not bind, share one rank."""
    ranks = np.zeros(values.shape)
    for at, column in enumerate(values.T):
        order = column.argsort()
        group = np.append(0, np.cumsum(np.diff(column[order]) > tied * np.abs(column).max()))
        counts = np.bincount(group)
        ranks[order, at] = (counts.cumsum() - (counts + len(column)) / 2)[group]
    return ranks
