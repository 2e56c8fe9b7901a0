"""A study's text and keys without the secrets that are written in them."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from pipeline.files.redaction import MASK, WHOLE, redacted, redacted_header, redacted_in
from pipeline.files.secrets import REFERENCE
from pipeline.study.syntax import QUOTED

PROSE = ("source", "title", "description")
AFTER_PROSE_KEY = re.compile(rf"\b(?:{'|'.join(PROSE)})\s*=\s*$")
SETTING = re.compile(r"""([\w-]+)(["']?\s*=\s*)(["'])(.*?)\3""")
CREDENTIAL = re.compile(r"authoriz|key|token|secret|passw|cookie", re.I)
REMARKS = ("warnings", "notes", "held_because", *PROSE)


def _redacted_value(text: str) -> str:
    return redacted(text) if WHOLE.match(text) else redacted_in(text)


def _redacted_entry(table: str, name: str, value: Any) -> str:
    if table == "headers":
        return redacted_header(name, str(value))
    return value if isinstance(value, str) and REFERENCE.fullmatch(value) else MASK


def without_secrets(raw: Any, key: str = "") -> Any:
    """Any part of a study's keys, to be shown."""
    if key in ("headers", "secrets"):
        is_table = isinstance(raw, dict)
        return {name: _redacted_entry(key, name, raw[name]) for name in raw} if is_table else MASK
    if isinstance(raw, dict):
        return {name: without_secrets(value, name) for name, value in raw.items()}
    if isinstance(raw, list):
        return [without_secrets(each) for each in raw]
    return _redacted_value(raw) if isinstance(raw, str) else raw


def with_prose_redacted(raw: Any, keys: tuple[str, ...] = PROSE, is_prose: bool = False) -> Any:
    """Other text may be a code or a column that looks like an address. A file's keys hide their own."""
    if isinstance(raw, dict):
        return {
            name: value if name == "columns" else with_prose_redacted(value, keys, name in keys)
            for name, value in raw.items()
        }
    if isinstance(raw, list):
        return [with_prose_redacted(each, keys, is_prose) for each in raw]
    return redacted_in(raw) if is_prose and isinstance(raw, str) else raw


def _literals(raw: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """What is written under headers or secrets and must not show, with what stands in its place."""
    if isinstance(raw, dict):
        for name, value in raw.items():
            if key in ("headers", "secrets") and isinstance(value, str):
                if (shown := _redacted_entry(key, name, value)) != value:
                    yield value, shown
            else:
                yield from _literals(value, name)
    elif isinstance(raw, list):
        for each in raw:
            yield from _literals(each)


def _redacted_comment(comment: str, literals: Mapping[str, str]) -> str:
    """It may be a line of keys that was put out of use."""

    def setting(found: re.Match[str]) -> str:
        name, equals, mark, value = found.groups()
        if value in literals or (CREDENTIAL.search(name) and not REFERENCE.fullmatch(value)):
            value = redacted_header(name, value)
        return f"{name}{equals}{mark}{value if name in PROSE else _redacted_value(value)}{mark}"

    return redacted_in(SETTING.sub(setting, comment))


def redacted_text(text: str) -> str:
    """Valid TOML stays valid, and as it was written wherever there is nothing to hide."""
    literals: dict[str, str] = {}
    with suppress(ValueError, RecursionError):
        literals = dict(_literals(tomllib.loads(text))) if "headers" in text or "secrets" in text else {}

    def token(found: re.Match[str]) -> str:
        if found[0].startswith("#"):
            return _redacted_comment(found[0], literals)
        try:
            value = tomllib.loads(f"value = {found[0]}")["value"]
        except ValueError:
            return redacted_in(found[0])
        is_prose = AFTER_PROSE_KEY.search(text[max(found.start() - 60, 0) : found.start()])
        shown = literals.get(value) or (redacted_in(value) if is_prose else _redacted_value(value))
        return (
            found[0] if shown == value else json.dumps(shown, ensure_ascii=False).replace("\x7f", r"\u007f")
        )

    return QUOTED.sub(token, text)


def redacted_manifest(raw: Any) -> Any:
    """The first release stored addresses in full. What is read from its runs is printed, and stored again."""
    if not isinstance(raw, dict) or not isinstance(texts := raw.get("study_files"), dict):
        return raw
    shown = {name: redacted_text(text) if isinstance(text, str) else text for name, text in texts.items()}
    return raw if shown == texts else with_prose_redacted(raw, REMARKS) | {"study_files": shown}
