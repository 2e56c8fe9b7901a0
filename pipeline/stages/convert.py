"""Converting supply and use tables to a symmetric table."""

from dataclasses import replace

from mrio.build.adjustments import ALL, Grouping
from mrio.build.built import Built
from mrio.build.rounding import close_gaps
from mrio.findings import Finding
from mrio.tables.convert import negative_cells, to_symmetric
from mrio.tables.import_shares import fitted_import_shares
from pipeline.files.reader import Files
from pipeline.sources.formats import TableKeys
from pipeline.stages.stage import Stage, Tables


def convert(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    imported = tables.imported_share if len(tables.table.regions) == 1 else None
    if imported is not None:
        imported = fitted_import_shares(tables.table, imported)
    table = to_symmetric(tables.table, keys.symmetric or "D", imported)
    built = Built(close_gaps(table).table, tuple(negative_cells(table)))
    if keys.symmetric not in ("A", "B"):
        return tables.after(built)
    # Industries have become products, so only each region's totals can be set against those before.
    before, after = (
        Grouping(industries=dict.fromkeys(each.industries, ALL)) for each in (tables.table, table)
    )
    note = Finding(
        "The table is now one of products: output, value added and jobs are by product, not by industry."
    )
    return tables.after(
        replace(built, findings=(note, *built.findings)), regrouped=(before, after), is_by_product=True
    )


STAGE = Stage(
    "Convert to a symmetric table",
    "converting",
    convert,
    "tables",
    when=lambda keys, tables: keys.symmetric,
    reason="The converted table did not balance",
)
