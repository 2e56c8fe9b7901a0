"""Results that are written piece by piece, and totals by region."""

import errno
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from mrio.errors import InputError, SolverError
from mrio.impact.impact import Impact
from pipeline.report.compare import ComparisonPage
from pipeline.report.content import stored_report
from pipeline.results import scenario_runs, stream
from pipeline.store.compare import compare
from pipeline.store.export import export_run
from pipeline.store.parquet import ParquetFolder
from pipeline.store.store import Store
from tests.files import append, edit, result, run

SIZES = [-size for size in range(70)]
MANY = f"""
[[scenarios]]
name = "sweep"
method = "supply"
output = [{{ industry = "fishing", percent = {{ sweep = {SIZES} }} }}]

[[scenarios]]
name = "dearer"
method = "price-quantity"
output = [{{ industry = "fishing", percent = -20, flexibility = -0.3 }}]
"""
BY_REGION = '[results]\ndetail = "regions"\n[fishery]'
KEYS = ["scenario", "region", "measure", "linkage", "effect"]


@pytest.fixture
def study(tmp_path):
    study = shutil.copytree(Path(__file__).parents[2] / "data_raw/starter", tmp_path / "study") / "study.toml"
    append(study, MANY)
    return study


def report_of(finished):
    return stored_report(finished.folder, finished.manifest)


def test_pieces_and_batches_change_no_result(study, tmp_path, monkeypatch):
    whole = run(study, tmp_path / "whole")
    assert {"Run quota-cut", "Run sweep (0) to sweep (-34)"} <= set(whole.manifest.timings)
    monkeypatch.setattr(stream, "ROWS_AT_ONCE", 300)
    monkeypatch.setattr(scenario_runs, "FEWEST_TOGETHER", 1000)
    pieces = run(study, tmp_path / "pieces")
    assert pq.read_metadata(pieces.folder / "impacts.parquet").num_row_groups > 5
    assert set(pieces.manifest.files) == set(whole.manifest.files)
    for name in (each.removesuffix(".parquet") for each in whole.manifest.files if each.endswith(".parquet")):
        pd.testing.assert_frame_equal(result(pieces, name), result(whole, name), rtol=1e-9, atol=1e-12)
    assert pieces.manifest.warnings == whole.manifest.warnings
    sums = result(whole).pivot_table("value", "scenario", "measure", "sum")
    totals = report_of(pieces).figures.totals
    np.testing.assert_allclose(totals, sums.reindex_like(totals).fillna(0.0), rtol=1e-9)
    assert [part.text for part in report_of(pieces).scenarios] == [
        part.text for part in report_of(whole).scenarios
    ]


def test_totals_by_region_are_the_sums_of_the_details(study):
    first = run(study)
    folder, full = (
        first.folder.resolve(),
        {name: result(first, name) for name in ("impacts", "impacts_current", "receipts")},
    )
    texts = [part.text for part in report_of(first).scenarios]
    edit(study, "[fishery]", BY_REGION)
    brief = run(study)
    assert "commodities.parquet" not in brief.manifest.files
    for name in ("impacts", "impacts_current"):
        sums = [each.groupby(KEYS)["value"].sum() for each in (full[name], result(brief, name))]
        np.testing.assert_allclose(*sums[0].align(sums[1], fill_value=0.0), atol=1e-10)
    pd.testing.assert_frame_equal(result(brief, "receipts"), full["receipts"])
    assert set(result(brief)["account"]) == {
        "(industries)",
        "households",
        "trawl",
        "longline",
        "plants",
        "shops",
    }
    assert brief.manifest.warnings == first.manifest.warnings
    parts = report_of(brief).scenarios
    assert [part.text for part in parts] == texts
    assert "The industries most affected" not in {each.title for part in parts for each in part.exhibits}
    assert ComparisonPage(folder, brief.folder).parts == []


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda rows: rows.assign(value=np.nan), "is not finite"),
        (lambda rows: pd.concat([rows, rows[:1]]), "more than once"),
    ],
)
def test_a_bad_row_in_a_late_piece_stores_nothing(study, tmp_path, monkeypatch, spoil, fault):
    effects, seen = Impact.effects.func, []

    def spoiled(impact):
        seen.append(impact)
        return spoil(effects(impact)) if len(seen) == 60 else effects(impact)

    monkeypatch.setattr(stream, "ROWS_AT_ONCE", 300)
    monkeypatch.setattr(Impact, "effects", property(spoiled))
    with pytest.raises(SolverError, match=f"impacts.*{fault}. Nothing was stored"):
        run(study, tmp_path / "out")
    assert not list(tmp_path.glob("out/**/impacts.parquet"))


def test_a_fault_in_a_batch_names_its_scenario(study, monkeypatch):
    def refuse(impact):
        raise InputError("it cannot be.")

    edit(study, "[fishery]", BY_REGION)
    by_region = Impact.by_region
    monkeypatch.setattr(
        Impact, "by_region", lambda each: refuse(each) if each.largest_scale == np.inf else by_region(each)
    )
    with pytest.raises(InputError, match=r'scenario "sweep \(0\)": it cannot be'):
        run(study)


def test_a_full_disk_while_writing_is_not_passed_over(study, tmp_path, monkeypatch):
    write = ParquetFolder._write

    def fails_last(folder, name, frame):
        if name == "names":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(folder, name, frame)

    monkeypatch.setattr(ParquetFolder, "_write", fails_last)
    with pytest.raises((OSError, InputError), match="space"):
        run(study, tmp_path / "out")
    assert not (tmp_path / "out/my-study/latest").exists()


def test_the_terminal_lists_only_the_first_of_many(study, mrio):
    printed = mrio("run", study, "--direct").out
    assert "sweep (-5)" in printed and "sweep (-60)" not in printed
    assert "59 more are in the report" in printed


def test_a_fault_of_a_whole_sweep_is_said_once(study):
    edit(study, '"fishing", percent = { sweep = [0, ', '"fshing", percent = { sweep = [0, ')
    with pytest.raises(InputError) as raised:
        run(study)
    [problem] = raised.value.problems
    assert 'scenario "sweep (0)": output, entry 1: "fshing" is not an industry' in problem


def test_export_and_compare_read_every_piece(study, monkeypatch, tmp_path):
    monkeypatch.setattr(stream, "ROWS_AT_ONCE", 2000)
    first = run(study).manifest.run
    edit(study, "percent = -20, flexibility", "percent = -30, flexibility")
    second = run(study)
    assert pq.read_metadata(second.folder / "impacts.parquet").num_row_groups > 1
    store = Store(study.parent / "out", "my-study")
    assert set(compare(store, first, second.manifest.run).impacts["scenario"]) == {"dearer"}
    export_run(store, second.manifest.run, tmp_path / "csv", "csv")
    written = tmp_path / "csv/impacts.csv"
    assert written.read_bytes().count(b"\xef\xbb\xbf") == 1
    pd.testing.assert_frame_equal(pd.read_csv(written), result(second))


def test_compare_keeps_the_studys_order_and_counts_what_it_leaves_out(study, mrio):
    mrio("run", study, "--direct")
    edit(study.parent / "income.csv", "Coast,", "Coast,1")
    mrio("run", study, "--direct")
    printed = mrio("compare", study, "--top", 2).out
    assert 0 < printed.index("quota-cut") < printed.index("rebuilding (")
    moved = int(re.search(r"(\d+) totals of impacts moved", printed)[1])
    assert f"And {moved - 20} more. Raise --top" in printed


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ('method = "supply"\noutput = [{ percent = [-1, -2] }]', "also takes { sweep = [-10, -20] }"),
        ('method = "supply"\noutput = [{ percent = -1 }]\ndetail = "regions"', "belongs to another section"),
        (
            'method = "disruption"\nlinks = [{ origin = "Coast", destination = "Inland", percent = 60 }]',
            "No limit is below what the tables already have",
        ),
        (
            'method = "disruption"\n'
            'links = [{ origin = "Coast", destination = "Inland", percent = -60, products = ["seafood"] }]',
            'set form = "supply-use"',
        ),
        (
            'method = "supply"\n'
            'output = [{ industry = "cod_fleet", percent = { distribution = "uniform", low = -9, high = -1 } }]',
            "added: In 90% of draws, the change in output is between",
        ),
    ],
)
def test_a_later_scenario_is_answered_in_the_terminal(starter, mrio, keys, said):
    append(starter, f'[[scenarios]]\nname = "added"\n{keys}\n')
    ended = mrio("run", starter, "--direct")
    assert said in " ".join((ended.out + ended.err).split())


def test_a_disruption_names_the_supplier_within_a_region(starter):
    link = '{ origin = "Coast", destination = "Inland", percent = -60, products = ["processing"] }'
    append(starter, f'[[scenarios]]\nname = "cut"\nmethod = "disruption"\nlinks = [{link}]\n')
    finished = run(starter)
    [table] = [
        each for each in report_of(finished).scenarios[-1].exhibits if each.title.startswith("Who supplies")
    ]
    own = result(finished, "trade_changes").query(
        "product == 'processing' and origin == destination == 'Inland'"
    )
    [row] = [row for row in table.rows if re.fullmatch(r".*rocess.*: Inland . Inland", row.cells[0])]
    assert row.cells[1] == own["change"].item() > 0
