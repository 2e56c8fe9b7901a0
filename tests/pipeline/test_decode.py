"""Files as people save them."""

import datetime
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
import xlwt

from mrio import limits
from mrio.errors import InputError
from pipeline.files.input_file import InputFile
from pipeline.files.records import Layout, read_records
from pipeline.files.text import read_json
from pipeline.files.wide_table import read_matrix
from pipeline.study.load import load_study
from tests.files import edit, result, run

pytestmark = pytest.mark.slow

LAYOUT = Layout(("code",), ("value", "percent"), optional=("percent",))
CLEAN = "code,value\nÅland,1234.5\n011,-0.25\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="table.csv", **settings):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return InputFile(tmp_path / name, name, **settings)

    return write


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32", "cp1252")
        ),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace("Å", "A\u030a"),
        "code;value\nÅland;1.234,5\n011;-0,25\n",
        "sep=;\ncode;value\nÅland;1\u202f234,5\n011;\u22120,25\n",
        'code,value\nÅland,"1,234.5"\n011,(0.25)\n',
        "code,value\nÅland,$1'234.50\n011,-2.5E-1\n",
        ' VALUE , Code \n1234.5, Åland\u00a0\n -.25 ,"011"\n',
        "Table 1, landings, 2019\n\n,code,,value,\n,Åland,,1234.5,\n,,,,\n,011,,-0.25,\n\nSource: a survey, "
        "2019\n* provisional\n",
    ],
)
def test_an_ordinary_file_reads_like_a_clean_one(file, content):
    assert read_records(file(content), LAYOUT).to_numpy().tolist() == [["Åland", 1234.5], ["011", -0.25]]


def test_codes_stay_text(file):
    codes = ["011", "11", "03.1", "03.10", "NA", "1E5", "None", "TRUE"]
    assert (
        read_records(file("code,value\n" + "".join(f"{code},1\n" for code in codes)), LAYOUT)["code"].tolist()
        == codes
    )


def test_a_code_page_is_noted_and_can_be_set(file):
    content = "code,value\nŁódź,1\n".encode("cp1250")
    guessed = file(content)
    read_records(guessed, LAYOUT)
    assert "set encoding" in str(guessed.findings[0])
    assert read_records(file(content, encoding="cp1250"), LAYOUT)["code"].item() == "Łódź"


@pytest.mark.parametrize(
    ("content", "decimal", "expected"),
    [
        ("a;1,234", ",", 1.234),
        ("a;1,234", ".", 1234),
        ("a;1,234\nb;0,5", None, 1.234),
        ("a;1,234\nb;1,234,567", None, 1234),
    ],
)
def test_the_file_or_the_setting_settles_a_comma(file, content, decimal, expected):
    assert (
        read_records(file(f"code;value\n{content}\n", decimal=decimal), LAYOUT)["value"].iloc[0] == expected
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('code,value\na,"1,234"\n', r'line 2, column 2: "1,234" could be 1234 or 1.234.*decimal'),
        ("code;value\na;1.234\n", "could be 1234 or 1.234"),
        ("code;value\na;1.5\nb;2,5\n", 'line 3, column 2: "2,5" has another decimal mark'),
        ("code,value\na,1,234\n", "under no header"),
        ("code,value\na,1,234\n".replace("value", "value,"), "under no header"),
        ("code,value\na,(D)\n", "suppressed figure"),
        ("code,value\na,12 34\n", "not a finite number"),
        ("code,value\na,5%\n", "not a finite number"),
        ("code,value\na,1\nb\n", "line 3, column 2: the value is blank"),
        ("code,value,precent\na,1,2\n", 'Did you mean "percent"'),
        ("code,value,Value\na,1,2\n", "two columns"),
        ('code,value\n"a,1\nb,2\nc,3\n', "quotation marks"),
        ("", "is empty"),
    ],
)
def test_an_ambiguous_or_faulty_file_is_refused(file, content, message):
    with pytest.raises(InputError, match=message):
        read_records(file(content), LAYOUT)


def workbook(kind, cell, percent=False):
    """A sheet with a title, and `cell` in C4. "error" is a division by zero."""
    rows, stream = [["Title"], [], ["code", "value", "percent"], [11, 1.5]], io.BytesIO()
    if kind == "xlsx":
        with xlsxwriter.Workbook(stream, {"default_date_format": "d-mmm"}) as book:
            sheet = book.add_worksheet("data")
            for row, cells in enumerate(rows):
                sheet.write_row(row, 0, cells)
            sheet.write(
                3,
                2,
                *(
                    ["=1/0", None, "#DIV/0!"]
                    if cell == "error"
                    else [cell, book.add_format({"num_format": "0.0%"}) if percent else None]
                ),
            )
    elif kind == "xls":
        book = xlwt.Workbook()
        sheet = book.add_sheet("data")
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                sheet.write(row, column, value)
        if cell == "error":
            sheet.row(3).set_cell_error(2, "#DIV/0!")
        else:
            sheet.write(3, 2, cell, xlwt.easyxf(num_format_str="0.0%" if percent else "General"))
        book.save(stream)
    else:
        pd.DataFrame([[*row, "", "", ""][:3] for row in [*rows[:3], [11, 1.5, 77.0]]]).fillna("").to_excel(
            stream, sheet_name="data", header=False, index=False, engine="odf"
        )
        typed = f'office:value-type="{"percentage" if percent else "float"}" office:value="{cell}"'
        if cell == "error":
            typed = 'xmlns:calcext="urn:calcext" office:value-type="string" office:string-value=""'
            typed += ' calcext:value-type="error"'
        with zipfile.ZipFile(stream) as source, zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for name in source.namelist():
                text = (
                    source.read(name).decode().replace('office:value-type="float" office:value="77.0"', typed)
                )
                copy.writestr(name, text.replace(">77.0<", ">#DIV/0!<"))
    return stream.getvalue()


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_workbooks(file, kind):
    for cell, percent in [(-5, False), (-0.05, True)]:
        assert read_records(file(workbook(kind, cell, percent), f"t.{kind}"), LAYOUT).to_numpy().tolist() == [
            ["11", 1.5, -5]
        ]
    with pytest.raises(InputError, match="sheet data, cell C4: #DIV/0! is a spreadsheet error"):
        read_records(file(workbook(kind, "error"), f"t.{kind}"), LAYOUT)


def test_a_code_that_became_a_date_is_refused(file):
    stream = io.BytesIO()
    pd.DataFrame({"code": [datetime.datetime(2019, 10, 12)], "value": [1]}).to_excel(
        stream, index=False, engine="xlsxwriter"
    )
    with pytest.raises(InputError, match=r"cell A2.*into a date"):
        read_records(file(stream.getvalue(), "t.xlsx"), LAYOUT)


def test_a_workbook_of_tables_gives_the_same_results_as_a_folder(starter, tmp_path):
    expected = result(run(starter, tmp_path / "clean"))
    with pd.ExcelWriter(starter.parent / "tables.xlsx", engine="xlsxwriter") as book:
        for path in (starter.parent / "tables").iterdir():
            pd.read_csv(path).to_excel(
                book, sheet_name=path.stem.replace("_", " ").title(), index=False, startrow=2, startcol=1
            )
    edit(starter, 'path = "tables"', 'path = "tables.xlsx"')
    pd.testing.assert_frame_equal(result(run(starter)), expected)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_saved_by_notepad(starter, encoding):
    starter.write_bytes(
        starter.read_text().replace("the cod", "thé cod").replace("\n", "\r\n").encode(encoding)
    )
    assert load_study(starter).keys.title == "A cut in thé cod quota"


def test_a_matrix_with_a_title_totals_and_a_footnote(file):
    content = "Flows, 2019\n\n;x;y;Total\na;1,5;;1,5\nb;(2);4;2\nTotal;-0,5;4;3,5\n\nSource: made up\n"
    matrix = read_matrix(file(content))
    assert (list(matrix.index), list(matrix.columns)) == (["a", "b"], ["x", "y"])
    np.testing.assert_array_equal(matrix, [[1.5, 0], [-2, 4]])
    with pytest.raises(InputError, match="line 5, column 4: the total is 9"):
        read_matrix(file(content.replace("4;2", "4;9")))


def test_limits(file, monkeypatch, starter):
    with pytest.raises(InputError, match="levels of nesting"):
        read_json(file("[" * 100_000))
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        sheet = book.add_worksheet()
        for line in range(10_001):
            sheet.write(line, line, 1)
    with pytest.raises(InputError, match="100,020,001 cells"):
        read_records(file(stream.getvalue(), "far.xlsx"), LAYOUT)
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 5000)
    with pytest.raises(InputError, match="bytes or more once unpacked"):
        read_records(file(workbook("xlsx", 1), "t.xlsx"), LAYOUT)
    monkeypatch.setattr(limits, "STUDY_BYTES", 100)
    with pytest.raises(InputError, match="the limit is 100"):
        load_study(starter)
