"""Zip and gzip files read like what is in them, and short units like long ones."""

import gzip
import io
import struct
import tarfile
import zipfile

import pandas as pd
import pytest

from mrio import limits
from mrio.errors import InputError
from mrio.units import conversion
from pipeline.files.input_file import InputFile
from pipeline.files.records import Layout, read_records
from pipeline.files.wide_table import read_matrix
from pipeline.study.bundled import DEMO, bundled_study
from pipeline.study.load import load_study
from tests.files import build, edit, read_source, result, run
from tests.pipeline.test_download import INCOME, server  # noqa: F401

LAYOUT, CSV = Layout(("code",), ("value",)), b"code,value\na,1.5\nb,2\n"
FRAME = pd.DataFrame({"code": ["a", "b"], "value": [1.5, 2.0]})


def zipped(members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def saved(kind):
    getattr(FRAME, f"to_{kind}")(stream := io.BytesIO(), index=False)
    return stream.getvalue()


def tarred():
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return stream.getvalue()


def understated(content):
    """The zip, with every member's size given as 10 bytes."""
    content, at = bytearray(content), -1
    while (at := content.find(b"PK\x01\x02", at + 1)) >= 0:
        struct.pack_into("<I", content, at + 24, 10)
    return bytes(content)


@pytest.fixture
def file(tmp_path):
    def write(content, member=None):
        (tmp_path / "a.zip").write_bytes(content)
        return InputFile(tmp_path / "a.zip", "a.zip", member=member)

    return write


PACKED = {
    "gzip": (gzip.compress(CSV), None),
    "gzip in two parts": (gzip.compress(CSV[:14]) + gzip.compress(CSV[14:]), None),
    "gzipped UTF-16": (gzip.compress(CSV.decode().encode("utf-16")), None),
    "gzipped workbook": (gzip.compress(saved("excel")), None),
    "gzipped Parquet": (gzip.compress(saved("parquet")), None),
    "zip": (zipped({"a.csv": CSV}), None),
    "stored": (zipped({"a.csv": CSV}, zipfile.ZIP_STORED), None),
    "zipped workbook": (zipped({"a.xlsx": saved("excel"), "ReadMe.txt": "x"}), None),
    "zipped gzip": (zipped({"a.csv.gz": gzip.compress(CSV)}), None),
    "from a Mac": (zipped({"d/": "", "d/a.csv": CSV, "__MACOSX/d/._a.csv": "x", "d/.DS_Store": "x"}), None),
    "by its columns": (zipped({"a.csv": "x,y\n1,2\n", "b.parquet": saved("parquet")}), None),
    "from Windows": (zipped({"d\\a.csv": CSV, "e\\a.csv": "code,value\n"}), "d/a.csv"),
    "by name": (zipped({"d/A.CSV": CSV, "d/ba.csv": "code,value\n"}), "a.csv"),
    "by pattern": (zipped({"GDP_1997_2024.csv": CSV, "PCE_1997.csv": "code,value\n"}), "GDP_*.csv"),
}


@pytest.mark.parametrize("case", PACKED)
def test_a_packed_file_reads_like_a_plain_one(file, case):
    assert read_records(file(*PACKED[case]), LAYOUT).to_numpy().tolist() == [["a", 1.5], ["b", 2.0]]


def test_a_member_that_was_found_among_others_is_noted(file):
    packed = file(zipped({"io.csv": ",x,y\na,1,2\nb,3,4\n", "io_MetaData.csv": "x"}))
    assert read_matrix(packed).to_numpy().tolist() == [[1, 2], [3, 4]]
    assert [each.cause for each in packed.findings] == ["io.csv was read, and not io_MetaData.csv."]


REFUSED = {
    "a.csv and b.csv all have the right columns": (zipped({"a.csv": CSV, "b.csv": CSV}), None),
    "none of a.csv and b.csv has the columns": (zipped({"a.csv": "x", "b.csv": "y"}), None),
    'Did you mean "data.csv"': (zipped({"data.csv": CSV}), "dta.csv"),
    "could be d/a.csv and e/a.csv": (zipped({"d/a.csv": CSV, "e/a.csv": CSV}), "a.csv"),
    "two files of one name": (zipped({"d/a.csv": CSV, "d\\a.csv": CSV}), "d/a.csv"),
    "is not a zip": (CSV, "a.csv"),
    "no files in it": (zipped({}), None),
    "a.zip/a.csv, line 2": (zipped({"a.csv": "code,value\na,x\n"}), None),
    "a.zip cannot be unpacked": (zipped({"a.csv": CSV})[:-30], None),
    "cut short": (gzip.compress(CSV)[:-6], None),
    "Bad CRC": (zipped({"a.csv": CSV}, zipfile.ZIP_STORED).replace(b"1.5", b"7.5"), None),
    "zip inside another": (zipped({"b.zip": zipped({"a.csv": CSV})}), None),
    "tar archive": (tarred(), None),
    "packed by bzip2": (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), None),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_has_no_single_reading_is_refused(file, message):
    with pytest.raises(InputError, match=message):
        read_records(file(*REFUSED[message]), LAYOUT)


@pytest.mark.parametrize(("limit", "value"), [("UNPACKED_AT_ANY_RATIO", 10**5), ("FILE_BYTES", 10**5)])
def test_what_unpacks_beyond_a_limit_is_refused(file, monkeypatch, limit, value):
    monkeypatch.setattr(limits, limit, value)
    large = CSV + b" " * 10**6
    for content in (gzip.compress(large), zipped({"a": large}), understated(zipped({"a": large}))):
        with pytest.raises(InputError, match="limit is"):
            file(content).read_bytes(limits.FILE_BYTES)


def test_a_workbook_that_understates_its_size_is_refused(file):
    with pytest.raises(InputError, match="larger than it says"):
        read_records(file(understated(saved("excel"))), LAYOUT)


def whole(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return zipped({path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in paths})


@pytest.mark.slow
def test_a_study_from_one_download(starter, server):  # noqa: F811
    expected, content = result(run(starter, starter.parent.parent / "plain")), whole(starter.parent)
    server.answer = lambda path: (200, content)
    edit(starter, '"tables"', f'"{server.url}/all.zip"')
    edit(starter, '"income.csv"', f'{{ path = "{server.url}/all.zip", member = "income.csv" }}')
    finished = run(starter)
    pd.testing.assert_frame_equal(result(finished), expected)
    assert server.requests == ["/all.zip"]
    assert f"{server.url}/all.zip, member income.csv" in [each.what for each in finished.manifest.inputs]
    server.answer = lambda path: (500, b"")
    assert "may be out of date" in run(starter).warnings[0]


@pytest.mark.slow
def test_a_gzipped_download(starter, server):  # noqa: F811
    server.answer = lambda path: (200, gzip.compress(INCOME))
    edit(starter, '"income.csv"', f'"{server.url}/income.csv.gz"')
    assert run(starter).status == "new"


def gzip_in_place(path):
    path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(path.read_bytes()))
    path.unlink()


def test_gzipped_tables_in_a_folder_count_unless_the_plain_ones_are_whole(starter):
    expected = read_source(load_study(starter)).table
    gzip_in_place(starter.parent / "tables/satellites.csv")
    assert not read_source(study := load_study(starter)).table.indicators
    assert "satellites.csv.gz was not read" in study.files.findings[0].cause
    gzip_in_place(starter.parent / "tables/use.csv")
    table = read_source(load_study(starter)).table
    assert all((table.blocks[name] == cells).all() for name, cells in expected.blocks.items())


def test_two_sets_of_tables_in_a_zip_need_a_member(starter):
    tables = {path.name: path.read_bytes() for path in (starter.parent / "tables").iterdir()}
    content = zipped({f"{year}/{name}": each for year in (2023, 2024) for name, each in tables.items()})
    (starter.parent / "t.zip").write_bytes(content)
    edit(starter, '"tables"', '"t.zip"')
    with pytest.raises(InputError, match="folders 2023 and 2024"):
        read_source(load_study(starter))
    edit(starter, '"t.zip"', '{ path = "t.zip", member = "2024" }')
    assert read_source(load_study(starter)).table.regions == ("Coast", "Inland")


@pytest.mark.slow
def test_eurostat_replies_in_a_zip(tmp_path):
    (tmp_path / "e.zip").write_bytes(whole(bundled_study(DEMO).parent / "eurostat"))
    (tmp_path / "study.toml").write_text(
        "name = 'nl'\n[tables]\nformat = 'eurostat'\npath = 'e.zip'\ncountries = ['NL']\nyear = 2019\n"
    )
    table = read_source(load_study(tmp_path)).table
    assert table.output[0, table.industries.index("A03")] == pytest.approx(509)


def test_a_pymrio_folder_in_a_zip(tmp_path):
    sectors = pd.MultiIndex.from_product([["R"], ["fish", "other"]])
    frames = {
        "Z": pd.DataFrame([[10.0, 40], [20, 10]], sectors, sectors),
        "Y": pd.DataFrame([[50.0], [170]], sectors, pd.MultiIndex.from_tuples([("R", "households")])),
        "inputs/F": pd.DataFrame([[70.0, 150]], ["labour"], sectors),
    }
    members = {f"io/{name}.parquet": frame.to_parquet() for name, frame in frames.items()}
    (tmp_path / "io.zip").write_bytes(zipped(members))
    (tmp_path / "study.toml").write_text(
        "name = 'r'\n[tables]\nformat = 'pymrio'\npath = 'io.zip'\nyear = 2019\nunit = 'M.EUR'\n"
    )
    assert build(load_study(tmp_path)).table.output.tolist() == [[100, 200]]


@pytest.mark.parametrize(
    ("units", "plain", "size"),
    [
        (["£m", "£ million", "(£m)", "£ Millions", "GBP mn", "£\u00a0m"], "GBP", 1e6),
        (
            ["M.EUR", "MIO_EUR", "MEUR", "CP_MEUR", "Mio. €", "EUR million", "M€", "EUR (millions)"],
            "EUR",
            1e6,
        ),
        (["$'000", "$\u2019000", "$000s", "'000 USD", "1,000 USD", "kUSD", "US$ thousand"], "USD", 1e3),
        (["€bn", "Mrd. EUR"], "EUR", 1e9),
        (["C$m", "CAD million", "MCAD"], "CAD", 1e6),
        (["MNOK", "mill. NOK"], "NOK", 1e6),
    ],
)
def test_short_units_are_converted(units, plain, size):
    assert [conversion(unit, plain) for unit in units] == [size] * len(units)


@pytest.mark.parametrize("unit", ["mil USD", "M$", "THS_PER", "MIO_TON", "CLV10_MEUR", "MIO", "TUSD", "$100"])
def test_a_unit_without_one_reading_is_refused(unit):
    with pytest.raises(InputError, match="is not clear"):
        conversion(unit, "million")


def test_a_file_in_a_short_unit(starter):
    (starter.parent / "income.csv").write_text("region,income,unit\nCoast,1050000,$'000\nInland,3.7,US$bn\n")
    assert build(load_study(starter)).table.blocks["income"].tolist() == pytest.approx([1050, 3700])
    edit(starter.parent / "income.csv", "US$bn", "£bn")
    with pytest.raises(InputError, match="its figures are in £bn"):
        build(load_study(starter))
