"""The entries of a catch scenario, and the fractional changes that they give to landings and to anglers' catch."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.findings import Finding, warning
from mrio.fishery.fishery import FisheryAccounts
from mrio.fishery.weights import WeightUnit
from mrio.impact.shocks import finite, fraction
from mrio.labels import Labels, figure, listing, position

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
    """The fractional change of each row of the landings, or of the anglers' file. NaN marks those not yet named."""

    def __init__(self, fishery: FisheryAccounts, regions: Labels, sport: bool) -> None:
        self.fishery, side = fishery, fishery.anglers if sport else fishery.fleets
        self.weight, self.what = side.weight, "anglers' trips" if sport else "landings"
        self.codes = {
            name: side.rows[name].to_numpy() for name in ("species", "region", "mode" if sport else "fleet")
        }
        self.known = {name: sorted(set(codes)) for name, codes in self.codes.items()} | {
            "region": list(regions)
        }
        self.fractions = np.full(len(self.weight), np.nan)
        self.named_by = np.full(len(self.weight), "", dtype=object)
        self.is_in_trips = np.zeros(len(self.weight), dtype=bool)
        self.findings: list[Finding] = []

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

    def apply(self, entry: CatchChange | SportChange, where: str, closing: bool = False) -> float:
        """Returns the change in weight."""
        chosen = self.select(entry)
        if (taken := np.flatnonzero(chosen & ~np.isnan(self.fractions))).size:
            row = ", ".join(codes[taken[0]] for codes in self.codes.values())
            raise InputError(
                f"the {self.what} of {row} are already changed by {self.named_by[taken[0]]}. Name them once."
            )
        self.fractions[chosen] = change = self._fraction(entry, chosen, where, closing)
        self.named_by[chosen] = where
        self.is_in_trips[chosen] = isinstance(entry, SportChange) and entry.trips is not None
        return change * self.base(chosen, None)

    def _fraction(self, entry: CatchChange | SportChange, chosen: Array, where: str, closing: bool) -> float:
        names = [name for name in ("percent", "weight", "quota", "trips") if hasattr(entry, name)]
        sizes = {name: finite(name, size) for name in names if (size := getattr(entry, name)) is not None}
        if closing:
            if sizes not in ({}, {"percent": -100}):
                raise InputError(
                    f"a contribution is that of all these {self.what}. Give no {listing(list(sizes))}."
                )
            return -1.0
        if len(sizes) != 1:
            raise InputError(f"give exactly one of {listing(names)}.")
        [(name, size)] = sizes.items()
        if entry.unit is not None and name in ("percent", "trips"):
            raise InputError(f"a unit goes with a weight or a quota, not with {name}. Remove it.")
        if name == "percent":
            return fraction(size)
        base = (
            float(self.fishery.anglers.trips[chosen].sum())
            if name == "trips"
            else self.base(chosen, entry.unit)
        )
        unit = "trips" if name == "trips" else f"({entry.unit or self.fishery.weight.text})"
        change = size / base - (name == "quota")
        if change < -1 - 1e-9:
            raise InputError(
                f"the {self.what} cannot fall by {figure(-change * base)}: they are only {figure(base)} {unit} in all. "
                "Check the sign and the unit."
            )
        if change > ODD_FACTOR or (name == "quota" and 0 < size < base / ODD_FACTOR):
            cause = f"the {name} is {figure(size)}, against {self.what} of {figure(base)} {unit}."
            self.findings.append(warning(cause, "Check its unit.", place=where))
        return max(change, -1.0)


def changes_of(
    fishery: FisheryAccounts,
    regions: Labels,
    catch: Sequence[CatchChange],
    anglers: Sequence[SportChange],
    reallocate: Sequence[Reallocation],
    closing: bool,
) -> tuple[Changes, Changes]:
    landed, sport, problems = Changes(fishery, regions, False), Changes(fishery, regions, True), Problems()
    for key, entries in [("catch", catch), ("anglers", anglers), ("reallocate", reallocate)]:
        for number, entry in enumerate(entries, 1):
            where = getattr(entry, "place", f"{key}, entry {number}")  # a plan's entries know their lines
            with problems.gather(), located(where):
                if isinstance(entry, Reallocation):
                    _reallocate(entry, landed, sport, where)
                else:
                    assert isinstance(entry, CatchChange | SportChange)
                    (landed if key == "catch" else sport).apply(entry, where, closing)
    problems.raise_any()
    return landed, sport


def _reallocate(entry: Reallocation, landed: Changes, sport: Changes, where: str) -> None:
    if (entry.weight is None) == (entry.percent is None):
        raise InputError("give either a weight or a percent.")
    weight, percent = (None if size is None else -size for size in (entry.weight, entry.percent))
    given = CatchChange(
        species=entry.species,
        region=entry.region,
        fleet=entry.fleet,
        weight=weight,
        percent=percent,
        unit=entry.unit,
    )
    moved = -landed.apply(given, where)
    sport.apply(SportChange(species=entry.species, region=entry.region, mode=entry.mode, weight=moved), where)
