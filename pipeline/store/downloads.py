"""Bringing a study's web sources to disk, and keeping the ones that a run was made from.

Downloads go to a scratch folder. They join the store, under their checksums, only with a run that succeeded,
so a failed or faulty one never replaces a good copy.
"""

import shutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from mrio.findings import Finding
from pipeline.files.folder import data_files
from pipeline.files.http import SINGLE_FILE, UnavailableError
from pipeline.files.keys import Marked
from pipeline.files.reader import checksum
from pipeline.store.manifest import Manifest
from pipeline.study.inputs import MEMBER, sections_of
from pipeline.study.load import LoadedStudy


def remote_sources(study: LoadedStudy) -> dict[str, Marked]:
    sections = [each.section for each in sections_of(study)]
    return {each.address.path: each for each in sections if each.is_remote and each.address}


def download_source(source: Marked, folder: Path, with_income: bool) -> None:
    """Fetch a section's files from the web."""
    source.download(folder, with_income)


def fetch_sources(
    study: LoadedStudy,
    scratch: Path,
    kept: Path | None = None,
    earlier: Manifest | None = None,
    *,
    download: Callable[[Marked, Path, bool], None] = download_source,
) -> LoadedStudy:
    """The study with its web sources on disk. One that does not answer falls back on the copy of `earlier`."""
    inputs = earlier.all_inputs if earlier else []
    copies = {each.what.partition(MEMBER)[0]: each.checksums for each in inputs}
    paths, nations = {}, (study.keys, getattr(study.keys, "partner", None))
    for number, (name, keys) in enumerate(remote_sources(study).items()):
        folder, pinned = scratch / str(number), getattr(keys, "sha256", None)
        if not (pinned and _restore({SINGLE_FILE: pinned.lower()}, kept, folder)):
            try:
                download(keys, folder, any(each and each.wants_income for each in nations))
            except UnavailableError as error:
                if earlier is None or pinned or not _restore(copies.get(name, {}), kept, folder):
                    raise
                cause = f"{error} The copy from run {earlier.run} was used, and may be out of date."
                study.files.findings.append(Finding(cause, severity="warning"))
        paths[name] = folder / SINGLE_FILE if (folder / SINGLE_FILE).exists() else folder
    return replace(study, files=replace(study.files, downloaded=paths))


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
    for path in study.files.downloaded.values():
        for file in data_files(path) if path.is_dir() else [path]:
            if not _is_whole(copy := kept / checksum(file)):
                kept.mkdir(exist_ok=True)
                Path(shutil.copyfile(file, copy.with_suffix(".part"))).replace(copy)
