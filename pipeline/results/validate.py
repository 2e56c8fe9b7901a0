"""Validating a run's results before they are stored."""

from collections.abc import Mapping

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


def validate_results(model: Model, frames: Mapping[str, pd.DataFrame]) -> list[Check]:
    """A failure here is the product's fault, not the input's."""
    for name, frame in frames.items():
        for row, fault in failing_rows(
            (CELLS if name.startswith((AFTER, f"{SAM_FOLDER}/")) else RESULT_TABLES[name].schema()), frame
        ):
            cell = "" if row is None else f", {list(frame.loc[row])}"
            raise SolverError(f"The result table {name}{cell} {fault}. Nothing was stored.")
    rows = sum(map(len, frames.values()))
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
