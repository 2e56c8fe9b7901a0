"""Lines that are the sum of others, whatever they are called."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from mrio.arrays import Array
from mrio.labels import listing, may_be_total
from mrio.tables.accounts import SIX_DIGITS

ANY_SUBSET = 10  # among so few lines, the parts of a sum need not stand together
BEYOND_CHANCE = 3  # matching figures


@dataclass(frozen=True)
class Misreading:
    """What an input seems to be, if not what it was given as. One that `is_sure` is refused."""

    text: str
    is_sure: bool = False


@dataclass(frozen=True, eq=False)
class Subtotal:
    line: int
    parts: Array
    figures: int  # how many of its figures are too large to match by rounding alone


def subtotals(values: Array, unit: float) -> list[Subtotal]:
    """The rows that are the sum of two or more others, for cells rounded to `unit`."""
    # A few random sums of each row find the candidates, without a pass over every cell for each.
    sketch = values @ np.random.default_rng(0).standard_normal((values.shape[1], 4))
    is_part, found = np.asarray(values.any(axis=1)), []
    for line in np.flatnonzero(is_part).tolist():
        others = np.flatnonzero(is_part & (np.arange(len(values)) != line))
        for parts in _candidates(sketch, line, others):
            noise = unit * np.sqrt((len(parts) + 1) * values.shape[1])
            most = 2 * noise + 10 * SIX_DIGITS * np.linalg.norm(values[line])
            if np.abs(sketch[parts].sum(axis=0) - sketch[line]).max() > most:
                continue
            if (figures := _matching_figures(values[line], values[parts], unit)) > 1:
                found.append(Subtotal(line, parts, figures))
                is_part[line] = False
                break
    return found


def _candidates(sketch: Array, line: int, others: Array) -> Iterator[Array]:
    if len(others) < 2:
        return
    for run in (others[others < line][::-1], others[others > line]):
        if len(run) > 1:
            misses = np.abs(np.cumsum(sketch[run], axis=0)[1:] - sketch[line]).sum(axis=1)
            yield np.sort(run[: misses.argmin() + 2])
    yield others
    if len(others) <= ANY_SUBSET:
        subsets = np.array([each for each in product((0, 1), repeat=len(others)) if sum(each) > 1])
        yield others[subsets[np.abs(subsets @ sketch[others] - sketch[line]).sum(axis=1).argmin()] > 0]


def _matching_figures(total: Array, parts: Array, unit: float) -> int:
    cells = len(parts) + 1
    rounding = unit * min(cells / 2, 5 * np.sqrt(cells / 12))
    allowed = rounding + SIX_DIGITS * np.abs(parts).sum(axis=0)
    misses = np.abs(parts.sum(axis=0) - total)
    if (misses > allowed).any():
        return 0
    # The pieces of a sector that was split in proportion may add up to one another, and so may a line and crumbs.
    in_proportion = np.outer(parts @ total / (total @ total), total)
    if (np.abs(parts - in_proportion) <= unit + SIX_DIGITS * np.abs(total)).all():
        return 0
    is_exact = (misses <= SIX_DIGITS * np.abs(total)).all()
    return int((np.abs(total) > (1 if is_exact else 10) * allowed).sum())


def counted_twice(values: Array, labels: Sequence[str], unit: float, remedy: str) -> list[Misreading]:
    """A misreading for each row that is a subtotal by its figures, or may be one by its label."""
    found = {
        each.line: Misreading(
            f'"{labels[each.line]}" is the sum of {listing([labels[part] for part in each.parts], 4)}, so it '
            f"is a total, and counts them twice. {remedy}",
            each.figures >= BEYOND_CHANCE,
        )
        for each in subtotals(values, unit)
    }
    named = [label for line, label in enumerate(labels) if line not in found and may_be_total(label)]
    if len(named) > 0.5 * len(labels):
        named = []
    return [
        *found.values(),
        *(Misreading(f'"{each}" may be a total, by its name. {remedy}') for each in named),
    ]
