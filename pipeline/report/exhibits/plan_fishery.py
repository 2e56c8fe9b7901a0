"""What a plan's alternatives mean for the fishery itself: landings, fleets and ports."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from pipeline.report.exhibit import Exhibit, Heading, Row, decimals_for
from pipeline.report.exhibits.fleets import fleet_in
from pipeline.report.figures import MOST_ROWS, Figures
from pipeline.report.rows import Grid

MOST_SPECIES = 4
Steps = Mapping[int, tuple[str, str]]  # the alternative and the year of each scenario, by its index


def _rows(figures: Figures, table: str, steps: Steps) -> pd.DataFrame:
    parts = [figures.rows(table, index) for index in steps]
    names, years = np.repeat(list(steps.values()), [len(each) for each in parts], axis=0).T
    rows = pd.concat([each for each in parts if len(each)] or parts).assign(alternative=names, year=years)
    return rows.astype(dict.fromkeys(rows.select_dtypes("category"), str))


def levels(figures: Figures, steps: Steps) -> Exhibit:
    """The baseline has rows of its own here, as these are no differences."""
    keys, catch = ["alternative", "year"], _rows(figures, "catch_changes", steps)
    changed = catch["weight"].abs().groupby(catch["species"]).sum().nlargest(MOST_SPECIES)
    landed = catch.assign(landed=catch["base_weight"] + catch["weight"]).pivot_table(
        "landed", keys, "species", "sum", sort=False
    )
    money = _rows(figures, "fleet_profits", steps).groupby(keys)[["revenue_after", "profit_after"]].sum()
    columns = [
        (f"Landed: {name}", str(catch["weight_unit"].iloc[0]), landed[name])
        for name in changed.index[changed > 0]
    ]
    columns += [
        ("Fleets' revenue", figures.money, money["revenue_after"]),
        ("Their profit", figures.money, money["profit_after"]),
    ]
    headings = [
        Heading(label, unit, decimals_for(values.tolist()), scales=False) for label, unit, values in columns
    ]
    rows = [Row([", ".join(step), *(values[step] for _, _, values in columns)]) for step in steps.values()]
    note = "These are levels, not changes. In a mixed fishery, less may be landed than the quota allows."
    return Exhibit(
        "The fishery under each alternative", [Heading("Alternative"), *headings], rows, note, "years"
    )


def revenue_by(figures: Figures, steps: Steps, by: str, baseline: str) -> Exhibit | None:
    """`by` is fleet or port."""
    rows = _rows(figures, "catch_changes", steps)
    rows["revenue"] = rows["volume"] + rows["transfer"]
    rows["base"] = rows.groupby(["year", "region", "port", "fleet", "species"], sort=False)[
        "revenue"
    ].transform("first")
    rows = rows.assign(revenue=rows["revenue"] - rows["base"])[rows["alternative"] != baseline]
    sums = rows.pivot_table("revenue", ["region", by], "alternative", "sum", sort=False)
    if len(sums) < 2:
        return None
    sums = sums.sort_values(str(sums.columns[0]), key=abs, ascending=False)
    labels = [
        fleet_in(figures, region, code)
        if by == "fleet"
        else ", ".join(filter(None, [code, figures.name("region", region)]))
        for region, code in sums.index
    ]
    by = "region" if by == "port" and not any(rows["port"]) else by
    title, note = f"Revenue against {baseline}, by {by}", "All the plan's years together, not discounted."
    values = Grid.of(sums).labelled(labels).at_most(MOST_ROWS, f"{by}s")
    return figures.exhibit(
        title, by.capitalize(), values, None, "Total", note, figures.money, bar=False, kind="alternatives"
    )
