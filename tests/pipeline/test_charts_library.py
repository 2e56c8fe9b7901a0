"""The chart library's cache."""

import sys
from types import SimpleNamespace

import pytest

from pipeline.report.charts.library import library


@pytest.fixture
def made(monkeypatch, tmp_path):
    """Each time that the bundle is made."""
    calls = []

    def bundle():
        calls.append(1)
        return 'const é = "</ScRipt><!--" < 1;'

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setitem(sys.modules, "vl_convert", SimpleNamespace(javascript_bundle=bundle))
    return calls


def test_it_is_made_once_and_cannot_end_its_script(made, monkeypatch):
    first = library()
    monkeypatch.setitem(sys.modules, "vl_convert", None)  # importing it would now fail
    assert first == library() == r'const é = "\x3c/ScRipt>\x3c!--" < 1;'


def test_another_version_is_made_anew(made, monkeypatch):
    library()
    monkeypatch.setattr("pipeline.report.charts.library.version", lambda _: "99")
    library()
    assert len(made) == 2


@pytest.mark.parametrize("damage", [lambda kept: kept[:-3], lambda kept: b"", lambda kept: kept + b"\xff"])
def test_a_damaged_cache_is_replaced(made, tmp_path, damage):
    whole = library()
    [path] = (tmp_path / "cache/fishery-mrio").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert (library(), library(), len(made)) == (whole, whole, 2)


def test_a_cache_that_cannot_be_written_is_done_without(made, tmp_path):
    (tmp_path / "cache").write_text("a file, where the folder should be")
    assert library() == library() != ""
    assert len(made) == 2
