"""Who receives value added: the link from workplaces to households."""

import numpy as np
import pandas as pd

from mrio.arrays import Array
from mrio.errors import Problems
from mrio.labels import Labels, figure, listing
from mrio.records import all_positions, place, positions, prepared, refuse_repeats, refuse_where
from mrio.tables.roles import ABROAD, LABOUR_INCOME, VALUE_ADDED
from mrio.tables.table import Table

KEYS = ("component", "industry", "workplace", "residence")
NO_RULES = pd.DataFrame(columns=[*KEYS, "share"])


def earnings_shares(table: Table, rules: pd.DataFrame | None = None, with_abroad: bool = False) -> Array:
    """Shares of value added by workplace, component, industry and residence.

    Each component, workplace and industry takes its own rules, else those with a blank industry,
    else the default: labour and proprietors go to the workplace's households. What is unassigned leaves the model.
    """
    regions = len(table.regions)
    shares = np.zeros((regions, len(VALUE_ADDED), len(table.industries), regions))
    shares[:, np.isin(VALUE_ADDED, LABOUR_INCOME)] = np.eye(regions)[:, None, None, :]
    if rules is None:
        return np.pad(shares, [(0, 0)] * 3 + [(0, 1)]) if with_abroad else shares
    rules = checked_rules(rules)
    component, industry, workplace, residence = all_positions(
        rules,
        blank="industry",
        component=(VALUE_ADDED, "a component of value added"),
        industry=(table.industries, "an industry"),
        workplace=(table.regions, "a region"),
        residence=((*table.regions, ABROAD), "a region"),
    )
    share = rules["share"].to_numpy()
    # Those who live abroad get their share, and it leaves the model.
    shares = np.pad(shares, [(0, 0)] * 3 + [(0, 1)])
    general, own = industry < 0, industry >= 0
    shares[workplace[general], component[general]] = 0.0
    shares[workplace[general], component[general], :, residence[general]] = share[general, None]
    shares[workplace[own], component[own], industry[own]] = 0.0
    shares[workplace[own], component[own], industry[own], residence[own]] = share[own]
    return shares if with_abroad else shares[..., :-1]


def divided_rules(
    rules: pd.DataFrame | None, table: Table, beside: Labels
) -> tuple[pd.DataFrame | None, pd.DataFrame]:
    """The rules for the table's industries, and those that name a fleet or a stage `beside` it."""
    if rules is None or not beside:
        return rules, NO_RULES.copy()
    rules = checked_rules(rules)
    positions(rules, "industry", (*table.industries, *beside), "an industry, a fleet or a stage", blank=True)
    is_beside = rules["industry"].isin(beside)
    return rules[~is_beside], rules[is_beside]


def checked_rules(rules: pd.DataFrame) -> pd.DataFrame:
    rules = prepared(rules, "earnings", KEYS, ["share"], optional=["industry"])
    problems = Problems()
    with problems.gather():
        refuse_repeats(rules, KEYS)
    with problems.gather():
        refuse_where(rules, rules["share"] < 0, "the share is {share:g}. Give a fraction from 0 to 1.")
    keys = list(KEYS[:3])
    excessive = rules[rules.groupby(keys, observed=True)["share"].transform("sum") > 1 + 1e-9]
    for (component, industry, workplace), rows in excessive.groupby(keys, observed=True):
        problems.add(
            f"{place(rules, listing([str(row) for row in rows.index]))}: the shares of {component} in "
            f"{industry or 'all industries'} of {workplace} sum to {figure(rows['share'].sum())}. "
            "They are fractions, and must sum to 1 or less."
        )
    problems.raise_any()
    return rules


def earned(table: Table, shares: Array) -> Array:
    """What households receive, by residence, workplace and industry."""
    return np.asarray(np.einsum("wci,wcih->hwi", table.primary_inputs[:, : len(VALUE_ADDED)], shares))
