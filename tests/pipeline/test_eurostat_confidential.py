"""Real supply and use tables with lines hidden, against the figures that were hidden."""

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from tests.files import result, run
from tests.replies import (
    WITHHELD,
    built,
    jobs_reply,
    real_frame,
    save,
    save_tables,
    study_of,
    warnings_of,
    withholding,
)

pytestmark = pytest.mark.slow
MERGE = "confidential = 'merge'\n"
HIDDEN = ["C19", "C21"]


@pytest.mark.parametrize("products", [[], HIDDEN])
@pytest.mark.parametrize("like", ["NL", "DK", "ES", "FR", "BE"])
def test_the_residual_is_what_was_hidden(tmp_path, like, products):
    save_tables(tmp_path, "NO", like, withholding(HIDDEN, products))
    tables = built(tmp_path, "NO", MERGE)
    table, supply, use = tables.table, real_frame("naio_10_cp15", like), real_frame("naio_10_cp16", like)
    assert (table.industries[-1], "C19" in table.industries) == ("confidential", False)
    assert ("C19" in table.commodities) == (not products)
    assert table.output[0, -1] == pytest.approx(supply.loc["CPA_TOTAL", HIDDEN].sum(), abs=2)
    assert table.value_added[0, -1] == pytest.approx(use.loc["B1G", HIDDEN].sum(), abs=1)
    assert table.output.sum() == pytest.approx(supply.loc["CPA_TOTAL", "TOTAL"], abs=2)
    assert "NO: some figures are withheld as confidential. C19 and C21 are merged" in warnings_of(tables)


def test_fishings_multiplier_hardly_moves(tmp_path):
    found = []
    for name, change in [("whole", withholding()), ("merged", withholding(HIDDEN))]:
        (folder := tmp_path / name).mkdir()
        save_tables(folder, "NL", change=change)
        multipliers = result(run(study_of(folder, "NL", MERGE)), "multipliers")
        found.append(multipliers.query("industry == 'A03' and measure == 'output'")["value"].iloc[0])
    assert found[1] == pytest.approx(found[0], rel=0.01)


def test_other_countries_keep_their_industries(tmp_path):
    save_tables(tmp_path, "NO", "NL", withholding(HIDDEN))
    save_tables(tmp_path, "ES")
    table = built(tmp_path, "NO ES", MERGE).table
    refining = real_frame("naio_10_cp15", "ES").loc["CPA_TOTAL", "C19"]
    np.testing.assert_allclose(table.output[:, table.position("industry", "C19")], [0, refining], atol=0.5)
    assert table.output[1, -1] == 0


def test_an_industry_with_one_withheld_cell_joins_the_residual(tmp_path):
    def change(frame):
        frame = withholding(HIDDEN, HIDDEN)(frame)
        frame.loc["CPA_B", "C20"] = WITHHELD
        return frame

    save_tables(tmp_path, "NL", change=change)
    assert "C19, C20 and C21 are merged" in warnings_of(built(tmp_path, "NL", MERGE))


@pytest.mark.parametrize(
    ("row", "column", "value", "message"),
    [
        ("CPA_B", "TOTAL", np.nan, "lacks the totals that would give CPA_B, confidential"),
        ("CPA_B", "TOTAL", 1.0, "would make CPA_B, confidential negative"),
        ("CPA_B", "C20", np.nan, "no value for CPA_B, C20, which the totals cannot tell"),
    ],
)
def test_what_the_totals_do_not_settle_is_refused(tmp_path, row, column, value, message):
    def change(frame):
        frame = withholding(HIDDEN, HIDDEN)(frame)
        frame.loc[row, column] = value
        return frame

    save_tables(tmp_path, "NL", change=change)
    with pytest.raises(InputError, match=message):
        built(tmp_path, "NL", MERGE + "balance = true")


def test_merging_is_never_the_default(tmp_path):
    save_tables(tmp_path, "NO", "NL", withholding(HIDDEN))
    with pytest.raises(InputError, match=r'C19 and C21 are withheld.*Set confidential = "merge"'):
        built(tmp_path, "NO", "balance = true")


def test_the_residual_has_its_industries_jobs(tmp_path, shared):
    """The jobs are model-transcribed from Eurostat's replies."""
    persons = pd.read_csv(shared / "data/eurostat/nama_10_a64_e_2020_five_countries.csv", index_col=0)["NL"]
    save_tables(tmp_path, "NL", change=withholding(HIDDEN))
    save(tmp_path, "jobs", jobs_reply("NL", persons))
    jobs = built(tmp_path, "NL", MERGE + "jobs = true").table.satellites[0, 0]
    assert (jobs[2], jobs[-1]) == (3000, 6000 + 16000)
