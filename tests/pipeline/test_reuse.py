"""A change reruns its own stage and those after it, and reuse changes no result."""

import shutil

import numpy as np
import pandas as pd
import pymrio
import pytest

from mrio.errors import InputError
from pipeline.run import run_impacts, run_loaded, update_tables
from pipeline.runner import Runner
from pipeline.store.history import prune
from pipeline.store.packing import Packer
from pipeline.store.store import Store
from pipeline.study.bundled import DEMO, bundled_study
from pipeline.study.load import load_study
from tests import economies
from tests.files import append, edit, result, run
from tests.pipeline.test_export import STUDY
from tests.pipeline.test_two_nations import nations, with_trade

DEMO_STAGES = [
    "Read the tables", "Check and balance them", "Link the regions by trade", "Add jobs and other indicators",
    "Add households' income", "Split A03", "Split C10-12", "Update to the targets",
]  # fmt: skip


def rebuilt(finished):
    return [each.name for each in finished.manifest.stages if not each.reused]


def assert_as_if_fresh(finished, study, tmp_path):
    fresh = run_loaded(load_study(study), tmp_path / "fresh", Runner(), force=True)
    assert rebuilt(fresh) == [each.name for each in finished.manifest.stages]
    ours, theirs = (
        {name: digest for name, digest in each.manifest.files.items() if name.endswith(".parquet")}
        for each in (finished, fresh)
    )
    assert ours == theirs
    for name in ("tables", "warnings", "checks", "inputs", "scenarios", "fingerprint"):
        assert getattr(finished.manifest, name) == getattr(fresh.manifest, name)


@pytest.fixture(scope="module")
def demo_once(tmp_path_factory):
    folder = shutil.copytree(bundled_study(DEMO).parent, tmp_path_factory.mktemp("reuse") / "study")
    head, first, *_ = (folder / "study.toml").read_text(encoding="utf-8").split("[[scenarios]]")
    (folder / "study.toml").write_text(
        f"{head}[[scenarios]]{first}".replace("= true", "= false"), encoding="utf-8"
    )
    run(folder / "study.toml")
    return folder


def nudge(path, column):
    frame = pd.read_csv(path, dtype=str)
    row = frame[column].first_valid_index()
    frame.loc[row, column] = str(float(frame.loc[row, column]) * 0.99)
    frame.to_csv(path, index=False)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "first"),
    [
        (lambda at: append(at / "eurostat/naio_10_cp15_DK_2019.json", " "), "Read the tables"),
        (lambda at: append(at / "study.toml", '[files]\nzeros = ["-"]\n'), "Read the tables"),
        (lambda at: edit(at / "study.toml", "decay = 1.0", "decay = 1.2"), "Link the regions by trade"),
        (lambda at: nudge(at / "assumed/distances.csv", "distance"), "Link the regions by trade"),
        (lambda at: nudge(at / "jobs.csv", "value"), "Add jobs and other indicators"),
        (lambda at: nudge(at / "fishing_costs.csv", "share"), "Split A03"),
        (lambda at: nudge(at / "processing_costs.csv", "share"), "Split C10-12"),
        (lambda at: append(at / "study.toml", '[groups]\nnorth = ["DK"]\n'), "Link the regions by trade"),
        (lambda at: nudge(at / "earnings.csv", "share"), "Update to the targets"),
        (lambda at: nudge(at / "landings.csv", "value"), None),
        (lambda at: edit(at / "study.toml", "percent = -61", "percent = -50"), None),
    ],
)
def test_a_change_reruns_its_stage_and_those_after_it(demo_once, tmp_path, change, first):
    folder = shutil.copytree(demo_once, tmp_path / "moved", symlinks=True)
    change(folder)
    finished = run(folder / "study.toml")
    assert rebuilt(finished) == (DEMO_STAGES[DEMO_STAGES.index(first) :] if first else [])
    assert_as_if_fresh(finished, folder / "study.toml", tmp_path)


def test_one_nations_change_leaves_the_others_stages(tmp_path):
    study = with_trade(nations(tmp_path, north=economies.symmetric), "South,North,S0,9")
    run(study)
    nudge(tmp_path / "north.csv", "income")
    finished = run(study)
    assert rebuilt(finished) == ["North: Add households' income", "Join North"]
    assert_as_if_fresh(finished, study, tmp_path)


def test_a_sam_comes_back_from_the_cache(case, tmp_path):
    study = case("three-states")
    run(study)
    append(study, '\n[groups]\nall = ["x"]\n')
    finished = run(study)
    assert finished.manifest.tables_reused_from is None and "Read the tables" not in rebuilt(finished)
    assert_as_if_fresh(finished, study, tmp_path)


def overwrite(path):
    content = bytearray(path.read_bytes() or b" ")
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        shutil.rmtree,
        lambda cache: [overwrite(path) for path in cache.glob("*.json")],
        lambda cache: [overwrite(path) for path in cache.iterdir() if not path.suffix],
        lambda cache: [(path.unlink(), path.mkdir()) for path in list(cache.iterdir())],
        lambda cache: (shutil.rmtree(cache), cache.write_text("a file")),
    ],
)
def test_a_damaged_cache_only_costs_time(starter, tmp_path, damage):
    run(starter)
    damage(starter.parent / "out/my-study/cache")
    append(starter, '[groups]\nall = ["Coast"]\n')
    finished = run(starter)
    assert rebuilt(finished)[0] == "Read the tables"
    assert_as_if_fresh(finished, starter, tmp_path)


def test_prune_keeps_only_the_stages_of_the_runs_that_stay(starter):
    store = Store(starter.parent / "out", "my-study")
    run(starter)
    size = len(list(store.cache.iterdir()))
    (store.cache / "notes.txt").write_text("not ours")
    append(starter, "[groups]\n")
    for number in range(3):
        append(starter, f'group{number} = ["Coast"]\n')
        run(starter)
    assert len(list(store.cache.iterdir())) > size + 1
    prune(store, 1)
    assert len(list(store.cache.iterdir())) == size + 1
    append(starter, 'last = ["Coast"]\n')
    assert "Read the tables" not in rebuilt(run(starter))


def test_the_cache_cannot_name_foreign_code(tmp_path):
    with pytest.raises(TypeError, match="cannot be packed"):
        Packer(tmp_path, tmp_path).unpack(["object", "shutil", "rmtree", {"path": str(tmp_path / "none")}])


def test_packing_keeps_an_arrays_layout(tmp_path):
    packer, values = Packer(tmp_path, tmp_path), np.arange(24.0).reshape(2, 3, 4).transpose(1, 2, 0)
    back = packer.unpack(packer.pack(values))
    assert (back.tolist(), back.strides) == (values.tolist(), values.strides)


@pytest.mark.slow
def test_whatever_a_reader_opened_in_a_folder_is_an_input(tmp_path):
    pymrio.load_test().save_all(tmp_path / "system", table_format="parquet")
    study = tmp_path / "study.toml"
    study.write_text(
        f"{STUDY}remainder = 'capital'\n[tables.roles]\n'Final *' = 'government'\n'Gross *' = 'investment'\n"
        "'Changes *' = 'inventories'\nExport = 'exports'\n"
    )
    first = run(study)
    assert {"unit.parquet", "emissions/F.parquet", "emissions/unit.parquet"} <= set(
        first.manifest.inputs[0].checksums
    )
    assert run(study).status == "unchanged"
    units = pd.read_parquet(tmp_path / "system/emissions/unit.parquet")
    units.assign(unit="tonne").to_parquet(tmp_path / "system/emissions/unit.parquet")
    assert rebuilt(run(study))[0] == "Read the tables"
    shutil.copytree(tmp_path / "system/emissions", tmp_path / "system/added")
    assert "added/F.parquet" in run(study).manifest.inputs[0].checksums


def test_tables_and_impacts_are_run_apart(starter, tmp_path):
    out = tmp_path / "out"

    def half(work, study=starter, **others):
        return work(load_study(study), out, Runner(), **others)

    with pytest.raises(InputError, match="Run update_tables first"):
        half(run_impacts)
    tables = half(update_tables)
    assert (tables.status, tables.manifest.scenarios, half(update_tables).status) == ("new", [], "unchanged")
    first = half(run_impacts)
    assert (first.manifest.tables_reused_from, rebuilt(first)) == (tables.manifest.run, [])
    assert [half(work).status for work in (run_loaded, run_impacts, update_tables)] == ["unchanged"] * 3
    before = result(first)

    nudge(starter.parent / "tables/satellites.csv", "value")
    assert half(run_impacts).status == "unchanged"
    assert [half(update_tables).status for _ in range(2)] == ["tables", "unchanged"]
    pd.testing.assert_frame_equal(pd.read_parquet(out / "my-study/latest/impacts.parquet"), before)

    whole = result(run(starter, tmp_path / "whole"))
    shutil.rmtree(starter.parent / "tables")
    pd.testing.assert_frame_equal(result(half(run_impacts)), whole)
    other = starter.with_name("other.toml")
    other.write_text('name = "other"\nextends = "study.toml"\n[tables]\nbalance = true\n')
    theirs = half(run_impacts, other, tables="my-study")
    pd.testing.assert_frame_equal(result(theirs), whole)
    assert any("built with other keys" in text for text in theirs.manifest.warnings)
