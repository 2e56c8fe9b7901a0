"""The layouts that the matrix format takes, on made-up tables that are worked out by hand."""

import re

import numpy as np
import pytest

from mrio.errors import InputError
from pipeline.study.load import load_study
from tests.files import build, read_source

HEAD = 'name = "t"\n[tables]\nformat = "matrix"\npath = "t.csv"\nyear = 2024\nunit = "million EUR"\n'
PURCHASERS = """Supply,boats,cannery,shops,Imports,Trade,Taxes
fish,1000,0,0,200,300,100
tins,0,2000,0,0,500,200
retail,0,0,800,0,-800,0
Use,boats,cannery,shops,households
fish,0,960,0,640
tins,270,0,0,2430
retail,0,0,0,0
labour,730,1040,800,
Margins,boats,cannery,shops,households
fish,0,100,0,200
tins,20,0,0,480
retail,-20,-100,0,-680
Taxes,boats,cannery,shops,households
fish,0,0,0,100
tins,10,0,0,190
"""
SYMMETRIC = """,Fishing,Other,households,exports
Fishing,100,400,300,200
Other,200,100,1700,0
labour,700,1500,,
Total output,1000,2000,,
"""
FLOWS = [[100, 400], [200, 100]]


def area(table, cells, columns=1, rows='"A"', **more):
    keys = {
        "table": f'"{table}"',
        "cells": f'"{cells}"',
        "row_labels": rows,
        "column_labels": columns,
        **more,
    }
    return "{ " + ", ".join(f"{name} = {value}" for name, value in keys.items()) + " }"


SUPPLY_USE = [
    area("supply", "B2:D4"),
    area("imports", "E2:E4"),
    area("use", "B6:E8", 5),
    area("value_added", "B9:D9", 5),
]
MARGINS, TAXES = area("margins", "F2:F4"), area("product_taxes", "G2:G4")
TAXES_BY_USER = area("product_taxes_by_user", "B15:E16", 14)
USE, LABOUR, OUTPUT = area("domestic_use", "B2:E3"), area("value_added", "B4:C4"), area("output", "B5:C5")
AT_PURCHASERS = 'basis = "purchasers"'


@pytest.fixture
def study(tmp_path):
    def write(text, ranges, keys=""):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        region = "" if "separator" in keys else 'region = "R"\n'
        (tmp_path / "s.toml").write_text(f"{HEAD}{region}{keys}\nranges = [{', '.join(ranges)}]\n")
        return load_study(tmp_path / "s.toml", None)

    return write


@pytest.fixture
def table(study):
    return lambda *given: build(study(*given)).table


def test_margins_and_taxes_by_product_are_spread_over_users(study):
    tables = build(study(PURCHASERS, [*SUPPLY_USE, MARGINS, TAXES], AT_PURCHASERS))
    expected = [[0, 720, 0, 480], [200, 0, 0, 1800], [50, 180, 0, 570]]
    np.testing.assert_allclose(tables.table.use[0, :, :4], expected)
    np.testing.assert_allclose(tables.table.primary_inputs[0, -1], [20, 60, 0])
    assert tables.table.basis == "basic"
    assert tables.margins.query("commodity == 'fish'")["value"].tolist() == pytest.approx([300, 100, 1200])


@pytest.mark.parametrize(
    "margins",
    [
        [area("margins_by_user", "B11:E13", 10)],
        [MARGINS, area("margins_by_user", "B11:E12", 10, margin='"Trade"')],
    ],
)
def test_matrices_are_taken_out_cell_by_cell(table, margins):
    read = table(PURCHASERS, [*SUPPLY_USE, *margins, TAXES_BY_USER], AT_PURCHASERS)
    np.testing.assert_allclose(read.use[0, :, :4], [[0, 860, 0, 340], [240, 0, 0, 1760], [20, 100, 0, 680]])
    np.testing.assert_allclose(read.primary_inputs[0, -1], [10, 0, 0])


def test_a_symmetric_table_without_taxes_comes_to_producers_prices(table):
    text = ",fish,shops,households,Imports,Trade\nfish,0,100,900,0,200\nshops,0,0,0,0,-200\nlabour,800,100\n"
    ranges = [
        area("use", "B2:D3"),
        area("imports", "E2:E3"),
        area("margins", "F2:F3"),
        area("value_added", "B4:C4"),
    ]
    read = table(text, ranges, AT_PURCHASERS)
    np.testing.assert_allclose(read.use[0, :, :3], [[0, 80, 720], [0, 20, 180]])
    assert read.basis == "producers"


@pytest.mark.parametrize(
    ("ranges", "keys", "message"),
    [
        ([MARGINS, TAXES], "", 'set basis = "purchasers"'),
        ([TAXES], AT_PURCHASERS, "Add a range for margins"),
        (
            [area("margins", "F2:F3"), TAXES],
            AT_PURCHASERS,
            'column 6: the margins of the column "Trade" sum to 800',
        ),
        (
            [area("margins_by_user", "B11:E12", 10), TAXES],
            AT_PURCHASERS,
            "the margins that boats pays sum to 20",
        ),
        ([MARGINS, area("margins_by_user", "B11:E13", 10), TAXES], AT_PURCHASERS, 'margin = "Trade"'),
        (
            [MARGINS, area("margins_by_user", "B11:E13", 10, margin='"Trad"')],
            AT_PURCHASERS,
            'Did you mean "Trade"',
        ),
        (
            [MARGINS, area("margins_by_user", "B11:D12", 10, margin='"Trade"')],
            AT_PURCHASERS,
            "on fish sum to 100 by user",
        ),
        ([MARGINS, TAXES, TAXES_BY_USER], AT_PURCHASERS, "would count them twice"),
        (
            [MARGINS, TAXES, area("value_added", "B16:D16", 5, '["product_taxes"]')],
            AT_PURCHASERS,
            "count them twice",
        ),
        ([MARGINS, area("product_taxes", "G2:G4", sign=-1)], AT_PURCHASERS, "use of fish"),
        ([MARGINS], AT_PURCHASERS, "use of fish"),
    ],
)
def test_faults_in_purchasers_prices(table, ranges, keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        table(PURCHASERS, [*SUPPLY_USE, *ranges], keys)


def test_who_makes_what_is_estimated_from_the_two_outputs(table):
    text = ",a,b,households,Made\na,0,0,900,900\nb,0,0,2100,2100\nlabour,1000,2000\n"
    ranges = [area("domestic_use", "B2:D3"), area("value_added", "B4:C4"), area("output", "B4:C4")]
    np.testing.assert_allclose(
        table(text, [*ranges, area("product_output", "E2:E3")]).make[0], [[900, 100], [0, 2000]]
    )
    with pytest.raises(InputError, match="sums to 3,100, but the industries' to 3,000"):
        table(text.replace(",2100\n", ",2200\n"), [*ranges, area("product_output", "E2:E3")])
    with pytest.raises(InputError, match='"a" is not the code of a product'):
        table(text.replace("\na,", "\nc,"), [*ranges, area("product_output", "E2:E3")])


def test_names_are_renamed_and_joined(study):
    tables = build(study(SYMMETRIC, [USE, LABOUR], 'rename = { Fishing = "03" }'))
    assert (tables.table.industries, tables.names["03"]) == (("03", "Other"), "Fishing")
    joined = read_source(study(SYMMETRIC, [USE, LABOUR, OUTPUT], 'rename = { "Fish*" = "Other" }'))
    assert (joined.table.output.tolist(), joined.table.use[0, 0, 0]) == ([[3000]], 800)
    assert "Fishing and Other as Other" in str(joined.findings[0])
    with pytest.raises(InputError, match=r'"Fishng" renames no label.*"Fishing"'):
        build(study(SYMMETRIC, [USE, LABOUR], 'rename = { Fishng = "03" }'))


def test_renaming_keeps_the_region(table):
    text = ",N_a,S_a,N_households\nN_a,100,200,700\nS_a,300,0,1700\nlabour,600,1800\n"
    read = table(
        text, [area("use", "B2:D3"), area("value_added", "B4:C4")], 'separator = "_"\nrename = { a = "fish" }'
    )
    assert (read.regions, read.industries, read.output.tolist()) == (("N", "S"), ("fish",), [[1000], [2000]])


def test_a_wrapped_name_is_renamed_whole(table):
    text = SYMMETRIC.replace("Fishing", '"Other\r\nfishing"')
    assert table(text, [USE, LABOUR], 'rename = { "Other fishing" = "fish" }').industries == ("fish", "Other")


def test_labels_are_taken_from_another_line(table):
    text = SYMMETRIC.replace(",Fishing,Other", ",1,2")
    ranges = [area("domestic_use", "D2:E3"), area("value_added", "B4:C4", '"A2:A3"')]
    np.testing.assert_allclose(
        table(text, [area("domestic_use", "B2:C3", '"A2:A3"'), *ranges]).use[0, :, :2], FLOWS
    )
    for line, message in [("A2:A4", "3 by 1 cells, for 2 columns"), ("Use!A2:A3", "is not a workbook")]:
        with pytest.raises(InputError, match=message):
            table(text, [area("domestic_use", "B2:C3", f'"{line}"'), *ranges])


def test_spacers_may_hold_zeros_but_no_figures(table):
    text = ",Fishing,,Other,households\nFishing,100,0,400,500\n,0,0,0,0\nOther,200,,100,1700\nlabour,700,0,1500\n"
    ranges = [area("domestic_use", "B2:E4"), area("value_added", "B5:D5")]
    np.testing.assert_allclose(table(text, ranges).use[0, :, :2], FLOWS)
    with pytest.raises(InputError, match="line 3, column 1: the label is blank"):
        table(text.replace("\n,0,0", "\n,5,0"), ranges)


@pytest.mark.parametrize(
    ("ranges", "keys"),
    [
        ([area("use", "B2:E3")], 'roles = { Less = "imports" }'),
        ([area("use", "B2:D3"), area("imports", "E2:E3", sign=-1)], ""),
        ([area("use", "B2:D3"), area("imports", "B5:C5", transposed="true")], ""),
    ],
)
def test_imports_by_product_in_any_layout(table, ranges, keys):
    text = ",a,b,households,Less\na,100,400,750,-250\nb,200,100,1700,0\nlabour,700,1500\nImports,250,0\n"
    np.testing.assert_allclose(table(text, [*ranges, LABOUR], keys).flows[-1, 0, 0, :3], [20, 80, 150])


def test_a_row_of_imports_runs_across_final_demand(table):
    text = SYMMETRIC.replace("labour,700,1500,,", "imports,100,200,900,50\nlabour,600,1300,,")
    ranges = [USE, area("value_added", "B4:E5")]
    read = table(text, ranges)
    assert (read.flows[-1, -1, 0, :3].tolist(), read.flows[-1, -1, -1, -1]) == ([100, 200, 900], 50)
    with pytest.raises(InputError, match='line 5, column 4: the final user "households" has 30 of "labour"'):
        table(text.replace("1300,,", "1300,30,"), ranges)


COEFFICIENTS = ",Fishing,Other\nFishing,10,20\nOther,20,5\nlabour,70,75\nOutput,1000,2000\n"
PERCENTAGES = [area("domestic_use", "B2:C3", per_output=100), area("value_added", "B4:C4", per_output=100)]
REST = 'remaining_demand = "exports"'


def test_coefficients_become_amounts_before_they_are_joined(table):
    read = table(COEFFICIENTS, [*PERCENTAGES, OUTPUT], REST)
    np.testing.assert_allclose(read.use[0, :, :2], FLOWS)
    np.testing.assert_allclose(read.flows[0, :, -1, -1], [500, 1700])
    joined = table(COEFFICIENTS, [*PERCENTAGES, OUTPUT], REST + '\nrename = { Fishing = "Other" }')
    assert joined.use[0, 0, 0] == pytest.approx(800)


def test_rounded_coefficients_pass_but_hide_no_fault_of_a_small_industry(table):
    text = ",a,b\na,0.333,0.001\nb,0.333,0.251\nlabour,0.333,0.749\nOutput,900,500000\n"
    ranges = [each.replace("= 100", "= 1") for each in PERCENTAGES] + [OUTPUT]
    np.testing.assert_allclose(table(text, ranges, REST).output[0], [900, 500_000], rtol=2e-3)
    with pytest.raises(InputError, match="the output of a is 900, but its costs come to 809"):
        table(text.replace("labour,0.333", "labour,0.233"), ranges, REST)


@pytest.mark.parametrize(
    ("ranges", "keys", "message"),
    [
        (PERCENTAGES, REST, "Add a range for output"),
        (
            [*PERCENTAGES, area("output", "B5:B5", transposed="true")],
            REST,
            '"Other" is not in the range of output',
        ),
        ([*PERCENTAGES, OUTPUT], "", "the output of Fishing is 1,000, but its sales come to 500"),
        ([*PERCENTAGES, area("output", "B4:C5")], REST, "Give output as one line"),
        ([area("imports", "B2:C3", per_output=1)], "", "per_output is only for"),
    ],
)
def test_faults_in_coefficients(table, ranges, keys, message):
    with pytest.raises(InputError, match=message):
        table(COEFFICIENTS, ranges, keys)


def test_output_shows_a_short_range_that_a_remainder_would_hide(table):
    with pytest.raises(
        InputError, match="line 5, column 2: the output of Fishing is 1,000, but its sales come to 800"
    ):
        table(SYMMETRIC, [area("domestic_use", "B2:D3"), OUTPUT], 'remainder = "capital"')


def test_another_range_settles_the_decimal_mark(table):
    text = SYMMETRIC.replace(",", ";").replace("1000;2000", "1.000;2.000")
    with pytest.raises(InputError, match="could be 1000"):
        table(text, [USE, LABOUR, OUTPUT])
    assert table(text.replace(";400;", ";400,0;"), [USE, LABOUR, OUTPUT]).output.tolist() == [[1000, 2000]]
