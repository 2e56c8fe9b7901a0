import numpy as np
import pandas as pd
import pymrio
import pytest

from mrio.errors import InputError
from tests.files import result, run

pytestmark = pytest.mark.filterwarnings("ignore:::pymrio")
STUDY = "name = 'again'\n[tables]\nformat = 'pymrio'\npath = 'system'\nyear = 2024\nunit = 'million USD'\n"


def open_multipliers(finished, measure):
    return (
        result(finished, "multipliers")
        .query("closure == 'open' and measure == @measure")
        .set_index(["region", "industry"])["value"]
    )


def test_pymrio_computes_the_same_multipliers_and_we_read_its_folder_back(mrio, starter, tmp_path):
    ours = run(starter, tmp_path / "data_processed")
    assert mrio("export", starter, "system", "--format", "pymrio").status == 0
    system = pymrio.load_all(tmp_path / "system").calc_all()
    (tmp_path / "again.toml").write_text(STUDY + "satellites = { jobs = 'jobs' }\n")
    again = run(tmp_path / "again.toml")
    theirs = {
        "output": system.L.sum(),
        "jobs": system.satellites.M.loc["jobs"],
        "labour_income": system.factor_inputs.M.loc["labour"],
    }
    for measure, values in theirs.items():
        expected = open_multipliers(ours, measure)
        np.testing.assert_allclose(
            [values[expected.index], open_multipliers(again, measure)[expected.index]],
            [expected] * 2,
            rtol=1e-10,
        )


def test_pymrios_own_test_system(tmp_path):
    system = pymrio.load_test().calc_all()
    system.save_all(tmp_path / "system", table_format="parquet")
    study = tmp_path / "study.toml"
    study.write_text(STUDY + "remainder = 'capital'\nsatellites = { air = 'emission_type1, air' }\n")
    with pytest.raises(InputError, match="is not a final-demand category"):
        run(study)
    roles = {
        "* by households": "households",
        "Final *": "government",
        "Gross *": "investment",
        "Changes *": "inventories",
        "Export": "exports",
    }
    study.write_text(
        study.read_text()
        + "[tables.roles]\n"
        + "".join(f"'{label}' = '{role}'\n" for label, role in roles.items())
    )
    finished = run(study)
    np.testing.assert_allclose(open_multipliers(finished, "output"), system.L.sum(), rtol=1e-10)
    np.testing.assert_allclose(open_multipliers(finished, "air"), system.emissions.M.iloc[0], rtol=1e-9)


def test_pickles_are_never_read(tmp_path):
    pymrio.load_test().save_all(tmp_path / "system", table_format="pkl")
    (tmp_path / "study.toml").write_text(STUDY)
    with pytest.raises(InputError, match='table_format="parquet"'):
        run(tmp_path / "study.toml")


def test_csv_has_every_table_and_overwrites_nothing(mrio, starter, tmp_path):
    finished = run(starter, tmp_path / "data_processed")
    assert mrio("export", "my-study", "csv").status == 0
    for name in ("impacts", "tables/use"):
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / f"csv/{name}.csv"), result(finished, name))
    assert mrio("export", "my-study", "csv").status == 2


def test_a_pymrio_folder_in_another_unit_is_refused(starter, mrio, tmp_path):
    assert (
        mrio("run", starter, "--direct").status
        == mrio("export", starter, "p", "--format", "pymrio").status
        == 0
    )
    keys = "name = 'p'\n[tables]\nformat = 'pymrio'\npath = 'p'\nyear = 2024\nunit = 'thousand EUR'\n"
    (tmp_path / "p.toml").write_text(keys)
    assert "is in million USD, and the study says thousand EUR" in mrio("check", "p.toml").err
