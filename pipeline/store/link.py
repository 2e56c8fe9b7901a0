"""The link `latest`, and a copy in its place on file systems without links."""

import errno
import shutil
from pathlib import Path

from pipeline.store.manifest import read_manifest

NO_LINKS = (errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOSYS, errno.EOPNOTSUPP)


def linked_run(latest: Path) -> str | None:
    """The id of the run that `latest` holds."""
    folder = latest if latest.exists() else _beside(latest, "previous")
    return read_manifest(folder).run if folder.exists() else None


def point(latest: Path, run: Path) -> None:
    """Make `latest` hold `run`. A link is replaced in one step; a copy takes two renames."""
    following, previous = _beside(latest, "next"), _beside(latest, "previous")
    _remove(following)
    try:
        following.symlink_to(run.relative_to(latest.parent), target_is_directory=True)
    except OSError as error:
        if error.errno not in NO_LINKS:
            raise
        shutil.copytree(run, following)
    if latest.is_symlink() or latest.exists():
        if following.is_symlink() and latest.is_symlink() and _replaced(following, latest):
            return
        _remove(previous)
        latest.rename(previous)
    following.rename(latest)
    _remove(previous)


def _replaced(following: Path, latest: Path) -> bool:
    try:
        following.replace(latest)
    except PermissionError:  # Windows does not replace a link to a folder
        return False
    return True


def _beside(latest: Path, which: str) -> Path:
    return latest.with_name(f".{latest.name}-{which}")


def _remove(path: Path) -> None:
    if path.is_symlink():
        path.unlink()
    elif path.exists():
        shutil.rmtree(path)
