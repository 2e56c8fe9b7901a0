"""Cutting coastal areas out of a region."""

from dataclasses import replace
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from mrio.arrays import Array
from mrio.build.adjustments import AS_THEY_ARE, Grouping
from mrio.build.built import Built
from mrio.build.regions.areas import cut_areas, earned_shares, require_divisible
from mrio.errors import InputError, located
from mrio.findings import Finding
from mrio.labels import figure, listing, position
from mrio.tables.table import Table
from pipeline.files.keys import Marked, Text, key
from pipeline.files.reader import Files
from pipeline.sources.regional.area_accounts import Cut, area_shares
from pipeline.sources.regional.regional_accounts import JobsFile, SectorFile
from pipeline.stages.stage import Stage, Tables


class Areas(Marked):
    """[Cuts areas](../how-to/regions.md#coastal-areas) out of one region, by the final codes.

    Give `jobs` or `earnings`. What is left of the region keeps its code.
    """

    region: Text = key("The region's code")
    places: dict[Text, Annotated[list[Text], Field(min_length=1)]] = key(
        'Each area\'s code, and its counties or ports in the file: `{ coast = ["Sitka", "Juneau"] }`',
        min_length=1,
    )
    jobs: JobsFile | None = key(
        "By place and sector. Without rows for the region, the tables' jobs count", None
    )
    earnings: SectorFile | None = key("The same, set against the tables' labour income", None)
    income: dict[str, Annotated[float, Field(gt=0)]] = key(
        "Households' income by area, in the tables' money. By default it follows labour income", {}
    )
    openness: float = key(
        "Above 1, areas buy more from the rest of the region. At 0, the least", 1.0, ge=0, le=10
    )


def cut(keys: Areas, tables: Tables, files: Files) -> Tables:
    table, region, areas = tables.table, keys.region, tuple(keys.places)
    name = tables.region_names.get(region, region)
    with located("areas"):
        require_divisible(table)
        at = table.position("region", region)
        _refuse_overlaps(keys, tables)
        account = keys.jobs or keys.earnings
        if account is None or (keys.jobs and keys.earnings):
            raise InputError("give either jobs or earnings.")
    shares = area_shares(files, account, Cut(at, (region, name), keys.places), table, tables.parents)
    with located("areas"):
        if (shares.sum(axis=0)[table.output[at] != 0] > 1 - 1e-9).all():
            raise InputError(f"the areas are all of {region}. Leave one out, to be what is left of it.")
        earned = earned_shares(table, at, shares)
        divided = cut_areas(table, region, areas, shares, _income(keys, table, at, earned), keys.openness)
    sizes = listing([f"{code} has {share:.2%}" for code, share in zip(areas, earned, strict=True)])
    cause = (
        f"Of {region}'s labour income, {sizes}. Areas have the region's recipes, and their trade is estimated. "
        f'From here on "{region}" is the rest of it, in landings and scenarios too.'
    )
    remedy = "Wages stay where they are earned, unless closure.commuting or closure.earnings says otherwise."
    rest, places, margins = f"Rest of {name}", tables.places, tables.margins
    if places:  # so that an agency's figures under the region's name are not taken for the rest's
        pairs = zip(places.codes, places.names, strict=True)
        places = replace(places, names=tuple(rest if code == region else own for code, own in pairs))
    if margins is not None:
        own = margins[margins["region"] == region]
        margins = pd.concat([margins, *(own.assign(region=code) for code in areas)], ignore_index=True)
    return replace(
        tables.after(Built(divided, (Finding(cause, remedy, place="areas"),))),
        regrouped=(AS_THEY_ARE, Grouping(regions=dict.fromkeys(areas, region))),
        region_names={**tables.region_names, region: rest},
        nations={
            **tables.nations,
            **(dict.fromkeys(areas, tables.nations[region]) if tables.nations else {}),
        },
        places=places,
        cut_regions=(*tables.cut_regions, region),
        margins=margins,
    )


def _refuse_overlaps(keys: Areas, tables: Tables) -> None:
    if keys.region in tables.cut_regions:
        raise InputError(f"{keys.region} is cut twice. List all its areas in the places of one entry.")
    if taken := [code for code in keys.places if code in (*tables.table.regions, *tables.merged_into)]:
        raise InputError(f"{listing(taken)} is the code of a region already. Give the area another.")
    members = [member for each in keys.places.values() for member in each]
    if twice := sorted({member for member in members if members.count(member) > 1}):
        raise InputError(f"{listing(twice)} is listed twice in places. Put each in one area.")


def _income(keys: Areas, table: Table, at: int, earned: Array) -> Array:
    """Each area's share of the region's households' income."""
    if not keys.income:
        return earned
    if table.income is None:
        raise InputError("income would do nothing without [closure]. Remove it, or add that section.")
    shares = np.array(earned)
    for code, income in keys.income.items():
        shares[position(code, tuple(keys.places), "an area in places")] = income / table.income[at]
    if shares.sum() >= 1:
        raise InputError(
            f"the areas' income is {figure(shares.sum() * table.income[at])}, but all of {keys.region} has "
            f"{figure(table.income[at])}. Give it in {table.unit}."
        )
    return shares


STAGE = Stage("Cut areas out of {region}", "cutting areas out of {region}", cut, "areas", list[Areas])
