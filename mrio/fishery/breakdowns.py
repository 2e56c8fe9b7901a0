"""The result tables of a catch scenario, beside its impacts.

They are worked out as arrays, and each is made a frame only once: a plan has a set for every year and alternative.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.job_counts import JOBS
from mrio.fishery.draw_axis import sums_by
from mrio.fishery.ledger import Ledger
from mrio.fishery.ripple import caused_by
from mrio.fishery.shock import Shock
from mrio.impact.impact import Change
from mrio.impact.weight import RESIDUE, per_unit_of_weight, unit_per_weight
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS

Columns: TypeAlias = dict[str, Any]
ROW = ["region", "port", "fleet", "species"]


def breakdowns(
    model: Model, shock: Shock, changes: Sequence[Change], contribution: bool
) -> dict[str, pd.DataFrame]:
    attribution = _attribution(model, shock)
    found = {
        "catch_changes": _catch_changes(shock),
        "attribution": attribution,
        "by_species": _by_species(model, shock, attribution),
        "ports": _ports(shock),
        "buyer_accounts": _buyer_accounts(model, shock),
        "angler_trips": _angler_trips(shock),
    }
    if not contribution:
        found |= {
            "fleet_accounts": _fleet_accounts(model, shock),
            "fleet_profits": fleet_profits(model, shock),
            "net_benefits": {"item": list(shock.net_benefits), "value": list(shock.net_benefits.values())},
        }
    frames = {name: pd.DataFrame(columns) for name, columns in found.items()}
    weights = shock.fishery.fleets.weight * shock.change
    # Where some catch rises and other falls, or more than the catch changes, the net weight explains nothing.
    if not (shock.demand.any() or shock.trips.any() or (weights > 0).any() == (weights < 0).any()):
        frames |= per_unit_of_weight(model, changes, float(weights.sum()), shock.fishery.weight.text)
    return {name: frame for name, frame in frames.items() if len(frame)}


def _taken(columns: Columns, rows: Array) -> Columns:
    return {name: np.asarray(values)[rows] for name, values in columns.items()}


def _summed(labels: Columns, **values: Array) -> Columns:
    """The sums for each set of labels, in the order in which those first come."""
    groups: dict[tuple[str, ...], int] = {}
    keys = zip(*(each.tolist() for each in labels.values()), strict=True)
    group = np.array([groups.setdefault(key, len(groups)) for key in keys], dtype=int)
    sums = {name: sums_by(group, each, len(groups)) for name, each in values.items()}
    return _taken(labels, np.unique(group, return_index=True)[1]) | sums


def _catch_changes(shock: Shock) -> Columns:
    fleets = shock.fishery.fleets
    is_stopped = fleets.by_business(shock.change < shock.allowed) > 0
    return {name: fleets.rows[name].to_numpy() for name in ROW} | {
        "base_weight": fleets.weight,
        "weight": fleets.weight * shock.change,
        "uncaught": fleets.weight * (shock.allowed - shock.change),
        "choke": is_stopped[fleets.business] & (shock.change == shock.allowed) & (fleets.weight > 0),
        "weight_unit": shock.fishery.weight.text,
        "base_value": fleets.value,
        "volume": shock.volume,
        "transfer": shock.transfer,
        "price_change": shock.price[fleets.species],
    }


def _causes(shock: Shock) -> Columns:
    """The labels of each row of the landings, each row of anglers, and other spending."""
    landings, anglers = shock.fishery.fleets.rows, shock.fishery.anglers.rows
    sport = anglers["region"], np.full(len(anglers), ""), anglers["mode"], anglers["species"]
    return {"side": np.repeat(["commercial", "sport", "other"], [len(landings), len(anglers), 1])} | {
        name: np.concatenate([landings[name], of_sport, [""]])
        for name, of_sport in zip(ROW, sport, strict=True)
    }


def _attribution(model: Model, shock: Shock) -> Columns:
    caused = np.array(list(caused_by(model, shock).values()))
    measure, cause = np.nonzero(caused)
    names, units = np.array([(name, model.unit_of(name)) for name in model.reported])[measure].T
    return _taken(_causes(shock), cause) | {"measure": names, "value": caused[measure, cause], "unit": units}


def _by_species(model: Model, shock: Shock, attribution: Columns) -> Columns:
    fishery, causes = shock.fishery, _causes(shock)
    keys = {name: attribution[name] for name in ("side", "species", "measure")}
    rows = _summed(keys, value=attribution["value"])
    # Spending and sales have no species, and no weight.
    weights = np.concatenate(
        [fishery.fleets.weight * shock.change, fishery.anglers.weight * shock.sport, [0.0]]
    )
    sums = _summed({name: causes[name] for name in ("side", "species")}, net=weights, gross=np.abs(weights))
    place = {key: at for at, key in enumerate(zip(sums["side"], sums["species"], strict=True))}
    own = [place[key] for key in zip(rows["side"], rows["species"], strict=True)]
    net, gross = sums["net"][own], sums["gross"][own]
    one_way = net * (np.abs(net) >= (1 - RESIDUE) * gross)
    units = [unit_per_weight(model, name, fishery.weight.text) for name in rows["measure"].tolist()]
    return rows | {
        "unit": [model.unit_of(name) for name in rows["measure"].tolist()],
        "weight": net,
        "per_weight": ratio(rows["value"] * [scale for scale, _ in units], one_way, np.nan),
        "per_weight_unit": [unit for _, unit in units],
    }


def _ports(shock: Shock) -> Columns:
    fleets, ledger = shock.fishery.fleets, shock.fishery.fleets.ledger

    def crew(shares: Array) -> Array:
        return np.asarray(ledger.sums(shares * ledger.is_labour)[fleets.business])

    jobs = fleets.jobs_rate[fleets.business]
    bases = {"revenue": fleets.value, "crew_pay": fleets.value * crew(shock.costs), JOBS: fleets.value * jobs}
    changes = [
        shock.volume + shock.transfer,
        shock.volume * crew(shock.volume_shares) + shock.transfer * crew(shock.transfer_shares),
        shock.volume * jobs,
    ]
    labels = {name: np.tile(fleets.rows[name].to_numpy(), len(bases)) for name in ("region", "port")}
    labels["measure"] = np.repeat(list(bases), len(jobs))
    sums = _summed(labels, base=np.concatenate(list(bases.values())), value=np.concatenate(changes))
    # A port's jobs are known only if those of all its fleets are.
    known = _taken(sums, ~np.isnan(sums["base"]))
    return known | {"share": ratio(known["value"], known["base"], np.nan)}


def _lines(
    model: Model, ledger: Ledger, name: str, first: dict[str, Array], items: Array, paid: Array
) -> Columns:
    """By region, business and item: the items in `first`, which are by business, and then the ledger's lines."""
    owner = np.concatenate([np.tile(np.arange(len(ledger)), len(first)), ledger.owner])
    labels = {
        "region": np.array(model.table.regions)[ledger.region[owner]],
        name: ledger.codes[owner],
        "item": np.concatenate([np.repeat(list(first), len(ledger)), items]),
    }
    sums = _summed(labels, value=np.concatenate([*first.values(), paid]))
    order = np.lexsort([sums[name], sums["region"]])
    return _taken(sums, order[sums["value"][order] != 0])


def _fleet_accounts(model: Model, shock: Shock) -> Columns:
    fleets = shock.fishery.fleets
    revenue = {"revenue": fleets.by_business(shock.volume + shock.transfer)}
    return _lines(model, fleets.ledger, "fleet", revenue, fleets.ledger.item, shock.paid_by_fleets)


def _buyer_accounts(model: Model, shock: Shock) -> Columns:
    ledger, turnover = shock.fishery.buyers.ledger, shock.turnover
    first = {"sales": turnover.sales.sum(axis=0), "fish": turnover.purchases.sum(axis=0)}
    items = np.where(np.isin(ledger.item, COMPONENTS), ledger.item, "other_inputs")
    return _lines(model, ledger, "stage", first, items, shock.paid_by_buyers)


def fleet_profits(model: Model, shock: Shock) -> Columns:
    fleets, ledger = shock.fishery.fleets, shock.fishery.fleets.ledger
    before = fleets.landed * ledger.sums(ledger.with_profit(shock.costs) * ledger.is_capital)
    after = before + ledger.sums(shock.paid_by_fleets * ledger.is_capital)
    return {
        "region": np.array(model.table.regions)[ledger.region],
        "fleet": ledger.codes,
        "revenue_before": fleets.landed,
        "revenue_after": fleets.landed + fleets.by_business(shock.volume + shock.transfer),
        "profit_before": before,
        "profit_after": after,
        "turns_to_loss": (before >= -RESIDUE * fleets.landed) & (after < -RESIDUE * fleets.landed),
    }


def _angler_trips(shock: Shock) -> Columns:
    anglers = shock.fishery.anglers
    columns = {name: anglers.rows[name] for name in ("region", "mode", "species")} | {
        "base_trips": anglers.trips,
        "trips": shock.trips,
        "weight": anglers.weight * shock.sport,
        "spending": anglers.spent * shock.trips,
        "counted_spending": anglers.spent * shock.counted_trips,
    }
    return _taken(columns, np.flatnonzero(shock.sport))
