"""Results for each pound or tonne of a shock."""

from collections.abc import Sequence

import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.impact.impact import Change, regional_totals
from mrio.impact.shocks import OutputChange, producers
from mrio.model.model import Model
from mrio.units import parse_unit


def require_one_unit(entries: Sequence[OutputChange]) -> None:
    if len({entry.per for entry in entries if entry.percent != 0}) > 1:
        raise InputError("for results by weight, every change in output needs a price, per the same unit.")


def per_weight(
    model: Model, entries: Sequence[OutputChange], shock: Array, changes: Sequence[Change]
) -> dict[str, pd.DataFrame]:
    priced = [(entry, entry.price) for entry in entries if entry.price]
    weight = sum(shock[producers(model, each.region, each.industry)].sum() / price for each, price in priced)
    if not weight:
        return {}
    (scale, currency), per = parse_unit(model.table.unit), priced[0][0].per
    regions, rows = model.table.regions, []
    for measure in changes[0].measures:
        is_money = measure not in model.table.indicators
        totals = regional_totals(changes, measure) / (weight * (1 if is_money else scale))
        unit = f"{(currency or 'money') if is_money else measure} per {per}"
        rows += [(region, measure, value, unit) for region, value in zip(regions, totals, strict=True)]
    return {"per_weight": pd.DataFrame(rows, columns=["region", "measure", "value", "unit"])}
