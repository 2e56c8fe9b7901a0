"""Printed totals are compared with what is read, and a single figure in another unit is noticed."""

import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.findings import texts
from pipeline.files.input_file import InputFile
from pipeline.sources.bea.sheet import read_bea_sheet
from pipeline.study.load import load_study
from tests.files import build

USE = "data/us/bea/Summary_Use_2017_PRO_BeforeRedef_17sch.csv"
TABLE = ",fishing,other,households\nfishing,10,40,50\nother,20,200,780\nlabour,45,470,\ncapital,25,290,\n"
TABLES = """[tables]
format = "matrix"
path = "table.csv"
region = "N"
year = 2024
unit = "million EUR"
ranges = [
  { table = "domestic_use", cells = "B2:D3", row_labels = "A", column_labels = 1 },
  { table = "value_added", cells = "B4:C5", row_labels = "A", column_labels = 1 },
]
"""
JOBS = "region,indicator,industry,value\nN,jobs,other,9000\n"
SATELLITES = '[satellites]\npath = "side.csv"'
QUOTIENTS = '[quotients]\nregion = "R"\nsizes = "side.csv"'
SIZES = "industry,regional,national\nfishing,500,900\nother,900,12000\n"


@pytest.fixture
def built(tmp_path):
    def tables(section, side):
        (tmp_path / "table.csv").write_text(TABLE)
        (tmp_path / "side.csv").write_text(side)
        (tmp_path / "study.toml").write_text(f'name = "x"\n{TABLES}{section}\n')
        return build(load_study(tmp_path / "study.toml", None))

    return tables


def bea_warnings(path, year=2017):
    file = InputFile(path, path.name)
    read_bea_sheet(file, year)
    return texts(file.findings, "warning")


@pytest.mark.parametrize("year", [2012, 2017, 2022, 2024])
def test_published_bea_tables_match_their_totals(shared, year):
    paths = list((shared / "data/us/bea").glob(f"Summary_*_{year}_*17sch.csv"))
    assert paths
    assert [each for path in paths for each in bea_warnings(path, year)] == []


def test_bea_cells_that_balance_but_miss_their_totals(shared, tmp_path):
    use = pd.read_csv(shared / USE, index_col=0)
    use.loc["V003", "113FF"] -= 5000
    use.loc["324", "113FF"] += 5000
    use.loc["324", "F010"] -= 5000
    use.to_csv(tmp_path / "use.csv")
    (found,) = bea_warnings(tmp_path / "use.csv")
    assert '"Total Intermediate" is 15,275 for 113FF, but the cells that were read sum to 20,277' in found


def test_a_lost_bea_row_is_noticed(shared, tmp_path):
    pd.read_csv(shared / USE, index_col=0).drop("V002").to_csv(tmp_path / "use.csv")
    assert "Total" in bea_warnings(tmp_path / "use.csv")[0]


def test_bea_sectors_of_one_character_are_read(shared):
    file = InputFile(shared / "data/us/bea_workbooks/iTable_Use_PRO_BeforeRedef_Sector_2024.xlsx", "use")
    values = read_bea_sheet(file, 2024).values
    assert {"6", "7", "G"} <= set(values.index) & set(values.columns)
    assert not file.findings


def test_a_total_of_jobs_is_checked_and_left_out(built):
    jobs = JOBS + "N,jobs,fishing,950\n"
    assert built(SATELLITES, jobs + "N,jobs,Total,9950\n").table.satellites.sum() == 9950
    with pytest.raises(InputError, match=r"(?s)its parts sum to 9,950.*leave its industry blank"):
        built(SATELLITES, jobs + "N,jobs,Total,12000\n")


def test_a_total_of_sizes_is_checked_and_left_out(built):
    plain = built(QUOTIENTS, SIZES).table.output
    assert (built(QUOTIENTS, SIZES + "Total,1400,12900\n").table.output == plain).all()
    for wrong in ("Total,1500,12900\n", "Total,1400,13900\n"):
        with pytest.raises(InputError, match="its parts sum to"):
            built(QUOTIENTS, SIZES + wrong)


@pytest.mark.parametrize(("jobs", "doubted"), [(0.95, ["fishing"]), (950, []), (950_000, ["fishing"])])
def test_one_industry_with_jobs_in_another_unit(built, jobs, doubted):
    findings = built(SATELLITES, JOBS + f"N,jobs,fishing,{jobs}\n").findings
    assert [each.account for each in findings if "a job" in each.cause] == doubted


@pytest.mark.parametrize(
    ("output", "keys", "is_odd"),
    [
        (105_000, "", True),
        (0.105, "", True),
        (105, "", False),
        (5, "", False),
        (105_000, "growth = 1e5", False),
    ],
)
def test_a_target_in_another_unit(built, output, keys, is_odd):
    targets = f"table,industry,value\noutput,fishing,{output}\n"
    found = texts(built(f'[update]\ntargets = "side.csv"\n{keys}', targets).findings, "warning")
    assert any("another unit" in each for each in found) == is_odd
