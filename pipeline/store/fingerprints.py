"""Content hashes that decide whether a run, or its tables, can be reused."""

import hashlib
import json
import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import mrio
from pipeline.stages.order import STAGES
from pipeline.study.inputs import Input
from pipeline.study.load import LoadedStudy

# The parts of a study that decide what the balanced tables are. A change elsewhere reuses them.
BUILD_SECTIONS = {"files", *(name for stage in STAGES for name in (stage.section, *stage.also))}


def section_of(each: Input) -> str:
    return each.key.split(".")[0]


@cache
def versions() -> dict[str, str]:
    """`code` tells edited checkouts of the same release apart."""
    digest = hashlib.sha256()
    for package in (Path(mrio.__file__).parent, Path(__file__).parents[1]):
        for path in sorted(package.rglob("*")):
            if path.suffix in (".py", ".html", ".css", ".js", ".json"):
                digest.update(path.read_bytes())
    packages = {name: version(name) for name in ("fishery-mrio", "numpy", "scipy", "pandas", "pyarrow")}
    return {**packages, "code": digest.hexdigest()[:16], "python": platform.python_version()}


def fingerprint(*parts: Any) -> str:
    product = [versions()[name] for name in ("fishery-mrio", "code")]
    # Unsorted, as the order of patterns in roles, and of decays, decides which one holds.
    return hashlib.sha256(json.dumps([product, *parts]).encode()).hexdigest()


def recipe(study: LoadedStudy) -> str:
    """Of the keys that only build tables, whatever the release."""
    keys = study.keys.model_dump(include=BUILD_SECTIONS - {"closure", "groups"}, exclude_defaults=True)
    return hashlib.sha256(json.dumps(keys).encode()).hexdigest()


def tables_fingerprint(study: LoadedStudy, inputs: Sequence[Input]) -> str:
    files = {each.key: each.checksums for each in inputs if section_of(each) in BUILD_SECTIONS}
    return fingerprint(study.keys.model_dump(include=BUILD_SECTIONS, exclude_unset=True), files)


def run_fingerprint(study: LoadedStudy, inputs: Sequence[Input], tables: str) -> str:
    """`tables` is their fingerprint."""
    files = sorted((each.key, each.checksums) for each in inputs)
    return fingerprint(study.keys.model_dump(exclude={"schedule"}), files, tables)
