"""The OECD's table: a real one, and a made-up one in the forms of its editions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.model.matrices import multiplier_matrix
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import build
from tests.replies import warnings_of

TABLE = """\
V1,NOR_A03,NOR_C10T12,ROW_A03,ROW_C10T12,NOR_HFCE,NOR_NPISH,NOR_DPABR,ROW_HFCE,ROW_INVNT,OUT
NOR_A03,10.5,40,0,20,9.5,0,0,25,-5,100
NOR_C10T12,20,10,5,15,90,10,0,50,0,200
ROW_A03,5,10,30,155,5,0,0,95,0,300
ROW_C10T12,4.5,20,45,200,20,0,10.5,700,0,1000
TLS,2,-4,10,30,8,0,1,60,0,107
VA,58,124,210,580,0,0,0,0,0,972
OUT,100,200,300,1000,0,0,0,0,0,0
"""


def read(folder, text=TABLE, keys="", name="2014_SML.csv"):
    if text:
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    study = folder / "study.toml"
    study.write_text(f"name = 'x'\n[tables]\nformat = 'icio'\npath = '{name}'\nyear = 2014\n{keys}")
    return build(load_study(study))


@pytest.mark.slow
def test_canadas_fishing_in_2014(shared):
    study = load_study(Path(__file__).parents[2] / "examples/icio.toml", shared / "data")
    model = check_study(study, Runner()).model
    canada, fishing = model.table.position("region", "CAN"), model.table.position("industry", "A03")
    column = np.asarray(multiplier_matrix(model, closed=False))[:, canada * 45 + fishing].reshape(8, 45)
    assert (column.sum(), column[canada].sum()) == pytest.approx((2.0159, 1.6085), abs=5e-5)
    assert model.table.output[canada, fishing] == pytest.approx(3425.5644)
    assert model.table.value_added[canada, fishing] == pytest.approx(1769.6353)


def test_roles_and_the_lack_of_wages(tmp_path):
    tables = read(tmp_path)
    table = tables.table
    assert (table.regions, table.industries, table.unit) == (("NOR", "ROW"), ("A03", "C10T12"), "million USD")
    assert table.flows[1, 1, 0, table.position("user", "households")] == 30.5
    assert table.flows[0, 1, 0, table.position("user", "government")] == 10
    np.testing.assert_allclose(table.value_added, [[58, 124], [210, 580]])
    assert "labour income is zero" in warnings_of(tables)


@pytest.mark.parametrize(
    "text",
    [
        TABLE.replace(",", ";").replace(".", ",").replace("\n", "\r\n").encode("utf-8-sig"),
        TABLE.replace(",", "\t").encode("utf-16"),
        "ICIO, 2014\n\n" + TABLE + ",,,\nSource: OECD\n",
        TABLE.replace(",0,", ",,"),
        TABLE.replace("TLS,2,-4,10,30", "NOR_TAXSUB,2,-4,0,0\nROW_TAXSUB,0,0,10,30")
        .replace("\nVA", "\nVALU")
        .replace("\nOUT", "\nOUTPUT")
        .replace(",OUT", ",TOTAL")
        .replace("DPABR", "P33"),
    ],
    ids=["semicolons", "utf-16", "titles", "blanks", "earlier edition"],
)
def test_other_forms_give_the_same_table(tmp_path, text):
    assert np.array_equal(read(tmp_path, text).table.flows, read(tmp_path).table.flows)


def test_a_sorted_workbook_gives_the_same_table(tmp_path):
    flows = read(tmp_path).table.flows
    cells = pd.read_csv(tmp_path / "2014_SML.csv", index_col=0)
    cells.sort_index().sort_index(axis=1).to_excel(tmp_path / "a.xlsx", startrow=2, startcol=1)
    assert np.array_equal(read(tmp_path, "", name="a.xlsx").table.flows, flows)


def test_small_gaps_leave_output_and_coefficients_as_published(tmp_path):
    table = read(tmp_path, TABLE.replace("10.5,40", "10.9,40")).table
    assert (table.output[0, 0], table.flows[0, 0, 0, 0], table.value_added[0, 0]) == pytest.approx(
        (100, 10.9, 58)
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10.5,40", "15.5,40", "NOR_A03 has the output 100, but its sales sum to 105"),
        ("10.5,40", "nan,40", 'line 2, column 2: "nan" is not a finite number'),
        ("10.5,40", "1_0.5,40", 'line 2, column 2: "1_0.5"'),
        ("ROW_INVNT", "ROW_STOCK", 'column 10: "ROW_STOCK" is neither'),
        ("\nROW_A03,5,10,30,155,5,0,0,95,0,300", "", "has no row ROW_A03"),
        ("\nVA,", "\nWages,", 'line 7: "Wages" is not a label'),
        ("\nOUT,100,200,300,1000,0,0,0,0,0,0", "", "has no row OUT"),
        ("\nNOR_C10T12", "\nNOR_A03", 'line 3, column 1: "NOR_A03" is also at'),
        (TABLE.split()[0], TABLE.split()[0].lower(), "It needs the OECD's labels"),
        (TABLE, "a,b\n1,2\n", "It needs the OECD's labels"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, TABLE.replace(old, new))


def test_balancing_closes_larger_gaps_on_request(tmp_path):
    assert read(tmp_path, TABLE.replace("9.5", "14.5"), "balance = true").table.value_added[0, 0] == 58


def test_another_years_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="named for 2019, but the study's year is 2014"):
        read(tmp_path, name="2019_SML.csv")
