"""Border effects, own distances, presets and fitting, from a study file."""

import numpy as np
import pandas as pd
import pytest

from mrio.build.regions.distances import great_circle
from mrio.build.regions.gravity_fit import Frictions, fitted_to
from mrio.build.regions.trade_flows import fit_flows
from mrio.errors import InputError
from mrio.tables.tidy import to_frames
from pipeline.sources.trade.sector_kinds import kind_of
from pipeline.sources.trade.trade_presets import presets
from pipeline.study.inputs import list_inputs
from pipeline.study.load import load_study
from tests.economies import supply_use
from tests.files import build
from tests.replies import built, save, symmetric_reply, warnings_of

NATION = supply_use(0, regions=1, sectors=3)
FIRST, SECOND, THIRD = "S0", "S2", "S1"  # in the order that they are read
PLACES = pd.DataFrame(
    {
        "code": list("ABCDE"),
        "name": list("VWXYZ"),
        "latitude": [40, 44, 50, 41, 55],
        "longitude": [0, 9, 2, 20, 14],
    }
)
OWN = np.array([40.0, 60, 80, 100, 120])
AREAS = np.pi * (1.5 * OWN) ** 2
DISTANCES = great_circle(PLACES["latitude"].to_numpy(), PLACES["longitude"].to_numpy(), 0) + np.diag(OWN)
KINDS = f"kinds = {{ food = ['{FIRST}'], local_services = ['all'] }}\n"
PRESET = "preset = 'regions'\n" + KINDS
FIT = "fit = true\nflows = { path = 'flows.csv' }\n"


def study(folder, trade, **columns):
    (folder / "tables").mkdir(exist_ok=True)
    for name, frame in to_frames(NATION).items():
        frame.to_csv(folder / f"tables/{name}.csv", index=False)
    PLACES.assign(**columns).to_csv(folder / "places.csv", index=False)
    lines = [
        f"{code},{at},{added * share}\n"
        for at, added in enumerate(NATION.blocks["value_added"].sum(axis=(0, 1)))
        for code, share in zip("ABCDE", np.roll([0.1, 0.15, 0.2, 0.25, 0.3], at), strict=True)
    ]
    (folder / "gdp.csv").write_text("area,line,value\n" + "".join(lines))
    ties = "".join(f"{at},{code}\n" for at, code in enumerate(NATION.industries))
    (folder / "ties.csv").write_text("line,sector\n" + ties)
    (folder / "study.toml").write_text(
        f"name = 'five'\n[groups]\nall = {list(NATION.commodities)}\n"
        "[tables]\nformat = 'tidy'\npath = 'tables'\nyear = 2020\nunit = 'million USD'\n"
        "[regions]\nplaces = 'places.csv'\n"
        f"gdp = {{ path = 'gdp.csv', unit = 'million USD', concordance = 'ties.csv' }}\n[trade]\n{trade}"
    )
    return load_study(folder / "study.toml")


def implied(tables, index=0, distances=DISTANCES):
    """The decay and border effect, from odds in which the ends' factors cancel."""
    flows, lengths = np.log(tables.table.trade[index, :4, :4]), np.log(distances)

    def odds(cells, a, b, c, d):
        return cells[a, c] + cells[b, d] - cells[a, d] - cells[b, c]

    decay = -odds(flows, 0, 1, 2, 3) / odds(lengths, 0, 1, 2, 3)
    border = np.exp((odds(flows, 0, 1, 0, 1) + decay * odds(lengths, 0, 1, 0, 1)) / 2)
    return pytest.approx((decay, border), rel=1e-5)


def write_pairs(path, cells, column, codes="ABCDE", **more):
    pairs = pd.MultiIndex.from_product([list(codes)] * 2, names=["origin", "destination"])
    frame = pd.DataFrame({**more, column: cells.ravel()}, pairs)
    frame[frame[column] > 0].to_csv(path)


def observe(folder, decay, border):
    flows = np.outer([5, 1, 3, 2, 4], [1, 2, 3, 4, 5]) * DISTANCES**-decay * np.where(np.eye(5), border, 1)
    write_pairs(folder / "flows.csv", 1e4 * flows, "value", product=FIRST)


def said(tables):
    return "\n".join(map(str, tables.findings))


@pytest.mark.parametrize("columns", [{"within_km": OWN}, {"area_km2": AREAS}])
def test_stated_values_hold_with_each_regions_own_distance(tmp_path, columns):
    keys = f"decay = 0.7\nborder = 3\nborders = {{ {SECOND} = 20 }}\n"
    tables = build(study(tmp_path, keys, **columns))
    assert [implied(tables, 0), implied(tables, 1)] == [(0.7, 3), (0.7, 20)]
    assert 'preset = "regions"' in said(tables)
    assert "preset" not in warnings_of(tables)


def test_own_distances_without_a_border_effect_are_warned_of(tmp_path):
    tables = build(study(tmp_path, f"borders = {{ {FIRST} = 2 }}", area_km2=AREAS))
    assert f"{SECOND} and {THIRD} have no border effect" in warnings_of(tables)


def test_within_holds_for_all_whatever_the_places_file_has(tmp_path):
    plain, sized = (build(study(tmp_path, "within = 60", **each)) for each in ({}, {"area_km2": AREAS}))
    assert (plain.table.trade == sized.table.trade).all()
    assert "areas are not used" in said(sized)


def test_a_file_of_distances_replaces_great_circles(tmp_path):
    by_road = DISTANCES**1.1
    write_pairs(tmp_path / "km.csv", np.triu(by_road), "distance")
    assert implied(build(study(tmp_path, "distances = 'km.csv'\nborder = 2")), 0, by_road) == (1, 2)


@pytest.mark.parametrize(
    ("name", "column", "sizes"),
    [("regions", "within_km", OWN), ("regions", "area_km2", AREAS), ("countries", "area_km2", AREAS)],
)
def test_a_preset_goes_with_the_kind_of_own_distance_and_reports_its_error(tmp_path, name, column, sizes):
    loaded = study(tmp_path, f"preset = '{name}'\n" + KINDS, **{column: sizes})
    tables, preset = build(loaded), presets()[name, column]
    for index, kind in enumerate(["food", "local_services"]):
        assert implied(tables, index) == (preset.decays[kind], preset.borders[kind])
    assert f"were {preset.flow_error:.0%} out" in said(tables)
    assert "was not fitted" not in said(tables)
    assert [each.status for each in list_inputs(loaded) if each.key == "trade.preset"] == ["estimated"]


def test_a_region_far_smaller_than_any_in_the_fit_is_warned_of(tmp_path):
    tables = build(study(tmp_path, PRESET, within_km=[3, *OWN[1:]]))
    assert "untested for A (3.0 km)" in warnings_of(tables)


def test_values_are_fitted_for_the_commodities_with_flows(tmp_path):
    observe(tmp_path, 1.4, 5)
    tables = build(study(tmp_path, PRESET + FIT, within_km=OWN))
    assert f"{FIRST}: decay 1.40, border effect 5.00, error 0%" in said(tables)
    stated = "flows = { path = 'flows.csv' }\n" + f"decays = {{ {FIRST} = 1.4 }}\nborders = {{ {FIRST} = 5 }}"
    same = build(study(tmp_path, PRESET + stated, within_km=OWN))
    np.testing.assert_allclose(tables.table.trade, same.table.trade, rtol=1e-6)


def test_flows_between_regions_alone_leave_the_share_that_stays_as_it_was(tmp_path):
    observe(tmp_path, 1.4, 0)
    fitted, unfitted = (build(study(tmp_path, PRESET + keys, within_km=OWN)) for keys in (FIT, ""))
    assert f"The border effect of {FIRST} is not identified" in warnings_of(fitted)
    assert f"{FIRST}: decay 1.40, error 0%" in said(fitted)
    table, start = unfitted.table, Frictions(np.full(3, 0.4), np.full(3, 9.0))
    observed = {0: DISTANCES**-1.4 * (1 - np.eye(5))}
    found, _ = fitted_to(observed, DISTANCES, table, start, Frictions(*np.full((2, 3), np.nan)))
    sold, bought = (each / each.sum() for each in (table.make.sum(axis=1)[:, 0], table.use.sum(axis=2)[:, 0]))
    stays = [
        np.trace(fit_flows(DISTANCES ** -decays[0] * borders[0] ** np.eye(5), sold, bought, table.regions))
        for decays, borders in (found, start)
    ]
    assert found.decays == pytest.approx([1.4, 0.4, 0.4])
    assert stays[0] == pytest.approx(stays[1], rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "columns", "message"),
    [
        ("decay = 1", {}, "no own distance for A, B, C, D and E.*area_km2.*Or set within"),
        ("decay = 1", {"area_km2": [0, 1, 1, 1, 1]}, "line 2.*area_km2 is 0"),
        ("border = 0", {"within_km": OWN}, "border"),
        ("borders = { nothing = 2 }", {"within_km": OWN}, 'borders.*"nothing" is not a commodity'),
        (PRESET + "within = 60", {}, "Remove within"),
        (PRESET + "decay = 2", {"within_km": OWN}, "decay would do nothing"),
        (KINDS, {"within_km": OWN}, "without a preset"),
        ("fit = true", {"within_km": OWN}, "fit needs observed flows"),
        (
            "preset = 'regions'\nclassification = 'naics'",
            {"within_km": OWN},
            f"kind of {FIRST}, {SECOND} and",
        ),
        ("preset = 'regions'\nkinds = { fod = ['all'] }", {"within_km": OWN}, "fod"),
        (
            "preset = 'regions'\nkinds = { food = ['all'], mining = ['all'] }",
            {"within_km": OWN},
            "under food and",
        ),
        ("preset = 'countries'\n" + KINDS, {"within_km": OWN}, "all regions need area_km2"),
        (PRESET, {"within_km": [None, *OWN[1:]], "area_km2": [9e3, *[None] * 4]}, "within_km lacks A;"),
    ],
)
def test_what_would_mislead_is_refused(tmp_path, keys, columns, message):
    with pytest.raises(InputError, match=message):
        build(study(tmp_path, keys, **columns))


def countries(folder, keys):
    codes = ["ES", "FR", "DK", "NL"]
    for code in codes:
        save(folder, code, symmetric_reply(code))
    write_pairs(folder / "km.csv", np.triu(DISTANCES), "distance", [*codes, "abroad"])
    write_pairs(folder / "flows.csv", DISTANCES[:4, :4] ** -1.7, "value", codes, product="A03")
    section = "table = 'products'\n[trade]\ndistances = 'km.csv'\nshare_of_bloc = 0.4\n"
    return built(folder, " ".join(codes), section + keys)


def test_eurostats_countries_take_the_blocs_preset_and_a_fit(tmp_path):
    tables = countries(tmp_path, "preset = 'countries'\n" + FIT)
    decays = [implied(tables, index).expected[0] for index in (0, 1)]
    assert decays == pytest.approx([1.7, presets()["countries", "bloc"].decays["manufactures"]], rel=1e-5)
    assert "not identified" not in said(tables)


@pytest.mark.parametrize(
    ("keys", "message"), [("border = 2", "Remove border"), ("preset = 'regions'", "Write")]
)
def test_countries_refuse_what_is_for_regions(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        countries(tmp_path, keys)


@pytest.mark.parametrize(
    ("classification", "kind", "codes"),
    [
        ("naics", "farming_and_fishing", "114000 113FF BS11400"),
        ("naics", "food", "311700 311FT BS31170"),
        ("naics", "manufactures", "313TT 3361MV BS31B00"),
        ("naics", "local_services", "HS 531HSO GSLG GS91100 NPA0000"),
        ("naics", None, "fish 99 A03"),
        ("nace", "farming_and_fishing", "A03 CPA_A03 D03 03 A"),
        ("nace", "food", "C10-12 C10T12 CPA_C10-C12 C102"),
        ("nace", "local_services", "L68A O P Q87_88 O-Q"),
        ("nace", None, "B-E G-I fish Fish"),
        ("wiod", "trade_and_transport", "c19 c24"),
    ],
)
def test_kinds_of_codes(classification, kind, codes):
    assert {kind_of(code, classification) for code in codes.split()} == {kind}


@pytest.mark.parametrize("level", ["Summary", "Detail"])
def test_every_commodity_of_bea_has_a_kind(shared, level):
    codes = pd.read_csv(shared / f"data/us/bea/{level}_CommodityCodeName_2017.csv", dtype=str).iloc[:, 0]
    assert len(codes) > 70
    assert [code for code in codes if kind_of(code, "naics") is None] == []
