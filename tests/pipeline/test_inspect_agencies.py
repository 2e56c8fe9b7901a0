"""`mrio init --from` on agencies' own files, with no line edited, against their published figures."""

import numpy as np
import pandas as pd
import pytest

from mrio.model.matrices import multiplier_matrix
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import edit

pytestmark = pytest.mark.slow
SCOTLAND = "scotland/Scotland_IO_2019.xlsx"
BRAZIL = "brazil/Matriz_de_Insumo_Produto_2015_Nivel_67.xls"
JAPAN = "japan/japan_2015_37sector_000629595.xlsx"


@pytest.fixture
def model_of(mrio, shared, tmp_path):
    def start(path, year, unit):
        assert mrio("init", "found", "--from", shared / "data" / path).status == 0
        model = check_study(load_study(tmp_path / "found"), Runner()).model
        assert (model.table.year, model.table.unit) == (year, unit)
        return model

    return start


@pytest.mark.parametrize(
    ("path", "year", "unit", "sheet", "corner", "scale"),
    [
        (SCOTLAND, 2019, "million GBP", "Leontief type I", (7, 3), 1000),
        (BRAZIL, 2015, "million BRL", "15", (5, 2), 1),
        (JAPAN, 2015, "million JPY", 5, (4, 2), 1),
    ],
)
def test_the_published_inverse(model_of, shared, path, year, unit, sheet, corner, scale):
    ours = multiplier_matrix(model_of(path, year, unit)).to_numpy()
    cells = pd.read_excel(shared / "data" / path, sheet, header=None, engine="calamine")
    published = cells.iloc[corner[0] :, corner[1] :].iloc[: len(ours), : len(ours)].to_numpy(float)
    np.testing.assert_allclose(ours, published / scale, atol=1e-6)


def test_canadas_domestic_table(model_of):
    model = model_of("canada/IOTs_national_symmetric_L61_2009.xls", 2009, "thousand CAD")
    fishing = model.table.industries.index("BS11400")
    assert multiplier_matrix(model).sum().iloc[fishing] == pytest.approx(1.5945, abs=1e-4)


@pytest.mark.parametrize(
    ("path", "output"),
    [
        ("europe/naio_10_cp1700_BE_2020.csv", 940_992.2),
        ("japan/iotable_13sector_2011_wider.csv", 939_674_856),
    ],
)
def test_files_that_lack_only_a_unit(mrio, shared, tmp_path, path, output):
    mrio("init", "found", "--from", shared / "data" / path)
    edit(tmp_path / "found" / "study.toml", "# unit =", 'unit = "million"')
    table = check_study(load_study(tmp_path / "found"), Runner()).model.table
    assert table.output.sum() == pytest.approx(output, rel=1e-6)


def test_spains_tables_at_purchasers_prices(model_of):
    table = model_of("spain/cne_tod_19_en.xlsx", 2019, "million EUR").table
    fishing = table.industries.index("Fishing and aquaculture")
    assert table.output.sum() == pytest.approx(2_241_847, abs=0.5)
    assert table.output[0, fishing] == pytest.approx(2_639, abs=0.5)
    assert table.primary_inputs[0, :3, fishing].sum() == pytest.approx(1_279, abs=0.5)
