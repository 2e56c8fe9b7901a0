"""Structural paths: the chains of purchases that carry most of an impact in the open model."""

import heapq

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.model.model import Model

MOST_PATHS = 1000


def check_count(count: int) -> None:
    if not 0 <= count <= MOST_PATHS:
        raise InputError(f"paths is {count}. Give a number from 0 to {MOST_PATHS:,}.")


def largest_paths(model: Model, direct: Array, fixed: Array, count: int) -> pd.DataFrame:
    """The `count` largest paths of one purchase or more, by the output that each ends in.

    A path is smaller than the one that it extends, so the largest not yet taken is always in the queue.
    """
    queue: list[tuple[float, tuple[int, ...], float]] = [
        (-abs(direct[start]), (int(start),), direct[start]) for start in np.flatnonzero(direct)
    ]
    heapq.heapify(queue)
    suppliers: dict[int, Array] = {}
    found: list[tuple[tuple[int, ...], float]] = []
    while queue and len(found) < count:
        _, path, value = heapq.heappop(queue)
        if len(path) > 1:
            found.append((path, value))
        if path[-1] not in suppliers:
            suppliers[path[-1]] = model.structure.asked_for(np.eye(1, len(direct), path[-1])[0])
            suppliers[path[-1]][fixed] = 0.0
        passed = suppliers[path[-1]] * value
        for supplier in np.argsort(-np.abs(passed), kind="stable")[:count].tolist():
            if passed[supplier]:
                heapq.heappush(queue, (-abs(passed[supplier]), (*path, supplier), passed[supplier]))
    found.sort(key=lambda each: -abs(each[1]))
    rows = [
        (rank, step, *model.industry_index[account], value)
        for rank, (path, value) in enumerate(found, 1)
        for step, account in enumerate(path)
    ]
    frame = pd.DataFrame(rows, columns=["path", "step", "region", "account", "output"])
    return frame.astype({"output": float})
