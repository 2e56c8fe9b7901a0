"""The outlines that come with the product: countries, US states and Canadian provinces."""

import json
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

import numpy as np

from mrio.arrays import Array

Polygon = list[Array]  # its outer ring and then its holes, each as rows of longitude and latitude
COUNTRIES = ""  # the family of those that are part of no other


def plain_name(name: str) -> str:
    """Without case, accents, punctuation, articles or a remark in brackets."""
    name = unicodedata.normalize("NFKD", re.sub(r"\(.*\)|\b[Tt]he\b", "", name.replace("&", "and")))
    return re.sub(r"[\W_]", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Outline:
    id: str  # in ISO 3166, as FR or US-AK
    codes: list[str]
    names: list[str]
    home: list[list[str]]
    far: list[list[str]]  # overseas parts, for which a map is not widened
    step: float

    @property
    def family(self) -> str:
        return self.id.rpartition("-")[0]

    @cached_property
    def parts(self) -> tuple[list[Polygon], list[Polygon]]:
        """Those at home, and those far away."""

        def ring(text: str) -> Array:
            steps: Array = np.fromstring(text, dtype=np.int32, sep=" ").reshape(-1, 2)
            return np.asarray(steps.cumsum(axis=0) * self.step)

        home, far = ([list(map(ring, polygon)) for polygon in each] for each in (self.home, self.far))
        return home, far


class Atlas:
    def __init__(self, outlines: list[Outline]) -> None:
        self.outlines = {each.id: each for each in outlines}
        self._coded: dict[str, list[Outline]] = {}
        self._named: dict[str, list[Outline]] = {}
        for each in outlines:
            for code in each.codes:
                self._coded.setdefault(code, []).append(each)
            # US-AK and US say what they are as surely as a name does.
            sure = [each.id] if each.family or each.id == "US" else []
            for name in {*map(plain_name, each.names), *(code.casefold() for code in sure)}:
                self._named.setdefault(name, []).append(each)

    def coded(self, code: str) -> list[Outline]:
        return self._coded.get(code.upper(), [])

    def named(self, name: str) -> list[Outline]:
        return self._named.get(name.casefold()) or self._named.get(plain_name(name), [])

    def family(self, nation: str) -> list[Outline]:
        return [each for each in self.outlines.values() if each.family == nation]


@cache
def atlas() -> Atlas:
    stored = json.loads(Path(__file__).with_name("outlines.json").read_text(encoding="utf-8"))
    return Atlas([Outline(**each, step=stored["step"]) for each in stored["outlines"]])
