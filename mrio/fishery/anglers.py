"""The sport fishery: trips by mode, and what a trip spends."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, Problems, located
from mrio.fishery.forms import own_or_general
from mrio.impact.shocks import Purchase, demand_injections, purchase_parts
from mrio.model.model import Model
from mrio.records import place, positions
from mrio.tables.margins import TAXES
from mrio.tables.roles import PRODUCT_TAXES
from mrio.units import parse_unit


class Anglers:
    """Arrays by row of the anglers' file. Money is for one trip, in the tables' unit."""

    def __init__(self, rows: pd.DataFrame, spending: pd.DataFrame, model: Model) -> None:
        self.rows = rows
        self.labels = {name: rows[name].to_numpy() for name in ("species", "region", "mode")}
        self.trips, self.visitors = rows["trips"].to_numpy(), rows["visitors"].to_numpy()
        self.weight = self.trips * rows["catch_per_trip"].to_numpy()
        scale = parse_unit(model.table.unit)[0] if len(rows) else 1.0
        self.surplus = rows["surplus"].to_numpy() / scale
        positions(rows, "region", model.table.regions, "a region")
        positions(spending, "region", model.table.regions, "a region", blank=True)
        positions(spending, "mode", sorted(set(rows["mode"])), "a mode in the anglers' file")
        self.spent, self.injections = np.zeros(len(rows)), np.zeros((len(model.accounts.vector()), len(rows)))
        problems = Problems()
        for number, (region, mode) in enumerate(rows[["region", "mode"]].to_numpy()):
            profile = own_or_general(spending[spending["mode"] == mode], region)
            if profile.empty:
                problems.add(
                    f"{place(rows, rows.index[number])}: what a {mode} trip spends in {region} is not known. Add its "
                    "lines to trip_spending."
                )
            self.spent[number] = profile["amount"].sum() / scale
            for line, (commodity, prices, amount, local) in zip(
                profile.index, profile[["commodity", "prices", "amount", "local"]].to_numpy(), strict=True
            ):
                with problems.gather(), located(place(spending, line)):
                    bought = Purchase(
                        region=region,
                        commodity=commodity,
                        amount=amount / scale,
                        prices=prices or "purchasers",
                    )
                    self.injections[:, number] += _injection(model, bought, local)
        problems.raise_any()


def _injection(model: Model, bought: Purchase, local: float) -> Array:
    """`local` is the share that the region's own producers supply, or NaN if anglers source as others do."""
    model.table.position("commodity", bought.commodity)
    try:
        parts = purchase_parts(model, bought)
    except InputError as error:
        raise InputError(
            f"{error} If this amount holds no margins or taxes, set its prices to tables."
        ) from None
    plain, sales = replace(bought, prices="tables"), []
    if not np.isnan(local):
        own = local * parts.pop(bought.commodity, 0.0)
        sales = [replace(plain, amount=own)] if own else []
    spending = [
        replace(plain, commodity=part, amount=amount) for part, amount in parts.items() if part != TAXES
    ]
    taxes = model.structure.payment(model.table.position("region", bought.region), PRODUCT_TAXES, None)
    return np.asarray(demand_injections(model, spending, sales) + parts.get(TAXES, 0.0) * taxes)
