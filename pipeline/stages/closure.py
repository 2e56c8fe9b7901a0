"""Adding households' income, and reading who receives value added."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.errors import InputError
from mrio.labels import Labels, listing
from mrio.records import joined, positions, prepared, refuse_repeats, refuse_where
from mrio.tables.earnings import KEYS
from mrio.tables.institutions import GOVERNMENT_KEYS, GROUP_KEYS, LEVIES, NATIONAL
from mrio.tables.roles import LABOUR
from mrio.tables.tidy import with_income
from pipeline.files.keys import File, FileKeys, Marked, MoneyFile, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.bea.personal_income import (
    PersonalIncome,
    PersonalIncomeFile,
    commuting_rules,
    contribution_rates,
    read_personal_income,
)
from pipeline.sources.regional.places import Places
from pipeline.stages.stage import Stage, Tables

INCOME = Layout(("region",), ("income",))
EARNINGS = Layout(KEYS, ("share",), optional=("industry",))
GROUPS = Layout(GROUP_KEYS, ("share",), optional=("region",))
GOVERNMENT = Layout(GOVERNMENT_KEYS, ("share",), optional=("region", "group"))
COMMUTING = Layout(("workplace", "residence"), ("value",))


class Closure(Marked):
    """Makes households endogenous, which adds the induced effect.

    `income` is required, but for a SAM, `regions.income` and Eurostat's tables, whose sector accounts give it.
    A SAM's `endogenous` must include households and factors that pay them. Production is always endogenous.
    """

    income: Annotated[MoneyFile | None, INCOME] = key("Total income, by the regions before any merging", None)
    earnings: Annotated[File | None, EARNINGS] = key("Who receives value added, by the final codes", None)
    commuting: Annotated[File | None, COMMUTING] = key("Wages by home. `earnings` overrides it", None)
    residence_adjustment: PersonalIncomeFile | None = key("BEA's SAINC4, in place of `commuting`", None)
    endogenous: list[Text] = key(
        'For a SAM: accounts, by code, role or a pattern such as `"hhd-*"`. For other tables: any of '
        "`state`, `national` and `investment`",
        [],
    )
    groups: Annotated[File | None, GROUPS] = key(
        "Household groups: their shares of income and spending", None
    )
    government: Annotated[File | None, GOVERNMENT] = key("Taxes and purchases, by level of government", None)
    social_contributions: PersonalIncomeFile | None = key(
        "BEA's SAINC4, for each region's national rate", None
    )


def add_income(keys: Closure, tables: Tables, files: Files) -> Tables:
    table = tables.table
    if keys.income:
        table = with_income(table, files.money(keys.income, INCOME, table))
    if table.income is None and not (keys.endogenous and table.CLOSED_BY == "endogenous"):
        what = {"endogenous": "the accounts", "income": "a file of households' income"}[table.CLOSED_BY]
        raise InputError(f'closure: the key "{table.CLOSED_BY}" is missing. Name {what}.')
    return replace(tables, table=table)


def _with_ample_income(keys: Closure, tables: Tables, files: Files) -> Tables:
    table = tables.table
    ample = np.full(len(table.regions), 1e3 * table.output.sum())
    return replace(tables, table=table.with_blocks(income=ample)) if table.CLOSED_BY == "income" else tables


def closure_of(keys: Closure | None, tables: Tables, files: Files) -> dict[str, Any]:
    """The arguments that close a Model."""
    if keys is None:
        return {}
    return {
        "earnings": earnings(keys, tables, files),
        "endogenous": keys.endogenous,
        "groups": files.optional_records(keys.groups, GROUPS),
        "government": _government(keys, tables, files),
    }


def _home(tables: Tables) -> Labels:
    """The regions that BEA's files cover: of two nations, the first one's."""
    regions = tables.table.regions
    return tuple(code for code in regions if tables.nations.get(code) == tables.nations.get(regions[0]))


def _places(tables: Tables) -> Places | None:
    """Stored tables keep the names of the regions that a nation was divided among, but not where those lie."""
    foreign = set(tables.table.regions) - set(_home(tables))
    names = {code: name for code, name in tables.region_names.items() if code not in foreign}
    if tables.places or not names or not set(tables.merged_into) <= set(names):
        return tables.places
    return Places.named(tuple(names), names)


def _personal_income(keys: PersonalIncome, tables: Tables, files: Files) -> pd.DataFrame:
    year = tables.table.year
    return read_personal_income(files, keys, _home(tables), year, _places(tables), tables.merged_into)


def _government(keys: Closure, tables: Tables, files: Files) -> pd.DataFrame | None:
    own = files.optional_records(keys.government, GOVERNMENT)
    if keys.social_contributions is None:
        return own
    item = LEVIES[LABOUR]
    shares = contribution_rates(_personal_income(keys.social_contributions, tables, files))
    rates = pd.DataFrame({"region": shares.index, "share": shares.to_numpy()})
    rates = rates.assign(item=item, level=NATIONAL, group="")
    rates.attrs["place"] = f"{keys.social_contributions.path}, region"
    if own is not None:
        refuse_where(own, own["item"] == item, f"closure.{item} gives these too. Keep one of them.")
    return joined([own, rates])


def earnings(keys: Closure | None, tables: Tables, files: Files) -> pd.DataFrame | None:
    """The study's own rules, and commuting for the workplaces that have no general rule for labour."""
    rules = files.optional_records(keys.earnings if keys else None, EARNINGS)
    if keys and keys.commuting and keys.residence_adjustment:
        raise InputError("closure: give commuting or residence_adjustment. Both would count commuters twice.")
    if keys and keys.commuting:
        commuting = _commuting(files, keys.commuting, tables)
    elif keys and keys.residence_adjustment:
        sums = _personal_income(keys.residence_adjustment, tables, files)
        commuting = commuting_rules(files, keys.residence_adjustment, sums)
    else:
        return rules
    if rules is not None:
        rules = prepared(rules, "earnings", KEYS, ["share"], optional=["industry"])
        stated = rules.loc[(rules["component"] == LABOUR) & (rules["industry"] == ""), "workplace"]
        commuting = commuting[~commuting["workplace"].isin(stated)]
    return joined([rules, commuting])


def _commuting(files: Files, keys: FileKeys, tables: Tables) -> pd.DataFrame:
    ends = ["workplace", "residence"]
    frame = prepared(files.records(keys, COMMUTING), "commuting", ends, ["value"])
    refuse_repeats(frame, ends)
    refuse_where(frame, frame["value"] < 0, "earnings cannot be negative.")
    for end in ends:
        frame[end] = [tables.merged_into.get(code, code) for code in frame[end]]
        positions(frame, end, tables.table.axes["region" if end == "workplace" else "origin"], "a region")
    if emptied := sorted(
        {*frame["workplace"]} - {*frame.loc[frame["workplace"] == frame["residence"], "workplace"]}
    ):
        cause = f"Nobody who works in {listing(emptied)} lives there, so all wages earned there leave."
        files.warn(cause, "If the file lists only commuters, add a line for the residents.", keys.path)
    shares = ratio(
        frame.groupby(ends)["value"].transform("sum"), frame.groupby("workplace")["value"].transform("sum")
    )
    return frame.assign(component=LABOUR, industry="", share=shares).drop_duplicates(ends)


STAGE = Stage(
    "Add households' income", "adding income", add_income, "closure", Closure, stand_in=_with_ample_income
)
