"""Guesses at the roles of final demand's columns and of value added's rows. No identity can confirm them."""

from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from pipeline.inspect import words
from pipeline.inspect.sides import Side

BY_WORDS, BY_FIGURES = "from the wording", "from the figures alone"


@dataclass(frozen=True)
class Role:
    name: str
    why: str
    sign: int = 1
    is_guess: bool = True


def negative_share(figures: Array) -> float:
    return float(-figures.clip(max=0).sum() / max(np.abs(figures).sum(), 1e-300))


def worded(side: Side, line: int, meanings: dict[str, str]) -> str | None:
    """By the line's own labels, or else by those of a total of a few lines that it is part of."""
    axis = side.axis
    wider = sorted((len(parts), total) for total, parts in axis.totals.items() if line in parts)
    inherited = words.meaning(axis.words(wider[0][1]), meanings) if wider and wider[0][0] < 6 else None
    return words.meaning(axis.words(line), meanings) or (None if inherited == "value_added" else inherited)


def final_roles(side: Side, signs: dict[int, int], has_exports: bool = True) -> dict[int, Role]:
    """A column that is taken off demand has the role of imports, and the sign that makes them positive."""
    figures = {line: side.figures([line])[0] * sign for line, sign in signs.items()}
    industries = {side.axis.name(line) for line in side.core}
    said = {line: worded(side, line, words.FINAL) for line in signs}
    # Investment is often given by the industry that makes it, whose name says nothing of the role.
    named = [line for line in signs if side.axis.name(line) in industries]
    roles = {}
    for line, sign in signs.items():
        role, negative = said[line], negative_share(figures[line])
        is_levy = words.says(side.axis.words(line), f"{words.TAXES}|{words.MARGINS}")
        if len(named) > 3 and named[0] <= line <= named[-1]:
            roles[line] = Role("investment", "as they are named after industries", sign)
        elif negative > 0.8 and (role == "imports" or is_levy):
            roles[line] = Role("imports", "from the signs and the wording", -sign)
        elif negative > 0.95 and role is None and np.count_nonzero(figures[line]) > 1:
            roles[line] = Role("imports", BY_FIGURES, -sign)
        elif role and role != "imports":
            roles[line] = Role(role, BY_WORDS, sign)
    unknown = {line: figures[line] for line in signs if line not in roles}
    taken = {role.name for role in roles.values()} | (set() if has_exports else {"exports"})
    roles |= {line: Role(name, BY_FIGURES, signs[line]) for line, name in _by_shape(unknown, taken).items()}
    return dict(sorted(roles.items()))


def _by_shape(columns: dict[int, Array], taken: set[str]) -> dict[int, str]:
    """Stocks fall as well as rise, households buy most, and exports are of more products than the rest."""
    steady = {line: each for line, each in columns.items() if (each < 0).sum() * 6 <= (each > 0).sum()}
    roles = {line: "investment" if line in steady else "inventories" for line in columns}
    sizes = {line: float(each.sum()) for line, each in steady.items()}
    widths = {line: float(each.sum() ** 2 / max((each**2).sum(), 1e-300)) for line, each in steady.items()}
    narrowness = {line: sizes[line] / max(widths[line], 1) for line in steady}
    for role, measure in [("households", sizes), ("exports", widths), ("government", narrowness)]:
        if steady and role not in taken:
            roles[line := max(steady, key=measure.__getitem__)] = role
            del steady[line]
    return roles


def primary_roles(side: Side, signs: dict[int, int], final: list[int]) -> dict[int, Role]:
    """Final users pay for imports and taxes on products too, and for no value added."""
    figures = {line: side.figures([line])[0] * sign for line, sign in signs.items()}
    is_bought = {line: bool(side.axis.values[line, final].any()) for line in signs}
    roles = {}
    for line, sign in signs.items():
        role = worded(side, line, words.PRIMARY)
        if role == "taxes" and (is_bought[line] or words.says(side.axis.words(line), words.ON_PRODUCTS)):
            role = "product_taxes"
        if role == "value_added":
            roles[line] = Role("capital", "for want of its parts, so labour income will be zero", sign)
        elif role:
            roles[line] = Role(role, BY_WORDS, sign)
    whole = sum(np.abs(each).sum() for each in figures.values())
    for line in (line for line in signs if line not in roles):
        taken, share = {role.name for role in roles.values()}, np.abs(figures[line]).sum() / whole
        negative = negative_share(figures[line])
        if is_bought[line]:
            role = "imports" if negative < 0.01 and share > 0.08 else "product_taxes"
        elif negative == 0 and share > 0.2 and "labour" not in taken:
            role = "labour"
        else:
            role = "taxes" if share < 0.08 and negative > 0.05 else "capital"
        roles[line] = Role(role, BY_FIGURES, signs[line])
    return dict(sorted(roles.items()))


def supply_roles(side: Side, signs: dict[int, int]) -> dict[int, Role]:
    """Margins move value between products, so they sum to zero."""
    figures = {line: side.figures([line])[0] * sign for line, sign in signs.items()}
    said = {line: worded(side, line, words.SUPPLY) for line in signs}
    roles = {}
    for line, sign in signs.items():
        role, each = said[line], figures[line]
        if abs(each.sum()) < 0.01 * np.abs(each).sum():
            roles[line] = Role("margins", "as they sum to zero", sign, is_guess=False)
        elif role:
            roles[line] = Role("product_taxes" if role == "taxes" else role, BY_WORDS, sign)
        else:
            is_largest = each.sum() >= max(other.sum() for other in figures.values())
            is_imports = is_largest and "imports" not in said.values()
            roles[line] = Role("imports" if is_imports else "product_taxes", BY_FIGURES, sign)
    return roles
