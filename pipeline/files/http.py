"""One download, with time-outs and bounded retries."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import httpx

from mrio import limits
from mrio.errors import InputError
from pipeline.files.proxies import proxy_for

SILENCE_SECONDS = 60.0
WHOLE_SECONDS = 1800.0
PAUSES = (1.0, 4.0, 15.0)  # before each retry
SINGLE_FILE = "download"
PASSING = (408, 425, 429, 500, 502, 503, 504)
_retrying = ContextVar("retrying", default=True)


class UnavailableError(ConnectionError):
    """A source did not answer, or not in full. Another time it may."""


@contextmanager
def single_attempt() -> Iterator[None]:
    """Within this, in the same thread, a download is tried once: for a caller with retries of its own."""
    token = _retrying.set(False)
    try:
        yield
    finally:
        _retrying.reset(token)


def refuse_errors(url: str, status: int, reply: Path) -> None:
    if status in PASSING:
        raise UnavailableError(f"HTTP {status}")
    if status != httpx.codes.OK:
        reason = httpx.codes.get_reason_phrase(status)
        raise InputError(f"{url} answers with HTTP {status}, {reason}. Check the address.")
    if not reply.stat().st_size:
        raise UnavailableError("the reply is empty")


def download(url: str, path: Path, judge: Callable[[str, int, Path], None] = refuse_errors) -> None:
    """Write the reply to `path`. `judge` raises for a bad one, and an UnavailableError has it tried again."""
    path.parent.mkdir(parents=True, exist_ok=True)
    pauses = (0.0, *PAUSES) if _retrying.get() else (0.0,)
    for pause in pauses:
        time.sleep(pause)
        try:
            return judge(url, _attempt(url, path), path)
        except (httpx.InvalidURL, httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
            raise InputError(f"{url} cannot be fetched ({error}). Check the address.") from None
        except (httpx.HTTPError, UnavailableError) as error:
            cause = str(error) or type(error).__name__
    attempts = f" in {len(pauses)} attempts" if len(pauses) > 1 else ""
    raise UnavailableError(f"{url} could not be downloaded{attempts}: {cause}.")


def download_file(url: str, folder: Path) -> None:
    download(url, path := folder / SINGLE_FILE)
    with path.open("rb") as file:
        if file.read(200).lstrip().lower().startswith((b"<!doctype html", b"<html")):
            raise InputError(f"{url} is a web page, not a table. Give the address of the file itself.")


def _attempt(url: str, path: Path) -> int:
    deadline = time.monotonic() + WHOLE_SECONDS
    client = httpx.Client(
        transport=httpx.HTTPTransport(proxy=proxy_for(httpx.URL(url))), timeout=SILENCE_SECONDS
    )
    with client, client.stream("GET", url, follow_redirects=True) as reply, path.open("wb") as file:
        declared = reply.headers.get("content-length", "")
        limits.require_within(url, int(declared) if declared.isdigit() else 0, limits.FILE_BYTES, "bytes")
        for chunk in reply.iter_bytes():
            limits.require_within(url, file.tell() + len(chunk), limits.FILE_BYTES, "bytes or more")
            if time.monotonic() > deadline:
                raise UnavailableError(f"it took more than {WHOLE_SECONDS:g} seconds")
            file.write(chunk)
        return reply.status_code
