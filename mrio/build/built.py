"""What a build step returns."""

from dataclasses import dataclass, field

import pandas as pd

from mrio.balance.solver import Solution
from mrio.findings import Finding
from mrio.tables.table import Table

FIT_COLUMNS = {"constraint": str, "prior": float, "target": float, "achieved": float, "reliability": float}


def no_targets() -> pd.DataFrame:
    return pd.DataFrame(columns=list(FIT_COLUMNS)).astype(FIT_COLUMNS)


def fit_of(solution: Solution, targets: int) -> pd.DataFrame:
    """How a solution fits its first constraints, which are the targets given."""
    return solution.report().head(targets).reset_index()[list(FIT_COLUMNS)]


@dataclass(frozen=True, eq=False)
class Built:
    """A table, what the user should know of how it was made, and how it fits each target given."""

    table: Table
    findings: tuple[Finding, ...] = ()
    fit: pd.DataFrame = field(default_factory=no_targets)

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(map(str, self.findings))
