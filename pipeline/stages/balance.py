"""Checking the tables as published, and closing the gaps that rounding explains."""

from dataclasses import replace

from mrio.build.rounding import close_gaps
from mrio.errors import Problems, located
from mrio.tables.transposition import transposition
from pipeline.files.reader import Files
from pipeline.sources.formats import TableKeys
from pipeline.stages.stage import Stage, Tables
from pipeline.validation.checks import validate_cells, validate_identities


def check_and_balance(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    table, rounding = tables.table, tables.rounding if keys.rounding is None else keys.rounding
    problems, checks = Problems(), []
    with located("tables"):
        with problems.gather():
            checks += validate_cells(table, "reading")
        if not tables.gaps_checked:
            if guess := transposition(table, rounding):
                problems.add(guess)
            if guess or not keys.balance:
                with problems.gather():
                    checks += validate_identities(table, "reading", rounding, tables.zeros_are_rounded)
        problems.raise_any()
        return balance(keys, replace(tables, checks=tuple(checks)), files)


def balance(keys: TableKeys, tables: Tables, files: Files) -> Tables:
    return tables.after(close_gaps(tables.table))


STAGE = Stage(
    "Check and balance them",
    "balancing",
    check_and_balance,
    "tables",
    stand_in=balance,
    reason="The tables as read do not balance",
)
