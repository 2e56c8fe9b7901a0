"""Household groups and governments, for tables that have neither."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import InputError, Problems
from mrio.labels import Labels, distinct, figure, position
from mrio.records import (
    all_positions,
    positions,
    prepared,
    refuse_odd_shares,
    refuse_repeats,
    refuse_where,
    source,
)
from mrio.tables.roles import (
    ABROAD,
    CAPITAL,
    CATEGORIES,
    COMPONENTS,
    HOUSEHOLDS,
    LABOUR_INCOME,
    TAX_ROLES,
    VALUE_ADDED,
)
from mrio.tables.table import Table

GROUP_KEYS, GOVERNMENT_KEYS = ("region", "group", "item"), ("region", "item", "level", "group")
INCOME, SPENDING = "income", "spending"
STATE, NATIONAL, INVESTMENT = "state", "national", "investment"
LEVELS = (STATE, NATIONAL)
INCOME_TAX, PURCHASES = "income_tax", "purchases"
# What is taken from each component before its owners get the rest.
LEVIES = {
    **dict.fromkeys(LABOUR_INCOME, "social_contributions"),
    CAPITAL: "profit_tax",
    **{name: name for name in TAX_ROLES},
}
ITEMS = (INCOME_TAX, *distinct(LEVIES.values()), PURCHASES)
SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Groups:
    """Each group's share of its region's totals. Groups are on the last axis."""

    codes: Labels
    income: Array  # by region
    earnings: Array  # by region and component of value added
    spending: Array  # by region and commodity


def groups_of(table: Table, frame: pd.DataFrame | None) -> Groups:
    """A region's own lines replace all those with a blank region. A region with neither has one group."""
    if frame is None:
        frame = pd.DataFrame(columns=[*GROUP_KEYS, "share"])
    frame = prepared(frame, "groups", GROUP_KEYS, ["share"], optional=["region"])
    items = (*table.commodities, *VALUE_ADDED, INCOME, SPENDING)
    what = f"{INCOME}, {SPENDING}, a component of value added or a commodity"
    region, item = all_positions(
        frame, blank="region", region=(table.regions, "a region"), item=(items, what)
    )
    refuse_repeats(frame, GROUP_KEYS)
    refuse_odd_shares(frame)
    taken = {*table.industries, *COMPONENTS, *CATEGORIES, *LEVELS, *ITEMS, ABROAD} - {HOUSEHOLDS}
    refuse_where(frame, frame["group"].isin(taken), 'the name "{group}" is taken. Give this group another.')
    codes = distinct(frame["group"], [HOUSEHOLDS])
    group, problems = positions(frame, "group", codes, "a group"), Problems()
    shares = np.zeros((len(table.regions), len(items), len(codes)))
    for at, name in enumerate(table.regions):
        rows = region == (at if (region == at).any() else -1)
        shares[at, item[rows], group[rows]] = frame["share"].to_numpy()[rows]
        if not rows.any():
            shares[at, -2, codes.index(HOUSEHOLDS)] = 1.0
        for each in np.unique(np.append(item[rows], len(items) - 2)):
            if abs((whole := shares[at, each].sum()) - 1) > SLACK:
                problems.add(
                    f"{source(frame)}: the groups' shares of {items[each]} in {name} sum to {figure(whole)}. "
                    "They are fractions of the region's total, and must sum to 1."
                )
        for each in np.flatnonzero(shares[at].any(axis=0) & (shares[at, -2] == 0)):
            problems.add(
                f"{source(frame)}: {codes[each]} has no {INCOME} in {name}. Add a line with its share."
            )
    problems.raise_any()

    def given_or(values: Array, default: Array) -> Array:
        chosen = np.where(values.any(axis=-1, keepdims=True), values, default)
        return np.asarray(chosen / chosen.sum(axis=-1, keepdims=True))

    income, count = shares[:, [-2]], len(table.commodities)
    spending = given_or(shares[:, :count], given_or(shares[:, [-1]], income))
    return Groups(codes, given_or(income, income)[:, 0], given_or(shares[:, count:-2], income), spending)


def government_shares(table: Table, groups: Groups, frame: pd.DataFrame | None) -> Array:
    """By region, item, level and group. A line with a region or a group overrides one without."""
    shares = np.zeros((len(table.regions), len(ITEMS), len(LEVELS), len(groups.codes)))
    if frame is None:
        return shares
    frame = prepared(frame, "government", GOVERNMENT_KEYS, ["share"], optional=["region", "group"])
    region, item, level = all_positions(
        frame,
        blank="region",
        region=(table.regions, "a region"),
        item=(ITEMS, "a kind of tax, or purchases"),
        level=(LEVELS, "a level of government"),
    )
    group = positions(frame, "group", groups.codes, "a household group", blank=True)
    refuse_repeats(frame, GOVERNMENT_KEYS)
    faults: list[tuple[Any, str]] = [
        (~frame["share"].between(0, 1), "the share is {share:g}. Give a fraction from 0 to 1: 0.2 is 20%."),
        (
            (group >= 0) & (frame["item"] != INCOME_TAX),
            f"only {INCOME_TAX} differs by group. Leave the group blank.",
        ),
        (
            (frame["item"] == PURCHASES) & (frame["level"] == STATE),
            f"the state makes the purchases that the nation does not. Give the {NATIONAL} share alone.",
        ),
    ]
    for faulty, fault in faults:
        refuse_where(frame, faulty, fault)
    for row in np.lexsort([group >= 0, region >= 0]):
        where, who = (slice(None) if at[row] < 0 else at[row] for at in (region, group))
        shares[where, item[row], level[row], who] = frame["share"].iloc[row]
    whole = shares.sum(axis=2).max(axis=2)
    Problems(
        f"{source(frame)}: the shares of {ITEMS[each]} in {table.regions[at]} sum to {figure(whole[at, each])}. "
        "They must sum to 1 or less."
        for at, each in np.argwhere(whole > 1 + SLACK)
    ).raise_any()
    return shares


def check_endogenous(names: Sequence[str], shares: Array) -> None:
    for name in names:
        position(name, (*LEVELS, INVESTMENT), "an account that these tables can make endogenous")
        if name in LEVELS and not shares[:, :-1, LEVELS.index(name)].any():
            raise InputError(f"{name} is endogenous, but receives no tax. Give it one in government.")
        if name == NATIONAL and not shares[:, -1].any():
            raise InputError(
                f"{name} is endogenous, but buys nothing. Give its share of {PURCHASES} in government."
            )
