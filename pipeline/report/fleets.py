"""What a catch scenario does on the water and at the dock: ports, profits, choke species and anglers' trips."""

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.labels import distinct, listing
from pipeline.report.exhibit import Exhibit, Heading, Row, column_of, decimals_for
from pipeline.report.figures import MOST_ROWS, Figures, with_rest_summed

AT_STAKE = {"revenue": "Revenue", "crew_pay": "Crew pay", "jobs": "Jobs"}
PROFITS = ["revenue_before", "revenue_after", "profit_before", "profit_after"]


def fleet_in(figures: Figures, region: str, fleet: str) -> str:
    return figures.placed(figures.name("sector", fleet), region)


def ports(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("ports", index)
    if rows.empty or not rows["value"].any():
        return None
    rows = rows.astype({"region": str, "port": str, "measure": str})
    wide = rows.pivot(index=["region", "port"], columns="measure", values=["value", "base"])
    total = wide.sum().to_frame("All ports").T
    wide = wide.iloc[np.flatnonzero(wide["value"].fillna(0.0).to_numpy().any(axis=1))]
    wide = wide.iloc[np.argsort(-wide["value", "revenue"].abs().to_numpy(), kind="stable")]
    wide = wide.set_axis([figures.placed(port or "No port named", region) for region, port in wide.index])
    wide = pd.concat([with_rest_summed(wide, "ports"), total])
    headings, columns = [Heading("Port")], []
    for measure, label in AT_STAKE.items():
        if ("value", measure) in wide:
            change = wide["value", measure].to_numpy()
            percent = 100 * ratio(change, wide["base", measure].to_numpy(), np.nan)
            unit = "" if measure == "jobs" else figures.money
            headings += [column_of(label, unit, change, 3), column_of(label, "% of port's", percent, 2)]
            columns += [change, percent]
    lines = [
        Row([label, *values], total=number == len(wide) - 1)
        for number, (label, *values) in enumerate(zip(wide.index, *columns, strict=True))
    ]
    note = (
        "The fleets' own figures, with the change in prices and without the ripple. Percentages are of the port's "
        "base year, and in the last row of all ports, affected or not."
    )
    if ("value", "jobs") in wide and wide["value", "jobs"].isna().any():
        note += " Jobs are blank, and not in the total, where those of a fleet are not known."
    return Exhibit("At stake in each port", headings, lines, note, "ports")


def profits(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("fleet_profits", index)
    if rows.empty:
        return None
    rows = rows.assign(
        change=(rows["profit_after"] - rows["profit_before"]).abs(),
        moves=rows["revenue_after"] != rows["revenue_before"],
    ).sort_values(["turns_to_loss", "change"], ascending=False, kind="stable")
    if not (rows["change"].any() or rows["moves"].any()):
        return None
    names = [fleet_in(figures, *pair) for pair in rows[["region", "fleet"]].to_numpy()]
    losing = names[: int(rows["turns_to_loss"].sum())]
    labels = [f"{name} (turns to a loss)" for name in losing] + names[len(losing) :]
    values = with_rest_summed(rows[PROFITS].set_axis(labels), "fleets", max(MOST_ROWS, len(losing) + 1))
    values = values.rename(columns=lambda name: name.replace("_", " ").capitalize())
    note = "Profit is what all costs, fixed ones included, leave of revenue. "
    note += f"No longer covering their costs: {'; '.join(losing)}." if losing else "No fleet turns to a loss."
    total = "All fleets" if len(values) > 1 else ""
    title = "Each fleet's profit, before and after"
    return figures.exhibit(
        title, "Fleet", values, None, total, note, figures.money, bar=False, kind="profits"
    )


def chokes(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("catch_changes", index)
    if rows.empty or not rows["choke"].any():
        return None
    rows = rows.assign(worth=rows["uncaught"] * ratio(rows["base_value"], rows["base_weight"]))
    lines, weights, values = [], [], []
    for (region, fleet), own in rows.groupby(["region", "fleet"], observed=True):
        if own["choke"].any():
            weights.append(float(own["uncaught"].sum()))
            values.append(float(own["worth"].sum()))
            species = [
                listing(distinct(own["species"][mask])) for mask in (own["choke"], own["uncaught"] > 0)
            ]
            lines.append(Row([fleet_in(figures, str(region), str(fleet)), *species, weights[-1], values[-1]]))
    if len(lines) > 1:
        lines.append(Row(["All fleets", "", "", sum(weights), sum(values)], total=True))
    headings = [
        *map(Heading, ("Fleet", "Stopped by", "Left uncaught")),
        column_of("Weight", str(rows["weight_unit"].iloc[0]), [sum(weights)]),
        column_of("Value", figures.money, [sum(values)]),
    ]
    note = "Each fleet stops at its tightest limit. That is an upper bound on the loss: skippers can avoid a species."
    return Exhibit("Choke species", headings, lines, note)


def angler_trips(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("angler_trips", index)
    if rows.empty:
        return None
    keys = rows[["region", "mode", "species"]].to_numpy()
    labels = [figures.placed(f"{mode}, {species}", region) for region, mode, species in keys]
    values = rows[["base_trips", "trips", "weight", "spending", "counted_spending"]].set_axis(labels)
    values = with_rest_summed(
        values.sort_values("trips", key=abs, ascending=False, kind="stable"), "kinds of trip"
    )
    lines = [Row([str(label), *cells]) for label, cells in zip(values.index, values.to_numpy(), strict=True)]
    if len(lines) > 1:
        lines.append(Row(["All these trips", *values.sum()], total=True))
    landings = figures.rows("catch_changes", index)
    unit = "" if landings.empty else str(landings["weight_unit"].iloc[0])
    decimals, what = decimals_for([*values["spending"], values["spending"].sum()]), figures.what(index)
    headings = [
        Heading("Mode and species"),
        Heading("Trips", "base year", 0),
        Heading("Trips", what.lower(), decimals_for(values["trips"].tolist(), 2)),
        column_of("Catch", unit, values["weight"], 3),
        Heading("Spending", figures.money, decimals),
        Heading("Of which counted", figures.money, decimals),
    ]
    note = (
        "Spending is at purchasers' prices. Only what is counted has impacts: the visitors', unless the scenario "
        "counts residents too."
    )
    return Exhibit("Anglers' trips", headings, lines, note)
