"""The chain of buyers, from the dock to the plate."""

from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from itertools import product

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems
from mrio.fishery.draw_axis import spread
from mrio.fishery.fleets import Fleets
from mrio.fishery.forms import most_in_all, own_or_general
from mrio.fishery.job_counts import with_job_counts
from mrio.fishery.ledger import Business, Ledger, Recipes
from mrio.labels import Labels, distinct, figure, listing
from mrio.records import place, positions

LANDINGS = "landings"


@dataclass(frozen=True, eq=False)
class Turnover:
    """By lot of fish, and business of the ledger."""

    purchases: Array
    sales: Array
    output: Array

    @property
    def margin(self) -> Array:
        return np.asarray(self.sales - self.purchases)


class Buyers:
    """Arrays by row of the chain. The rows of a stage come after those of its sources."""

    def __init__(
        self, chain: pd.DataFrame, costs: pd.DataFrame, fleets: Fleets, fish: Array, recipes: Recipes
    ) -> None:
        table, self.names = recipes.model.table, _in_order(chain)
        self.rows = rows = chain.sort_values(
            "stage", key=lambda names: names.map(self.names.index), kind="stable"
        )
        self.stage = positions(rows, "stage", self.names, "a stage")
        self.source = positions(rows, "source", (*self.names, LANDINGS), f"a stage or {LANDINGS}")
        self.share, self.counts_sales = rows["share"].to_numpy(), (rows["counts"] == "sales").to_numpy()
        species, region, location = (
            positions(rows, column, known, what, blank=True)[:, None]
            for column, known, what in [
                ("species", fleets.species_names, "a species of the landings"),
                ("region", table.regions, "a region"),
                ("location", table.regions, "a region"),
            ]
        )
        regions = np.arange(len(table.regions))
        self.of_species = (species < 0) | (species == np.arange(len(fleets.species_names)))
        self.in_region = (region < 0) | (region == regions)
        self.markup: Array = rows["markup"].to_numpy()[:, None] * np.ones(len(fleets.species_names))
        self.located = np.where(
            location < 0, regions, location
        )  # where a row sells what it buys in each region

        buys = self._reach(fleets, table.regions)
        industry = positions(rows, "industry", table.industries, "an industry")
        self.business = np.full(buys.shape, -1)
        numbers: dict[tuple[str, int, int], int] = {}
        businesses, problems = [], Problems()
        for row, seller in np.argwhere(buys).tolist():
            key = self.names[self.stage[row]], int(self.located[row, seller]), int(industry[row])
            if key not in numbers:
                numbers[key] = len(numbers)
                with problems.gather():
                    business = _business(*key, costs, fish, recipes, place(rows, rows.index[row]))
                    businesses.append(with_job_counts(table, business, rows[rows["stage"] == key[0]]))
            self.business[row, seller] = numbers[key]
        problems.raise_any()
        self.ledger = Ledger(recipes.model, businesses)
        self.is_idle = np.asarray(~buys.any(axis=1))

    def _reach(self, fleets: Fleets, regions: Labels) -> Array:
        """The regions in which each row finds fish to buy. Nobody may buy more than a source sells."""
        sells = np.zeros((len(self.names) + 1, len(fleets.species_names), len(regions)), dtype=bool)
        sells[-1, fleets.species[fleets.value > 0], fleets.region[fleets.value > 0]] = True
        takes = self.of_species[:, :, None] & self.in_region[:, None, :] & (self.share > 0)[:, None, None]
        for row, (stage, source) in enumerate(zip(self.stage, self.source, strict=True)):
            takes[row] &= sells[source]
            species, seller = np.nonzero(takes[row])
            sells[stage, species, self.located[row, seller]] = True
        faults: dict[str, str] = {}
        for source, (kind, name) in product(np.unique(self.source), enumerate(fleets.species_names)):
            taking = takes[:, kind] & (self.source == source)[:, None]
            totals = self.share @ taking
            for region in np.flatnonzero(totals > most_in_all(taking.sum(axis=0))):
                lines = place(
                    self.rows, listing([str(line) for line in sorted(self.rows.index[taking[:, region]])])
                )
                faults.setdefault(
                    lines,
                    f"{lines}: these buy {figure(totals[region])} times the {name} of "
                    f"{(*self.names, LANDINGS)[source]} "
                    f"in {regions[region]}. Lines add up, also those with blanks: make their shares sum to 1 or less.",
                )
        Problems(faults.values()).raise_any()
        return np.asarray(takes.any(axis=1))

    def turnover(self, landed: Array, species: Array, markup: Array, passed_on: Array) -> Turnover:
        """`landed` is the value of each lot by region, and `passed_on` each stage's share that is not substituted."""
        draws = np.broadcast_shapes(landed.shape[:-2], markup.shape[:-2], passed_on.shape[:-1])
        by_region, by_business = (*draws, *landed.shape[-2:]), (*draws, len(species), len(self.ledger))
        sold = [*(np.zeros(by_region, order="F") for _ in self.names), np.broadcast_to(landed, by_region)]
        purchases, sales, output = (np.zeros(by_business, order="F") for _ in range(3))
        for row, (stage, source) in enumerate(zip(self.stage, self.source, strict=True)):
            sellers = np.flatnonzero(self.business[row] >= 0)
            share = np.multiply(
                spread(passed_on[..., stage]), self.share[row] * self.of_species[row, species], order="F"
            )
            bought = sold[source][..., sellers] * spread(share)
            if len(set(self.located[row, sellers])) == 1:  # one business buys from all those regions
                sellers, bought = sellers[:1], bought.sum(axis=-1, keepdims=True)
            resold, buyers = bought * spread(markup[..., row, species]), self.business[row, sellers]
            sold[stage][..., self.located[row, sellers]] += resold
            purchases[..., buyers] += bought
            sales[..., buyers] += resold
            output[..., buyers] += resold if self.counts_sales[row] else resold - bought
        return Turnover(purchases, sales, output)


def _in_order(chain: pd.DataFrame) -> Labels:
    stages = distinct(chain["stage"])
    sources = {stage: distinct(chain.loc[chain["stage"] == stage, "source"]) for stage in stages}
    try:
        return tuple(stage for stage in TopologicalSorter(sources).static_order() if stage in stages)
    except CycleError as error:
        circle = error.args[1]
        line = chain.index[(chain["source"] == circle[0]) & (chain["stage"] == circle[1])][0]
        raise InputError(
            f"{place(chain, line)}: the stages sell in a circle, {' to '.join(circle)}. Give the later buyer a name "
            "of its own."
        ) from None


def _business(
    stage: str, region: int, industry: int, costs: pd.DataFrame, fish: Array, recipes: Recipes, where: str
) -> Business:
    table, payments = recipes.model.table, recipes.other_payments(fish)[:, industry]
    own = own_or_general(costs[costs["fleet"] == stage], table.regions[region])
    has_recipe = payments[region] > 1e-9 * table.output[region, industry] > 0
    if not has_recipe and own.empty:
        raise InputError(
            f"{where}: {stage} sells in {table.regions[region]}, where {table.industries[industry]} has no output, or "
            "pays for nothing but fish, so its costs are not known. Give it a recipe: lines under its name in the "
            "costs file, as shares of its margin. Or give this line a location or an industry that has one."
        )
    lines = (
        recipes.stated(stage, region, industry, own)
        if len(own)
        else recipes.of_industry(stage, region, industry, fish)
    )
    like = [region] if has_recipe else slice(None)
    rates = ratio(table.satellites[like, :, industry].sum(axis=0), payments[like].sum())
    return Business(stage, region, industry, lines, rates)
