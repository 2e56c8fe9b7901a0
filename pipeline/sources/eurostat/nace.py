"""Which NACE codes are parts of others, such as C10 of C10-12 and B05 of B."""

import re
from collections.abc import Iterable

CODE = re.compile(r"([A-U])(?:(\d\d)(?:[-_][A-U]?(\d\d))?([AB])?)?")


def contains(whole: str, part: str) -> bool:
    outer, inner = CODE.fullmatch(whole), CODE.fullmatch(part)
    if not outer or not inner or whole == part or outer[1] != inner[1] or not inner[2] or outer[4]:
        return False
    return not outer[2] or outer[2] <= inner[2] <= (inner[3] or inner[2]) <= (outer[3] or outer[2])


def outermost(codes: Iterable[str]) -> dict[str, list[str]]:
    """The codes that are part of no other, each with its own largest parts."""
    codes = list(codes)
    tops = [code for code in codes if not any(contains(other, code) for other in codes)]
    return {top: list(outermost(code for code in codes if contains(top, code))) for top in tops}
