"""The scenarios side by side."""

from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures


def side_by_side(figures: Figures) -> Exhibit | None:
    records = figures.manifest.scenarios
    shown = [index for index, each in enumerate(records) if each.method != "price" and each.plan is None]
    if len(shown) < 2:
        return None
    totals = figures.totals.set_axis([each.title for each in records]).iloc[shown]
    note = "Each row is a separate what-if, in all regions together. The rows do not add up."
    return figures.exhibit("Total change in each scenario", "Scenario", totals, shown, note=note)
