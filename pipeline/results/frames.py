"""A run's result tables that describe the model, and their units and names."""

import pandas as pd

from mrio.impact.impact import INDUSTRIES, Change, effects_frame
from mrio.labels import distinct
from mrio.model.full_sam import full_sam
from mrio.model.matrices import linkages
from mrio.model.model import Model
from mrio.model.multipliers import multiplier_tables
from mrio.tables.roles import HOUSEHOLDS, MONEY_MEASURES, NET_BENEFITS
from pipeline.results.plans import plans_of
from pipeline.results.readable_sam import sam_frames
from pipeline.stages.stage import Tables
from pipeline.study.load import LoadedStudy

MEASURE_NAMES = {
    name: name.replace("_", " ").capitalize() for name in (*MONEY_MEASURES, NET_BENEFITS, "jobs")
} | {"jobs_as_fte": "Full-time equivalents", "jobs_as_persons": "Persons employed"}


def model_tables(study: LoadedStudy, model: Model) -> dict[str, pd.DataFrame]:
    """The results that describe the economy, whatever the scenarios."""
    frames = {**multiplier_tables(model), "baseline": _baseline(model), "accounts": _receiving(model)}
    if study.keys.results.sam:
        frames |= {"sam": full_sam(model), **sam_frames(model)}
    if study.keys.results.linkages:
        frames["linkages"] = linkages(model)
    return frames


def _baseline(model: Model) -> pd.DataFrame:
    levels = model.accounts.vector(industries=model.output, households=model.structure.base_income)
    return effects_frame(model, (Change.of_levels(model, "both", "total", levels),)).drop(
        columns=["linkage", "effect"]
    )


def _receiving(model: Model) -> pd.DataFrame:
    return pd.DataFrame(
        [each[:3] for each in model.structure.receiving], columns=["region", "account", "role"]
    )


def with_units(study: LoadedStudy, frame: pd.DataFrame) -> pd.DataFrame:
    """Put in the units that the study gives its satellite indicators."""
    if not study.keys.units or "unit" not in frame:
        return frame

    def renamed(unit: str) -> str:
        name, per, rest = unit.partition(" per ")
        return study.keys.units.get(unit) or study.keys.units.get(name, name) + per + rest

    return frame.assign(unit=frame["unit"].astype("category").map(renamed))


def names_table(study: LoadedStudy, tables: Tables, model: Model) -> pd.DataFrame:
    """The display name of every code: the study's, else the source's, else the code itself."""
    names, table = study.keys.names, tables.table
    titles = {each.name: each.title for each in study.scenarios} | {
        each.name: each.title for each in plans_of(study)
    }
    kinds = {
        "region": (table.regions, {**tables.region_names, **names.regions}),
        "sector": (
            distinct(
                table.industries,
                table.commodities,
                [HOUSEHOLDS, *model.structure.groups],
                model.fishery.codes if model.fishery else (),
                [INDUSTRIES] if study.keys.results.detail == "regions" else [],
            ),
            {HOUSEHOLDS: "Households", INDUSTRIES: "All industries", **tables.names, **names.sectors},
        ),
        "measure": (
            (*MONEY_MEASURES, *table.indicators, *([NET_BENEFITS] if model.fishery else [])),
            MEASURE_NAMES | names.indicators,
        ),
        "scenario": (list(titles), titles),
    }
    rows = [(kind, code, given.get(code, code)) for kind, (listed, given) in kinds.items() for code in listed]
    return pd.DataFrame(rows, columns=["kind", "code", "name"])
