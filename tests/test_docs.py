"""Runs each page's examples in order, in an empty folder. docs/reference/architecture.md lists the kinds of block."""

import re
import shlex
import tomllib
from pathlib import Path

import duckdb
import pytest
from pydantic import ValidationError

from flows.manual import GENERATED
from pipeline.manual.markdown import anchor
from pipeline.study.scenarios import parse_scenarios
from pipeline.study.study import Study

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
WRITTEN = [page for page in PAGES if page not in [DOCS / "reference" / name for name in GENERATED]]
MOST_WORDS = 25_000
MOST_README_LINES = 60
BLOCK = re.compile(r"^```(\w+) ?(.*)\n((?:.*\n)*?)```$", re.M)


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose_of(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links_of(page):
    """The file and the anchor of each link that stays in the repository."""
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        path, _, heading = target.partition("#")
        yield (page.parent / path).resolve() if path else page, heading


def anchors_of(page):
    return [anchor(heading) for heading in re.findall(r"^#+ (.*)$", prose_of(page), re.M)]


def broken_links(page):
    return [
        (path.name, heading)
        for path, heading in links_of(page)
        if not path.exists() or (heading and heading not in anchors_of(path))
    ]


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


@pytest.mark.slow
@pytest.mark.parametrize("page", WRITTEN, ids=name_of)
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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    assert not broken_links(page)


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## `catch` or supply?\n\n```sh\n# a comment\n```\n\n"
        "[a](#catch-or-supply) [b](page.md#catch-or-supply) [c](#a-comment) [d](gone.md)\n"
    )
    assert broken_links(page) == [("page.md", "a-comment"), ("gone.md", "")]


def test_the_index_lists_every_page():
    listed = {path for path, _ in links_of(INDEX)}
    assert not [name_of(page) for page in PAGES[1:] if page not in {*listed, INDEX}]


def test_pages_that_the_code_names_exist():
    folders = ("mrio", "pipeline", "flows", "benchmarks", "data_raw", "examples")
    files = [
        file for folder in folders for kind in ("py", "toml") for file in ROOT.glob(f"{folder}/**/*.{kind}")
    ]
    named = {
        path for file in files for path in re.findall(r"docs/[\w/-]+\.md", file.read_text(encoding="utf-8"))
    }
    assert named
    assert not [path for path in named if not (ROOT / path).exists()]


def test_the_manual_stays_short():
    assert sum(len(page.read_text(encoding="utf-8").split()) for page in WRITTEN) < MOST_WORDS


def test_the_readme_fits_two_screens():
    assert len(PAGES[0].read_text(encoding="utf-8").splitlines()) <= MOST_README_LINES


@pytest.mark.parametrize("name", GENERATED)
def test_generated_pages_are_current(name):
    assert (DOCS / "reference" / name).read_text(encoding="utf-8") == GENERATED[name](), "Run make docs."
