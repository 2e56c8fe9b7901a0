"""Supply and use tables: two tables that agree on each product's total, and on each industry's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mrio.arrays import Array
from pipeline.inspect.figure_blocks import Axis, Block
from pipeline.inspect.find_symmetric import add_final_imports
from pipeline.inspect.guess_roles import Role, final_roles, primary_roles, supply_roles
from pipeline.inspect.matching import Match, matched, within_totals
from pipeline.inspect.proposal import BY_POSITION, NO_VALUE_ADDED, Entry, Lines, Proposal, Value, names, only
from pipeline.inspect.sides import Side, balanced
from pipeline.inspect.sums import CLOSE, NEAR


@dataclass(frozen=True, eq=False)
class Pairing:
    """A table with products down and industries across, and their lines in the supply table and in it."""

    use: Block
    products: Match
    industries: Match

    @property
    def sales(self) -> Side:
        return Side(self.use.columns, self.industries.second, self.products.second)

    @property
    def costs(self) -> Side:
        return Side(self.use.rows, self.products.second, self.industries.second)

    @property
    def totals(self) -> Array:
        return np.asarray(self.sales.base + self.sales.figures(self.sales.others).sum(axis=0))


def supply_and_use(supply: Block, blocks: list[Block]) -> Iterator[Proposal]:
    for down, across in [(supply.rows, supply.columns), (supply.columns, supply.rows)]:
        if not _is_concentrated(down, across):
            continue
        pairings = [
            Pairing(use, _without_adjustments(products, industries, down, use), industries)
            for use in blocks
            if use is not supply
            and (products := matched(down, use.rows) or within_totals(down, use.rows))
            and (industries := within_totals(across, use.columns))
            and len(products.codes) * 2 > min(len(down.leaves), 2 * len(industries.codes) - 2)
        ]
        for each in pairings:
            if found := _proposal(supply, down, across, each, pairings):
                yield found


def _is_concentrated(down: Axis, across: Axis) -> bool:
    """In a supply table, most industries have a few main products."""
    cells = np.sort(np.abs(down.values[np.ix_(down.leaves, across.leaves)]), axis=0)
    main = cells[-max(1, len(cells) // 25) :].sum(axis=0)
    return bool((main > 0.6 * cells.sum(axis=0)).mean() > 0.5)


def _without_adjustments(products: Match, industries: Match, down: Axis, use: Block) -> Match:
    """Last rows that no industry makes or buys adjust the totals, for tourists or for freight."""
    count = len(products.codes)
    while count > 2:
        made, used = down.values[products.first[count - 1]], use.values[products.second[count - 1]]
        if made[industries.first].any() or used[industries.second].any() or made.sum() > 0 <= made.min():
            break
        count -= 1
    while count < len(products.codes) and not use.values[products.second[count]].any():
        count += 1
    return products.only(list(range(count)))


def _proposal(
    supply: Block, down: Axis, across: Axis, pairing: Pairing, others: list[Pairing]
) -> Proposal | None:
    use, products, industries = pairing.use, pairing.products, pairing.industries
    sources = Side(across, industries.first, products.first)
    output = Side(down, products.first, industries.first, is_closed=True)
    final, origins, gap = balanced(pairing.sales, sources)
    if gap > NEAR or not final:
        return None
    users, extras = final_roles(pairing.sales, final), supply_roles(sources, origins)
    is_domestic = not origins and not only(users, "imports")
    others = [each for each in others if each is not pairing and each.products.codes == products.codes]
    others = [each for each in others if each.industries.codes == industries.codes]
    primary, _, cost_gap = balanced(pairing.costs, output)
    companions = _companions(sources, others) if is_domestic and cost_gap > CLOSE else {}
    if companions:
        offset = np.sum([each.costs.base for each in companions], axis=0)
        primary, _, cost_gap = balanced(replace(pairing.costs, offset=offset), output)
    is_closed = bool(primary) and cost_gap < NEAR
    if not is_closed and (pairing.costs.base <= output.base * 1.001).mean() < 0.9:
        return None
    primary = primary if is_closed else {}
    kind = f"supply and use tables of {len(products.codes)} products and {len(industries.codes)} industries"
    gap = max(gap, cost_gap * is_closed)
    found = Proposal(
        kind, [use, supply, *(each.use for each in companions)], gap, len(products.codes), is_closed
    )
    found.is_domestic = is_domestic

    made, makers = (
        Lines.of(down, products.first, products.codes),
        Lines.of(across, industries.first, industries.codes),
    )

    def lines_of(each: Pairing) -> tuple[Lines, Lines]:
        return (
            replace(Lines.of(each.use.rows, each.products.second, products.codes), printed_in=(supply, made)),
            replace(
                Lines.of(each.use.columns, each.industries.second, industries.codes),
                printed_in=(supply, makers),
            ),
        )

    first, second = (made, makers) if down.is_rows else (makers, made)
    found.add(
        "supply" if down.is_rows else "make", supply, first, second, "Output", more=names(first, second)
    )
    for name in ("imports", "margins", "product_taxes"):
        _add_extras(found, supply, name, only(extras, name), made)
    if only(extras, "margins"):
        found.keys["basis"] = Entry("purchasers", "Use equals supply only once margins are added")
    rows, columns = lines_of(pairing)
    table = "domestic_use" if is_domestic else "use"
    for part in columns.parted_by(final):
        found.add(table, use, rows, part, "Industries' purchases")
    found.add_by_role(table, use, only(users, "imports", False), rows)
    found.add_by_role("imports", use, only(users, "imports"), rows)
    inputs = primary_roles(pairing.costs, primary, list(final))
    if is_domestic:
        found.add_by_role("imported_use", use, only(inputs, "imports"), columns)
        add_final_imports(found, use, only(inputs, "imports"), users)
        inputs = only(inputs, "imports", False)
    for each, role in companions.items():
        _add_companion(found, each, role, *lines_of(each))
    found.add_by_role("value_added", use, inputs, columns)
    if not is_closed:
        found.keys["remainder"] = NO_VALUE_ADDED
    found.account_for(supply, sources, origins)
    found.account_for(supply, replace(output, is_closed=False, across=[*industries.first, *origins]), [])
    found.note_unread_taxes(use, inputs, users)
    if not (products.by_label and industries.by_label):
        found.notes.append(BY_POSITION)
    found.account_for(use, pairing.sales, final)
    found.account_for(use, pairing.costs, primary)
    return found


def _add_extras(found: Proposal, supply: Block, name: str, roles: dict[int, Role], made: Lines) -> None:
    """Trade and transport have different suppliers, so each kind of margin keeps a label of its own."""
    turned: dict[str, Value] = {} if made.axis.is_rows else {"transposed": True}
    if name != "margins":
        found.add_by_role(name, supply, roles, made, turned)
        return
    for count, (line, role) in enumerate(roles.items(), 1):
        found.add_by_role(name, supply, {line: replace(role, name=f"margin {count}")}, made, turned)


def _companions(sources: Side, others: list[Pairing]) -> dict[Pairing, Role]:
    """The tables, singly or in pairs, whose products add up to the supply table's imports, or to its taxes."""
    found: dict[Pairing, Role] = {}
    roles = supply_roles(sources, dict.fromkeys(sources.others, 1))
    for name in ("imports", "product_taxes"):
        wanted = sources.figures(list(only(roles, name))).sum(axis=0)
        for group in (*combinations(others, 1), *combinations(others, 2)) if wanted.any() else ():
            if np.abs(sum(each.totals for each in group) - wanted).sum() < 5 * CLOSE * np.abs(wanted).sum():
                why = f"as {'its' if len(group) == 1 else 'with one more table its'} rows add up to those in supply"
                found |= dict.fromkeys(group, Role(name, why))
                break
    return found


def _add_companion(found: Proposal, each: Pairing, role: Role, rows: Lines, columns: Lines) -> None:
    said = f"{each.use.place} as {role.name}, {role.why}"
    if role.name == "imports":
        final = dict.fromkeys(each.sales.others, 1)
        found.add("imported_use", each.use, rows, columns, said, True)
        found.add_by_role("imported_use", each.use, final_roles(each.sales, final), rows)
        found.keys["symmetric"] = Entry(
            "D", "industry by industry, so that each user keeps its own imports", True
        )
    else:
        found.add(
            "value_added",
            each.use,
            Lines(rows.axis, dict.fromkeys(rows.labels, role.name)),
            columns,
            said,
            True,
        )
