"""The columns of a fishery's files, and the rules that each row must meet whatever the tables."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from mrio.build.job_counts import FACTORS, is_odd_factor, odd_factor_cause
from mrio.errors import Problems
from mrio.labels import Labels
from mrio.records import prepared, refuse_repeats, refuse_where
from mrio.tables.roles import CAPITAL, PRODUCT_TAXES

VARIES = ("catch", "revenue", "fixed")
LARGEST_COST = 2.0  # times revenue. Fleets do make losses, but beyond this the share is a percent
LAST_YEAR = 2500


@dataclass(frozen=True)
class Rule:
    """`broken` marks the rows at fault. `cause` may name their columns in braces."""

    broken: Callable[[pd.DataFrame], Any]
    cause: str


@dataclass(frozen=True)
class Form:
    """No two rows may have the same `keys`."""

    name: str
    codes: Labels
    numbers: Labels
    optional: Labels
    keys: Labels
    rules: tuple[Rule, ...]

    def prepared(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = prepared(frame, self.name, self.codes, self.numbers, self.optional)
        return frame[[*self.codes, *self.numbers]].astype(dict.fromkeys(self.codes, str))

    def checked(self, frame: pd.DataFrame | None) -> pd.DataFrame:
        """The rows in an order of their own, so that the order given never matters."""
        frame = self.prepared(pd.DataFrame(columns=[*self.codes, *self.numbers]) if frame is None else frame)
        problems = Problems()
        for rule in self.rules:
            with problems.gather():
                refuse_where(frame, rule.broken(frame), rule.cause)
        if self.keys:
            with problems.gather():
                refuse_repeats(frame, self.keys)
        problems.raise_any()
        return frame.sort_values(list(frame.columns))


def _not_negative(*columns: str) -> list[Rule]:
    def rule(column: str) -> Rule:
        return Rule(
            lambda rows: rows[column] < 0, f"{column} is {{{column}:g}}, and cannot be negative. Mend it."
        )

    return list(map(rule, columns))


def _fraction(column: str) -> Rule:
    cause = f"{column} is {{{column}:g}}. Give a fraction from 0 to 1, not a percent: 0.2 is 20%."
    return Rule(lambda rows: (rows[column] < 0) | (rows[column] > 1), cause)


def _job_factor(column: str) -> Rule:
    return Rule(lambda rows: is_odd_factor(rows[column]), odd_factor_cause(column))


def _one_of(column: str, *choices: str) -> Rule:
    cause = f'{column} is "{{{column}}}". Give {" or ".join(filter(None, choices))}.'
    return Rule(lambda rows: ~rows[column].isin(choices), cause)


def _one_spelling(column: str) -> Rule:
    """For the columns that define names, where "Cod" beside "cod" would silently be a second one."""

    def broken(rows: pd.DataFrame) -> Any:
        names = rows[column].astype(str)
        plain = names.map(lambda name: " ".join(normalize("NFKC", name).casefold().split()).rstrip("."))
        return names != plain.map({key: same.mode()[0] for key, same in names.groupby(plain)})

    return Rule(broken, f'the {column} "{{{column}}}" is spelled otherwise on other lines. Spell it one way.')


LANDINGS = Form(
    "landings",
    codes=("region", "port", "fleet", "species"),
    numbers=("weight", "value"),
    optional=("port",),
    keys=("region", "port", "fleet", "species"),
    rules=(
        *_not_negative("weight", "value"),
        _one_spelling("species"),
        _one_spelling("port"),
        Rule(
            lambda rows: (rows["weight"] == 0) & (rows["value"] > 0),
            "these landings have a value, and no weight. Give it.",
        ),
    ),
)
FLEETS = Form(
    "fleets",
    codes=("fleet", "industry", "region"),
    numbers=("jobs", *FACTORS),
    optional=("region", "jobs", *FACTORS),
    keys=("fleet", "region"),
    rules=(*_not_negative("jobs"), *map(_job_factor, FACTORS)),
)
COSTS = Form(
    "costs",
    codes=("region", "fleet", "input", "varies", "location"),
    numbers=("share",),
    optional=("region", "location"),
    keys=("region", "fleet", "input", "varies", "location"),
    rules=(
        _one_of("varies", *VARIES),
        Rule(
            lambda rows: rows["input"] == CAPITAL,
            "capital is no cost: it is what the costs leave. Remove this line.",
        ),
        Rule(
            lambda rows: rows["share"].abs() >= LARGEST_COST,
            "the share is {share:g}. Give a fraction of the landed value, not a percent: 0.2 is 20%.",
        ),
        Rule(
            lambda rows: (rows["share"] < 0) & ~rows["input"].isin(["taxes", PRODUCT_TAXES]),
            "the share is {share:g}. Give costs as positive numbers. Only taxes, net of subsidies, can be negative.",
        ),
    ),
)
CHAIN = Form(
    "chain",
    codes=("stage", "industry", "source", "counts", "species", "region", "location"),
    numbers=("share", "markup", *FACTORS),
    optional=("species", "region", "location", *FACTORS),
    keys=(),  # lines add
    rules=(
        _fraction("share"),
        *map(_job_factor, FACTORS),
        _one_spelling("stage"),
        _one_of("counts", "sales", "margin"),
        Rule(
            lambda rows: rows["markup"] <= 0,
            "the markup is {markup:g}. Give sales over the cost of fish, such as 1.6.",
        ),
    ),
)
ANGLERS = Form(
    "anglers",
    codes=("region", "mode", "species"),
    numbers=("trips", "catch_per_trip", "visitors", "surplus"),
    optional=("surplus",),
    keys=("region", "mode", "species"),
    rules=(
        *_not_negative("trips", "surplus"),
        _fraction("visitors"),
        _one_spelling("species"),
        Rule(lambda rows: rows["catch_per_trip"] <= 0, "the catch per trip must be above 0. Give it."),
    ),
)
TRIP_SPENDING = Form(
    "trip_spending",
    codes=("region", "mode", "commodity", "prices"),
    numbers=("amount", "local"),
    optional=("region", "prices", "local"),
    keys=("region", "mode", "commodity", "prices", "local"),
    rules=(*_not_negative("amount"), _fraction("local"), _one_of("prices", "purchasers", "tables", "")),
)
QUOTAS = Form(
    "plan",
    codes=("alternative", "species", "region", "fleet"),
    numbers=("year", "quota"),
    optional=("region", "fleet"),
    keys=("alternative", "year", "species", "region", "fleet"),
    rules=(
        *_not_negative("quota"),
        _one_spelling("alternative"),
        Rule(
            lambda rows: (rows["year"] % 1 != 0) | ~rows["year"].between(0, LAST_YEAR),
            "the year is {year:g}. Give a whole year, such as 2027.",
        ),
    ),
)


def own_or_general(rows: pd.DataFrame, region: str) -> pd.DataFrame:
    """A region's own rows replace all those with a blank region."""
    own = rows[rows["region"] == region]
    return own if len(own) else rows[rows["region"] == ""]


def most_in_all(count: Any) -> Any:
    """The largest sum that `count` shares of one whole can have when each is rounded to a percent."""
    return 1 + 1e-9 + 0.005 * np.minimum(count, 4) * (count > 1)
