"""The file of what regions sell abroad."""

import pytest

from mrio.build.regions.interregional import KnownExports
from mrio.errors import InputError
from pipeline.files.reader import Files
from pipeline.stages.trade.between_regions import _exports
from pipeline.stages.trade.trade_keys import Trade
from pipeline.study.load import load_study
from tests.economies import supply_use
from tests.files import SPLIT_STARTER


@pytest.fixture
def read(tmp_path):
    def exports(lines, **keys):
        (tmp_path / "exports.csv").write_text(f"region,commodity,value,reliability\n{lines}\n")
        files = Files(tmp_path, None, load_study(SPLIT_STARTER).keys.files, findings=[])
        return _exports(files, Trade(exports={"path": "exports.csv", **keys}), supply_use())

    return exports


def test_commodities_are_joined_and_a_blank_reliability_must_hold(read):
    assert read("R1,S2 + S0,5,0.9\nR0,S1,3,") == [
        KnownExports(1, (0, 2), 5, 0.9),
        KnownExports(0, (1,), 3, 1),
    ]


def test_money_is_converted(read):
    assert read("R0,S1,3,", factor=2)[0].value == 6


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("R0,S0 + S9,5,", 'line 2.*"S9" is not a commodity'),
        ("R9,S0,5,", '"R9" is not a region'),
        ("R0,S0,-5,", "cannot be negative"),
        ("R0,S0,5,90", "reliability"),
        ("R0,S0 + S1,5,\nR0,S1+S0,6,", "S0 . S1"),
    ],
)
def test_faulty_lines_are_refused(read, lines, message):
    with pytest.raises(InputError, match=message):
        read(lines)
