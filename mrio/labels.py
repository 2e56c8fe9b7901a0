"""Finding codes on an axis, and wording the message when one is not there."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import TypeAlias

from mrio.errors import InputError

Labels: TypeAlias = tuple[str, ...]


TOTAL = re.compile(
    r"((grand|sub|row|column|col)[ _-]?)?(totals?|totale|totaal|totalt|sum|summe|suma|gesamt|insgesamt|i alt)[:.]?"
    r"|(totals?|all)[ _](industries|sectors|products|commodities|regions|users)"
    r"|totals?[ _](all|use|uses|output|outputs|input|inputs|supply|demand|value[ _]added)",
    re.I,
)
TOTAL_WORD = re.compile(
    r"\b((sub)?tota(l|ls|le|li|al|lt|ux)|(zwischen)?summe|(ins)?gesamt|i alt|samtals|yhteensä|razem|ogółem|celkem"
    r"|ukupno|toplam|итого|всего|σύνολο)\b|合計|小計|合计|小计|部門計|합계",
    re.I,
)


def is_total(label: str) -> bool:
    return TOTAL.fullmatch(label) is not None


def may_be_total(label: str) -> bool:
    """Whether a label has a word for a total anywhere in it."""
    return TOTAL_WORD.search(label.replace("_", " ")) is not None


def plain(code: str) -> str:
    """Without case, spacing or closing punctuation: what two spellings of one code have in common."""
    return "".join(unicodedata.normalize("NFKC", code).casefold().split()).rstrip(".,;:*")


def distinct(*groups: Iterable[str]) -> Labels:
    """The codes of all groups, once each, in order of first appearance."""
    return tuple(dict.fromkeys(str(code) for group in groups for code in group))


def ancestor(code: str, among: Labels, parents: Mapping[str, str]) -> str | None:
    """The code itself, or the nearest that it was taken out of, that is in `among`."""
    seen = set()
    while code not in among:
        if code in seen or code not in parents:
            return None
        seen.add(code)
        code = parents[code]
    return code


def listing(names: Sequence[str], most: int = 8) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def suggestion(code: str, known: Sequence[str]) -> str:
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(code.casefold(), folded, n=1, cutoff=0.7)
    if close:
        return f'Did you mean "{folded[close[0]]}"?'
    return f"Known: {listing(list(known), 12)}." if known else "There are none."


def unknown(code: str, what: str, known: Sequence[str]) -> str:
    return f'"{code}" is not {what}. {suggestion(code, known)}'


def position(code: str, known: Sequence[str], what: str) -> int:
    try:
        return known.index(code)
    except ValueError:
        raise InputError(unknown(code, what, known)) from None


def figure(value: float) -> str:
    """A number for a message: six significant digits, and no exponent at everyday sizes."""
    return f"{value:,.0f}" if abs(value) >= 1e5 else f"{value + 0.0:,.6g}"
