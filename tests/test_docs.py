"""Runs the examples of each page in order, in an empty folder. docs/architecture.md lists the kinds of block."""

import re
import shlex
import tomllib
from pathlib import Path

import duckdb
import pytest
from pydantic import ValidationError

from pipeline.manual.dictionary import dictionary
from pipeline.manual.study_keys import study_keys
from pipeline.study.scenarios import parse_scenarios
from pipeline.study.study import Study

pytestmark = pytest.mark.slow
ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", re.M)


def without_spacing(text):
    return " ".join(text.split())


def run_commands(text, mrio, monkeypatch):
    printed = ""
    for line in text.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [None]
        if program == "cd":
            monkeypatch.chdir(arguments[0])
        elif program:
            assert program == "mrio", line
            # Prefect has tests of its own, and takes half a minute to start.
            direct = ["--direct"] if arguments[0] in ("run", "demo") and "--direct" not in arguments else []
            ended = mrio(*arguments, *direct)
            assert ended.status == (1 if "# exits 1" in line else 2 if "# exits 2" in line else 0), ended.err
            printed += ended.out + ended.err
    return printed


def check_fragment(text):
    """A part of a study may lack keys, but those that it has must be right."""
    keys = tomllib.loads(text)
    keys.pop("extends", None)
    keys.get("partner", {}).pop("extends", None)
    parse_scenarios(keys.get("scenarios", []))
    try:
        Study.model_validate(keys)
    except ValidationError as error:
        assert not [fault for fault in error.errors() if fault["type"] != "missing"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, mrio, monkeypatch, capsys):
    names, printed = {}, ""
    for kind, option, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        action, _, path = option.partition("=")
        if action in ("file", "append"):
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            with Path(path).open("w" if action == "file" else "a", encoding="utf-8") as file:
                file.write(text if action == "file" else f"\n{text}")
        elif action == "output":
            for line in text.splitlines():
                assert line == "..." or without_spacing(line) in without_spacing(printed), printed
        elif kind == "sh" and action != "not-run":
            printed = run_commands(text, mrio, monkeypatch)
        elif kind == "toml":
            check_fragment(text)
        elif kind == "python":
            exec(text, names)
            printed = capsys.readouterr().out
        elif kind == "sql":
            assert duckdb.connect().sql(text).fetchall(), text


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme]


@pytest.mark.parametrize(("name", "write"), [("data-dictionary", dictionary), ("study-keys", study_keys)])
def test_generated_pages_are_current(name, write):
    assert (ROOT / f"docs/{name}.md").read_text(encoding="utf-8").strip() == write().strip()
