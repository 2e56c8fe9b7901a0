"""The lines of two axes that stand for the same sectors."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import combinations, groupby, product

from mrio.labels import Labels, is_total, plain
from pipeline.inspect.figure_blocks import Axis

JOIN = "|"  # between a region and a sector that are in two cells
PREFIX = re.compile(r"[^\W\d_]+[_/]")


@dataclass(frozen=True)
class Match:
    """The sectors' lines on each axis, in one order, and their codes."""

    first: list[int]
    second: list[int]
    codes: list[str]
    by_label: bool = True
    first_codes: tuple[str, ...] = ()  # of every line of the first axis

    def with_pair(self, first: int, second: int, code: str) -> "Match":
        pairs = sorted([*zip(self.first, self.second, self.codes, strict=True), (first, second, code)])
        ours, theirs, codes = map(list, zip(*pairs, strict=True))
        return replace(self, first=ours, second=theirs, codes=codes, by_label=False)

    def only(self, kept: list[int]) -> "Match":
        first, second = ([lines[n] for n in kept] for lines in (self.first, self.second))
        return replace(self, first=first, second=second, codes=[self.codes[n] for n in kept])


def code_of(label: str) -> str:
    return label.partition("\n")[0].strip()


def _spellings(axis: Axis) -> list[list[str]]:
    """Each way of labelling the lines: by one cell, or by two, of which the first is a region."""
    single = [[code_of(label) for label in labels] for labels in axis.labels.values()]
    if any(len(set(codes)) > 0.6 * len(codes) and not _is_serial(codes) for codes in single):
        return single
    return single + [
        [f"{a}{JOIN}{b}" if b else a for a, b in zip(_carried_on(one), two, strict=True)]
        for pair in combinations(single, 2)
        for one, two in [sorted(pair, key=lambda codes: len(list(groupby(_carried_on(codes)))))]
    ]


def _carried_on(labels: list[str]) -> list[str]:
    """A label over merged cells is only in the first of them."""
    filled: list[str] = []
    for label in labels:
        filled.append(label or (filled[-1] if filled else ""))
    return filled


def _keys(codes: Labels) -> list[str]:
    """Codes without what one axis may have and the other lack: leading zeros, or a prefix such as CPA_."""
    prefixes = Counter(found[0] for code in codes if (found := PREFIX.match(code)))
    prefix = next((each for each, count in prefixes.items() if count > 0.55 * len(codes)), "")
    return [plain(code.removeprefix(prefix)).lstrip("0") or code for code in codes]


def _is_serial(codes: list[str]) -> bool:
    return sum(code == str(n) for n, code in enumerate(filter(None, codes), 1)) > 0.6 * len(codes)


@lru_cache(maxsize=256)
def _paired(one: Labels, other: Labels) -> list[tuple[int, int]]:
    """The longest run of equal labels; or all equal labels, if they are not in one run."""
    left, right = ([(n, key) for n, key in enumerate(_keys(codes)) if key] for codes in (one, other))
    ours, theirs = [key for _, key in left], [key for _, key in right]
    if min(len(set(ours)) / max(1, len(ours)), len(set(theirs)) / max(1, len(theirs))) < 0.35:
        return []
    run = SequenceMatcher(None, ours, theirs, autojunk=False).find_longest_match()
    shift = run.b - run.a
    equal = {n for n, key in enumerate(ours) if 0 <= n + shift < len(theirs) and key == theirs[n + shift]}
    # A label that is spelt in two ways does not end the run, if the run goes on after it.
    ends = [run.a, run.a + run.size - 1]
    for end, step in enumerate((-1, 1)):
        while ends[end] + step in equal or any(
            {ends[end] + step * gap, ends[end] + step * (gap + 1)} <= equal for gap in (2, 3)
        ):
            ends[end] += step
            while ends[end] not in equal:
                ends[end] += step
    pairs = [(left[n][0], right[n + shift][0]) for n in range(ends[0], ends[1] + 1)] if run.size else []
    where, counts = {key: n for n, key in reversed(right)}, Counter(ours)
    scattered = [(n, where[key]) for n, key in left if key in where and counts[key] == 1]
    # Lines that have changed places are paired by their labels, never by their positions.
    is_moved = any(
        where.get(ours[n], right[n + shift][0]) != right[n + shift][0] and n not in equal
        for n in range(ends[0], ends[1] + 1)
    )
    is_wider = len(scattered) > 1.3 * len(pairs)
    return scattered if is_moved or is_wider else pairs


def matched(one: Axis, other: Axis) -> Match | None:
    """By their labels. Codes are preferred to names, and both to serial numbers."""
    found = []
    for ours, theirs in product(_spellings(one), _spellings(other)):
        pairs = _sectors(_paired(tuple(ours), tuple(theirs)), one, other, ours)
        codes = [ours[n] for n, _ in pairs]
        if len(codes) > 1 and len(set(codes)) == len(codes):
            first, second = ([pair[n] for pair in pairs] for n in (0, 1))
            left, right = _keys(tuple(ours)), _keys(tuple(theirs))
            found.append(Match(first, second, codes, all(left[a] == right[b] for a, b in pairs), tuple(ours)))
    most = max((len(each.codes) for each in found), default=0)
    telling = [each for each in found if not _is_serial(each.codes) and len(each.codes) > 0.8 * most]
    return min(telling or found, key=lambda each: (-len(each.codes), len("".join(each.codes))), default=None)


def _sectors(pairs: list[tuple[int, int]], one: Axis, other: Axis, codes: list[str]) -> list[tuple[int, int]]:
    """Without subtotals, and without whatever follows the total of them all."""
    kept: list[tuple[int, int]] = []
    for count, pair in enumerate(pairs):
        parts = [axis.totals.get(line, []) for axis, line in zip((one, other), pair, strict=True)]
        widest = max(map(len, parts))
        follows = all(each[-1] < line for each, line in zip(parts, pair, strict=True) if each)
        if follows and widest > max(1, 0.7 * len(kept)) and count * 2 >= len(pairs):
            break
        is_empty = not (one.values[pair[0]].any() and other.values[pair[1]].any())
        if not (all(parts) or widest > 2 or (widest > 1 and is_empty) or is_total(codes[pair[0]])):
            kept.append(pair)
    return kept


def by_position(one: Axis, other: Axis, count: int) -> Match | None:
    """The first lines of each axis that are no totals, for axes whose labels differ."""
    first, second = one.leaves[:count], other.leaves[:count]
    for spelling in _spellings(one):
        codes = [spelling[n] for n in first]
        if len(set(codes) - {""}) == len(second) == count > 1:
            return Match(first, second, codes, False, tuple(spelling))
    return None


def leading_count(axis: Axis) -> int:
    """How many lines come before the first wide total."""
    wide = [line for line, parts in axis.totals.items() if len(parts) * 3 > len(axis.at) and parts[-1] < line]
    return sum(line not in axis.totals for line in range(min(wide, default=0)))


def within_totals(one: Axis, other: Axis) -> Match | None:
    """By label, with the lines whose labels differ but that both axes count in the total of the sectors."""
    match = matched(one, other)
    if match is None or len(match.codes) * 2 < min(leading_count(one), leading_count(other)):
        return (
            by_position(one, other, count) if (count := leading_count(one)) == leading_count(other) else None
        )
    rest = []
    for axis, core in [(one, match.first), (other, match.second)]:
        filled = {line for line in core if axis.values[line].any()}
        totals = [parts for parts in axis.totals.values() if filled <= set(parts)]
        rest.append(sorted(set(min(totals, key=len) if totals else ()) - set(core)))
    if len(rest[0]) == len(rest[1]):
        for first, second in zip(rest[0], rest[1], strict=True):
            if (code := match.first_codes[first]) and code not in match.codes:
                match = match.with_pair(first, second, code)
    return match
