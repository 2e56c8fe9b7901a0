"""What moved between two runs."""

import difflib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mrio.arrays import ratio
from mrio.labels import distinct, figure, listing
from pipeline.store.manifest import Manifest
from pipeline.store.parquet import read_pieces
from pipeline.store.store import Store
from pipeline.store.stored_tables import FOLDER

NOISE = 1e-9  # of a value
TOTAL_KEYS = ["scenario", "measure"]
MULTIPLIER_KEYS = ["region", "industry", "measure", "closure"]


@dataclass(frozen=True, eq=False)
class Comparison:
    inputs: list[str]
    cells: pd.DataFrame
    multipliers: pd.DataFrame
    impacts: pd.DataFrame


def moves(before: pd.DataFrame, after: pd.DataFrame, keys: list[str], value: str = "value") -> pd.DataFrame:
    """The sums by `keys` that differ, largest change first. A missing row is zero."""
    sums = [rows.astype(dict.fromkeys(keys, str)).groupby(keys)[value].sum() for rows in (before, after)]
    both = pd.concat(sums, axis=1, keys=["before", "after"]).fillna(0.0).reset_index()
    both["change"] = both["after"] - both["before"]
    moved = both[both["change"].abs() > NOISE * np.maximum(both["before"].abs(), both["after"].abs())]
    return moved.sort_values("change", key=abs, ascending=False, kind="stable")


def multiplier_moves(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """By percent, for the multipliers that both runs have. One near zero is judged by a tenth of the typical one."""
    moved = moves(before, after, MULTIPLIER_KEYS).query("before != 0 and after != 0")
    typical = moved["measure"].map(before["value"].abs().groupby(before["measure"].astype(str)).median())
    base = np.maximum(moved["before"].abs(), typical.astype(float) / 10)
    moved = moved.assign(percent=100 * ratio(moved["change"], base))
    return moved.sort_values("percent", key=abs, ascending=False, kind="stable")


def reasons_to_hold(latest: Path, multipliers: pd.DataFrame, most: float) -> list[str]:
    before = pd.read_parquet(latest / "multipliers.parquet")
    moved = multiplier_moves(before, multipliers)
    too_far = moved[moved["percent"].abs() > most]
    reasons = [
        f"The {row['closure']} {row['measure']} multiplier of {row['industry']} in {row['region']} moved by "
        f"{row['percent']:+.1f}%, from {figure(row['before'])} to {figure(row['after'])}."
        for row in too_far.head(3).to_dict("records")
    ]
    gone = [
        f"The {key} {listing(codes)} of the latest run is gone."
        for key in ("measure", "closure", "region", "industry")
        if (codes := sorted(set(before[key].unique()) - set(multipliers[key].unique())))
    ]
    summary = f"{len(too_far):,} multipliers moved by more than {most:g}%."
    return [*gone, summary, *reasons] if reasons else gone


def compare(store: Store, first: str, second: str) -> Comparison:
    manifests = store.whole(first), store.whole(second)

    def pair(name: str) -> tuple[pd.DataFrame, pd.DataFrame]:
        found = [
            pd.read_parquet(store.folder(each.run) / name) if name in each.files else None
            for each in manifests
        ]
        empty = next(frame for frame in found if frame is not None).iloc[:0]
        before, after = (empty if frame is None else frame for frame in found)
        return before, after

    cells = []
    for name in sorted({name for each in manifests for name in each.files if name.startswith(f"{FOLDER}/")}):
        before, after = pair(name)
        # The payments of a SAM of one region have no columns for regions.
        *keys, value = (column for column in before.columns if column in after)
        if before[value].dtype.kind == "f":
            moved = moves(before, after, keys, value)
            labels = [f"{Path(name).stem}[{', '.join(codes)}]" for codes in moved[keys].to_numpy()]
            cells.append(moved.assign(cell=labels)[["cell", "before", "after", "change"]])
    old_totals, new_totals = (_totals(store.folder(each.run)) for each in manifests)
    impacts = moves(old_totals, new_totals, TOTAL_KEYS).sort_values("measure")
    names = distinct(record.name for each in manifests[::-1] for record in each.scenarios)
    order = {name: at for at, name in enumerate(names)}
    return Comparison(
        _input_changes(*manifests),
        pd.concat(cells).sort_values("change", key=abs, ascending=False, kind="stable"),
        multiplier_moves(*pair("multipliers.parquet")),
        impacts.sort_values("scenario", key=lambda names: names.map(order), kind="stable"),
    )


def _totals(run: Path) -> pd.DataFrame:
    pieces = read_pieces(run / "impacts.parquet", [*TOTAL_KEYS, "value"])
    return pd.concat(
        each.groupby(TOTAL_KEYS, observed=True)[["value"]].sum().reset_index() for each in pieces
    )


def _input_changes(before: Manifest, after: Manifest) -> list[str]:
    def facts(manifest: Manifest) -> dict[str, str]:
        files = {name: digest[:12] for each in manifest.all_inputs for name, digest in each.files.items()}
        return files | manifest.versions

    old, new = facts(before), facts(after)
    changes = [
        f"{name}: {old.get(name, 'none')} -> {new.get(name, 'none')}"
        for name in old | new
        if old.get(name) != new.get(name)
    ]
    first, second = ("\n".join(each.study_files.values()).splitlines() for each in (before, after))
    lines = list(difflib.unified_diff(first, second, n=0, lineterm=""))[2:]
    return changes + [f"study: {line}" for line in lines if not line.startswith("@@")]
