"""Every result table's columns, declared once. The pandera schemas and the data dictionary come from these."""

from dataclasses import dataclass

import pandera.pandas as pa

from pipeline.validation.schemas import finite, unique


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

    def schema(self) -> pa.DataFrameSchema:
        columns = {
            each.name: pa.Column(float, finite() if each.finite else None, nullable=True)
            if each.number
            else pa.Column(checks=pa.Check.isin(each.choices) if each.choices else None)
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
INDUSTRY = key("industry", "The industry's code")
ACCOUNT = key("account", "An industry's code, or `households`")
MEASURE = key(
    "measure",
    "`output`, `value_added`, `labour_income` (where it is earned), a satellite indicator, or in a closed "
    "model `household_income` (where people live)",
)
UNIT = Column("unit", "The unit of the values")
IMPACT_COLUMNS = (
    SCENARIO,
    REGION,
    ACCOUNT,
    MEASURE,
    key("linkage", "Through suppliers, through buyers, or not told apart", "backward", "forward", "both"),
    key("effect", "The round of spending", "direct", "indirect", "induced", "total"),
    number("value", "The change"),
    UNIT,
)

RESULT_TABLES = {
    "impacts": ResultTable(
        "Changes at base prices. Rows never overlap, so any sum within a scenario and measure is right. "
        "A missing row is zero.",
        IMPACT_COLUMNS,
    ),
    "baseline": ResultTable(
        "The levels that the changes start from.",
        (REGION, ACCOUNT, MEASURE, number("value", "The level"), UNIT),
    ),
    "multipliers": ResultTable(
        "What a unit of final demand for an industry's output brings about. Industries with no output have no row.",
        (
            REGION,
            INDUSTRY,
            MEASURE,
            key("closure", "`open` is Type I; `closed` is the study's own closure", "open", "closed"),
            number("value", "The effect in all regions"),
            number("own_region", "The part of it in the industry's own region"),
            number("spillover", "The part in other regions"),
            number("direct", "The industry's own coefficient"),
            number("ratio", "`value` / `direct`; empty where `direct` is zero", finite=False),
            UNIT,
        ),
    ),
    "sam": ResultTable(
        "The whole social accounting matrix, if `[results]` has `sam = true`.",
        (
            key("payer", "The account that pays, such as `industry:ES:whitefish` or `households:ES`"),
            key("receiver", "The account that receives"),
            number("value", "The payment, in the tables' unit"),
        ),
    ),
    "targets": ResultTable(
        "How the tables fit each figure that a split or an update was given.",
        (
            Column("constraint", "The cells, and the line that gave the figure"),
            number("prior", "Their sum before"),
            number("target", "The figure given"),
            number("achieved", "Their sum after that stage"),
            number("reliability", "1 for a figure that must hold"),
            Column("stage", "The stage of the build"),
        ),
    ),
    "names": ResultTable(
        "Display names.",
        (
            key("kind", "What is named", "region", "sector", "measure", "scenario"),
            key("code", "The code in the other tables"),
            Column("name", "The name to show"),
        ),
    ),
}
