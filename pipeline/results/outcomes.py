"""What a run keeps of one scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
from pydantic import Field

from mrio.errors import SolverError
from mrio.fishery.plan import totals_of
from mrio.impact.impact import Impact
from mrio.tables.accounts import gap_problems
from mrio.tables.tidy import to_frames
from pipeline.files.keys import Record
from pipeline.results.exposure import Shares, output_shares
from pipeline.study.scenarios import NamedScenario
from pipeline.study.study import Results

AFTER = "scenario_tables"  # the folder of the tables that scenarios end in


class ScenarioRecord(Record):
    name: str
    title: str
    method: str
    contribution: bool
    linear: bool
    largest_scale: float | None  # of a linear scenario; None is no limit
    warnings: list[str]
    notes: list[str] = Field(default_factory=list)
    plan: str | None = None  # the plan that it is an alternative and year of
    stages: list[str] = Field(default_factory=list)  # of a catch scenario's chain, from the dock on


@dataclass(frozen=True, eq=False)
class Outcome:
    """One scenario's rows of each result table."""

    record: ScenarioRecord
    frames: Mapping[str, pd.DataFrame]
    shares: Shares | None
    totals: "pd.Series[float] | None"  # for a step of a plan


def outcome_of(each: NamedScenario, impact: Impact, wanted: Results) -> Outcome:
    scale, model = impact.largest_scale, impact.model
    record = ScenarioRecord(
        name=each.name,
        title=each.title,
        method=each.method,
        contribution=each.is_contribution,
        linear=scale is not None and not each.is_contribution,
        largest_scale=scale if scale is not None and math.isfinite(scale) else None,
        warnings=list(impact.warnings),
        notes=list(impact.notes),
        plan=each.step.name if each.step else None,
        stages=list(model.fishery.buyers.names) if model.fishery and each.method == "catch" else [],
    )
    frames = (
        impact.by_region() if wanted.detail == "regions" else {"impacts": impact.effects, **impact.details}
    )
    if each.sweep:
        frames["sweeps"] = pd.DataFrame(each.sweep, columns=["sweep", "input", "value"])
    after: dict[str, list[pd.DataFrame]] = {}
    for prices, table in impact.tables.items() if wanted.scenario_tables else []:
        if faults := gap_problems(table, model.table_like(table)):
            raise SolverError(
                f"The table after {each.place} does not balance at {prices} prices: {faults[0]}"
            )
        for name, frame in to_frames(table).items():
            after.setdefault(f"{AFTER}/{name}", []).append(
                frame.assign(prices=prices)[["prices", *frame.columns]]
            )
    frames |= {name: pd.concat(parts, ignore_index=True) for name, parts in after.items()}
    return Outcome(record, frames, output_shares(impact), totals_of(impact) if each.step else None)
