"""The kinds of sector that trade alike, and the kind of each code in the classifications that we know."""

import re
from typing import Literal, TypeAlias, get_args

Kind: TypeAlias = Literal[
    "farming_and_fishing",
    "mining",
    "food",
    "manufactures",
    "utilities",
    "construction",
    "trade_and_transport",
    "hospitality",
    "tradable_services",
    "local_services",
]
Classification: TypeAlias = Literal["naics", "nace", "wiod"]
KINDS: tuple[Kind, ...] = get_args(Kind)

# How codes start, with BEA's own. Scrap and used goods are shipped as manufactures are.
NAICS: dict[Kind, str] = {
    "farming_and_fishing": "11",
    "mining": "21",
    "food": "31[12]",
    "manufactures": "31[3-6AB]|3[23]|Used$|S0040[12]$",
    "utilities": "22|S00101$|S00202$",
    "construction": "23",
    "trade_and_transport": "4[124589AB]|S00201$",
    "hospitality": "7[12]",
    "tradable_services": "5[12456A]|Other$|S00300$|S00900$",
    "local_services": "53|6[12]|81|9[12]|HS$|ORE$|GF|GSL|NPA|S00[1256]",
}
# Divisions of NACE Rev. 2, which CPA and ISIC Rev. 4 share, and sections for codes that name no division.
NACE: dict[Kind, tuple[str, str]] = {
    "farming_and_fishing": ("0[1-3]", "A"),
    "mining": ("0[5-9]", "B"),
    "food": ("1[0-2]", ""),
    "manufactures": (r"1[3-9]|2\d|3[0-3]", "C"),
    "utilities": ("3[5-9]", "DE"),
    "construction": ("4[1-3]", "F"),
    "trade_and_transport": ("4[5679]|5[0-3]", "GH"),
    "hospitality": ("5[56]|9[0-3]", "IR"),
    "tradable_services": (r"5[89]|6[0-69]|7[0-5789]|8[0-2]", "JKMN"),
    "local_services": ("68|8[4-8]|9[4-9]", "LOPQSTU"),
}
WIOD: dict[Kind, str] = {
    "farming_and_fishing": "1",
    "mining": "2",
    "food": "3",
    "manufactures": "[4-9]|1[0-6]",
    "utilities": "17",
    "construction": "18",
    "trade_and_transport": "19|2[013-6]",
    "hospitality": "22",
    "tradable_services": "2[78]|30",
    "local_services": "29|3[1-5]",
}


def kind_of(code: str, classification: Classification) -> Kind | None:
    if classification == "wiod":
        return next((kind for kind, form in WIOD.items() if re.fullmatch(f"c({form})", code)), None)
    if classification == "naics":
        code = re.sub(r"^(BS|GS|NP)(?=\d)", "", code)  # Statistics Canada's marks of the owner
        return next((kind for kind, form in NAICS.items() if re.match(form, code)), None)
    code = code.removeprefix("CPA_")
    if division := re.match(r"[A-U]?_?(\d\d)", code):
        return next((kind for kind, (form, _) in NACE.items() if re.match(form, division[1])), None)
    if not re.fullmatch(r"[A-U]([-_][A-U])*", code):
        return None
    spanned = map(chr, range(ord(code[0]), ord(code[-1]) + 1))
    kinds = {kind for letter in spanned for kind, (_, letters) in NACE.items() if letter in letters}
    return kinds.pop() if len(kinds) == 1 else None
