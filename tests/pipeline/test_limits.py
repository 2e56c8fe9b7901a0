"""Small files that ask for much, and study files in the wrong characters."""

import datetime
import io
import zipfile

import pytest
import xlsxwriter
import xlwt

from flows import cli
from mrio.errors import InputError
from pipeline.files.grid import Percentage
from pipeline.files.input_file import InputFile
from pipeline.files.records import Layout, read_records
from pipeline.files.text import seems_shift_jis
from pipeline.files.wide_table import read_grid, read_matrix
from pipeline.study.load import load_study
from tests.files import append, edit, read_source

CELLS = {(1, 1): "code", (1, 3): "value", (2, 1): "a", (2, 3): 1.5, (4, 1): "b", (4, 3): 2.0}


def xlsx(cells):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet("data")
        for (row, column), value in cells.items():
            sheet.write(row, column, value)
    return stream.getvalue()


def xls(cells):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for (row, column), value in cells.items():
        sheet.write(row, column, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(cells):
    """As LibreOffice writes it, with runs of empty rows and cells."""

    def empty(count):
        return f'<table:table-cell table:number-columns-repeated="{count}"/>' if count else ""

    body, below = "", 0
    for row in sorted({row for row, _ in cells}):
        if row > below:
            body += f'<table:table-row table:number-rows-repeated="{row - below}">{empty(16384)}</table:table-row>'
        body, below, right = body + "<table:table-row>", row + 1, 0
        for column in sorted(column for at, column in cells if at == row):
            value = cells[row, column]
            kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
            body += f"{empty(column - right)}<table:table-cell office:value-type={kind}>"
            body, right = f"{body}<text:p>{value}</text:p></table:table-cell>", column + 1
        body += f"{empty(16384 - right)}</table:table-row>"
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest/>")
        book.writestr(
            "content.xml",
            f'<office:document-content {spaces}><table:table table:name="data">{body}</table:table>'
            "</office:document-content>",
        )
    return stream.getvalue()


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "book").write_bytes(content)
        return InputFile(tmp_path / "book", "book")

    return write


@pytest.mark.parametrize(
    ("save", "cell", "address"),
    [
        (xlsx, (5999, 16383), "XFD6000"),
        (xlsx, (2, 16383), "XFD3"),
        (xlsx, (1048575, 16383), "XFD1048576"),
        (ods, (5999, 16383), "XFD6000"),
        (xls, (599, 255), "IV600"),
    ],
)
def test_a_stray_cell_is_noted_and_left_out(file, save, cell, address):
    book = file(save(CELLS | {cell: "x"}))
    records = read_records(book, Layout(("code",), ("value",)))
    assert records.to_dict("index") == {3: {"code": "a", "value": 1.5}, 5: {"code": "b", "value": 2.0}}
    assert read_matrix(book).to_dict() == {"value": {"a": 1.5, "b": 2.0}}
    assert [f'{address} ("x") was not read' in each.cause for each in book.findings] == [True]


@pytest.mark.parametrize("save", [xlsx, ods])
def test_a_record_far_below_the_rest_is_still_read(file, save):
    book = file(save(CELLS | {(99_999, 1): "c", (99_999, 3): 4.0, (0, 150): "title"}))
    assert read_records(book, Layout(("code",), ("value",)))["value"].to_dict() == {3: 1.5, 5: 2, 100_000: 4}
    assert not book.findings


def test_errors_dates_and_percentages_keep_their_places_beside_a_stray_cell(file):
    with xlsxwriter.Workbook(stream := io.BytesIO(), {"default_date_format": "d-mmm"}) as book:
        sheet, percent = book.add_worksheet(), book.add_format({"num_format": "0%"})
        sheet.write("C3", 0.05, percent)
        sheet.write_blank("D4", None, percent)
        sheet.write("E5", "=1/0", None, "#DIV/0!")
        sheet.write("G7", datetime.date(2020, 3, 1))
        sheet.write("XFD6000", 1)
    grid = read_grid(file(stream.getvalue()))
    assert [grid.cell(at, at) for at in (2, 3, 4, 6)] == [0.05, "", "#DIV/0!", datetime.date(2020, 3, 1)]
    assert isinstance(grid.cell(2, 2), Percentage)


def test_a_key_of_many_parts_is_refused_and_dots_in_text_are_not(starter):
    dots = "a." * 40_000
    append(starter, f'\n# {dots}\n[units]\n\'{dots}\' = """\n{dots}"""\nb = "\\"{dots}"\n')
    load_study(starter)
    append(starter, f"{dots}a = 1\n")
    with pytest.raises(
        InputError, match=f"line {starter.read_text().count(chr(10))}: this key has 40,000 dots"
    ):
        load_study(starter)


@pytest.mark.slow
def test_sweeps_are_counted_before_they_are_made(starter):
    entry = "[[scenarios]]\nname = 's{}'\nmethod = 'demand'\nspending = [{{ amount = {{ sweep = {} }} }}]\n"
    append(starter, "".join(entry.format(number, list(range(2000))) for number in range(20)))
    with pytest.raises(InputError, match=r"has 40,0\d\d scenarios, with each value of a sweep counted"):
        load_study(starter)


def test_too_many_indicators(starter):
    append(
        starter.parent / "tables/satellites.csv", "".join(f"Coast,i{n},fishing,1\n" for n in range(10_000))
    )
    with pytest.raises(InputError, match="csv has 10,001 indicators"):
        read_source(load_study(starter))


@pytest.mark.parametrize("form", ["tidy", "matrix"])
def test_too_many_codes_in_a_symmetric_table(tmp_path, form):
    codes = [f"s{number}" for number in range(9000)]
    study = f"name = 'a'\n[tables]\nformat = '{form}'\nyear = 2020\nunit = 'USD'\n"
    if form == "tidy":
        flows = "".join(f"R,{code},R,households,1\n" for code in codes)
        (tmp_path / "flows.csv").write_text(f"origin,product,destination,user,value\n{flows}")
        (tmp_path / "value_added.csv").write_text("region,component,industry,value\nR,labour,s0,1\n")
        study += "path = '.'"
    else:
        (tmp_path / "t.csv").write_text(",".join(["", *codes]) + "\n" + "\n".join(codes))
        study += "path = 't.csv'\nregion = 'R'\n[[tables.ranges]]\ntable = 'domestic_use'\n"
        study += "cells = 'B2:MHE9001'\nrow_labels = 'A'\ncolumn_labels = 1"
    (tmp_path / "study.toml").write_text(study)
    with pytest.raises(InputError, match="9,000 sectors has 324,000,000 cells"):
        read_source(load_study(tmp_path))


def test_running_out_of_memory_is_explained(mrio, monkeypatch):
    def exhaust():
        raise MemoryError

    monkeypatch.setattr(cli, "app", exhaust)
    assert "memory ran out. Aggregate" in mrio().err


@pytest.mark.parametrize("title", ["漁業の影響、北海道", "産業連関表", "東京都の水産業"])
def test_a_study_in_shift_jis_is_told_to_be_saved_as_utf8(starter, title):
    starter.write_bytes(
        f'description = "{title}"\nname = "a"\n[tables]\nformat = "bea"\nuse = "u"\nyear = 2020\n'.encode(
            "cp932"
        )
    )
    try:
        said = " ".join(
            str(each) for each in load_study(starter).files.findings if each.severity == "warning"
        )
    except InputError as error:
        said = str(error)
    assert said.endswith("It seems to be in Shift-JIS. Save the study as UTF-8.")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("“Pêche”, café", "cp1252"),
        ("Größe Ålesund", "cp1252"),
        ("Рыболовство", "cp1251"),
        ("渔业影响", "gbk"),
        ("漁業", "utf-8"),
    ],
)
def test_other_text_is_not_taken_for_shift_jis(text, encoding):
    assert not seems_shift_jis(text.encode(encoding))


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ('name\u00a0= "a"', "no-break space, U\\+00A0"),
        ('name =\u00a0"a"', "no-break space"),
        ('\u3000name = "a"', "ideographic space"),
        ("name = “a”", "curled"),
        ('name = "a”', "curled"),
        ('name = "C:\\data"', "Windows path"),
        ('name = "a', "Check the quotation marks"),
    ],
)
def test_the_hint_is_about_the_faulty_line(starter, line, hint):
    edit(starter, 'name = "my-study"', f"# “quoted”\u00a0C:\\x\n{line}")
    with pytest.raises(InputError, match=hint):
        load_study(starter)
