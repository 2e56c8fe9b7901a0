"""Fails if a lower bound in pyproject.toml is not the version installed, as it has then not been tried."""

import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

from packaging.requirements import Requirement
from packaging.version import Version

project = tomllib.loads(Path(sys.argv[1]).read_text(encoding="utf-8"))["project"]
wanted = map(Requirement, project["dependencies"] + project["optional-dependencies"]["dask"])
untried = [
    f"{each} gave {version(each.name)}"
    for each in wanted
    for bound in each.specifier
    if bound.operator == ">=" and Version(bound.version) != Version(version(each.name))
]
if untried:
    sys.exit(f"Raise these lower bounds: {', '.join(untried)}.")
