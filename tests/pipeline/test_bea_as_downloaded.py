"""BEA's Detail workbooks, import matrices and state files, unedited."""

import zipfile

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from pipeline.files.input_file import InputFile
from pipeline.files.keys import Decoding
from pipeline.files.reader import Files
from pipeline.sources.bea.sheet import read_bea_sheet
from pipeline.sources.regional.places import Places
from pipeline.sources.regional.regional_accounts import Account, published_account
from tests import reference
from tests.files import build, read_source
from tests.pipeline.test_bea import study  # noqa: F401

pytestmark = pytest.mark.slow
ALASKA = Places(("AK",), ("Alaska",), np.zeros(1), np.zeros(1), np.zeros(1))
DETAIL = {
    "make": "Make_BeforeRedef_Detail_2007_2012_2017.xlsx",
    "use": "Use_PRO_BeforeRedef_Detail_2007_2012_2017.xlsx",
}


def test_the_detail_workbooks_give_the_tables_of_their_csv_twins(study):  # noqa: F811
    ours = read_source(study(2017, **DETAIL)).table
    twin = read_source(
        study(2017, make="Detail_Make_2017_BeforeRedef", use="Detail_Use_2017_PRO_BeforeRedef")
    ).table
    assert ours.make[0, :, ours.commodities.index("114000")].sum() == pytest.approx(8929, rel=0.05)
    for name, cells in twin.blocks.items():
        np.testing.assert_array_equal(ours.blocks[name], cells)
    with pytest.raises(InputError, match="2007, 2012 and 2017, but not for 2022"):
        read_source(study(2022, **DETAIL))


@pytest.mark.parametrize("year", [2012, 2017, 2022, 2024])
def test_the_import_matrix_of_each_year(study, shared, year):  # noqa: F811
    files = {
        "make": f"Summary_Make_{year}_BeforeRedef",
        "use": f"Summary_Use_{year}_PRO_BeforeRedef",
        "imports": f"Summary_Import_{year}_BeforeRedef",
    }
    table, published = (
        build(study(year, "symmetric = 'D'", **files)).table,
        reference.bea(shared, files["imports"]),
    )
    for user in ("3361MV", "311FT", "324"):
        imported = table.flows[-1, :, 0, table.position("user", user)].sum()
        assert imported == pytest.approx(published[user].sum(), rel=0.05)


def test_a_line_whose_code_was_damaged_is_not_passed_over_in_silence(tmp_path):
    text = (
        "code,111CA,211,212,213,22,f010,F030\n111CA,1,2,3,4,5,6,7\n211.0,1,2,3,4,5,6,7\n212,1,2,3,4,5,6,7\n"
    )
    (tmp_path / "imports.csv").write_text(text)
    read_bea_sheet(file := InputFile(tmp_path / "imports.csv", "imports.csv"), 2017)
    (found,) = file.findings
    assert (found.severity, found.place) == ("warning", "imports.csv, line 1, column 7")
    assert '"f010" and "211.0"' in found.cause


def account(folder, year, unit="million USD", **keys):
    return published_account(Files(folder, None, Decoding()), Account(**keys), ALASKA, year, unit)


@pytest.mark.parametrize(
    ("name", "line", "unit", "figure"),
    [
        ("SAGDP2N__ALL_AREAS_1997_2021", "5", "million USD", 397.6),
        ("SAGDP2__ALL_AREAS_1997_2024", "5", "million USD", 424.7),
        ("SAINC4__ALL_AREAS_1929_2018", "70", "million USD", 3569.8),
        ("SAINC5N__ALL_AREAS_1998_2018", "102", "million USD", 397.893),
        ("SAINC6N__ALL_AREAS_1998_2018", "102", "million USD", 21.48),
        ("SAPCE1__ALL_AREAS_1997_2023", "1", "million USD", 34926.8),
        ("SAEMP25N__ALL_AREAS_1998_2018", "102", None, 9061),
        ("State_Employment_2009_2018", "102", None, 9061),
    ],
)
def test_alaska_in_each_vintage(shared, name, line, unit, figure):
    found = account(shared / "data/us/regional", 2017, unit, path=f"{name}.csv")
    assert found.loc["AK", line] == pytest.approx(figure)


def test_a_state_file_in_a_zip_with_its_like(shared, tmp_path):
    with zipfile.ZipFile(tmp_path / "SAGDP.zip", "w") as archive:
        for path in (shared / "data/us/regional").glob("SAGDP[23]N*"):
            archive.write(path, path.name)
    with pytest.raises(InputError, match="all have the right columns"):
        account(tmp_path, 2017, path="SAGDP.zip")
    found = account(tmp_path, 2017, path="SAGDP.zip", member="SAGDP2N__ALL_AREAS_*")
    assert found.loc["AK", "5"] == pytest.approx(397.6)


@pytest.mark.parametrize("form", ["wide", "workbook", "long"])
def test_a_missing_year_lists_those_that_are_there(tmp_path, form):
    years = [2007, 2012, 2015, 2016, 2017]
    frame = pd.DataFrame([["Alaska", 1, *[5] * 5]], columns=["GeoName", "LineCode", *years])
    if form == "long":
        frame = frame.melt(["GeoName", "LineCode"], var_name="year")
    name = "gdp.xlsx" if form == "workbook" else "gdp.csv"
    (frame.to_excel if form == "workbook" else frame.to_csv)(tmp_path / name, index=False)
    with pytest.raises(InputError, match=r"no figures for 2022\. It has 2007, 2012 and 2015 to 2017"):
        account(tmp_path, 2022, path=name)
