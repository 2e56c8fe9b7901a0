"""Each sweep's results against its swept number."""

from dataclasses import replace
from functools import reduce

import pandas as pd

from mrio.tables.roles import MONEY_MEASURES, NET_BENEFITS
from pipeline.report.exhibit import Exhibit, column_of
from pipeline.report.exhibits.benefits import APART, ITEMS
from pipeline.report.figures import Figures

MOST_PRICES = 4
BENEFITS = "Net benefits"


def sweep_exhibits(figures: Figures) -> list[Exhibit]:
    if "sweeps" not in figures.frames:
        return []
    rows = figures.frames["sweeps"].astype({"scenario": str, "sweep": str, "input": str})
    return [each for _, own in rows.groupby("sweep", sort=False) for each in _exhibits(figures, own)]


def _exhibits(figures: Figures, rows: pd.DataFrame) -> list[Exhibit]:
    records = {each.name: each for each in figures.manifest.scenarios}
    runs = list(rows["scenario"].unique())
    record = records[runs[0]]
    # All of a plan's years and alternatives share one value of the sweep.
    rows = rows.assign(scenario=[records[name].plan or name for name in rows["scenario"]])
    swept = rows.pivot_table("value", "scenario", "input", "first", sort=False)
    if len(swept) < 2:
        return []
    number = str(swept.nunique().idxmax())
    swept = swept.sort_values(number, kind="stable")
    places = {str(name): f"{value:.12g}" for name, value in swept[number].items()}
    title = (figures.name("scenario", record.plan) if record.plan else record.title).rpartition(" (")[0]
    first, note = number, "Each row is a separate run, in all regions together. Lines only join the runs."
    for other in swept.columns.drop(number):
        note += f" With it, {other} is {', '.join(f'{value:.12g}' for value in swept[other])}."

    def exhibit(what: str, values: pd.DataFrame, units: str | None = None, more: str = "") -> Exhibit:
        made = figures.exhibit(
            f"{title}: {what} against {number}", first, values, None, "", note + more, units
        )
        return replace(made, kind="sweep")

    if record.method == "price":
        prices = _prices(figures, places)
        return [] if prices.empty else [exhibit("the prices that move most", prices, "%")]
    if record.plan:
        impacts, benefits, how = _of_plans(figures, places)
        first, note = f"Alternative, {number}", f"{note} {how}"
    else:
        impacts, benefits = figures.totals.loc[list(places)].rename(index=places), _benefits(figures, places)
    found = [exhibit("contribution" if record.contribution else "impacts", impacts)]
    if benefits.any():
        more = f" {APART} Counted here: {_counted(figures, runs)}."
        found.append(exhibit("net benefits", benefits.to_frame(BENEFITS), figures.money, more))
    return [_with_steps_apart(each) for each in found]


def _with_steps_apart(exhibit: Exhibit) -> Exhibit:
    """With a digit more than elsewhere, as a sweep's results may lie close together."""
    headings = [
        column_of(heading.label, heading.unit, [float(row.cells[at]) for row in exhibit.rows])
        if at
        else heading
        for at, heading in enumerate(exhibit.headings)
    ]
    return replace(exhibit, headings=headings)


def _benefits(figures: Figures, places: dict[str, str]) -> "pd.Series[float]":
    found = [figures.named_rows("net_benefits", name) for name in places]
    return pd.Series([rows["value"].sum() if len(rows) else 0.0 for rows in found], list(places.values()))


def _counted(figures: Figures, runs: list[str]) -> str:
    """A flat line may only mean that the study puts no value on what the sweep moves."""
    rows = pd.concat([figures.named_rows("net_benefits", name) for name in runs])
    items = set(rows.loc[rows["value"] != 0, "item"])
    return "; ".join(label.lower() for item, label in ITEMS.items() if item in items)


def _prices(figures: Figures, places: dict[str, str]) -> pd.DataFrame:
    """One scenario at a time, and twice over, as all of their prices together may not fit in memory."""

    def percents(scenario: str) -> "pd.Series[float]":
        rows = figures.named_rows("prices", scenario).astype({"region": str, "account": str})
        return 100 * rows.set_index(["region", "account"])["change"]

    if "prices" not in figures.frames:
        return pd.DataFrame()
    sizes = reduce(
        lambda most, each: most.where(most >= each, each), (percents(name).abs() for name in places)
    )
    largest = sizes.sort_index().nlargest(MOST_PRICES).index
    names = [figures.placed(figures.name("sector", account), region) for region, account in largest]
    return pd.DataFrame([percents(name)[largest].tolist() for name in places], list(places.values()), names)


def _of_plans(figures: Figures, places: dict[str, str]) -> tuple[pd.DataFrame, "pd.Series[float]", str]:
    """Impacts and net benefits by alternative, and how their years were added."""
    rows = pd.concat([figures.named_rows("present_values", name) for name in places])
    if rows.empty:
        rows = pd.concat([figures.named_rows("alternatives", name) for name in places])
        how = "All the plan's years together, against its baseline, not discounted."
    else:
        rate = rows["rate"].iloc[0]
        rows, how = rows[rows["rate"] == rate], f"Present values at {rate:g}%, against the plan's baseline."
    rows = rows.astype({"scenario": str, "alternative": str, "measure": str})
    order = [(alternative, name) for alternative in rows["alternative"].unique() for name in places]
    sums = rows.pivot_table("value", ["alternative", "scenario"], "measure", "sum").reindex(order)
    sums = sums.set_axis([f"{alternative}, {places[name]}" for alternative, name in order])
    return sums[[each for each in figures.measures if each in MONEY_MEASURES]], sums[NET_BENEFITS], how
