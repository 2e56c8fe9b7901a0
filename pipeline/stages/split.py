"""Splitting an industry and its commodity into parts."""

from typing import Annotated

import pandas as pd

from mrio.build.adjustments import AS_THEY_ARE, Grouping
from mrio.build.sectors.split import split
from mrio.errors import InputError, located
from mrio.records import joined
from pipeline.files.keys import File, Marked, MoneyFile, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.fishery.noaa_landings import Landings
from pipeline.sources.fishery.survey_tables import Survey, read_survey
from pipeline.sources.target_files import targets_layout
from pipeline.stages.stage import Stage, Tables

WEIGHTS = Layout(("region", "part"), ("share", "output"), optional=("region", "share", "output"))
COSTS = Layout(("region", "part", "input"), ("share", "reliability"), optional=("region", "reliability"))
KNOWN = targets_layout("share")


class Split(Marked):
    """Divides an industry and its commodity into parts, which sum to the parent in every cell."""

    industry: Text = key("The parent")
    parts: list[Text] = key("The codes of two or more parts")
    commodity: Text | None = key("Its commodity, if that has another code", None)
    commodities: list[Text] | None = key("The parts' commodities, if those have other codes", None)
    weights: Annotated[MoneyFile | None, WEIGHTS] = key("A file of each part's size", None)
    landings: Landings | None = key("The output of the first of two parts, in place of `weights`", None)
    survey: Survey | None = key("Cost shares from a published table of fleets", None)
    costs: Annotated[File | None, COSTS] = key("A file of cost shares. By default the parent's", None)
    known: Annotated[MoneyFile | None, KNOWN] = key("Other figures, such as buyers, trade or jobs", None)


def split_sector(keys: Split, tables: Tables, files: Files, groups: dict[str, list[str]]) -> Tables:
    table = tables.table
    with located(f"splitting {keys.industry}"):
        if keys.weights and not keys.landings:
            weights = files.money(keys.weights, WEIGHTS, table)
        elif keys.landings and not keys.weights and len(keys.parts) == 2:
            landed = tables.landed(files, keys.landings, table.year)
            weights = pd.DataFrame(
                {"region": landed.index, "part": keys.parts[0], "output": landed.to_numpy()}
            )
            weights.attrs["place"] = f"{keys.landings.path}, region"
        else:
            raise InputError("give either weights, or landings for the first of two parts.")
        costs = [
            files.optional_records(keys.costs, COSTS),
            read_survey(files, keys.survey, keys.parts[0]) if keys.survey else None,
        ]
        built = split(
            table,
            keys.industry,
            keys.parts,
            weights,
            commodity=keys.commodity,
            commodities=keys.commodities,
            costs=joined(costs),
            known=files.money(keys.known, KNOWN, table) if keys.known else None,
            groups=tables.families | groups,
        )
    parents = dict.fromkeys(keys.commodities or keys.parts, keys.commodity or keys.industry) | dict.fromkeys(
        keys.parts, keys.industry
    )
    parents = {code: parent for code, parent in parents.items() if code != parent}
    merged_back = Grouping(industries=dict.fromkeys(keys.parts, keys.industry))
    return tables.after(built, parents={**tables.parents, **parents}, regrouped=(AS_THEY_ARE, merged_back))


def _by_weights_alone(keys: Split, tables: Tables, files: Files, groups: dict[str, list[str]]) -> Tables:
    return split_sector(
        keys.model_copy(update=dict.fromkeys(["costs", "known", "survey"])), tables, files, groups
    )


STAGE = Stage(
    "Split {industry}",
    "splitting {industry}",
    split_sector,
    "split",
    list[Split],
    also=("groups",),
    stand_in=_by_weights_alone,
)
