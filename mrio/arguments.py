"""Refusing arguments of the wrong kind, such as a string where a list belongs, before they can be misread."""

from collections.abc import Mapping, Sequence
from functools import cache
from numbers import Integral, Real
from types import UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from mrio.errors import InputError

WORDS = {str: "text", float: "a number", int: "a whole number", bool: "True or False", type(None): "None"}
_hints = cache(get_type_hints)


class CheckedFields:
    """A dataclass whose fields must be what their annotations say."""

    def __post_init__(self) -> None:
        kind: Any = type(self)
        for name, wanted in _hints(kind).items():
            expect(f"{kind.__name__}: {name}", getattr(self, name), wanted)


def expect(name: str, value: object, kind: Any) -> None:
    if not _fits(value, kind):
        shown = f" ({value!r})" if isinstance(value, str | Real) else ""
        raise InputError(f"{name} must be {_described(kind)}, and this {type(value).__name__}{shown} is not.")


def _fits(value: Any, kind: Any) -> bool:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return any(_fits(value, each) for each in inner)
    if origin is Literal:
        return isinstance(value, str) and value in inner
    if origin is Sequence:
        return isinstance(value, list | tuple) and all(_fits(each, inner[0]) for each in value)
    if origin is Mapping:
        return isinstance(value, Mapping) and all(
            _fits(key, inner[0]) and _fits(each, inner[1]) for key, each in value.items()
        )
    return isinstance(value, {float: Real, int: Integral}.get(kind, kind))


def _described(kind: Any) -> str:
    origin, inner = get_origin(kind), get_args(kind)
    if origin in (Union, UnionType):
        return " or ".join(map(_described, inner))
    if origin is Literal:
        return " or ".join(map(repr, inner))
    if origin is Sequence:
        return f"a list of {'codes, as text' if inner[0] is str else inner[0].__name__}"
    if origin is Mapping:
        return f"a dictionary of {_described(inner[1])} for each code"
    return WORDS.get(kind) or f"{'an' if kind.__name__[0] in 'AEIOU' else 'a'} {kind.__name__}"
