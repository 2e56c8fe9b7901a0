"""Results for each pound or tonne of a shock."""

from collections.abc import Sequence

import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.findings import Finding
from mrio.impact.impact import Change, regional_totals
from mrio.impact.shocks import OutputChange, producers
from mrio.model.model import Model
from mrio.units import parse_long_unit, parse_unit

RESIDUE = 1e-9  # a net figure this small, beside its parts, is what rounding left of zero
LEAST_NET = 0.01  # of all the weight that moves. Less is a reallocation, rounded as its author gave it


def require_one_unit(entries: Sequence[OutputChange]) -> None:
    if len({entry.per for entry in entries if entry.percent != 0}) > 1:
        raise InputError("for results by weight, every change in output needs a price, per the same unit.")


def _net_weight(model: Model, entries: Sequence[OutputChange], shock: Array) -> float | None:
    """In the tables' money over the price. None if the rises and the cuts cancel."""
    weights = [
        shock[producers(model, each.region, each.industry)].sum() / each.price
        for each in entries
        if each.price
    ]
    return None if abs(sum(weights)) < LEAST_NET * sum(map(abs, weights)) else float(sum(weights))


def weight_findings(model: Model, entries: Sequence[OutputChange], shock: Array) -> list[Finding]:
    if _net_weight(model, entries, shock) is not None:
        return []
    return [Finding("The rises and cuts in weight cancel, so there are no results for a unit of weight.")]


def per_weight(
    model: Model, entries: Sequence[OutputChange], shock: Array, changes: Sequence[Change]
) -> dict[str, pd.DataFrame]:
    if not (weight := _net_weight(model, entries, shock)):
        return {}
    per = next(entry.per for entry in entries if entry.price and entry.percent != 0)
    return per_unit_of_weight(model, changes, weight * parse_unit(model.table.unit)[0], str(per))


def unit_per_weight(model: Model, measure: str, per: str) -> tuple[float, str]:
    """What brings a measure to whole units of money, and its unit for each `per`."""
    if measure in model.table.indicators:
        return 1.0, f"{measure} per {per}"
    try:
        scale, currency = parse_long_unit(model.table.unit)  # a short one stays, as in "£m per tonne"
    except InputError:
        scale, currency = 1.0, model.table.unit
    return scale, f"{currency or 'money'} per {per}"


def per_unit_of_weight(
    model: Model, changes: Sequence[Change], weight: float, per: str
) -> dict[str, pd.DataFrame]:
    rows = []
    for measure in model.reported:
        scale, unit = unit_per_weight(model, measure, per)
        totals = regional_totals(changes, measure) * scale / weight
        rows += [
            (region, measure, value, unit) for region, value in zip(model.table.regions, totals, strict=True)
        ]
    return {"per_weight": pd.DataFrame(rows, columns=["region", "measure", "value", "unit"])}
