"""Converting supply and use tables to a symmetric table."""

from mrio.build.built import Built
from mrio.build.rounding import close_gaps
from mrio.tables.convert import negative_cells, to_symmetric
from pipeline.files.reader import Files
from pipeline.sources.formats import TableKeys
from pipeline.stages.stage import Stage, Tables


def convert(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    imported = tables.imported_share if len(tables.table.regions) == 1 else None
    table = to_symmetric(tables.table, keys.symmetric or "D", imported)
    return tables.after(Built(close_gaps(table).table, tuple(negative_cells(table))))


STAGE = Stage(
    "Convert to a symmetric table", "converting", convert, "tables", when=lambda keys, tables: keys.symmetric
)
