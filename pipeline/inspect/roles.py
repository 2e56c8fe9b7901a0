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
    texts = [axis.words(line), *(axis.words(total) for count, total in wider[:1] if count < 6)]
    return next((role for text in texts if (role := words.meaning(text, meanings))), None)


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
    unknown = [line for line in signs if line not in roles]
    taken = {role.name for role in roles.values()}
    steady = [line for line in unknown if negative_share(figures[line]) < 0.03]
    guesses = {}
    if steady and has_exports and "exports" not in taken and len(steady) + ("households" in taken) > 1:
        guesses[steady.pop()] = "exports"
    if steady and "households" not in taken:
        guesses[max(steady, key=lambda line: figures[line].sum())] = "households"
    for line in unknown:
        rest = "inventories" if line not in steady else "investment"
        if line in steady and line not in guesses and "government" not in {*taken, *guesses.values()}:
            guesses[line] = "government"
        roles[line] = Role(guesses.get(line, rest), BY_FIGURES, signs[line])
    return dict(sorted(roles.items()))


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
