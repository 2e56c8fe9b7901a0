"""Small studies that once ended in a wrong number. Each one's expect.toml lists the outcomes that are right."""

import re
import tomllib
from pathlib import Path

import pandas as pd
import pytest

from mrio.errors import InputError
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import result, run

pytestmark = pytest.mark.slow
NAMES = sorted(path.name for path in (Path(__file__).resolve().parents[3] / "shared/faults").glob("*"))


def has(finished, figure):
    path = finished.folder / f"{figure.get('file', 'impacts')}.parquet"
    total = 0.0
    if path.exists():
        rows = pd.read_parquet(path)
        for column, code in figure.get("where", {}).items():
            rows = rows[rows[column].astype(str) == code]
        total = rows[figure.get("column", "value")].sum()
    return total == pytest.approx(figure["equals"], rel=figure.get("within", 1e-3), abs=0)


def totals(finished):
    return result(finished).groupby(["scenario", "measure"])["value"].sum().to_dict()


@pytest.mark.parametrize("name", NAMES or ["(no reference data)"])
def test_the_fault_is_mended(name, shared, tmp_path):
    folder, data = shared / "faults" / name, shared / "data"
    expect = tomllib.loads((folder / "expect.toml").read_text(encoding="utf-8"))

    def matches(key, texts):
        return key in expect and re.search(expect[key], " ".join(texts).replace(str(folder), ""), re.I)

    try:
        finished = run(folder / "study.toml", tmp_path / "a", data)
    except InputError as error:
        assert matches("refusal", error.problems), error
        with pytest.raises(InputError):
            check_study(load_study(folder, data), Runner())
        return
    manifest = finished.manifest
    warnings = [*manifest.warnings, *(text for each in manifest.scenarios for text in each.warnings)]
    if "same_as" in expect:
        assert totals(finished) == pytest.approx(
            totals(run(folder / expect["same_as"], tmp_path / "b")), rel=1e-7
        )
    elif not (matches("warning", warnings) or matches("note", [*warnings, *manifest.tables.notes])):
        assert "figures" in expect and all(has(finished, figure) for figure in expect["figures"])
