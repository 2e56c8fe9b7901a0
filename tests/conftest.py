import os
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from flows import cli
from pipeline.check import check_study
from pipeline.run import run_loaded
from pipeline.runner import Runner
from pipeline.study.bundled import DEMO, bundled_study
from pipeline.study.load import load_study
from tests.files import SPLIT_STARTER

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference data and cases that may not be redistributed, in a folder beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        missing = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        missing("the reference data is not at ../shared")
    return folder


@pytest.fixture(scope="session")
def demo_study():
    return load_study(bundled_study(DEMO))


@pytest.fixture(scope="session")
def demo_model(demo_study):
    return check_study(demo_study, Runner(), solve=False).model


@pytest.fixture(scope="session")
def demo_run(demo_study, tmp_path_factory):
    return run_loaded(demo_study, tmp_path_factory.mktemp("demo"), Runner()).folder


@pytest.fixture
def starter(tmp_path):
    """The first release's starter study, with a split and a supply scenario."""
    return shutil.copytree(SPLIT_STARTER, tmp_path / "study") / "study.toml"


@pytest.fixture
def case(shared, tmp_path):
    """A writable copy of a reference case."""

    def copy(name):
        shutil.copytree(shared / "cases" / name, tmp_path / name, copy_function=shutil.copyfile)
        for folder in (tmp_path / name, tmp_path / name / "tables"):
            folder.chmod(0o755)
        return tmp_path / name / "study.toml"

    return copy


@dataclass
class Ended:
    status: int
    out: str
    err: str


@pytest.fixture
def mrio(monkeypatch, capsys, tmp_path):
    """The command line, run in this process from an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["mrio", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            cli.main()
        return Ended(ended.value.code, *capsys.readouterr())

    return call
