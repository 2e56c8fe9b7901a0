"""Linking regions by estimated trade: the countries of a bloc, or the regions of a nation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions.interregional import KnownExports, TradePriors, great_circle, link_regions
from mrio.build.regions.outside_bloc import BLOC, KEYS, link_outsiders, outsiders_of
from mrio.build.regions.trade import border_friction, link_in_bloc
from mrio.errors import InputError, located
from mrio.findings import Finding, warning
from mrio.labels import Labels, ancestor, distinct, listing, position
from mrio.records import checked_reliability, place, positions, prepared, refuse_repeats, refuse_where
from mrio.tables.table import Table
from pipeline.files.keys import File, Marked, MoneyFile, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.eurostat.geography import is_in_eu
from pipeline.sources.observed_flows import ObservedFlows, read_flows
from pipeline.sources.places import Places
from pipeline.stages.stage import Stage, Tables, unchanged

DISTANCES = Layout(("origin", "destination"), ("distance",))
OWN_SHARES = Layout(("region", "commodity"), ("share", "reliability"), optional=("reliability",))
EXPORTS = Layout(("region", "commodity"), ("value", "reliability"), optional=("reliability",))
OUTSIDE = Layout(KEYS, ("share",), optional=("commodity",))
Decay = Annotated[float, Field(ge=0, le=10)]


class Trade(Marked):
    """Estimates trade between Eurostat's countries, or between the regions of `[regions]`.

    Members of the EU need `distances` and `share_of_bloc`, other countries `outside`, and regions `within`. Without
    this section, countries trade only with abroad. Other tables have their own trade, and refuse it.
    """

    decay: Decay = key("The power of distance by which trade falls, from 0 to 10", 1.0)
    distances: Annotated[File | None, DISTANCES] = key("Between countries, and to the rest of the EU", None)
    share_of_bloc: float | None = key("The countries' share of all intra-EU trade", None, gt=0, lt=1)
    outside: Annotated[File | None, OUTSIDE] = key("Trade shares of the countries outside the EU", None)
    within: float | None = key("The km that a sale inside a region counts as. None is shorter", None, gt=0)
    decays: dict[str, Decay] = key("For regions: powers by commodity or group. The narrowest holds", {})
    flows: ObservedFlows | None = key("For regions: decides where their outbound sales go", None)
    own_shares: Annotated[File | None, OWN_SHARES] = key("The shares that regions buy from themselves", None)
    exports: MoneyFile | None = key("For regions: what they sell abroad. The nation's exports are kept", None)


def link(keys: Trade | None, tables: Tables, files: Files, groups: Mapping[str, list[str]]) -> Tables:
    if tables.places:
        return tables.after(_link_regions(keys, tables, tables.places, files, groups))
    if keys is None:
        unlinked = Finding(
            "There is no [trade] section, so the regions are not linked, and no impact spills over."
        )
        return tables.after(Built(tables.table, (unlinked,) if len(tables.table.regions) > 1 else ()))
    if tables.bloc_shares is None:
        raise InputError("trade: these tables have their own trade. Remove [trade].")
    return tables.after(_link_countries(keys, tables.table, tables.bloc_shares, files))


def _link_countries(keys: Trade, table: Table, bloc_shares: tuple[Array, Array], files: Files) -> Built:
    members = [code for code in table.regions if is_in_eu(code, table.year)]
    outsiders = outsiders_of(table, files.records(keys.outside, OUTSIDE), members) if keys.outside else None
    inside = np.ones((len(table.regions), 1), dtype=bool)
    inside[outsiders.regions if outsiders else []] = False
    if (
        keys.within
        or keys.decays
        or keys.flows
        or keys.own_shares
        or keys.exports
        or (inside.any() and not (keys.distances and keys.share_of_bloc))
    ):
        raise InputError(
            "trade: countries are linked by distances, share_of_bloc and decay, and no other keys, but for "
            f"outside if some are not in the {BLOC}."
        )
    exports, imports = (np.where(inside, each, 0.0) for each in bloc_shares)
    found = _unstated_outsiders(table, inside[:, 0], np.isnan(exports + imports).any(axis=1))
    linked, friction = table, np.ones((len(table.regions) + 1,) * 2)
    if keys.distances and keys.share_of_bloc and inside.any():
        distances = files.records(keys.distances, DISTANCES)
        built = link_in_bloc(table, exports, imports, distances, keys.decay, keys.share_of_bloc)
        if outsiders is None:
            return replace(built, findings=(*found, *built.findings))
        linked, friction = built.table, border_friction(distances, table.axes["origin"], keys.decay)
        found += built.findings if inside.sum() > 1 else ()
    assert outsiders is not None
    beyond = (
        table.trade[:, :-1, -1].T.clip(min=0) * (1 - exports),
        table.trade[:, -1, :-1].T.clip(min=0) * (1 - imports),
    )
    built = link_outsiders(linked, outsiders, beyond, friction, keys.share_of_bloc or 1.0)
    return replace(built, findings=(*found, *built.findings))


def _unstated_outsiders(table: Table, inside: Array, lacks_split: Array) -> tuple[Finding, ...]:
    """Countries that would be linked as members, and are none."""
    strays = [at for at, code in enumerate(table.regions) if inside[at] and not is_in_eu(code, table.year)]
    remedy = f"Give their shares of trade with the {BLOC} in a file, and name it in trade.outside."
    if unknown := [table.regions[at] for at in strays if lacks_split[at]]:
        raise InputError(
            f"trade: the tables of countries outside the {BLOC}, here {listing(unknown)}, do not say where their "
            f"trade goes. {remedy}"
        )
    codes = listing([table.regions[at] for at in strays])
    cause = (
        f"Countries outside the {BLOC} in {table.year}, here {codes}, were linked as if they were members."
    )
    return (warning(cause, remedy, place="trade"),) if strays else ()


def _link_regions(
    keys: Trade | None, tables: Tables, places: Places, files: Files, groups: Mapping[str, list[str]]
) -> Built:
    if keys is None or keys.within is None or keys.distances or keys.share_of_bloc or keys.outside:
        raise InputError(
            "[regions] needs a [trade] section with within, and without distances or share_of_bloc, or outside."
        )
    table = tables.table
    decays = np.full(len(table.commodities), keys.decay)
    with located("trade, decays"):
        named = [
            (_members(groups.get(name, [name]), table.commodities, tables.parents), decay)
            for name, decay in keys.decays.items()
        ]
    for members, decay in sorted(named, key=lambda pair: -pair[0].sum()):  # the narrowest holds
        decays[members] = decay
    observed = read_flows(files, keys.flows, places, table.commodities, tables.parents) if keys.flows else {}
    distances = great_circle(places.latitude, places.longitude, keys.within)
    assert tables.national_trade is not None
    priors = TradePriors(
        distances, decays, observed, _own_shares(files, keys, table), _exports(files, keys, table)
    )
    return link_regions(table, tables.national_trade, priors)


def _members(names: list[str], codes: Labels, parents: Mapping[str, str]) -> Array:
    """A mask of the codes that are named, or are part of one that is."""
    for name in names:
        position(name, distinct(codes, parents.values()), "a commodity or a group")
    return np.array([ancestor(code, tuple(names), parents) is not None for code in codes])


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
    refuse_where(frame, ~frame["share"].between(0, 1), "the share is {share:g}. Give a fraction from 0 to 1.")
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


STAGE = Stage(
    "Link the regions by trade",
    "linking by trade",
    link,
    "trade",
    Trade,
    when=lambda keys, tables: keys or tables.places or tables.bloc_shares,
    also=("groups",),
    stand_in=unchanged,
)
