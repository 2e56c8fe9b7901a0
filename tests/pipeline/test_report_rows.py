"""The report's light tables give what pandas gives, and its cells keep users' text as text."""

import numpy as np
import pandas as pd
import pytest

from pipeline.report.exhibit import Exhibit, Heading, Live, LiveText, Row
from pipeline.report.markup import body
from pipeline.report.rows import Grid, Rows


@pytest.fixture(params=["str", "category"])
def frame(request):
    random = np.random.default_rng(0)
    codes = {"region": list("nsew"), "account": [f"a{at}" for at in range(300)], "measure": list("xyz")}
    columns = {name: random.choice(each, 2000) for name, each in codes.items()}
    return pd.DataFrame(columns).astype(request.param).assign(value=random.normal(size=2000))


def test_sums_of_a_selection_are_those_of_pandas(frame):
    sums = (
        Rows.of(frame)
        .having("region", ["n", "s"], False)
        .having("measure", ["x", "z"])
        .sums("account", "measure")
    )
    chosen = frame[frame["region"].isin(["e", "w"]) & (frame["measure"] != "y")]
    expected = chosen.pivot_table("value", "account", "measure", "sum", fill_value=0.0, observed=True)
    assert (sums.labels, sums.columns) == (list(expected.index), list(expected.columns))
    assert sums.values == pytest.approx(expected.to_numpy())


def test_groups_are_those_of_pandas(frame):
    groups = Rows.of(frame).groups("region", "account")
    expected = frame.groupby(["region", "account"], observed=True)["value"]
    assert [(key, rows["value"].tolist()) for key, rows in groups.items()] == [
        (key, values.tolist()) for key, values in expected
    ]


def test_the_rest_is_summed_without_what_is_not_known():
    grid = Grid(list("abcd"), ["x", "y"], np.array([[1, 2], [-9, 3], [4, np.nan], [2, 5]]))
    short = grid.ranked().at_most(2, "ports")
    assert short.labels == ["b", "3 other ports"]
    assert short.values.tolist() == [[-9, 3], [7, 7]]


def test_no_label_or_code_becomes_markup():
    text = "<img src='x' onerror=\"y\">&"
    row = Row([LiveText(text, text), text, Live(1.0, port=[text])], key=text)
    page = body(Exhibit("", [Heading("Port"), Heading("Note"), Heading("Jobs", decimals=0)], [row]))
    assert not any(part in page for part in ("<img", "'x'", '"y"'))
    assert page.count("&lt;img") == 3
