"""The stages that turn a nation's table into regions' tables."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.regions import regionalise as division
from mrio.build.regions.interregional import TradePriors, great_circle, link_regions
from mrio.build.regions.quotients import by_quotients
from mrio.errors import InputError, attempt_all, located
from mrio.labels import Labels, ancestor, distinct, listing, position
from mrio.records import checked_reliability, positions, prepared, refuse_repeats, refuse_where
from mrio.tables.table import Table
from pipeline import layouts
from pipeline.sources.landings import read_landings
from pipeline.sources.places import Places, read_places
from pipeline.sources.regional_accounts import concordance_pairs, read_account, sector_series
from pipeline.study.load import LoadedStudy
from pipeline.study.regions import KnownOutput, ObservedFlows, Quotients, Regions, Trade
from pipeline.tables import Tables


def regionalise(study: LoadedStudy, keys: Regions, tables: Tables) -> Tables:
    table, places = tables.table, read_places(study, keys)

    read: dict[str, pd.DataFrame] = {}

    def series(name: str) -> division.Series | None:
        if (account := getattr(keys, name)) is None:
            return None
        # Wages are a part of GDP, which is often published where they are suppressed.
        guide = (
            read.get("gdp")
            if name == "compensation" and account.concordance.path == keys.gdp.concordance.path
            else None
        )
        figures = read[name] = read_account(
            study, account, places, table.year, table.unit if name == "gdp" else None, guide
        )
        codes = table.commodities if name == "consumption" else table.industries
        return sector_series(
            study, name, account, figures, codes, tables.parents, shared=name == "consumption"
        )

    gdp, compensation, jobs, consumption = attempt_all(
        partial(series, name) for name in ("gdp", "compensation", "jobs", "consumption")
    )
    assert gdp is not None
    outputs = attempt_all(partial(_known_output, study, each, places, table) for each in keys.output)
    with located("regions"):
        data = division.RegionalData(
            places.codes, gdp, keys.reliability, compensation, jobs, consumption, outputs
        )
        built = division.regionalise(table, data)
    if keys.income and study.keys.closure:
        figures = read_account(study, keys.income, places, table.year, table.unit)
        with located("regions, income"):
            lines = [
                position(line, tuple(figures.columns), f"a line of {keys.income.path}")
                for line in keys.income.lines
            ]
        built = replace(built, table=built.table.with_blocks(income=figures.to_numpy()[:, lines].sum(axis=1)))
    names = dict(zip(places.codes, places.names, strict=True))
    return replace(tables.after("regionalising", built), region_names=names, national_trade=table.trade)


def _known_output(
    study: LoadedStudy, keys: KnownOutput, places: Places, table: Table
) -> division.KnownOutput:
    if keys.landings and not keys.values:
        landed = read_landings(study, keys.landings, places, table.year, table.unit)
        return division.KnownOutput(
            "landings",
            keys.industry,
            landed.reindex(list(places.codes)).to_numpy(),
            keys.reliability,
            partial=True,
        )
    if keys.landings or not keys.values:
        raise InputError(f"regions, output of {keys.industry}: give either landings or values.")
    frame, values = (
        study.money(keys.values, layouts.REGIONAL_VALUES, table),
        np.full(len(places.codes), np.nan),
    )
    refuse_repeats(frame, ["region"])
    refuse_where(frame, frame["value"] < 0, "output cannot be negative.")
    values[positions(frame, "region", places.codes, "a region")] = frame["value"]
    return division.KnownOutput(keys.values.path, keys.industry, values, keys.reliability, partial=False)


def link(study: LoadedStudy, regions: Regions, keys: Trade | None, tables: Tables) -> Tables:
    if keys is None or keys.within is None or keys.distances or keys.share_of_bloc:
        raise InputError(
            f"{study.path.name}: [regions] needs a [trade] section with within, and without distances or share_of_bloc."
        )
    table, places = tables.table, read_places(study, regions)
    decays = np.full(len(table.commodities), keys.decay)
    with located("trade, decays"):
        named = [
            (_members(study.keys.groups.get(name, [name]), table.commodities, tables.parents), decay)
            for name, decay in keys.decays.items()
        ]
    for members, decay in sorted(named, key=lambda pair: -pair[0].sum()):  # the narrowest holds
        decays[members] = decay
    observed = _observed(study, keys.flows, places, tables) if keys.flows else {}
    distances = great_circle(places.latitude, places.longitude, keys.within)
    assert tables.national_trade is not None
    built = link_regions(
        table,
        tables.national_trade,
        TradePriors(distances, decays, observed, _own_shares(study, keys, table)),
    )
    return tables.after("linking by trade", built)


def _members(names: list[str], codes: Labels, parents: Mapping[str, str]) -> Array:
    """A mask of the codes that are named, or are part of one that is."""
    for name in names:
        position(name, distinct(codes, parents.values()), "a commodity or a group")
    return np.array([ancestor(code, tuple(names), parents) is not None for code in codes])


def _observed(study: LoadedStudy, keys: ObservedFlows, places: Places, tables: Tables) -> dict[int, Array]:
    frame = prepared(study.records(keys, layouts.FLOWS), "flows", layouts.FLOWS.codes, ["value"])
    # One file writes 05 where the other writes 5.
    frame["product"] = frame["product"].map(_without_zeros)
    extra = {sector: list(map(_without_zeros, lines)) for sector, lines in keys.lines.items()}
    concordance = study.records(keys.concordance, layouts.FLOW_SECTORS)
    pairs = concordance_pairs(
        concordance.assign(product=concordance["product"].map(_without_zeros)), "product", extra
    )
    products = distinct(product for _, product in pairs)
    if unused := sorted(set(frame["product"]) - set(products)):
        study.reading_notes.append(
            f"{keys.path}: {listing(unused, 12)} are not in the concordance, and are not used."
        )
    frame = frame[frame["product"].isin(products)]
    refuse_where(frame, frame["value"] < 0, "a flow cannot be negative.")
    ends = [
        positions(
            frame.assign(**{end: places.find(frame[end]).replace("", None).fillna(frame[end])}),
            end,
            places.codes,
            "a region",
        )
        for end in ("origin", "destination")
    ]
    flows = np.zeros((len(products), len(places.codes), len(places.codes)))
    np.add.at(flows, (positions(frame, "product", products, "a product"), *ends), frame["value"].to_numpy())
    named, observed = distinct(sector for sector, _ in pairs), {}
    for index, code in enumerate(tables.table.commodities):
        # A commodity has its own lines, else those of the sectors that were merged into it, else its parent's.
        inside = (
            [code]
            if code in named
            else [
                each
                for each in named
                if each not in tables.table.commodities
                and ancestor(each, tables.table.commodities, tables.parents) == code
            ]
        )
        own = {
            products.index(product)
            for sector, product in pairs
            if sector in (inside or [ancestor(code, named, tables.parents) or ""])
        }
        if flows[sorted(own)].any():
            observed[index] = flows[sorted(own)].sum(axis=0)
    if not observed:
        raise InputError(
            f"No flow in {keys.path} belongs to a commodity of the tables. Check {keys.concordance.path}."
        )
    return observed


def _without_zeros(code: str) -> str:
    return str(int(code)) if code.isascii() and code.isdigit() else code


def _own_shares(study: LoadedStudy, keys: Trade, table: Table) -> dict[int, tuple[Array, Array]]:
    if keys.own_shares is None:
        return {}
    frame = prepared(
        study.records(keys.own_shares, layouts.OWN_SHARES),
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


def keep_regions(study: LoadedStudy, keys: Regions, tables: Tables) -> Tables:
    return tables.merged("merging the other regions", regions=read_places(study, keys).merged)


def one_region(study: LoadedStudy, keys: Quotients, tables: Tables) -> Tables:
    built: Built = by_quotients(
        tables.table, keys.region, study.records(keys.sizes, layouts.SIZES), keys.method, keys.delta
    )
    return tables.after("applying location quotients", built)
