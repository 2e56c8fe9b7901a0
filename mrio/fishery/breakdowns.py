"""The result tables of a catch scenario, beside its impacts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.job_counts import JOBS
from mrio.fishery.ledger import Ledger
from mrio.fishery.ripple import caused_by
from mrio.fishery.shock import Shock
from mrio.impact.impact import Change
from mrio.impact.weight import RESIDUE, per_unit_of_weight, unit_per_weight
from mrio.model.model import Model
from mrio.tables.roles import COMPONENTS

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
            "net_benefits": pd.DataFrame(shock.net_benefits.items(), columns=["item", "value"]),
        }
    weights = shock.fishery.fleets.weight * shock.change
    # Where some catch rises and other falls, or more than the catch changes, the net weight explains nothing.
    if not (shock.demand.any() or shock.trips.any() or (weights > 0).any() == (weights < 0).any()):
        found |= per_unit_of_weight(model, changes, float(weights.sum()), shock.fishery.weight.text)
    return {name: frame.reset_index(drop=True) for name, frame in found.items() if len(frame)}


def _catch_changes(shock: Shock) -> pd.DataFrame:
    fleets = shock.fishery.fleets
    is_stopped = fleets.by_business(shock.change < shock.allowed) > 0
    return pd.DataFrame(fleets.rows[ROW]).assign(
        base_weight=fleets.weight,
        weight=fleets.weight * shock.change,
        uncaught=fleets.weight * (shock.allowed - shock.change),
        choke=is_stopped[fleets.business] & (shock.change == shock.allowed) & (fleets.weight > 0),
        weight_unit=shock.fishery.weight.text,
        base_value=fleets.value,
        volume=shock.volume,
        transfer=shock.transfer,
        price_change=shock.price[fleets.species],
    )


def _attribution(model: Model, shock: Shock) -> pd.DataFrame:
    labels = [
        shock.fishery.fleets.rows[ROW].assign(side="commercial"),
        shock.fishery.anglers.rows.rename(columns={"mode": "fleet"})
        .assign(port="")[ROW]
        .assign(side="sport"),
        pd.DataFrame({**dict.fromkeys(ROW, ""), "side": ["other"]}),
    ]
    rows = pd.concat(labels, ignore_index=True)[["side", *ROW]]
    parts: list[pd.DataFrame] = [
        rows.assign(measure=name, value=values, unit=model.unit_of(name))[values != 0]
        for name, values in caused_by(model, shock).items()
    ]
    return pd.concat(parts)


def _by_species(model: Model, shock: Shock, attribution: pd.DataFrame) -> pd.DataFrame:
    fleets, anglers, keys = shock.fishery.fleets, shock.fishery.anglers, ["side", "species"]
    weights = pd.concat(
        [
            fleets.rows[["species"]].assign(side="commercial", weight=fleets.weight * shock.change),
            anglers.rows[["species"]].assign(side="sport", weight=anglers.weight * shock.sport),
        ]
    )
    weights = weights.assign(gross=weights["weight"].abs()).groupby(keys, as_index=False).sum()
    rows = (
        attribution.groupby([*keys, "measure", "unit"], as_index=False, sort=False)[["value"]]
        .sum()
        .merge(weights, how="left")
        .fillna({"weight": 0.0, "gross": 0.0})  # spending and sales have no species
    )
    units = [unit_per_weight(model, name, shock.fishery.weight.text) for name in rows["measure"]]
    one_way = rows["weight"].where(rows["weight"].abs() >= (1 - RESIDUE) * rows["gross"], 0.0)
    return rows[[*keys, "measure", "value", "unit", "weight"]].assign(
        per_weight=ratio(rows["value"] * [scale for scale, _ in units], one_way, np.nan),
        per_weight_unit=[unit for _, unit in units],
    )


def _ports(shock: Shock) -> pd.DataFrame:
    fleets, ledger = shock.fishery.fleets, shock.fishery.fleets.ledger

    def crew(shares: Array) -> Array:
        return np.asarray(ledger.sums(shares * ledger.is_labour)[fleets.business])

    # A port's jobs are known only if those of all its fleets are.
    jobs = fleets.jobs_rate[fleets.business]
    unknown = (
        fleets.rows.assign(unknown=np.isnan(jobs)).groupby(["region", "port"])["unknown"].transform("any")
    )
    jobs = np.where(unknown, np.nan, jobs)
    measures = {
        "revenue": (fleets.value, shock.volume + shock.transfer),
        "crew_pay": (
            fleets.value * crew(shock.costs),
            shock.volume * crew(shock.volume_shares) + shock.transfer * crew(shock.transfer_shares),
        ),
        JOBS: (fleets.value * jobs, shock.volume * jobs),
    }
    rows = pd.concat(
        fleets.rows[["region", "port"]].assign(measure=name, base=base, value=change)
        for name, (base, change) in measures.items()
    )
    sums = rows.dropna().groupby(["region", "port", "measure"], as_index=False, sort=False).sum()
    return sums.assign(share=ratio(sums["value"], sums["base"], np.nan))


def _lines(
    model: Model, ledger: Ledger, name: str, first: dict[str, Array], items: Array, paid: Array
) -> pd.DataFrame:
    """By region, business and item: the items in `first`, which are by business, and then the ledger's lines."""
    owner = np.concatenate([np.tile(np.arange(len(ledger)), len(first)), ledger.owner])
    columns = {
        "region": np.array(model.table.regions)[ledger.region[owner]],
        name: ledger.codes[owner],
        "item": np.concatenate([np.repeat(list(first), len(ledger)), items]),
        "value": np.concatenate([*first.values(), paid]),
    }
    sums = pd.DataFrame(columns).groupby(["region", name, "item"], as_index=False, sort=False).sum()
    return sums[sums["value"] != 0].sort_values(["region", name], kind="stable")


def _fleet_accounts(model: Model, shock: Shock) -> pd.DataFrame:
    fleets = shock.fishery.fleets
    revenue = {"revenue": fleets.by_business(shock.volume + shock.transfer)}
    return _lines(model, fleets.ledger, "fleet", revenue, fleets.ledger.item, shock.paid_by_fleets)


def _buyer_accounts(model: Model, shock: Shock) -> pd.DataFrame:
    ledger, turnover = shock.fishery.buyers.ledger, shock.turnover
    first = {"sales": turnover.sales.sum(axis=0), "fish": turnover.purchases.sum(axis=0)}
    items = np.where(np.isin(ledger.item, COMPONENTS), ledger.item, "other_inputs")
    return _lines(model, ledger, "stage", first, items, shock.paid_by_buyers)


def fleet_profits(model: Model, shock: Shock) -> pd.DataFrame:
    fleets, ledger = shock.fishery.fleets, shock.fishery.fleets.ledger
    before = fleets.landed * ledger.sums(ledger.with_profit(shock.costs) * ledger.is_capital)
    after = before + ledger.sums(shock.paid_by_fleets * ledger.is_capital)
    columns = {
        "region": np.array(model.table.regions)[ledger.region],
        "fleet": ledger.codes,
        "revenue_before": fleets.landed,
        "revenue_after": fleets.landed + fleets.by_business(shock.volume + shock.transfer),
        "profit_before": before,
        "profit_after": after,
        "turns_to_loss": (before >= -RESIDUE * fleets.landed) & (after < -RESIDUE * fleets.landed),
    }
    return pd.DataFrame(columns)


def _angler_trips(shock: Shock) -> pd.DataFrame:
    anglers = shock.fishery.anglers
    rows = anglers.rows[["region", "mode", "species"]].assign(
        base_trips=anglers.trips,
        trips=shock.trips,
        weight=anglers.weight * shock.sport,
        spending=anglers.spent * shock.trips,
        counted_spending=anglers.spent * shock.counted_trips,
    )
    return rows.iloc[np.flatnonzero(shock.sport)]
