"""Social accounting matrices: every account has a row and a column, with the same total."""

from itertools import groupby

import numpy as np

from mrio.arrays import Array
from pipeline.inspect import words
from pipeline.inspect.figure_blocks import Block
from pipeline.inspect.guess_roles import BY_FIGURES, BY_WORDS
from pipeline.inspect.matching import matched
from pipeline.inspect.proposal import Entry, Lines, Proposal, names
from pipeline.inspect.sides import Side
from pipeline.inspect.sums import NEAR

BY_PAYMENTS = "from who pays it and whom it pays"


def sam(block: Block) -> Proposal | None:
    if not (match := matched(block.rows, block.columns)):
        return None
    cells = block.values[np.ix_(match.first, match.second)]
    gap = np.abs(cells.sum(axis=0) - cells.sum(axis=1)).sum() / max(np.abs(cells).sum(), 1e-300)
    if gap > NEAR or not (groups := _producers(np.abs(cells))):
        return None
    found = Proposal(f"a social accounting matrix of {len(cells)} accounts", [block], float(gap), len(cells))
    rows = Lines.of(block.rows, match.first, match.codes)
    columns = Lines(block.columns, dict(zip(match.second, match.codes, strict=True)), (block, rows))
    found.add("sam", block, rows, columns, "Columns pay rows", more=names(rows, columns))

    def give(role: str, why: str, group: list[int], labels: list[str]) -> None:
        said = f"{block.rows.describe(match.first[n] for n in group)} as {role}, {why}"
        found.roles |= dict.fromkeys(labels, Entry(role)) | {labels[0]: Entry(role, said, True)}

    activities, commodities = groups
    give("activity", BY_PAYMENTS, activities, _patterns(match.codes, activities, commodities))
    give("commodity", BY_PAYMENTS, commodities, _patterns(match.codes, commodities, activities))
    texts = [f"{match.codes[n]} {block.rows.words(line)}" for n, line in enumerate(match.first)]
    others = _other_roles(np.abs(cells), activities, commodities, texts)
    for (role, why), run in groupby(others, others.__getitem__):
        group = list(run)
        give(role, why, group, [match.codes[n] for n in group])
    found.account_for(block, Side(block.rows, match.first, match.second), [])
    found.account_for(block, Side(block.columns, match.second, match.first), [])
    return found


def _patterns(codes: list[str], group: list[int], rivals: list[int]) -> list[str]:
    """One pattern for a group whose codes start alike. Other accounts are named, and a name wins."""
    start = codes[group[0]][0]
    fits = [all(codes[n][0] == start for n in group), not any(codes[n][0] == start for n in rivals)]
    return [f"{start}*"] if start.isalpha() and all(fits) else [codes[n] for n in group]


def _producers(cells: Array) -> tuple[list[int], list[int]] | None:
    """Activities and commodities come first, as two groups that pay each other but not themselves."""

    def run(start: int) -> list[int]:
        stop = start
        while stop < len(cells) and not (cells[stop, start:stop].any() or cells[start:stop, stop].any()):
            stop += 1
        return list(range(start, stop))

    def paid_by(group: list[int], payers: list[int]) -> float:
        return float(cells[np.ix_(group, payers)].sum() / max(cells[group].sum(), 1e-300))

    first = run(0)
    second = run(len(first))
    if not second or len(first) + len(second) + 2 > len(cells):
        return None
    # Factors may follow the commodities. Only activities pay them, and they pay no activity.
    while second and not cells[first, second[-1]].any() and paid_by(second[-1:], first) > 0.9:
        second.pop()
    shares = paid_by(first, second), paid_by(second, first)
    if max(shares) < 0.6:
        return None
    return (first, second) if shares[0] > shares[1] else (second, first)


def _other_roles(
    cells: Array, activities: list[int], commodities: list[int], texts: list[str]
) -> dict[int, tuple[str, str]]:
    rest = [n for n in range(len(cells)) if n not in {*activities, *commodities}]
    receipts, outlays = cells.sum(axis=1).clip(min=1e-300), cells.sum(axis=0).clip(min=1e-300)
    from_activities, from_commodities = (
        cells[:, each].sum(axis=1) / receipts for each in (activities, commodities)
    )
    buys = cells[commodities].sum(axis=0) / outlays
    factors = [n for n in rest if from_activities[n] > 0.7 and not buys[n]]
    from_factors = cells[:, factors].sum(axis=1) / receipts
    roles: dict[int, tuple[str, str]] = {}
    for n in rest:
        role, why = words.meaning(texts[n], words.ACCOUNTS), BY_WORDS
        if from_commodities[n] > 0.99 and buys[n] > 0.99 and role != "abroad":
            role, why = "margins", BY_PAYMENTS
        elif role == "taxes":
            role = "product_taxes" if from_commodities[n] > 0.5 else "taxes" if n in factors else "government"
        elif n in factors and role not in ("labour", "capital", "government"):
            is_first = not any(each == "labour" for each, _ in roles.values())
            role, why = "labour" if is_first or words.says(texts[n], words.LABOUR) else "capital", BY_FIGURES
        elif role is None or (role in ("labour", "capital") and buys[n]):
            why = BY_PAYMENTS
            if from_commodities[n] > 0.5:
                role = "abroad" if buys[n] else "product_taxes"
            elif from_factors[n] > 0.4:
                role = "households" if buys[n] else "enterprises"
            else:
                role = "investment" if buys[n] > 0.9 else "government"
        roles[n] = (role, why)
    return roles
