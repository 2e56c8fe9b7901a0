"""Linking countries whose tables do not divide their trade. Their replies are made up."""

import numpy as np
import pytest

from mrio.errors import InputError
from tests.replies import built, save, save_tables, symmetric_frames, symmetric_reply, warnings_of

TRADE = "[trade]\ndistances = 'distances.csv'\nshare_of_bloc = 0.25\n"
OUTSIDE = "outside = 'outside.csv'\n"
PRODUCTS = "table = 'products'\n"
NORWAY = "NO,EU,,0.5\nEU,NO,,0.2\n"
BOTH = NORWAY + "IS,EU,,0.6\nEU,IS,,0.5\nIS,NO,,0.1\nNO,IS,,0\n"


def unsplit(frame):
    return frame.filter(regex=r"^(?!P[67]_[BDU])", axis=0).filter(regex=r"^(?!P[67]_[BDU])", axis=1)


def side_files(folder, countries, shares, far=()):
    places = [*countries.split(), "abroad"]
    lines = [
        f"{a},{b},{3000 if (a, b) in far else 1000}\n" for at, a in enumerate(places) for b in places[at:]
    ]
    (folder / "distances.csv").write_text("origin,destination,distance\n" + "".join(lines))
    (folder / "outside.csv").write_text("origin,destination,commodity,share\n" + shares)


def linked(folder, countries, shares, keys=TRADE + OUTSIDE, far=()):
    side_files(folder, countries, shares, far)
    for country in countries.split():
        frames = symmetric_frames()
        if country in ("NO", "IS"):
            frames = {flow: unsplit(frame) for flow, frame in frames.items()}
        save(folder, country, symmetric_reply(country, frames))
    return built(folder, countries, PRODUCTS + keys)


def test_at_equal_distances_a_member_gets_its_share_of_the_blocs_trade(tmp_path):
    table = linked(tmp_path, "NO DK", NORWAY + "NO,EU,A03,0.75\n").table
    # Each exports 40 of fish and 50 of fuel, and imports 40 of fish for its own use.
    assert table.trade[:2, 0, 1] == pytest.approx([40 * 0.75 * 0.25, 50 * 0.5 * 0.25])
    assert table.trade[0, 1, 0] == pytest.approx(40 * 0.2 * 0.25)
    assert table.flows[0, 0, 1, 2] == pytest.approx(10 * 7.5 / 40)
    np.testing.assert_allclose(table.output, [[100, 200, 100, 400]] * 2)


@pytest.mark.slow
def test_nearer_members_get_more_and_their_own_trade_stays(tmp_path):
    trade = linked(tmp_path, "NO DK ES", NORWAY, far=[("NO", "ES")]).table.trade
    members = linked(tmp_path, "DK ES", "", TRADE).table.trade
    assert 20 >= trade[0, 0, 1] > 2 * trade[0, 0, 2] > 0
    np.testing.assert_allclose(trade[:, 1:3, 1:3], members[:, :2, :2], rtol=1e-6)
    assert members[0, 0, 1] > 0


def test_a_member_buys_no_more_than_it_imports_from_outside(tmp_path):
    trade = linked(
        tmp_path, "NO DK", "NO,EU,,1\nEU,NO,,1\n", TRADE.replace("0.25", "0.9") + OUTSIDE
    ).table.trade
    assert trade[0, 0, 1] == pytest.approx(20, rel=2e-3)
    assert trade[0, 0, 1] <= 20


def test_outsiders_alone_need_no_distances(tmp_path):
    tables = linked(tmp_path, "NO IS", BOTH + "NO,IS,C21,0.5\nEU,IS,C21,0.8\n", "[trade]\n" + OUTSIDE)
    assert tables.table.trade[:, 1, 0] == pytest.approx([4, 5, 3, 1])
    assert tables.table.trade[:, 0, 1] == pytest.approx([0, 0, 6, 0])
    assert "The excess, 9, goes abroad" in warnings_of(tables)


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        (NORWAY, "here IS, do not say where their trade goes.*trade.outside"),
        (BOTH.replace("NO,IS,,0\n", ""), "no share from NO to IS"),
        (BOTH + "NO,DK,,0.1\n", "line 8: DK is in the EU"),
        (BOTH + "NO,FO,,0.1\n", 'line 8.*"FO" is not a country of the study'),
        (BOTH + "IS,NO,A03,0.5\n", "exports of A03 from IS sum to more than 1"),
        (BOTH + "IS,NO,A03,5\n", "line 8: the share is 5"),
    ],
)
def test_faults_in_the_shares(tmp_path, shares, message):
    with pytest.raises(InputError, match=message):
        linked(tmp_path, "NO IS DK", shares)


def test_an_outsider_with_a_split_is_not_silently_a_member(tmp_path):
    assert "here CH, were linked as if they were members" in warnings_of(linked(tmp_path, "CH DK", "", TRADE))


@pytest.mark.slow
def test_supply_and_use_tables_keep_their_totals(tmp_path):
    save_tables(tmp_path, "NO", "NL", unsplit)
    save_tables(tmp_path, "IS", "BE", unsplit)
    save_tables(tmp_path, "DK")
    save_tables(tmp_path, "FR")
    side_files(tmp_path, "NO IS DK FR", BOTH)
    apart, trade = (built(tmp_path, "NO IS DK FR", keys).table.trade for keys in ("", TRADE + OUTSIDE))
    np.testing.assert_allclose(trade.sum(axis=2)[:, :-1], apart.sum(axis=2)[:, :-1], atol=1e-6)
    np.testing.assert_allclose(trade.sum(axis=1)[:, :-1], apart.sum(axis=1)[:, :-1], atol=1e-6)
    assert trade[2, 1, 0] == pytest.approx(0.1 * apart[2, 1, -1])
    assert (trade[2, :-1, :-1] > 0).sum() == 15
    assert trade.min() >= min(apart.min(), 0) - 1e-6
