"""Operations on a store's files that survive a kill, and lose nothing."""

import ctypes
import os
import secrets
import shutil
import stat
import sys
from contextlib import suppress
from itertools import count
from pathlib import Path

RECOVERED = "recovered"  # what a repair found in its way
LITTER = {"thumbs.db", "ehthumbs.db", "desktop.ini", "icon\r", "@eadir", "__macosx"}


def is_litter(name: str) -> bool:
    """Whether a relative path is of the kind that systems and spreadsheets leave in any folder."""
    return any(part.startswith((".", "~$")) or part.lower() in LITTER for part in name.split("/"))


def listed(folder: Path) -> list[Path]:
    """Nothing, if it is not a folder that can be read."""
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


# Unlike those of Path, these answer no where permission is lacking.
exists, is_file, is_folder, is_link = os.path.exists, os.path.isfile, os.path.isdir, os.path.islink


def is_real_folder(path: Path) -> bool:
    return is_folder(path) and not is_link(path)


def files_under(folder: Path) -> list[str]:
    """By relative path. Links are listed, and not followed."""
    found = []
    for path in listed(folder):
        found += (
            [f"{path.name}/{name}" for name in files_under(path)] if is_real_folder(path) else [path.name]
        )
    return found


def flush(path: Path) -> None:
    if path.is_dir() and os.name == "nt":
        return  # Windows cannot open a folder, and journals renames itself
    descriptor = os.open(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def flush_tree(folder: Path) -> None:
    for path in [*folder.rglob("*"), folder]:
        flush(path)


def make_writable(path: Path) -> None:
    """With all below it, as far as we may. Backups often come back read-only."""
    with suppress(OSError):
        if is_real_folder(path):
            path.chmod(path.stat().st_mode | stat.S_IRWXU)
            for each in listed(path):
                if os.name == "nt" or is_real_folder(each):  # elsewhere, removing a file is up to its folder
                    make_writable(each)
        elif not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IRUSR | stat.S_IWUSR)


def remove_tree(folder: Path) -> None:
    """As much of it as can be removed."""
    if is_real_folder(folder):
        make_writable(folder)
        shutil.rmtree(folder, ignore_errors=True)


def set_aside(path: Path, root: Path, name: str = "") -> Path:
    """Move it to the store's folder of recovered things."""
    homes = (root / (f"{RECOVERED}-{number}" if number > 1 else RECOVERED) for number in count(1))
    home = next(each for each in homes if is_real_folder(each) or not os.path.lexists(each))
    home.mkdir(exist_ok=True)
    make_writable(path)
    return path.rename(home / f"{name or path.name.lstrip('.')}-{secrets.token_hex(4)}")


def exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one step. False where the system or the file system cannot."""
    old, new = os.fsencode(first), os.fsencode(second)
    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    with suppress(OSError, AttributeError):
        if sys.platform == "linux":
            return bool(ctypes.CDLL(None).renameat2(here, old, here, new, swap) == 0)
        if sys.platform == "darwin":
            return bool(ctypes.CDLL(None).renamex_np(old, new, swap) == 0)
    return False
