"""Changes in households' income, and the accounts that receive them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mrio.arguments import CheckedFields
from mrio.arrays import Array
from mrio.errors import InputError
from mrio.impact.shocks import finite, for_each
from mrio.labels import distinct, figure, position
from mrio.model.model import Model
from mrio.tables.roles import HOUSEHOLDS


@dataclass(frozen=True, kw_only=True)
class IncomeChange(CheckedFields):
    """A change in the income of a region's households, before they pay taxes or save.

    Without a `group`, the region's groups share it in proportion to their income.
    """

    region: str
    group: str | None = None
    amount: float

    money_keys = ("amount",)


def household_shares(model: Model, region: int, group: str | None) -> Array:
    """Each household account's share of an amount that goes to a region's households, or to one group of them."""
    structure = model.structure
    chosen = structure.region_of[model.accounts.households] == region
    if group is not None:
        groups = np.array(structure.groups)
        if (groups == HOUSEHOLDS).all():
            raise InputError("the model's households are not divided into groups. Leave out group.")
        position(group, distinct(groups[chosen]), "a group of households in that region")
        chosen &= groups == group
    income = structure.base_income.clip(min=0) * chosen
    if not income.any() or not model.system.times(model.accounts.vector(households=income)).any():
        raise InputError(
            "these households have no income in the model, so how they spend is not known. Give them their "
            "income in the closure or, in a SAM, make them endogenous."
        )
    return np.asarray(income / income.sum())


def income_injections(model: Model, entries: Sequence[IncomeChange]) -> Array:
    if not entries:
        return model.accounts.vector()
    if not model.structure.is_closed:
        raise InputError(
            "income: the model is open, so households spend nothing of a change in their income. Close it with "
            "[closure], or enter what they buy as spending."
        )
    base = model.structure.base_income
    amounts = np.zeros(len(base))

    def add(entry: IncomeChange) -> None:
        shares = household_shares(model, model.table.position("region", entry.region), entry.group)
        amounts[:] += shares * finite("amount", entry.amount)
        if (short := (shares > 0) & (amounts < -base * (1 + 1e-9))).any():
            raise InputError(
                f"households in {entry.region} cannot lose {figure(-amounts[short].sum())}: their whole income "
                f"is {figure(base[short].sum())} {model.table.unit}. Check the unit."
            )

    for_each("income", entries, add)
    return model.accounts.vector(households=amounts)
