"""Linking Eurostat's countries, which report their trade with the EU as a whole."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions.distances import distance_matrix
from mrio.build.regions.outside_bloc import BLOC, link_outsiders, outsiders_of
from mrio.build.regions.within_bloc import border_friction, link_in_bloc
from mrio.errors import InputError
from mrio.findings import Finding, warning
from mrio.labels import listing
from mrio.tables.table import Table
from pipeline.files.reader import Files
from pipeline.sources.eurostat.geography import is_in_eu
from pipeline.sources.regional.places import Places
from pipeline.sources.trade.observed_flows import read_flows
from pipeline.sources.trade.trade_presets import presets
from pipeline.stages.stage import Tables
from pipeline.stages.trade.frictions import Codes, frictions_of
from pipeline.stages.trade.trade_keys import DISTANCES, OUTSIDE, Trade


def link_countries(
    keys: Trade, tables: Tables, bloc_shares: tuple[Array, Array], files: Files, codes: Codes
) -> Built:
    table = tables.table
    members = [code for code in table.regions if is_in_eu(code, table.year)]
    outsiders = outsiders_of(table, files.records(keys.outside, OUTSIDE), members) if keys.outside else None
    inside = np.ones((len(table.regions), 1), dtype=bool)
    inside[outsiders.regions if outsiders else []] = False
    _require_keys_for_countries(keys, bool(inside.any()))
    exports, imports = (np.where(inside, each, 0.0) for each in bloc_shares)
    found = _unstated_outsiders(table, inside[:, 0], np.isnan(exports + imports).any(axis=1))
    linked, friction = table, np.ones((len(table.commodities), *(len(table.regions) + 1,) * 2))
    if keys.distances and keys.share_of_bloc and inside.any():
        distances = files.records(keys.distances, DISTANCES)
        decays, notes = _decays(keys, tables, files, codes, distances)
        built = link_in_bloc(table, exports, imports, distances, decays, keys.share_of_bloc)
        if outsiders is None:
            return replace(built, findings=(*found, *built.findings, *notes))
        linked, friction = built.table, border_friction(distances, table.axes["origin"], decays)
        found += (*(built.findings if inside.sum() > 1 else ()), *notes)
    assert outsiders is not None
    beyond = (
        table.trade[:, :-1, -1].T.clip(min=0) * (1 - exports),
        table.trade[:, -1, :-1].T.clip(min=0) * (1 - imports),
    )
    built = link_outsiders(linked, outsiders, beyond, friction, keys.share_of_bloc or 1.0)
    return replace(built, findings=(*found, *built.findings))


def _require_keys_for_countries(keys: Trade, has_members: bool) -> None:
    idle = [name for name in ("within", "borders", "own_shares", "exports") if getattr(keys, name)]
    idle += ["border"] * ("border" in keys.model_fields_set) + ["flows"] * bool(keys.flows and not keys.fit)
    if idle or (has_members and not (keys.distances and keys.share_of_bloc)):
        remedy = f" Their tables say what they buy from themselves. Remove {listing(idle)}." if idle else ""
        raise InputError(
            "trade: countries are linked by distances, share_of_bloc and decay, which a preset or flows with fit "
            f"can give, and by outside if some are not in the {BLOC}.{remedy}"
        )
    if keys.preset == "regions":
        raise InputError('trade: the preset "regions" is for the regions of a nation. Write "countries".')
    if not has_members and (keys.preset or keys.fit or keys.decays):
        raise InputError(
            f"trade: no country is in the {BLOC}, so their stated shares decide everything. Keep only outside."
        )


def _decays(
    keys: Trade, tables: Tables, files: Files, codes: Codes, frame: pd.DataFrame
) -> tuple[Array, tuple[Finding, ...]]:
    regions, places = tables.table.regions, tables.table.axes["origin"]
    between = ~np.eye(len(places), dtype=bool)
    distances = np.where(between, distance_matrix(frame, places, between), np.nan)[:-1, :-1]
    countries = Places.named(regions, tables.region_names)
    observed = (
        read_flows(files, keys.flows, countries, codes.commodities, codes.parents) if keys.flows else {}
    )
    preset = presets()["countries", "bloc"] if keys.preset else None
    values, notes = frictions_of(keys, tables, codes, preset, distances, observed)
    return values.decays, notes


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
