"""From a study's tables to its model: who receives value added, and the margins on purchases."""

import pandas as pd

from mrio.arrays import ratio
from mrio.model.model import Model
from mrio.records import joined, positions, prepared, refuse_repeats, refuse_where
from mrio.tables.earnings import KEYS
from mrio.tables.roles import LABOUR
from pipeline import layouts
from pipeline.sources.margins import margin_shares
from pipeline.study.common import FileKeys
from pipeline.study.load import LoadedStudy
from pipeline.tables import Tables


def model_of(study: LoadedStudy, tables: Tables) -> Model:
    closure = study.keys.closure
    return Model(
        tables.table,
        earnings(study, tables),
        endogenous=closure.endogenous if closure else (),
        margins=margins_of(study, tables),
    )


def earnings(study: LoadedStudy, tables: Tables) -> pd.DataFrame | None:
    """The study's own rules, and commuting for the workplaces that have no general rule for labour."""
    keys = study.keys.closure
    rules = study.optional_records(keys.earnings if keys else None, layouts.EARNINGS)
    if keys is None or keys.commuting is None:
        return rules
    commuting = _commuting(study, keys.commuting, tables)
    if rules is not None:
        rules = prepared(rules, "earnings", KEYS, ["share"], optional=["industry"])
        stated = rules.loc[(rules["component"] == LABOUR) & (rules["industry"] == ""), "workplace"]
        commuting = commuting[~commuting["workplace"].isin(stated)]
    return joined([rules, commuting])


def _commuting(study: LoadedStudy, keys: FileKeys, tables: Tables) -> pd.DataFrame:
    ends = ["workplace", "residence"]
    frame = prepared(study.records(keys, layouts.COMMUTING), "commuting", ends, ["value"])
    refuse_repeats(frame, ends)
    refuse_where(frame, frame["value"] < 0, "earnings cannot be negative.")
    for end in ends:
        frame[end] = [tables.merged_into.get(code, code) for code in frame[end]]
        positions(frame, end, tables.table.regions, "a region")
    shares = ratio(
        frame.groupby(ends)["value"].transform("sum"), frame.groupby("workplace")["value"].transform("sum")
    )
    return frame.assign(component=LABOUR, industry="", share=shares).drop_duplicates(ends)


def margins_of(study: LoadedStudy, tables: Tables) -> pd.DataFrame | None:
    """The study's own margins, and the source's for other commodities."""
    own = study.optional_records(study.keys.margins, layouts.MARGINS)
    if tables.margins is None:
        return own
    published = margin_shares(tables.margins, tables.table, tables.parents)
    return joined(
        [own, published if own is None else published[~published["commodity"].isin(own["commodity"])]]
    )
