import subprocess
import sys
from pathlib import Path

import mrio
import pipeline
from tests.release.surface import surface

PROMISED = set(Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines())


def is_extended(promised, present):
    """Whether a signature has only gained optional arguments at its end."""
    added = present.removeprefix(promised.removesuffix(")") + ", ")
    return (
        promised.endswith(")")
        and added != present
        and all("=" in each or each == "*" for each in added.split(", "))
    )


def test_nothing_that_was_released_has_gone():
    present = set(surface())
    assert not [line for line in PROMISED - present if not any(is_extended(line, each) for each in present)]


def test_only_optional_arguments_extend_a_signature():
    assert is_extended("f(a, *, b=1)", "f(a, *, b=1, c=None)")
    assert not any(
        is_extended("f(a, b=1)", each) for each in ("f(a, b=1, *, c)", "f(a, b=2)", "f(a, c=0, b=1)")
    )


def test_nothing_becomes_public_by_accident():
    assert not set(surface()) - PROMISED


def test_every_public_name_is_in_the_manual():
    page = (Path(__file__).resolve().parents[2] / "docs/reference/python-api.md").read_text(encoding="utf-8")
    assert not [name for name in (*mrio.__all__, *pipeline.__all__) if name not in page]


def test_the_command_line_starts_without_the_large_libraries():
    code = "import sys, flows.cli, mrio, pipeline; print(*{'pandas', 'numpy', 'prefect'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
