"""Closing the gaps in a table's accounts."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mrio.build.adjustments import figures_of, moves, summary
from mrio.build.built import Built
from mrio.build.table_problem import TableProblem
from mrio.errors import InfeasibleError
from mrio.findings import Finding
from mrio.labels import figure
from mrio.tables.accounts import gaps
from mrio.tables.table import Table

WORTH_CLOSING = 1e-13  # of an account's size


def close_gaps(table: Table) -> Built:
    """The nearest balanced table, keeping output and value added as published if that can be done."""
    found = gaps(table)
    if all((np.abs(each.gap) <= WORTH_CLOSING * each.size).all() for each in found):
        return Built(table)
    problem = TableProblem(table, table.payment_blocks)
    problem.keep_balanced()
    built = _first_feasible(problem)
    if not any(each.too_large.any() for each in found):
        return built
    worst = max(found, key=lambda each: float(np.abs(each.gap).max()))
    region, code = np.unravel_index(np.abs(worst.gap).argmax(), worst.gap.shape)
    size, account = float(abs(worst.gap[region, code])), worst.identity.codes[code]
    place = worst.identity.region_of(table, int(region), int(code))
    where = f"{worst.identity.name} {account} in {place}"
    moved = moves(figures_of(table), figures_of(built.table))
    cause = (
        f"Balanced gaps in the accounts of up to {figure(size)} "
        f"({where}).{'' if len(moved) else ' ' + summary(moved)}"
    )
    note = Finding(cause, region=place, account=account, size=size)
    return replace(built, findings=(note, *built.findings))


def _first_feasible(problem: TableProblem) -> Built:
    for fixed in problem.table.kept_in_balancing():
        with suppress(InfeasibleError):
            return problem.solve(fixed=fixed)
    return problem.solve()
