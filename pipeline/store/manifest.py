"""manifest.json: what a run was made from, and what it holds."""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from pydantic import ValidationError, model_validator

from mrio.errors import InputError
from mrio.findings import Finding
from mrio.labels import listing
from pipeline.files.keys import Record
from pipeline.results.outcomes import ScenarioRecord
from pipeline.study.hiding import redacted_manifest
from pipeline.study.inputs import Input
from pipeline.validation.checks import Check

FORMAT_VERSION = 1
FILE_NAME = "manifest.json"
RUN_ID = re.compile(r"[0-9]{8}T[0-9]{6}\.[0-9]{6}Z-[0-9a-f]{4}")
ALWAYS_STORED = ("baseline.parquet", "impacts.parquet", "multipliers.parquet", "names.parquet", "report.html")


class TablesRecord(Record):
    fingerprint: str
    recipe: str = ""  # a hash of the keys alone
    kind: str
    year: int
    unit: str
    basis: str
    codes: dict[str, tuple[str, ...]]
    sector_names: dict[str, str]
    region_names: dict[str, str]
    parents: dict[str, str]
    merged_into: dict[str, str]
    sectors_merged_into: dict[str, str] | None = None
    nations: dict[str, str] | None = None  # of each region, if two were joined
    notes: list[str]  # of the tables, and of the model on them
    findings: list[Finding] | None = None  # of the stages. The first release stored only their notes


class StageRecord(Record):
    name: str
    reused: bool
    key: str = ""  # of its entry in the cache


class Manifest(Record):
    format_version: int = FORMAT_VERSION
    run: str
    sequence: int = 0  # one more than any stored when it started. The first release counted none
    after_unreadable: tuple[str, ...] = ()  # earlier runs, whose own sequence could not be read
    created: str
    study: str
    title: str
    study_files: dict[str, str]  # the text of the study, and of any that it extends
    fingerprint: str
    versions: dict[str, str]
    inputs: list[Input]
    map_inputs: tuple[Input, ...] = ()  # apart, as no result rests on them
    tables: TablesRecord
    tables_reused_from: str | None
    stages: tuple[StageRecord, ...] = ()  # the first release listed none
    tables_only: bool = False  # made by update_tables, which runs no scenarios
    money_year: int  # of the impacts
    closed: bool
    scenarios: list[ScenarioRecord]
    warnings: list[str]
    held_because: list[str]
    checks: list[Check]
    timings: dict[str, float]
    files: dict[str, str]  # the SHA-256 of every other file of the run
    seal: dict[str, str] | None = None  # a hash of each other key. The first release had none

    _without_secrets = model_validator(mode="before")(redacted_manifest)

    @property
    def all_inputs(self) -> list[Input]:
        return [*self.inputs, *self.map_inputs]


class ManifestError(InputError):
    def __init__(self, run: Path, cause: str) -> None:
        super().__init__(f"{run / FILE_NAME} {cause}. Restore it from a backup, or run the study again.")
        self.cause = cause


class NewerFormatError(InputError):
    """Not damage: a later release stored the run."""


def sealed(manifest: Manifest) -> Manifest:
    keys = json.loads(manifest.model_dump_json(exclude={"seal"}))
    return manifest.model_copy(update={"seal": {key: _hash(value) for key, value in keys.items()}})


def _hash(value: Any) -> str:
    """Of the value and not its text, so that line ends and indentation do not count."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def read_manifest(run: Path) -> Manifest:
    keys = _read_keys(run)
    version = keys.get("format_version")
    if type(version) is not int or version < 1:
        raise ManifestError(run, "has no valid format_version")
    if version > FORMAT_VERSION:
        raise NewerFormatError(
            f"{run} is stored in format {version}, and this release reads up to format {FORMAT_VERSION}. "
            "Upgrade fishery-mrio, or choose another output folder."
        )
    if edited := _edited(keys):
        raise ManifestError(run, f"was edited, in {listing(edited)}")
    try:
        manifest = Manifest.model_validate_json(json.dumps(keys))
    except ValidationError as error:
        wrong = dict.fromkeys(str(each["loc"][0]) if each["loc"] else "its text" for each in error.errors())
        raise ManifestError(run, f"has a missing or wrong value for {listing(list(wrong))}") from None
    if outside := [name for name in manifest.files if not _stays_inside(name)]:
        raise ManifestError(run, f"lists {listing(outside)}, which is not a path inside the run")
    if unlisted := [name for name in ALWAYS_STORED if name not in manifest.files]:
        raise ManifestError(run, f"does not list {listing(unlisted)}")
    if not RUN_ID.fullmatch(manifest.run):
        raise ManifestError(run, "has no valid id in run")
    return manifest


def _read_keys(run: Path) -> dict[str, Any]:
    path = run / FILE_NAME
    try:
        if not path.is_file():
            raise ManifestError(run, "is not a file" if os.path.lexists(path) else "is missing")
        content = path.read_bytes()
    except OSError as error:
        raise ManifestError(run, f"cannot be read ({error.strerror})") from None
    try:
        keys = json.loads(content)  # from bytes, it follows a byte-order mark
    except (ValueError, RecursionError):
        raise ManifestError(run, "is cut short, or is not JSON" if content else "is empty") from None
    if not isinstance(keys, dict):
        raise ManifestError(run, "is not a manifest")
    return keys


def _edited(keys: dict[str, Any]) -> list[str]:
    seal = keys.get("seal")
    if seal is None and not keys.get("sequence"):
        return []
    if not isinstance(seal, dict) or "files" not in seal:
        return ["seal"]
    return [key for key, digest in seal.items() if key not in keys or _hash(keys[key]) != digest]


def _stays_inside(name: str) -> bool:
    return not {"", ".", ".."} & set(name.split("/")) and not re.search(r"[\\:\x00]", name)
