"""Joining a second nation, by the two nations' trade with each other."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from mrio.arrays import Array
from mrio.build.adjustments import figures_of
from mrio.build.regions import bilateral
from mrio.build.regions.common_sectors import (
    concordance_shares,
    division_notes,
    in_money,
    main_sector,
    on_sectors,
)
from mrio.build.regions.distances import distance_matrix, great_circle
from mrio.build.regions.nations import side_by_side
from mrio.errors import InputError, Problems, located
from mrio.findings import Finding
from mrio.labels import figure, listing
from mrio.tables.published_margins import merged_margins
from mrio.tables.roles import MONEY_MEASURES
from mrio.tables.table import Table
from mrio.units import parse_unit
from pipeline.files.keys import File, MoneyFile, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.stages.branch import Branch
from pipeline.stages.closure import Closure
from pipeline.stages.stage import Stage, Tables
from pipeline.stages.trade.trade_keys import DISTANCES

CONCORDANCE = Layout(("code", "sector", "kind"), ("share",), optional=("kind", "share"))
BILATERAL = Layout(bilateral.CODES, bilateral.NUMBERS, optional=bilateral.OPTIONAL)
NEAREST = 10.0  # km: regions on either side of a border are never at one spot


class Partner(Branch):
    """A [second nation](../how-to/two-nations.md). It has `[partner.tables]`, and any section that builds tables.

    `extends` takes those sections from another study file in the same folder.
    """

    name: Text = key("This nation's name in `bilateral`")
    home: Text = key("That of the nation in `[tables]`")
    rates: dict[str, Annotated[float, Field(gt=0)]] = key(
        "What one of its currency is worth in that of `[tables]`, as `{ CAD = 0.77 }`", {}
    )
    concordance: Annotated[File | None, CONCORDANCE] = key("From its sectors to those of `[tables]`", None)
    bilateral: Annotated[MoneyFile | None, BILATERAL] = key("The nations' trade with each other", None)
    trust: Literal["importer", "exporter"] = key("Whose figure holds where both report a flow", "importer")
    distances: Annotated[File | None, DISTANCES] = key("Across the border. By default from `places`", None)
    decay: float = key("The power of distance by which trade across the border falls", 1.0, ge=0, le=10)


def join(keys: Partner, tables: Tables, files: Files, branch: Tables, closure: Closure | None) -> Tables:
    home, names = tables.table, (keys.home, keys.name)
    with located("partner"):
        problems = Problems(_misfits(keys, home, branch.table, closure))
        with problems.gather():
            factor, rate_note = _exchange(keys, home, branch.table)
        with problems.gather(), located(keys.name):
            maps = concordance_shares(
                branch.table, home, files.optional_records(keys.concordance, CONCORDANCE)
            )
        problems.raise_any()
        other = on_sectors(in_money(branch.table, factor, home.unit), maps)
        built = side_by_side((home, other), names)
        if keys.bilateral:
            border = bilateral.Border(names, _friction(keys, tables, branch, files))
            flows = files.money(keys.bilateral, BILATERAL, home)
            linked = bilateral.link_nations(built.table, border, flows, keys.trust)
        else:
            cause = "partner: there is no file of bilateral trade, so only incomes can cross the border."
            linked = replace(built, findings=(Finding(cause),))
    industries, commodities = main_sector(maps, "industries"), main_sector(maps, "commodities")
    theirs = [_carried_over(each, keys.name, factor, industries) for each in branch.findings]
    margins = [_by_region(tables, {}), _by_region(branch, commodities)]
    moved = branch.adjustments.assign(stage=f"{keys.name}: " + branch.adjustments["stage"])
    moved.loc[moved["measure"].isin(MONEY_MEASURES), ["before", "after"]] *= factor
    fit = branch.fit.assign(stage=f"{keys.name}, in {branch.table.unit}: " + branch.fit["stage"])
    checks = [each.model_copy(update={"stage": f"{keys.name}: {each.stage}"}) for each in branch.checks]
    kept = {code for code in (*industries, *commodities) if code not in (*home.industries, *home.commodities)}
    return tables.after(
        replace(
            linked,
            findings=(*theirs, *rate_note, *division_notes(maps), *built.findings, *linked.findings),
            fit=fit,
        ),
        checks=(*tables.checks, *checks),
        adjustments=pd.concat([tables.adjustments, moved], ignore_index=True),
        names={code: name for code, name in branch.names.items() if code in kept} | dict(tables.names),
        region_names={**_own_names(branch), **tables.region_names},
        nations=dict.fromkeys(home.regions, keys.home) | dict.fromkeys(other.regions, keys.name),
        margins=pd.concat(margins) if any(each is not None for each in margins) else None,
        regrouped=None,
        given=(pd.concat([figures_of(home), figures_of(other)]), figures_of(linked.table)),
    )


def _misfits(keys: Partner, home: Table, other: Table, closure: Closure | None) -> list[str]:
    found = []
    if keys.name == keys.home:
        found.append(f'name and home are both "{keys.name}". Give each nation its own.')
    if "endogenous" in (home.CLOSED_BY, other.CLOSED_BY):
        return [*found, "a SAM cannot be joined. Give supply and use tables, or symmetric ones."]
    if home.year != other.year:
        found.append(
            f"the tables of {keys.home} are for {home.year}, and those of {keys.name} for {other.year}. Bring "
            "one to the other's year, with [update] or [partner.update]."
        )
    if closure and other.income is None:
        found.append(
            f"the study is closed, and {keys.name} has no households' income. Add [partner.closure]."
        )
    if closure and "national" in closure.endogenous:
        found.append(
            'two nations have no one government to spend. Take "national" out of closure.endogenous.'
        )
    rules = keys.closure.model_fields_set - {"income", "status", "source"} if keys.closure else set()
    if rules:
        found.append(
            f"its closure gives only income. Move {listing(sorted(rules))} to the study's own [closure], in the "
            "joined tables' codes."
        )
    return found


def _exchange(keys: Partner, home: Table, other: Table) -> tuple[float, tuple[Finding, ...]]:
    """What brings the partner's money to the study's unit."""
    if home.unit == other.unit and not keys.rates:
        return 1.0, ()
    (scale, currency), (own_scale, own) = parse_unit(other.unit), parse_unit(home.unit)
    units = f"the tables of {keys.home} are in {home.unit}, and those of {keys.name} in {other.unit}"
    if currency == own:
        if keys.rates:
            raise InputError(f"{units}, so there is nothing to exchange. Remove rates, or mend a unit.")
        return scale / own_scale, ()
    if not (currency and own):
        raise InputError(f"{units}. Name the currency in both units.")
    if list(keys.rates) != [currency]:
        raise InputError(
            f"{units}. Give rates = {{ {currency} = ... }}: what 1 {currency} is worth in {own}."
        )
    factor = keys.rates[currency] * scale / own_scale
    cause = (
        f"At 1 {currency} = {keys.rates[currency]:g} {own}, the value added of {keys.name} is "
        f"{figure(other.value_added.sum() * factor)}, beside {figure(home.value_added.sum())} in {keys.home}."
    )
    return factor, (Finding(cause),)


def _friction(keys: Partner, home: Tables, other: Tables, files: Files) -> Array:
    first, regions = len(home.table.regions), (*home.table.regions, *other.table.regions)
    if keys.distances:
        crosses = np.zeros((len(regions),) * 2, dtype=bool)
        crosses[:first, first:] = True
        distances = distance_matrix(files.records(keys.distances, DISTANCES), regions, crosses)
        return np.asarray(distances[:first, first:] ** -keys.decay)
    if keys.decay == 0 or len(regions) == 2:
        return np.ones((first, len(regions) - first))
    if not (
        home.places and other.places and np.isfinite([*home.places.latitude, *other.places.latitude]).all()
    ):
        raise InputError(
            "trade across the border is spread by distance, and not all regions have a place. Give distances, or "
            "decay = 0 to spread it by size alone."
        )
    ours, theirs = home.places, other.places
    north, east = np.append(ours.latitude, theirs.latitude), np.append(ours.longitude, theirs.longitude)
    friction = great_circle(north, east, NEAREST)[: len(ours.codes), len(ours.codes) :] ** -keys.decay
    return np.asarray(_means(home) @ friction @ _means(other).T)


def _means(tables: Tables) -> Array:
    """Averages over the places that each region was merged from."""
    assert tables.places is not None
    now = [tables.merged_into.get(code, code) for code in tables.places.codes]
    members = np.array(tables.table.regions)[:, None] == np.array(now)
    return np.asarray(members / members.sum(axis=1, keepdims=True))


def _own_names(tables: Tables) -> dict[str, str]:
    return {code: name for code, name in tables.region_names.items() if code in tables.table.regions}


def _by_region(tables: Tables, sectors: Mapping[str, str]) -> pd.DataFrame | None:
    """A nation's margins stand for all regions, which would now include the other nation's."""
    if (margins := merged_margins(tables.margins, {}, sectors)) is None:
        return None
    is_own = margins["region"].isin(tables.table.regions)
    return pd.concat(
        [margins[is_own], *(margins[~is_own].assign(region=code) for code in tables.table.regions)]
    )


def _carried_over(found: Finding, name: str, factor: float, sectors: Mapping[str, str]) -> Finding:
    """Its words keep the partner's money and codes. Its size and account, by which it is ranked, do not."""
    return replace(
        found,
        place=", ".join(filter(None, [name, found.place])),
        account=sectors.get(found.account, found.account),
        size=found.size * factor if found.size and found.measure in MONEY_MEASURES else found.size,
        parts=tuple(_carried_over(each, name, factor, sectors) for each in found.parts),
    )


STAGE = Stage(
    "Join {name}",
    "joining {name}",
    join,
    "partner",
    Partner,
    also=("closure",),
    reason="The two nations' tables did not fit together",
)
