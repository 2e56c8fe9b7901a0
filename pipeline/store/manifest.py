"""manifest.json: what a run was made from, and what it holds."""

import json
from pathlib import Path

from pydantic import ValidationError, model_validator

from mrio.errors import InputError
from mrio.findings import Finding
from pipeline.files.keys import Record
from pipeline.results.outcomes import ScenarioRecord
from pipeline.study.hiding import redacted_manifest
from pipeline.study.inputs import Input
from pipeline.validation.checks import Check

FORMAT_VERSION = 1
FILE_NAME = "manifest.json"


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

    _without_secrets = model_validator(mode="before")(redacted_manifest)


def read_manifest(run: Path) -> Manifest:
    path = run / FILE_NAME
    try:
        text = path.read_text(encoding="utf-8")
        version = json.loads(text)["format_version"]
        if version > FORMAT_VERSION:
            raise InputError(
                f"{run} is stored in format {version}, and this release reads up to format {FORMAT_VERSION}. "
                "Upgrade fishery-mrio, or choose another output folder."
            )
        return Manifest.model_validate_json(text)
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        cause = "a key is missing or wrong" if isinstance(error, ValidationError | KeyError) else str(error)
        raise InputError(
            f"{path} cannot be read ({cause}). Restore it, move that run away, or choose another output folder."
        ) from None
