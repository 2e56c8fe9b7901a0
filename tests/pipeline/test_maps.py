"""Maps: which regions are recognised, the files of [map], and the drawing in a browser."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mrio.errors import InputError
from pipeline.check import check_study
from pipeline.report.maps.atlas import atlas
from pipeline.report.maps.drawing import Shape, draw
from pipeline.report.maps.geography import Geography, geography_of
from pipeline.report.maps.recognise import recognise
from pipeline.runner import Runner
from pipeline.study.load import load_study
from tests.files import append, edit, result, run

PORTS = "port,latitude,longitude\nNorth Harbour,57.1,8.6\nSouth Bay,55.5,8.4\nElsewhere,0,0\n"


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(Path(__file__).parents[2] / "data_raw/starter", tmp_path / "study") / "study.toml"


def square(west, south, side=1):
    return [
        [west, south],
        [west + side, south],
        [west + side, south + side],
        [west, south + side],
        [west, south],
    ]


def with_map(study, rings=None, more="", ports=None):
    rings = rings or {"Coast": square(8.3, 55.3, 2), "Inland": square(10.3, 55.3, 2)}
    features = [
        {
            "type": "Feature",
            "properties": {"code": code},
            "geometry": {"type": "Polygon", "coordinates": [ring]},
        }
        for code, ring in rings.items()
    ]
    (study.parent / "regions.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    (study.parent / "ports.csv").write_text(ports or PORTS)
    append(study, f"\n[map]\ngeojson = 'regions.json'\nports = 'ports.csv'\n{more}\n")
    return study


def geography(path):
    loaded = load_study(path)
    checked = check_study(loaded, Runner(), solve=False)
    return geography_of(loaded, checked.tables, checked.model)


def area_of(region):
    rings = [np.array(ring.split(), dtype=int).reshape(-1, 2).cumsum(axis=0) for ring in region["rings"]]
    return sum(x @ np.roll(y, -1) - y @ np.roll(x, -1) for x, y in (ring.T for ring in rings)) / 2


def drawing_of(*ids):
    outlines = [atlas().outlines[each] for each in ids]
    return Geography(
        {each.id: Shape(*each.parts, 1) for each in outlines}, {}, outlines, None, [], False
    ).drawing


@pytest.mark.parametrize(
    ("regions", "expected"),
    [
        ("AK WA CA", "US-AK US-WA US-CA"),
        ("US CA MX", "US CA MX"),
        ("DE NL EL UK", "DE NL GR GB"),
        ("DE IN NY", "US-DE US-IN US-NY"),
        ("NL PE SK NS", "CA-NL CA-PE CA-SK CA-NS"),
        ("AK BC WA", "US-AK CA-BC US-WA"),
        ("FRO MLT ISL", "FO MT IS"),
        ("Georgia Florida", "US-GA US-FL"),
        ("Georgia Türkiye", "GE TR"),
        ("CA=Canada", "CA"),
        ("1=Québec 2=Ontario", "CA-QC CA-ON"),
        *(
            (each, "")
            for each in ("CA", "A B", "Coast North", "CA DE", "NL PE SK", "Georgia", "NE SE NO", "WA NT")
        ),
        *((each, "") for each in ("NO=North ES=East", "FR Coast", "Luxembourg Namur Liège", "AND CAN GAL")),
    ],
)
def test_regions_are_recognised_as_a_set(regions, expected):
    named = {code: names for code, *names in (each.split("=") for each in regions.split())}
    found = recognise(named)
    assert [found[code].id for code in named if code in found] == expected.split()


@pytest.mark.parametrize(
    "km2",
    [
        {"ES": 505_990, "IS": 103_000, "PL": 312_700},
        {"US-CO": 269_601, "US-WY": 253_335},
        {"BR": 8.516e6, "MN": 1.564e6},
    ],
)
def test_drawn_areas_are_in_the_published_proportions(km2):
    scales = [area_of(each) / km2[each["key"]] for each in drawing_of(*km2)["regions"]]
    assert max(scales) / min(scales) < 1.04


@pytest.mark.parametrize("outline", ["FR", "US-AK", "RU"])
def test_overseas_parts_and_the_date_line_do_not_shrink_a_region(outline):
    drawing = drawing_of(outline)
    assert area_of(drawing["regions"][0]) > 0.12 * np.prod(drawing["size"])


def test_the_whole_world_and_a_large_file_fit_the_page():
    assert len(json.dumps(drawing_of(*(each.id for each in atlas().family(""))))) < 300_000
    turn = np.linspace(0, 2 * np.pi, 400_000)
    radius = 1 + 0.2 * np.sin(900 * turn)
    ring = np.column_stack([radius * np.cos(turn), radius * np.sin(turn)])
    assert len(json.dumps(draw({"A": Shape([[ring]])}, {}, [], [], True))) < 300_000


@pytest.mark.parametrize(("outer", "hole"), [(1, 1), (1, -1), (-1, 1), (-1, -1)])
def test_a_hole_is_one_in_any_winding_order(outer, hole):
    rings = [np.array(square(0, 0, 2), float)[::outer], np.array(square(0.5, 0.5), float)[::hole]]
    shapes = {"ring": Shape([rings]), "unit": Shape([[np.array(square(3, 0), float)]])}
    holed, unit = draw(shapes, {}, [], [], True)["regions"]
    assert area_of(holed) / area_of(unit) == pytest.approx(3, rel=0.02)


def test_made_up_regions_have_no_map_until_they_name_outlines(study):
    assert geography(study) is None
    append(study, "\n[map.outlines]\nCoast = ['US-WA', 'British Columbia']\n")
    found = geography(study)
    assert ([each.id for each in found.used], list(found.shapes)) == (["US-WA", "CA-BC"], ["Coast"])


def test_the_rest_of_a_nation_is_what_the_others_leave(study):
    append(study, "\n[names.regions]\nCoast = 'Nova Scotia'\nInland = 'Rest of Canada'\n")
    assert {code: each.pieces for code, each in geography(study).shapes.items()} == {"Coast": 1, "Inland": 12}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rings": {"Coast": square(500_000, 6_100_000)}}, "feature 1.*is projected"),
        ({"rings": {"Coast": square(57, -135)}}, "latitude first"),
        ({"rings": {"Coast": square(8, 55), "Inlnd": square(9, 55)}}, "no outline for Inland.*Inlnd"),
        ({"rings": {"X": square(8, 55)}}, "no feature has a region's code"),
        ({"rings": {"Coast": [[1, 2], [3]]}}, "not rings"),
        ({"more": "property = 'cod'"}, 'Did you mean "code"'),
        ({"more": "outlines = { Coast = 'Georgia' }"}, "GE or US-GA"),
        ({"more": "outlines = { Cost = 'FR' }"}, 'Did you mean "Coast"'),
        ({"ports": "port,latitude,longitude\nSouth Bay,-135,57\n"}, "line 2.*swapped"),
        ({"ports": PORTS + "South Bay,1,1\n"}, "line 5.*twice"),
        ({"ports": "port,latitude,longitude\nX,1,1\n"}, "none of the landings' ports"),
    ],
)
def test_check_and_run_refuse_a_faulty_map(study, changes, message):
    with_map(study, **changes)
    for job in (lambda: check_study(load_study(study), Runner()), lambda: run(study)):
        with pytest.raises(InputError, match=message):
            job()


def test_a_maps_files_are_no_assumptions_but_a_change_in_them_is_a_new_run(study):
    plain = run(study)
    mapped = run(with_map(study))
    assert mapped.manifest.inputs == plain.manifest.inputs and mapped.manifest.tables_reused_from
    edit(study.parent / "ports.csv", "South Bay,55.5,8.4\n", "")
    again = run(study)
    assert again.status == "new"
    assert "Not on the map: South Bay" in (again.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_map_shows_the_runs_figures_and_follows_its_table(study, visit):
    name = "<img src=x> {{a}}"
    append(study, f"\n[names.regions]\nCoast = '{name}'\n")
    finished = run(with_map(study))
    page = visit(finished.folder, 375)
    figure = page.locator("figure[data-kind=map]").first

    def shows(text):
        figure.scroll_into_view_if_needed()
        figure.locator("svg text", has_text=text.replace("-", "\u2212")).first.wait_for()

    jobs, base = (
        rows.query("region == 'Coast' and measure == 'jobs'")["value"].sum()
        for rows in (result(finished).query("scenario == 'quota-cut'"), result(finished, "baseline"))
    )
    shows(name)
    figure.get_by_label("Measure on the map").select_option("Jobs")
    shows(f"{jobs:.{3 if jobs < -100 else 2}g}")
    figure.get_by_label("Amount or share").select_option(index=1)
    shows(f"{100 * jobs / base:.2g}%")
    figure.evaluate(
        "(f) => { f.querySelectorAll('[data-key=Coast] [data-value]').forEach((n) => figures.set(n, 7.7));"
        "document.dispatchEvent(new CustomEvent('whatif', { detail: {} })); }"
    )
    shows("+7.7%")
    shows("\u25b2")
    figure.get_by_role("button", name="Show the figures").click()
    assert figure.locator("thead th:visible").count() == 3
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def shapes_of(study, **fields):
    """Which outlines each region has, in tables with these regions."""
    loaded = load_study(study)
    table = SimpleNamespace(regions=fields.pop("regions"))
    tables = SimpleNamespace(
        **{"table": table, "merged_into": {}, "nations": {}, "region_names": {}} | fields
    )
    keys = loaded.keys.model_copy(update={"areas": fields.get("areas", [])})
    found = geography_of(replace(loaded, keys=keys), tables, None)
    return {code: shape.pieces for code, shape in found.shapes.items()}, found.remarks


def test_a_merged_region_is_the_union_of_its_members(study):
    merged = {"CA": "rest", "NY": "rest", "DE": "rest"}
    assert shapes_of(study, regions=("AK", "rest"), merged_into=merged) == ({"AK": 1, "rest": 3}, [])
    names = {"NL": "Netherlands", "BE": "Belgium", "FR": "France"}
    absorbed = {"regions": ("NL", "FR"), "merged_into": {"BE": "NL"}}
    assert shapes_of(study, **absorbed, region_names=names)[0] == {"NL": 2, "FR": 1}
    assert shapes_of(study, **absorbed)[0] == {"FR": 1}


def test_an_area_is_never_taken_for_a_state(study):
    cut = SimpleNamespace(region="AK", places={"GA": ["Kodiak"]})
    shapes, remarks = shapes_of(
        study, regions=("AK", "GA", "WA"), region_names={"AK": "Rest of Alaska"}, areas=[cut]
    )
    assert shapes == {"AK": 1, "WA": 1} and "takes in GA" in remarks[0]
