"""Agencies' tables at purchasers' prices, with negative imports or rows of imports, against their own figures."""

import numpy as np
import pytest

from mrio.model.matrices import multiplier_matrix
from pipeline.study.load import load_study
from tests.files import read_source, result, run
from tests.pipeline.test_matrix_format import EXAMPLES, model_of, sheet

pytestmark = pytest.mark.slow
BRAZIL = "brazil/Matriz_de_Insumo_Produto_2015_Nivel_67.xls"
BRAZIL_STUDY = """name = "brazil"
[tables]
format = "matrix"
path = { path = "data:%s", sheet = "01" }
region = "Brazil"
year = 2015
unit = "million BRL"
basis = "purchasers"
remainder = "capital"
ranges = [
  { table = "supply", cells = "H6:BV132", row_labels = "A", column_labels = 4 },
  { table = "imports", cells = "BX6:BX132", row_labels = "A", column_labels = ["imports"] },
  { table = "use", sheet = "02", cells = "C6:BX132", row_labels = "A", column_labels = 4 },
  { table = "margins", cells = "D6:E132", row_labels = "A", column_labels = ["trade", "transport"] },
  %s
]
[tables.roles]
Total = ""
"Exportação" = "exports"
"Consumo do governo" = "government"
"Consumo das ISFLSF" = "government"
"Consumo das famílias" = "households"
"Formação bruta" = "investment"
"Variação" = "inventories"
"""
CROATIA_STUDY = """name = "croatia"
[tables]
format = "matrix"
path = "data:croatia/Croatia_2010.xlsx"
region = "Croatia"
year = 2010
unit = "thousand HRK"
strip = "CPA_"
rounding = 10
basis = "purchasers"
roles = { U = "", TOTAL = "", P3_S14 = "households", "P3_*" = "government", P51 = "investment", \
P52_P53 = "inventories", P6 = "exports", "P[356]*" = "" }
ranges = [
  { table = "imports", cells = "BU6:BU70", row_labels = "A", column_labels = 5 },
  { table = "margins", cells = "BW6:BW70", row_labels = "A", column_labels = 5 },
  { table = "product_taxes", cells = "BX6:BX70", row_labels = "A", column_labels = 5 },
  { table = "use", cells = "C88:CD152", row_labels = "A", column_labels = 87 },
  { table = "value_added", cells = "C158:BO159", row_labels = ["labour", "taxes"], column_labels = 87 },
  { table = "value_added", cells = "C162:BO162", row_labels = ["capital"], column_labels = 87 },
  { table = "output", cells = "C71:BO71", row_labels = "A", column_labels = 5 },
  { table = "%s", cells = "%s", row_labels = "A", column_labels = 5 },
]"""


def multiplier(model, industry):
    return multiplier_matrix(model).sum().iloc[model.table.industries.index(industry)]


def test_spain_keeps_its_output_value_added_and_costs(shared, tmp_path):
    table = model_of(EXAMPLES / "spain.toml", shared / "data").table
    fishing = table.industries.index("fishing")
    assert (table.output.sum(), table.output[0, fishing]) == pytest.approx((2_241_847, 2_639), abs=0.01)
    assert table.basis == "basic"
    primary = table.primary_inputs[0, :, fishing]
    assert primary[:3] == pytest.approx([690, 456 + 152, -19])
    assert table.use[0, :, fishing].sum() + primary[-1] == pytest.approx(1_360)
    impacts = result(run(EXAMPLES / "spain.toml", tmp_path, shared / "data"))
    direct = impacts.query("measure == 'output' and effect == 'direct'")["value"].sum()
    assert direct == pytest.approx(-263.9)


def test_japans_published_inverse(shared):
    model = model_of(EXAMPLES / "japan.toml", shared / "data")
    published = sheet(shared, "japan/japan_2015_37sector_000629595.xlsx", 5).iloc[4:41, 2:39].to_numpy(float)
    np.testing.assert_allclose(multiplier_matrix(model), published, atol=1e-6, rtol=0)


def test_canadas_fishing_multiplier_and_households_imports(shared):
    model = model_of(EXAMPLES / "canada.toml", shared / "data")
    assert multiplier(model, "BS11400") == pytest.approx(1.5945, abs=5e-5)
    assert multiplier(model, "BS31170") == pytest.approx(1.9365, abs=5e-5)
    bought = model.table.flows[-1, :, 0, model.table.users.index("households")].sum()
    assert bought == pytest.approx(65_234_412 + 69_980_132, rel=1e-5)


def brazil(shared, tmp_path, ranges):
    study = tmp_path / "study.toml"
    study.write_text(BRAZIL_STUDY % (BRAZIL, "\n".join(ranges)), encoding="utf-8")
    return model_of(study, shared / "data")


def brazils_use_at_basic_prices(shared):
    return sum(sheet(shared, BRAZIL, name).iloc[5:132, 3:70].to_numpy(float) for name in ("03", "04"))


def test_brazils_matrices_of_margins_and_taxes_give_its_basic_prices(shared, tmp_path):
    cells = 'cells = "D6:BY132", row_labels = "A", column_labels = 4'
    ranges = [f'{{ table = "product_taxes_by_user", sheet = "{name}", {cells} }},' for name in ("05", "06")]
    for name, margin in {"07": "trade", "08": "trade", "09": "transport", "10": "transport"}.items():
        ranges.append(f'{{ table = "margins_by_user", sheet = "{name}", margin = "{margin}", {cells} }},')
    ours, published = (
        brazil(shared, tmp_path, ranges).table.use[0, :, :67],
        brazils_use_at_basic_prices(shared),
    )
    margins = sheet(shared, BRAZIL, "01").iloc[5:132, 3:5].to_numpy(float)
    goods = (margins >= 0).all(axis=1)
    np.testing.assert_allclose(ours[goods], published[goods], atol=0.01)
    for kind in margins.T:
        np.testing.assert_allclose(ours[kind < 0].sum(axis=0), published[kind < 0].sum(axis=0), atol=0.01)


def test_brazils_margins_and_taxes_by_product_come_close_to_its_basic_prices(shared, tmp_path):
    taxes = '{ table = "product_taxes", cells = "F6:F132", row_labels = "A", column_labels = 4 },'
    ours, published = (
        brazil(shared, tmp_path, [taxes]).table.use[0, :, :67],
        brazils_use_at_basic_prices(shared),
    )
    assert np.abs(ours - published).sum() < 0.06 * published.sum()


def test_scotlands_estimated_supply_table_comes_close_to_its_symmetric_table(shared):
    study = EXAMPLES / "scotland-supply-use.toml"
    assert any(
        each.severity == "warning" for each in read_source(load_study(study, shared / "data")).findings
    )
    model = model_of(study, shared / "data")
    assert model.table.output.sum() == pytest.approx(268_339.617, abs=0.01)
    published = sheet(shared, "scotland/Scotland_IO_2019.xlsx", "Leontief type I").iloc[7:105, 3:101]
    misses = np.abs(
        multiplier_matrix(model).sum().to_numpy() / (published.to_numpy(float).sum(axis=0) / 1000) - 1
    )
    assert np.median(misses) < 0.02
    assert misses.max() < 0.11


def test_croatias_estimated_supply_table_comes_close_to_its_real_one(shared, tmp_path):
    study, sums = tmp_path / "study.toml", []
    for supply in [("supply", "C6:BO70"), ("product_output", "BP6:BP70")]:
        study.write_text(CROATIA_STUDY % supply)
        sums.append(multiplier_matrix(model_of(study, shared / "data")).sum())
    np.testing.assert_allclose(sums[1], sums[0], rtol=0.012)
