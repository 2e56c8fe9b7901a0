"""A published table of cost shares, such as IO-PAC's, as fleets' rows of a fishery's costs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio.errors import InputError
from mrio.labels import distinct, figure, unknown
from mrio.records import positions, refuse_where
from mrio.tables.roles import CAPITAL
from mrio.tables.table import Table
from pipeline.files.keys import Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.sources.fishery.survey_tables import SurveyTable, survey_shares

CONCORDANCE = Layout(("category", "input", "varies", "location"), (), optional=("varies", "location"))


class FleetSurvey(SurveyTable):
    """Cost shares from a published table with a column for each fleet.

    The concordance has the columns category, input, varies and optionally location. What goes to `capital` is profit. A
    category with a blank input is spread over the other commodities that the fleet's industry buys.
    """

    fleets: list[Text] = key("The fleets that have these costs. By default the one named in `fleet`", [])


def read_fleet_survey(
    files: Files, keys: FleetSurvey, fleets: pd.DataFrame, table: Table, products: Sequence[str]
) -> pd.DataFrame:
    costs, file = survey_shares(files, keys, CONCORDANCE), files.file(keys.concordance)
    costs = costs[costs["input"] != CAPITAL]
    if "varies" not in costs:
        cause = "there is no column varies, so all costs follow the catch, and crews get no share of a change in price."
        file.note(cause, "Add it, with catch, revenue or fixed.", place=file.name)
    costs = costs.assign(region="", varies=costs.get("varies", "catch"), location=costs.get("location", ""))
    refuse_where(costs, costs["varies"] == "", "varies is blank. Give catch, revenue or fixed.")
    is_open, parts = costs["input"] == "", []
    for fleet in distinct(keys.fleets or [keys.fleet]):
        own = fleets[fleets["fleet"] == fleet]
        if own.empty:
            raise InputError(
                f"{keys.path}: {unknown(fleet, 'in the fleets file', distinct(fleets['fleet']))} Name those that "
                "have these costs in fleets."
            )
        parts.append(costs[~is_open].assign(fleet=fleet))
        if (share := costs.loc[is_open, "share"].sum()) > 0:
            bought = table.purchases[
                :, :, np.unique(positions(own, "industry", table.industries, "an industry"))
            ]
            others = bought.sum(axis=(0, 2)).clip(min=0) * ~np.isin(
                table.commodities, distinct(costs["input"], products)
            )
            refuse_where(
                costs,
                is_open & ~others.any(),
                "the industry buys nothing else that {category} could be. Name its input.",
            )
            parts += [
                costs[is_open].assign(
                    fleet=fleet,
                    input=table.commodities[at],
                    share=costs["share"][is_open] * others[at] / others.sum(),
                )
                for at in np.flatnonzero(others)
            ]
            cause = (
                f"a share of {figure(share)} has no input, and was spread over what else the industry of "
                f"{fleet} buys."
            )
            file.note(cause, place=file.name)
    rows, codes = pd.concat(parts), ["region", "fleet", "input", "varies", "location"]
    rows["share"] = rows.groupby(codes)["share"].transform("sum").to_numpy()
    rows.attrs.update(costs.attrs)
    return rows.drop_duplicates(codes)[[*codes, "share"]]
