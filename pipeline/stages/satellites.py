"""Adding jobs and other indicators to tables that lack them."""

from dataclasses import replace
from typing import Annotated, Literal

import pandas as pd

from mrio.build.satellites import add_satellites
from mrio.errors import InputError
from mrio.findings import warning
from pipeline.files.keys import PATH_ALONE, FileKeys, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.files.total_lines import without_totals
from pipeline.stages.stage import Stage, Tables, unchanged

SATELLITES = Layout(("region", "indicator", "industry"), ("value",))


class Satellites(FileKeys):
    """A file of jobs or other indicators."""

    by: Literal["industry", "product"] | None = key("Figures by industry are converted with the tables", None)


def _records(keys: Satellites, files: Files) -> pd.DataFrame:
    """Without printed totals. Lines with a blank industry are figures to spread, and have totals of their own."""
    frame = files.records(keys, SATELLITES)
    is_blank = frame["industry"].astype(object).fillna("") == ""
    spread = without_totals(frame[is_blank], SATELLITES.codes, "value", files.findings)
    try:
        named = without_totals(frame[~is_blank], SATELLITES.codes, "value", files.findings)
    except InputError as error:
        raise InputError(
            f"{error}\n{keys.path}: to spread a region's total over the other industries, leave its industry blank."
        ) from None
    return frame[frame.index.isin([*spread.index, *named.index])]


def add(keys: Satellites, tables: Tables, files: Files) -> Tables:
    built = add_satellites(tables.table, _records(keys, files))
    if tables.is_by_product and keys.by is None:
        cause = (
            "the tables were converted to products, so its jobs and other indicators are taken to be by "
            "product too."
        )
        remedy = 'If they are by industry, as most are, give this file by = "industry". Otherwise give by = "product".'
        built = replace(built, findings=(*built.findings, warning(cause, remedy, place=keys.path)))
    elif tables.is_by_product and keys.by == "industry":
        cause = (
            "the table is published by product, so each industry's figures go to the product with its code."
        )
        built = replace(built, findings=(*built.findings, warning(cause, place=keys.path)))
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
