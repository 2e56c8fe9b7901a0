"""Households' incomes that make induced effects doubtful."""

from functools import partial

from mrio.findings import Finding, warning
from mrio.labels import figure
from mrio.model.structure import Structure
from mrio.tables.chart import ENTERPRISES
from mrio.tables.roles import HOUSEHOLD_INCOME, HOUSEHOLDS
from mrio.tables.sam import SamTable
from mrio.tables.table import Table


def income_findings(table: Table, structure: Structure) -> list[Finding]:
    """`structure` is that of the table, or of the SAM that closes it."""
    if table.income is None:
        return []
    spending, found = table.consumption.sum(axis=1), []
    about = partial(warning, account=HOUSEHOLDS, measure=HOUSEHOLD_INCOME)
    for region, spent, income in zip(table.regions, spending, table.income, strict=True):
        if 0 < spent < 0.1 * income:
            cause = (
                f"Households in {region} spend only {figure(spent)} of their income of {figure(income)}, "
                "so little is induced there."
            )
            remedy = f"Check that the income is in {table.unit}."
            found.append(about(cause, remedy, region=region, size=float(income - spent)))
    earned = structure.income_in(structure.passed_on(table.output.ravel()))
    for verb, amounts in [("earn", earned), ("spend", spending)]:
        for region, amount, income in zip(table.regions, amounts, table.income, strict=True):
            if amount > income * (1 + 1e-9):
                cause = (
                    f"Households in {region} {verb} {figure(amount)}, more than their total income of "
                    f"{figure(income)}."
                )
                remedy = "Induced effects there are probably overstated: check the income."
                found.append(about(cause, remedy, region=region, size=float(amount - income)))
    return found + (_overspending(structure.table) if isinstance(structure.table, SamTable) else [])


def _overspending(table: SamTable) -> list[Finding]:
    chart, saved = table.chart, table.between((ENTERPRISES, "investment"), (HOUSEHOLDS,))
    return [
        warning(
            f"{chart.name_of(payer)} spend and pay in tax {figure(-amount)} more than their income of "
            f"{figure(table.paid[payer])}.",
            "What they induce is probably overstated: check their shares and their tax.",
            region=chart.places[payer],
            account=HOUSEHOLDS,
            measure=HOUSEHOLD_INCOME,
            size=float(-amount),
        )
        for payer, amount in zip(table.payers[saved], table.payments[saved], strict=True)
        if amount < -1e-9 * table.paid[payer]
    ]
