"""The disruption scenario: everyone stays as close to their old transactions as the new limits allow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.findings import Finding, doubt, warning
from mrio.impact.disruption import doubts, solution
from mrio.impact.disruption.newton import maximise
from mrio.impact.disruption.programme import Programme
from mrio.impact.disruption.routes import Limit, link_limits, trade_balance
from mrio.impact.disruption.supply_use.dual import SupplyUsePoint
from mrio.impact.disruption.supply_use.programme import SupplyUseProgramme
from mrio.impact.disruption.symmetric.dual import SymmetricPoint
from mrio.impact.disruption.symmetric.programme import SymmetricProgramme
from mrio.impact.gate import gated
from mrio.impact.impact import Change, Impact
from mrio.impact.shocks import for_each, fraction, producers
from mrio.labels import figure
from mrio.model.model import Model
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table

TOO_LARGE = "These tables are too large for the symmetric form"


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

    With `trade_balance`, exports must cover imports. On supply and use tables, `form = "symmetric"` converts them by
    model D, in which products have the codes of the industries that sell them. With `form = "supply-use"` products
    are commodities, and the industries that make one can replace one another. Without `form`, the first is used
    unless the tables are too large for it.
    """

    capacity: Sequence[CapacityLimit] = ()
    links: Sequence[LinkLimit] = ()
    trade_balance: bool = False
    floor: float = 1.0
    form: Literal["symmetric", "supply-use"] | None = None

    def check(self, model: Model) -> None:
        self._programme(model)

    def run(self, model: Model) -> Impact:
        programme = self._programme(model)
        before = programme.table
        point, steps = maximise(
            programme, SymmetricPoint if before.PRODUCTS_ARE_INDUSTRIES else SupplyUsePoint
        )
        after = point.table()
        loss, gap = solution.verify(point, after)
        output = (before.output * (point.volume - 1)).ravel()
        findings = [*programme.findings(), *self._findings_on_form(model, programme, after, point.volume)]
        percents = [each.percent for each in self.capacity] + [each.percent for each in self.links]
        if loss <= 1e-15 * before.output.sum() and max(percents, default=0) > 0:
            cause = "No limit is below what the tables already have, so nothing changes."
            findings.append(
                warning(cause, "A percent is a change: -60 leaves 40% of the base, and 60 allows 60% more.")
            )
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
                "trade_changes": solution.trade_changes(programme, after),
                "shadow_prices": solution.shadow_prices(point),
                "information_loss": pd.DataFrame([{"value": loss, "duality_gap": gap, "iterations": steps}]),
            },
            make_tables=lambda: {"base": after},
        )
        return gated(impact)

    def _findings_on_form(
        self, model: Model, programme: Programme, after: Table, volume: Array
    ) -> list[Finding]:
        table, limited = programme.table, np.isclose(volume, programme.most)
        if table.PRODUCTS_ARE_INDUSTRIES:
            for link in self.links:
                limited |= np.outer(
                    np.equal(table.regions, link.origin), np.isin(table.industries, link.products)
                )
            return doubts.kept_apart(model.table, volume, limited)
        chosen = Finding(
            f"{TOO_LARGE}, so the supply-use form was used: products are commodities, and the industries that "
            "make one can replace one another. Smaller tables get the symmetric form, which gives other results.",
            'Set form = "supply-use" to use this one at every size.',
        )
        return [*([] if self.form else [chosen]), *doubts.switched(table, after, volume, limited)]

    def _table(self, model: Model) -> Table:
        """The table in the form that is solved."""
        table = model.given
        if isinstance(table, SupplyUseTable):
            fits = _fits_symmetric(table)
            if self.form == "symmetric" and not fits:
                raise InputError(f'form: {TOO_LARGE}. Set form = "supply-use", or aggregate them.')
            if self.form == "supply-use" or not fits:
                return table
        elif self.form == "supply-use" and isinstance(table, SymmetricTable):
            raise InputError(
                'form is "supply-use", and the tables are symmetric, so they do not say who makes which commodity. '
                "Leave out form, or use supply and use tables without converting them."
            )
        return model.symmetric

    def _programme(self, model: Model) -> Programme:
        table, problems = self._table(model), Problems()
        limits: list[Limit] = []
        named: set[tuple[str, str, tuple[str, ...]]] = set()

        def add_link(entry: LinkLimit) -> None:
            found = link_limits(
                table, entry.origin, entry.destination, entry.products, 1 + fraction(entry.percent)
            )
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
        kind = SymmetricProgramme if table.PRODUCTS_ARE_INDUSTRIES else SupplyUseProgramme
        return kind(table, capacity, limits, self.floor)


def _fits_symmetric(table: Table) -> bool:
    try:
        SymmetricTable.require_size(len(table.regions), len(table.industries), len(table.commodities))
    except InputError:
        return False
    return True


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
