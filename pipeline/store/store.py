"""A study's runs on disk.

    OUT/<study>/runs/<id>/    one whole run, never changed
    OUT/<study>/latest        a link to one of them

A run is written as a draft, flushed, and renamed into place. Only then does the link move, in one step.
"""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from mrio.errors import InputError
from mrio.labels import unknown
from pipeline.store.link import linked_run, point
from pipeline.store.manifest import FILE_NAME, Manifest, read_manifest

DRAFT = ".draft-"
APPROVED, ROLLED_BACK = "approved", "rolled-back"  # folders with an empty file for each such run


def new_run_id() -> str:
    """Ids sort by the time at which their runs started."""
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}-{secrets.token_hex(2)}"


class Store:
    def __init__(self, out: Path, study: str) -> None:
        self.root = out / study
        self.runs = self.root / "runs"
        self.latest = self.root / "latest"
        self.cache = self.root / "cache"
        self.downloads = self.root / "downloads"
        if blocking := next((path for path in (self.root, *self.root.parents) if path.is_file()), None):
            raise InputError(
                f"{blocking} is a file, so results cannot go there. Choose another folder with --out."
            )

    def run_ids(self) -> list[str]:
        """Oldest first."""
        found = self.runs.iterdir() if self.runs.is_dir() else []
        return sorted(path.name for path in found if path.is_dir() and not path.name.startswith("."))

    def latest_id(self) -> str | None:
        return linked_run(self.latest)

    def folder(self, run: str) -> Path:
        return self.runs / run

    def manifest(self, run: str) -> Manifest:
        return read_manifest(self.folder(run))

    def resolve(self, wanted: str) -> str:
        """The run that `wanted` names: latest, an id, or a part of one that no other has."""
        ids, latest = self.run_ids(), self.latest_id()
        found = [latest] if wanted == "latest" and latest else [run for run in ids if wanted in run]
        if len(found) != 1:
            fault = f'"{wanted}" fits {len(found)} runs. Give more of the id.'
            raise InputError(fault if found else unknown(wanted, f"a run in {self.root}", ids))
        return found[0]

    def mark(self, kind: str, run: str) -> None:
        (self.root / kind).mkdir(exist_ok=True)
        (self.root / kind / run).touch()

    def locked(self) -> BaseFileLock:
        return FileLock(self.root / ".lock")

    @contextmanager
    def draft(self, run: str) -> Iterator[Path]:
        """A folder to write a run into. Unless it is published, no trace of it stays."""
        folder = self.root / f"{DRAFT}{run}"
        new_parents = [path for path in folder.parents if not path.exists()]
        # The lock tells other processes that this draft is still being written.
        alive = FileLock(self.root / f"{DRAFT}{run}.lock", thread_local=False)
        try:
            with alive:
                folder.mkdir(parents=True)
                try:
                    yield folder
                finally:
                    shutil.rmtree(folder, ignore_errors=True)
        finally:
            with suppress(OSError):
                Path(alive.lock_file).unlink(missing_ok=True)
                for parent in new_parents:
                    parent.rmdir()

    def publish(
        self, draft: Path, manifest: Manifest, keep_downloads: Callable[[Path], None], may_lead: bool = True
    ) -> bool:
        """Keep the run. It becomes the latest unless it is held, or a run that started after it already is."""
        (draft / FILE_NAME).write_text(manifest.model_dump_json(indent=1), encoding="utf-8")
        for path in [*draft.rglob("*"), draft]:
            _flush(path)
        with self.locked():
            keep_downloads(self.downloads)
            self.runs.mkdir(exist_ok=True)
            draft.rename(self.folder(manifest.run))
            _flush(self.runs)
            self._remove_abandoned_drafts()
            if not may_lead or manifest.held_because or (self.latest_id() or "") > manifest.run:
                return False
            self.point_latest(manifest.run)
        return True

    def was_set_aside(self, manifest: Manifest) -> bool:
        """Whether a run that is not the latest was held or rolled back from, and not just cut short by a kill."""
        return bool(manifest.held_because) or (self.root / ROLLED_BACK / manifest.run).exists()

    def point_latest(self, run: str) -> None:
        """Call with the store locked."""
        point(self.latest, self.folder(run))
        _flush(self.root)

    def _remove_abandoned_drafts(self) -> None:
        for folder in self.root.glob(f"{DRAFT}*"):
            if folder.is_dir():
                lock = folder.with_name(f"{folder.name}.lock")
                with suppress(Timeout):
                    with FileLock(lock, timeout=0):
                        shutil.rmtree(folder, ignore_errors=True)
                    lock.unlink(missing_ok=True)


def _flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and journals renames itself
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
