"""Each commodity's decay and border effect: stated for it, else fitted, else the preset's or the section's."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mrio.arrays import Array
from mrio.build.regions.gravity_fit import Frictions, fitted_to
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import Labels, ancestor, distinct, listing, position
from pipeline.sources.trade.sector_kinds import KINDS, Classification, Kind, kind_of
from pipeline.sources.trade.trade_presets import Preset
from pipeline.stages.stage import Tables
from pipeline.stages.trade.trade_keys import Trade


@dataclass(frozen=True)
class Codes:
    """The commodities, and the wider names that they go by."""

    commodities: Labels
    parents: Mapping[str, str]
    groups: Mapping[str, list[str]]

    def members(self, name: str) -> Array:
        """A mask of the codes that are named, or are part of one that is."""
        names = tuple(self.groups.get(name, [name]))
        for each in names:
            position(each, distinct(self.commodities, self.parents.values()), "a commodity or a group")
        return np.array([ancestor(code, names, self.parents) is not None for code in self.commodities])

    def stated(self, values: Mapping[str, float], key: str) -> Array:
        """By commodity, and NaN for those not named. The narrowest name holds."""
        with located(f"trade, {key}"):
            named = [(self.members(name), value) for name, value in values.items()]
        result = np.full(len(self.commodities), np.nan)
        for members, value in sorted(named, key=lambda pair: -pair[0].sum()):
            result[members] = value
        return result

    def kinds(self, given: Mapping[Kind, list[str]], classification: Classification | None) -> list[Kind]:
        with located("trade, kinds"):
            named = [(self.members(name), kind) for kind, names in given.items() for name in names]
        found: dict[str, Kind | None] = {}
        for index, code in enumerate(self.commodities):
            claims = [(members.sum(), kind) for members, kind in named if members[index]]
            narrowest = sorted({kind for size, kind in claims if size == min(claims)[0]})
            if len(narrowest) > 1:
                raise InputError(f"trade, kinds: {code} is under {listing(narrowest)}. Keep it under one.")
            found[code] = narrowest[0] if narrowest else self._classified(code, classification)
        if unknown := [code for code, kind in found.items() if kind is None]:
            other = "" if classification else ', or set classification to "naics", "nace" or "wiod"'
            raise InputError(
                f"trade: the preset needs the kind of {listing(unknown, 30)}. List them in kinds, as kinds = "
                f'{{ food = ["{unknown[0]}"] }}{other}. The kinds are {listing(KINDS, len(KINDS))}.'
            )
        return [kind for kind in found.values() if kind]

    def _classified(self, code: str, classification: Classification | None) -> Kind | None:
        if classification is None:
            return None
        known = tuple(each for each in (code, *self.parents.values()) if kind_of(each, classification))
        return kind_of(ancestor(code, known, self.parents) or "", classification)


def frictions_of(
    keys: Trade,
    tables: Tables,
    codes: Codes,
    preset: Preset | None,
    distances: Array,
    observed: Mapping[int, Array],
) -> tuple[Frictions, tuple[Finding, ...]]:
    """Countries of a bloc have a NaN for their own distance, and so no border effect."""
    count, is_bloc = len(codes.commodities), bool(np.isnan(distances.diagonal()).all())
    stated = Frictions(codes.stated(keys.decays, "decays"), codes.stated(keys.borders, "borders"))
    start = Frictions(np.full(count, keys.decay), np.full(count, keys.border))
    if preset:
        kinds = codes.kinds(keys.kinds, keys.classification or ("nace" if is_bloc else None))
        start = Frictions(*(np.array([by[kind] for kind in kinds]) for by in (preset.decays, preset.borders)))
    values = stated.over(start)
    notes = [preset.note] if preset else []
    if preset and (changed := _named(codes, ~np.isnan(stated.decays) | ~np.isnan(stated.borders))):
        cause = f"The study gives {changed} values of its own, to which the preset's errors do not apply."
        remedy = "A decay and a border effect go together: if you change one, check the other."
        notes.append(Finding(cause, "" if is_bloc else remedy, place="trade"))
    if keys.fit:
        values, found = fitted_to(observed, distances, tables.table, values, stated)
        notes += found
    if not preset and (not keys.fit or len(observed) < count):
        notes.append(_better_choice(is_bloc, keys.fit))
    return values, tuple(notes)


def _named(codes: Codes, mask: Array) -> str:
    return listing([codes.commodities[index] for index in np.flatnonzero(mask)])


def _better_choice(is_bloc: bool, is_partly_fitted: bool) -> Finding:
    which = " of the commodities without observed flows" if is_partly_fitted else ""
    remedy = (
        'preset = "countries" has decays that were fitted on trade in the EU, and reports their error.'
        if is_bloc
        else 'preset = "regions" has values that were fitted on real trade, and predicted it far better than a '
        "decay of 1. See docs/how-to/trade.md."
    )
    cause = f"The decay of trade with distance{which} was not fitted, and its error is unknown."
    return Finding(cause, remedy, place="trade")
