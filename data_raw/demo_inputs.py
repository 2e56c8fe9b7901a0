"""Works out the demo's side files from agency files: python -m data_raw.demo_inputs DATA [OUT].

DATA holds europe/ and eurostat/. The figures that were chosen are in the study's assumed/, and in STEPS.
"""

import json
import sys
from pathlib import Path

import pandas as pd

STUDY = Path(__file__).parent / "north-east-atlantic"
COUNTRIES = {"ESP": "ES", "FRA": "FR", "DNK": "DK", "NLD": "NL", "BEL": "BE"}
NAMES = {"Spain": "ES", "Denmark": "DK", "Netherlands": "NL"}
GEARS = {"DTS": "trawl", "TBB": "beam_trawl", "DFN": "nets", "PGP": "nets", "PMP": "nets"}
TOWED = ["trawl", "beam_trawl"]
STOCK, AREAS = "cod.27.47d20", ["27.4", "27.7.d", "27.3.a.20"]
TAC_CHANGE = -0.61  # the advice for 2020 against 2019's total allowable catch: asd.ices.dk/viewAdvice/1182
STEPS = 3
# STECF's costs, the input that each is booked to, and what it follows.
COSTS = {
    "totcrewwage": ("labour", "revenue"),
    "Unpaid labour value": ("proprietors", "revenue"),
    "totenercost": ("C19", "catch"),
    "totrepcost": ("C33", "catch"),
    "totvarcost": ("H52", "catch"),
    "Other non-variable costs": ("K65", "fixed"),
}
INCOME, EMPLOYED = "totlandginc", "Total employed"
# Elsewhere the demersal fleets' wages or fuel would take about all that the tables give to all of fishing.
COSTS_FIT = ["ES", "DK"]
BUSINESS_STATISTICS = {"FR": "sbs_ovw_act_C102_FR_2021.csv", "BE": "sbs_ovw_act_C102_BE_2022.csv"}


def fleet_accounts(data: Path) -> pd.DataFrame:
    """By region and fleet in 2016. Only Denmark has unpaid labour and jobs, and it lends its fixed costs."""
    rows = pd.read_csv(data / "europe/AER_Costratios.csv", sep=";", decimal=",").query("year == 2016")
    rows = rows.assign(region=rows["country_code"].map(COUNTRIES), fleet=rows["fishing_tech"].map(GEARS))
    accounts = rows.groupby(["region", "fleet"])[[INCOME, *(name for name in COSTS if name in rows)]].sum()
    segments = pd.read_excel(data / "europe/DNK-Fleet.xlsx", engine="calamine")
    segments["fleet"] = segments["fs_name"].str.extract(r"A27 ([A-Z]+)")[0].map(GEARS)
    danish = segments.pivot_table(2016, "fleet", "variable_name", "sum")
    rates = danish.div(danish["Income from landings"], axis=0).loc[accounts.index.get_level_values("fleet")]
    is_danish = accounts.index.get_level_values("region") == "DK"
    for name in ("Other non-variable costs", "Unpaid labour value", EMPLOYED):
        accounts[name] = accounts[INCOME] * rates[name].to_numpy()
    accounts.loc[~is_danish, ["Unpaid labour value", EMPLOYED]] = float("nan")
    return accounts


def landings(data: Path) -> pd.DataFrame:
    """ICES's tonnes in the area of the cod stock, at assumed prices and shared among fleets by assumed shares."""
    catches = pd.read_csv(data / "europe/ICES_catches_2015-2020_five_countries.csv", dtype=str)
    species = pd.read_csv(STUDY / "assumed/species.csv")
    codes = species.assign(Species=species["codes"].str.split()).explode("Species")
    rows = catches[catches["Area"].isin(AREAS)].merge(codes).rename(columns={"Country": "region"})
    rows = rows.astype({"2019": float}).merge(pd.read_csv(STUDY / "assumed/gears.csv"))
    rows["weight"] = rows["2019"] * rows["share"]
    rows["value"] = rows["weight"] * rows["euro_per_kg"] / 1e3
    sums = rows.groupby(["region", "fleet", "species"], as_index=False)[["weight", "value"]].sum()
    return sums[sums["weight"] >= 1].round({"weight": 1, "value": 4})


def fleets(accounts: pd.DataFrame, landed: pd.DataFrame) -> pd.DataFrame:
    """Denmark's jobs are STECF's for each euro landed. The others take their industry's rate."""
    value = landed.groupby(["region", "fleet"])["value"].sum()
    jobs = value * 1e6 * (accounts[EMPLOYED] / accounts[INCOME]).loc[value.index]
    rows = jobs.round(1).rename("jobs").reset_index()
    return rows.assign(industry=["demersal" if each in TOWED else "other_fishing" for each in rows["fleet"]])


def fleet_costs(accounts: pd.DataFrame, landed: pd.DataFrame) -> pd.DataFrame:
    shares = accounts[list(COSTS)].div(accounts[INCOME], axis=0).round(4)
    rows = [
        (region, fleet, COSTS[name][0], share, COSTS[name][1])
        for region, fleet in landed[["region", "fleet"]].drop_duplicates().to_numpy()
        for name, share in shares.loc[region, fleet].dropna().items()
    ]
    return pd.DataFrame(rows, columns=["region", "fleet", "input", "share", "varies"])


def fishing_costs(towed: pd.DataFrame) -> pd.DataFrame:
    """Unpaid labour stays in the surplus, as in national accounts."""
    paid = [name for name, (item, _) in COSTS.items() if item != "proprietors"]
    shares = towed.loc[COSTS_FIT, paid].div(towed.loc[COSTS_FIT, INCOME], axis=0)
    shares = shares.rename(columns=lambda name: COSTS[name][0]).assign(capital=1 - shares.sum(axis=1))
    return _cost_lines(shares[["labour", "capital", "C19", "C33"]], "demersal")


def _cost_lines(shares: pd.DataFrame, part: str) -> pd.DataFrame:
    rows = shares.round(4).rename_axis(index="region", columns="input").stack().rename("share").reset_index()
    return rows.assign(part=part)[["region", "part", "input", "share"]]


def processing(data: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Sizes and costs. Countries without business statistics have France's ratios to value added."""
    known = pd.DataFrame(
        {
            region: pd.read_csv(data / "eurostat" / name, index_col=0)["C102"]
            for region, name in BUSINESS_STATISTICS.items()
        }
    ).T
    rows = pd.read_excel(data / "europe/blue_economy_valueAddedFactorCost.xlsx", engine="calamine")
    rows = rows[(rows["Year"] == 2019) & (rows["Sub-sector"] == "Processing of fish products")]
    added = rows.set_index("Member State").iloc[:, -1]
    for name, region in NAMES.items():
        known.loc[region] = known.loc["FR"] * added[name] / known.loc["FR", "AV_MEUR"]
    output = known["VAL_OUT_MEUR"]
    shares = pd.DataFrame({"labour": known["EXPN_SAL_BEN_MEUR"], "capital": known["GOS_MEUR"]})
    return _sizes(output, "fish_processing"), _cost_lines(shares.div(output, axis=0), "fish_processing")


def _sizes(output: pd.Series, part: str) -> pd.DataFrame:
    return pd.DataFrame({"region": output.index, "part": part, "output": output.round(1).to_numpy()})


def targets(data: Path, income: pd.Series) -> pd.DataFrame:
    """The fleets go from 2016 to 2019 as the value of all landings did. Denmark's is confidential, so it stays."""
    rows = pd.read_csv(data / "europe/fish_ld_main.csv")
    value = rows.pivot_table("OBS_VALUE", "geo", "TIME_PERIOD").loc[income.index]
    output = (income * (value[2019] / value[2016]).fillna(1)).round(1)
    held = [("output", "*", "", None, 0), ("value_added", "*", "", None, 0), ("output", "*", "A03", None, 0)]
    moved = [("output", region, "demersal", figure, None) for region, figure in output.items()]
    return pd.DataFrame(held + moved, columns=["table", "region", "industry", "value", "percent"])


def jobs(data: Path) -> pd.DataFrame:
    """In the tables' codes. Nobody works at living in their own home, so real estate's jobs are all in L68B."""
    persons = pd.read_csv(data / "eurostat/nama_10_a64_e_2020_five_countries.csv", index_col=0).drop("TOTAL")
    persons.index = persons.index.str.replace(r"(?<=\d[-_])[A-U]", "", regex=True)
    persons = persons.rename({"L": "L68B"}).rename_axis(index="industry", columns="region")
    rows = (persons.fillna(0).T.stack() * 1e3).round().astype(int).rename("value").reset_index()
    return rows.assign(indicator="jobs")[["region", "indicator", "industry", "value"]]


def earnings() -> pd.DataFrame:
    """The share of each country's wages that is not paid to the rest of the world."""
    rows = []
    for region in COUNTRIES.values():
        reply = json.loads((STUDY / f"eurostat/nasa_10_nf_tr_{region}_2019.json").read_text(encoding="utf-8"))
        codes = [reply["dimension"][name]["category"]["index"] for name in reply["id"]]
        index = pd.MultiIndex.from_product([sorted(each, key=each.get) for each in codes], names=reply["id"])
        cells = pd.Series(reply["value"].values(), index[[int(at) for at in reply["value"]]], name="value")
        wages = cells.reset_index().query("na_item == 'D1' and unit == 'CP_MEUR'")
        wages = wages.set_index(["sector", "direct"])["value"]
        rows.append(("labour", region, region, round(1 - wages["S2", "RECV"] / wages["S1", "PAID"], 4)))
    return pd.DataFrame(rows, columns=["component", "workplace", "residence", "share"])


def quotas(data: Path, landed: pd.DataFrame) -> pd.DataFrame:
    """The countries keep their share of the stock's catch. After 2020 they follow the change in the advice."""
    rows = pd.read_csv(data / "europe/adviceICES_Data_26_04_2023.csv")
    rows = rows[(rows["StockCode"] == STOCK) & (rows["AdviceStatus"] == "Advice")]
    advice = rows.set_index(rows["AdviceApplicableFrom"].str[-4:].astype(int))["AdviceValue"].astype(float)
    base, years = landed.loc[landed["species"] == "cod", "weight"].sum(), range(2020, 2020 + STEPS)
    advised = [base * (1 + TAC_CHANGE) * advice[year] / advice[2020] for year in years]
    plans = {
        "no cut": [base] * STEPS,
        "the advice": advised,
        "three steps": [base + (advised[-1] - base) * (step + 1) / STEPS for step in range(STEPS)],
    }
    lines = [
        (name, year, "cod", round(quota, 1))
        for name, levels in plans.items()
        for year, quota in zip(years, levels, strict=True)
    ]
    return pd.DataFrame(lines, columns=["alternative", "year", "species", "quota"])


def derive(data: Path) -> dict[str, str]:
    """The text of each file."""
    accounts, landed = fleet_accounts(data), landings(data)
    towed = accounts[accounts.index.isin(TOWED, level="fleet")].groupby("region").sum()
    sizes, costs = processing(data)
    frames = {
        "landings": landed,
        "fleets": fleets(accounts, landed),
        "fleet_costs": fleet_costs(accounts, landed),
        "fishing_weights": _sizes(towed[INCOME] / 1e6, "demersal"),
        "fishing_costs": fishing_costs(towed),
        "processing_weights": sizes,
        "processing_costs": costs,
        "targets": targets(data, towed[INCOME] / 1e6),
        "jobs": jobs(data),
        "earnings": earnings(),
        "quotas": quotas(data, landed),
    }
    return {f"{name}.csv": frame.to_csv(index=False, lineterminator="\n") for name, frame in frames.items()}


if __name__ == "__main__":
    folder = Path(sys.argv[2]) if len(sys.argv) > 2 else STUDY
    for file, text in derive(Path(sys.argv[1])).items():
        (folder / file).write_text(text, encoding="utf-8", newline="\n")
