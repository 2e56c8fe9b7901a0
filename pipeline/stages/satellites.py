"""Adding jobs and other indicators to tables that lack them."""

from typing import Annotated

from mrio.build.satellites import add_satellites
from pipeline.files.keys import File, FileKeys
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.stages.stage import Stage, Tables, unchanged

SATELLITES = Layout(("region", "indicator", "industry"), ("value",))


def add(keys: FileKeys, tables: Tables, files: Files) -> Tables:
    return tables.after(add_satellites(tables.table, files.records(keys, SATELLITES)))


STAGE = Stage(
    "Add jobs and other indicators",
    "adding indicators",
    add,
    "satellites",
    Annotated[File | None, SATELLITES],
    stand_in=unchanged,
)
