"""Checking the tables as published, and closing the gaps that rounding explains."""

from dataclasses import replace
from itertools import islice

import numpy as np

from mrio.build.rounding import close_gaps
from mrio.errors import InputError, Problems, located
from mrio.findings import doubt, warning
from mrio.tables.accounts import has_gaps
from mrio.tables.misreadings import misreadings, total_regions, transposition, wrong_roles
from mrio.tables.plausibility import impossible_shares, outside_shares
from mrio.tables.stocks import without_exports_from_stocks
from mrio.tables.symmetric import SymmetricTable
from pipeline.files.reader import Files
from pipeline.sources.formats import TableKeys
from pipeline.stages.stage import Stage, Tables
from pipeline.validation.checks import REMEDY, validate_cells, validate_identities


def check_and_balance(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    table, rounding = tables.table, tables.rounding if keys.rounding is None else keys.rounding
    problems, checks, causes = Problems(wrong_roles(table)), [], list(tables.misreadings)
    with located("tables"):
        with problems.gather():
            checks += validate_cells(table, "reading")
        is_finite = all(np.isfinite(values).all() for values in table.blocks.values())
        if not tables.gaps_checked:
            if guess := transposition(table, rounding):
                problems.add(guess)
            elif not causes and is_finite and has_gaps(table, rounding, tables.zeros_are_rounded):
                causes = misreadings(table, rounding)
            if guess or not keys.balance:
                with problems.gather():
                    checks += validate_identities(table, "reading", rounding, tables.zeros_are_rounded)
        if not problems.found and not any(each.is_sure for each in causes):
            with problems.gather():
                texts = [*(each.text for each in causes), *total_regions(table, rounding)]
                files.findings.extend(warning(text, place="tables") for text in texts)
                return balance(keys, replace(tables, checks=tuple(checks), misreadings=()), files)
        # Where the cause is known, balancing would only hide it.
        faults = [text for text in problems.found if not causes or text != REMEDY]
        raise InputError(*dict.fromkeys([*(each.text for each in causes), *faults]))


def balance(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    built = close_gaps(tables.table)
    table, shares, notes = without_exports_from_stocks(built.table, tables.imported_share)
    if isinstance(table, SymmetricTable):
        # Its users have their own origins, so only spending that is sourced like theirs meets these shares.
        cells = zip(impossible_shares(table), np.argwhere(outside_shares(table.trade)), strict=True)
        notes += tuple(
            doubt(text, region=table.regions[region], account=table.commodities[commodity])
            for text, (commodity, _, region) in islice(cells, 10)
        )
    return tables.after(
        replace(built, table=table, findings=(*built.findings, *notes)), imported_share=shares
    )


STAGE = Stage(
    "Check and balance them",
    "balancing",
    check_and_balance,
    "tables",
    stand_in=balance,
    reason="The tables as read do not balance",
)
