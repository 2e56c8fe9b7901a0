"""Linking the regions of a nation."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions.distances import distance_matrix, great_circle, own_distance, with_own_distances
from mrio.build.regions.interregional import KnownExports, TradePriors, link_regions
from mrio.errors import InputError, located
from mrio.findings import Finding, warning
from mrio.labels import listing, position
from mrio.records import (
    checked_reliability,
    place,
    positions,
    prepared,
    refuse_odd_shares,
    refuse_repeats,
    refuse_where,
)
from mrio.tables.table import Table
from pipeline.files.reader import Files
from pipeline.sources.regional.places import Places
from pipeline.sources.trade.observed_flows import read_flows
from pipeline.sources.trade.trade_presets import Preset, presets
from pipeline.stages.stage import Tables
from pipeline.stages.trade.frictions import Codes, frictions_of
from pipeline.stages.trade.trade_keys import DISTANCES, EXPORTS, OWN_SHARES, Trade

OWN_DISTANCES = (
    "Give the places file a column area_km2, or within_km: the mean distance between a region's people."
)
MOST_BEYOND = 2  # times shorter or longer than any own distance that a preset was fitted on


def link_places(keys: Trade | None, tables: Tables, places: Places, files: Files, codes: Codes) -> Built:
    if keys is None:
        raise InputError(f'[regions] needs a [trade] section. Start from preset = "regions". {OWN_DISTANCES}')
    if keys.share_of_bloc or keys.outside:
        raise InputError("[regions] needs a [trade] section without share_of_bloc or outside. Remove them.")
    table = tables.table
    distances, preset, found = _distances(keys, places, files)
    observed = read_flows(files, keys.flows, places, table.commodities, tables.parents) if keys.flows else {}
    values, notes = frictions_of(keys, tables, codes, preset, distances, observed)
    assert tables.national_trade is not None
    shares, exports = _own_shares(files, keys, table), _exports(files, keys, table)
    priors = TradePriors(distances, values.decays, observed, shares, exports, values.borders)
    built = link_regions(table, tables.national_trade, priors)
    return replace(
        built, findings=(*built.findings, *notes, *found, *_unbordered(keys, table, values.borders))
    )


def _unbordered(keys: Trade, table: Table, borders: Array) -> list[Finding]:
    """A short `within` does the work of a border effect. True own distances do not."""
    codes = [table.commodities[index] for index in np.flatnonzero(borders == 1)]
    if keys.within or keys.preset or "border" in keys.model_fields_set or not codes:
        return []
    cause = (
        f"{listing(codes)} {'have' if len(codes) > 1 else 'has'} no border effect. With regions' own distances, "
        "that sent about three to four times too much across Canada's provincial borders, at a decay of 1."
    )
    return [warning(cause, 'Set preset = "regions", or state border.', place="trade")]


def _distances(keys: Trade, places: Places, files: Files) -> tuple[Array, Preset | None, list[Finding]]:
    """With the variant of the preset that was fitted on the same kind of own distance."""
    unknown = np.full(len(places.codes), np.nan)
    within, area = (unknown if each is None else each for each in (places.within, places.area))
    between = great_circle(places.latitude, places.longitude, 0.0)
    if keys.distances:
        needed = ~np.eye(len(unknown), dtype=bool)
        between = distance_matrix(files.records(keys.distances, DISTANCES), places.codes, needed)
        within = np.where(np.isnan(between.diagonal()), within, between.diagonal())
    columns = {"within_km": within, "area_km2": own_distance(area)}
    own, preset, notes = np.where(np.isnan(within), columns["area_km2"], within), None, []
    if keys.within:
        if not np.isnan(own).all():
            cause = "within holds for every region, so their own distances and areas are not used."
            notes.append(Finding(cause, "Remove it to use them.", place="trade"))
        own = np.full(len(own), keys.within)
    elif lacking := _lacking(places, own):
        other = "" if keys.preset else " Or set within, the km for all."
        raise InputError(f"trade: there is no own distance for {lacking}. {OWN_DISTANCES}{other}")
    if keys.preset:
        preset, own = _variant(keys.preset, places, columns)
        notes += _unlike_the_fit(places, own, preset)
    return with_own_distances(between, own), preset, notes


def _lacking(places: Places, own: Array) -> str:
    return listing([places.codes[index] for index in np.flatnonzero(np.isnan(own))])


def _variant(name: str, places: Places, columns: Mapping[str, Array]) -> tuple[Preset, Array]:
    offered = {column: own for column, own in columns.items() if (name, column) in presets()}
    for column, own in offered.items():
        if not np.isnan(own).any():
            return presets()[name, column], own
    gaps = "; ".join(f"{column} lacks {_lacking(places, own)}" for column, own in offered.items())
    raise InputError(
        f'trade: the border effects of the preset "{name}" hold only with the kind of own distance that they were '
        f"fitted on, so all regions need {' or all need '.join(offered)}. But {gaps}. Complete the places file."
    )


def _unlike_the_fit(places: Places, own: Array, preset: Preset) -> list[Finding]:
    shortest, longest = preset.own_distances
    odd = np.flatnonzero((own < shortest / MOST_BEYOND) | (own > longest * MOST_BEYOND))
    cause = (
        f"The preset was fitted on places with own distances of {shortest:,.0f} to {longest:,.0f} km, and is "
        f"untested for {listing([f'{places.codes[index]} ({own[index]:,.1f} km)' for index in odd])}."
    )
    remedy = "Check the units. State what these buy from themselves in own_shares, or try other borders."
    return [warning(cause, remedy, place="trade")] if len(odd) else []


def _own_shares(files: Files, keys: Trade, table: Table) -> dict[int, tuple[Array, Array]]:
    if keys.own_shares is None:
        return {}
    frame = prepared(
        files.records(keys.own_shares, OWN_SHARES),
        "own_shares",
        ["region", "commodity"],
        ["share", "reliability"],
        ["reliability"],
    )
    cells = (
        positions(frame, "commodity", table.commodities, "a commodity"),
        positions(frame, "region", table.regions, "a region"),
    )
    refuse_repeats(frame, ["region", "commodity"])
    refuse_odd_shares(frame)
    shares, reliability = np.full(table.trade[:, 0, :-1].shape, np.nan), np.ones(table.trade[:, 0, :-1].shape)
    shares[cells], reliability[cells] = frame["share"], checked_reliability(frame)
    return {index: (shares[index], reliability[index]) for index in cells[0].tolist()}


def _exports(files: Files, keys: Trade, table: Table) -> list[KnownExports]:
    if keys.exports is None:
        return []
    frame = files.money(keys.exports, EXPORTS, table)
    frame = prepared(frame, "exports", EXPORTS.codes, EXPORTS.numbers, EXPORTS.optional)
    refuse_where(frame, frame["value"] < 0, "exports cannot be negative.")
    regions, members = positions(frame, "region", table.regions, "a region"), []
    for line, names in frame["commodity"].items():
        with located(place(frame, line)):
            found = {position(name.strip(), table.commodities, "a commodity") for name in names.split("+")}
        members.append(tuple(sorted(found)))
    frame["commodity"] = [" + ".join(table.commodities[index] for index in each) for each in members]
    refuse_repeats(frame, ["region", "commodity"])
    rows = zip(regions.tolist(), members, frame["value"], checked_reliability(frame), strict=True)
    return [KnownExports(*row) for row in rows]
