"""Symmetric tables: a square of sectors whose rows and columns have the same totals."""

from dataclasses import replace
from itertools import product

import numpy as np

from mrio.arrays import Array
from mrio.labels import figure
from pipeline.inspect import words
from pipeline.inspect.figure_blocks import Axis, Block
from pipeline.inspect.guess_roles import Role, final_roles, primary_roles
from pipeline.inspect.matching import Match, by_position, leading_count, matched
from pipeline.inspect.proposal import (
    BY_POSITION,
    NO_VALUE_ADDED,
    Entry,
    Lines,
    Proposal,
    names,
    only,
    sign_key,
)
from pipeline.inspect.region_labels import add_regions, separator_of
from pipeline.inspect.sides import Side, balanced
from pipeline.inspect.sums import CLOSE, NEAR


def symmetric(block: Block, blocks: list[Block]) -> Proposal | None:
    match = matched(block.columns, block.rows)
    found = _proposal(block, _with_neighbours(block, match), blocks) if match else None
    if found and found.is_closed:
        return found
    for count in dict.fromkeys(
        [leading_count(block.rows), leading_count(block.columns), _equal_totals(block)]
    ):
        placed = by_position(block.columns, block.rows, count)
        if placed and (other := _proposal(block, placed, blocks)) and other.is_closed and other.gap < CLOSE:
            return other
    return found


def imbalance(block: Block) -> str | None:
    """What keeps a table with the same labels on both sides from being a symmetric one."""
    if not (match := matched(block.columns, block.rows)):
        return None
    sales, costs = Side(block.columns, match.first, match.second), Side(block.rows, match.second, match.first)
    *signs, gap = balanced(sales, costs)
    sold, paid = (
        side.base + np.array(list(own.values())) @ side.figures(list(own))
        for side, own in zip((sales, costs), signs, strict=True)
    )
    if gap <= NEAR:
        return None
    worst = int(np.abs(sold - paid).argmax())
    return (
        f"{block.grid.name}: {len(match.codes)} labels are on both sides, but their rows and columns do not agree. "
        f"The {block.rows.describe([match.second[worst]])} sums to {figure(sold[worst])}, and "
        f"{block.columns.describe([match.first[worst]])} to {figure(paid[worst])}. If this is a symmetric table "
        "or a SAM, look there. If it is a use table, name the file of its supply table too."
    )


def _with_neighbours(block: Block, match: Match) -> Match:
    """Any part of the sectors would balance too. So a row and a column with one total may be a sector."""
    rows, columns = block.rows, block.columns
    sales, costs = block.values[:, _counted(columns)].sum(axis=1), block.values[_counted(rows)].sum(axis=0)
    allowed = 1e-4 * np.abs(sales) + 2 * rows.rounding * np.sqrt(len(match.codes))

    def is_sector(column: int, row: int) -> bool:
        code = match.first_codes[column]
        if (
            not code
            or code in match.codes
            or not abs(sales[row] - costs[column]) <= allowed[row] < sales[row] / 20
        ):
            return False
        is_named = words.meaning(rows.words(row), words.PRIMARY) and words.meaning(
            columns.words(column), words.FINAL
        )
        return not is_named and _trades(block, match, column, row)

    while True:
        near = product(_next_to(columns, match.first), _next_to(rows, match.second))
        if not (pair := next((each for each in near if is_sector(*each)), None)):
            return match
        match = match.with_pair(*pair, match.first_codes[pair[0]])


def _trades(block: Block, match: Match, column: int, row: int) -> bool:
    """Whether a pair has final sales or value added. Firms' hospitality, a row and a column, has neither."""
    users = [line for line in _counted(block.columns) if line not in (*match.first, column)]
    inputs = [line for line in _counted(block.rows) if line not in (*match.second, row)]
    return bool(block.values[row, users].any() or block.values[inputs, column].any())


def _next_to(axis: Axis, core: list[int]) -> list[int]:
    """The other lines among the core's or just beside them, as long as one more is left."""
    rest, first, last = sorted(set(axis.leaves) - set(core)), min(core), max(core)
    wide = [total for total, parts in axis.totals.items() if total > last and len(parts) * 2 > len(core)]
    end = min(wide, default=len(axis.at))
    before, after = [line for line in rest if line < first], [line for line in rest if last < line < end]
    return (
        [*before[-1:], *(line for line in rest if first < line < last), *after[:1]] if len(rest) > 1 else []
    )


def _counted(axis: Axis) -> list[int]:
    """The lines in the grand total, if there is one."""
    return axis.widest if len(axis.widest) > leading_count(axis) else axis.leaves


def _equal_totals(block: Block) -> int:
    """How many of the first rows have the same sum as the column in their position."""
    rows, columns = block.rows.leaves, block.columns.leaves
    cells, count = block.values[np.ix_(rows, columns)], min(len(rows), len(columns)) - 1
    sales, costs = cells.sum(axis=1)[:count], cells.sum(axis=0)[:count]
    return int(np.isclose(sales, costs, rtol=CLOSE, atol=3 * block.rows.rounding).cumprod().sum())


def _proposal(block: Block, match: Match, blocks: list[Block]) -> Proposal | None:
    column, row = match.first[-1], match.second[-1]
    is_bounded = column + 1 in block.columns.totals and row + 1 in block.rows.totals
    if not is_bounded and block.values[row].any() and not _trades(block, match, column, row):
        match = match.only(list(range(len(match.codes) - 1)))
    sales, costs = Side(block.columns, match.first, match.second), Side(block.rows, match.second, match.first)
    if not sales.others:
        return None
    final, primary, gap = balanced(sales, costs)
    companion, is_closed = None, bool(primary)
    if gap > CLOSE and costs.others:
        for other, imports in _same_layout(block, match, blocks):
            tried = balanced(sales, replace(costs, offset=imports))
            if tried[2] < CLOSE and tried[1]:
                companion, (final, primary, gap) = other, tried
                break
    if not costs.others:
        final, is_closed = dict.fromkeys(sales.others, 1), False
        if not _leaves_value_added(sales, costs):
            return None
    elif gap > NEAR or not final or not primary:
        return None
    count = len(match.codes)
    found = Proposal(f"a symmetric table of {count} sectors", [block], gap * is_closed, count, is_closed)
    if not match.by_label:
        found.notes.append(BY_POSITION)
    columns = Lines.of(block.columns, match.first, match.codes)
    rows = replace(Lines.of(block.rows, match.second, match.codes), printed_in=(block, columns))
    inputs = primary_roles(costs, primary, list(final))
    if separator := separator_of(match, list(final)):
        add_regions(found, match, separator, sales, final, rows, columns)
    else:
        users = final_roles(sales, final)
        inputs = _add_flows(found, users, inputs, rows, columns)
        found.note_unread_taxes(block, inputs, users)
        found.aggregates = _aggregates(block, match)
        if companion:
            _add_companion(found, companion, rows, columns, users)
    found.add_by_role("value_added", block, inputs, columns)
    if not is_closed:
        found.keys["remainder"] = NO_VALUE_ADDED
    found.account_for(block, sales, final)
    found.account_for(block, costs, primary)
    return found


def _aggregates(block: Block, match: Match) -> dict[str, str]:
    """The narrow subtotal that each sector is a part of, if any."""
    codes = dict(zip(match.first, match.codes, strict=True))
    return {
        codes[part]: match.first_codes[total]
        for total, parts in block.columns.totals.items()
        if match.first_codes[total] and set(parts) <= set(codes) and len(parts) * 5 < len(codes)
        for part in parts
    }


def _leaves_value_added(sales: Side, costs: Side) -> bool:
    """Unlike a table of imports, of supply or of coefficients, flows leave each sector a part of its output."""
    output, flows = sales.base + sales.figures(sales.others).sum(axis=0), costs.figures(costs.core)
    return bool(
        (costs.base <= output * 1.001).mean() > 0.97
        and 0.15 * output.sum() < flows.sum() < 0.8 * output.sum()
        and np.trace(flows) < 0.6 * flows.sum()
    )


def _same_layout(block: Block, match: Match, blocks: list[Block]) -> list[tuple[Block, Array]]:
    """The other tables with the same sectors in the same places, and their columns' sums."""
    return [
        (other, other.values[np.ix_(match.second, match.first)].sum(axis=0))
        for other in blocks
        if other is not block
        and all(
            len(theirs.at) > max(lines) and all(ours.name(line) == theirs.name(line) for line in lines)
            for ours, theirs, lines in [
                (block.rows, other.rows, match.second),
                (block.columns, other.columns, match.first),
            ]
        )
    ]


def _add_companion(
    found: Proposal, other: Block, rows: Lines, columns: Lines, users: dict[int, Role]
) -> None:
    block = found.blocks[0]
    found.blocks.append(other)
    down, across = (replace(rows, axis=other.rows), replace(columns, axis=other.columns))
    found.add(
        "imported_use",
        other,
        down,
        across,
        "this table fills the gap in costs, so it is taken as imports",
        True,
    )
    sales = Side(other.columns, list(across.labels), list(down.labels))
    named = {block.columns.name(line): role for line, role in only(users, "imports", False).items()}
    own = {line: named[name] for line in sales.others if (name := other.columns.name(line)) in named}
    found.add_by_role("imported_use", other, own, down)
    found.account_for(other, sales, own)


def _add_flows(
    found: Proposal, users: dict[int, Role], inputs: dict[int, Role], rows: Lines, columns: Lines
) -> dict[int, Role]:
    """The flows of one region, with its imports. What is returned is left for value added."""
    block = found.blocks[0]
    negative, users = only(users, "imports"), only(users, "imports", False)
    imported, inputs = only(inputs, "imports"), only(inputs, "imports", False)
    is_supply = bool(imported) and _are_supply(block, imported, inputs, users, rows, columns)
    by_product = {
        line: replace(role, why=f"of each product, not of each buyer, {role.why}")
        for line, role in imported.items()
        if is_supply
    }
    imported = {line: role for line, role in imported.items() if line not in by_product}
    found.is_domestic = not negative and not by_product
    table = "domestic_use" if found.is_domestic else "use"
    for part in columns.parted_by(users):
        found.add(table, block, rows, part, "Flows between sectors", more=names(rows, part))
    found.add_by_role(table, block, users, rows)
    found.add_by_role("imports", block, negative, rows)
    found.add_by_role("imports", block, by_product, columns, {"transposed": True})
    if not found.is_domestic:
        passes = by_product or any(words.says(block.columns.words(n), "re.?export") for n in users)
        cause = "the table does not say which exports were imported"
        rule, other = ("proportional", "none") if passes else ("none", "proportional")
        found.keys["re_exports"] = Entry(
            rule, f'{cause}. The other rule, "{other}", gives other multipliers', True
        )
        return dict(sorted((inputs | imported).items()))
    found.add_by_role("imported_use", block, imported, columns)
    add_final_imports(found, block, imported, users)
    return inputs


def _are_supply(
    block: Block,
    imported: dict[int, Role],
    inputs: dict[int, Role],
    users: dict[int, Role],
    rows: Lines,
    columns: Lines,
) -> bool:
    """Whether rows of imports are by product. Then no final user buys them, and output is printed without them."""
    if block.values[np.ix_(list(imported), list(users))].any():
        return False
    cells = block.values[:, list(columns.labels)]
    output = cells[list(rows.labels)].sum(axis=0) + sum(
        cells[line] * role.sign for line, role in inputs.items()
    )
    misses = np.abs(cells - output).sum(axis=1)
    if misses.min() < 0.05 * np.abs(cells[list(imported)]).sum():
        return True
    return any(words.says(block.rows.words(line), r"\bp\.?7|compet|similar") for line in imported)


def add_final_imports(
    found: Proposal, block: Block, imported: dict[int, Role], users: dict[int, Role]
) -> None:
    """Where rows of imports run on across final demand."""
    for signs in {(row.sign, user.sign) for row in imported.values() for user in users.values()}:
        down = {line: "imports" for line, role in imported.items() if role.sign == signs[0]}
        across = {line: role.name for line, role in users.items() if role.sign == signs[1]}
        if block.values[np.ix_(list(down), list(across))].any():
            rows, columns = Lines(block.rows, down), Lines(block.columns, across)
            turned = sign_key(signs[0] * signs[1])
            found.add(
                "imported_use",
                block,
                rows,
                columns,
                "Final users' imports, by the same roles",
                more=turned,
            )
