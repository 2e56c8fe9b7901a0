"""Zip and gzip files: what is in them, which member is meant, and its bytes. Nothing is unpacked to disk."""

import copy
import gzip
import io
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatchcase
from pathlib import Path
from typing import IO

from mrio import limits
from mrio.errors import InputError
from mrio.labels import listing, unknown

GZIP, ZIP = b"\x1f\x8b\x08", (b"PK\x03\x04", b"PK\x05\x06")
OTHER_KINDS = {
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!\x1a",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "bzip2": rb"BZh\d1AY&SY",
    "tar": rb"(?s:.{257})ustar(\x00|  \x00)",
}
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
LITTER = re.compile(r"(.*/)?(__MACOSX/.*|(\.|~\$)[^/]*|Thumbs\.db|desktop\.ini)", re.I)
PAPERS = re.compile(r".*\.(pdf|docx?|rtf|html?|xml|md|png|jpe?g)|.*(read.?me|licen[cs]e|metadata)[^/]*", re.I)
CHUNK = 1 << 20


def members_of(path: Path, name: str) -> list[str] | None:
    """The files in a zip, without those that systems and spreadsheets leave. None for anything but a zip."""
    with path.open("rb") as stream:
        if not stream.read(4).startswith(ZIP):
            return None
    if not zipfile.is_zipfile(path) and not name.lower().endswith(".zip"):
        return None  # more likely a damaged workbook, whose reader says so
    with _unpacking(name), zipfile.ZipFile(path) as archive:
        names = [_name_of(entry) for entry in archive.infolist()]
    if WORKBOOK_PARTS & set(names):
        return None
    return sorted(each for each in names if each and not each.endswith("/") and not LITTER.fullmatch(each))


def _name_of(entry: zipfile.ZipInfo) -> str:
    return plain(entry.filename) + "/" * entry.filename.endswith(("/", "\\"))


def plain(member: str) -> str:
    """Windows may write \\ for /, and macOS takes accents apart."""
    return unicodedata.normalize("NFC", member.replace("\\", "/")).removeprefix("./").strip("/")


def candidates(members: Sequence[str]) -> list[str]:
    """The members that could be tables."""
    return [each for each in members if not PAPERS.fullmatch(each)] or list(members)


def matching(wanted: str, names: Iterable[str]) -> list[str]:
    """By the whole path; failing that in any case; failing that by the path's end, or as a pattern."""
    wanted, names = plain(wanted), list(names)
    folded = wanted.casefold()
    return (
        [each for each in names if each == wanted]
        or [each for each in names if each.casefold() == folded]
        or [each for each in names if each.casefold().endswith(f"/{folded}")]
        or [each for each in names if fnmatchcase(f"/{each.casefold()}", f"*/{folded}")]
    )


def chosen(members: Sequence[str], wanted: str | None, name: str) -> str:
    """The one member that is `wanted`, or else the only one that could be a table."""
    if not members:
        raise InputError(f"{name} is a zip with no files in it. Get it again.")
    found = candidates(members) if wanted is None else matching(wanted, members)
    if not found:
        raise InputError(f"{name}: {unknown(str(wanted), 'a file in this zip', members)}")
    if len(set(found)) < len(found):
        raise InputError(f"{name} has two files of one name, among {listing(found)}. Zip it again with one.")
    if len(found) > 1 and wanted is None:
        raise InputError(f"{name} holds {listing(found)}. Name one with member, or unpack it.")
    if len(found) > 1:
        raise InputError(f'{name}: the member "{wanted}" could be {listing(found)}. Name one in full.')
    return found[0]


def unpacked(path: Path, member: str | None, name: str, limit: int, count: int = -1) -> bytes:
    """The first `count` bytes, or all, of a file or of a zip's member, either of which may be gzipped."""
    with _opened(path, member, name) as (stream, packed):
        start = stream.read(512)
        _refuse_other_kinds(start, name)
        if count < 0 and packed is not None:
            # Measured first, since what an archive says of its own size may be false.
            size = len(start)
            while chunk := stream.read(CHUNK):
                require_modest(name, size := size + len(chunk), packed, limit)
            require_modest(name, size, packed, limit)
            count = size
        stream.seek(0)
        content = stream.read(count)
    if packed is not None and content.startswith(ZIP) and zipfile.is_zipfile(io.BytesIO(content)):
        with _unpacking(name), zipfile.ZipFile(io.BytesIO(content)) as inner:
            if not WORKBOOK_PARTS & set(inner.namelist()):
                raise InputError(f"{name} is a zip inside another archive. Unpack the outer one.")
    return content


@contextmanager
def _opened(
    path: Path, member: str | None, name: str
) -> Iterator[tuple[IO[bytes] | gzip.GzipFile, int | None]]:
    """A stream of the content, and the size that it is packed into, if it is packed."""
    with _unpacking(name), _stored(path, member, name) as (stream, packed):
        is_gzip = stream.read(len(GZIP)) == GZIP
        stream.seek(0)
        if is_gzip:
            with gzip.GzipFile(fileobj=stream) as inner:
                yield inner, packed or path.stat().st_size
        else:
            yield stream, packed


@contextmanager
def _stored(path: Path, member: str | None, name: str) -> Iterator[tuple[IO[bytes], int | None]]:
    if member is None:
        with path.open("rb") as stream:
            yield stream, None
        return
    with zipfile.ZipFile(path) as archive:
        entry = next(each for each in archive.infolist() if _name_of(each) == member)
        require_modest(name, entry.file_size, entry.compress_size, limits.FILE_BYTES)
        with _whole(archive, entry, name) as inner:
            yield inner, entry.compress_size


def _whole(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, name: str) -> IO[bytes]:
    """A member as far as it really goes, whatever size it declares."""
    if entry.flag_bits & 1:
        raise InputError(f"{name} has a password. Unpack it, or save it again without one.")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        method = zipfile.compressor_names.get(entry.compress_type, "an unknown method")  # type: ignore[attr-defined]
        raise InputError(f"{name} is packed by {method}, and only deflate is read. Unpack it first.")
    entry = copy.copy(entry)
    entry.file_size = sys.maxsize
    return archive.open(entry)


def require_sound(archive: zipfile.ZipFile, packed: int, name: str) -> None:
    """Refuse a workbook that is damaged, or larger than it says, before a reader takes it whole."""
    declared = sum(entry.file_size for entry in archive.infolist())
    require_modest(name, declared, packed, limits.UNPACKED_WORKBOOK_BYTES)
    for entry in archive.infolist():
        with _whole(archive, entry, name) as stream:
            left = entry.file_size
            while chunk := stream.read(CHUNK):
                if (left := left - len(chunk)) < 0:
                    raise ValueError(f"{entry.filename} is larger than it says")


def require_modest(name: str, size: int, packed: int, limit: int) -> None:
    limits.require_within(name, size, limit, "bytes or more once unpacked")
    if size > max(limits.UNPACKED_AT_ANY_RATIO, limits.PACKING_RATIO * packed):
        raise InputError(
            f"{name} unpacks from {packed:,} bytes to {size:,} or more, and the limit is {limits.PACKING_RATIO} "
            "times its size. If it really is a table, unpack it, or save it as CSV."
        )


def _refuse_other_kinds(start: bytes, name: str) -> None:
    for kind, signature in OTHER_KINDS.items():
        if re.match(signature, start):
            raise InputError(f"{name} is a {kind} archive, and only zip and gzip are read. Unpack it first.")


@contextmanager
def _unpacking(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        NotImplementedError,
        ValueError,
    ) as error:
        raise InputError(
            f"{name} cannot be unpacked ({error or 'it ends early'}). It is damaged or cut short: get it again."
        ) from None
