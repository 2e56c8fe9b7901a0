"""Totals, found by adding up; and the lines that make an identity hold."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from mrio.arrays import Array
from mrio.labels import may_be_total

NEAR = 0.02  # accounts whose gaps are a larger share than this are taken for something else
CLOSE = 1e-3


def _allowance(total: Array, parts: Array | int, rounding: float) -> Array:
    units = np.minimum((parts + 1) / 2, 1 + 2 * np.sqrt(parts))
    # Nothing else comes near the sum of many lines, so there a statistical discrepancy does no harm.
    return np.asarray(rounding * units + np.where(np.asarray(parts) > 20, 5e-3, 1e-4) * np.abs(total))


def _agrees(total: Array, sums: Array, parts: int, rounding: float) -> bool:
    """A few cells may differ, so that a slip of the pen does not hide a total."""
    allowed = _allowance(total, parts, rounding) + 1e-9 * np.abs(total).max()
    fits = np.abs(total - sums) <= allowed
    telling = int((fits & (np.abs(total) > 4 * allowed)).sum())
    return telling >= (3 if parts == 1 else 2) and int((~fits).sum()) <= telling // 6


def misfits(total: Array, parts: Array, rounding: float) -> Array:
    """The cells in which a total that was found is not the sum of its parts."""
    is_off = np.abs(total - parts.sum(axis=0)) > _allowance(np.nan_to_num(total), len(parts), rounding)
    return np.asarray(is_off & _shown(total))


def _shown(line: Array) -> Array:
    """A total may stop short of its parts, and then be filled up with blanks or with zeros."""
    shown, filled = ~np.isnan(line), np.flatnonzero(np.nan_to_num(line))
    if len(filled) >= 8:
        shown[filled[-1] + 1 :] = False
    return shown


def totals_among(printed: Array, rounding: float, words: list[str]) -> dict[int, list[int]]:
    """The lines that are the sum of those just before or after them, other totals apart."""
    values, totals = np.nan_to_num(printed), dict[int, list[int]]()
    leaves = np.asarray(values.any(axis=1))

    def parts_of(line: int, step: int) -> list[int] | None:
        beside = np.flatnonzero(leaves)
        beside = beside[beside > line] if step > 0 else beside[beside < line][::-1]
        shown, largest = _shown(printed[line]), np.argsort(-np.abs(values[line]))[:3]
        counts = np.arange(1, len(beside) + 1)[:, None]
        misses = np.abs(values[np.ix_(beside, largest)].cumsum(axis=0) - values[line, largest])
        hits = (misses <= _allowance(values[line, largest], counts, rounding)) & (values[line, largest] != 0)
        found = []
        for count in (np.flatnonzero(hits.sum(axis=1) >= 2) + 1).tolist():
            sums = values[beside[:count]].sum(axis=0)[shown]
            if _agrees(values[line, shown], sums, count, rounding):
                found.append((float(np.abs(sums - values[line, shown]).sum()), count))
        parts: list[int] = sorted(beside[: min(found)[1]].tolist()) if found else []
        # Of two equal lines, the one that is called a total is the total.
        is_copied = len(parts) == 1 and may_be_total(words[parts[0]]) and not may_be_total(words[line])
        return None if is_copied or not parts else parts

    def parts_around(line: int) -> list[int] | None:
        """Sorting by code puts C10-12 between C10 and C11."""
        beside, top = np.flatnonzero(leaves), int(np.abs(values[line]).argmax())
        at, shown = int(np.searchsorted(beside, line)), _shown(printed[line])
        for start, stop in product(range(max(0, at - 3), at), range(at + 2, min(len(beside), at + 7) + 1)):
            parts = [*beside[start:at].tolist(), *beside[at + 1 : stop].tolist()]
            miss = abs(values[parts, top].sum() - values[line, top])
            if miss <= _allowance(values[line, top], len(parts), rounding) and _agrees(
                values[line, shown], values[parts].sum(axis=0)[shown], len(parts), rounding
            ):
                return parts
        return None

    before = -1
    while before < len(totals):
        before = len(totals)
        for step in (-1, 1, 0):
            for line in np.flatnonzero(leaves)[:: -step or 1].tolist():
                if parts := parts_of(line, step) if step else parts_around(line):
                    totals[line], leaves[line] = parts, False
    for line in np.flatnonzero(leaves).tolist():
        # A grand total may stand anywhere, as it does once the labels are sorted.
        rest, shown = values[leaves].sum(axis=0) - values[line], _shown(printed[line])
        if leaves.sum() > 3 and _agrees(values[line, shown], rest[shown], int(leaves.sum()), rounding):
            leaves[line] = False
            totals[line] = np.flatnonzero(leaves).tolist()
            break
    return totals


def scattered_totals(lines: Array, core: Array, rounding: float) -> set[int]:
    """The lines that are sums of others that are not next to them, with or without the `core`'s sum."""
    every, kept, found = np.vstack([lines, core]), [len(lines)], set[int]()
    for line in range(len(lines)):
        among = [kept[0], *kept[1:][-min(20, len(core) // 2) :]]
        signs = np.linalg.lstsq(every[among].T, every[line])[0].round()
        kept.append(line)
        if np.abs(signs).max() == 1 and _agrees(every[line], signs @ every[among], len(core), rounding):
            plus, minus = ([n for n, sign in zip(among, signs, strict=True) if sign == s] for s in (1, -1))
            total = plus[0] if minus and len(plus) == 1 and plus[0] != len(lines) else line
            found.add(total)
            kept.remove(total)
    return found


@dataclass(frozen=True)
class Fit:
    """For each group of lines, each line's sign in the identity, or 0. `gap` is a share of all accounts."""

    signs: tuple[list[int], list[int]]
    gap: float


def fit(base: tuple[Array, Array], lines: tuple[Array, Array], usual: list[int]) -> Fit:
    """Which lines, added to each side's `base`, make the sides equal. A tie goes to the `usual` signs."""
    both, gap = np.vstack([lines[0], -lines[1]]), base[0] - base[1]
    first, count = len(lines[0]), len(both)
    size = max(np.abs(base[0]).sum(), np.abs(base[1]).sum(), 1e-300)
    tried = [np.array(usual, float), np.ones(count)]
    for stop, end in product(range(max(0, first - 25), first + 1), range(first, min(count, first + 40) + 1)):
        tried.append(np.r_[np.ones(stop), np.zeros(first - stop), np.arange(first, count) < end])
    if 0 < count < len(gap) - 2:
        tried.append(np.linalg.lstsq(both.T, -gap)[0].round().clip(-1, 1))
    if count <= 10 and len(gap) > 3:
        tried += map(np.array, product((1.0, 0.0), repeat=count))

    def best(signs: Array) -> tuple[Array, float]:
        gaps = np.abs(signs @ both + gap).sum(axis=1) / size
        near = np.flatnonzero(gaps <= 1.5 * gaps.min() + 1e-12)
        at = min(near, key=lambda n: (np.count_nonzero(signs[n] != usual), gaps[n]))
        return signs[at], float(gaps[at])

    signs, least = best(np.array(tried).reshape(len(tried), count))
    for _ in range(3 if count < 400 else 0):
        changed = [np.where(np.arange(count) == n, sign, signs) for n in range(count) for sign in (1, 0, -1)]
        signs, least = best(np.array([signs, *changed]).reshape(len(changed) + 1, count))
    chosen = signs.astype(int).tolist()
    total = np.abs(base[0] + signs[:first] @ lines[0]).sum()
    return Fit((chosen[:first], chosen[first:]), least * size / max(total, 1e-300))
