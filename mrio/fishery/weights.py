"""Units of weight, and the basis on which fish is weighed."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

from mrio.errors import InputError, located
from mrio.labels import position, suggestion

POUND = 0.45359237
KILOGRAMS = {
    **dict.fromkeys(["kilogram", "kilogramme", "kilo", "kg"], 1.0),
    **dict.fromkeys(["tonne", "metric ton", "metric tonne", "t", "mt"], 1000.0),
    **dict.fromkeys(["pound", "lb"], POUND),
    "short ton": 2000 * POUND,
    "long ton": 2240 * POUND,
}
COUNTS = ("fish", "bushel")  # these convert to nothing else
SCALES = {"thousand": 1e3, "thousands": 1e3, "1000": 1e3, "million": 1e6, "millions": 1e6}
BASES = ("live", "round", "gutted", "net")  # heaviest first
EVERY_SPECIES = "*"

# For each species, what one and the same fish weighs on each basis, as {"round": 1, "net": 0.75}.
Bases: TypeAlias = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True)
class WeightUnit:
    text: str
    name: str
    scale: float
    basis: str

    @classmethod
    def parse(cls, text: str) -> "WeightUnit":
        plain = text.casefold().replace("1,000", "1000")
        words = [word for word in re.split(r"[\s,()]+", plain) if word not in ("", "weight", "of")]
        bases = [word for word in words if word in BASES]
        scale = math.prod(SCALES.get(word, 1.0) for word in words)
        name = " ".join(word for word in words if word not in (*BASES, *SCALES)).removesuffix("s")
        if name == "ton":
            raise InputError(f'"{text}" could be one of three units. Write tonne, short ton or long ton.')
        if name not in (*KILOGRAMS, *COUNTS) or len(bases) > 1:
            raise InputError(
                f'"{text}" is not a unit of weight. {suggestion(name, ["tonne", "kilogram", "pound"])} Write it like '
                '"tonne, live" or "thousand pounds, net". A basis is live, round, gutted or net.'
            )
        return cls(text, name, scale, "".join(bases))

    @property
    def kilograms(self) -> float:
        return self.scale * KILOGRAMS.get(self.name, math.nan)

    def to(self, other: "WeightUnit", species: str, bases: Bases) -> float:
        """How many of `other` make one of these. A unit that names no basis has that of `other`."""
        size = self.scale / other.scale if self.name == other.name else self.kilograms / other.kilograms
        if math.isnan(size):
            raise InputError(f'"{self.text}" does not convert to "{other.text}". Give both in one unit.')
        if self.basis in ("", other.basis):
            return size
        if not other.basis:
            raise InputError(
                f'this is in {self.basis} weight, and the fishery\'s weight, "{other.text}", does not say its basis. '
                f'Add it, as in "{other.text}, {self.basis}".'
            )
        known = bases.get(species, bases.get(EVERY_SPECIES, {}))
        if self.basis not in known or other.basis not in known:
            heavy, light = sorted([self.basis, other.basis], key=BASES.index)
            raise InputError(
                f"this is in {self.basis} weight, and the fishery in {other.basis} weight. State the factor under "
                f'[fishery], as bases = {{ "{species}" = {{ {heavy} = 1, {light} = FACTOR }} }}.'
            )
        return size * known[other.basis] / known[self.basis]


def check_bases(bases: Bases, species: tuple[str, ...]) -> None:
    for name, weights in bases.items():
        with located(f"bases, {name}"):
            position(name, (*species, EVERY_SPECIES), "a species")
            ordered = [
                weights[basis] for basis in sorted(weights, key=lambda each: position(each, BASES, "a basis"))
            ]
            if not all(0 < weight < math.inf for weight in ordered) or ordered != sorted(
                ordered, reverse=True
            ):
                raise InputError(
                    "give what one fish weighs on each basis, as { round = 1, net = 0.75 }. Weights are above 0, "
                    "and fall from live to round, gutted and net."
                )
