"""Agencies' own workbooks, read through the studies in examples/, against their published results."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mrio.build.update.mr_gras import update
from mrio.errors import InputError
from mrio.model.matrices import multiplier_matrix
from mrio.model.multipliers import multipliers
from mrio.tables.convert import to_symmetric
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.economies import frame, matrix_of
from tests.files import edit, read_source, result, run

EXAMPLES = Path(__file__).parents[2] / "examples"


def model_of(study, data=None):
    return check_study(load_study(study, data), Runner()).model


def sheet(shared, path, name):
    return pd.read_excel(shared / "data" / path, name, header=None, engine="calamine")


def test_scotlands_type_one_and_two_inverses(shared):
    model = model_of(EXAMPLES / "scotland.toml", shared / "data")
    for name, closed in [("Leontief type I", False), ("Leontief type II", True)]:
        published = (
            sheet(shared, "scotland/Scotland_IO_2019.xlsx", name).iloc[7:105, 3:101].to_numpy(float) / 1000
        )
        np.testing.assert_allclose(multiplier_matrix(model, closed=closed), published, atol=1e-6)
    fishing = multipliers(model).query("industry == '03.1' and measure == 'output'")["value"]
    np.testing.assert_allclose(fishing, [1.197707, 1.342146, 1.342146], atol=1e-6)


def test_brazils_coefficients_and_inverse(shared):
    model = model_of(EXAMPLES / "brazil.toml", shared / "data")
    ours = {
        "11": model.structure.inputs.values[0, :127],
        "13": model.structure.market_shares.values[0, :, :127],
        "14": model.open.core_matrix(),
        "15": multiplier_matrix(model).to_numpy(),
    }
    for name, values in ours.items():
        published = sheet(shared, "brazil/Matriz_de_Insumo_Produto_2015_Nivel_67.xls", name)
        rows, columns = values.shape
        np.testing.assert_allclose(
            values, published.iloc[5 : 5 + rows, 2 : 2 + columns].to_numpy(float), atol=1e-12, rtol=0
        )


def test_croatias_product_by_product_table(shared):
    source = read_source(load_study(EXAMPLES / "croatia.toml", shared / "data"))
    ours = to_symmetric(source.table, "B", source.imported_share).flows[0, :64, 0, :64]
    published = sheet(shared, "croatia/Croatia_2010.xlsx", 0).iloc[521:585, 2:66].to_numpy(float)
    np.testing.assert_allclose(ours, published, atol=1e-6 * published.max(), rtol=0)
    assert model_of(EXAMPLES / "croatia.toml", shared / "data").table.KIND == "symmetric"


@pytest.mark.parametrize("government", [False, True])
def test_ghanas_sam_against_its_own_inverse(shared, tmp_path, government):
    study = tmp_path / "study.toml"
    study.write_text((EXAMPLES / "ghana.toml").read_text())
    if government:
        edit(study, '"households"]', '"households", "government", "product_taxes"]')
    cells = pd.read_csv(shared / "data/sam/IFPRI_SAM_GHA_2019_SAM.csv", index_col=1).iloc[:-1, 1:-1].fillna(0)
    inside = cells.index.difference(
        ["s-i", "dstk", "row", *([] if government else ["gov", "dtax", "mtax", "stax"])]
    )
    inverse = pd.DataFrame(
        np.linalg.inv(np.eye(len(inside)) - (cells / cells.sum()).fillna(0).loc[inside, inside]),
        inside,
        inside,
    )
    change = inverse["afish"] / inverse.loc["afish", "afish"] * -0.2 * cells["afish"].sum()
    finished = run(study, data=shared / "data")
    totals = result(finished).groupby("measure")["value"].sum()
    assert totals["output"] == pytest.approx(change.filter(regex="^a").sum(), rel=1e-6)
    assert totals["household_income"] == pytest.approx(change.filter(regex="^hhd").sum(), rel=1e-6)

    text = study.read_text()
    tidy = f"name = 'again'\n[tables]\nformat = 'tidy'\npath = '{finished.folder}/tables'\nyear = 2019\nunit = 'x'\n"
    study.write_text(tidy + text[text.index("[closure]") :])
    np.testing.assert_allclose(result(run(study)).groupby("measure")["value"].sum(), totals)


def test_kenyas_rounded_sam_balances_and_can_be_updated(shared, tmp_path):
    study = tmp_path / "study.toml"
    study.write_text((EXAMPLES / "ghana.toml").read_text().replace("IFPRI_SAM_GHA", "002_IFPRI_SAM_KEN"))
    edit(study, "year = 2019", "year = 2019\nbalance = true")
    table = model_of(study, shared / "data").table
    updated = update(table, frame("table industry percent", ["output", "afish", 30])).table
    np.testing.assert_allclose(matrix_of(updated).sum(axis=0), matrix_of(updated).sum(axis=1), atol=1e-8)
    assert updated.output[0, 17] == pytest.approx(1.3 * table.output[0, 17])


WIDE = """name = "wide"
[tables]
format = "matrix"
path = "table.csv"
year = 2020
unit = "million"
remainder = "labour"
roles = { home = "households", sold = "exports" }
"""


def wide_study(folder, table, keys, *ranges):
    (folder / "table.csv").write_text(table)
    entries = (
        f'[[tables.ranges]]\ntable = "{name}"\ncells = "{cells}"\nrow_labels = "A"\ncolumn_labels = 1\n'
        for name, cells in ranges
    )
    (folder / "study.toml").write_text(WIDE + keys + "\n" + "".join(entries))
    return folder / "study.toml"


def test_regions_in_labels(tmp_path):
    table = ",N_fish,S_fish,N_home,sold\nN_fish,10,40,30,20\nS_fish,20,10,100,70\n"
    model = model_of(wide_study(tmp_path, table, 'separator = "_"', ("use", "B2:E3")))
    assert model.table.regions == ("N", "S")
    np.testing.assert_allclose(multiplier_matrix(model).sum(), [1.41104294, 1.34969325])


@pytest.mark.parametrize("make", [[], [("supply", "F2:G3")]])
def test_total_use_with_a_column_of_imports(tmp_path, make):
    table = ",a,b,home,imports,a,b\na,20,80,100,100,100,0\nb,20,10,170,0,0,200\n"
    model = model_of(
        wide_study(tmp_path, table, 'region = "R"', ("use", "B2:D3"), ("imports", "E2:E3"), *make)
    )
    np.testing.assert_allclose(multiplier_matrix(model).sum(), [1.41104294, 1.34969325])


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        ([("domestic_use", "B2:E3")], 'line 1, column 5: the label "Total" is a total'),
        ([("domestic_use", "B2:D9")], "is not within table.csv"),
        ([("domestic_use", "B2:D3"), ("domestic_use", "D2:D3")], "overlaps"),
    ],
)
def test_ranges_that_would_misread_are_refused(tmp_path, ranges, message):
    table = ",a,b,home,Total\na,10,40,50,100\nb,20,10,170,200\n"
    with pytest.raises(InputError, match=message):
        model_of(wide_study(tmp_path, table, 'region = "R"', *ranges))
