import numpy as np
import pandas as pd
import pytest

import mrio
from tests import economies

CODES = ["a", "b"]
SALES = pd.DataFrame([[10, 40], [20, 10]], CODES, CODES)
FINAL = pd.DataFrame({"households": [50, 170]}, CODES)
WAGES = pd.DataFrame([[50, 150], [20, 0]], ["labour", "imports"], CODES)


def table_of(sales=SALES, final=FINAL, wages=WAGES, **more):
    return mrio.from_matrices(sales, final, wages, year=2020, unit="million", **more)


def test_wide_frames_are_aligned_by_label():
    found = mrio.multipliers(mrio.Model(table_of(SALES.iloc[::-1], wages=WAGES.iloc[:, ::-1]))).set_index(
        "industry"
    )
    assert found.query("measure == 'output'")["value"].to_dict() == pytest.approx(
        {"a": 1.41104294, "b": 1.34969325}
    )
    assert found.query("measure == 'value_added'")["direct"]["a"] == 0.5


def test_several_regions_give_the_textbook_inverse():
    index = pd.MultiIndex.from_product([["N", "S"], CODES])
    sales = pd.DataFrame(np.random.default_rng(0).uniform(1, 9, (4, 4)), index, index)
    final = pd.DataFrame(20.0, index, pd.MultiIndex.from_product([["N", "S"], ["households", "exports"]]))
    output = sales.sum(axis=1) + 80
    table = table_of(sales, final, (output - sales.sum()).to_frame("labour").T, income={"N": 300, "S": 300})
    inverse = np.linalg.inv(np.eye(4) - sales / output)
    np.testing.assert_allclose(mrio.multiplier_matrix(mrio.Model(table)), inverse)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"sales": SALES.T}, "transposed"),
        ({"sales": SALES.where(SALES != 40)}, r"intermediate\[a; b\]: the value is nan"),
        ({"sales": SALES.set_axis(["a", "a"])}, "a more than once"),
        (
            {"final": FINAL.rename(columns={"households": "housholds"})},
            r'final_demand\[a; housholds\].*"households"',
        ),
        ({"final": FINAL + 9}, "The gap is 9"),
    ],
)
def test_faults_are_named(given, message):
    with pytest.raises(mrio.InputError, match=message):
        table_of(**given)


def test_gaps_are_closed_with_a_warning():
    with pytest.warns(UserWarning, match="gaps in the accounts of up to 9"):
        assert economies.largest_gap(table_of(final=FINAL + 9, balance=True)) < 1e-12


@pytest.mark.parametrize("make", [economies.supply_use, economies.symmetric])
def test_tidy_frames_go_there_and_back(make):
    table = make()
    economies.assert_same_table(mrio.from_frames(year=2020, unit="million", **mrio.to_frames(table)), table)


def test_a_notebook_shows_codes_as_text():
    codes = {"a": "<b>a</b>"}
    table = table_of(
        SALES.rename(index=codes, columns=codes), FINAL.rename(codes), WAGES.rename(columns=codes)
    )
    shown = (
        mrio.Price(prices=[mrio.PriceChange(industry="b", percent=10)]).run(mrio.Model(table))._repr_html_()
    )
    assert "&lt;b&gt;a" in shown and "<b>" not in shown


CUT = mrio.OutputChange(industry="a", percent=-20)


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda: mrio.Supply(output=CUT), "output must be a list of OutputChange"),
        (lambda: mrio.Supply(output=[{"industry": "a"}]), "output must be a list of OutputChange"),
        (lambda: mrio.Supply(output=[CUT], hold="ab"), "hold must be a list of codes"),
        (lambda: mrio.OutputChange(industry=1, percent=-20), "industry must be text"),
        (
            lambda: mrio.Purchase(region="R", commodity="a", amount=1, prices="retail"),
            "'tables' or 'purchasers'",
        ),
        (lambda: table_of(final=FINAL["households"]), "final_demand must be a DataFrame"),
        (
            lambda: table_of(sales=SALES.assign(Total=50), balance=True),
            "a total would be counted as a sector",
        ),
        (lambda: mrio.split(table_of(), "a", "xy", SALES), "parts must be a list"),
        (lambda: mrio.Supply(output=[CUT]).run(mrio.Model(table_of())).totals("industry"), "'account'"),
    ],
)
def test_slips_in_a_notebook_are_named(slip, message):
    with pytest.raises(mrio.InputError, match=message):
        slip()


def test_an_income_in_the_wrong_unit_is_warned_of():
    shown = [
        repr(mrio.Supply(output=[CUT]).run(mrio.Model(table_of(income=each)))) for each in (300, 300_000)
    ]
    assert ["Check that the income is in million" in each for each in shown] == [False, True]
