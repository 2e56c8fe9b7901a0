"""One download, with time-outs and bounded retries."""

import logging
import mmap
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from functools import partial
from pathlib import Path

import httpx

from mrio import limits
from mrio.errors import InputError
from pipeline.files.proxies import UsersRoute, proxies
from pipeline.files.secrets import Request, everything_hidden, request_for, scrubbed, spellings

SILENCE_SECONDS = 60.0
WHOLE_SECONDS = 1800.0
PAUSES = (1.0, 4.0, 15.0)  # before each retry
SINGLE_FILE = "download"
PASSING = (408, 425, 429, 500, 502, 503, 504)
SHORT_REPLY = 1000  # bytes
NO_CHANCE = 8  # characters: a shorter secret might be in a table by chance
LOGGERS = ("httpx", "httpcore.connection", "httpcore.http11", "httpcore.proxy", "httpcore.socks")
Scrub = Callable[[str], str]  # makes a server's words fit to quote
Judge = Callable[[str, int, Path, Scrub], None]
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


def refuse_errors(url: str, status: int, reply: Path, scrub: Scrub) -> None:
    if status in PASSING:
        raise UnavailableError(f"HTTP {status}")
    if status != httpx.codes.OK:
        reason = httpx.codes.get_reason_phrase(status)
        also = ", and any secret that it needs" * (status in (401, 403))
        raise InputError(f"{url} answers with HTTP {status}, {reason}. Check the address{also}.")
    if not reply.stat().st_size:
        raise UnavailableError("the reply is empty")


def download(address: str, path: Path, judge: Judge = refuse_errors, below: str = "") -> Request:
    """Write the reply to `path`. `judge` raises for a bad one, and an UnavailableError has it tried again.

    `address` is as a study's keys hold it, and `below` is a path and query to add. Returns what was sent.
    """
    request, url = request_for(address), _joined(address, below)
    request = replace(request, url=_joined(request.url, below))
    known = request, *map(Request, proxies().values())
    path.parent.mkdir(parents=True, exist_ok=True)
    pauses = (0.0, *PAUSES) if _retrying.get() else (0.0,)
    for pause in pauses:
        time.sleep(pause)
        try:
            status = _attempt(request, url, path)
            if status == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
                raise InputError(f"The proxy refuses {url} with HTTP 407. Check the login in http_proxy.")
            judge(url, status, path, lambda words: scrubbed(words, *known))
            return request
        except (httpx.InvalidURL, UnicodeError):
            # httpx would quote the part that it cannot read, which may be half of a password.
            raise InputError(
                f"{url} is not a valid address. Check it, and percent-encode any / ? or # in a password."
            ) from None
        except (httpx.UnsupportedProtocol, httpx.TooManyRedirects) as error:
            cause = scrubbed(str(error), *known)
            raise InputError(f"{url} cannot be fetched ({cause}). Check the address.") from None
        except httpx.HTTPError as error:
            cause = scrubbed(str(error), *known) or type(error).__name__
        except UnavailableError as error:
            cause = str(error)
    attempts = f" in {len(pauses)} attempts" if len(pauses) > 1 else ""
    raise UnavailableError(f"{url} could not be downloaded{attempts}: {cause}.")


def download_file(url: str, folder: Path) -> None:
    request = download(url, path := folder / SINGLE_FILE)
    with path.open("rb") as file:
        start = file.read(SHORT_REPLY)
    if start[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise InputError(f"{url} is a web page, not a table. Give the address of the file itself.")
    # A table may well hold a value of its query. A line or a JSON object that does is a complaint about it.
    is_remark = len(start.strip().splitlines()) == 1 or start.lstrip().startswith((b"{", b"<"))
    is_remark = is_remark and len(start) < SHORT_REPLY and b"coordinates" not in start
    refuse_echo(url, path, everything_hidden(request) if is_remark else spellings(*request.secrets.values()))


def refuse_echo(url: str, path: Path, secrets: list[str]) -> None:
    """A reply is stored, and its readers quote it."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as reply:
        if any(len(each) >= NO_CHANCE and reply.find(each.encode()) >= 0 for each in secrets):
            raise InputError(
                f"The reply from {url} repeats a secret of the request, so it is not kept. Check that the secret "
                "is right. If it is, download the file by hand and take the secret out."
            )


def _joined(url: str, below: str) -> str:
    if not below:
        return url
    url, mark, fragment = url.partition("#")
    base, _, query = url.partition("?")
    if "://" in query:  # a gateway, whose query ends with the address that it passes on to
        base, query = url, ""
    return f"{base.rstrip('/')}/{below}{'&' * bool(query)}{query}{mark}{fragment}"


def _attempt(request: Request, url: str, path: Path) -> int:
    deadline = time.monotonic() + WHOLE_SECONDS
    hooks = {"request": [partial(_set_headers, request)]}
    client = httpx.Client(transport=UsersRoute(), timeout=SILENCE_SECONDS, event_hooks=hooks)
    stream = client.stream("GET", request.url, follow_redirects=True)
    with _unlogged(), client, stream as reply, path.open("wb") as file:
        declared = reply.headers.get("content-length", "")
        limits.require_within(url, int(declared) if declared.isdigit() else 0, limits.FILE_BYTES, "bytes")
        for chunk in reply.iter_bytes():
            limits.require_within(url, file.tell() + len(chunk), limits.FILE_BYTES, "bytes or more")
            if time.monotonic() > deadline:
                raise UnavailableError(f"it took more than {WHOLE_SECONDS:g} seconds")
            file.write(chunk)
        return reply.status_code


def _set_headers(first: Request, hop: httpx.Request) -> None:
    """The study's headers go to its own server, and to no other that a redirect names."""
    own, url = httpx.URL(first.url), hop.url
    is_upgrade = (own.scheme, own.port, url.scheme, url.port) == ("http", None, "https", None)
    if url.host == own.host and (is_upgrade or (url.scheme, url.port) == (own.scheme, own.port)):
        hop.headers.update(first.headers)
    else:
        for name in first.headers:
            hop.headers.pop(name, None)
        hop.headers.setdefault("Host", url.netloc.decode())


@contextmanager
def _unlogged() -> Iterator[None]:
    """httpx logs each address in full. Other threads' requests, such as Prefect's, stay in the log."""
    thread = threading.get_ident()

    def is_anothers(record: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    with ExitStack() as stack:
        for logger in map(logging.getLogger, LOGGERS):
            logger.addFilter(is_anothers)
            stack.callback(logger.removeFilter, is_anothers)
        yield
