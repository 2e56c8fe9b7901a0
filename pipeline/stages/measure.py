"""What a stage moved: measured after every stage, whatever it meant to do."""

from dataclasses import replace

import pandas as pd

from mrio.build.adjustments import far_moves, figures_of, moves, summary
from mrio.findings import Finding
from pipeline.stages.stage import Stage, Tables

MOST_WARNED = 3
WORTH_A_WARNING = 1e-3  # of the measure's total: a move this large is not left to a scenario to bring out


def measured(stage: Stage, doing: str, before: Tables, after: Tables) -> Tables:
    if after.table is before.table and not after.given:
        return after
    if after.regrouped:
        figures = figures_of(before.table, after.regrouped[0])
        own = moves(figures, figures_of(after.table, after.regrouped[1]))
        moved = pd.concat([own, moves(*after.given)]) if after.given else own
    elif after.given:
        figures, own = after.given[0], moves(*after.given)
        moved = own
    else:
        return after
    if moved.empty:
        return after
    step = doing[0].upper() + doing[1:]

    def doubts(rows: pd.DataFrame) -> list[Finding]:
        far = () if stage.is_asked_to_move else far_moves(rows, step, before.rounding)
        return [replace(each, remedy=f"{stage.reason}.") for each in far]

    # Sources that conflict are common, and matter only where a scenario goes. A table that is torn is not.
    least = WORTH_A_WARNING * figures.abs().groupby("measure").sum()
    large = [each for each in doubts(own) if (each.size or 0) > least[each.measure]][:MOST_WARNED]
    parts = tuple(each for each in doubts(moved) if each not in large)
    findings = [Finding(summary(moved), "All are in adjustments.parquet.", place=step, parts=parts)]
    findings += [replace(each, severity="warning") for each in large]
    rows = moved.assign(stage=doing, reason=stage.reason)[list(after.adjustments.columns)]
    return replace(
        after,
        findings=(*after.findings, *findings),
        adjustments=pd.concat([after.adjustments, rows], ignore_index=True),
    )
