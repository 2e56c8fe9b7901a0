"""A study's inputs: their checksums, and whether each is published, estimated or assumed."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from mrio import limits
from mrio.errors import InputError, Problems, located
from mrio.labels import listing
from pipeline.files.input_file import missing
from pipeline.store.manifest import Input
from pipeline.study.common import FileKeys, Marked
from pipeline.study.idle_keys import refuse_idle_keys
from pipeline.study.load import LoadedStudy
from pipeline.study.tables import EurostatTables

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".json", ".xlsx", ".xlsm", ".xls", ".ods")
NOT_STATED = "Not stated in the study, so counted as assumed"


def data_files(folder: Path) -> list[Path]:
    """The files in a folder that could be tables, without hidden files and spreadsheets' lock files."""
    return sorted(
        path
        for path in folder.iterdir()
        if path.suffix.lower() in DATA_SUFFIXES and path.is_file() and not path.name.startswith((".", "~$"))
    )


def checksum(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def list_inputs(study: LoadedStudy) -> list[Input]:
    problems, inputs = Problems(), []
    for key, section, marks in sections_of(study):
        with problems.gather(), located(f"{study.path.name}, {key}"):
            refuse_idle_keys(study.keys, key, section)
        if isinstance(section, EurostatTables) and section.path is None:
            section = section.folder
        status, source = marks.status or "assumed", marks.source or ("" if marks.status else NOT_STATED)
        if isinstance(section, FileKeys):
            with problems.gather(), located(f"{study.path.name}, {key}"):
                checksums = _checksums(study, section)
                inputs.append(
                    Input(key=key, what=section.path, status=status, source=source, checksums=checksums)
                )
        elif figures := _figures(section):
            inputs.append(Input(key=key, what=figures, status=status, source=source, checksums={}))
    problems.raise_any()
    return inputs


def sections_of(study: LoadedStudy) -> Iterator[tuple[str, Marked, Marked]]:
    """Each section and file under its key, with the marks that it has or inherits."""
    return _walk(study.keys, "", Marked())


def _walk(value: Any, key: str, inherited: Marked) -> Iterator[tuple[str, Marked, Marked]]:
    if isinstance(value, Marked):
        if value.status or value.source:
            inherited = Marked(status=value.status or inherited.status, source=value.source)
        yield key, value, inherited
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            yield from _walk(getattr(value, name), f"{key}.{name}".lstrip("."), inherited)
    elif isinstance(value, list):
        for number, item in enumerate(value, 1):
            yield from _walk(item, f"{key}.{number}", inherited)


def _figures(section: Marked) -> str:
    """The numbers that a section gives itself."""
    given = {
        name: value for name, value in section if name in section.model_fields_set and name != "rounding"
    }
    given |= given.pop("decays", {})
    return ", ".join(f"{name} = {value:g}" for name, value in given.items() if isinstance(value, float))


def _checksums(study: LoadedStudy, keys: FileKeys) -> dict[str, str]:
    path = study.locate(keys.path)
    try:
        if not path.is_dir() and not path.is_file():
            raise InputError(missing(path, keys.path))
        files = [*data_files(path), *sorted(path.glob("*/F.parquet"))] if path.is_dir() else [path]
        for file in files:
            limits.require_within(file.name, file.stat().st_size, limits.FILE_BYTES, "bytes")
        found = {
            file.relative_to(path if path.is_dir() else path.parent).as_posix(): checksum(file)
            for file in files
        }
    except OSError as error:
        raise InputError(f"{keys.path} cannot be read: {error.strerror}.") from None
    if keys.sha256 and list(found.values()) != [keys.sha256.lower()]:
        raise InputError(
            f"{keys.path} has the SHA-256 {listing(list(found.values()))}, not the one in the study. Check "
            f"why it changed."
        )
    return found
