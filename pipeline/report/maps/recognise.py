"""Which built-in outlines a set of regions are. A wrong map is worse than none, so doubt leaves a region out."""

import re
from collections.abc import Mapping, Sequence

from pipeline.report.maps.atlas import COUNTRIES, Outline, atlas

REST = re.compile(r"(the[\W_]+)?(rest|row|others?|elsewhere)([\W_].*)?", re.I)
REST_OF = re.compile(r"(?:the[\W_]+)?rest[\W_]+of[\W_]+(?:the[\W_]+)?(.+)", re.I)
# Codes of countries or states that people also give to the parts of any place.
COMPASS = {"NE", "SE", "NO", "SO", "NC", "SC", "CO", "IN", "NOR", "EST", "SUR"}
READINGS = ({COUNTRIES}, {"US"}, {"CA"}, {"US", "CA"})
BEYOND_CHANCE = 5  # so many codes do not all fit one family by accident


def is_rest(*labels: str) -> bool:
    return any(REST.fullmatch(label) for label in labels)


def rest_of(*labels: str) -> str | None:
    """The nation, if these name what is left of one whose parts are in the atlas."""
    wholes = [found[1] for label in labels if (found := REST_OF.fullmatch(label))]
    return next(filter(None, map(divided_nation, wholes)), None)


def divided_nation(label: str) -> str | None:
    found = [*atlas().named(label), *atlas().coded(label)]
    return next((each.id for each in found if atlas().family(each.id)), None)


def recognise(regions: Mapping[str, Sequence[str]], family: str | None = None) -> dict[str, Outline]:
    """`regions` has each code's names. `family` is given where the study says what kind of region they are."""
    named = {
        code: next(filter(None, map(atlas().named, (*names, code))), []) for code, names in regions.items()
    }
    readings = [_read(regions, named, each, family is not None) for each in _readings(family, len(regions))]

    def support(reading: tuple[dict[str, Outline], int]) -> tuple[int, int]:
        return len(reading[0]), reading[1]

    best = [each[0] for each in readings if support(each) == max(map(support, readings))]
    agreed = {code: each for code, each in best[0].items() if all(other.get(code) is each for other in best)}
    once = {code: each for code, each in agreed.items() if list(agreed.values()).count(each) == 1}
    # One Luxembourg among provinces is no country.
    return once if family is not None or 2 * len(once) > len(regions) else {}


def _readings(family: str | None, count: int) -> Sequence[set[str]]:
    if family is not None:
        return [{family}]
    return READINGS if count > 2 else READINGS[:-1]  # WA and NT alone are likelier to be Australia's


def _read(
    regions: Mapping[str, Sequence[str]], named: Mapping[str, list[Outline]], families: set[str], stated: bool
) -> tuple[dict[str, Outline], int]:
    """What the regions are if their codes are of these families, and how many names bear that out."""
    by_name, by_code = {}, {}
    for code, found in named.items():
        fitting = [each for each in found or atlas().coded(code) if each.family in families]
        if len(found) == 1 or (found and fitting):
            by_name[code] = (fitting or found)[0]
        elif fitting:
            by_code[code] = fitting[0]
    borne_out = sum(each.family in families for each in by_name.values())
    fit = len(by_name) + len(by_code)
    if stated or (fit >= BEYOND_CHANCE and fit >= 0.9 * len(regions)):
        return by_name | by_code, borne_out
    # A code with a name of its own, as NO for North, does not mean what it does in the atlas.
    bare = all(set(regions[code]) <= {code} for code in by_code)
    telling = borne_out or any(code.upper() not in COMPASS for code in by_code)
    trusted = bare and telling and fit == len(regions) > 1
    return by_name | (by_code if trusted else {}), borne_out
