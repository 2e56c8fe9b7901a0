"""Agency tables for back-tests, read with pandas alone."""

import numpy as np
import pandas as pd

from mrio.balance.matrix import balance_matrix
from mrio.build.rounding import close_gaps
from mrio.build.sectors.aggregate import aggregate
from mrio.build.sectors.split import split
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from mrio.tables.supply_use import SupplyUseTable


def bea(shared, name):
    path = shared / f"data/us/bea/{name}_17sch.csv"
    table = (
        pd.read_csv(path, dtype={"code": str}, keep_default_na=False, na_values=["", "NA"])
        .set_index("code")
        .fillna(0.0)
    )
    keep = [~labels.str.match(r"Total|T0|NA") for labels in table.axes]
    return table.loc[keep[0], keep[1]].astype(float)


def summary_use(shared, year):
    return bea(shared, f"Summary_Use_{year}_PRO_BeforeRedef")


def wiod(shared, year):
    return (
        pd.read_csv(shared / f"data/wiod/wiot2013_{year}_6regions.csv", index_col=0)
        .iloc[:210, :210]
        .astype(float)
    )


def error(estimate, truth):
    return 100 * np.abs(estimate - truth).to_numpy().sum() / np.abs(truth).to_numpy().sum()


def true_totals(truth, group=None, reliability=1.0):
    """A later year's totals as the arguments of balance_matrix, with blocks if `group` names each label's."""
    lines = {
        name: pd.DataFrame(
            {"label": totals.index, "total": totals.to_numpy(), "group": totals.index.map(group or str)}
        )
        for name, totals in [("rows", truth.sum(axis=1)), ("columns", truth.sum(axis=0))]
    }
    if not group:
        return lines
    sums = truth.groupby(group).sum().T.groupby(group).sum().T.stack()
    blocks = sums.rename_axis(["row_group", "column_group"]).reset_index(name="total")
    return {**lines, "blocks": blocks.assign(reliability=reliability)}


def back_test(prior, truth, group=None, reliability=1.0):
    return error(balance_matrix(prior, **true_totals(truth, group, reliability)).matrix, truth)


def region_of(label):
    return label.split("_")[0]


def sector_of(label):
    return label.split("_")[1]


def detail_table(shared):
    """BEA's 2017 Detail tables as one region, with imports removed in proportion."""
    make, use = bea(shared, "Detail_Make_2017_BeforeRedef"), bea(shared, "Detail_Use_2017_PRO_BeforeRedef")
    industries, commodities = list(make.index), list(make.columns)
    final = use.loc[commodities].filter(regex="^F").drop(columns=["F04000", "F05000"]).sum(axis=1)
    uses = np.column_stack([use.loc[commodities, industries], final, np.zeros((len(final), 3))])
    made, home = make.sum().to_numpy(), uses.sum(axis=1)
    imports = (-use.loc[commodities, "F05000"].to_numpy()).clip(0)
    own = np.minimum(made, (home * made / (made + imports + 1e-9)).clip(0))
    trade = np.zeros((len(made), 2, 2))
    trade[:, 0, 0], trade[:, 0, 1], trade[:, 1, 0] = own, made - own, home - own
    primary = np.vstack([use.loc[["V00100", "V00300", "V00200"], industries], np.zeros((2, len(industries)))])
    blocks = {"make": make.to_numpy()[None], "use": uses[None], "trade": trade, "value_added": primary[None]}
    table = SupplyUseTable(
        regions=("US",),
        industries=tuple(industries),
        commodities=tuple(commodities),
        blocks=blocks,
        year=2017,
        unit="million USD",
    )
    return close_gaps(table).table


def split_back_test(shared):
    """Fishing's open output multiplier: true, merged into 113FF, and split out again in three ways."""
    truth, parts = detail_table(shared), ["114000", "113000", "115000"]
    parents = dict.fromkeys(parts, "113FF")
    merged = aggregate(truth, industries=parents, commodities=parents)
    at = [truth.industries.index(part) for part in parts]
    weights = pd.DataFrame({"region": "US", "part": parts[:2], "output": truth.output[0, at[:2]]})
    shares = (
        pd.Series(truth.use[0, :, at[0]], truth.commodities)
        .groupby(lambda code: parents.get(code, code))
        .sum()
    )
    primary = pd.Series(truth.primary_inputs[0, :3, at[0]], ["labour", "capital", "taxes"])

    def costs(inputs):
        known = pd.concat([primary, inputs]) / truth.output[0, at[0]]
        return pd.DataFrame(
            {"part": parts[0], "input": known.index, "share": known.to_numpy(), "reliability": 0.99}
        )

    def multiplier(table, code):
        return multipliers(Model(table)).query("industry == @code and measure == 'output'")["value"].item()

    known = {"weights": None, "largest costs": costs(shares.nlargest(5)), "all costs": costs(shares)}
    found = {
        name: multiplier(split(merged, "113FF", parts, weights, costs=given).table, parts[0])
        for name, given in known.items()
    }
    return {"truth": multiplier(truth, parts[0]), "aggregate": multiplier(merged, "113FF"), **found}
