"""How far a split by weights alone is out: python -m benchmarks.split_back_tests FOLDER_WITH_DATA

Regions or sectors are merged and split again by weights, and their open output multipliers set against the truth.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regions.areas import cut_areas
from mrio.build.regions.quotients import by_quotients
from mrio.build.sectors.aggregate import aggregate
from mrio.tables.convert import to_symmetric
from mrio.tables.roles import COMPONENTS, FINAL_USERS
from mrio.tables.supply_use import SupplyUseTable
from mrio.tables.symmetric import SymmetricTable
from mrio.tables.table import Table
from tests import reference

WORLD = "Rest of World"


def canada(shared: Path) -> tuple[Table, Array]:
    """Ten provinces with their true trade and value added, and their jobs. The mix of inputs is Canada's in all."""

    def read(name: str) -> "pd.Series[float]":
        frame = pd.read_csv(shared / f"data/canada/qge_2021_{name}.csv")
        return frame.set_index(list(frame.columns[:-1]))["value"]

    def dense(values: "pd.Series[float]", *axes: list[str]) -> Array:
        return (
            values.reindex(pd.MultiIndex.from_product(axes), fill_value=0.0)
            .to_numpy()
            .reshape([*map(len, axes)])
            .copy()
        )

    flows = read("bilateral_trade")
    sectors = list(flows.index.unique(0))
    provinces = [name for name in flows.index.unique(1) if name != WORLD]
    trade = dense(flows, sectors, [*provinces, WORLD], [*provinces, WORLD])
    trade[:, -1, -1] = 0.0
    output, demand = trade[:, :-1].sum(axis=2).T, trade[:, :, :-1].sum(axis=1).T
    inputs = output * (1 - dense(read("value_added_share"), sectors, provinces).T)
    bought = dense(read("io_matrix"), sectors, sectors) * inputs[:, None]
    bought *= ratio(demand, bought.sum(axis=2)).clip(max=1)[
        ..., None
    ]  # the pooled mix can exceed a province's use
    use = np.concatenate([bought, np.zeros((*output.shape, 4))], axis=2)
    use[:, :, len(sectors)] = (demand - bought.sum(axis=2)).clip(min=0)
    primary = np.zeros((len(provinces), len(COMPONENTS), len(sectors)))
    primary[:, 0] = output - bought.sum(axis=1)
    blocks = {
        "make": output[..., None] * np.eye(len(sectors)),
        "use": use,
        "trade": trade,
        "value_added": primary,
    }
    table = SupplyUseTable(
        regions=tuple(provinces),
        industries=tuple(sectors),
        commodities=tuple(sectors),
        blocks=blocks,
        year=2021,
        unit="thousand CAD",
    )
    return table, dense(read("employment"), sectors, provinces).T


def wiod(shared: Path) -> Table:
    """Six regions with their own recipes. All final demand counts as households'."""
    frame = pd.read_csv(shared / "data/wiod/wiot2013_2011_6regions.csv", index_col=0)
    regions = tuple(dict.fromkeys(map(reference.region_of, frame.index[:210])))
    cells, sectors = frame.iloc[:210, :240].to_numpy(float), tuple(f"c{number + 1}" for number in range(35))
    flows = np.zeros((7, 35, 7, 35 + len(FINAL_USERS)))
    flows[:6, :, :6, :35] = cells[:, :210].reshape(6, 35, 6, 35)
    flows[:6, :, :6, 35] = cells[:, 210:].reshape(6, 35, 6, 5).sum(axis=3)
    primary = np.zeros((6, len(COMPONENTS), 35))
    primary[:, 0] = flows[:6].sum(axis=(2, 3)) - flows[:, :, :6, :35].sum(axis=(0, 1))
    blocks = {"flows": flows, "value_added": primary}
    return SymmetricTable(
        regions=regions, industries=sectors, commodities=sectors, blocks=blocks, year=2011, unit="million USD"
    )


def multipliers(table: Table, region: str) -> tuple[Array, Array]:
    """By industry of the region: the output that a unit of its sales calls for there, and in all regions."""
    flows, (regions, count), at = to_symmetric(table).flows, table.output.shape, table.regions.index(region)
    inputs = ratio(flows[:-1, :count, :-1, :count].reshape(regions * count, -1), table.output.ravel())
    inverse = np.linalg.inv(np.eye(len(inputs)) - inputs).reshape(regions, count, regions, count)
    return inverse[at, :, at].sum(axis=0), inverse[:, :, at].sum(axis=(0, 1))


def regions_back_test(truth: Table, weights: Array, openness: float = 1.0) -> pd.DataFrame:
    """Each region is cut out of all of them merged. A row an industry, with its errors as fractions."""
    merged, rows = aggregate(truth, regions=dict.fromkeys(truth.regions, "all")), []
    for at, region in enumerate(truth.regions):
        shares = ratio(weights[at], weights.sum(axis=0))
        own, whole = multipliers(cut_areas(merged, "all", (region,), shares[None], openness=openness), region)
        true_own, true_whole = multipliers(truth, region)
        sizes = pd.DataFrame(
            {"industry": truth.industries, "regional": weights[at], "national": weights.sum(axis=0)}
        )
        errors = {
            "own multiplier": own / true_own - 1,
            "whole multiplier": whole / true_whole - 1,
            "share that stays": own / whole - true_own / true_whole,
            "own multiplier by FLQ": multipliers(by_quotients(merged, region, sizes).table, region)[0]
            / true_own
            - 1,
        }
        rows.append(pd.DataFrame(errors).assign(region=region)[(shares > 0) & (truth.output[at] > 0)])
    return pd.concat(rows).set_index("region")


def sectors_back_test(shared: Path) -> pd.DataFrame:
    """BEA's detailed industries, merged by their first three characters. Split by weights, each has its group's."""
    truth = reference.detail_table(shared)
    groups = {code: code[:3] for code in truth.industries}
    merged = aggregate(
        truth,
        industries=groups,
        commodities={code: groups[code] for code in truth.commodities if code in groups},
    )
    found = dict(zip(merged.industries, multipliers(merged, "US")[0], strict=True))
    wider = pd.Series(groups)
    errors = wider.map(found) / multipliers(truth, "US")[0] - 1
    return errors[wider.duplicated(keep=False) & (truth.output[0] > 0)].to_frame("whole multiplier")


def summary(errors: pd.DataFrame) -> pd.DataFrame:
    """In percent, or for a share in points."""
    size = errors.abs()
    return 100 * pd.DataFrame(
        {"bias": errors.mean(), "mean": size.mean(), "9 in 10": size.quantile(0.9), "worst": size.max()}
    )


def main() -> None:
    shared = Path(sys.argv[1])
    (provinces, jobs), world = canada(shared), wiod(shared)
    for title, errors in {
        "Canada's provinces, by value added": regions_back_test(provinces, provinces.value_added),
        "Canada's provinces, by jobs": regions_back_test(provinces, jobs),
        "WIOD's six regions, by value added": regions_back_test(world, world.value_added.clip(min=0)),
        "BEA's industries": sectors_back_test(shared),
    }.items():
        print(f"{title} ({len(errors)} multipliers)\n{summary(errors).round(1).to_string()}\n")


if __name__ == "__main__":
    main()
