"""Merging regions and sectors."""

from typing import Annotated

from mrio.build.sectors.aggregate import read_concordance
from pipeline.files.keys import File, Marked, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.stages.stage import Stage, Tables

CONCORDANCE = Layout(("kind", "code", "group"), ())


class Aggregate(Marked):
    """Merges regions and sectors."""

    concordance: Annotated[File, CONCORDANCE] = key("A file of the codes to merge")
    after_split: bool = key("Merge after the splits, not before", False)


def merge(keys: Aggregate, tables: Tables, files: Files) -> Tables:
    return tables.merged(**read_concordance(tables.table, files.records(keys.concordance, CONCORDANCE)))


STAGE = Stage(
    "Aggregate",
    "aggregating",
    merge,
    "aggregate",
    list[Aggregate],
    when=lambda keys, tables: not keys.after_split,
)
