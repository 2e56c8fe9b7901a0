"""Validating a run's results before they are stored."""

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.errors import SolverError
from mrio.model.model import Model
from pipeline.results.columns import RESULT_TABLES
from pipeline.results.outcomes import AFTER
from pipeline.results.readable_sam import SAM_FOLDER
from pipeline.validation.checks import Check, failing_rows
from pipeline.validation.schemas import CELLS

RESULTS_STAGE = "solving"
CALIBRATION = 1e-7  # of an industry's output; the tables themselves may have gaps of 1e-9


def validate_rows(name: str, frame: pd.DataFrame) -> None:
    """A failure here is the product's fault, not the input's."""
    schema = CELLS if name.startswith((AFTER, f"{SAM_FOLDER}/")) else RESULT_TABLES[name].schema()
    for row, fault in failing_rows(schema, frame):
        cell = "" if row is None else f", {list(frame.loc[row])}"
        raise SolverError(f"The result table {name}{cell} {fault}. Nothing was stored.")


def result_checks(model: Model, rows: int) -> list[Check]:
    """That of the `rows` which were validated, and those of the model against its base year."""
    checks = [Check(stage=RESULTS_STAGE, check="Results are finite, and no rows overlap", tested=rows)]
    for closure, system in {"open": model.open, "closed": model.closed}.items():
        if system:
            solved = system.solve(model.base_injections(closed=system is model.closed))
            size = np.maximum(model.output, 1e-3 * model.output.max())
            gap = float(np.abs(ratio(solved[model.accounts.industries] - model.output, size)).max())
            if not gap <= CALIBRATION:
                raise SolverError(
                    f"The {closure} model misses the base year's output by {gap:.1e}. Nothing was stored."
                )
            check = f"Base-year demand returns base-year output, {closure}"
            checks.append(Check(stage=RESULTS_STAGE, check=check, tested=len(size), largest_gap=gap))
    return checks
