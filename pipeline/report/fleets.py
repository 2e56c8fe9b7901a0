"""What a catch scenario does on the water and at the dock: ports, profits, choke species and anglers' trips."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.labels import distinct, listing
from pipeline.report.exhibit import Exhibit, Heading, Live, LiveText, Row, column_of, decimals_for
from pipeline.report.figures import MOST_ROWS, Figures, with_rest_summed
from pipeline.report.live import Line, bound, listed

AT_STAKE = {"revenue": "Revenue", "crew_pay": "Crew pay", "jobs": "Jobs"}
PROFITS = ["revenue_before", "revenue_after", "profit_before", "profit_after"]


def fleet_in(figures: Figures, region: str, fleet: str) -> str:
    return figures.placed(figures.name("sector", fleet), region)


def ports(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("ports", index)
    if rows.empty:
        return None
    rows = rows.astype({"region": str, "port": str, "measure": str})
    wide = rows.pivot(index=["region", "port"], columns="measure", values=["value", "base"])
    total = wide.sum().to_frame("All ports").T
    is_moved = wide["value"].fillna(0.0).to_numpy().any(axis=1)
    idle, wide = wide.index[np.flatnonzero(~is_moved)], wide.iloc[np.flatnonzero(is_moved)]
    wide = wide.iloc[np.argsort(-wide["value", "revenue"].abs().to_numpy(), kind="stable")]
    moved, still = (
        [
            Line(figures.placed(port or "No port named", at), {"region": [at], "port": [port]})
            for at, port in each
        ]
        for each in (wide.index, idle)
    )
    wide = wide.set_axis([each.label for each in moved])
    wide = pd.concat([with_rest_summed(wide, "ports"), total])
    headings, columns, sums = [Heading("Port")], [], list[dict[str, Any]]()
    for measure, label in AT_STAKE.items():
        if ("value", measure) in wide:
            change = wide["value", measure].to_numpy()
            percent = 100 * ratio(change, wide["base", measure].to_numpy(), np.nan)
            unit = "" if measure == "jobs" else figures.money
            headings += [column_of(label, unit, change, 3), column_of(label, "% of port's", percent, 2)]
            columns += [change, percent]
            sums.append({"table": "ports", "measure": [measure]})
            sums.append(sums[-1] | {"scale": 100.0, "over": "base"})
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
    exhibit = Exhibit("At stake in each port", headings, lines, note, "ports", needs=0 if moved else 1)
    shown, waiting = listed(moved, MOST_ROWS, still, "ports")
    return bound(exhibit, shown, sums, waiting)


def profits(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("fleet_profits", index)
    if rows.empty:
        return None
    rows = rows.assign(
        change=(rows["profit_after"] - rows["profit_before"]).abs(),
        moves=rows["revenue_after"] != rows["revenue_before"],
    ).sort_values(["turns_to_loss", "change"], ascending=False, kind="stable")
    names = [fleet_in(figures, *pair) for pair in rows[["region", "fleet"]].to_numpy()]
    losing = names[: int(rows["turns_to_loss"].sum())]
    labels = [f"{name} (turns to a loss)" for name in losing] + names[len(losing) :]
    values = with_rest_summed(rows[PROFITS].set_axis(labels), "fleets", max(MOST_ROWS, len(losing) + 1))
    values = values.rename(columns=lambda name: name.replace("_", " ").capitalize())
    note = "Profit is what all costs, fixed ones included, leave of revenue. "
    verdict = (
        f"No longer covering their costs: {'; '.join(losing)}." if losing else "No fleet turns to a loss."
    )
    any_loses = Live(0, "fleet_profits", "turns_to_loss")
    note = LiveText(
        note + verdict,
        f"{note}No fleet turns to a loss.",
        any_loses,
        f"{note}Some no longer cover their costs.",
    )
    total = "All fleets" if len(values) > 1 else ""
    title = "Each fleet's profit, before and after"
    exhibit = figures.exhibit(
        title, "Fleet", values, None, total, note, figures.money, bar=False, kind="profits"
    )
    every = [
        Line(name, {"region": [region], "fleet": [fleet]})
        for name, (region, fleet) in zip(names, rows[["region", "fleet"]].to_numpy(), strict=True)
    ]
    lines = listed(every, len(values), [], "fleets")[0]
    exhibit = bound(exhibit, lines, [{"table": "fleet_profits", "column": name} for name in PROFITS])
    marked = list(exhibit.rows)
    for at, line in enumerate(lines):
        if not line.without:
            loses = _of_fleet(line, 0, "fleet_profits", "turns_to_loss")
            label = LiveText(labels[at], line.label, loses, f"{line.label} (turns to a loss)")
            marked[at] = replace(marked[at], cells=[label, *marked[at].cells[1:]])
    return replace(exhibit, rows=marked, needs=0 if rows["change"].any() or rows["moves"].any() else 1)


def _of_fleet(line: Line, value: float, table: str, column: str) -> Live:
    select: dict[str, Any] = dict(line.select)
    return Live(value, table, column, **select).but(line.without)


def _choke_row(line: Line, own: pd.DataFrame, total: bool = False) -> Row:
    species = [
        ""
        if total
        else LiveText(
            listing(distinct(own["species"][own[name] > 0])) if len(own) else "",
            test=_of_fleet(line, 0, "catch_changes", name),
            codes="species",
        )
        for name in ("choke", "uncaught")
    ]
    sums = [
        _of_fleet(line, own[name].sum(), "catch_changes", name) for name in ("uncaught", "uncaught_value")
    ]
    return Row([line.label, *species, *sums], total)


def chokes(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("catch_changes", index)
    if rows.empty:
        return None
    rows = rows.assign(uncaught_value=rows["uncaught"] * ratio(rows["base_value"], rows["base_weight"]))
    fleets = rows.groupby(["region", "fleet"], observed=True)
    is_choked, kinds = fleets["choke"].any(), fleets["species"].nunique()
    choked, free = (
        [
            Line(fleet_in(figures, at, fleet), {"region": [at], "fleet": [fleet]})
            for at, fleet in kinds.index[mask]
        ]
        for mask in (is_choked, ~is_choked & (kinds > 1))
    )
    if not (choked or (free and not figures.manifest.scenarios[index].contribution)):
        return None
    lines = [
        _choke_row(line, fleets.get_group(key))
        for line, key in zip(choked, kinds.index[is_choked], strict=True)
    ]
    waiting = [_choke_row(line, rows.iloc[:0]) for line in listed(choked, len(choked), free, "fleets")[1]]
    (lines if len(lines) > 1 else waiting).append(_choke_row(Line("All fleets", {}), rows, total=True))
    weight, value = ("uncaught", "uncaught_value") if choked else ("base_weight", "base_value")
    headings = [
        *map(Heading, ("Fleet", "Stopped by", "Left uncaught")),
        column_of("Weight", str(rows["weight_unit"].iloc[0]), [rows[weight].sum()]),
        column_of("Value", figures.money, [rows[value].sum()]),
    ]
    note = "Each fleet stops at its tightest limit. That is an upper bound on the loss: skippers can avoid a species."
    return Exhibit("Choke species", headings, lines, note, waiting=waiting, needs=0 if choked else 1)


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
