"""Closing the gaps in a table's accounts."""

from dataclasses import replace

import numpy as np

from mrio.arrays import Array
from mrio.build.built import Built
from mrio.build.table_problem import TableProblem
from mrio.errors import InfeasibleError
from mrio.labels import figure
from mrio.tables.accounts import gaps
from mrio.tables.roles import COMPONENTS, PRODUCT_TAXES
from mrio.tables.table import Table

WORTH_CLOSING = 1e-13  # of an account's size


def close_gaps(table: Table) -> Built:
    """The nearest balanced table, keeping output and value added as published if that can be done."""
    found = gaps(table)
    if all((np.abs(each.gap) <= WORTH_CLOSING * each.size).all() for each in found):
        return Built(table)
    problem = TableProblem(table, table.payment_blocks)
    problem.keep_balanced()
    value_added = {"value_added": np.array([name != PRODUCT_TAXES for name in COMPONENTS])[:, None]}
    choices: list[tuple[dict[str, Array], str]] = [(value_added, "Value added is unchanged.")]
    if "payments" in table.blocks:
        choices = [({}, "The accounts' totals came out of the balancing.")]
    if "make" in table.blocks:
        make = {"make": np.array(True)}
        choices = [
            (make | value_added, "Output and value added are unchanged."),
            (make, "Output is unchanged."),
        ]
    built, kept = _first_feasible(problem, choices)
    if not any(each.too_large.any() for each in found):
        return built
    worst = max(found, key=lambda each: float(np.abs(each.gap).max()))
    region, code = np.unravel_index(np.abs(worst.gap).argmax(), worst.gap.shape)
    note = (
        f"Balanced gaps in the accounts of up to {figure(abs(worst.gap[region, code]))} "
        f"({worst.identity.name} {worst.identity.codes[code]} in {table.regions[region]}). {kept}"
    )
    return replace(built, notes=(note, *built.notes))


def _first_feasible(problem: TableProblem, choices: list[tuple[dict[str, Array], str]]) -> tuple[Built, str]:
    for fixed, kept in choices:
        try:
            return problem.solve(fixed=fixed), kept
        except InfeasibleError:
            continue
    return problem.solve(), "Output and value added had to move too."
