"""A table as a model: open, and closed with households if their income is known."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pandas as pd

from mrio.arguments import expect
from mrio.arrays import Array, ratio
from mrio.errors import InputError, Problems
from mrio.findings import Finding, texts
from mrio.labels import Labels, listing
from mrio.model.blocks import MOST_ONE_BY_ONE
from mrio.model.incomes import income_findings
from mrio.model.productive import is_plainly_productive, require_productive
from mrio.model.respending import Respending
from mrio.model.sam_structure import SamStructure
from mrio.model.structure import Structure, SymmetricStructure
from mrio.model.system import MOST_FACTORISED, NOTHING, LinearSystem
from mrio.tables.accounts import account_problems
from mrio.tables.convert import to_symmetric
from mrio.tables.coverage import missing_indicators
from mrio.tables.earnings import checked_rules, divided_rules, earnings_shares
from mrio.tables.margins import checked_margins
from mrio.tables.roles import EXPORTS, FINAL_USERS, HOUSEHOLD_INCOME
from mrio.tables.sam import SamTable
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from mrio.tables.to_sam import to_sam

FEWEST_FOR_TWO_CORES = 4_000  # industries. On fewer, the solves only wait for Python
STRUCTURES: dict[type[Table], Callable[..., Structure]] = {
    SupplyUseTable: Structure,
    SymmetricTable: SymmetricStructure,
    SamTable: SamStructure,
}


def industry_measures(table: Table) -> dict[str, Array]:
    """Each measure by region and industry."""
    return {
        "output": table.output,
        "value_added": table.value_added,
        "labour_income": table.labour_income,
        **dict(zip(table.indicators, table.satellites.transpose(1, 0, 2), strict=True)),
    }


class Beside(Protocol):
    """Businesses whose accounts are kept beside the tables, under `codes` of their own: a fishery."""

    codes: Labels

    def beside(self, model: "Model", earnings: pd.DataFrame) -> Any:
        """Their accounts, with their `findings`. `earnings` are the rules that name them."""


class Model:
    """The linear system of a balanced table.

    It is closed if the table has households' income; `earnings` then says who receives value added. For a SAM,
    `endogenous` names the accounts or roles to close it with. `margins` splits spending at purchasers' prices.
    A `fishery` is set beside the table, for Catch scenarios, and `earnings` may then name its fleets and stages.

    Other tables can be closed with household `groups` and a `government`, and with `state`, `national` or `investment`
    as `endogenous`. The model's `table` is then the SAM that those make of the one that was `given`.
    """

    closed: LinearSystem | None = None

    def __init__(
        self,
        table: Table,
        earnings: pd.DataFrame | None = None,
        *,
        endogenous: Sequence[str] = (),
        margins: pd.DataFrame | None = None,
        fishery: Beside | None = None,
        groups: pd.DataFrame | None = None,
        government: pd.DataFrame | None = None,
    ) -> None:
        expect("table", table, Table)
        expect("endogenous", endogenous, Sequence[str])
        self._require_sound(table)
        frames = {"earnings": earnings, "groups": groups, "government": government}
        _require_closable(table, [name for name, frame in frames.items() if frame is not None], endogenous)
        self.margins = None if margins is None else checked_margins(table, margins)
        self.wages_only = earnings is None and not endogenous
        self.given, self.output = table, table.output.ravel()
        if fishery is not None and not hasattr(fishery, "beside"):
            raise InputError(f"fishery must be a Fishery, and this {type(fishery).__name__} is not.")
        earnings, its_own = divided_rules(earnings, table, fishery.codes if fishery else ())
        self._rules = earnings, its_own
        if table.CLOSED_BY == "income" and (endogenous or groups is not None or government is not None):
            table, endogenous = to_sam(table, earnings, its_own, groups, government, endogenous)
            earnings, its_own, self.wages_only = None, its_own[:0], False
        self.table = table
        self.structure = self._structure(earnings, tuple(endogenous))
        self.accounts = self.structure.accounts
        totals = industry_measures(self.structure.table)
        self.measures = {name: ratio(values, table.output).ravel() for name, values in totals.items()}
        self._make_systems()
        self.fishery = fishery.beside(self, its_own) if fishery else None

    def _require_sound(self, table: Table) -> None:
        Problems(account_problems(table)).raise_any()

    def _structure(self, earnings: pd.DataFrame | None, endogenous: Sequence[str]) -> Structure:
        shares = earnings_shares(self.table, earnings)
        structure = STRUCTURES[type(self.table)](self.table, shares, endogenous)
        if earnings is not None:
            shares = earnings_shares(
                self.table, checked_rules(earnings).loc[lambda rules: rules["industry"] == ""]
            )
        structure.general_shares = shares[:, :, 0].copy()
        return structure

    @staticmethod
    def for_checking(table: Table, margins: pd.DataFrame | None, fishery: Beside | None = None) -> "Model":
        """A model that cannot be solved, but that scenarios can be checked against, whatever the table's faults."""
        return _Unsolved(table, margins=margins, fishery=fishery)

    def _make_systems(self) -> None:
        self.open = self.structure.system("open")
        if self.structure.is_closed:
            self.closed = self.structure.system("closed")
        if is_plainly_productive(self.system):
            return
        remedy = "Check these industries' inputs against their output."
        require_productive(self.open, self.structure.name_of, "The economy", remedy)
        if self.closed:
            remedy = "Check that households' income is their total income, in the table's unit."
            require_productive(self.closed, self.structure.name_of, "With households, the economy", remedy)

    def with_costs(self, costs: Table) -> "Model":
        """The same model with the coefficients of `costs`, a copy of the table in which some columns differ."""
        return _Recosted(self, costs)

    def __repr__(self) -> str:
        return f"<Model, {'closed' if self.closed else 'open'}, of {self.table!r}>"

    @property
    def system(self) -> LinearSystem:
        """The closed system if there is one, else the open one."""
        return self.closed or self.open

    @property
    def closes_by_respending(self) -> bool:
        """Whether closed solutions are best got from open ones: the model is large, and its core is its industries."""
        return self.closed is not None and MOST_FACTORISED < self.closed.core == len(self.output)

    def solve_open_and_closed(self, injections: Array, fixed: Array = NOTHING) -> list[Array]:
        """`solve` for a matrix of injections: the open levels, and the closed ones if there are any.

        The closed ones cost little if the columns are many, and each has either no exogenous industry, or one that
        takes its whole injection.
        """
        if self.closed is None:
            return [self.open.solve(injections, fixed)]
        if injections.shape[1] <= MOST_ONE_BY_ONE and len(self.output) >= FEWEST_FOR_TWO_CORES:
            # Products with so few columns keep only one core busy.
            with ThreadPoolExecutor(1) as other_core:
                closed = other_core.submit(self.closed.solve, injections, fixed)
                return [self.open.solve(injections, fixed), closed.result()]
        opened, guess = self.open.solve(injections, fixed), None
        if self.closes_by_respending and 2 * injections.shape[1] >= len(self.table.regions):
            guess = self._respending.guess_with_fixed(injections, fixed, opened)
        return [opened, self.closed.solve(injections, fixed, guess)]

    @cached_property
    def _respending(self) -> Respending:
        return Respending(self.open, self.system, self.accounts.households)

    @cached_property
    def closures(self) -> dict[str, LinearSystem]:
        """The systems of Type I, Type II and SAM multipliers."""
        if self.closed is None:
            return {"open": self.open}
        wages = self.closed
        if not self.wages_only:
            remedy = "Check households' income in the regions where people work."
            wages = self.structure.system("wages")
            require_productive(wages, self.structure.name_of, "With wages spent, the economy", remedy)
        return {"open": self.open, "wages": wages, "closed": self.closed}

    @cached_property
    def symmetric(self) -> SymmetricTable:
        """The table in symmetric form, with the same industries and multipliers."""
        return to_symmetric(self.given)

    @cached_property
    def as_sam(self) -> tuple[Table, Labels]:
        """A SAM that gives the same results, and its endogenous accounts."""
        if isinstance(self.table, SamTable):
            return self.table, tuple(self.structure.endogenous)
        return to_sam(self.table, *self._rules)

    def table_like(self, other: Table) -> Table:
        """The base table to set `other` against: the model's own, the one given, or its symmetric form."""
        alike = [table for table in (self.table, self.given) if type(table) is type(other)]
        return alike[0] if alike else self.symmetric

    def industry_name(self, index: int) -> str:
        return self.structure.name_of(index)

    @cached_property
    def industry_index(self) -> pd.MultiIndex:
        codes = [self.table.regions, self.table.industries]
        return pd.MultiIndex.from_product(codes, names=["region", "industry"])

    @property
    def reported(self) -> list[str]:
        """The measures in results: households' income is one only if the model is closed."""
        return [*self.measures, HOUSEHOLD_INCOME] if self.closed else list(self.measures)

    def unit_of(self, measure: str) -> str:
        return measure if measure in self.table.indicators else self.table.unit

    def counting(self, measure: str) -> Array:
        """How much of a measure there is in a unit of each account."""
        if measure == HOUSEHOLD_INCOME:
            return self.structure.income_weights
        return self.accounts.vector(industries=self.measures[measure])

    def first_round(self, injections: Array) -> Array:
        return self.structure.first_round(injections)

    def from_suppliers(self, injections: Array) -> Array:
        return self.structure.from_suppliers(injections)

    def purchases_for(self, output: Array) -> Array:
        return self.structure.purchases_for(output)

    def base_injections(self, closed: bool = False) -> Array:
        """The base year's exogenous spending. Solving for it returns the base year."""
        return self.structure.base_injections(closed)

    @cached_property
    def final_purchases(self) -> Array:
        """All the final demand that could be cut, as an injection. A published fall in stocks does not lessen it."""
        gross = np.sum([self.structure.final_demand(name).clip(min=0) for name in FINAL_USERS], axis=0)
        return np.asarray(np.maximum(gross, self.base_injections()))

    @cached_property
    def sold_to_final_users(self) -> Array:
        """The same by the industry that supplies it."""
        return self.first_round(self.final_purchases)

    @cached_property
    def exported_share(self) -> Array:
        """Abroad's part in the final purchases of each region's supply of each commodity."""
        exports = self.structure.final_demand(EXPORTS).clip(min=0)
        shares = ratio(self.from_suppliers(exports), self.from_suppliers(self.final_purchases))
        return shares.reshape(self.structure.supplied.shape)

    @cached_property
    def final_use(self) -> Array:
        """The same by the buyers' region and commodity, imports included."""
        return np.asarray(np.maximum(self.structure.final_use(), self.structure.bought(self.final_purchases)))

    @cached_property
    def total_multipliers(self) -> dict[str, Array]:
        """Each measure in all regions together, for a unit of final demand for each industry."""
        weights = {name: self.counting(name) for name in self.reported}
        solved = self.system.transposed.solve(np.column_stack(list(weights.values())))
        return dict(zip(weights, solved[self.accounts.industries].T, strict=True))

    def findings(self) -> list[Finding]:
        """What makes the table, its closure or a fishery doubtful without making it impossible."""
        found = [*(self.fishery.findings if self.fishery else ()), *missing_indicators(self.given)]
        return found + income_findings(self.given, self.structure)

    def warnings(self) -> list[str]:
        return list(texts(self.findings(), "warning"))


def _require_closable(table: Table, given: Sequence[str], endogenous: Sequence[str]) -> None:
    if table.CLOSED_BY != "income":
        if given:
            raise InputError(
                f"A SAM says itself who receives value added, and who pays taxes. Leave out {listing(given)}."
            )
    elif table.income is None and (given or endogenous):
        raise InputError(
            "Earnings go to households, and the table has no income for them. "
            f"Give it, or leave out {listing(given or ['endogenous'])}."
        )


class _Unsolved(Model):
    def _require_sound(self, table: Table) -> None:
        """Its faults are reported beside those of the scenarios."""

    def _make_systems(self) -> None:
        """A faulty table has none."""


class _Recosted(Model):
    def __init__(self, base: Model, costs: Table) -> None:
        self._base, self._costs = base.structure, costs
        super().__init__(base.table)
        self.margins, self.wages_only, self.fishery = base.margins, base.wages_only, base.fishery
        self.given = base.given
        self.final_purchases, self.final_use = base.final_purchases, base.final_use

    def _require_sound(self, table: Table) -> None:
        """The base model has checked it."""

    def _structure(self, earnings: pd.DataFrame | None, endogenous: Sequence[str]) -> Structure:
        structure = type(self._base)(self._costs, self._base.shares, self._base.endogenous)
        structure.general_shares = self._base.general_shares
        return structure
