"""Addresses as they may be stored and printed.

The scheme, host, path and the query's names stay readable. A user, a password, the query's values and a fragment
become ***. A tag made from the whole address keeps two that differ only there apart.
"""

import hashlib
import re
from functools import cache

MASK, TAG = "***", "#hidden-"
PLACEHOLDER = re.compile(r"\{([A-Za-z_]\w*)\}")
# These say which figures were asked for, and open no door.
HARMLESS = re.compile(r"(?:format|lang|year|time|geo|country|freq|unit|pid)=[\w.-]{0,12}", re.I)
# Narrower than a placeholder, as a key may itself be written in braces.
NO_SECRET = re.compile(r"(?:\*\*\*|\{[a-z_]{1,20}\d?\}|:)*")
# Also a mistyped one, but neither a Windows drive nor the data folder.
SCHEME = r"(?<![A-Za-z])(?!data:)[A-Za-z][A-Za-z0-9+]{1,15}:(?://|\\\\)|(?i:https?):[/\\]?"
WHOLE = re.compile(rf"(\s*(?:{SCHEME}))(.*)", re.S)
# In prose an address ends at a space, unless its query plainly goes on.
IN_PROSE = re.compile(rf'(?:{SCHEME})[^\s"<>]++(?:(?: [^\s"<>&=]++){{1,5}}&[^\s"<>]++)*+')
HOST = r"[\w.:\[\]{}-]+(?:[/?#]|$)"


def _user_and_rest(address: str) -> tuple[str, str]:
    authority = re.split(r"[/?#]", address, maxsplit=1)[0]
    user, _, host = authority.rpartition("@")
    is_host = re.fullmatch(r"(?:localhost|\[.*\]|[^:]*\.[^:]*)(?::\d*)?" + ("" if user else "|[^:]*"), host)
    # A password with a bare / ? or # makes no valid address, and is a password all the same.
    if not is_host and (later := re.search(f"@(?={HOST})", address[len(authority) :])):
        user = address[: len(authority) + later.start()]
    return user, address[len(user) + 1 :] if user else address


def _taken_apart(url: str) -> tuple[str, list[str]]:
    """The address with masks and without a fragment, and what was taken out."""
    if not (match := WHOLE.fullmatch(url)):
        return url, []
    taken = []

    def masked(value: str) -> str:
        if NO_SECRET.fullmatch(value):
            return value
        taken.append(value)
        return MASK

    def pair(text: str) -> str:
        name, _, value = text.partition("=")
        if HARMLESS.fullmatch(text):
            return text
        # Without a value it is a token, perhaps with the padding of base 64.
        return f"{name}={masked(value)}" if value.strip("=") else masked(text)

    user, rest = _user_and_rest(match[2])
    rest, _, fragment = rest.partition("#")
    path, mark, query = rest.partition("?")
    path = re.sub(r"(?<=;)[^;/=]*=[^;/]*", lambda found: pair(found[0]), path)
    shown = f"{match[1]}{masked(user)}{'@' * bool(user)}{path}{mark}{'&'.join(map(pair, query.split('&')))}"
    if not re.match(rf"{TAG}[0-9a-f]{{10}}", f"#{fragment}"):
        masked(fragment)
    return shown, taken


def hidden_parts(url: str) -> list[str]:
    return _taken_apart(url)[1]


@cache
def tag(text: str) -> str:
    """Slow, to make guessing a password from it dear."""
    return TAG + hashlib.pbkdf2_hmac("sha256", text.encode(errors="replace"), b"mrio", 20_000).hex()[:10]


def redacted(url: str, sent_with: str = "") -> str:
    """`sent_with` is whatever else decides the reply. A path on disk stays as it is."""
    shown, taken = _taken_apart(url)
    return shown + tag(url + sent_with) if taken or sent_with else url


def redacted_in(prose: str) -> str:
    def one(found: re.Match[str]) -> str:
        url = found[0].rstrip(".,;:)]'")
        return redacted(url) + found[0][len(url) :]

    return IN_PROSE.sub(one, prose)


def redacted_header(name: str, value: str) -> str:
    is_plain = name.lower() in ("accept", "accept-language", "user-agent")
    if is_plain or re.fullmatch(rf"(?i:Bearer |Basic |Token )?{NO_SECRET.pattern}({TAG}\w{{10}})?", value):
        return value
    return MASK + tag(value)
