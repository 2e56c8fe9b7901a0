"""A plan's part of the report: its alternatives against the baseline, in place of a part for each year."""

import pandas as pd

from mrio.labels import distinct, listing
from mrio.tables.roles import NET_BENEFITS
from pipeline.report.exhibit import Exhibit, Heading, Row, decimals_for
from pipeline.report.exhibits.benefits import APART
from pipeline.report.exhibits.fleets import fleet_in
from pipeline.report.exhibits.plan_fishery import levels, revenue_by
from pipeline.report.figures import Figures
from pipeline.report.part import Amount, ScenarioPart
from pipeline.report.remarks import said_once
from pipeline.report.rows import Grid
from pipeline.results.outcomes import ScenarioRecord

MOST_IN_A_SENTENCE = 4


def plan_part(figures: Figures, plan: str) -> ScenarioPart:
    records = figures.manifest.scenarios
    steps = {
        index: each.name.removeprefix(f"{plan} (").removesuffix(")").rpartition(", ")[::2]
        for index, each in enumerate(records)
        if each.plan == plan
    }
    first = min(steps)
    baseline = steps[first][0]  # a plan runs its baseline first
    labels = [(f"{name} in {year}", records[index]) for index, (name, year) in steps.items()]
    record = records[first].model_copy(
        update={
            "name": plan,
            "title": figures.name("scenario", plan),
            "linear": False,
            "warnings": _every_warning(labels),
            "notes": said_once([(label, each.notes) for label, each in labels], len(steps)),
        }
    )
    years, present = figures.named_rows("alternatives", plan), figures.named_rows("present_values", plan)
    yearly, benefits = _yearly(figures, years, baseline), _yearly_benefits(figures, years, baseline)
    discounted = (
        [] if present.empty else _present_values(figures, present, baseline, int(years["year"].min()))
    )
    exhibits = filter(
        None,
        [
            *discounted[:1],
            benefits,
            *discounted[1:],
            levels(figures, steps),
            _by_region(figures, years, baseline),
            *(revenue_by(figures, steps, by, baseline) for by in ("fleet", "port")),
            _losses(figures, steps),
        ],
    )
    sentence = _sentence(figures, years, present, baseline)
    return ScenarioPart(first, record, sentence, yearly, list(exhibits), discounted or [yearly, benefits])


def _every_warning(labels: list[tuple[str, ScenarioRecord]]) -> list[str]:
    """With its own figures, as one year's may decide the comparison."""
    steps: dict[str, list[str]] = {}
    for label, record in labels:
        for text in record.warnings:
            steps.setdefault(text, []).append(label)
    return [text if len(own) == len(labels) else f"{listing(own, 3)}: {text}" for text, own in steps.items()]


def _by_region(figures: Figures, rows: pd.DataFrame, baseline: str) -> Exhibit | None:
    if len(figures.regions) == 1:
        return None
    rows = rows[rows["measure"] == "value_added"].astype({"region": str, "alternative": str})
    sums = figures.ranked_regions(
        Grid.of(rows.pivot_table("value", "region", "alternative", "sum", sort=False))
    )
    title, note = (
        f"Value added against {baseline}, by region",
        "All the plan's years together, not discounted.",
    )
    return figures.exhibit(
        title, "Region", sums, None, "All regions", note, figures.money, bar=False, kind="alternatives"
    )


def _summed(rows: pd.DataFrame, by: str) -> pd.DataFrame:
    """All regions together, by alternative and `by`, with measures across. Alternatives keep the study's order."""
    rows = rows.astype({"alternative": str, "measure": str})
    sums = rows.pivot_table("value", ["alternative", by], "measure", aggfunc="sum")
    return sums.loc[list(distinct(rows["alternative"]))]


def _impacts(figures: Figures, sums: pd.DataFrame, labels: list[str]) -> pd.DataFrame:
    return sums[[each for each in figures.measures if each in sums]].set_axis(labels)


def _yearly(figures: Figures, rows: pd.DataFrame, baseline: str) -> Exhibit:
    sums = _summed(rows, "year")
    values = _impacts(figures, sums, [f"{name}, {year}" for name, year in sums.index])
    note = (
        f"Each row is the alternative less {baseline} in that year, in all regions together, not discounted."
    )
    return figures.exhibit(
        f"Impacts against {baseline}, year by year", "Alternative", values, None, note=note, kind="years"
    )


def _yearly_benefits(figures: Figures, rows: pd.DataFrame, baseline: str) -> Exhibit:
    sums = _summed(rows, "year")
    values = sums[[NET_BENEFITS]].set_axis([f"{name}, {year}" for name, year in sums.index])
    values = values.set_axis(["Net benefits"], axis=1)
    title = f"Net benefits against {baseline}, year by year (never added to impacts)"
    return figures.exhibit(title, "Alternative", values, None, note=APART, units=figures.money, kind="years")


def _present_values(figures: Figures, rows: pd.DataFrame, baseline: str, start: int) -> list[Exhibit]:
    """Of the impacts, and of the net benefits."""
    sums = _summed(rows, "rate")
    impacts = _impacts(figures, sums, [f"{name} at {rate:g}%" for name, rate in sums.index])
    benefits = sums[NET_BENEFITS].unstack().loc[list(distinct(rows["alternative"]))]
    benefits = benefits.rename(columns=lambda rate: f"At {rate:g}%")
    note = f"Discounted to {start}. Years outside the plan count as nothing."
    titles = (
        f"Present value of impacts against {baseline}",
        f"Present value of net benefits against {baseline} (never added to impacts)",
    )
    return [
        figures.exhibit(titles[0], "Alternative", impacts, None, note=f"{note} Jobs have no present value."),
        figures.exhibit(titles[1], "Alternative", benefits, None, note=note, units=figures.money, bar=False),
    ]


def _losses(figures: Figures, steps: dict[int, tuple[str, str]]) -> Exhibit | None:
    years: dict[tuple[str, str], list[str]] = {}
    for index, (alternative, year) in steps.items():
        if len(rows := figures.rows("fleet_profits", index)):
            for region, fleet in rows.loc[rows["turns_to_loss"], ["region", "fleet"]].to_numpy():
                years.setdefault((alternative, fleet_in(figures, region, fleet)), []).append(year)
    lines = [Row([*names, ", ".join(own)]) for names, own in years.items()]
    headings = [Heading(label) for label in ("Alternative", "Fleet", "Years")]
    note = "These covered their costs in the base year."
    return Exhibit("Fleets that turn to a loss", headings, lines, note) if lines else None


def _sentence(
    figures: Figures, years: pd.DataFrame, present: pd.DataFrame, baseline: str
) -> list[str | Amount]:
    first, last = years["year"].min(), years["year"].max()
    when = f"in {first}" if first == last else f"from {first} to {last}"
    count = years["alternative"].nunique()
    if count > MOST_IN_A_SENTENCE:
        return [f"{count} alternatives are set against {baseline}, {when}."]
    if present.empty:
        rows, how = years, "" if first == last else " in all, not discounted"
    else:
        rate = present["rate"].iloc[0]
        rows, how = present[present["rate"] == rate], f", in present value at {rate:g}%"
    parts: list[str | Amount] = []
    for measure, lead in (
        ("output", f"Against {baseline}, {when}{how}, output changes by "),
        (NET_BENEFITS, ". Net benefits, a separate measure, change by "),
    ):
        own = rows[rows["measure"] == measure]
        totals = own.groupby("alternative", observed=True, sort=False)["value"].sum()
        for number, (name, value) in enumerate(totals.items()):
            parts += [
                lead if not number else " and " if number == count - 1 else ", ",
                Amount(float(value), decimals_for(totals.tolist())),
                f"{'' if number else ' ' + figures.units['output']} under {name}",
            ]
    return [*parts, "."]
