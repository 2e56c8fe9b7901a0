"""Merging the sectors that a source gives in more detail than the study asks for."""

from mrio.errors import InputError
from pipeline.files.reader import Files
from pipeline.sources.formats import TableKeys
from pipeline.stages.stage import Stage, Tables


def choose_detail(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    if tables.imported_share is not None:
        raise InputError(
            "tables: an import matrix applies at its own level of detail. Use [[aggregate]] in place of keep."
        )
    maps = {
        name: {code: tables.merge[code] for code in getattr(tables.table, name) if code in tables.merge}
        for name in ("industries", "commodities")
    }
    return tables.merged(**maps)


STAGE = Stage(
    "Choose the detail",
    "choosing the detail",
    choose_detail,
    "tables",
    when=lambda keys, tables: tables.merge,
)
