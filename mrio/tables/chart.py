"""A SAM's chart of accounts: each one's code, role and region, and what a commodity account deals in."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import Labels, distinct, unknown
from mrio.tables.roles import ABROAD, CATEGORIES, COMPONENTS

ACTIVITY, COMMODITY, ENTERPRISES = "activity", "commodity", "enterprises"
PRODUCTION_ROLES = (ACTIVITY, COMMODITY, "margins")
ACCOUNT_ROLES = (*PRODUCTION_ROLES, *COMPONENTS, ENTERPRISES, *CATEGORIES, ABROAD)
NATION = ""
NONE = -1


class Account(NamedTuple):
    region: str
    code: str
    role: str
    commodity: str = ""  # blank unless it has the role commodity


@dataclass(frozen=True)
class Chart:
    accounts: tuple[Account, ...]

    def __len__(self) -> int:
        return len(self.accounts)

    @cached_property
    def numbers(self) -> dict[tuple[str, str], int]:
        """By region and code."""
        return {(each.region, each.code): number for number, each in enumerate(self.accounts)}

    @cached_property
    def places(self) -> Labels:
        return tuple(each.region for each in self.accounts)

    @cached_property
    def codes(self) -> Labels:
        return tuple(each.code for each in self.accounts)

    @cached_property
    def roles(self) -> Array:
        return np.array([each.role for each in self.accounts], dtype=str)

    @cached_property
    def regions(self) -> Labels:
        return distinct(filter(None, self.places))

    @cached_property
    def industries(self) -> Labels:
        return distinct(each.code for each in self.accounts if each.role == ACTIVITY)

    @cached_property
    def commodities(self) -> Labels:
        return distinct(each.commodity for each in self.accounts if each.role == COMMODITY)

    @cached_property
    def needs_regions(self) -> bool:
        """Whether a code alone may fail to name an account."""
        return len(set(self.places)) > 1

    @cached_property
    def region(self) -> Array:
        """Each account's region, or NONE for the nation's."""
        return among(self.places, self.regions)

    @cached_property
    def industry(self) -> Array:
        """Each activity's industry, and NONE for other accounts."""
        return np.where(self.are(ACTIVITY), among(self.codes, self.industries), NONE)

    @cached_property
    def commodity(self) -> Array:
        return among((each.commodity for each in self.accounts), self.commodities)

    def are(self, *roles: str) -> Array:
        return np.isin(self.roles, roles)

    def having(self, *roles: str) -> Array:
        """The positions of the accounts with these roles."""
        return np.flatnonzero(self.are(*roles))

    def name_of(self, account: int) -> str:
        region, code = self.accounts[account][:2]
        return f"{code} in {region}" if region and self.needs_regions else code

    def named(self, names: Sequence[str]) -> Array:
        """A mask of the accounts, in every region, that these codes, roles or patterns such as hhd-* name."""
        chosen, codes = np.zeros(len(self), dtype=bool), distinct(self.codes)
        for name in names:
            is_code = name in codes
            matching = [name] if is_code else [code for code in codes if fnmatchcase(code, name)]
            found = np.isin(self.codes, matching) | (self.are(name) & (not is_code))
            if not found.any():
                raise InputError(unknown(name, "an account or the role of one", (*codes, *set(self.roles))))
            chosen |= found
        return chosen


def among(codes: Iterable[str], known: Labels) -> Array:
    """Where each code is among those known, and NONE if it is not."""
    where = {code: at for at, code in enumerate(known)}
    return np.array([where.get(code, NONE) for code in codes], dtype=int)
