"""The disruption scenario: everyone stays as close to their old transactions as the new limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.findings import warning
from mrio.impact.disruption import solution
from mrio.impact.disruption.newton import maximise
from mrio.impact.disruption.programme import Limit, Programme, route_flows, trade_balance
from mrio.impact.impact import Change, Impact
from mrio.impact.shocks import for_each, fraction, producers
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.tables.symmetric import SymmetricTable


@dataclass(frozen=True, kw_only=True)
class CapacityLimit(CheckedFields):
    """Output is at most its base plus `percent`. No region, or no industry, means all of them."""

    region: str | None = None
    industry: str | None = None
    percent: float


@dataclass(frozen=True, kw_only=True)
class LinkLimit(CheckedFields):
    """The sum of the flows in one direction, of all products or of some, is at most its base plus `percent`."""

    origin: str
    destination: str
    percent: float
    products: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class Disruption(CheckedFields):
    """Each region's final use of each product stays at `floor` times its base or more.

    With `trade_balance`, exports must cover imports. Supply and use tables are converted by model D, in which
    products have the codes of the industries that sell them.
    """

    capacity: Sequence[CapacityLimit] = ()
    links: Sequence[LinkLimit] = ()
    trade_balance: bool = False
    floor: float = 1.0

    def check(self, model: Model) -> None:
        self._programme(model)

    def run(self, model: Model) -> Impact:
        programme, before = self._programme(model), model.symmetric
        point, steps = maximise(programme)
        after = solution.table_after(point)
        loss = solution.information_loss(programme, after)
        gap = solution.verify(point, after, loss)
        output = (before.output * (point.volume - 1)).ravel()
        findings = programme.findings()
        deficit = before.trade[:, -1, :-1].sum() - before.trade[:, :-1, -1].sum()
        if self.trade_balance and deficit > 1e-9 * before.output.sum():
            cause = (
                f"Imports exceed exports by {figure(deficit)} before the shock, "
                "so the results also show the closing of that gap."
            )
            findings.append(warning(cause, size=float(deficit)))
        return Impact(
            model,
            (Change.of_output(model, "both", "total", output, model.earned(output)),),
            tuple(findings),
            make_details=lambda: {
                "trade_changes": solution.trade_changes(before, after),
                "shadow_prices": solution.shadow_prices(point),
                "information_loss": pd.DataFrame([{"value": loss, "duality_gap": gap, "iterations": steps}]),
            },
            make_tables=lambda: {"base": after},
        )

    def _programme(self, model: Model) -> Programme:
        table, problems = model.symmetric, Problems()
        limits: list[Limit] = []

        def add_link(entry: LinkLimit) -> None:
            limit = _link(table, entry)
            if any((limit.region, limit.code) == (other.region, other.code) for other in limits):
                raise InputError(f"{limit.name} is already limited by another entry. Name it once.")
            limits.append(limit)

        with problems.gather():
            capacity = _capacities(model, self.capacity)
        with problems.gather():
            for_each("links", self.links, add_link)
        if not 0 <= self.floor <= 1:
            problems.add(f"the floor is {self.floor:g}. Give a fraction of the base, from 0 to 1.")
        problems.raise_any()
        limits += [trade_balance(table)] if self.trade_balance else []
        return Programme(table, capacity, limits, self.floor)


def _capacities(model: Model, entries: Sequence[CapacityLimit]) -> Array:
    """The tightest limit on each region's industries, and infinity where there is none."""
    capacity = np.full(len(model.output), np.inf)

    def limit_of(entry: CapacityLimit) -> tuple[Array, Array]:
        accounts = producers(model, entry.region, entry.industry)
        return accounts, model.output[accounts] * (1 + fraction(entry.percent))

    def tighten(entry: CapacityLimit) -> None:
        accounts, most = limit_of(entry)
        capacity[accounts] = np.minimum(capacity[accounts], most)

    def require_effect(entry: CapacityLimit) -> None:
        accounts, most = limit_of(entry)
        if (capacity[accounts] < most).all():
            raise InputError("another entry sets a tighter limit there, and the tighter holds. Remove one.")

    for_each("capacity", entries, tighten)
    for_each("capacity", entries, require_effect)
    return capacity.reshape(model.table.output.shape)


def _link(table: SymmetricTable, entry: LinkLimit) -> Limit:
    products = np.unique([table.position("product", code) for code in entry.products or table.commodities])
    ends = table.position("destination", entry.destination), table.position("origin", entry.origin)
    routes = (products, *(np.full(len(products), end) for end in ends))
    base = float(route_flows(table)[routes].sum())
    which = f" ({listing(list(entry.products))})" if entry.products else ""
    if base <= 0:
        raise InputError(
            f"nothing flows from {entry.origin} to {entry.destination}{which}, so there is nothing to limit."
        )
    most = base * (1 + fraction(entry.percent))
    return Limit("link", entry.origin, entry.destination + which, routes, np.ones(len(products)), most)
