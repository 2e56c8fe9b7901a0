"""Social accounting matrices of one region."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from mrio.arrays import Array, ratio, read_only
from mrio.errors import InputError
from mrio.labels import Labels, unknown
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS, LABOUR
from mrio.tables.table import SHARED_DIMENSIONS, Identity, Table, total

ACTIVITY, COMMODITY = "activity", "commodity"
PRODUCTION_ROLES = (ACTIVITY, COMMODITY, "margins")
ACCOUNT_ROLES = (*PRODUCTION_ROLES, *COMPONENTS, "enterprises", *CATEGORIES, ABROAD)
ACCOUNT_COLUMNS = ("region", "account", "role")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class SamTable(Table):
    """A column pays its rows. The industries are the accounts with the role `activity`."""

    accounts: Labels
    roles: Labels

    KIND: ClassVar[str] = "sam"
    DIMENSIONS: ClassVar[Mapping[str, Labels]] = {
        "payments": ("receiver", "payer"),
        "satellites": SHARED_DIMENSIONS["satellites"],
    }
    VIEWS: ClassVar = {"output": ("payments", {"industry": "payer"})}
    LISTS: ClassVar = {"accounts": ACCOUNT_COLUMNS}
    CLOSED_BY = "endogenous"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.industries or not self.commodities:
            raise InputError(
                f'A SAM needs accounts with the roles "{ACTIVITY}" and "{COMMODITY}". Give them.'
            )

    @cached_property
    def axes(self) -> Mapping[str, Labels]:
        shared = self.axes_of(self.regions, self.industries, self.commodities, self.indicators)
        return {**shared, "receiver": self.accounts, "payer": self.accounts}

    @property
    def payments(self) -> Array:
        return self.blocks["payments"]

    def having(self, *roles: str) -> Array:
        """The positions of the accounts with these roles."""
        return np.flatnonzero(np.isin(self.roles, roles))

    def named(self, names: Sequence[str]) -> Array:
        """A mask of the accounts that these codes, roles or patterns such as hhd-* name."""
        chosen = np.zeros(len(self.accounts), dtype=bool)
        for name in names:
            pairs = zip(self.accounts, self.roles, strict=True)
            if name in self.accounts:
                found = [code == name for code in self.accounts]
            else:
                found = [role == name or fnmatchcase(code, name) for code, role in pairs]
            if not any(found):
                known = (*self.accounts, *set(self.roles))
                raise InputError(unknown(name, "an account or the role of one", known))
            chosen |= found
        return chosen

    def paid(self, receivers: str, payers: str) -> Array:
        return np.asarray(self.payments[np.ix_(self.having(receivers), self.having(payers))])

    @total
    def output(self) -> Array:
        return np.asarray(self.payments[self.having(ACTIVITY)].sum(axis=1)[None])

    @total
    def make(self) -> Array:
        return self.paid(ACTIVITY, COMMODITY)[None]

    @cached_property
    def use(self) -> Array:
        final = [self.paid(COMMODITY, category).sum(axis=1) for category in CATEGORIES]
        return read_only(np.column_stack([self.paid(COMMODITY, ACTIVITY), *final])[None])

    @total
    def trade(self) -> Array:
        exports, imports = self.paid(COMMODITY, ABROAD).sum(axis=1), self.paid(ABROAD, COMMODITY).sum(axis=0)
        made = self.make[0].sum(axis=0)
        exported = exports * ratio(made, self.payments[self.having(COMMODITY)].sum(axis=1))
        return np.array([[made - exported, exported], [imports, 0 * made]]).transpose(2, 0, 1)

    @property
    def primary_inputs(self) -> Array:
        return np.array([[self.paid(component, ACTIVITY).sum(axis=0) for component in COMPONENTS]])

    @cached_property
    def identities(self) -> list[Identity]:
        received, paid = self.payments.sum(axis=1)[None], self.payments.sum(axis=0)[None]
        return [Identity("account", self.accounts, "receipts", received, "payments", paid)]

    def parties(self, block: str) -> tuple[Array, Array]:
        numbers = np.arange(len(self.accounts))
        return numbers[None, :], numbers[:, None]

    def require_regroupable(self, step: str) -> None:
        raise InputError(
            f"A SAM cannot be {step}. Do that in the SAM's own file, or use supply and use tables."
        )

    def with_costs_scaled(self, accounts: Array, goods: Array, primary: Array) -> Self:
        by_role = dict(zip(COMPONENTS, primary, strict=True))
        factors = np.array([by_role.get(role, 1.0) for role in self.roles])
        factors[self.having(COMMODITY)] = goods
        payments = self.payments.copy()
        for column, output in zip(
            self.having(ACTIVITY)[accounts], self.output.ravel()[accounts], strict=True
        ):
            payments[:, column] *= factors * output / (payments[:, column] @ factors)
        return replace(self, blocks={**self.blocks, "payments": payments}, totals_of=self)

    def lists(self) -> dict[str, dict[str, str | Labels]]:
        return {"accounts": {"region": self.regions[0], "account": self.accounts, "role": self.roles}}

    def transposed_fault(self) -> str | None:
        factors, activities = self.having(LABOUR, "capital"), self.having(ACTIVITY)
        backward, forward = np.ix_(activities, factors), np.ix_(factors, activities)
        if self.payments[backward].sum() > self.payments[forward].sum():
            return (
                "The SAM seems to be transposed: factors pay activities. Columns pay rows, so turn it round."
            )
        return None

    def kept_in_balancing(self) -> list[dict[str, Array]]:
        return []
