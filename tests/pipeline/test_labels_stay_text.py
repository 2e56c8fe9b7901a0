"""A label is never a formula in a file, nor a command to a terminal."""

import csv
import re
import zipfile

import pandas as pd
import pytest

from pipeline.results.export_csv import write_csv
from tests.files import append

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", "\r=1", " =1", "'=1+1"]
CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202e]")
LOUD = "a\x1b]0;title\x07\x1b[2J\x9b31m\u202ez"


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as stream:
        return list(csv.reader(stream))


def test_only_labels_that_would_be_formulas_are_marked(tmp_path):
    plain = ["-5", "-1.5e3", "a=b", "'tis", "a\r=1"]
    frame = pd.DataFrame({"=label": [*FORMULAS, *plain, None], "value": -2.5})
    assert set(write_csv(frame, tmp_path / "a.csv", index=False)) == {*FORMULAS, "=label"}
    labels = [*(f"'{each}" for each in FORMULAS), *plain, ""]
    assert rows_of(tmp_path / "a.csv") == [["'=label", "value"], *([label, "-2.5"] for label in labels)]
    assert frame["=label"][0] == "=1+1"


def test_balance_writes_labels_as_text(mrio, tmp_path):
    (tmp_path / "prior.csv").write_text(",=1+1,b\n@a,-1,4\n{=2+2},2,3\n")
    (tmp_path / "rows.csv").write_text("label,total\n@a,3\n{=2+2},5\n")
    given = ["balance", "prior.csv", "--rows", "rows.csv"]
    assert "apostrophe" in mrio(*given, "--out", "out.csv", "--report", "report.csv").out
    header, first, _ = rows_of(tmp_path / "out.csv")
    assert (header[1], first[0], float(first[1])) == ("'=1+1", "'@a", pytest.approx(-1))
    assert not any(cell.startswith("@") for row in rows_of(tmp_path / "report.csv") for cell in row)
    assert mrio(*given, "--out", "out.xlsx", "--report", "report.xlsx").status == 0
    assert b"<f" not in zipfile.ZipFile(tmp_path / "out.xlsx").read("xl/worksheets/sheet1.xml")
    assert list(pd.read_excel(tmp_path / "out.xlsx", index_col=0).index) == ["@a", "{=2+2}"]


@pytest.mark.slow
def test_no_command_prints_a_control_character_or_exports_a_formula(mrio, starter, tmp_path):
    in_toml = "".join(each if each.isprintable() else f"\\u{ord(each):04x}" for each in LOUD)
    ended = [mrio("run", starter, "--direct")]
    for path in starter.parent.rglob("*.*"):
        label = in_toml if path == starter else LOUD
        path.write_text(path.read_text(encoding="utf-8").replace("Coast", label), encoding="utf-8")
    append(
        starter, '[[scenarios]]\nname = "x"\ntitle = "=1+1"\nmethod = "supply"\noutput = [{ percent = -1 }]\n'
    )
    ended += [mrio("check", starter), mrio("run", starter, "--direct"), mrio("compare", starter)]
    ended += [mrio("export", starter, "csv")]
    assert [each.status for each in ended] == [0] * 5
    assert "\\u001b" in ended[2].out and "\\u001b" in ended[3].out
    assert "'=1+1" in {cell for row in rows_of(tmp_path / "csv/names.csv") for cell in row}
    assert pd.read_csv(tmp_path / "csv/impacts.csv")["value"].min() < 0
    (tmp_path / "data_processed/my-study/runs" / LOUD).mkdir()
    append(starter.parent / "income.csv", f"{LOUD}?,1,1,1\n")
    (tmp_path / "prior.csv").write_text(f",{LOUD},b\n{LOUD},1,4\nb,2,3\n", encoding="utf-8")
    ended += [
        mrio("verify", starter),
        mrio("check", starter),
        mrio("rollback", starter, LOUD),
        mrio("inspect", "prior.csv"),
        mrio("balance", "prior.csv", "--sam", "--out", "out.csv"),
    ]
    assert [CONTROLS.findall(each.out + each.err) for each in ended] == [[]] * len(ended)
