"""What a download really sends. A study's keys hold only the redacted address, which stands for it here."""

import json
import os
import re
from base64 import b64encode
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, quote_plus, unquote

from mrio.errors import InputError
from pipeline.files.redaction import MASK, PLACEHOLDER, TAG, hidden_parts, redacted, redacted_in

REFERENCE = re.compile(r"env:[A-Za-z_]\w*|block:[a-z0-9-]+")
HEADER_NAME = re.compile(r"[\w!#$%&'*+.^`|~-]+", re.A)


@dataclass(frozen=True, repr=False)
class Request:
    url: str
    headers: Mapping[str, str] = field(default_factory=dict)
    secrets: Mapping[str, str] = field(default_factory=dict)  # by name: references, until they are filled in


_written: dict[str, Request] = {}
_block_readers: list[Callable[[str], str]] = []


def read_blocks_with(reader: Callable[[str], str]) -> None:
    """`reader` gives the value of the Prefect Secret block with a name, or raises an InputError."""
    _block_readers[:] = [reader]


def put_away(url: str, headers: Mapping[str, str], secrets: Mapping[str, str]) -> str:
    """The redacted address, from which `request_for` finds the rest again."""
    if url in _written:
        return url
    _check(url, headers, secrets)
    shown = redacted(url, json.dumps([headers, secrets], sort_keys=True) if headers or secrets else "")
    if shown != url:
        _written[shown] = Request(url, dict(headers), dict(secrets))
    return shown


def _check(url: str, headers: Mapping[str, str], secrets: Mapping[str, str]) -> None:
    used = set(PLACEHOLDER.findall(" ".join([url, *headers.values()])))
    for name, reference in secrets.items():
        if not REFERENCE.fullmatch(reference):
            raise ValueError(
                'each of secrets says where a secret is, not what it is. Write "env:NAME" for an environment '
                'variable, or "block:name" for a Prefect Secret block'
            )
        if name not in used:
            raise ValueError(
                f'the secret "{name}" is not used. Write {{{name}}} in the address or in headers'
            )
    for name, value in headers.items():
        if not HEADER_NAME.fullmatch(name):
            raise ValueError('a name in headers is not valid. Write them as { X-Api-Key = "{key}" }')
        if not set(PLACEHOLDER.findall(value)) <= set(secrets):
            raise ValueError(f"the header {name} has a name in braces that is not in secrets. Add it there")


def request_for(shown: str) -> Request:
    """With the secrets' values as they are now."""
    if shown not in _written and TAG in shown:
        raise InputError(f"{shown} is an address as a run stores it, with parts hidden. Write it in full.")
    written = _written.get(shown, Request(shown))
    values = {name: _value(reference, shown) for name, reference in written.secrets.items()}

    def in_url(found: re.Match[str]) -> str:
        if found[1] not in values:
            return found[0]
        # On its own in the query it is a signature, with names and escapes of its own.
        before, after = written.url[found.start() - 1], written.url[found.end() : found.end() + 1]
        return quote(values[found[1]], safe="=&%" if before in "?&" and after in "&" else "")

    headers = {
        name: PLACEHOLDER.sub(lambda found: values[found[1]], value).strip()
        for name, value in written.headers.items()
    }
    for name, value in headers.items():
        if not (value.isascii() and value.isprintable()):
            raise InputError(
                f"{shown}: the header {name} has a line break or a character outside ASCII. Correct it or its secret."
            )
    return Request(PLACEHOLDER.sub(in_url, written.url), headers, values)


def _value(reference: str, shown: str) -> str:
    kind, _, name = reference.partition(":")
    if kind == "env":
        value, remedy = os.environ.get(name, ""), "Set it where the study runs."
        lack = f"the environment variable {name}, which is {'empty' if name in os.environ else 'not set'}."
    else:
        value, lack, remedy = "", f'the Prefect Secret block "{name}".', "In Python, import flows first."
        for reader in _block_readers:
            try:
                value, remedy = reader(name), "It is empty: give it a value."
            except InputError as error:
                remedy = str(error)
    if not value.strip():
        raise InputError(f"{shown} needs {lack} {remedy}")
    if not value.strip().isprintable():
        raise InputError(f"{shown}: {reference} holds a line break or an unprintable character. Remove it.")
    return value.strip()


def spellings(*values: str) -> list[str]:
    """As a server might repeat them, the longest first."""
    plain = {each for value in values for each in (value, unquote(value)) if each}
    escaped = {each for value in plain for each in (quote(value, safe=""), quote_plus(value))}
    return sorted(plain | escaped | {json.dumps(value)[1:-1] for value in plain}, key=len, reverse=True)


def everything_hidden(request: Request) -> list[str]:
    parts = [*hidden_parts(request.url), *request.secrets.values(), *request.headers.values()]
    logins = [b64encode(unquote(part).encode()).decode() for part in parts if ":" in part]
    return spellings(*parts, *logins, *(word for part in parts for word in re.split("[: ]", part)))


def scrubbed(text: str, *requests: Request) -> str:
    """The words of a server or a library, without anything secret that they repeat."""
    text = redacted_in(text)
    for value in (each for request in requests for each in everything_hidden(request)):
        pattern = re.escape(value) if len(value) > 5 else rf"(?<!\w){re.escape(value)}(?!\w)"
        text = re.sub(pattern, MASK, text, flags=re.I)
    return text
