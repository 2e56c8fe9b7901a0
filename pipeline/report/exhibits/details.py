"""The exhibits that only some methods have."""

import numpy as np
import pandas as pd

from mrio.impact.uncertainty.draws import ALL
from mrio.tables.roles import MONEY_MEASURES, NET_BENEFITS
from pipeline.report.charts.kinds import APART
from pipeline.report.exhibit import Exhibit, Heading, Row, column_of, decimals_for
from pipeline.report.figures import Figures

MOST_ROWS = 8
CLEAR_DRIVER = 6  # times the share that chance alone gives


def _industry(figures: Figures, region: str, account: str) -> str:
    return figures.placed(figures.name("sector", account), region)


def prices(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("prices", index)
    if rows.empty or not rows["change"].any():
        return None
    rows = rows.sort_values("change", key=abs, ascending=False).head(MOST_ROWS)
    labels = [_industry(figures, *pair) for pair in rows[["region", "account"]].to_numpy()]
    values = pd.DataFrame({"Change in price": 100 * rows["change"].to_numpy()}, labels)
    return figures.exhibit("The prices that move most", "Industry", values, index, units="%")


def current_prices(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("impacts_current", index)
    if not rows:
        return None
    sums = figures.ranked_regions(figures.by_region(rows))
    note = "These count the change in prices as well. What sellers gain from a higher price, buyers pay."
    return figures.exhibit("The same changes at the new prices", "Region", sums, index, "All regions", note)


def intervals(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("intervals", index)
    if rows.empty:
        return None
    settings = figures.rows("draws", index).iloc[0]
    lines = []
    by_region = rows[(rows["region"] != ALL) & (rows["measure"] == "output")]
    by_region = by_region.sort_values("median", key=abs, ascending=False)
    shown = by_region.head(MOST_ROWS if len(by_region) > 1 else 0)
    totals, apart = rows["region"] == ALL, rows["measure"] == NET_BENEFITS
    for row in pd.concat([rows[totals & ~apart], shown, rows[totals & apart]]).to_dict("records"):
        is_price = row["measure"] == "price"
        label = "Average price" if is_price else figures.name("measure", row["measure"])
        label += "" if row["region"] == ALL else f" in {figures.name('region', row['region'])}"
        values = [row[name] * (100 if is_price else 1) for name in ("low", "median", "high")]
        unit = "%" if is_price else str(row["unit"])
        axis = APART + unit if row["measure"] == NET_BENEFITS else unit
        lines.append(
            Row([f"{label} ({unit})", *values], scenario=index, decimals=decimals_for(values), key=axis)
        )
    headings = [Heading("Measure"), *(Heading(label, decimals=0) for label in ("Low", "Median", "High"))]
    note = (
        f"{settings['interval']:.0%} of {settings['draws'] - settings['failed']:,} draws lie between "
        "low and high. They cover only the numbers that the study marks as uncertain. "
        "The other tables use those numbers' medians."
    )
    note += " Net benefits are not impacts, and are never added to them." if apart.any() else ""
    return Exhibit("How uncertain it is", headings, lines, note, "intervals")


def drivers(figures: Figures, index: int) -> list[Exhibit | None]:
    """Of the first measure, and of the net benefits."""
    rows = figures.rows("drivers", index)
    measures = [] if rows.empty else dict.fromkeys([rows["measure"].iloc[0], NET_BENEFITS])
    return [_drivers_of(figures, index, measure) for measure in measures]


def _drivers_of(figures: Figures, index: int, measure: str) -> Exhibit | None:
    rows, draws = figures.rows("drivers", index), figures.rows("draws", index)["draws"].iloc[0]
    rows = rows[(rows["measure"] == measure) & (rows["share"] > CLEAR_DRIVER / draws)].head(MOST_ROWS)
    lines = [Row([name, 100 * share]) for name, share in zip(rows["input"], rows["share"], strict=True)]
    headings = [Heading("Uncertain number"), Heading("Share of the spread", "%", 0, scales=False)]
    title = f"What drives the spread in {figures.name('measure', measure).lower()}"
    note = "Each share is estimated on its own from the draws, so they need not add up to 100%."
    return Exhibit(title, headings, lines, note, "drivers") if lines else None


def implied_markups(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("implied_markups", index)
    if rows.empty:
        return None
    shown = rows.sort_values("sales", key=abs, ascending=False).head(MOST_ROWS)
    records = shown[["region", "account", "sales", "inputs", "markup"]].to_numpy().tolist()
    lines = [Row([_industry(figures, *each[:2]), *each[2:]], scenario=index) for each in records]
    headings = [
        Heading("Industry"),
        column_of("Sales", figures.money, shown["sales"], 3),
        column_of("Named inputs", figures.money, shown["inputs"], 3),
        Heading("Mark-up", "sales / inputs", 2, scales=False),
    ]
    note = (
        "Nobody chose these: they follow from the tables' cost shares. Compare them with what buyers report."
    )
    note += f" All {len(rows):,} are in implied_markups.parquet." if len(rows) > len(shown) else ""
    return Exhibit("The mark-ups that the forward stages imply", headings, lines, note)


def paths(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("paths", index)
    if rows.empty:
        return None
    chains = {}
    for _, steps in rows[rows["path"] <= MOST_ROWS].groupby("path"):
        names = [_industry(figures, *pair) for pair in steps[["region", "account"]].to_numpy()]
        chains[" \u2192 ".join(names)] = steps["output"].iloc[0]
    values = pd.DataFrame({"Supplier's output": np.array(list(chains.values()))}, list(chains))
    unit = figures.units["output"]
    return figures.exhibit("Where the impact travels", "Buyer \u2192 supplier", values, index, units=unit)


def trade(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("trade_changes", index)
    if rows.empty:
        return None
    rows = rows[rows["origin"].astype(str) != rows["destination"].astype(str)]
    changes = rows.groupby(["origin", "destination"], observed=True)["change"].sum().reset_index()
    changes = changes.sort_values("change", key=abs, ascending=False).head(MOST_ROWS)
    if changes.empty:
        return None
    routes = changes[["origin", "destination"]].to_numpy()
    labels = [" \u2192 ".join(figures.name("region", code) for code in route) for route in routes]
    values = pd.DataFrame({"Change in trade": changes["change"].to_numpy()}, labels)
    return figures.exhibit("Change in trade, by route", "Route", values, index, units=figures.units["output"])


def replacements(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("trade_changes", index)
    if rows.empty:
        return None
    rows = rows.loc[rows["change"].abs().nlargest(MOST_ROWS).index]
    labels = [
        f"{figures.name('sector', product)}: {figures.name('region', origin)} \u2192 {figures.name('region', to)}"
        for product, origin, to in rows[["product", "origin", "destination"]].to_numpy()
    ]
    values = pd.DataFrame({"Change in the flow": rows["change"].to_numpy()}, labels)
    title, note = (
        "Who supplies less, and who instead",
        "The flows that change most, those within a region included.",
    )
    return figures.exhibit(
        title, "Product and route", values, index, note=note, units=figures.units["output"]
    )


def per_weight(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("per_weight", index).having("measure", MONEY_MEASURES)
    if not rows:
        return None
    measures = [each for each in figures.measures if each in MONEY_MEASURES]
    sums = figures.ranked_regions(figures.by_region(rows).across(measures))
    sums, unit = sums.headed(figures.name("measure", each) for each in measures), rows.first("unit")
    return figures.exhibit("For each unit landed", "Region", sums, None, "All regions", units=unit)
