"""Uncertain numbers, and finding them in a scenario."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, Self, TypeAlias, TypeVar, cast

import numpy as np
from scipy.special import ndtri

from mrio.arrays import Array
from mrio.errors import InputError
from mrio.labels import listing, unknown

T = TypeVar("T")
Path: TypeAlias = tuple[str | int, ...]
PARAMETERS = {
    "normal": ("mean", "sd"),
    "lognormal": ("median", "sigma"),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
}


class Distribution(float):
    """A number that stands for its median, except in a Monte Carlo run, where it is drawn."""

    kind: str
    parameters: dict[str, float]

    def __new__(cls, kind: str, /, **parameters: float) -> Self:
        if not isinstance(kind, str) or kind not in PARAMETERS:
            raise InputError(unknown(str(kind), "a distribution", list(PARAMETERS)))
        if set(parameters) != set(PARAMETERS[kind]):
            raise InputError(
                f"a {kind} distribution takes {listing(PARAMETERS[kind])}, "
                f"not {listing(list(parameters)) or 'nothing'}."
            )
        values = [parameters[name] for name in PARAMETERS[kind]]
        are_numbers = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
        if not are_numbers or not all(map(math.isfinite, values)):
            raise InputError(f"{listing(PARAMETERS[kind])} must be finite numbers.")
        if "low" in parameters and (values != sorted(values) or values[0] == values[-1]):
            raise InputError(
                f"{listing(PARAMETERS[kind])} must rise in that order, also when they are negative."
            )
        if "low" not in parameters and not 0 < values[1] < (10 if kind == "lognormal" else math.inf):
            raise InputError(
                f"{PARAMETERS[kind][1]} must be above 0{' and below 10' if kind == 'lognormal' else ''}."
            )
        number = super().__new__(cls, _quantiles(kind, values, np.array(0.5)))
        number.kind, number.parameters = kind, dict(parameters)
        return number

    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, float]]:
        return (self.kind,), self.parameters

    def __repr__(self) -> str:
        return f"{self.kind}({', '.join(f'{name}={value:g}' for name, value in self.parameters.items())})"

    def quantiles(self, probabilities: Array) -> Array:
        return _quantiles(self.kind, [self.parameters[name] for name in PARAMETERS[self.kind]], probabilities)


def _quantiles(kind: str, values: Sequence[float], probability: Array) -> Array:
    first, second, last = values[0], values[1], values[-1]
    if kind == "normal":
        return np.asarray(first + second * ndtri(probability))
    if kind == "lognormal":
        return np.asarray(first * np.exp(second * ndtri(probability)))
    if kind == "uniform":
        return np.asarray(first + (last - first) * probability)
    width = last - first
    rising = first + np.sqrt(probability * width * (second - first))
    falling = last - np.sqrt((1 - probability) * width * (last - second))
    return np.where(probability < (second - first) / width, rising, falling)


def _children(value: Any) -> list[tuple[Any, Any]]:
    if is_dataclass(value):
        return [(each.name, getattr(value, each.name)) for each in fields(value)]
    if isinstance(value, Mapping):
        return list(value.items())
    return list(enumerate(value)) if isinstance(value, list | tuple) else []


def numbers_in(value: Any, path: Path = ()) -> Iterator[tuple[Path, float]]:
    if isinstance(value, int | float):
        yield path, value
    for key, child in _children(value):
        yield from numbers_in(child, (*path, key))


def distributions_in(value: Any) -> list[tuple[Path, Distribution]]:
    return [(path, number) for path, number in numbers_in(value) if isinstance(number, Distribution)]


def with_number(value: Any, path: Path, number: float) -> Any:
    """A copy of a scenario, or of plain lists and dictionaries, with `number` at `path`."""
    if not path:
        return number
    children = dict(_children(value))
    children[path[0]] = with_number(children[path[0]], path[1:], number)
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **children)
    return children if isinstance(value, Mapping) else list(children.values())


def with_drawn(value: T, numbers: Iterable[float | Array]) -> T:
    """A copy with these numbers in place of its distributions, in their order. An array holds many draws of one."""
    waiting = iter(numbers)

    def drawn(part: Any) -> Any:
        if isinstance(part, Distribution):
            return next(waiting)
        children = {key: drawn(child) for key, child in _children(part)}
        if not children:
            return part
        if not is_dataclass(part):
            return children if isinstance(part, Mapping) else list(children.values())
        copied = object.__new__(type(part))  # its fields have been checked, and would refuse an array
        vars(copied).update(children)
        return copied

    return cast(T, drawn(value))


def path_name(path: Path) -> str:
    return ", ".join(f"entry {step + 1}" if isinstance(step, int) else step for step in path)
