"""Whatever is done to a file, the product gives a result or an error of its own."""

import io
import json
import re
import shutil
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mrio.errors import InputError
from pipeline.balance_files import balance_files
from pipeline.check import check_study
from pipeline.files.input_file import InputFile
from pipeline.files.records import read_records
from pipeline.runner import Runner
from pipeline.study.bundled import DEMO, bundled_study
from pipeline.study.load import load_study
from tests.files import SPLIT_STARTER, read_source
from tests.pipeline.test_decode import LAYOUT, workbook
from tests.pipeline.test_scenarios import MORE

pytestmark = pytest.mark.slow
WORDS = [
    "", " ", "0", "-1", "1e308", "1e-320", "1e17", "-1e9", "nan", "inf", "Total", "abroad", "households",
    "imports", "*",
    "a + b", "{x}", '"', "'", ",", ";", "\n", "\0", "\ufeff", "é", "٣", "[]", "{}", "true", '"x"', "[1]", "1979-05-27",
    "{ sweep = [] }", '{ distribution = "normal" }', "fishing", "Coast", "labour", "../x", "data:x",
]  # fmt: skip
STARTER_FILES = sorted(path.relative_to(SPLIT_STARTER).as_posix() for path in SPLIT_STARTER.rglob("*.csv"))


@st.composite
def damage(draw):
    """A function that replaces a word, drops or repeats a line, cuts a file short, or changes a byte."""
    kind, where = (
        draw(st.sampled_from(["word"] * 5 + ["drop", "repeat", "cut", "byte"])),
        draw(st.integers(0, 10**6)),
    )
    word, byte = draw(st.sampled_from(WORDS)).encode(), draw(st.binary(min_size=1, max_size=1))

    def apply(content):
        spans = [
            match.span()
            for match in re.finditer(rb'"[^"\n]*"|[\w.-]+' if kind == "word" else rb"[^\n]*\n", content)
        ]
        if kind in ("cut", "byte") or not spans:
            at = where * 7919 % max(len(content), 1)
            return content[:at] + (b"" if kind == "cut" else byte + content[at + 1 :])
        start, end = spans[where * 7919 % len(spans)]
        return (
            content[:start]
            + {"word": word, "drop": b"", "repeat": content[start:end] * 2}[kind]
            + content[end:]
        )

    return apply


def damaged_starter(name, change):
    with TemporaryDirectory() as scratch, suppress(InputError):
        folder = shutil.copytree(SPLIT_STARTER, Path(scratch, "study"))
        study = folder / "study.toml"
        study.write_text(re.sub(r"#.*", "", study.read_text()) + MORE)
        (folder / name).write_bytes(change((folder / name).read_bytes()))
        loaded = load_study(study)
        model = check_study(loaded, Runner()).model
        for each in loaded.scenarios:
            assert each.scenario.run(model).effects["value"].notna().all()


@settings(max_examples=80)
@given(st.sampled_from(STARTER_FILES), damage())
def test_damaged_tables(name, change):
    damaged_starter(name, change)


@settings(max_examples=120)
@given(damage())
def test_a_damaged_study_file(change):
    damaged_starter("study.toml", change)


def parquet():
    stream = io.BytesIO()
    pd.DataFrame({"code": ["a", "b"], "value": [1.0, 2.0]}).to_parquet(stream)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [*(workbook(kind, 1) for kind in ("xlsx", "xls", "ods")), parquet()],
    ids=["xlsx", "xls", "ods", "parquet"],
)
@given(change=damage())
def test_damaged_binary_files(content, change):
    with TemporaryDirectory() as scratch, suppress(InputError):
        Path(scratch, "file").write_bytes(change(content))
        assert "value" in read_records(InputFile(Path(scratch, "file"), "file"), LAYOUT)


@given(st.sampled_from(["prior", "rows", "columns", "blocks"]), damage())
def test_damaged_inputs_of_balance(name, change):
    texts = {
        "prior": b",x,y\na,6,4\nb,-1,-3\n",
        "rows": b"label,total,group\na,12,g\nb,-2,h\n",
        "columns": b"label,total,group\nx,7,g\ny,,h\n",
        "blocks": b"row_group,column_group,total,reliability\ng,g,7.5,0.9\n",
    }
    with TemporaryDirectory() as scratch, suppress(InputError):
        files = {key: InputFile(Path(scratch, key), key) for key in texts}
        for key, text in texts.items():
            files[key].path.write_bytes(change(text) if key == name else text)
        balanced = balance_files(files.pop("prior"), files, Path(scratch, "out.csv"), None, False, 1e-10)
        assert balanced.matrix.notna().all(axis=None)


@settings(max_examples=25)
@given(st.sampled_from(["naio_10_cp15", "naio_10_cp16", "nasa_10_nf_tr"]), damage())
def test_damaged_eurostat_replies(dataset, change):
    with TemporaryDirectory() as scratch, suppress(InputError):
        for path in (bundled_study(DEMO).parent / "eurostat").glob("*_NL_*"):
            reply = json.loads(path.read_text())
            # The values are kept out of harm's way, or nearly all damage would fall on them.
            rest = json.dumps({key: reply[key] for key in ("id", "size", "dimension")}, indent=0).encode()[
                :-1
            ]
            values = f', "value": {json.dumps(reply["value"])}}}'.encode()
            Path(scratch, path.name).write_bytes((change(rest) if dataset in path.name else rest) + values)
        Path(scratch, "study.toml").write_text(
            "name = 'nl'\n[tables]\nformat = 'eurostat'\npath = '.'\ncountries = ['NL']\nyear = 2019\n[closure]\n"
        )
        assert read_source(load_study(Path(scratch))).table.output.sum() > 0
