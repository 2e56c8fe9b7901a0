import os
import subprocess

import numpy as np
import pandas as pd
import pytest

from tests.files import MRIO


@pytest.fixture
def files(tmp_path):
    (tmp_path / "prior.csv").write_text("code,011,NA\n=1+1,6,4\n03.10,-1,-3\n")
    (tmp_path / "rows.csv").write_text("label,total,group\n03.10,-2,b\n=1+1,12,a\n")
    (tmp_path / "columns.csv").write_text("label,total,group\n011,7,a\nNA,3,b\n")
    return ["balance", "prior.csv", "--rows", "rows.csv", "--columns", "columns.csv", "--out"]


def written(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False).set_index("code").astype(float)


def test_balance_keeps_labels_as_text_and_writes_a_report(mrio, files):
    ended = mrio(*files, "out.csv", "--report", "report.csv")
    assert (ended.status, "4 hard constraints hold" in ended.out) == (0, True)
    assert written("out.csv").loc["'=1+1", "011"] == pytest.approx(7.465856, abs=1e-6)
    assert list(written("out.csv").index) == ["'=1+1", "03.10"]
    assert pd.read_csv("report.csv")["residual"].abs().max() < 1e-12


def test_a_workbook_result_keeps_a_formula_like_label_as_text(mrio, files):
    assert mrio(*files, "out.xlsx").status == 0
    assert pd.read_excel("out.xlsx", engine="calamine").iat[0, 0] == "=1+1"


def test_blank_totals_are_unknown_and_blocks_hold(mrio, files, tmp_path):
    (tmp_path / "columns.csv").write_text("label,total,group\n011,,a\nNA,,b\n")
    (tmp_path / "blocks.csv").write_text("row_group,column_group,total\na,a,9\nb,b,\n")
    assert mrio(*files, "out.csv", "--blocks", "blocks.csv").status == 0
    np.testing.assert_allclose(written("out.csv"), [[9, 3], [-0.5, -1.5]])


def test_an_infeasible_problem_exits_2_and_keeps_an_earlier_result(mrio, files, tmp_path):
    (tmp_path / "out.csv").write_text("earlier")
    (tmp_path / "columns.csv").write_text("label,total\n011,7\nNA,4\n")
    ended = mrio(*files, "out.csv")
    assert (ended.status, "disagree by 1" in ended.err) == (2, True)
    assert (tmp_path / "out.csv").read_text() == "earlier"


def test_the_prior_is_never_overwritten(mrio, files):
    assert mrio(*files, "prior.csv").status == 2


def test_kenyas_sam_balances(mrio, shared):
    path = shared / "data/sam/002_IFPRI_SAM_KEN_2019_SAM.csv"
    before = pd.read_csv(path, index_col=1).iloc[:-1, 1:-1].fillna(0)
    assert (before.sum(axis=0) - before.sum(axis=1)).abs().max() == 5
    assert mrio("balance", path, "--sam", "--out", "out.csv").status == 0
    after = pd.read_csv("out.csv", index_col=0)
    np.testing.assert_allclose(after.sum(axis=0), after.sum(axis=1), rtol=1e-10)
    assert (after - before).abs().max().max() < 5


def test_a_grand_total_that_cannot_be_checked_is_not_dropped(mrio, tmp_path):
    (tmp_path / "prior.csv").write_text(",a,b\nx,1,2\ny,3,4\n")
    (tmp_path / "rows.csv").write_text("label,total\nx,4\ny,\nTotal,20\n")
    ended = mrio("balance", "prior.csv", "--rows", "rows.csv", "--out", "out.csv")
    assert ended.status == 2 and "line 4: this total has a blank part" in ended.err


def test_id_may_be_a_country_and_a_number_may_mark_a_zero(mrio, tmp_path):
    (tmp_path / "prior.csv").write_text(",ID,MY,TH\nx,1,-999,3\n")
    (tmp_path / "rows.csv").write_text("label,total\nx,8\n")
    assert mrio("balance", "prior.csv", "--rows", "rows.csv", "--zeros=-999", "--out", "out.csv").status == 0
    assert pd.read_csv("out.csv", index_col=0).loc["x"].to_dict() == pytest.approx(
        {"ID": 2, "MY": 0, "TH": 6}
    )


def test_a_console_that_lacks_a_letter_does_not_stop_the_command(tmp_path):
    (tmp_path / "prior.csv").write_text(",a\nŁódź,1\n", encoding="utf-8")
    (tmp_path / "rows.csv").write_text("label,total\nŁódź,8\n", encoding="utf-8")
    command = [MRIO, "balance", "prior.csv", "--rows", "rows.csv", "--out", "out.csv"]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "PYTHONIOENCODING": "cp1252"}, check=True)
    assert "Łódź" in (tmp_path / "out.csv").read_text(encoding="utf-8")
