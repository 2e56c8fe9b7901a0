"""A published table of cost shares, with a row for each kind of cost and a column for each fleet."""

from dataclasses import replace

import pandas as pd

from mrio.errors import InputError
from mrio.labels import figure
from mrio.records import positions, refuse_repeats
from pipeline.files.keys import File, FileKeys, Reliability, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout, read_records


class Survey(FileKeys):
    """Cost shares from a published table with a column for each fleet."""

    categories: Text = key("The header of the column that names the kinds of cost")
    fleet: Text = key("The header of the column of shares to use")
    concordance: File = key("A file that gives each kind of cost its input")
    part: Text | None = key("The part that has these costs. By default the first", None)
    reliability: Reliability = key("That of each share", 0.9)


def read_survey(files: Files, keys: Survey, part: str) -> pd.DataFrame:
    """A split's costs: each kind's share goes to the input that the concordance gives it."""
    file = replace(files.file(keys), columns={"category": keys.categories, "share": keys.fleet})
    shares = read_records(file, Layout(("category",), ("share",), open_ended=True))
    inputs = files.records(keys.concordance, Layout(("category", "input"), ()))
    for frame in (shares, inputs):
        refuse_repeats(frame, ["category"])
    at = positions(shares, "category", tuple(inputs["category"]), f"in {keys.concordance.path}")
    total = shares["share"].sum()
    if not (0.97 < total < 1.03 or 97 < total < 103):
        raise InputError(
            f"{file.name}: the shares of {keys.fleet} sum to {figure(total)}. They must make up its whole revenue."
        )
    costs = pd.DataFrame(
        {"input": inputs["input"].to_numpy()[at], "share": shares["share"].to_numpy() / total},
        inputs.index[at],
    )
    costs["share"] = costs.groupby("input")["share"].transform("sum")
    costs = (
        costs[costs["input"] != ""]
        .drop_duplicates("input")
        .assign(region="", part=keys.part or part, reliability=keys.reliability)
    )
    costs.attrs.update(inputs.attrs)
    return costs
