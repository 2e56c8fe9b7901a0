"""The keys of [fishery], and reading the files that they name."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated

import pandas as pd

from mrio.errors import InputError, attempt_all, located
from mrio.fishery import forms
from mrio.fishery.fishery import Fishery
from mrio.fishery.weights import WeightUnit
from mrio.labels import distinct
from mrio.records import joined, source
from mrio.tables.table import Table
from pipeline.files.keys import PATH_ALONE, File, Marked, MoneyKeys, Text, key
from pipeline.files.reader import Files
from pipeline.files.total_lines import without_totals
from pipeline.sources.fishery.fleet_costs import FleetSurvey, read_fleet_survey
from pipeline.sources.fishery.noaa_fleets import NoaaLandings, read_noaa
from pipeline.sources.regional.places import Places
from pipeline.validation.fishery_schemas import layout_of, validated

OWN_FILES = (forms.FLEETS, forms.COSTS, forms.CHAIN, forms.ANGLERS, forms.TRIP_SPENDING)
FLEETS, COSTS, CHAIN, ANGLERS, TRIP_SPENDING = map(layout_of, OWN_FILES)


class LandingsFile(MoneyKeys):
    """The base year's catch, where it is landed."""

    weight: Text | None = key("The file's unit of weight, if it is not the fishery's", None)


class FisheryKeys(Marked):
    """[Fleets, buyers and anglers](../how-to/quota-cut.md), for the method `catch`.

    Its files use the tables' final codes. Give `landings`, `noaa` or both.
    """

    landings: Annotated[LandingsFile, PATH_ALONE] | None = key("A file of the base year's catch", None)
    noaa: list[NoaaLandings] = key("NOAA's landings, with an entry for each fleet", [])
    fleets: Annotated[File, FLEETS] = key("A file of each fleet's industry and jobs")
    costs: Annotated[File | None, COSTS] = key("A file of cost shares. By default the industry's", None)
    survey: list[FleetSurvey] = key("Cost shares from published tables", [])
    chain: Annotated[File | None, CHAIN] = key("A file of who buys the fish", None)
    anglers: Annotated[File | None, ANGLERS] = key("A file of trips by mode", None)
    trip_spending: Annotated[File | None, TRIP_SPENDING] = key("A file of what a trip spends", None)
    products: list[Text] = key("The tables' commodities that are fish", min_length=1)
    weight: Text = key('The unit of weight and its basis, such as `"pound, net"`')
    bases: dict[str, dict[str, float]] = key('By species, or `"*"`: `{ round = 1, net = 0.75 }`', {})


def read_fishery(
    files: Files,
    keys: FisheryKeys,
    table: Table,
    region_names: Mapping[str, str],
    merged_into: Mapping[str, str],
) -> Fishery:
    with located("fishery, weight"):
        weight = WeightUnit.parse(keys.weight)

    def own(form: forms.Form) -> pd.DataFrame | None:
        file = getattr(keys, form.name)
        return validated(files.records(file, layout_of(form)), form) if file else None

    def landed() -> pd.DataFrame | None:
        places = Places.named(distinct(table.regions, merged_into), region_names)
        taken: dict[str, str] = {}
        parts = [
            read_noaa(files, each, table, places, merged_into, weight, keys.bases, taken)
            for each in keys.noaa
        ]
        return joined(
            [_landings(files, keys, keys.landings, table, weight) if keys.landings else None, *parts]
        )

    readers: list[Callable[[], pd.DataFrame | None]] = [landed, *(partial(own, form) for form in OWN_FILES)]
    landings, fleets, costs, chain, anglers, spending = attempt_all(readers)
    if landings is None or fleets is None:
        raise InputError('fishery: the key "landings" is missing. Name a file of the base year\'s catch.')
    surveyed = [read_fleet_survey(files, each, fleets, table, keys.products) for each in keys.survey]
    _require_one_source(costs, surveyed)
    return Fishery(
        landings=landings,
        fleets=fleets,
        costs=joined([costs, *surveyed]),
        chain=chain,
        anglers=anglers,
        trip_spending=spending,
        products=keys.products,
        weight=keys.weight,
        bases=keys.bases,
    )


def _require_one_source(costs: pd.DataFrame | None, surveyed: list[pd.DataFrame]) -> None:
    """A survey makes up a fleet's whole revenue, so further costs would count twice."""
    given = {} if costs is None else dict.fromkeys(costs.loc[costs["region"] == "", "fleet"], source(costs))
    for number, rows in enumerate(surveyed, 1):
        for fleet in distinct(rows["fleet"]):
            if fleet in given:
                raise InputError(
                    f"fishery, survey, entry {number}: {fleet} has its costs from {given[fleet]} too, and the two "
                    "would add up. Keep one, or give the lines in the costs file a region."
                )
            given[fleet] = f"entry {number}"


def _landings(
    files: Files, keys: FisheryKeys, file: LandingsFile, table: Table, weight: WeightUnit
) -> pd.DataFrame:
    frame = files.money(file, layout_of(forms.LANDINGS), table)
    frame = validated(without_totals(frame, forms.LANDINGS.keys, "value", files.findings), forms.LANDINGS)
    if file.weight is None:
        return frame
    with located(file.path):
        given = WeightUnit.parse(file.weight)
        factors = {name: given.to(weight, name, keys.bases) for name in frame["species"].unique()}
    return frame.assign(weight=frame["weight"] * frame["species"].map(factors))
