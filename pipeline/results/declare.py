"""How a result table is declared."""

from dataclasses import dataclass

import pandera.pandas as pa

from pipeline.validation.schemas import among, finite, unique


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    number: bool = False
    key: bool = False
    finite: bool = True
    choices: tuple[str, ...] = ()


@dataclass(frozen=True)
class ResultTable:
    meaning: str
    columns: tuple[Column, ...]
    restated: tuple[str, ...] = ()  # the money columns that follow `[results] year`
    per_money: tuple[str, ...] = ()  # the columns for a unit of money, which follow it the other way

    def schema(self) -> pa.DataFrameSchema:
        columns = {
            each.name: pa.Column(float, finite() if each.finite else None, nullable=True)
            if each.number
            else pa.Column(
                checks=among(each.choices, f"has an unknown {each.name}") if each.choices else None
            )
            for each in self.columns
        }
        keys = tuple(each.name for each in self.columns if each.key)
        return pa.DataFrameSchema(columns, checks=unique(keys) if keys else None, strict=True, ordered=True)


def key(name: str, meaning: str, *choices: str) -> Column:
    return Column(name, meaning, key=True, choices=choices)


def number(name: str, meaning: str, finite: bool = True) -> Column:
    return Column(name, meaning, number=True, finite=finite)


SCENARIO = key("scenario", "The scenario's name")
REGION = key("region", "The region's code")
MEASURE = key(
    "measure",
    "`output`, `value_added`, `labour_income` (where it is earned), a satellite indicator, or in a closed "
    "model `household_income` (where people live)",
)
UNIT = Column("unit", "The unit of the values")
