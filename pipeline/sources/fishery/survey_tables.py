"""A published table of cost shares, with a row for each kind of cost and a column for each fleet."""

from dataclasses import replace

import pandas as pd

from mrio.errors import InputError
from mrio.labels import figure
from mrio.records import positions, refuse_repeats
from pipeline.files.keys import File, FileKeys, Reliability, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout, read_records


class SurveyTable(FileKeys):
    categories: Text = key("The header of the column that names the kinds of cost")
    fleet: Text = key("The header of the column of shares to use")
    concordance: File = key("A file that gives each kind of cost its input")


class Survey(SurveyTable):
    """Cost shares from a published table with a column for each fleet."""

    part: Text | None = key("The part that has these costs. By default the first", None)
    reliability: Reliability = key("That of each share", 0.9)


def survey_shares(files: Files, keys: SurveyTable, concordance: Layout) -> pd.DataFrame:
    """The concordance's rows, with each kind of cost's share of revenue."""
    file = replace(files.file(keys), columns={"category": keys.categories, "share": keys.fleet})
    shares = read_records(file, Layout(("category",), ("share",), open_ended=True))
    inputs = files.records(keys.concordance, concordance)
    for frame in (shares, inputs):
        refuse_repeats(frame, ["category"])
    at = positions(shares, "category", tuple(inputs["category"]), f"in {keys.concordance.path}")
    total = shares["share"].sum()
    if not (0.97 < total < 1.03 or 97 < total < 103):
        raise InputError(
            f"{file.name}: the shares of {keys.fleet} sum to {figure(total)}. They must make up its whole revenue."
        )
    return inputs.iloc[at].assign(share=shares["share"].to_numpy() / total)


def read_survey(files: Files, keys: Survey, part: str) -> pd.DataFrame:
    """A split's costs: each kind's share goes to the input that the concordance gives it."""
    costs = survey_shares(files, keys, Layout(("category", "input"), ()))
    costs["share"] = costs.groupby("input")["share"].transform("sum")
    costs = costs[costs["input"] != ""].drop_duplicates("input")
    return costs[["input", "share"]].assign(region="", part=keys.part or part, reliability=keys.reliability)
