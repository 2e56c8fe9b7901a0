"""Eurostat's symmetric tables, national currencies and jobs. Only Belgium's table is a real one."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mrio.errors import InputError
from pipeline.study.load import load_study
from tests.files import build, result, run
from tests.replies import (
    REAL,
    WITHHELD,
    built,
    jobs_reply,
    save,
    save_tables,
    study_of,
    symmetric_frames,
    symmetric_reply,
    warnings_of,
    withholding,
)

PRODUCTS = "table = 'products'\n"
PERSONS = {"TOTAL": 10.5, "A": 1.5, "A03": 1.5, "C": 3.0, "C19": 1.0, "C21": 2.0, "D35": 6.0}


@pytest.mark.slow
def test_belgium_2020(shared, tmp_path):
    example = Path(__file__).parents[2] / "examples/belgium.toml"
    table = build(load_study(example, shared / "data")).table
    fishing = table.position("industry", "A03")
    assert table.output.sum() == pytest.approx(940_992.2, abs=1e-3)
    assert (table.output[0, fishing], table.value_added[0, fishing]) == pytest.approx((142.3, 39.39))
    assert table.trade[fishing, -1].sum() == pytest.approx(292.6, abs=0.05)

    cells = pd.read_csv(shared / "data/europe/naio_10_cp1700_BE_2020.csv", index_col=0)
    codes = [f"CPA_{code}" for code in table.industries if code != "U"]
    output, imports = cells.loc["P1", codes], cells.loc["P7", codes]
    inputs = cells.loc[codes, codes].mul(output / (output + imports), axis=0) / output
    expected = np.linalg.inv(np.eye(len(codes)) - inputs.to_numpy())[:, fishing].sum()
    ours = result(run(example, tmp_path, shared / "data"), "multipliers")
    assert ours.query("industry == 'A03' and measure == 'output'")["value"].iloc[0] == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.slow
def test_belgiums_jobs(shared, tmp_path):
    """The file of jobs is model-transcribed from Eurostat's replies."""
    data = shared.as_posix() + "/data"
    keys = f"{PRODUCTS}jobs = '{data}/eurostat/nama_10_a64_e_2020_five_countries.csv'"
    tables = built(tmp_path, "BE", keys, year=2020, path=f"path = '{data}/europe/naio_10_cp1700_BE_2020.csv'")
    jobs = dict(zip(tables.table.industries, tables.table.satellites[0, 0], strict=True))
    expected = {"A03": 400, "C10-12": 100_100, "C31_32": 20_500, "L68A": 0, "L68B": 28_700}
    assert {code: jobs[code] for code in expected} == pytest.approx(expected)
    assert sum(jobs.values()) == pytest.approx(4_875_100, abs=500)
    assert "given to the product with the same code" in warnings_of(tables)


@pytest.mark.parametrize("kind", ["products", "industries"])
def test_each_user_keeps_its_own_imports(tmp_path, kind):
    save(tmp_path, "a", symmetric_reply("DK", table=kind))
    tables = built(tmp_path, "DK", f"table = '{kind}'")
    table = tables.table
    assert (table.industries, tables.is_by_product) == (("A03", "C19", "C21", "D"), kind == "products")
    np.testing.assert_allclose(table.output, [[100, 200, 100, 400]])
    np.testing.assert_allclose(table.flows[:, :, 0, 0], [[10, 20, 0, 10], [5, 15, 0, 0]])
    assert table.flows[0, 2, 0, table.position("user", "government")] == 30
    assert table.primary_inputs[0, table.position("component", "labour"), 0] == 25
    np.testing.assert_allclose(table.value_added, [[38, 65, 34, 240]])


@pytest.mark.parametrize(("rule", "share"), [("proportional", 100 / 150), ("none", 50 / 100)])
def test_without_a_domestic_table_users_import_alike(tmp_path, rule, share):
    frames = symmetric_frames()
    save(tmp_path, "a", symmetric_reply("DK", frames | {"DOM": frames["DOM"] * np.nan}))
    table = built(tmp_path, "DK", f"{PRODUCTS}re_exports = '{rule}'", path="path = 'a.json'").table
    np.testing.assert_allclose(table.flows[0, 0, 0, [0, 2]], [15 * share, 30 * share])


@pytest.mark.parametrize(
    ("flow", "row", "column", "value", "message"),
    [
        ("DOM", "CPA_C19", "P3_S14", 55, "C19: output 200, but domestic use 205"),
        ("TOTAL", "CPA_C19", "A03", 0, "A03 with and without CPA_"),
        ("TOTAL", "CPA_C19", "CPA_A03", 30, "A03: output 100, but inputs and value added 95"),
        ("TOTAL", "CPA_C19", "P3_S14", 75, "the imports of C19 are 100, but .* 120"),
        ("DOM", "CPA_C19", "CPA_A03", WITHHELD, r'CPA_C19, A03 \(flag "\|C"\).*confidential = "merge"'),
        ("TOTAL", "P1", "TOTAL", 900, "Output sums to 800, but the file's own total is 900"),
    ],
)
def test_faults_are_named(tmp_path, flow, row, column, value, message):
    frames = symmetric_frames()
    frames[flow].loc[row, column] = value
    save(tmp_path, "a", symmetric_reply("DK", frames))
    with pytest.raises(InputError, match=message):
        built(tmp_path, "DK", PRODUCTS)


def test_the_other_kind_of_table_is_pointed_to(tmp_path):
    save(tmp_path, "a", symmetric_reply("DK", table="industries"))
    for keys in ("", PRODUCTS):
        with pytest.raises(InputError, match='set table = "industries"'):
            built(tmp_path, "DK", keys)


@pytest.mark.parametrize(
    ("keys", "label", "message"),
    [
        ("[closure]", "D11", "Name a file in closure.income"),
        ("jobs = true", "D11", "Name a file in jobs"),
        ("", "Wages", 'line 9: "Wages" is not one of'),
    ],
)
def test_what_a_sheet_cannot_give(tmp_path, keys, label, message):
    symmetric_frames()["TOTAL"].rename(index={"D11": label}).to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match=message):
        built(tmp_path, "DK", PRODUCTS + keys, path="path = 'a.csv'")


def test_a_sheet_of_domestic_use_is_not_taken_for_total_use(tmp_path):
    frames = symmetric_frames()
    frames["DOM"].combine_first(frames["TOTAL"]).to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match="balancing cannot supply"):
        built(tmp_path, "DK", f"{PRODUCTS}balance = true", path="path = 'a.csv'")


@pytest.mark.parametrize("form", ["json", "csv"])
def test_withheld_sectors_become_one(tmp_path, form):
    hide = withholding(["CPA_C19", "CPA_C21"], ["C19", "C21"])
    frames = {flow: hide(frame) for flow, frame in symmetric_frames().items()}
    save(tmp_path, "a", symmetric_reply("NO", frames))
    frames["TOTAL"].replace(WITHHELD, ": c").to_csv(tmp_path / "a.csv")
    with pytest.raises(InputError, match=r'C19 and C21 are withheld.*confidential = "merge"'):
        built(tmp_path, "NO", PRODUCTS, path=f"path = 'a.{form}'")
    tables = built(tmp_path, "NO", f"{PRODUCTS}confidential = 'merge'", path=f"path = 'a.{form}'")
    assert tables.table.industries == ("A03", "D", "confidential")
    np.testing.assert_allclose(tables.table.output, [[100, 400, 300]])
    np.testing.assert_allclose(tables.table.purchases[0], [[15, 0, 30], [10, 90, 50], [35, 60, 115]])
    assert "300, or 37.5% of output" in warnings_of(tables)


@pytest.mark.slow
def test_national_currency(tmp_path):
    save_tables(tmp_path, "DK", change=lambda frame: (frame * 7.4661).round(), unit="MIO_NAC")
    accounts = (REAL / "nasa_10_nf_tr_DK_2019.json").read_text()
    (tmp_path / "euro.json").write_text(accounts)
    with pytest.raises(InputError, match=r"no unit MIO_EUR, only MIO_NAC. Set currency"):
        built(tmp_path, "DK")
    with pytest.raises(InputError, match="no unit CP_MNAC"):
        built(tmp_path, "DK", "currency = 'DKK'\nbalance = true\n[closure]")
    kroner = json.loads(accounts.replace("CP_MEUR", "CP_MNAC"))
    save(tmp_path, "kroner", kroner | {"value": {at: 7.4661 * each for at, each in kroner["value"].items()}})
    table = built(tmp_path, "DK", "currency = 'DKK'\nbalance = true\n[closure]").table
    assert table.unit == "million DKK"
    assert table.make[0, :, 2].sum() == pytest.approx(668.58 * 7.4661, abs=2)
    assert table.income[0] == pytest.approx(265_519 * 7.4661, abs=8)


@pytest.mark.parametrize(("countries", "currency"), [("DK NO", "DKK"), ("DK", "NOK"), ("FR", "FRF")])
def test_currencies_are_never_mixed_or_mislabelled(tmp_path, countries, currency):
    with pytest.raises(InputError, match=f'has no tables in "{currency}"'):
        load_study(study_of(tmp_path, countries, f"currency = '{currency}'"))


def with_jobs(folder, persons, keys=""):
    save(folder, "a", symmetric_reply("DK", table="industries"))
    save(folder, "b", jobs_reply("DK", persons))
    return built(folder, "DK", f"table = 'industries'\njobs = true\n{keys}")


def test_jobs_are_single_persons(tmp_path):
    tables = with_jobs(tmp_path, PERSONS)
    np.testing.assert_allclose(tables.table.satellites, [[[1500, 1000, 2000, 6000]]])
    assert (tables.table.indicators, warnings_of(tables)) == (("jobs",), "")


def test_jobs_must_sum_to_their_total(tmp_path):
    with pytest.raises(InputError, match=r"employ 10.5 thousand, but the TOTAL is 12"):
        with_jobs(tmp_path, PERSONS | {"TOTAL": 12})


def test_withheld_jobs_are_refused_or_share_what_the_total_leaves(tmp_path):
    persons = PERSONS | {"C19": WITHHELD, "C21": WITHHELD}
    with pytest.raises(InputError, match="no jobs for C19 and C21"):
        with_jobs(tmp_path, persons)
    tables = with_jobs(tmp_path, persons, "confidential = 'merge'")
    np.testing.assert_allclose(tables.table.satellites, [[[1500, 1800, 1200, 6000]]])
    assert "The 3,000 that the total leaves" in warnings_of(tables)
