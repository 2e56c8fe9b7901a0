"""Bringing a study's web sources to disk, and keeping the ones that a run was made from.

Downloads go to a scratch folder. They join the store, under their checksums, only with a run that succeeded,
so a failed or faulty one never replaces a good copy.
"""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from mrio.errors import InputError
from pipeline.download.eurostat_api import fetch_tables
from pipeline.files.http import UnavailableError, download
from pipeline.store.manifest import Manifest
from pipeline.study.common import FileKeys
from pipeline.study.inputs import checksum, data_files, sections_of
from pipeline.study.load import LoadedStudy
from pipeline.study.tables import EurostatTables

SINGLE_FILE = "download"


def remote_sources(study: LoadedStudy) -> dict[str, FileKeys | EurostatTables]:
    found: dict[str, FileKeys | EurostatTables] = {}
    for _, section, _ in sections_of(study):
        if isinstance(section, FileKeys) and section.is_url:
            found[section.path] = section
        elif isinstance(section, EurostatTables) and section.path is None:
            found[section.folder.path] = section
    return found


def fetch_sources(
    study: LoadedStudy, scratch: Path, kept: Path | None = None, earlier: Manifest | None = None
) -> LoadedStudy:
    """The study with its web sources on disk. One that does not answer falls back on the copy of `earlier`."""
    copies = {each.what: each.checksums for each in earlier.inputs} if earlier else {}
    paths, warnings = {}, []
    for number, (name, keys) in enumerate(remote_sources(study).items()):
        folder = scratch / str(number)
        fetch: Callable[[], None]
        if isinstance(keys, EurostatTables):
            closure = study.keys.closure
            fetch, paths[name] = (
                partial(fetch_tables, keys, bool(closure and not closure.income), folder),
                folder,
            )
        else:
            paths[name] = folder / SINGLE_FILE
            fetch = partial(_fetch_file, keys, paths[name])
            if keys.sha256 and _restore({SINGLE_FILE: keys.sha256.lower()}, kept, folder):
                continue
        try:
            fetch()
        except UnavailableError as error:
            if (
                earlier is None
                or getattr(keys, "sha256", None)
                or not _restore(copies.get(name, {}), kept, folder)
            ):
                raise
            warnings.append(f"{error} The copy from run {earlier.run} was used, and may be out of date.")
    return replace(study, downloaded=paths, warnings=(*study.warnings, *warnings))


def _fetch_file(keys: FileKeys, path: Path) -> None:
    download(keys.path, path)
    with path.open("rb") as file:
        if file.read(200).lstrip().lower().startswith((b"<!doctype html", b"<html")):
            raise InputError(f"{keys.path} is a web page, not a table. Give the address of the file itself.")


def _restore(checksums: Mapping[str, str], kept: Path | None, folder: Path) -> bool:
    if kept is None or not checksums or not all(_is_whole(kept / digest) for digest in checksums.values()):
        return False
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for name, digest in checksums.items():
        shutil.copyfile(kept / digest, folder / Path(name).name)
    return True


def _is_whole(copy: Path) -> bool:
    return copy.is_file() and checksum(copy) == copy.name


def keep_downloads(study: LoadedStudy, kept: Path) -> None:
    for path in study.downloaded.values():
        for file in data_files(path) if path.is_dir() else [path]:
            if not _is_whole(copy := kept / checksum(file)):
                kept.mkdir(exist_ok=True)
                Path(shutil.copyfile(file, copy.with_suffix(".part"))).replace(copy)
