import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from mrio.model.model import Model
from mrio.model.multipliers import multipliers
from mrio.model.structure import Structure
from mrio.tables.earnings import earnings_shares
from pipeline.files.input_file import InputFile
from pipeline.sources.bea.sheet import read_bea_sheet
from pipeline.study.load import load_study
from tests import reference
from tests.files import build, read_source

pytestmark = pytest.mark.slow


@pytest.fixture
def study(shared, tmp_path):
    def write(year, more="", **files):
        paths = {
            key: f"bea_workbooks/{name}" if "." in name else f"bea/{name}_17sch.csv"
            for key, name in files.items()
        }
        lines = "".join(f'{key} = "data:us/{path}"\n' for key, path in paths.items())
        (tmp_path / "study.toml").write_text(
            f"name = 'us'\n[tables]\nformat = 'bea'\nyear = {year}\n{lines}{more}"
        )
        return load_study(tmp_path / "study.toml", shared / "data")

    return write


def sheet(shared, name, year):
    return read_bea_sheet(InputFile(shared / "data/us" / name, name), year).values


def total_requirements(table, kind):
    """BEA's tables count imports as negative final demand, so all use is met at home."""
    trade = np.zeros(table.trade.shape)
    trade[:, 0, 0] = 1
    structure = Structure(table.with_blocks(trade=trade), earnings_shares(table))
    system, accounts = structure.system("open"), getattr(structure.accounts, kind)
    return system.solve(np.eye(system.size)[:, accounts])[accounts]


def test_summary_commodity_by_commodity_requirements_of_2024(study, shared):
    table = read_source(
        study(2024, make="Summary_Make_2024_AfterRedef", use="Summary_Use_2024_PRO_AfterRedef")
    ).table
    published = sheet(shared, "bea_workbooks/iTable_CxC_TR_Summary_2024.xlsx", 2024)
    assert published.shape == (73, 73)
    np.testing.assert_allclose(total_requirements(table, "supply"), published, atol=5e-5, rtol=0)


def test_detail_industry_by_industry_requirements_of_2017(study, shared):
    table = read_source(
        study(2017, make="Detail_Make_2017_AfterRedef", use="Detail_Use_2017_PRO_AfterRedef")
    ).table
    published = sheet(shared, "bea_workbooks/IxI_TR_2017_PRO_Det.xlsx", 2017)
    ours = pd.DataFrame(total_requirements(table, "industries"), table.industries, table.industries)
    np.testing.assert_allclose(ours.loc[published.index, published.columns], published, atol=1e-3, rtol=0)
    np.testing.assert_allclose(published[["114000", "311700"]].sum(), [1.4423, 2.3917], atol=1e-4)


@pytest.mark.parametrize(
    ("workbook", "twin"),
    [
        ("iTable_Use_SUT_Summary_2024", "Summary_Use_SUT_2024"),
        ("iTable_Import_BeforeRedef_Summary_2024", "Summary_Import_2024_BeforeRedef"),
    ],
)
def test_workbooks_read_the_same_as_their_csv_twins(shared, workbook, twin):
    ours = sheet(shared, f"bea_workbooks/{workbook}.xlsx", 2024)
    assert min(ours.shape) >= 73
    pd.testing.assert_frame_equal(ours, sheet(shared, f"bea/{twin}_17sch.csv", 2024))


def test_a_workbook_with_a_sheet_for_each_year(shared):
    name = "bea_workbooks/IOUse_Before_Redefinitions_PRO_1997-2015_Summary.xlsx"
    values = sheet(shared, name, 2015)
    assert (values.shape, values.loc["V001", "111CA"]) == ((76, 91), 29581)
    with pytest.raises(InputError, match="but not for 2020"):
        sheet(shared, name, 2020)


@pytest.mark.parametrize(
    ("year", "files", "industries"),
    [
        (2024, {"supply": "Summary_Supply_2024", "use": "iTable_Use_SUT_Summary_2024.xlsx"}, 71),
        (2017, {"supply": "Supply_2017_DET.xlsx", "use": "Use_SUT_Framework_2017_DET.xlsx"}, 402),
    ],
)
def test_supply_and_use_at_purchasers_prices_give_a_model_at_basic_prices(study, year, files, industries):
    table = build(study(year, **files)).table
    assert (table.basis, len(table.industries)) == ("basic", industries)
    assert 1.6 < multipliers(Model(table)).query("measure == 'output'")["value"].mean() < 2.1


def test_the_import_matrix_gives_each_user_its_own_imports(study, shared):
    files = {
        "make": "Summary_Make_2017_BeforeRedef",
        "use": "Summary_Use_2017_PRO_BeforeRedef",
        "imports": "Summary_Import_2017_BeforeRedef",
    }
    table = build(study(2017, "symmetric = 'D'", **files)).table
    published = reference.bea(shared, files["imports"])["3361MV"].sum()
    assert table.flows[-1, :, 0, table.position("user", "3361MV")].sum() == pytest.approx(published, rel=0.03)


@pytest.mark.parametrize(
    ("year", "files", "message"),
    [
        (
            2017,
            {"make": "Summary_Make_2017_BeforeRedef", "use": "Detail_Use_2017_PRO_BeforeRedef"},
            "same level of detail",
        ),
        (
            2017,
            {"make": "Summary_Make_2017_BeforeRedef", "use": "Summary_Use_2022_PRO_BeforeRedef"},
            "The gap is",
        ),
        (
            2017,
            {"make": "Summary_Make_2017_BeforeRedef", "use": "Summary_Use_SUT_2017"},
            "goes with the Supply table",
        ),
        (2017, {"supply": "Summary_Supply_2017", "use": "iTable_Use_SUT_Summary_2024.xlsx"}, "is for 2024"),
    ],
)
def test_tables_that_do_not_belong_together_are_refused(study, year, files, message):
    with pytest.raises(InputError, match=message):
        build(study(year, **files))
