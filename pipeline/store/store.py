"""A study's runs on disk.

    OUT/<study>/runs/<id>/    one whole run, never changed
    OUT/<study>/latest        a link to one of them

A run is written as a draft, flushed, and renamed into place. Only then does the link move, in one step.
What is on disk is input: it is checked before use, and a repair moves things aside rather than delete them.
"""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from filelock import FileLock

from mrio.errors import InputError
from mrio.labels import unknown
from pipeline.store import disk, link
from pipeline.store.catalogue import Catalogue, Cataloguer
from pipeline.store.integrity import damage_in, in_words, whole_manifest
from pipeline.store.latest import Latest, find_latest
from pipeline.store.manifest import FILE_NAME, Manifest, ManifestError, read_manifest, sealed

DRAFT = ".draft-"
APPROVED, ROLLED_BACK = "approved", "rolled-back"  # folders with an empty file for each such run
FOLDERS = ("runs", "downloads", "cache", APPROVED, ROLLED_BACK)
MEND = "Run the study again, or use mrio rollback."


def new_run_id() -> str:
    return f"{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}-{secrets.token_hex(2)}"


class Store:
    """`warnings` gathers the damage that was met, and what was done about it."""

    def __init__(self, out: Path, study: str) -> None:
        self.root = out / study
        self.runs = self.root / "runs"
        self.latest = self.root / "latest"
        self.cache = self.root / "cache"
        self.downloads = self.root / "downloads"
        self.lock = self.root / ".lock"
        self.warnings: list[str] = []
        self._cataloguer = Cataloguer(self.runs, study)
        for path in (self.root, *self.root.parents):
            if os.path.lexists(path) and not disk.is_folder(path):
                kind = "a file" if disk.exists(path) else "a link that leads nowhere"
                raise InputError(
                    f"{path} is {kind}, so results cannot go there. Choose another folder with --out."
                )

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)

    def catalogue(self) -> Catalogue:
        return self._cataloguer.survey()

    def run_ids(self) -> list[str]:
        """Oldest first, whole or not."""
        return list(self.catalogue().runs)

    def find_latest(self) -> Latest:
        def has_led(manifest: Manifest) -> bool:
            return self.is_accepted(manifest) and not manifest.tables_only

        return find_latest(self.latest, self.catalogue(), has_led)

    def latest_id(self) -> str | None:
        found = self.find_latest()
        if found.fault:
            taken = f" The latest run is taken to be {found.run}." if found.run else ""
            self.warn(f"{self.latest} {found.fault}.{taken}")
        return found.run

    def folder(self, run: str) -> Path:
        return self.runs / run

    def manifest(self, run: str) -> Manifest:
        return read_manifest(self.folder(run))

    def whole(self, run: str) -> Manifest:
        """The manifest, once every file has been checked against it."""
        if run not in self.run_ids():
            raise InputError(
                f"Run {run} is no longer in {self.runs}. Put it back under that name. Or else: {MEND}"
            )
        return whole_manifest(self.folder(run))

    def damage(self, run: str) -> list[str]:
        found = self.catalogue().runs.get(run)
        if isinstance(found, ManifestError):
            return [f"{FILE_NAME} {found.cause}"]
        return damage_in(self.folder(run), found) if found else ["its folder is gone, or was renamed"]

    def is_usable(self, run: str) -> bool:
        """Whether it is whole. If not, that is said."""
        if damage := self.damage(run):
            self.warn(f"Run {run} is damaged, and was passed over: {in_words(damage)}. See mrio verify.")
        return not damage

    def resolve(self, wanted: str) -> str:
        """The run that `wanted` names: latest, an id, or a part of one that no other has."""
        if wanted == "latest":
            if (latest := self.find_latest()).is_edited:
                raise InputError(
                    f"{self.latest} {latest.fault}. Name a run by its id, or run the study again to mend it."
                )
            if run := self.latest_id():
                return run
        catalogue = self.catalogue()
        found = [run for run in (*catalogue.runs, *catalogue.newer) if wanted in run]
        if not found and wanted in catalogue.foreign:
            raise InputError(
                f"{self.folder(wanted)} is {catalogue.foreign[wanted]}. Choose one from mrio runs."
            )
        if not (found or catalogue.runs):
            raise InputError(
                f"There are no runs in {self.root}. Run the study first, or give the right --out."
            )
        if len(found) != 1:
            fault = f'"{wanted}" fits {len(found)} runs. Give more of the id.'
            raise InputError(
                fault if found else unknown(wanted, f"a run in {self.root}", list(catalogue.runs))
            )
        if found[0] in catalogue.newer:
            raise catalogue.newer[found[0]]
        return found[0]

    def is_marked(self, kind: str, run: str) -> bool:
        return os.path.lexists(self.root / kind / run)

    def mark(self, kind: str, run: str) -> None:
        if not self.is_marked(kind, run):
            (self.root / kind).mkdir(exist_ok=True)
            (self.root / kind / run).touch()

    def unmark(self, kind: str, run: str) -> None:
        if disk.is_real_folder(path := self.root / kind / run):
            disk.set_aside(path, self.root)
        path.unlink(missing_ok=True)

    def awaits_review(self, manifest: Manifest) -> bool:
        return bool(manifest.held_because) and not self.is_marked(APPROVED, manifest.run)

    def is_accepted(self, manifest: Manifest) -> bool:
        return not self.awaits_review(manifest) and not self.is_marked(ROLLED_BACK, manifest.run)

    def was_set_aside(self, manifest: Manifest) -> bool:
        """Whether a run that is not the latest was held or rolled back from, and not just cut short by a kill."""
        return bool(manifest.held_because) or self.is_marked(ROLLED_BACK, manifest.run)

    def misfits(self) -> dict[Path, str]:
        """What has one of the store's names, and is the wrong kind of thing."""
        folders = (self.root / name for name in FOLDERS)
        found = {
            path: "is not a folder" for path in folders if os.path.lexists(path) and not disk.is_folder(path)
        }
        if disk.is_link(self.lock) or (disk.exists(self.lock) and not disk.is_file(self.lock)):
            found[self.lock] = "is not a plain file"
        return found

    @contextmanager
    def writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
                raise
            raise InputError(
                f"{error.filename or self.root} cannot be written ({error.strerror}). "
                f"Make {self.root} and its folders writable, or choose another folder with --out."
            ) from None

    @contextmanager
    def locked(self) -> Iterator[None]:
        """To change the store, with whatever would be in the way moved aside."""
        with self.writing():
            if self.lock in self.misfits():
                self._move_aside(self.lock)
            disk.make_writable(self.lock)
            with FileLock(self.lock):
                for path in self.misfits():
                    self._move_aside(path)
                link.finish_swap(self.latest)
                yield

    def _move_aside(self, path: Path) -> None:
        with suppress(FileNotFoundError, KeyError):  # another process was first
            self.warn(f"{path} {self.misfits()[path]}, and was moved to {disk.set_aside(path, self.root)}.")

    def settle(self) -> None:
        """Undo a move of `latest` that a kill cut short. A store that is read-only can still be read."""
        if link.is_half_swapped(self.latest):
            with suppress(InputError, OSError), self.locked():
                pass

    def mend(self) -> None:
        """Put right all that needs no decision. A sound store is not written to."""
        self.settle()
        found = self.find_latest()
        if found.fault or self.misfits() or (found.run and found.run not in self.run_ids()):
            try:
                with self.locked():
                    self.mend_latest()
            except InputError as error:
                self.warn(f"The store could not be mended: {error}")

    def mend_latest(self) -> None:
        """Call with the store locked."""
        found = self.find_latest()
        if found.run and not found.fault and not os.path.lexists(self.folder(found.run)):
            self.runs.mkdir(exist_ok=True)
            link.copy_run(self.latest, self.folder(found.run), self.root)
            self.warn(f"Run {found.run} was gone from {self.runs}, and was restored from its copy in latest.")
        if found.run and found.fault and not self.damage(found.run):
            self.warn(f"{self.latest} {found.fault}. It was mended, and holds run {found.run}.")
            self.point_latest(found.run)

    @contextmanager
    def draft(self, run: str) -> Iterator[Path]:
        """A folder to write a run into. Unless it is published, no trace of it stays."""
        folder = self.root / f"{DRAFT}{run}"
        new_parents = [path for path in folder.parents if not path.exists()]
        # The lock tells other processes that this draft is still being written.
        alive = FileLock(self.root / f"{DRAFT}{run}.lock", thread_local=False)
        try:
            with self.writing():
                alive.acquire()
                folder.mkdir(parents=True)
            yield folder
        finally:
            disk.remove_tree(folder)
            alive.release()
            with suppress(OSError):
                Path(alive.lock_file).unlink(missing_ok=True)
                for parent in new_parents:
                    parent.rmdir()

    def publish(
        self, draft: Path, manifest: Manifest, keep_downloads: Callable[[Path], None], may_lead: bool = True
    ) -> bool:
        """Keep the run. It becomes the latest unless it is held, or a run that started after it already is."""
        (draft / FILE_NAME).write_text(sealed(manifest).model_dump_json(indent=1), encoding="utf-8")
        disk.flush_tree(draft)
        with self.locked():
            try:
                keep_downloads(self.downloads)
            except (PermissionError, IsADirectoryError) as error:
                self.warn(f"The downloads could not be kept in {self.downloads}: {error.strerror}.")
            latest = self.catalogue().manifests.get(self.find_latest().run or "")
            self.runs.mkdir(exist_ok=True)
            draft.rename(self.folder(manifest.run))
            disk.flush(self.runs)
            is_overtaken = latest and (latest.sequence, latest.run) > (manifest.sequence, manifest.run)
            if leads := may_lead and not manifest.held_because and not is_overtaken:
                self.point_latest(manifest.run)
            self._remove_abandoned_drafts()
        return leads

    def point_latest(self, run: str) -> None:
        """Call with the store locked."""
        self._warn_of(link.point(self.latest, self.folder(run)))

    def clear_leftovers(self) -> None:
        """Call with the store locked, and before removing runs: a copy is known for one only by its original."""
        with suppress(OSError):
            self._warn_of(link.clear_leftovers(self.latest))

    def _warn_of(self, set_aside: list[Path]) -> None:
        for kept in set_aside:
            self.warn(f"What was in {self.latest}, and is in no run, was moved to {kept}.")

    def _remove_abandoned_drafts(self) -> None:
        for path in self.root.glob(f"{DRAFT}*"):
            folder = path.with_name(path.name.removesuffix(".lock"))
            lock = folder.with_name(f"{folder.name}.lock")
            with suppress(OSError):  # which a lock that is held raises too
                # A lock alone may be that of a draft which is about to be made.
                if disk.is_real_folder(folder) or abs(time.time() - lock.stat().st_mtime) > 60:
                    disk.make_writable(lock)
                    with FileLock(lock, timeout=0):
                        disk.remove_tree(folder)
                    lock.unlink(missing_ok=True)
