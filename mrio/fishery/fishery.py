"""A fishery as its files describe it, and the same fishery set beside a model's tables."""

from collections.abc import Collection, Mapping, Sequence
from copy import copy
from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

from mrio.arguments import expect
from mrio.arrays import Array
from mrio.errors import InputError, Problems, attempt_all, located
from mrio.fishery import forms
from mrio.fishery.anglers import Anglers
from mrio.fishery.buyers import LANDINGS, Buyers
from mrio.fishery.fleets import Fleets
from mrio.fishery.ledger import Recipes
from mrio.fishery.plausibility import doubts
from mrio.fishery.weights import Bases, WeightUnit, check_bases
from mrio.labels import distinct
from mrio.model.model import Model
from mrio.records import positions, refuse_where, source
from mrio.tables.roles import COMPONENTS, HOUSEHOLDS, IMPORTS, VALUE_ADDED


class Fishery:
    """Landings, fleets, their costs and buyers, and anglers. Give it to a Model, and run Catch scenarios on that.

    The frames have the columns of the files that [fishery] names. `products` are the tables' commodities that are fish.
    """

    def __init__(
        self,
        *,
        landings: pd.DataFrame,
        fleets: pd.DataFrame,
        products: Sequence[str],
        weight: str,
        costs: pd.DataFrame | None = None,
        chain: pd.DataFrame | None = None,
        anglers: pd.DataFrame | None = None,
        trip_spending: pd.DataFrame | None = None,
        bases: Bases | None = None,
    ) -> None:
        expect("products", products, Sequence[str])
        expect("weight", weight, str)
        expect("bases", bases or {}, Bases)
        given = {
            forms.LANDINGS: landings,
            forms.FLEETS: fleets,
            forms.COSTS: costs,
            forms.CHAIN: chain,
            forms.ANGLERS: anglers,
            forms.TRIP_SPENDING: trip_spending,
        }
        self.landings, self.fleets, self.costs, self.chain, self.anglers, self.trip_spending = attempt_all(
            partial(form.checked, frame) for form, frame in given.items()
        )
        if not self.landings["value"].any():
            raise InputError(f"{source(self.landings)} has no landings of any value. Add them.")
        if not products:
            raise InputError("products is empty. Name the tables' commodities that are fish.")
        with located("weight"):
            self.weight = WeightUnit.parse(weight)
        self.products, self.bases = tuple(products), bases or {}
        check_bases(self.bases, distinct(self.landings["species"], self.anglers["species"]))
        self.codes = distinct(self.fleets["fleet"], self.chain["stage"])

    def beside(self, model: Model, earnings: pd.DataFrame) -> "FisheryAccounts":
        return FisheryAccounts(self, model, earnings)


class FisheryAccounts:
    """`fish` marks the tables' commodities that are fish, and `industries` are those that hold the fleets."""

    def __init__(self, given: Fishery, model: Model, earnings: pd.DataFrame) -> None:
        table = model.table
        _check_codes(given, model, earnings)
        self._given, self._earnings, self._structure = given, earnings, model.structure
        self.weight, self.bases, self.codes = given.weight, given.bases, given.codes
        self.landings = given.landings
        self.fish = np.isin(table.commodities, given.products)
        self.industries = distinct(given.fleets["industry"])
        recipes, problems = Recipes(model, earnings), Problems()
        with problems.gather():
            self.fleets = Fleets(given.landings, given.fleets, given.costs, recipes)
            self.buyers = Buyers(given.chain, given.costs, self.fleets, self.fish, recipes)
        with problems.gather():
            self.anglers = Anglers(given.anglers, given.trip_spending, model)
        problems.raise_any()
        self.unit_totals: dict[bytes, Array] = {}  # of the last few sets of fixed industries
        self.findings = doubts(model, self.fleets, self.buyers, given.costs, self.weight)

    def on(self, model: Model) -> "FisheryAccounts":
        """Where a model's costs are drawn, the fleets and stages that take their industry's follow them."""
        return self if model.structure is self._structure else self._given.beside(model, self._earnings)

    def enters(self) -> sparse.csc_array:
        """The injection of a unit of each of the fleets' lines, each row of trips, and each of the buyers' lines."""
        parts = (
            self.fleets.ledger.enters,
            sparse.csc_array(self.anglers.injections),
            self.buyers.ledger.enters,
        )
        return sparse.hstack(parts, format="csc")

    def condensed(self, model: Model, apart: Mapping[str, Collection[str]]) -> "FisheryAccounts":
        """Without ports, and with few lines of costs. It gives the same totals, if only those in `apart` are set."""
        short = copy(self)
        short.fleets, short.buyers = self.fleets.without_ports(), copy(self.buyers)
        short.fleets.ledger = self.fleets.ledger.condensed(model, apart)
        short.buyers.ledger = self.buyers.ledger.condensed(model, apart)
        return short


def fishery_of(model: Model) -> FisheryAccounts:
    if not isinstance(model.fishery, FisheryAccounts):
        raise InputError(
            'the method "catch" needs a fishery. Add [fishery] to the study, or give the Model one.'
        )
    return model.fishery.on(model)


def _check_codes(given: Fishery, model: Model, earnings: pd.DataFrame) -> None:
    table, fleets, problems = model.table, distinct(given.fleets["fleet"]), Problems()
    for frame, column, known, what in [
        (given.landings, "region", table.regions, "a region"),
        (given.landings, "fleet", fleets, f"a fleet of {source(given.fleets)}"),
        (given.fleets, "region", table.regions, "a region"),
        (given.fleets, "industry", table.industries, "an industry"),
        (given.costs, "region", table.regions, "a region"),
        (given.costs, "location", table.regions, "a region"),
        (given.costs, "fleet", given.codes, "a fleet or a stage"),
        (
            given.costs,
            "input",
            (*table.commodities, *COMPONENTS, IMPORTS),
            "a commodity, a component or imports",
        ),
        (earnings, "component", VALUE_ADDED, "a component of value added"),
        (earnings, "workplace", table.regions, "a region"),
        (earnings, "residence", table.axes["origin"], "a region"),
    ]:
        with problems.gather():
            positions(frame, column, known, what, blank=True)
    for frame, column, others in [(given.fleets, "fleet", ()), (given.chain, "stage", fleets)]:
        with problems.gather():
            refuse_where(
                frame,
                frame[column].isin([*table.industries, HOUSEHOLDS, LANDINGS, *others]),
                f'the name "{{{column}}}" is taken, by an industry, a fleet, {HOUSEHOLDS} or {LANDINGS}, and results '
                f"could not tell them apart. Give this {column} another.",
            )
    for code in given.products:
        with problems.gather(), located("fishery, products"):
            table.position("commodity", code)
    problems.raise_any()
