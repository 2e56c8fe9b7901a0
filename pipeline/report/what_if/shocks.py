"""A supply or demand scenario, as what-if-shocks.js reads it."""

from typing import Any

from mrio.impact.demand import Demand
from mrio.impact.shocks import PAYROLL
from mrio.impact.supply import Supply
from mrio.impact.unit_shocks import Size, UnitShocks
from mrio.model.model import Model


def settings(model: Model, scenario: Supply | Demand, units: UnitShocks) -> dict[str, Any]:
    shocks = [_shock(model, scenario, size) for size in units.sizes]
    stages = scenario.forward if isinstance(scenario, Supply) else ()
    return {
        "method": "shocks",
        "shocks": shocks,
        "stages": [{"code": each.industry, "value": float(each.substitution)} for each in stages],
        "terms": [{"size": each.size, "stages": each.stages} for each in units.terms],
        "shared": units.shared,
        "codes": [*(each["code"] for each in shocks if each["code"]), *(each.industry for each in stages)],
    }


def _shock(model: Model, scenario: Supply | Demand, size: Size) -> dict[str, Any]:
    entry = getattr(scenario, size.key)[size.at]
    money = model.table.unit + (f" of {scenario.money_year}" if scenario.money_year else "")
    measure, per = getattr(entry, "measure", None), getattr(entry, "per", None)
    amount = money if measure is None else f"{money} of {PAYROLL}" if measure == PAYROLL else measure
    return {
        **size._asdict(),
        "region": entry.region,
        "code": getattr(entry, "industry", None)
        or getattr(entry, "commodity", None)
        or getattr(entry, "group", None),
        "unit": {"percent": "%", "weight": per, "amount": amount}[size.field],
        "per": per,
    }
