"""One region's table from a nation's, by location quotients."""

from typing import Annotated, Literal

from mrio.build.regions.quotients import by_quotients
from pipeline.files.keys import File, Marked, Text, key
from pipeline.files.reader import Files
from pipeline.files.records import Layout
from pipeline.files.total_lines import without_totals
from pipeline.stages.stage import Stage, Tables

SIZES = Layout(("industry",), ("regional", "national"))


class Quotients(Marked):
    """Estimates one region's symmetric table, when the size of each industry is all that you know of it.

    The rest of the nation becomes part of abroad, so there are no spillovers.
    """

    region: Text = key("The region's code")
    sizes: Annotated[File, SIZES] = key("A file of each industry's size in the region and in the nation")
    method: Literal["slq", "flq"] = key("The simple quotient, or Flegg's", "flq")
    delta: float = key("FLQ's exponent. A higher one makes the region import more", 0.3, ge=0, lt=1)


def one_region(keys: Quotients, tables: Tables, files: Files) -> Tables:
    sizes = files.records(keys.sizes, SIZES)
    without_totals(sizes, SIZES.codes, "national", [])
    sizes = without_totals(sizes, SIZES.codes, "regional", files.findings)
    return tables.after(
        by_quotients(tables.table, keys.region, sizes, keys.method, keys.delta), regrouped=None
    )


STAGE = Stage("Apply location quotients", "applying location quotients", one_region, "quotients", Quotients)
