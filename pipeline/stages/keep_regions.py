"""Merging the regions that are not kept apart, once the trade between all of them is known."""

from dataclasses import replace

from mrio.build.regions.interregional import without_negative_imports
from pipeline.files.reader import Files
from pipeline.stages.regions import Regions
from pipeline.stages.stage import Stage, Tables


def merge_others(keys: Regions, tables: Tables, files: Files) -> Tables:
    merged = tables.merged(
        regions={code: keys.rest for code in tables.table.regions if code not in (keys.keep or ())}
    )
    return replace(merged, table=without_negative_imports(merged.table))


STAGE = Stage(
    "Merge the other regions",
    "merging the other regions",
    merge_others,
    "regions",
    when=lambda keys, tables: keys and keys.keep is not None,
)
