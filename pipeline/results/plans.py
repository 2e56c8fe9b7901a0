"""Each plan's alternatives against its baseline."""

from collections.abc import Sequence

import pandas as pd

from mrio.findings import Finding
from mrio.model.model import Model
from pipeline.results.outcomes import Outcome
from pipeline.study.load import LoadedStudy
from pipeline.study.scenarios import PlanStep


def plans_of(study: LoadedStudy) -> list[PlanStep]:
    """A step of each."""
    return list({each.step.name: each.step for each in study.scenarios if each.step}.values())


def plan_findings(study: LoadedStudy) -> list[Finding]:
    return [finding for each in plans_of(study) for finding in each.plan.findings()]


def plan_tables(study: LoadedStudy, model: Model, outcomes: Sequence[Outcome]) -> dict[str, pd.DataFrame]:
    parts: dict[str, list[pd.DataFrame]] = {}
    for plan in plans_of(study):
        totals = {
            (each.step.alternative, each.step.year): outcome.totals
            for each, outcome in zip(study.scenarios, outcomes, strict=True)
            if each.step and each.step.name == plan.name and outcome.totals is not None
        }
        for name, frame in plan.plan.compare(totals).items():
            frame.insert(0, "scenario", plan.name)
            parts.setdefault(name, []).append(frame.assign(unit=frame["measure"].map(model.unit_of)))
    return {
        name: pd.concat(frames, ignore_index=True) for name, frames in parts.items() if any(map(len, frames))
    }
