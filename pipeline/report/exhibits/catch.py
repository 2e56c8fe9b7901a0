"""A catch scenario's impacts, by what causes them and by where they fall."""

from dataclasses import replace

import numpy as np

from mrio.labels import distinct
from mrio.tables.roles import HOUSEHOLD_INCOME, HOUSEHOLDS
from pipeline.report.exhibit import Exhibit, Heading, LiveText, Row, column_of
from pipeline.report.figures import MOST_ROWS, Figures
from pipeline.report.live import MOST_WAITING, Line, bound, listed, of_measures
from pipeline.report.rows import Grid, Rows

SIDES = {"commercial": "Commercial fishery", "sport": "Sport fishery", "other": "Other spending and sales"}
CAUSED = "Each row is all that follows from its catch, through suppliers, buyers and households."


def by_side(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("attribution", index)
    if not rows:
        return None
    sums = figures.by_measure(rows, "side")
    # Anglers who are all residents have no impact, and are still a side.
    has_trips = bool(figures.view("angler_trips", index))
    sides = [side for side in SIDES if side in sums.labels or (side == "sport" and has_trips)]
    if sides == ["commercial"]:
        return None
    sums = sums.down(sides).labelled(SIDES[side] for side in sides)
    if figures.manifest.scenarios[index].contribution:
        exhibit = figures.exhibit("Each side", "Side", sums, index, "Total")
    else:
        note = "Impacts show where activity moves. To judge which use is worth more, see the net benefits."
        exhibit = figures.exhibit("Each side, and the net", "Side", sums, index, "Net", note)
    lines = {side: Line(label, {"side": [side]}) for side, label in SIDES.items()}
    waiting = [] if "commercial" in sides else [lines["commercial"]]
    exhibit = bound(
        exhibit, [lines[side] for side in sides], of_measures(figures.measures, "attribution"), waiting
    )
    return replace(exhibit, needs=2 if len(sides) < 2 else 0)


def by_fleet(figures: Figures, index: int) -> Exhibit | None:
    return _attributed(figures, index, "fleet", "fleets")


def by_species(figures: Figures, index: int) -> Exhibit | None:
    return _attributed(figures, index, "species", "species")


def _attributed(figures: Figures, index: int, by: str, plural: str) -> Exhibit | None:
    rows = figures.view("attribution", index)
    if not rows:
        return None
    known = distinct(figures.view("catch_changes", index)[by])
    moving = set(rows.having("side", ["commercial", "sport"])[by])
    if len({*known, *moving}) < 2:
        return None
    parts, lines, waiting = [], list[Line](), list[Line]()
    for side in SIDES:
        sums = figures.by_measure(rows.having("side", [side]), by).ranked("output")
        idle = [code for code in known if code not in sums.labels] if side == "commercial" else []
        moved, still = (
            [Line(_label(figures, side, by, code), {"side": [side], by: [code]}) for code in codes]
            for codes in (sums.labels, idle)
        )
        name = plural if side == "commercial" else "of the anglers'"
        shown, later = listed(moved, MOST_ROWS, still, name, {"side": [side]})
        lines, waiting = lines + shown, waiting + later
        if moved:
            parts.append(sums.labelled(each.label for each in moved).at_most(MOST_ROWS, name))
    title = f"{figures.what(index)} by {by}"
    exhibit = figures.exhibit(title, by.capitalize(), Grid.stacked(parts), index, "Total", CAUSED, kind=by)
    exhibit = bound(exhibit, lines, of_measures(figures.measures, "attribution"), waiting)
    return replace(exhibit, needs=2 if len(moving) < 2 else 0)


def _label(figures: Figures, side: str, by: str, code: str) -> str:
    if side == "commercial":
        return figures.name("sector", code) if by == "fleet" else code
    return f"{code} (anglers)" if side == "sport" else SIDES[side]


def species_per_weight(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.view("by_species", index)
    if not rows or np.isnan(rows["per_weight"]).all():
        return None
    units = dict(rows.records("measure", "per_weight_unit"))
    measures = [each for each in figures.measures if each in units]
    species = dict(sorted(rows.groups("side", "species").items()))
    rates = np.array([own.by("measure", "per_weight", measures) for own in species.values()])
    weights = [own.first("weight") for own in species.values()]
    unit = str(figures.view("catch_changes", index).first("weight_unit"))
    headings = [Heading("Species"), column_of("Catch", unit, weights)]
    for measure, column in zip(measures, rates.T, strict=True):
        label, each = figures.name("measure", measure), str(units[measure]).replace(f" per {unit}", "")
        each = "" if each.casefold() == label.casefold() else each
        heading = column_of(label, each, column, 3, scales=False)
        headings.append(replace(heading, minor=measure == "labour_income" and len(measures) > 4))
    lines = [
        Row([_label(figures, side, "species", name), weight, *values])
        for (side, name), weight, values in zip(species, weights, rates.tolist(), strict=True)
    ]
    note = (
        "Each species' impact over the change in its catch, in whole units of money. The rows do not add up."
    )
    blank = f"{note} A row is blank where some of its catch rises and some falls."
    note = LiveText(blank if np.isnan(rows["per_weight"]).any() else note, blank)
    landed = distinct(figures.view("catch_changes", index)["species"])
    idle = [("commercial", name) for name in landed if ("commercial", name) not in species]
    shown, waiting = (
        [
            Line(_label(figures, side, "species", name), {"side": [side], "species": [name]})
            for side, name in pairs
        ]
        for pairs in (list(species), idle[:MOST_WAITING])
    )
    columns = [
        {"table": "by_species", "column": column, "measure": [measure]}
        for column, measure in [("weight", "output"), *(("per_weight", each) for each in measures)]
    ]
    return bound(Exhibit(f"For each unit of weight ({unit})", headings, lines, note), shown, columns, waiting)


def _down_the_chain(rows: Rows) -> list[str]:
    """The stages in these impacts. Each region lists its own in the chain's order, but may lack some."""
    lists = [distinct(own["account"]) for own in rows.groups("region", "measure").values()]
    left, stages = list(distinct(rows["account"])), []
    while left:
        waiting = {code for each in lists for code in [code for code in each if code in left][1:]}
        stages.append(min(left, key=waiting.__contains__))
        left.remove(stages[-1])
    return stages


def dock_to_plate(figures: Figures, index: int) -> Exhibit | None:
    rows, roles = figures.view("impacts", index), figures.roles(index)
    if not rows or "stage" not in roles.values():
        return None
    rows = rows.having("account", [HOUSEHOLDS], False)
    measures = [each for each in figures.measures if each != HOUSEHOLD_INCOME]
    direct = rows.having("effect", ["direct"]).sums("account", "measure").across(measures)
    later = rows.sums("effect", "measure").across(measures)
    fleets = [code for code in direct.labels if roles.get(code) == "fleet"]
    stages = _down_the_chain(rows.having("account", [code for code in roles if roles[code] == "stage"]))
    idle = [code for code in roles if roles[code] == "stage" and code not in stages]
    of_fleets = {"account": [code for code in roles if roles[code] == "fleet"]}
    sellers = Line("Sellers to anglers, and other sales", {"effect": ["direct"]}, [{"account": list(roles)}])
    others = [code for code in direct.labels if code not in (*fleets, *stages)]
    every = [
        (Line("Fleets", of_fleets), direct.down(fleets).total),
        *(
            (Line(figures.name("sector", code), {"account": [code]}), direct.down([code]).total)
            for code in [*stages, *idle]
        ),
        (sellers, direct.down(others).total),
        (Line("Suppliers to all of these", {"effect": ["indirect"]}), later.down(["indirect"]).total),
        (Line("Households' spending", {"effect": ["induced"]}), later.down(["induced"]).total),
    ]
    shown = [(line, values) for line, values in every if values.any()]
    cells = np.array([values for _, values in shown]).reshape(len(shown), len(measures))
    sums = Grid([line.label for line, _ in shown], measures, cells)
    note = (
        "Fleets and buyers are at base prices. A processor's output is its sales, and a trader's its margin."
    )
    exhibit = figures.exhibit("From the dock to the plate", "Stage", sums, index, "Total", note, kind="chain")
    lines = [line for line, _ in shown]
    exhibit = bound(exhibit, lines, of_measures(measures), [line for line, _ in every if line not in lines])
    # A stage that waits keeps its place in the chain.
    places = {line.label: sum(each in lines for each, _ in every[:at]) for at, (line, _) in enumerate(every)}
    waiting = [replace(row, before=places[str(row.cells[0])]) for row in exhibit.waiting]
    return replace(exhibit, waiting=waiting, needs=0 if stages else len(lines) + 1)
