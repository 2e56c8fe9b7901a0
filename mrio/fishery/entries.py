"""The entries of a catch scenario, and the fractional changes that they give to landings and to anglers' catch."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import cast

import numpy as np

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.findings import warning
from mrio.fishery.draw_axis import Rules, stacked
from mrio.fishery.fishery import FisheryAccounts
from mrio.fishery.weights import WeightUnit
from mrio.impact.shocks import finite, fraction
from mrio.labels import Labels, figure, listing, position

SIZES = ("percent", "weight", "quota", "trips")
ODD_FACTOR = 100.0  # a catch this many times the base, or this far below it, is likely in another unit


@dataclass(frozen=True, kw_only=True)
class CatchChange(CheckedFields):
    """The landings of a species, region and fleet: all of them, where one is left out.

    They change by `percent`, by a `weight`, or to a new `quota`. Weights are in the fishery's unit, or in `unit`.
    """

    species: str | None = None
    region: str | None = None
    fleet: str | None = None
    percent: float | None = None
    weight: float | None = None
    quota: float | None = None
    unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class SportChange(CheckedFields):
    """Anglers' catch of a species, in a region and by a mode. Its size is as in `catch`, or in `trips`."""

    species: str | None = None
    region: str | None = None
    mode: str | None = None
    percent: float | None = None
    weight: float | None = None
    quota: float | None = None
    trips: float | None = None
    unit: str | None = None


@dataclass(frozen=True, kw_only=True)
class Reallocation(CheckedFields):
    """Moves a `weight` of a species, or a `percent` of its landings, from the fleets to anglers.

    A negative one moves it the other way. `fleet` and `mode` say who gives and who gets, and `region` limits both.
    """

    species: str
    region: str | None = None
    fleet: str | None = None
    mode: str | None = None
    weight: float | None = None
    percent: float | None = None
    unit: str | None = None


class Changes:
    """The fractional change of each row of the landings, or of the anglers' file."""

    def __init__(self, fishery: FisheryAccounts, regions: Labels, rules: Rules, sport: bool) -> None:
        self.fishery, self.rules, side = fishery, rules, fishery.anglers if sport else fishery.fleets
        self.weight, self.what = side.weight, "anglers' trips" if sport else "landings"
        self.codes = side.labels
        self.known = {name: sorted(set(codes)) for name, codes in self.codes.items()} | {
            "region": list(regions)
        }
        self.is_in_trips = np.zeros(len(self.weight), dtype=bool)
        # Each row's entry, and each entry's place and change. The first stands for the rows that none names.
        self._entry = np.zeros(len(self.weight), dtype=int)
        self._places, self._changes = [""], list[float | Array]([0.0])

    @property
    def fractions(self) -> Array:
        return stacked(self._changes)[..., self._entry]

    def select(self, entry: CatchChange | SportChange) -> Array:
        if not len(self.weight):
            raise InputError("the fishery has no anglers. Give it the files anglers and trip_spending.")
        chosen = np.ones(len(self.weight), dtype=bool)
        named = {name: code for name in self.codes if (code := getattr(entry, name)) is not None}
        for name, code in named.items():
            position(
                code, self.known[name], f"a {name}" + ("" if name == "region" else f" of the {self.what}")
            )
            chosen &= self.codes[name] == code
        if not self.weight[chosen].any():
            which = listing([f"the {name} {code}" for name, code in named.items()])
            raise InputError(
                f"there are no {self.what} with {which}, so nothing would change. Check the entry."
            )
        return chosen

    def base(self, chosen: Array, unit: str | None) -> float:
        """The weight of these rows, in `unit`."""
        weight, species = self.weight[chosen], self.codes["species"][chosen]
        if unit is None:
            return float(weight.sum())
        given = WeightUnit.parse(unit)
        factors = {
            name: given.to(self.fishery.weight, name, self.fishery.bases) for name in sorted(set(species))
        }
        return float((weight / [factors[name] for name in species]).sum())

    def apply(
        self, entry: CatchChange | SportChange, sizes: Mapping[str, float], where: str, closing: bool = False
    ) -> float:
        """Changes the rows that `entry` selects by the one size in `sizes`. Returns the change in weight."""
        chosen = self.select(entry)
        if (taken := np.flatnonzero(chosen & (self._entry > 0))).size:
            row = ", ".join(codes[taken[0]] for codes in self.codes.values())
            other = self._places[self._entry[taken[0]]]
            raise InputError(f"the {self.what} of {row} are already changed by {other}. Name them once.")
        for name, size in sizes.items():
            self.rules.require(partial(finite, name), size)
        change = self._closed(sizes) if closing else self._fraction(entry, sizes, chosen, where)
        self._entry[chosen], self.is_in_trips[chosen] = len(self._changes), "trips" in sizes
        self._places.append(where)
        self._changes.append(change)
        return change * self.base(chosen, None)

    def _closed(self, sizes: Mapping[str, float]) -> float:
        if set(sizes) - {"percent"} or self.rules.refuse(sizes.get("percent", -100) != -100):
            raise InputError(
                f"a contribution is that of all these {self.what}. Give no {listing(list(sizes))}."
            )
        return -1.0

    def _fraction(
        self, entry: CatchChange | SportChange, sizes: Mapping[str, float], chosen: Array, where: str
    ) -> float:
        if len(sizes) != 1:
            raise InputError(
                f"give exactly one of {listing([name for name in SIZES if hasattr(entry, name)])}."
            )
        [(name, size)] = sizes.items()
        if entry.unit is not None and name in ("percent", "trips"):
            raise InputError(f"a unit goes with a weight or a quota, not with {name}. Remove it.")
        if name == "percent":
            self.rules.require(fraction, size)
            return size / 100
        base = (
            float(self.fishery.anglers.trips[chosen].sum())
            if name == "trips"
            else self.base(chosen, entry.unit)
        )
        unit = "trips" if name == "trips" else f"({entry.unit or self.fishery.weight.text})"
        change = size / base - (name == "quota")
        if self.rules.refuse(change < -1 - 1e-9):
            raise InputError(
                f"the {self.what} cannot fall by {figure(-change * base)}: they are only {figure(base)} {unit} in all. "
                "Check the sign and the unit."
            )
        is_tiny_quota = (name == "quota") & (size > 0) & (size < base / ODD_FACTOR)
        if self.rules.warn((change > ODD_FACTOR) | is_tiny_quota, where):
            cause = f"the {name} is {figure(size)}, against {self.what} of {figure(base)} {unit}."
            self.rules.findings.append(warning(cause, "Check its unit.", place=where))
        return cast(float, np.maximum(change, -1.0))


def changes_of(
    fishery: FisheryAccounts,
    regions: Labels,
    catch: Sequence[CatchChange],
    anglers: Sequence[SportChange],
    reallocate: Sequence[Reallocation],
    closing: bool,
    rules: Rules,
) -> tuple[Changes, Changes]:
    landed, sport = (
        Changes(fishery, regions, rules, sport=False),
        Changes(fishery, regions, rules, sport=True),
    )
    problems = Problems()
    for key, entries in [("catch", catch), ("anglers", anglers), ("reallocate", reallocate)]:
        for number, entry in enumerate(entries, 1):
            where = getattr(entry, "place", f"{key}, entry {number}")  # a plan's entries know their lines
            with problems.gather(), located(where):
                if isinstance(entry, Reallocation):
                    _reallocate(entry, landed, sport, where)
                else:
                    assert isinstance(entry, CatchChange | SportChange)
                    (landed if key == "catch" else sport).apply(entry, _sizes(entry), where, closing)
    problems.raise_any()
    return landed, sport


def _sizes(entry: CatchChange | SportChange | Reallocation) -> dict[str, float]:
    return {name: size for name in SIZES if (size := getattr(entry, name, None)) is not None}


def _reallocate(entry: Reallocation, landed: Changes, sport: Changes, where: str) -> None:
    if len(sizes := _sizes(entry)) != 1:
        raise InputError("give either a weight or a percent.")
    giver = CatchChange(species=entry.species, region=entry.region, fleet=entry.fleet, unit=entry.unit)
    moved = -landed.apply(giver, {name: -size for name, size in sizes.items()}, where)
    taker = SportChange(species=entry.species, region=entry.region, mode=entry.mode)
    sport.apply(taker, {"weight": moved}, where)
