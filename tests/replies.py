"""Eurostat's replies, made or altered for tests, in the form that its API gives them."""

import json

import numpy as np
import pandas as pd

from pipeline.study.bundled import DEMO, bundled_study
from pipeline.study.load import load_study
from tests.files import build

REAL = bundled_study(DEMO).parent / "eurostat"
WITHHELD = np.inf  # stands for a confidential cell in a frame


def reply(code, frames, down, across, **fixed):
    """A dataset from a frame for each stk_flow, or from one frame."""
    by_flow = frames if isinstance(frames, dict) else {"": frames}
    first = next(iter(by_flow.values()))
    axes = {"freq": ["A"], **{name: [str(value)] for name, value in fixed.items()}}
    axes |= {"stk_flow": list(frames)} if isinstance(frames, dict) else {}
    axes |= {across: list(first.columns), down: list(first.index)}
    cells = np.concatenate([each.reindex_like(first).to_numpy(float).T.ravel() for each in by_flow.values()])
    return {
        "version": "2.0",
        "class": "dataset",
        "id": list(axes),
        "size": [len(codes) for codes in axes.values()],
        "dimension": {
            name: {"category": {"index": {each: at for at, each in enumerate(codes)}, "label": {}}}
            for name, codes in axes.items()
        },
        "value": {str(at): float(cells[at]) for at in np.flatnonzero(np.isfinite(cells))},
        "status": {str(at): "|C" for at in np.flatnonzero(np.isinf(cells))},
        "extension": {"id": code.upper()},
    }


def real_frame(code, country):
    """A real supply or use table, with products down."""
    found = json.loads((REAL / f"{code}_{country}_2019.json").read_text())
    indexes = [found["dimension"][name]["category"]["index"] for name in found["id"][3:5]]
    across, down = (sorted(index, key=index.get) for index in indexes)
    cells = np.full(len(across) * len(down), np.nan)
    cells[list(map(int, found["value"]))] = list(found["value"].values())
    return pd.DataFrame(cells.reshape(len(across), -1).T, down, across)


def save(folder, name, dataset):
    (folder / f"{name}.json").write_text(json.dumps(dataset))


def save_tables(folder, country, like=None, change=lambda frame: frame, unit="MIO_EUR"):
    """The real supply and use tables of `like`, changed, as those of `country`."""
    for code in ("naio_10_cp15", "naio_10_cp16"):
        frames = {"TOTAL": change(real_frame(code, like or country))}
        save(
            folder, f"{code}_{country}", reply(code, frames, "prd", "ind", unit=unit, geo=country, time=2019)
        )


def withholding(industries=(), products=()):
    def change(frame):
        hidden = pd.DataFrame(False, frame.index, frame.columns)
        hidden[list(industries)] = True
        hidden.loc[[f"CPA_{code}" for code in products]] = True
        return frame.mask(hidden & frame.notna(), WITHHELD)

    return change


def study_of(folder, countries, keys="", year=2019, path="path = '.'"):
    study = folder / "study.toml"
    study.write_text(
        f"name = 'x'\n[tables]\nformat = 'eurostat'\n{path}\ncountries = {countries.split()}\nyear = {year}\n{keys}"
    )
    return study


def built(folder, countries, keys="", **more):
    return build(load_study(study_of(folder, countries, keys, **more)))


def warnings_of(tables):
    return "\n".join(str(each) for each in tables.findings if each.severity == "warning")


def symmetric_frames(prefix="CPA_"):
    """A made-up economy of four sectors, by stk_flow. Its domestic input coefficients are round."""
    codes, final = ["A03", "C19", "C21", "D"], ["P3_S14", "P3_S13", "P3_S15", "P51G", "P5M", "P6"]
    home = [
        [10, 0, 20, 0, 30, 0, 0, 0, 0, 40],
        [20, 20, 10, 40, 50, 0, 0, 0, 10, 50],
        [0, 10, 10, 0, 20, 20, 10, 0, 0, 30],
        [10, 30, 10, 80, 200, 20, 0, 40, 0, 10],
    ]
    bought = [
        [5, 0, 10, 0, 25, 0, 0, 0, 0, 10],
        [15, 60, 0, 20, 5, 0, 0, 0, 0, 0],
        [0, 0, 5, 0, 15, 10, 0, 0, 0, 0],
        [0, 10, 0, 10, 0, 0, 0, 20, 0, 0],
    ]
    rows = {
        "D21X31": [2, 5, 1, 10],
        "D1": [25, 30, 20, 140],
        "D11": [20, 25, 15, 100],
        "D29X39": [-1, 5, 0, 10],
        "B2A3G": [14, 30, 14, 90],
        "B1G": [38, 65, 34, 240],
        "P1": [100, 200, 100, 400],
        "P7": [50, 100, 30, 40],
        "P7_B0": [25, 50, 15, 20],
    }
    codes = [prefix + code for code in codes]
    frames = {}
    for flow, cells in {"TOTAL": np.add(home, bought), "DOM": home, "IMP": bought}.items():
        frame = pd.DataFrame(cells, codes, codes + final, float).assign(P6_B0=lambda each: each["P6"] / 2)
        frame.loc[f"{prefix}TOTAL"] = frame.sum()
        if flow == "TOTAL":
            frame = pd.concat([frame, pd.DataFrame(rows, codes).T])
        frames[flow] = frame.assign(TOTAL=frame[codes].sum(axis=1))
    return frames


def symmetric_reply(country, frames=None, table="products", unit="MIO_EUR"):
    code, side = ("naio_10_cp1700", "prd") if table == "products" else ("naio_10_cp1750", "ind")
    frames = frames or symmetric_frames("CPA_" if table == "products" else "")
    return reply(code, frames, f"{side}_ava", f"{side}_use", unit=unit, geo=country, time=2019)


def jobs_reply(country, persons):
    frame = pd.DataFrame({country: persons})
    return reply("nama_10_a64_e", frame, "nace_r2", "geo", unit="THS_PER", na_item="EMP_DC", time=2019)
