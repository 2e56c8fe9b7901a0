"""A folder of files, on disk or in a zip."""

import glob
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from mrio.errors import InputError
from mrio.labels import listing
from pipeline.files.archives import matching
from pipeline.files.input_file import InputFile
from pipeline.files.opened import note_opened

DATA_SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", ".json", ".xlsx", ".xlsm", ".xls", ".ods")
PACKED_SUFFIXES = tuple(suffix + packing for suffix in DATA_SUFFIXES for packing in (".gz", ".zip"))


@dataclass(frozen=True)
class Folder:
    """In a zip, `members` are its files, by their paths from `root`."""

    whole: InputFile
    root: str = ""
    members: tuple[str, ...] | None = None

    def names(self, pattern: str = "*") -> list[str]:
        """The files that fit a pattern such as `*/F.parquet`, and could be tables."""
        if self.members is None:
            note_opened(self.whole.name, pattern)
            paths = (path for path in self.whole.path.glob(pattern) if path.is_file())
            found = [path.relative_to(self.whole.path).as_posix() for path in paths]
        else:
            level = (name for name in self.members if name.count("/") == pattern.count("/"))
            found = [name for name in level if PurePosixPath(name).match(pattern)]
        return sorted(filter(is_data, found), key=PurePosixPath)

    def file(self, name: str) -> InputFile:
        whole = self.whole
        if self.members is None:
            if "/" in name:
                note_opened(whole.name, glob.escape(name))
            shown = f"{whole.name.rstrip('/')}/{name}".removeprefix("./")
            return replace(whole, path=whole.path / name, name=shown)
        return whole.with_member(self.root + name)


def folder_of(file: InputFile, belongs: Callable[[str], bool]) -> Folder | None:
    """None for a single file. In a zip, the folder is the `member`, or the one with a file that `belongs`."""
    if file.path.is_dir():
        file.refuse_member()
        return Folder(file)
    members = file.members()
    if members is None:
        return None
    paths = [PurePosixPath(name) for name in members]
    if file.member is None:
        roots = sorted({str(path.parent) for path in paths if is_data(path.name) and belongs(path.name)})
    else:
        roots = matching(file.member, sorted({str(each) for path in paths for each in path.parents}))
    if len(roots) > 1:
        raise InputError(f"{file.name} has tables in the folders {listing(roots)}. Name one with member.")
    if not roots:
        return None
    root = "" if roots[0] == "." else f"{roots[0]}/"
    return Folder(file, root, tuple(name.removeprefix(root) for name in members if name.startswith(root)))


def is_data(name: str) -> bool:
    """Whether a file could be a table, and is neither hidden nor a spreadsheet's lock file."""
    name = name.rpartition("/")[2].lower()
    return name.endswith(DATA_SUFFIXES + PACKED_SUFFIXES) and not name.startswith((".", "~$"))


def is_packed(name: str) -> bool:
    return name.lower().endswith(PACKED_SUFFIXES)


def stem(name: str) -> str:
    """`use` for use.csv and for use.csv.gz."""
    return Path(Path(name).stem if is_packed(name) else name).stem


def data_files(folder: Path, patterns: Iterable[str] = ()) -> list[Path]:
    """Those in the folder itself, and those below it that fit a pattern."""
    inside = (
        each
        for each in patterns
        if each and not {"..", "**"} & set(Path(each).parts) and not Path(each).anchor
    )
    paths = {*folder.iterdir(), *(path for pattern in inside for path in folder.glob(pattern))}
    return sorted(path for path in paths if is_data(path.name) and path.is_file())


def require_empty(folder: Path) -> None:
    if folder.is_file() or (folder.is_dir() and any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder. Name a new one, so that nothing is overwritten.")
