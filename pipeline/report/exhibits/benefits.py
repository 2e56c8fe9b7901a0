"""Net benefits, which always have a table of their own."""

from dataclasses import replace

import pandas as pd

from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures
from pipeline.report.live import Line, bound

APART = (
    "Net benefits are gains and losses in well-being, those of buyers abroad included. They are not impacts, "
    "and are never added to them. Processors, traders and charter boats have no line: their work is "
    "taken to find other "
    "uses, and what they lose on dearer fish is in the buyers' surplus."
)
ITEMS = {
    "fleet_profit": "Fleets' profit",
    "crew_and_taxes": "Crews' share of price changes, and taxes",
    "buyers_surplus": "Buyers' surplus",
    "anglers_surplus": "Anglers' surplus",
}


def net_benefits(figures: Figures, index: int) -> Exhibit | None:
    rows = figures.rows("net_benefits", index)
    if rows.empty:
        return None
    lines = {item: Line(ITEMS[item], {"item": [item]}) for item in rows["item"]}
    rows = rows[rows["value"] != 0]
    values = pd.DataFrame({"Change": rows["value"].to_numpy()}, [ITEMS[item] for item in rows["item"]])
    title = "Net benefits (never added to impacts)"
    exhibit = figures.exhibit(title, "Whose", values, index, "Net benefits", APART, figures.money)
    shown = [lines.pop(item) for item in rows["item"]]
    exhibit = bound(exhibit, shown, [{"table": "net_benefits"}], list(lines.values()))
    return replace(exhibit, needs=0 if shown else 1)
