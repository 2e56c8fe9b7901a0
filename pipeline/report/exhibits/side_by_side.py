"""The scenarios side by side, but only like beside like."""

from dataclasses import replace

from pipeline.report.exhibit import Exhibit, Live
from pipeline.report.figures import Figures
from pipeline.report.part import MOST_DETAILED
from pipeline.results.outcomes import ScenarioRecord

APART = "Each row is a separate what-if, in all regions together. The rows do not add up."
KINDS = {
    "change": ("Total change in each scenario", ""),
    "contribution": (
        "What is supported today, which is not a loss",
        "A contribution counts all that depends on the activity. Without it, people and money would find other uses.",
    ),
    "price-quantity": (
        "Changes once prices have reacted",
        "These are at base prices, after buyers have answered the new ones, so they differ in kind from the others.",
    ),
    "disruption": (
        "Disruptions, which have no induced effect",
        "Buyers turn to other suppliers, and households keep up their spending, so these are a kind apart.",
    ),
}


def _kind(record: ScenarioRecord) -> str:
    return "contribution" if record.contribution else record.method if record.method in KINDS else "change"


def groups(figures: Figures) -> list[Exhibit]:
    """A table for each kind of result. Plans, and scenarios that move only prices, have tables of their own."""
    records = figures.manifest.scenarios
    shown = [index for index, each in enumerate(records) if each.method != "price" and each.plan is None]
    swept = _in_long_sweeps(figures)
    shown = shown[:MOST_DETAILED] + [
        index for index in shown[MOST_DETAILED:] if records[index].name not in swept
    ]
    kinds: dict[str, list[int]] = {}
    for index in shown if len(shown) > 1 else ():
        kinds.setdefault(_kind(records[index]), []).append(index)
    return [_group(figures, kind, members) for kind, members in kinds.items()]


def _in_long_sweeps(figures: Figures) -> set[str]:
    """A sweep's own table lists them all."""
    if (rows := figures.frames.get("sweeps")) is None:
        return set()
    values = rows.groupby("sweep", observed=True)["scenario"].transform("nunique")
    return set(rows.loc[values > MOST_DETAILED, "scenario"])


def _group(figures: Figures, kind: str, members: list[int]) -> Exhibit:
    title, note = KINDS[kind]
    totals = figures.totals.set_axis([each.title for each in figures.manifest.scenarios]).iloc[members]
    note = " ".join(filter(None, [APART * (len(members) > 1), note]))
    exhibit = figures.exhibit(title, "Scenario", totals, members, note=note)
    rows = [
        replace(
            row, cells=[row.cells[0], *(Live(value, measure=[str(name)]) for name, value in values.items())]
        )
        for row, values in zip(exhibit.rows, totals.to_dict("records"), strict=True)
    ]
    return replace(exhibit, rows=rows)
