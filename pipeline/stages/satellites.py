"""Adding jobs and other indicators to tables that lack them."""

from dataclasses import replace
from typing import Annotated, Literal

from mrio.build.satellites import add_satellites
from mrio.findings import warning
from pipeline.files.keys import PATH_ALONE, FileKeys, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.stages.stage import Stage, Tables, unchanged

SATELLITES = Layout(("region", "indicator", "industry"), ("value",))


class Satellites(FileKeys):
    """A file of jobs or other indicators."""

    by: Literal["industry", "product"] | None = key("Figures by industry are converted with the tables", None)


def add(keys: Satellites, tables: Tables, files: Files) -> Tables:
    built = add_satellites(tables.table, files.records(keys, SATELLITES))
    if tables.is_by_product and keys.by is None:
        cause = (
            "the tables were converted to products, so its jobs and other indicators are taken to be by "
            "product too."
        )
        remedy = 'If they are by industry, as most are, give this file by = "industry". Otherwise give by = "product".'
        built = replace(built, findings=(*built.findings, warning(cause, remedy, place=keys.path)))
    return tables.after(built)


STAGE = Stage(
    "Add jobs and other indicators",
    "adding indicators",
    add,
    "satellites",
    Annotated[Annotated[Satellites, PATH_ALONE] | None, SATELLITES],
    when=lambda keys, tables: keys and keys.by != "industry",
    stand_in=unchanged,
)
