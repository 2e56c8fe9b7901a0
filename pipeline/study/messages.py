"""Checking a study's keys against their models, with messages in the study's own terms."""

import json
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from mrio.errors import InputError
from mrio.labels import listing, unknown
from pipeline.files.redaction import MASK, redacted_in
from pipeline.study.hiding import without_secrets

T = TypeVar("T")
EXPECTED = {
    "string_type": "text in quotation marks",
    "float_type": "a number, without quotation marks",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "list_type": "a list in square brackets, or a section written [[like this]]",
    "is_instance_of": "a list in square brackets",
    "sequence_str": "a list in square brackets",
    "dict_type": "a table of keys",
    "model_type": "a table of keys",
    "dataclass_type": "a table of keys",
    "finite_number": "a finite number",
}


def checked(adapter: TypeAdapter[T], raw: Any, also_known: Sequence[str] = ()) -> T:
    """Validate as JSON: its strict mode takes a table for a dataclass, but never "20" or true for a number."""
    try:
        return adapter.validate_json(json.dumps(raw, default=str), strict=True)
    except ValidationError as error:
        known = sorted({*_keys(adapter.json_schema()), *also_known})
        errors = error.errors()
        meant = {
            (*each["loc"][:-1], close)
            for each in errors
            if _is_extra(each)
            for close in get_close_matches(str(each["loc"][-1]).lower(), known, n=1, cutoff=0.7)
        }
        # A misspelt key is also a missing one: say it once.
        shown = [each for each in errors if not (each["type"] == "missing" and each["loc"] in meant)]
        raise InputError(*dict.fromkeys(redacted_in(_message(each, raw, known)) for each in shown)) from None


def _is_extra(error: ErrorDetails) -> bool:
    return error["type"] in ("extra_forbidden", "unexpected_keyword_argument")


def _keys(schema: Any) -> Iterator[str]:
    for definition in [schema, *schema.get("$defs", {}).values()]:
        yield from definition.get("properties", {})


def _path(location: Sequence[str | int], raw: Any) -> list[str]:
    """The keys as the user wrote them, without the names of union members that pydantic adds."""
    path = []
    for step in location:
        if isinstance(raw, Mapping) and step in raw:
            path.append(str(step))
        elif isinstance(raw, list) and isinstance(step, int):
            path.append(f"entry {step + 1}")
        else:
            continue
        raw = raw[step]
    return path


def _message(error: ErrorDetails, raw: Any, known: Sequence[str]) -> str:
    kind, path, context = error["type"], _path(error["loc"], raw), error.get("ctx", {})
    if _is_extra(error):
        key = str(error["loc"][-1])
        close = get_close_matches(key.lower(), [name for name in known if name != key], n=1, cutoff=0.7)
        hint = f'Did you mean "{close[0]}"?' if close else "Remove it."
        if key in known:
            hint = "It belongs to another section or method: move it, or remove it."
        path, cause = path[:-1], f'"{key}" is not a key here. {hint}'
    elif kind == "missing":
        cause = f'the key "{error["loc"][-1]}" is missing. Add it.'
    elif kind == "union_tag_not_found":
        others = listing(list(error["input"])) if isinstance(error["input"], Mapping) else ""
        cause = f"the key {context['discriminator']} is missing. The keys here are {others or 'none'}."
    elif kind == "union_tag_invalid":
        tags = [tag.strip("' ") for tag in context["expected_tags"].split(",")]
        cause = unknown(
            without_secrets(context["tag"]), "a known " + context["discriminator"].strip("'"), tags
        )
    elif kind == "value_error":
        cause = f"{context['error']}."
    else:
        wanted = EXPECTED.get(kind) or error["msg"].removeprefix("Input should be ")
        given = MASK if {"headers", "secrets"} & set(path) else without_secrets(error["input"])
        cause = f"{json.dumps(given, ensure_ascii=False)[:60]} does not fit. Give {wanted}."
        if kind == "float_type" and isinstance(given, list | dict):
            cause = cause.replace(
                ", without quotation marks.", ". A scenario also takes { sweep = [-10, -20] }."
            )
        if wanted == error["msg"]:
            cause = f"{error['msg']}."
    return f"{', '.join(path)}: {cause}" if path else cause
