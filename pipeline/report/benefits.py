"""Net benefits, which always have a table of their own."""

import pandas as pd

from pipeline.report.exhibit import Exhibit
from pipeline.report.figures import Figures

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
    if rows.empty or not rows["value"].any():
        return None
    rows = rows[rows["value"] != 0]
    values = pd.DataFrame({"Change": rows["value"].to_numpy()}, [ITEMS[item] for item in rows["item"]])
    title = "Net benefits (never added to impacts)"
    return figures.exhibit(title, "Whose", values, index, "Net benefits", APART, figures.money)
