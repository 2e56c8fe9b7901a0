"""Linking regions by estimated trade: the countries of a bloc, or the regions of a nation."""

from collections.abc import Mapping

from mrio.build.built import Built
from mrio.errors import InputError
from mrio.findings import Finding
from pipeline.files.reader import Files
from pipeline.stages.stage import Stage, Tables, unchanged
from pipeline.stages.trade.between_countries import link_countries
from pipeline.stages.trade.between_regions import link_places
from pipeline.stages.trade.frictions import Codes
from pipeline.stages.trade.trade_keys import Trade


def link(keys: Trade | None, tables: Tables, files: Files, groups: Mapping[str, list[str]]) -> Tables:
    codes = Codes(tables.table.commodities, tables.parents, groups)
    if tables.places:
        return tables.after(link_places(keys, tables, tables.places, files, codes))
    if keys is None:
        unlinked = Finding(
            "There is no [trade] section, so the regions are not linked, and no impact spills over."
        )
        return tables.after(Built(tables.table, (unlinked,) if len(tables.table.regions) > 1 else ()))
    if tables.bloc_shares is None:
        raise InputError("trade: these tables have their own trade. Remove [trade].")
    return tables.after(link_countries(keys, tables, tables.bloc_shares, files, codes))


STAGE = Stage(
    "Link the regions by trade",
    "linking by trade",
    link,
    "trade",
    Trade,
    when=lambda keys, tables: keys or tables.places or tables.bloc_shares,
    also=("groups",),
    stand_in=unchanged,
)
