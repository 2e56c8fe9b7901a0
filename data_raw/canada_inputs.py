"""Works out the halibut study's Canadian files from agency files: python -m data_raw.canada_inputs DATA [OUT].

DATA holds canada/ and us/. The bilateral trade rests on the two nations' built tables, and so on the other files.
"""

import sys
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np
import pandas as pd

from pipeline.runner import Runner
from pipeline.stages.build import build_tables
from pipeline.study.load import load_study

STUDY = Path(__file__).parent / "pacific-halibut"
TABLE = "canada/IOTs_national_symmetric_L61_2009.xls"
REST = "rest_of_canada"
RATE = 0.77  # as in the study
FLEET_JOBS = 330  # as in fleets.csv
POUNDS = 2204.62  # in a tonne
MOST = 0.9  # of the US's imports or exports of a product
# The two-digit NAICS sectors of each line, and the sectors of the survey of jobs. One industry spans 52, 53 and 55.
GDP_LINES = {"52": "5A", "53": "5A", "55": "5A", "31-33": "3", "44-45": "4A", "48-49": "48"}
JOB_LINES = {
    "Agriculture, Forestry, Fishing": ["11"],
    "Mining and Extraction": ["21"],
    "Utilities": ["22"],
    "Construction": ["23"],
    "Food, Beverage, Tobacco": ["311", "312"],
    "Textile, Apparel, Leather": ["31A", "31B"],
    "Wood, Paper, Printing": ["32[123]"],
    "Petroleum and Chemicals": ["32[456]"],
    "Non-metallic Mineral Products": ["327"],
    "Metals and Machinery": ["33[123]"],
    "Computers, Electronics, Electrical": ["33[45]"],
    "Transportation Equipment": ["336"],
    "Furniture and Other Manufacturing": ["33[79]"],
    "Wholesale and Retail Trade": ["4[1A]"],
    "Transportation Services": ["4[89]"],
    "Information and Communication": ["51"],
    "Finance and Insurance": ["5[2A]"],
    "Real Estate, Rental, Leasing": ["53"],
    "Professional and Administrative Services": ["5[46]"],
    "Education": ["61"],
    "Health": ["62"],
    "Arts, Recreation, Accommodation, Food": ["7"],
    "Public Administration and Other Services": ["[89A]"],
}


def region_of(names: pd.Series) -> pd.Series:
    return names.isin(["British Columbia", "BC"]).map({True: "BC", False: REST}).rename("region")


def gdp_line(code: str) -> str:
    merged = {"31": "3", "32": "3", "33": "3", "49": "48", "A0": "81", **GDP_LINES}
    return merged.get(code[2:4], code[2:4])


def gdp(data: Path) -> pd.DataFrame:
    """By region and line, in millions, with a column a year."""
    names = ["place", "sector", "year", "value"]
    path = data / "canada/StatCan_GDP_byIndustry.csv"
    rows = pd.read_csv(
        path, skiprows=7, nrows=3900, names=names, usecols=range(4), thousands=",", na_values=".."
    )
    rows[["place", "sector"]] = rows[["place", "sector"]].ffill()
    rows["sector"] = rows["sector"].str.extract(r"\[([0-9-]+)\]")[0].replace(GDP_LINES)
    return rows.assign(region=region_of(rows["place"])).pivot_table(
        "value", ["region", "sector"], "year", "sum"
    )


def jobs(data: Path) -> pd.DataFrame:
    rows = pd.read_csv(data / "canada/qge_2021_employment.csv").query("region != 'Rest of World'")
    return rows.groupby([region_of(rows["region"]), "sector"])["value"].sum().reset_index()


def distances(data: Path) -> pd.DataFrame:
    """Harmonic means over pairs of people."""
    rows = pd.read_csv(data / "canada/province_distances_2012.csv").query("theta == -1")
    people = pd.read_csv(data / "canada/province_centroids_2021.csv", index_col="region")["population"]
    pairs = rows["origin"].map(people) * rows["destination"].map(people)
    ends = [region_of(rows[end]).rename(end) for end in ("origin", "destination")]
    means = pairs.groupby(ends).sum() / (pairs / rows["value"]).groupby(ends).sum()
    return means.round().rename("distance").reset_index()


def catch(data: Path) -> dict[str, float]:
    """Halibut's net tonnes and value in 2017, and all wild fish's landed and wholesale value in 2016, in millions."""
    tonnes = pd.read_csv(
        data / "us/fishery/IPHC_landings_by_reg_area_1888_2025.csv", index_col=0, thousands=","
    )["2B"]
    rows = pd.read_csv(data / "canada/BC_Seafood_Production.csv").set_axis(
        ["group", "species", "measure", "year", "value"], axis=1
    )
    wild = rows[(rows["year"] == 2016) & ~rows["group"].str.contains("Farmed")]
    landed, sold = (wild[wild["measure"].str.startswith(name)] for name in ("LANDED", "WHOLESALE"))
    halibut = landed.loc[landed["species"].str.strip() == "Halibut", "value"].sum()
    return {
        "tonnes": tonnes[2017],
        "halibut": halibut * tonnes[2017] / tonnes[2016],
        "other_fishing": landed["value"].sum() - halibut,
        "BS31170": sold["value"].sum(),
    }


def targets(data: Path, codes: list[str]) -> pd.DataFrame:
    """GDP by line, with the jobs that the regions were given, and the size of the province's fishery."""
    rows = [
        (
            "value_added",
            region,
            " + ".join(code for code in codes if gdp_line(code) == line),
            "",
            1e3 * value,
            1,
        )
        for (region, line), value in gdp(data)[2017].items()
    ]
    rows += [
        ("output", "BC", code, "", 1e3 * catch(data)[code], 1)
        for code in ("halibut", "other_fishing", "BS31170")
    ]
    rows += [
        ("satellites", code, "", "jobs", value, 1)
        for code, value in jobs(data).groupby("region")["value"].sum().items()
    ]
    rows.append(("satellites", "BC", "halibut", "jobs", FLEET_JOBS, 1))
    frame = pd.DataFrame(rows, columns=["table", "region", "industry", "indicator", "value", "reliability"])
    is_gdp = frame["table"] == "value_added"
    return frame.assign(component=np.where(is_gdp, "labour + capital + taxes", "")).round({"value": 0})


def us_shares(data: Path, sectors: pd.DataFrame) -> pd.DataFrame:
    """The US's share of Canada's exports and imports in 2009, by common sector, without re-exports."""
    sheets = pd.read_excel(data / TABLE, sheet_name=None, header=None, engine="calamine")
    cells = {name: sheet.iloc[12:115].set_index(1) for name, sheet in sheets.items() if len(sheet) > 115}
    flows = pd.DataFrame(
        {
            "to": cells["Domestic"][246],
            "exports": cells["Domestic"][[246, 247]].sum(axis=1),
            "from": cells["Imports from US"].loc[:, 3:245].sum(axis=1),
            "others": cells["Imports from non-US"].loc[:, 3:245].sum(axis=1),
        }
    ).astype(float)
    codes = sectors["code"].replace({"halibut": "BS11400", "other_fishing": "BS11400"})
    sums = flows.loc[codes].groupby(sectors["sector"].to_numpy()).sum()
    shares = {
        "exports": sums["to"] / sums["exports"],
        "imports": sums["from"] / (sums["from"] + sums["others"]),
    }
    return pd.DataFrame(shares).fillna(0.0).clip(0, 1)


def bilateral(data: Path) -> pd.DataFrame:
    study = load_study(STUDY / "study-two-nations.toml", data)
    keys = study.keys.model_copy(
        update={"partner": study.keys.partner.model_copy(update={"bilateral": None})}
    )
    table = build_tables(keys, study.files, Runner()).table
    shares = us_shares(data, pd.read_csv(STUDY / "canada/sectors.csv", dtype=str)).reindex(table.commodities)
    sold, bought = table.trade[:, :-1, -1].clip(min=0), table.trade[:, -1, :-1].clip(min=0)
    parts = []
    for origin, destination, reporter, own, other, share in [
        ("Canada", "US", "exporter", sold, bought, shares["exports"]),
        ("US", "Canada", "importer", bought, sold, shares["imports"]),
    ]:
        whole = share * own[:, -2:].sum(axis=1)
        value = np.floor(10 * np.minimum(whole, MOST * other[:, :-2].sum(axis=1))) / 10
        print(f"{origin} to {destination}: {value.sum():,.0f} of {whole.sum():,.0f} fit into the US's tables")
        ends = {
            "origin": origin,
            "destination": destination,
            "commodity": value.index,
            "reported_by": reporter,
        }
        parts.append(pd.DataFrame({**ends, "value": value})[value > 0])
    return pd.concat(parts)


def side_files(data: Path) -> dict[str, pd.DataFrame]:
    codes = pd.read_excel(data / TABLE, "Domestic", header=None, engine="calamine").iloc[12:115, 1].tolist()
    job_lines = [
        (line, code)
        for line, starts in JOB_LINES.items()
        for code in codes
        if any(fnmatchcase(code[2:], f"{start}*") for start in starts)
    ]
    landed = catch(data)
    landings = [
        "BC",
        "longline",
        "halibut",
        round(landed["tonnes"] * POUNDS),
        np.floor(100 * landed["halibut"] * RATE) / 100,
    ]
    return {
        "lines": pd.DataFrame({"line": map(gdp_line, codes), "sector": codes}),
        "job_lines": pd.DataFrame(job_lines, columns=["line", "sector"]),
        "gdp_2010": gdp(data)[2010].round().rename("value").reset_index(),
        "jobs": jobs(data),
        "distances": distances(data),
        "targets_2017": targets(data, codes),
        "landings": pd.DataFrame([landings], columns=["region", "fleet", "species", "weight", "value"]),
    }


def write(data: Path, out: Path) -> None:
    for name, frame in side_files(data).items():
        frame.to_csv(out / f"{name}.csv", index=False, float_format="%.12g", lineterminator="\n")
    bilateral(data).to_csv(out / "bilateral.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    write(Path(sys.argv[1]), Path(sys.argv[2]) if sys.argv[2:] else STUDY / "canada")
