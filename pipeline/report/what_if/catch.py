"""A fishery and its catch scenarios, as what-if-catch.js reads them."""

from typing import Any

import numpy as np

from mrio.fishery.catch import Catch
from mrio.fishery.response import fleet_rates, given_changes
from mrio.fishery.ripple import caused_by
from mrio.fishery.shock import Shock
from mrio.impact.weight import unit_per_weight
from mrio.model.model import Model

# The result tables that the page works out.
TABLES = (
    "impacts",
    "receipts",
    "attribution",
    "by_species",
    "catch_changes",
    "ports",
    "fleet_accounts",
    "fleet_profits",
    "net_benefits",
)


def landings(model: Model, shock: Shock) -> dict[str, Any]:
    fleets, buyers = shock.fishery.fleets, shock.fishery.buyers
    return {
        "speciesNames": fleets.species_names,
        "stages": buyers.names,
        "species": fleets.species,
        "business": fleets.business,
        "port": fleets.rows["port"].tolist(),
        "weight": fleets.weight,
        "value": fleets.value,
        "perWeight": [unit_per_weight(model, name, "")[0] for name in model.reported],
        "fleets": {"code": fleets.ledger.codes, "region": fleets.ledger.region, "jobs": fleets.jobs_rate},
        "buyers": {"code": buyers.ledger.codes, "region": buyers.ledger.region},
        "chain": [
            {
                "stage": buyers.stage[row],
                "source": buyers.source[row],
                "share": buyers.share[row],
                "countsSales": buyers.counts_sales[row],
                "species": buyers.of_species[row].astype(int),
                "business": buyers.business[row],
                "located": buyers.located[row],
            }
            for row in range(len(buyers.stage))
        ],
    }


def costs(shock: Shock) -> dict[str, Any]:
    fleets, buyers = shock.fishery.fleets.ledger, shock.fishery.buyers.ledger
    return {
        "rates": fleet_rates(shock),
        "fleets": list(fleets.unit_measures(shock.volume_shares).items()),
        "buyers": list(buyers.unit_measures(shock.margin_shares).items()),
    }


def settings(model: Model, scenario: Catch, shock: Shock) -> dict[str, Any]:
    fleets, anglers = shock.fishery.fleets, shock.fishery.anglers
    changes, moved = given_changes(model, scenario, shock)
    others = []
    if shock.demand.any() or shock.sport.any():
        caused = np.column_stack(list(caused_by(model, shock).values()))[len(fleets.value) :]
        keys = [*(("sport", *row) for row in anglers.rows[["region", "mode", "species"]].to_numpy())]
        weights = [*(anglers.weight * shock.sport), 0.0]
        others = [
            dict(zip(("side", "region", "fleet", "species"), key, strict=True), weight=weight, values=values)
            for key, weight, values in zip([*keys, ("other", "", "", "")], weights, caused, strict=True)
        ]
    return {
        "method": "catch",
        "percent": [float(f"{100 * each:.14g}") for each in changes],
        "flexibility": [float(scenario.flexibility.get(name, 0.0)) for name in fleets.species_names],
        "substitution": [float(scenario.substitution.get(name, 0.0)) for name in shock.fishery.buyers.names],
        "mixed": scenario.mixed,
        "markup": shock.markup,
        "reallocated": moved,
        "others": others,
        "anglersSurplus": shock.net_benefits.get("anglers_surplus"),
    }
