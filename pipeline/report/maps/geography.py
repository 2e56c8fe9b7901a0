"""Where a study's regions and ports lie."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from mrio.errors import InputError, Problems, located
from mrio.fishery.fishery import FisheryAccounts
from mrio.labels import listing, position, suggestion
from mrio.model.model import Model
from pipeline.report.maps.atlas import COUNTRIES, Outline, Polygon, atlas
from pipeline.report.maps.drawing import Shape, draw
from pipeline.report.maps.files import Port, read_ports, read_shapes
from pipeline.report.maps.recognise import divided_nation, is_rest, recognise, rest_of
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy
from pipeline.study.study import Map


def port_key(port: Port) -> str:
    return json.dumps(port, ensure_ascii=False)


@dataclass(frozen=True, eq=False)
class Geography:
    """The outlines of a study's regions, and where its ports lie."""

    shapes: Mapping[str, Shape]
    ports: Mapping[Port, tuple[float, float]]
    used: Sequence[Outline]
    own_land: list[Polygon] | None  # what else the user's file has, if there is one
    remarks: Sequence[str]
    ports_assumed: bool

    @cached_property
    def drawing(self) -> dict[str, Any]:
        divided = {each.family for each in self.used} - {COUNTRIES}
        neighbours = [
            polygon
            for each in atlas().outlines.values()
            if each not in self.used and each.id not in divided and each.family in {COUNTRIES, *divided}
            for part in each.parts
            for polygon in part
        ]
        ports = {port_key(port): at for port, at in self.ports.items()}
        return draw(self.shapes, ports, self.own_land or [], neighbours, self.own_land is not None)


class _Regions:
    """The final regions, and the source's regions that they are made of."""

    def __init__(self, study: LoadedStudy, tables: Tables) -> None:
        self.keys, self.tables, self.codes = study.keys, tables, tables.table.regions
        self.partner = getattr(study.keys, "partner", None)
        cuts = [*getattr(study.keys, "areas", []), *getattr(self.partner, "areas", [])]
        self.cut_from = {area: cut.region for cut in cuts for area in cut.places}
        self.members: dict[str, list[str]] = {code: [] for code in self.codes}
        for former, code in tables.merged_into.items():
            self.members.get(code, []).append(former)
        for code, members in self.members.items():
            # Others may have been merged into one of the source's own regions.
            if not members or (code in tables.region_names and code not in tables.merged_into):
                members.append(code)

    def names(self, code: str) -> list[str]:
        is_group = self.members.get(code, [code]) != [code]
        shown = None if is_group else self.keys.names.regions.get(code)
        names = list(filter(None, [self.tables.region_names.get(code), shown]))
        return [name.removeprefix("Rest of ") for name in names] if code in self.cut_from.values() else names

    def name(self, code: str) -> str:
        return self.keys.names.regions.get(code) or self.tables.region_names.get(code, code)

    def may_hide_a_member(self, code: str) -> bool:
        """In a source without names, a group called NL may or may not have been a region before it took in others."""
        is_new = code not in self.members[code] and code not in self.tables.merged_into
        return is_new and not self.tables.region_names and bool(atlas().coded(code) or atlas().named(code))

    @property
    def labels(self) -> dict[str, str]:
        """A code by whatever a file may call it. Codes count for more than names."""
        codes = [*self.tables.merged_into, *self.codes]
        named = {name.casefold(): code for code in codes for name in (*self.names(code), self.name(code))}
        return named | {code.casefold(): code for code in codes}

    def recognised(self, stated: Mapping[str, list[Outline]]) -> dict[str, list[Outline]]:
        found = dict(stated)
        for nation in dict.fromkeys(self.tables.nations.get(code) for code in self.codes):
            own = [code for code in self.codes if self.tables.nations.get(code) == nation]
            units = [unit for code in own for unit in self.members[code] if unit not in self.cut_from]
            units = [unit for unit in units if unit not in stated]
            rests = [unit for unit in units if is_rest(unit, *self.names(unit))]
            wholes = {unit: rest_of(unit, *self.names(unit)) for unit in rests}
            whole = next(filter(None, wholes.values()), None) or (divided_nation(nation) if nation else None)
            plain = {unit: self.names(unit) for unit in units if unit not in rests}
            known = recognise(plain, COUNTRIES if self._are_countries else None)
            if whole and not known and not self._are_countries:
                known = recognise(plain, whole)
                known = known if len(known) == len(plain) else {}
            found |= {unit: [each] for unit, each in known.items()}
            # What is left of a nation is known only if all its other regions are.
            left = [
                unit for unit in rests if whole and (wholes[unit] == whole or (nation and len(rests) == 1))
            ]
            if whole and len(left) == 1 and len(known) == len(plain):
                taken = [each for outlines in found.values() for each in outlines]
                if atlas().outlines[whole] not in taken:
                    found[left[0]] = [each for each in atlas().family(whole) if each not in taken]
        return found

    @property
    def _are_countries(self) -> bool:
        source = getattr(getattr(self.keys, "tables", None), "format", "")
        divided = self.partner or getattr(self.keys, "regions", None)
        return source.startswith(("eurostat", "icio")) and not divided


def _stated(keys: Map, codes: Sequence[str]) -> dict[str, list[Outline]]:
    def outline(label: str) -> Outline:
        found = atlas().named(label) or [each for each in atlas().coded(label) if each.family == COUNTRIES]
        if len(found) > 1:
            raise InputError(f'"{label}" could be {" or ".join(each.id for each in found)}. Give that code.')
        if not found:
            known = [name for each in atlas().outlines.values() for name in (each.names[0], each.id)]
            raise InputError(
                f'"{label}" is not a country, a US state or a Canadian province. {suggestion(label, known)} '
                'Write them as "FR", "US-AK" or "CA-BC", and give other outlines in map.geojson.'
            )
        return found[0]

    for code in keys.outlines:
        position(code, codes, "a region")
    return {code: list(map(outline, dict.fromkeys(labels))) for code, labels in keys.outlines.items()}


def _landed(model: Model) -> list[Port]:
    if not isinstance(model.fishery, FisheryAccounts):
        return []
    pairs = model.fishery.landings[["region", "port"]].astype(str).drop_duplicates().to_numpy()
    return [(region, port) for region, port in pairs if port]


def geography_of(study: LoadedStudy, tables: Tables, model: Model) -> Geography | None:
    keys, regions, problems = study.keys.map or Map(), _Regions(study, tables), Problems()
    own: dict[str, list[Polygon]] = {}
    own_land, unused, ports = None, list[str](), {}
    with problems.gather(), located(f"{study.path.name}, map.outlines"):
        stated = _stated(keys, [*regions.codes, *tables.merged_into])
    with problems.gather():
        if keys.geojson:
            own, own_land, unused = read_shapes(study.files, keys.geojson, keys.property, regions.labels)
    with problems.gather():
        if keys.ports:
            ports = read_ports(study.files, keys.ports, _landed(model), regions.codes, tables.merged_into)
    problems.raise_any()

    built_in, used = regions.recognised(stated), []
    shapes, remarks, missing = {}, [], []
    for code, members in regions.members.items():
        is_given = code in stated or (code in own and code not in members)
        units, shape = [code] if is_given or regions.may_hide_a_member(code) else members, Shape()
        for unit in units:
            if unit in own and unit not in stated:
                shape.add(own[unit])
            else:
                for outline in built_in.get(unit, []):
                    shape.add(*outline.parts)
                    used.append(outline)
        lacking = [unit for unit in units if unit not in own and unit not in built_in]
        missing += [unit for unit in lacking if not is_rest(unit, regions.name(unit))]
        if shape.pieces:
            shapes[code] = shape
            if lacking:
                remarks.append(
                    f"{regions.name(code)} is drawn without {listing(list(map(regions.name, lacking)))}."
                )
    if keys.geojson and missing:
        spare = f" Its features that are no region's: {listing(unused)}." if unused else ""
        raise InputError(
            f"{keys.geojson.path} has no outline for {listing(missing)}.{spare} Add them, or name built-in ones "
            f'in map.outlines, where {{ "{missing[0]}" = [] }} leaves a region off the map.'
        )
    for area, code in regions.cut_from.items():
        if code in shapes and code not in own and area not in shapes:
            remarks.append(
                f"The outline of {regions.name(code)} takes in {regions.name(area)}, but its figure does not."
            )
    if not shapes and not ports:
        return None
    assumed = bool(keys.ports and (keys.ports.status or keys.status) == "assumed")
    return Geography(shapes, ports, used, own_land, remarks, assumed)
