"""The matrix format: the wide tables that agencies publish, with their ranges and roles named by the study."""

from dataclasses import replace

import numpy as np

from mrio.errors import InputError
from mrio.findings import Finding
from mrio.tables.accounts import TRACE, has_gaps, printed_zeros
from mrio.tables.sam import SamTable
from mrio.tables.subtotals import Misreading
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from pipeline.files.reader import Files
from pipeline.sources.matrix.assemble import sam_table, separate_imports, supply_use_source, symmetric_table
from pipeline.sources.matrix.estimated_make import with_estimated_make
from pipeline.sources.matrix.import_ranges import signed_imports, with_final_imports, with_import_columns
from pipeline.sources.matrix.matrix_keys import MatrixTables
from pipeline.sources.matrix.output_range import (
    as_amounts,
    output_misfits,
    rounding_of,
    with_remaining_demand,
)
from pipeline.sources.matrix.purchasers_prices import revalued
from pipeline.sources.matrix.range_records import Records, parts, without
from pipeline.sources.matrix.ranges import RangeReader
from pipeline.sources.matrix.surroundings import refuse_totals_in_indicators, stops_short, totals_inside
from pipeline.sources.scrutiny import scrutinised
from pipeline.sources.source import Source


def read_matrices(files: Files, keys: MatrixTables, with_income: bool) -> Source:
    if (keys.region is None) == (keys.separator is None):
        raise InputError(
            "tables: give either the region's name, or the separator between regions and codes in labels."
        )
    reader = RangeReader(files, keys)
    printed = reader.read_all()
    rectangles = as_amounts(printed)
    records = reader.records(rectangles)
    refuse_totals_in_indicators(rectangles, reader.labeller.code)
    rounded = rounding_of(printed)
    rounding = rounded.cells

    def totals() -> list[Misreading]:
        return totals_inside(rectangles, rounding)

    try:
        source = _assembled(records, keys, keys.rounding or rounding)
    except InputError as error:
        raise InputError(*(each.text for each in totals() if each.is_sure), *error.problems) from None

    def traced() -> Table:
        return _assembled(reader.records(rectangles, trace_zeros=True), keys, keys.rounding or rounding).table

    is_open = keys.remainder and isinstance(source.table, SymmetricTable)
    zeros = not is_open and printed_zeros(source.table, keys.rounding or rounding, traced)
    if isinstance(source.table, SamTable) and has_gaps(source.table, keys.rounding or rounding) and rounding:
        # A SAM keeps only the cells that it is given, so its printed zeros must be among them.
        whole = traced()
        exact = whole.with_blocks(
            **{name: values * (values != TRACE) for name, values in whole.blocks.items()}
        )
        source, zeros = replace(source, table=exact), True
    table, findings = source.table, (*reader.labeller.notes(), *source.findings)
    misfits = output_misfits(table, records["output"], keys, rounded) if "output" in records else []
    source = scrutinised(
        replace(
            source,
            rounding=rounding,
            names=reader.labeller.names(),
            zeros_are_rounded=zeros,
            findings=findings,
        ),
        lambda: [
            *totals(),
            *_rows_without_columns(records, table, keys),
            *stops_short(rectangles, rounding),
        ],
        keys.remainder,
    )
    missed = [Misreading(text, is_sure=not keys.balance) for text in misfits]
    return replace(source, misreadings=(*source.misreadings, *missed))


def _assembled(records: Records, keys: MatrixTables, rounding: float) -> Source:
    notes: list[Finding] = []
    records = with_import_columns(records, keys)
    if "imports" in records and "use" in records:
        records = {**records, "imports": signed_imports(records["imports"], records["use"], notes)}
    prices = revalued(records, keys, rounding)
    records, keys = prices.records, keys.model_copy(update={"basis": prices.basis})
    notes += prices.notes
    if keys.remaining_demand:
        records = with_remaining_demand(records, keys, rounding, notes)
    if "sam" in records:
        return Source(sam_table(records, keys))
    if "product_output" in records:
        records = with_estimated_make(records, rounding, notes)
    records = without(records, "output")
    if "make" in records or "supply" in records:
        source = supply_use_source(with_final_imports(records, keys, notes), keys)
    else:
        if "use" in records and not keys.separator:
            records = separate_imports(records, keys, notes)
        source = Source(symmetric_table(with_final_imports(records, keys, notes), keys))
    return replace(source, findings=(*notes, *source.findings), margins=prices.margins)


def _rows_without_columns(records: Records, table: Table, keys: MatrixTables) -> list[Misreading]:
    """In a symmetric table, a row of taxes, imports or value added among the products would be an industry."""
    if not isinstance(table, SymmetricTable):
        return []
    buyers = {code for frame in records.values() for code in parts(frame, "column", keys)[1].unique()}
    sells = np.abs(table.output).sum(axis=0) > 1e-9 * np.abs(table.output).sum()
    return [
        Misreading(
            f'"{code}" has a row among the products, but no column, so it is not an industry. If it is taxes, '
            "imports or value added, read it in a range of value_added. Otherwise extend the range to its column.",
            is_sure=True,
        )
        for code, has_output in zip(table.industries, sells, strict=True)
        if has_output and code not in buyers
    ]
