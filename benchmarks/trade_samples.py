"""Real trade to test against: Canada's provinces and WIOD's countries, read with pandas alone."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from mrio.arrays import Array, ratio
from mrio.build.regions.distances import great_circle, own_distance, with_own_distances
from pipeline.sources.eurostat.geography import is_in_eu
from pipeline.sources.trade.sector_kinds import kind_of

PLACES = Path(__file__).parent / "places"
# Each of Canada's sectors, by how its name starts, and a NAICS code that is in it.
CANADA = {
    "Agri": "11", "Mining": "21", "Util": "22", "Constr": "23", "Food": "311", "Textile": "313", "Wood": "321",
    "Petrol": "324", "Non-met": "327", "Metals": "331", "Comput": "334", "Transportation E": "336",
    "Furn": "337", "Wholesale": "41", "Transportation S": "48", "Inform": "51", "Finance": "52", "Real": "53",
    "Profess": "54", "Educ": "61", "Health": "62", "Arts": "71", "Public": "91",
}  # fmt: skip


@dataclass(frozen=True, eq=False)
class Sample:
    name: str
    places: list[str]
    kinds: Array  # by sector
    flows: Array  # by sector, origin and destination
    purchases: Array  # by sector and place, from anywhere
    inputs: Array  # by place, input and sector, for a unit of output
    scored: list[int]  # the places whose impacts are compared
    distances: Array
    is_bloc: bool = False  # the flows within places are known, and only the others are estimated


def _cube(frame: pd.DataFrame, *axes: list[str]) -> Array:
    values = frame.set_index(list(frame.columns[: len(axes)]))["value"]
    cells = values.reindex(pd.MultiIndex.from_product(axes), fill_value=0)
    return cells.to_numpy(float).reshape([len(axis) for axis in axes])


def canada(data: Path, basis: str | float) -> Sample:
    """`basis` is the kind of own distance, or the km for all."""
    provinces = pd.read_csv(PLACES / "provinces.csv")
    centres = pd.read_csv(data / "canada/province_centroids_2021.csv", index_col=0).loc[provinces["code"]]
    trade, shares, added = (
        pd.read_csv(data / f"canada/qge_2021_{name}.csv")
        for name in ("bilateral_trade", "io_matrix", "value_added_share")
    )
    sectors, names = sorted(set(trade["sector"])), list(provinces["name"])
    codes = [next(code for start, code in CANADA.items() if name.startswith(start)) for name in sectors]
    flows = _cube(trade, sectors, [*names, "Rest of World"], names)
    own = {
        "within_km": centres["d_internal"].to_numpy(),
        "area_km2": own_distance(provinces["area_km2"].to_numpy()),
    }[basis] if isinstance(basis, str) else np.full(len(names), basis)  # fmt: skip
    between = great_circle(centres["lat"].to_numpy(), centres["lon"].to_numpy(), 0.0)
    return Sample(
        "Canada's ten provinces in 2021",
        list(provinces["code"]),
        np.array([kind_of(code, "naics") for code in codes]),
        flows[:, :-1],
        flows.sum(axis=1),
        _cube(shares, sectors, sectors) * (1 - _cube(added, sectors, names)).T[:, None, :],
        list(range(len(names))),
        with_own_distances(between, own),
    )


def wiod(data: Path, bloc: bool = False) -> Sample:
    """Only five countries have input coefficients of their own. The others get those of the rest of the world."""
    places = pd.read_csv(PLACES / "countries.csv", keep_default_na=False)
    if bloc:
        places = places[[is_in_eu(code, 2011) for code in places["eurostat"]]]
    codes, sectors = list(places["code"]), [f"c{number}" for number in range(1, 36)]
    trade = pd.read_csv(data / "wiod/wiot2013_2011_bilateral.csv")
    trade["value"] = trade["value"].clip(lower=0)  # 25 are negative, from changes in inventories
    flows = _cube(trade, sectors, [*codes, *sorted(set(trade["origin"]) - set(codes))], codes)
    table = pd.read_csv(data / "wiod/wiot2013_2011_6regions.csv", index_col=0)
    regions = [label.split("_")[0] for label in table.index[:210:35]]
    cells = ratio(table.to_numpy(float)[:210, :210], table.to_numpy(float)[:210, -1])
    inputs = cells.reshape(6, 35, 6, 35).sum(axis=0).transpose(1, 0, 2)
    between = great_circle(places["latitude"].to_numpy(), places["longitude"].to_numpy(), 0.0)
    sample = Sample(
        f"WIOD's {len(codes)} countries in 2011",
        codes,
        np.array([kind_of(code, "wiod") for code in sectors]),
        flows[:, : len(codes)],
        flows.sum(axis=1),
        inputs[[regions.index(code if code in regions else "REST") for code in codes]],
        [codes.index(code) for code in regions[:-1]],
        with_own_distances(between, own_distance(places["area_km2"].to_numpy())),
    )
    name = f"trade among the EU's {len(codes)} members in WIOD, 2011"
    return replace(sample, name=name, is_bloc=True) if bloc else sample
