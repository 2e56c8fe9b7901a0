"""Made-up fisheries on the made-up economies."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import mrio
from tests import economies
from tests.economies import frame

KEYS = ["region", "account", "measure", "linkage", "effect"]
REGIONS, SPECIES = ("R0", "R1", "R2"), ("cod", "crab", "hake")
LANDINGS = "region port fleet species weight value"
FLEETS = "fleet industry region jobs"
COSTS = "region fleet input share varies location"
CHAIN = "stage industry source share markup counts species region location"
EARNINGS = "component industry workplace residence share"


@dataclass(frozen=True)
class Made:
    table: mrio.Table
    earnings: pd.DataFrame | None
    fishery: dict

    def model(self):
        return mrio.Model(self.table, self.earnings, fishery=mrio.Fishery(**self.fishery))

    def but(self, **parts):
        return replace(self, fishery=self.fishery | parts)


def random_fishery(seed, kind="supply_use", closed=True):
    """The trawlers have costs everywhere, the liners in R0 alone, and the pots nowhere."""
    rng = np.random.default_rng(seed)
    between, pick = rng.uniform, lambda *among: str(rng.choice(among))
    landings = [
        (region, port, fleet, species, between(100, 900), between(0.2, 2))
        for region in REGIONS[:2]
        for port in ("Cape", "Bay")
        for fleet in ("trawl", "line", "pots")
        for species in SPECIES
        if port == "Cape" or rng.random() < 0.5
    ]
    fleets = [
        ("trawl", "S0", "", between(20, 40)),
        ("line", "S0", "R0", between(5, 20)),
        ("line", "S0", "", between(5, 20)),
        ("pots", pick("S0", "S4"), "", np.nan),
    ]
    costs = [
        (region, fleet, item, between(0.02, 0.2), pick("catch", "revenue", "fixed"), location)
        for region, fleet in [("", "trawl"), ("R1", "trawl"), ("R0", "line")]
        for item in ("S0", "S1", "S2", "S3", "imports", "labour", "taxes", "product_taxes")
        for location in [pick("", *REGIONS) if item.startswith("S") else ""]
    ]
    chain = [
        (stage, industry, source, between(0.1, 0.3), between(1.1, 2.5), counts, species, region, location)
        for stage, industry, source, counts, species, region in [
            ("plants", "S1", "landings", "sales", "", ""),
            ("plants", "S1", "landings", "sales", pick(*SPECIES), pick("R0", "R1")),
            ("dealers", "S2", "landings", "margin", pick("", *SPECIES), ""),
            ("dealers", "S2", "plants", "margin", "", pick("", *REGIONS)),
            ("cafes", "S3", "plants", "sales", pick("", *SPECIES), ""),
            ("cafes", "S2", "dealers", "margin", "", ""),
        ]
        for location in [pick("", "", *REGIONS)]
    ]
    earnings = [
        (component, payer, workplace, residence, between(0.1, 0.45))
        for component in ("labour", "capital", "taxes")
        for payer in ("", "S0", "S1", "trawl", "pots", "plants", "cafes")
        for workplace in REGIONS
        if rng.random() < 0.4
        for residence in rng.permutation(REGIONS)[:2].tolist()
    ]
    fishery = {
        "landings": frame(LANDINGS, *landings),
        "fleets": frame(FLEETS, *fleets),
        "costs": frame(COSTS, *costs),
        "chain": frame(CHAIN, *chain),
        "products": ["S0", "S1"],
        "weight": "tonne, live",
    }
    table = getattr(economies, kind)(seed, sectors=5, closed=closed)
    if seed % 4 in (0, 3):
        table = economies.with_proprietors(table)
        owners = [
            ("", "trawl", "proprietors", 0.07, "revenue", ""),
            ("R0", "line", "proprietors", 0.1, "catch", ""),
        ]
        fishery["costs"] = frame(COSTS, *costs, *owners)
        earnings += [("proprietors", "trawl", "R0", "R1", 0.6), ("proprietors", "", "R2", "R0", 0.3)]
    return Made(table, frame(EARNINGS, *earnings) if closed else None, fishery)


def random_scenarios(seed):
    between = np.random.default_rng(seed).uniform
    catch = [
        {"species": "cod", "region": "R0", "percent": between(-60, -5)},
        {"species": "hake", "weight": between(-400, 400)},
        {"species": "crab", "fleet": "pots", "quota": between(100, 500)},
    ]
    prices = {"catch": catch, "flexibility": {name: between(-0.8, -0.1) for name in SPECIES}}
    bought = [{"region": "R1", "commodity": code, "amount": between(1, 3)} for code in ("S0", "S1", "S3")]
    return [
        {"catch": catch, "substitution": {"plants": between(), "dealers": between()}},
        prices,
        prices | {"mixed": True, "paid_by": {"R0": between(0, 0.5), "R2": between(0, 0.5)}},
        prices | {"long_run": True, "hold": ["S1"], "spending": bought, "sales": bought[1:]},
        {"catch": [{"species": "cod"}], "contribution": True, "hold": ["S1"]},
        {"catch": [{"species": "cod", "region": "R1"}], "contribution": True, "mixed": True},
    ]


def catch(*entries, **keys):
    """A Catch, from the keys of a study file."""
    kinds = {
        "catch": mrio.CatchChange,
        "spending": mrio.Purchase,
        "sales": mrio.Purchase,
        "anglers": mrio.SportChange,
        "reallocate": mrio.Reallocation,
    }
    keys = {"catch": entries} | keys
    return mrio.Catch(
        **keys | {name: [kind(**each) for each in keys.get(name, ())] for name, kind in kinds.items()}
    )


def sums(rows, keys=KEYS, column="value"):
    return rows.astype(dict.fromkeys(keys, str)).groupby(keys)[column].sum()


def assert_same(got, expected):
    """Series or dictionaries, in which what is missing is zero."""
    got, expected = dict(got.items()), dict(expected.items())
    assert any(expected.values())
    gaps = {key: (got.get(key, 0), expected.get(key, 0)) for key in {*got, *expected}}
    assert not {key: (a, b) for key, (a, b) in gaps.items() if not abs(a - b) <= 1e-9 * max(1, abs(b))}
