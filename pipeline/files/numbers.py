"""Numbers as people write them. A file uses one decimal mark throughout, and it is never guessed."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError, Problems
from pipeline.files.grid import ERROR_VALUE, Grid, Percentage, text_of

SIGNS = str.maketrans(dict.fromkeys("\u2212\u2013\u2012\u2010\u2011\uff0d", "-"))
GROUPING = str.maketrans(dict.fromkeys("\u00a0\u202f\u2009'\u2019", " "))
CURRENCY = "$€£¥"
BODY = re.compile(r"[0-9., ]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?")
TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
WELL_FORMED = {
    decimal: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:(?:[{other}][0-9]{{2}})*(?:[{other}][0-9]{{3}})|(?:[{other} ][0-9]{{3}})+))"
        rf"(?:[{decimal}][0-9]*)?(?:[eE][+-]?[0-9]+)?"
    )
    for decimal, other in [(".", ","), (",", ".")]
}
PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?(?:[eE][+-]?[0-9]+)?")
BEA_WITHHELD = ("(d)", "(l)", "(s)", "(na)", "(nm)", "(t)")
WITHHELD = {*BEA_WITHHELD, "d", "c", "x", ":", ":c", ": c", "..", "*", "[c]", "[x]"}


def _unwrapped(text: str) -> tuple[str, float, bool]:
    """The digits, the sign, and whether a percent sign followed."""
    body = text.translate(SIGNS).translate(GROUPING).strip(CURRENCY + " ")
    sign = 1.0
    percent = "%" in body[-2:]
    body = body[:-2] + body[-2:].replace("%", "", 1)
    if body[:1] == "(" and body[-1:] == ")":
        body, sign = body[1:-1], -1.0
    elif body[:1] in ("-", "+"):
        body, sign = body[1:], -1.0 if body[0] == "-" else 1.0
    elif body[-1:] == "-":
        body, sign = body[:-1], -1.0
    return body.strip(CURRENCY + " "), sign, percent


def is_number(cell: Any) -> bool:
    """Whether a cell looks like a number under either decimal mark."""
    return BODY.fullmatch(_unwrapped(text_of(cell))[0]) is not None


def _decimal_mark(grid: Grid, texts: dict[str, int], place: Callable[[int], str]) -> str:
    if grid.file.decimal:
        return grid.file.decimal
    witnesses: dict[str, str] = {}
    unclear = None
    for text in sorted(texts, key=texts.__getitem__):
        body = _unwrapped(text)[0]
        fits = [mark for mark, pattern in WELL_FORMED.items() if pattern.fullmatch(body)]
        if TWO_WAYS.fullmatch(body):
            # Between commas, a point is the standard's decimal mark.
            unclear = unclear or (None if "." in body and grid.delimiter == "," else text)
        elif len(fits) == 1 and BODY.fullmatch(body):
            witnesses.setdefault(fits[0], text)
    if len(witnesses) == 2:
        first, second = sorted(witnesses.values(), key=texts.__getitem__)
        raise InputError(
            f'{place(texts[second])}: "{second}" has another decimal mark than "{first}" '
            f"({place(texts[first])}). Write all numbers in one way."
        )
    if unclear and not witnesses:
        digits = _unwrapped(unclear)[0]
        raise InputError(
            f'{place(texts[unclear])}: "{unclear}" could be {re.sub("[.,]", "", digits)} or '
            f'{digits.replace(",", ".")}, and nothing in the file settles it. Set decimal = "." or decimal = "," '
            "under [files] in the study, or pass --decimal to mrio balance."
        )
    return next(iter(witnesses), ".")


def _not_a_number(text: str) -> str:
    if text == "#FORMULA":
        return "this formula was saved without its result. Open the workbook, recalculate and save."
    if ERROR_VALUE.fullmatch(text):
        return f"{text} is a spreadsheet error. Mend the formula, recalculate and save."
    if text.casefold() in WITHHELD:
        return f'"{text}" marks a suppressed figure, which is not a zero. Replace it with an estimate.'
    if not text.strip("-\u2013\u2014."):
        return f'"{text}" could mean zero or unknown. If it means zero, write 0, or list it under zeros.'
    return f'"{text}" is not a finite number. Give one.'


def parse_numbers(
    grid: Grid, cells: Sequence[Any], place: Callable[[int], str], percent: Callable[[int], float | None]
) -> Array:
    """All of a file's numbers, with NaN for blanks. `percent` gives what 1% is worth in a cell, if allowed."""
    values = np.full(len(cells), np.nan)
    pending: dict[int, str] = {}
    for index, cell in enumerate(cells):
        if grid.file.zeros and text_of(cell) in grid.file.zeros:
            values[index] = 0.0
        elif isinstance(cell, Percentage):
            values[index] = cell * 100 if percent(index) == 1 else cell
        elif type(cell) in (float, int) and math.isfinite(cell):
            values[index] = cell
        elif (text := text_of(cell)) and text not in grid.file.unknown:
            pending[index] = text
    first = {text: index for index, text in reversed(pending.items())}
    ordinary = grid.delimiter == "," and not grid.file.decimal and all(map(PLAIN.fullmatch, first))
    decimal = "." if ordinary else _decimal_mark(grid, first, place)
    problems = Problems()
    for index, text in pending.items():
        value = float(text) if ordinary else _value(text, decimal, percent(index))
        values[index] = value
        if not math.isfinite(value) and len(problems.found) < 50:
            problems.add(f"{place(index)}: {_not_a_number(text)}")
    problems.raise_any()
    return values


def _value(text: str, decimal: str, one_percent: float | None) -> float:
    body, sign, is_percent = _unwrapped(text)
    well_formed = BODY.fullmatch(body) and WELL_FORMED[decimal].fullmatch(body)
    if not well_formed or (is_percent and not one_percent):
        return math.nan
    digits = body.replace(" ", "").replace("," if decimal == "." else ".", "").replace(",", ".")
    return sign * float(digits) * (one_percent if is_percent and one_percent else 1.0)
