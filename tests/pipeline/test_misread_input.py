"""Inputs that are something other than they were given as, and ordinary ones that must run."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest

from mrio.build.own_frames import from_matrices
from mrio.errors import InputError
from mrio.findings import texts
from mrio.model.multipliers import multipliers
from mrio.tables.subtotals import subtotals
from mrio.units import count_scale, differ
from pipeline.check import check_study
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import append, build, edit, read_source, result, run

pytestmark = pytest.mark.slow

ONE = 'region = "R"\n'
REST = ONE + 'remainder = "capital"\n'


def wide(folder, table, keys, **ranges):
    (folder / "table.csv").write_text(table)
    entries = "".join(
        f'[[tables.ranges]]\ntable = "{name}"\ncells = "{cells}"\nrow_labels = "A"\ncolumn_labels = 1\n'
        for name, cells in ranges.items()
    )
    head = 'name = "x"\n[tables]\nformat = "matrix"\npath = "table.csv"\nyear = 2020\nunit = "million EUR"\n'
    (folder / "study.toml").write_text(head + keys + "\n" + entries)
    return load_study(folder / "study.toml", None)


def warnings_of(study):
    return " ".join(texts(build(study).findings, "warning"))


def multiplier(study, industry):
    rows = multipliers(check_study(study, Runner()).model)
    return rows[(rows["industry"] == industry) & (rows["measure"] == "output")]["value"].iloc[0]


@pytest.fixture
def fault(shared, tmp_path):
    return lambda name: shutil.copytree(shared / "faults" / name, tmp_path / name) / "study.toml"


@pytest.mark.parametrize(
    ("table", "keys", "ranges", "message"),
    [
        (
            ",a,b,Z,households\na,10,40,50,50\nb,20,10,30,170\nZ,30,50,80,220\n",
            REST,
            {"domestic_use": "B2:E4"},
            '"Z" is the sum of a and b',
        ),
        (
            ",a,b,c,P1,P2,P3\na,10,40,5,50,7,57\nb,20,10,9,170,31,201\nc,3,8,4,60,25,85\n",
            REST + 'roles = { "P*" = "households" }',
            {"domestic_use": "B2:G4"},
            '"P3" is the sum of P1 and P2',
        ),
        (
            ",a,b,households\na,10,40,50\nb,20,10,170\nVAT,3,4,20\n",
            REST,
            {"domestic_use": "B2:D4"},
            '"VAT" has a row among the products, but no column',
        ),
        (
            ",a,b,households\na,0.1,0.2,50\nb,0.2,0.05,170\nlabour,0.7,0.75,\n",
            ONE + "balance = true",
            {"domestic_use": "B2:D3", "value_added": "B4:C4"},
            "coefficients, not flows",
        ),
        (
            ",a,b,households\na,10,40,50\nb,20,10,170\nlabour,40000,90000,\ncapital,30000,60000,\n",
            ONE,
            {"domestic_use": "B2:D3", "value_added": "B4:C5"},
            "value_added is divided by 1,000",
        ),
        (
            ",a,b,households\na,10,40,50\nb,20,10,170\nlabour,75,158,\ntaxes,5,8,\n",
            ONE,
            {"domestic_use": "B2:D3", "value_added": "B4:C5"},
            "taxes is given the opposite sign",
        ),
        (",a,b,households\na,10,40,50\nb,20,10,1,170\n", REST, {"domestic_use": "B2:D3"}, "more cells than"),
        (
            ",a,b,households\na,10,40,50\nb,20,10,170\njobs,-900,800,\n",
            REST,
            {"domestic_use": "B2:D3", "satellites": "B4:C4"},
            "its jobs are -900",
        ),
    ],
)
def test_the_refusal_names_the_cause(tmp_path, table, keys, ranges, message):
    with pytest.raises(InputError, match=message):
        build(wide(tmp_path, table, keys, **ranges))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (",a,b,households,exports\na,10,40,50,33\nb,20,10,170,12\n", "stop short of the columns exports"),
        (",a,b,households,Total\na,10,40,50,133\nb,20,10,170,212\n", '"Total" sums to 345'),
        (",a,b,households\na,0.1,0.2,50\nb,0.2,0.05,170\n", "seem to be coefficients"),
        (",a,b,households,Total\na,10,40,50,100\nb,20,10,170,200\n", None),
    ],
)
def test_a_remainder_hides_nothing(tmp_path, table, message):
    found = warnings_of(wide(tmp_path, table, REST, domestic_use="B2:D3"))
    assert message in found if message else not found


def test_subtotals_are_found_in_any_order_but_not_among_proportional_parts():
    rows = np.random.default_rng(1).integers(1, 500, (40, 9)).astype(float)
    table = np.vstack([rows[:5].sum(axis=0), rows, rows[30:].sum(axis=0), rows.sum(axis=0)])
    assert [each.line for each in subtotals(table, 1.0)] == [0, 41, 42]
    assert not subtotals(rows, 1.0)
    assert not subtotals(np.outer([0.5, 0.3, 0.2], rows[0]), 0.0)


@pytest.mark.parametrize(("rule", "expected"), [("proportional", 1.350), ("none", 1.287)])
@pytest.mark.parametrize("sign", ["", "-"])
@pytest.mark.parametrize("supply", [{}, {"supply": "G2:H3"}])
def test_imports_of_either_sign_under_either_rule(tmp_path, rule, expected, sign, supply):
    table = (
        f",a,b,households,exports,M,a,b\na,10,100,20,50,{sign}80,100,0\nb,20,10,80,100,{sign}10,0,200\n"
        "labour,70,90,,,,,\n"
    )
    keys = ONE + f're_exports = "{rule}"'
    study = wide(tmp_path, table, keys, use="B2:E3", imports="F2:F3", value_added="B4:C4", **supply)
    assert multiplier(study, "a") == pytest.approx(expected, abs=5e-4)
    notes = " ".join(map(str, build(study).findings))
    assert ("opposite sign" in notes) == bool(sign)
    assert ("26.9841 are estimated to be re-exports" in notes) == (rule == "proportional")


def test_purchasers_prices_are_named_with_or_without_balancing(fault):
    study = fault("balancing-hides-purchasers-prices")
    assert "purchasers' prices" in warnings_of(load_study(study, None))
    edit(study, "balance = true", "")
    with pytest.raises(InputError, match="purchasers' prices") as error:
        build(load_study(study, None))
    assert "balance = true" not in str(error.value)


@pytest.mark.parametrize("keys", ["", 'symmetric = "D"\n'])
def test_exports_from_stocks_leave_the_buyers_own_shares(fault, keys):
    study = fault("stock-drawdown-negative-shares")
    edit(study, "year", keys + "year")
    rows = result(run(study)).query("scenario == 'spend' and effect == 'direct' and measure == 'output'")
    assert rows["value"].sum() == pytest.approx(2.0)


def test_jobs_in_thousands_are_converted(fault):
    rows = result(run(fault("pymrio-jobs-in-thousands"))).query("measure == 'jobs'")
    assert rows["value"].sum() == pytest.approx(-774.5, rel=2e-3)


def test_a_total_column_is_left_out_by_its_role(fault):
    study = fault("total-column-unnamed")
    edit(study, 'HFCE="households", DPABR="households"', '"*_HFCE"="households", "DP*"="households", OUT=""')
    np.testing.assert_allclose(build(load_study(study, None)).table.output.ravel(), [100, 200, 50, 150])


def test_withheld_industries_are_named_first(fault):
    with pytest.raises(InputError) as error:
        build(load_study(fault("withheld-sector-dropped"), None))
    assert all(text in error.value.problems[0] for text in ("C19 and C21", "1,532,482", "1,569,815"))


def bea(folder, shared, year, matrix, level="Summary"):
    names = {"make": f"Make_{year}", "use": f"Use_{year}_PRO", "imports": f"Import_{matrix}"}
    files = "".join(
        f"{key} = {json.dumps(f'data:us/bea/{level}_{name}_BeforeRedef_17sch.csv')}\n"
        for key, name in names.items()
    )
    (folder / "study.toml").write_text(
        f'name = "x"\n[tables]\nformat = "bea"\nyear = {year}\nsymmetric = "D"\n{files}'
    )
    return load_study(folder / "study.toml", shared / "data")


@pytest.mark.parametrize(
    ("year", "level"), [*((year, "Summary") for year in (2012, 2017, 2022, 2024)), (2017, "Detail")]
)
def test_the_import_matrix_leaves_every_output_as_made(tmp_path, shared, year, level):
    study = bea(tmp_path, shared, year, year, level)
    np.testing.assert_allclose(build(study).table.output, read_source(study).table.output, rtol=1e-8)
    if (year, level) == (2017, "Summary"):
        assert multiplier(study, "GFGN") == pytest.approx(1.413, abs=0.003)


def test_another_years_import_matrix_is_refused(tmp_path, shared):
    with pytest.raises(InputError, match="Is it for 2022"):
        build(bea(tmp_path, shared, 2022, 2024))


def test_income_in_another_unit_is_a_warning(starter):
    study = starter if starter.is_file() else starter / "study.toml"
    (study.parent / "income.csv").write_text("region,income\nCoast,1050000\nInland,3700000\n")
    assert "seems not to be in million USD" in warnings_of(load_study(study, None))


def test_a_side_file_may_state_jobs_in_thousands(tmp_path):
    wide(tmp_path, ",a,b,households\na,10,40,50\nb,20,10,170\n", REST, domestic_use="B2:D3")
    append(tmp_path / "study.toml", '[satellites]\npath = "jobs.csv"\n')
    lines = "region,indicator,industry,value,unit\nR,jobs,a,1.5,THS_PER\nR,jobs,b,900,persons\n"
    (tmp_path / "jobs.csv").write_text(lines)
    assert build(load_study(tmp_path / "study.toml", None)).table.satellites.ravel().tolist() == [1500, 900]


def test_frames_of_coefficients_are_refused_even_with_balancing():
    codes = ["a", "b"]
    with pytest.raises(InputError, match="coefficients"):
        from_matrices(
            pd.DataFrame([[0.1, 0.2], [0.2, 0.05]], codes, codes),
            pd.DataFrame({"households": [50, 170]}, codes),
            pd.DataFrame([[0.7, 0.75]], ["labour"], codes),
            year=2020,
            unit="million EUR",
            balance=True,
        )


def test_units_as_agencies_shorten_them():
    short = {"M.EUR": "million EUR", "MIO_EUR": "million EUR", "£m": "million GBP", "$'000": "thousand USD"}
    short |= {"MEUR": "million EUR", "CP_MEUR": "million EUR", "US$m": "million USD"}
    assert all(differ(each, "billion EUR") and not differ(each, long) for each, long in short.items())
    units = ("1000 p", "1000p", "Thousands of jobs", "Number of jobs", "million USD")
    assert list(map(count_scale, units)) == [1e3, 1e3, 1e3, 1, 1]
