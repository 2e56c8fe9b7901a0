"""What a catch scenario does on the water and at the dock: ports, profits, choke species and anglers' trips."""

from dataclasses import replace
from typing import Any

import numpy as np

from mrio.arrays import ratio
from mrio.labels import distinct, listing
from pipeline.report.exhibit import Exhibit, Heading, Live, LiveText, Row, column_of, decimals_for
from pipeline.report.figures import MOST_ROWS, Figures
from pipeline.report.live import Line, bound, listed
from pipeline.report.rows import Grid, Rows

AT_STAKE = {"revenue": "Revenue", "crew_pay": "Crew pay", "jobs": "Jobs"}
TRIPS = ["base_trips", "trips", "weight", "spending", "counted_spending"]
PROFITS = ["revenue_before", "revenue_after", "profit_before", "profit_after"]


def fleet_in(figures: Figures, region: str, fleet: str) -> str:
    return figures.placed(figures.name("sector", fleet), region)


def port_in(figures: Figures, region: str, port: str) -> str:
    return figures.placed(port or "No port named", region)


def ports(figures: Figures, index: int) -> Exhibit | None:
    """By region, where no port has a name."""
    rows = figures.view("ports", index)
    if not rows:
        return None
    place, whose = ("port", "port's") if any(rows["port"]) else ("region", "fleets'")
    measures = [each for each in AT_STAKE if each in rows["measure"]]
    every = [
        (
            Line(
                port_in(figures, at, port) if place == "port" else figures.name("region", at),
                {"region": [at], "port": [port]},
            ),
            [own.by("measure", name, measures) for name in ("value", "base")],
        )
        for (at, port), own in sorted(rows.groups("region", "port").items())
    ]
    cells = np.array([values for _, values in every])  # by port, change or base, and measure
    is_moved = np.nan_to_num(cells[:, 0]).any(axis=1)
    order = [at for at in np.argsort(-np.abs(cells[:, 0, 0]), kind="stable") if is_moved[at]]
    moved, still = ([every[at][0] for at in each] for each in (order, np.flatnonzero(~is_moved)))
    change, base = (
        Grid.stacked(
            [
                Grid([each.label for each in moved], measures, part[order]).at_most(MOST_ROWS, f"{place}s"),
                Grid([f"All {place}s"], measures, np.nansum(part, axis=0, keepdims=True)),
            ]
        )
        for part in (cells[:, 0], cells[:, 1])
    )
    percents = 100 * ratio(change.values, base.values, np.nan)
    headings, columns, sums = [Heading(place.capitalize())], [], list[dict[str, Any]]()
    for measure, amount, percent in zip(measures, change.values.T.tolist(), percents.T.tolist(), strict=True):
        label, unit = AT_STAKE[measure], "" if measure == "jobs" else figures.money
        headings += [column_of(label, unit, amount, 3), column_of(label, f"% of {whose}", percent, 2)]
        columns += [amount, percent]
        sums.append({"table": "ports", "measure": [measure]})
        sums.append(sums[-1] | {"scale": 100.0, "over": "base"})
    lines = [
        Row(each, total=number == len(change) - 1)
        for number, each in enumerate(map(list, zip(change.labels, *columns, strict=True)))
    ]
    note = (
        "The fleets' own figures, with the change in prices and without the ripple. Percentages are of "
        f"the {whose} base year, and in the last row of all {place}s, affected or not."
    )
    if "jobs" in measures and np.isnan(change.values[:, measures.index("jobs")]).any():
        note += " Jobs are blank, and not in the total, where those of a fleet are not known."
    title, kind = (
        ("At stake in each port", "ports") if place == "port" else ("At stake for each region's fleets", "")
    )
    shown, waiting = listed(moved, MOST_ROWS, still, f"{place}s")
    return bound(Exhibit(title, headings, lines, note, kind, needs=0 if moved else 1), shown, sums, waiting)


def profits(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("fleet_profits", index)
    if not rows:
        return None
    change = np.abs(rows["profit_after"] - rows["profit_before"])
    rows = rows.where(np.lexsort([-change, ~rows["turns_to_loss"]]))
    names = [fleet_in(figures, *pair) for pair in rows.records("region", "fleet")]
    losing = names[: int(rows["turns_to_loss"].sum())]
    labels = [f"{name} (turns to a loss)" for name in losing] + names[len(losing) :]
    columns = [name.replace("_", " ").capitalize() for name in PROFITS]
    values = Grid(labels, columns, np.array(rows.records(*PROFITS))).at_most(
        max(MOST_ROWS, len(losing) + 1), "fleets"
    )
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
        for name, (region, fleet) in zip(names, rows.records("region", "fleet"), strict=True)
    ]
    lines = listed(every, len(values), [], "fleets")[0]
    exhibit = bound(exhibit, lines, [{"table": "fleet_profits", "column": name} for name in PROFITS])
    marked = list(exhibit.rows)
    for at, line in enumerate(lines):
        if not line.without:
            loses = _of_fleet(line, 0, "fleet_profits", "turns_to_loss")
            label = LiveText(labels[at], line.label, loses, f"{line.label} (turns to a loss)")
            marked[at] = replace(marked[at], cells=[label, *marked[at].cells[1:]])
    moves = change.any() or (rows["revenue_after"] != rows["revenue_before"]).any()
    return replace(exhibit, rows=marked, needs=0 if moves else 1)


def _of_fleet(line: Line, value: float, table: str, column: str) -> Live:
    select: dict[str, Any] = dict(line.select)
    return Live(value, table, column, **select).but(line.without)


def _total(rows: Rows, name: str) -> float:
    if name == "uncaught_value":
        return float(np.nansum(rows["uncaught"] * ratio(rows["base_value"], rows["base_weight"])))
    return float(np.nansum(rows[name]))


def _choke_row(line: Line, own: Rows, total: bool = False) -> Row:
    species = [
        ""
        if total
        else LiveText(
            listing(distinct(own["species"][own[name] > 0])) if own else "",
            test=_of_fleet(line, 0, "catch_changes", name),
            codes="species",
        )
        for name in ("choke", "uncaught")
    ]
    sums = [
        _of_fleet(line, _total(own, name), "catch_changes", name) for name in ("uncaught", "uncaught_value")
    ]
    return Row([line.label, *species, *sums], total)


def chokes(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("catch_changes", index)
    choked, free, lines = [], [], []
    for (region, fleet), own in rows.groups("region", "fleet").items():
        line = Line(fleet_in(figures, region, fleet), {"region": [region], "fleet": [fleet]})
        if own["choke"].any():
            choked.append(line)
            lines.append(_choke_row(line, own))
        elif len(set(own["species"])) > 1:
            free.append(line)
    if not (choked or (free and not figures.manifest.scenarios[index].contribution)):
        return None
    none = rows.where(np.arange(0))
    waiting = [_choke_row(line, none) for line in listed(choked, len(choked), free, "fleets")[1]]
    (lines if len(lines) > 1 else waiting).append(_choke_row(Line("All fleets", {}), rows, total=True))
    weight, value = ("uncaught", "uncaught_value") if choked else ("base_weight", "base_value")
    headings = [
        *map(Heading, ("Fleet", "Stopped by", "Left uncaught")),
        column_of("Weight", rows.first("weight_unit"), [_total(rows, weight)]),
        column_of("Value", figures.money, [_total(rows, value)]),
    ]
    note = "Each fleet stops at its tightest limit. That is an upper bound on the loss: skippers can avoid a species."
    return Exhibit("Choke species", headings, lines, note, waiting=waiting, needs=0 if choked else 1)


def angler_trips(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("angler_trips", index)
    if not rows:
        return None
    keys = rows.records("region", "mode", "species")
    labels = [figures.placed(f"{mode}, {species}", region) for region, mode, species in keys]
    values = (
        Grid(labels, TRIPS, np.array(rows.records(*TRIPS), float))
        .ranked("trips")
        .at_most(MOST_ROWS, "kinds of trip")
    )
    lines = [Row([label, *cells]) for label, cells in zip(values.labels, values.values.tolist(), strict=True)]
    if len(lines) > 1:
        lines.append(Row(["All these trips", *values.total], total=True))
    landings = figures.view("catch_changes", index)
    unit = landings.first("weight_unit") if landings else ""
    _, trips, weight, spending, _ = values.values.T.tolist()
    decimals, what = decimals_for([*spending, sum(spending)]), figures.what(index)
    headings = [
        Heading("Mode and species"),
        Heading("Trips", "base year", 0),
        Heading("Trips", what.lower(), decimals_for(trips, 2)),
        column_of("Catch", unit, weight, 3),
        Heading("Spending", figures.money, decimals),
        Heading("Of which counted", figures.money, decimals),
    ]
    note = (
        "Spending is at purchasers' prices. Only what is counted has impacts: the visitors', unless the scenario "
        "counts residents too."
    )
    return Exhibit("Anglers' trips", headings, lines, note)
