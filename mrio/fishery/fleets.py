"""Landings, and the fleets that land them."""

from copy import copy
from functools import partial

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.job_counts import JOBS
from mrio.errors import InputError, Problems, attempt_all
from mrio.fishery.draw_axis import sums_by
from mrio.fishery.forms import own_or_general
from mrio.fishery.job_counts import with_job_counts
from mrio.fishery.ledger import Business, Ledger, Recipes
from mrio.labels import distinct
from mrio.records import place, positions, source


class Fleets:
    """Arrays by row of the landings. `business` is each row's fleet and region in the `ledger`."""

    def __init__(
        self, landings: pd.DataFrame, fleets: pd.DataFrame, costs: pd.DataFrame, recipes: Recipes
    ) -> None:
        table = recipes.model.table
        self.rows, self.names = landings, distinct(fleets["fleet"])
        self.labels = {name: landings[name].to_numpy() for name in ("species", "region", "fleet")}
        self.species_names = tuple(sorted(set(landings["species"])))
        self.species = positions(landings, "species", self.species_names, "a species")
        self.region = positions(landings, "region", table.regions, "a region")
        self.weight, self.value = landings["weight"].to_numpy(), landings["value"].to_numpy()
        self.business = landings.groupby(["region", "fleet"]).ngroup().to_numpy()
        self.landed = np.bincount(self.business, self.value)
        firsts = landings.drop_duplicates(["region", "fleet"]).sort_values(["region", "fleet"])
        numbered, problems = fleets.assign(number=np.arange(len(fleets))), Problems()
        listed, businesses = [], []
        for line, (region, fleet) in zip(firsts.index, firsts[["region", "fleet"]].to_numpy(), strict=True):
            with problems.gather():
                row = own_or_general(numbered[numbered["fleet"] == fleet], region)
                if row.empty:
                    raise InputError(
                        f"{place(landings, line)}: {fleet} lands in {region}, but {source(fleets)} has no line for it "
                        "there. Add one, or leave the region of one blank."
                    )
                listed.append(row["number"].iloc[0])
                businesses.append(
                    _business(row, region, own_or_general(costs[costs["fleet"] == fleet], region), recipes)
                )
        problems.raise_any()
        # A count of jobs is spread over the value landed in all the regions that its line covers.
        counted = ratio(fleets["jobs"].to_numpy(), np.bincount(listed, self.landed, len(fleets)), np.nan)[
            listed
        ]
        businesses = attempt_all(
            partial(with_job_counts, table, each, fleets.iloc[[number]], rate)
            for each, number, rate in zip(businesses, listed, counted, strict=True)
        )
        self.ledger = Ledger(recipes.model, businesses)
        self.is_counted = ~np.isnan(counted)
        self.jobs_rate: Array = counted  # NaN where neither the fleet nor the tables have jobs
        if JOBS in table.indicators:
            self.jobs_rate = self.ledger.rates[:, table.indicators.index(JOBS)]

    def without_ports(self) -> "Fleets":
        """With one row for each business and species. No entry of a scenario can tell ports apart."""
        cells = self.business * len(self.species_names) + self.species
        _, first, row = np.unique(cells, return_index=True, return_inverse=True)
        merged = copy(self)
        merged.weight, merged.value = np.bincount(row, self.weight), np.bincount(row, self.value)
        merged.labels = {name: codes[first] for name, codes in self.labels.items()}
        merged.rows = self.rows.iloc[first].assign(port="", weight=merged.weight, value=merged.value)
        merged.species, merged.region, merged.business = (
            self.species[first],
            self.region[first],
            self.business[first],
        )
        return merged

    def by_business(self, by_row: Array) -> Array:
        return sums_by(self.business, by_row, len(self.ledger))

    def by_species(self, by_row: Array) -> Array:
        return sums_by(self.species, by_row, len(self.species_names))

    def lowest(self, by_row: Array) -> Array:
        """For each row, the lowest value among those of its business."""
        order = np.argsort(self.business)
        starts = np.searchsorted(self.business[order], np.arange(len(self.ledger)))
        return np.minimum.reduceat(by_row[..., order], starts, axis=-1)[..., self.business]


def _business(row: pd.DataFrame, region: str, costs: pd.DataFrame, recipes: Recipes) -> Business:
    table, (fleet, industry) = recipes.model.table, row[["fleet", "industry"]].iloc[0]
    at = table.position("region", region), table.position("industry", industry)
    if len(costs):
        lines = recipes.stated(fleet, *at, costs)
    elif table.output[at] > 0:
        lines = recipes.of_industry(fleet, *at, np.zeros(len(table.commodities), dtype=bool))
    else:
        raise InputError(
            f"{place(row, row.index[0])}: {fleet} lands in {region}, where {industry} has no output, so its costs are "
            "not known. Give it lines of its own in the costs file, or name another industry."
        )
    return Business(fleet, *at, lines, ratio(table.satellites[at[0], :, at[1]], table.output[at]))
