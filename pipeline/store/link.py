"""Moving the link `latest`, or a copy in its place on file systems without links."""

import errno
import filecmp
import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from pipeline.store import disk
from pipeline.store.manifest import FILE_NAME, RUN_ID, read_manifest

NO_LINKS = (errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOSYS, errno.EOPNOTSUPP)


def beside(latest: Path, which: str) -> Path:
    return latest.with_name(f".{latest.name}-{which}")


def run_named_in(path: Path) -> str | None:
    """The first id in a file: a manifest, however damaged, or a link that some tool turned into text."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                text = stream.read(4096).replace(b"\0", b"").decode("latin-1")  # it may be UTF-16
            if found := RUN_ID.search(text):
                return found[0]
    return None


def point(latest: Path, run: Path) -> list[Path]:
    """Make `latest` hold `run`, in one step if the system can. Returns where anything in the way was put."""
    following, previous = beside(latest, "next"), beside(latest, "previous")
    kept = clear_leftovers(latest)
    try:
        following.symlink_to(run.relative_to(latest.parent), target_is_directory=True)
    except OSError as error:
        if error.errno not in NO_LINKS:
            raise
        copy_run(run, following, latest.parent)
    if not os.path.lexists(latest):
        following.rename(latest)
    elif not (_replaced(following, latest) or disk.exchange(following, latest)):
        latest.rename(previous)
        following.rename(latest)
    _record(latest, run.name)
    disk.flush(latest.parent)
    with suppress(OSError):  # a file that is open elsewhere waits for the next time
        kept += clear_leftovers(latest)
    return kept


def clear_leftovers(latest: Path) -> list[Path]:
    """The copies that a kill left beside `latest`. Returns where anything of them that is in no run was put."""
    finish_swap(latest)
    return list(filter(None, (_clear(beside(latest, which)) for which in ("next", "previous"))))


def is_half_swapped(latest: Path) -> bool:
    return not os.path.lexists(latest) and os.path.lexists(beside(latest, "previous"))


def finish_swap(latest: Path) -> None:
    """After a kill between the two renames, put back what was there."""
    if is_half_swapped(latest):
        beside(latest, "previous").rename(latest)


def copy_run(run: Path, target: Path, root: Path) -> None:
    """Its own files only. The copy appears whole or not at all."""
    partial = root / f".draft-copy-{secrets.token_hex(4)}"
    try:
        for name in (*read_manifest(run).files, FILE_NAME):
            (partial / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(run / name, partial / name)
        disk.flush_tree(partial)
        partial.rename(target)
    finally:
        disk.remove_tree(partial)


def _record(latest: Path, run: str) -> None:
    """A plain file outlives what zips and sync tools do to a link."""
    record, draft = beside(latest, "run"), beside(latest, "run.part")
    for path in (record, draft):
        if disk.is_real_folder(path):
            disk.set_aside(path, latest.parent)
    draft.unlink(missing_ok=True)
    draft.write_text(f"{run}\n", encoding="utf-8")
    disk.make_writable(record)
    draft.replace(record)


def _replaced(following: Path, latest: Path) -> bool:
    if not (following.is_symlink() and latest.is_symlink()):
        return False
    try:
        following.replace(latest)
    except PermissionError:  # Windows does not replace a link to a folder
        return False
    return True


def _clear(former: Path) -> Path | None:
    """Remove a former `latest`. Whatever in it is not also in runs/ is set aside."""
    if former.is_symlink():
        former.unlink()
    elif former.is_dir():
        disk.make_writable(former)
        if run := run_named_in(former / FILE_NAME):
            # The manifest goes last, so that after a kill the rest is still known for a copy.
            for name in sorted(disk.files_under(former), key=lambda name: name == FILE_NAME):
                with suppress(OSError):
                    twin = former.parent / "runs" / run / name
                    if former.resolve() not in twin.resolve().parents and filecmp.cmp(
                        former / name, twin, shallow=False
                    ):
                        (former / name).unlink()
        if not disk.files_under(former):
            disk.remove_tree(former)
    return disk.set_aside(former, former.parent, "latest") if os.path.lexists(former) else None
