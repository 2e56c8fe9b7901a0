"""Vega-Lite, as a script for the page. Making it takes seconds, so the user's cache folder keeps it."""

import hashlib
import os
import re
import sys
import uuid
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path


def library() -> str:
    """Safe between script tags."""
    # In JavaScript these can only stand in strings, patterns and comments, where \x3c is the same "<".
    return re.sub(r"<(?=/script|!--)", r"\\x3c", _bundle(), flags=re.IGNORECASE)


def _bundle() -> str:
    with suppress(OSError, RuntimeError):  # the latter, for a user with no home folder
        digest, _, kept = _cache_file().read_bytes().partition(b"\n")
        if digest == _checksum(kept):
            return kept.decode()
    import vl_convert

    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg, unused-ignore]
    with suppress(OSError, RuntimeError):
        _keep(bundle.encode(), _cache_file())
    return bundle


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _keep(content: bytes, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(_checksum(content) + b"\n" + content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _cache_file() -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME", ""))
    if not folder.is_absolute():
        usual = {"win32": "AppData/Local", "darwin": "Library/Caches"}
        folder = Path.home() / usual.get(sys.platform, ".cache")
    return folder / "fishery-mrio" / f"vega-lite-{version('vl-convert-python')}.txt"
