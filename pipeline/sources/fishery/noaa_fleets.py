"""NOAA's landings by state, as a fleet's rows of a fishery's landings."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from mrio.errors import InputError, located
from mrio.fishery.weights import Bases, WeightUnit
from mrio.labels import distinct, listing
from mrio.records import place, positions, refuse_where
from mrio.tables.table import Table
from mrio.units import conversion
from pipeline.files.keys import Text, key
from pipeline.files.reader import Files
from pipeline.sources.fishery.noaa_landings import LAYOUT, Landings, commercial_rows, in_places
from pipeline.sources.regional.places import Places

WITH_POUNDS = replace(
    LAYOUT,
    codes=tuple(name for name in LAYOUT.codes if name != "pounds"),
    numbers=("dollars", "pounds"),
    optional=tuple(name for name in LAYOUT.optional if name != "pounds"),
    blank=("dollars", "pounds"),
)


class NoaaLandings(Landings):
    """NOAA's commercial landings of the tables' year, in round pounds. States are found by their codes or names."""

    fleet: Text = key("The fleet that lands them")
    name: Text | None = key("One name for all these species. By default each has NOAA's", None)
    region: Text | None = key("The one region that holds all the states", None)


def read_noaa(
    files: Files,
    keys: NoaaLandings,
    table: Table,
    places: Places,
    merged_into: Mapping[str, str],
    weight: WeightUnit,
    bases: Bases,
    taken: dict[str, str],
) -> pd.DataFrame:
    """`taken` has the fleet of each line that earlier entries have used, and gains this one's."""
    rows = commercial_rows(files, keys, table.year, WITH_POUNDS)
    rows = rows[rows["dollars"].notna()]
    lines = [place(rows, line) for line in rows.index]
    if twice := next((line for line in lines if line in taken), None):
        raise InputError(
            f"{twice}: these landings are given to {taken[twice]}, and again to {keys.fleet}. Name each species in "
            "one entry of noaa. To share it between fleets, write a landings file."
        )
    taken |= dict.fromkeys(lines, keys.fleet)
    if keys.region and len(states := distinct(rows["state"])) > 1:
        cause = f"the landings of {listing(states)} are all counted in {keys.region}."
        files.file(keys).note(cause, "For fewer states, give a file that has only those.", place=keys.path)
    refuse_where(rows, rows["pounds"].isna(), "the pounds landed in {state} are blank. Give them.")
    regions = keys.region or in_places(rows, keys, places)["state"].map(
        lambda code: merged_into.get(code, code)
    )
    named = next((rows[name] for name in ("nmfs_name", "tsn") if name in rows), None)
    if keys.name is None and named is None:
        raise InputError(f"{keys.path} names no species. Give these landings a name.")
    rows = rows.assign(region=regions, port="", fleet=keys.fleet, species=keys.name or named)
    positions(rows, "region", table.regions, "a region")
    pounds = WeightUnit.parse("pound, round" if weight.basis else "pound")
    if not weight.basis:
        files.file(keys).note(
            "these are round weights, so the fishery's quotas are taken to be too.", place=keys.path
        )
    with located(keys.path):
        factors = {name: pounds.to(weight, name, bases) for name in rows["species"].unique()}
        rows = rows.assign(
            weight=rows["pounds"] * rows["species"].map(factors),
            value=rows["dollars"] * conversion("USD", table.unit),
        )
    codes = ["region", "port", "fleet", "species"]
    rows[["weight", "value"]] = rows.groupby(codes)[["weight", "value"]].transform("sum")
    return rows.drop_duplicates(codes)[[*codes, "weight", "value"]]
