"""The reference cases, whose results were computed independently."""

import pandas as pd
import pytest

from tests.files import result, run

KEYS = ["scenario", "region", "account", "measure", "linkage", "effect"]


@pytest.mark.parametrize(
    "name",
    ["two-coasts", "three-sectors", "prices", "disruption", pytest.param("fleets", marks=pytest.mark.slow)],
)
def test_case_agrees(name, shared, tmp_path):
    folder = shared / "cases" / name
    finished = run(folder / "study.toml", tmp_path)
    got = result(finished)
    if (finished.folder / "prices.parquet").exists():
        prices = result(finished, "prices").rename(columns={"change": "value"})
        got = pd.concat([got, prices.assign(measure="price", linkage="", effect="")])
    expected = pd.read_csv(folder / "expected.csv", dtype=dict.fromkeys(KEYS, str), keep_default_na=False)
    both = pd.DataFrame(
        {"expected": expected.set_index(KEYS)["value"], "got": got.set_index(KEYS)["value"]}
    ).fillna(0)
    scale = both["expected"].abs().groupby(level=["scenario", "measure"]).transform("max")
    assert len(expected) > 20
    assert ((both["got"] - both["expected"]).abs() / scale)[scale > 0].max() < 1e-5
    for path in sorted(folder.glob("expected_*.csv")):
        expected = pd.read_csv(path, keep_default_na=False)
        got = result(finished, path.stem.removeprefix("expected_"))
        keys = list(expected.columns.drop("value"))
        expected, got = (dict(rows.set_index(keys)["value"].items()) for rows in (expected, got))
        assert dict.fromkeys(expected, 0) | got == pytest.approx(
            dict.fromkeys(got, 0) | expected, rel=1e-6, abs=1e-9
        )
