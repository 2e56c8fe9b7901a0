import json
import shutil

import numpy as np
import pytest

from mrio.errors import InputError
from pipeline.sources.eurostat.nace import outermost
from pipeline.stages.balance import check_and_balance
from pipeline.study.load import load_study
from tests.files import read_source


@pytest.fixture
def denmark(demo_study, tmp_path):
    for path in (demo_study.path.parent / "eurostat").glob("*_DK_*"):
        shutil.copyfile(path, tmp_path / path.name)
    study = tmp_path / "study.toml"
    study.write_text(
        "name = 'dk'\n[tables]\nformat = 'eurostat'\npath = '.'\ncountries = ['DK']\nyear = 2019\n[closure]\n"
    )
    return study


def set_cell(study, dataset, column, row, value):
    path = study.with_name(f"{dataset}_DK_2019.json")
    reply = json.loads(path.read_text())
    columns, rows = (reply["dimension"][name]["category"]["index"] for name in reply["id"][3:5])
    position = str(columns[column] * len(rows) + rows[row])
    reply["value"][position] = value
    if value is None:
        reply.setdefault("status", {})[position] = "|C"
    path.write_text(json.dumps(reply))


def table_of(study):
    loaded = load_study(study)
    return check_and_balance(loaded.keys.tables, read_source(loaded), loaded.files).table


def test_parts_listed_beside_their_aggregate_are_not_counted_twice(denmark):
    table = table_of(denmark)
    assert "C10-12" in table.industries
    assert "C10" not in table.industries
    assert table.make[0, :, table.position("commodity", "A03")].sum() == pytest.approx(668.58, abs=0.02)


def test_nace_nesting():
    nested = outermost(["B", "B05", "C10-12", "C10", "C13", "C31_32", "C32", "L68A", "L68B"])
    assert nested == {"B": ["B05"], "C10-12": ["C10"], "C13": [], "C31_32": ["C32"], "L68A": [], "L68B": []}


def test_a_missing_aggregate_is_the_sum_of_its_parts(denmark):
    whole = table_of(denmark)
    set_cell(denmark, "naio_10_cp16", "C10-12", "CPA_A03", None)
    np.testing.assert_allclose(table_of(denmark).use, whole.use, atol=0.05)


def test_a_confidential_cell_is_not_taken_for_zero(denmark):
    set_cell(denmark, "naio_10_cp16", "A03", "CPA_C19", None)
    with pytest.raises(InputError, match=r'(?s)DK: product C19.*CPA_C19, A03 \(flag "\|C"\)'):
        table_of(denmark)


def test_a_missing_cell_that_the_totals_show_to_be_zero_is_noted(denmark):
    set_cell(denmark, "naio_10_cp15", "A02", "CPA_A03", None)
    assert "DK: 1 cells have no value" in str(read_source(load_study(denmark)).findings[0])


def test_a_missing_component_follows_from_value_added(denmark):
    set_cell(denmark, "naio_10_cp16", "A03", "D1", None)
    assert table_of(denmark).primary_inputs[0, 0, 2] == pytest.approx(115.65, abs=0.02)


def test_a_gap_beyond_rounding_names_the_product_and_the_industry(denmark):
    set_cell(denmark, "naio_10_cp16", "A03", "CPA_C19", 103.6)
    with pytest.raises(InputError, match=r"(?s)DK: product C19.*DK: industry A03"):
        table_of(denmark)


def test_a_country_that_is_not_there_is_named(denmark):
    denmark.write_text(denmark.read_text().replace("'DK'", "'DK', 'SE'"))
    with pytest.raises(InputError, match="no naio_10_cp15 for SE in 2019; it has DK 2019"):
        table_of(denmark)
