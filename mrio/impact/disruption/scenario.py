"""The disruption scenario: everyone stays as close to their old transactions as the new limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.findings import Finding, doubt
from mrio.impact.disruption import solution
from mrio.impact.disruption.newton import maximise
from mrio.impact.disruption.programme import Limit, Programme, route_flows, trade_balance
from mrio.impact.gate import gated
from mrio.impact.impact import Change, Impact
from mrio.impact.shocks import for_each, fraction, producers
from mrio.labels import figure, listing
from mrio.model.model import Model
from mrio.tables.symmetric import SymmetricTable

LEAST_RIVAL = 0.1  # of a commodity's supply, for an industry whose main product is another. Assumed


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
        findings = [*programme.findings(), *_kept_apart(model, programme, self.links, point.volume)]
        deficit = before.trade[:, -1, :-1].sum() - before.trade[:, :-1, -1].sum()
        if self.trade_balance and deficit > 1e-9 * before.output.sum():
            cause = (
                f"Imports exceed exports by {figure(deficit)} before the shock, "
                "so the results also show the closing of that gap."
            )
            findings.append(doubt(cause, size=float(deficit)))
        impact = Impact(
            model,
            (Change.of_levels(model, "both", "total", model.structure.passed_on(output)),),
            tuple(findings),
            make_details=lambda: {
                "trade_changes": solution.trade_changes(before, after),
                "shadow_prices": solution.shadow_prices(point),
                "information_loss": pd.DataFrame([{"value": loss, "duality_gap": gap, "iterations": steps}]),
            },
            make_tables=lambda: {"base": after},
        )
        return gated(impact)

    def _programme(self, model: Model) -> Programme:
        table, problems = model.symmetric, Problems()
        limits: list[Limit] = []
        named: set[tuple[str, str, tuple[str, ...]]] = set()

        def add_link(entry: LinkLimit) -> None:
            found = _link(table, entry)
            if (link := (entry.origin, entry.destination, tuple(sorted(entry.products)))) in named:
                raise InputError(f"{found[0].name} is already limited by another entry. Name it once.")
            named.add(link)
            for limit in found:
                same = [other for other in limits if other.name == limit.name]
                if all(limit.most < other.most for other in same):
                    limits[:] = [*(other for other in limits if other not in same), limit]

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


def _link(table: SymmetricTable, entry: LinkLimit) -> list[Limit]:
    """One product's fall in stocks makes no room for another: it gets a limit of its own, of no net flow."""
    products = np.unique([table.position("product", code) for code in entry.products or table.commodities])
    destination, origin = (
        table.position("destination", entry.destination),
        table.position("origin", entry.origin),
    )
    flows, left = route_flows(table)[products, destination, origin], 1 + fraction(entry.percent)
    which = f" ({listing(list(entry.products))})" if entry.products else ""
    if not (flows > 0).any():
        raise InputError(
            f"nothing flows from {entry.origin} to {entry.destination}{which}, so there is nothing to limit."
        )

    def limit(chosen: Array, label: str, most: float) -> Limit:
        routes = chosen, np.full(len(chosen), destination), np.full(len(chosen), origin)
        return Limit("link", entry.origin, entry.destination + label, routes, np.ones(len(chosen)), most)

    apart = flows < 0 if left else (table.flows[origin, products, destination] < 0).any(axis=1)
    together = [] if apart.all() else [limit(products[~apart], which, float(flows[~apart].sum() * left))]
    return together + [limit(np.array([at]), f" ({table.commodities[at]})", 0.0) for at in products[apart]]


def _kept_apart(
    model: Model, programme: Programme, links: Sequence[LinkLimit], volume: Array
) -> list[Finding]:
    """The conversion gives each industry a product of its own, so two that make one commodity cannot stand in."""
    table = model.table
    if table.PRODUCTS_ARE_INDUSTRIES:
        return []
    made, limited = table.make.sum(axis=0), np.isclose(volume, programme.most)
    for link in links:
        limited |= np.outer(np.equal(table.regions, link.origin), np.isin(table.industries, link.products))
    lost = (table.output * (1 - volume).clip(min=0) * limited).sum(axis=0)
    has_room = ((table.output > 0) & ~limited).any(axis=0)
    main, found = made.argmax(axis=1), []
    for industry in np.flatnonzero(lost > 1e-9 * table.output.sum(axis=0)):
        supply = made[:, main[industry]]
        rivals = has_room & ((main == main[industry]) | (supply >= LEAST_RIVAL * supply.sum()))
        rivals[industry] = False
        if rivals.any():
            code, others = (
                table.industries[industry],
                listing([table.industries[at] for at in np.flatnonzero(rivals)], 4),
            )
            cause = (
                f"{others} cannot replace the {figure(lost[industry])} that {code} loses, although they all make "
                f"{table.commodities[main[industry]]}: this method gives each industry a product of its own, which "
                "buyers need in fixed proportions."
            )
            remedy = "If one can replace another, merge them with [aggregate], and limit the merged industry."
            found.append(doubt(cause, remedy, account=code, size=float(lost[industry])))
    return found
