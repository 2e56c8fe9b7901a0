"""The pipeline's values as JSON and plain arrays. Unlike a pickle, what is read back can run no code."""

import dataclasses
import hashlib
import sys
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

OURS = ("mrio.", "pipeline.")


class Packer:
    """Arrays and frames go to files named by their checksums, so that what a stage leaves alone is stored once."""

    def __init__(self, kept: Path, new: Path) -> None:
        self.kept, self.new = kept, new
        self.used: set[str] = set()

    def pack(self, value: Any) -> Any:
        """Everything but a plain value becomes a list, of its kind and its parts."""
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, np.ndarray):
            if value.dtype.kind not in "biuf":
                raise TypeError(f"An array of {value.dtype} cannot be packed")
            # Sums depend on the order in memory, in their last digit.
            order = np.argsort(np.negative(value.strides), kind="stable").tolist()
            laid = np.ascontiguousarray(value.transpose(order))
            return [
                "array",
                self._put(laid.reshape(-1).view(np.uint8).data),
                value.dtype.str,
                laid.shape,
                order,
            ]
        if isinstance(value, pd.DataFrame):
            return ["frame", self._put(value.to_parquet())]
        if isinstance(value, Mapping):
            return ["dict", [[self.pack(key), self.pack(item)] for key, item in value.items()]]
        if type(value) in (tuple, list):
            return [type(value).__name__, [self.pack(item) for item in value]]
        fields = {name: self.pack(getattr(value, name)) for name in _fields(type(value))}
        return ["object", type(value).__module__, type(value).__qualname__, fields]

    def unpack(self, packed: Any) -> Any:
        match packed:
            case ["array", digest, dtype, shape, order]:
                return np.frombuffer(self._get(digest), dtype).reshape(shape).transpose(np.argsort(order))
            case ["frame", digest]:
                return pd.read_parquet(BytesIO(self._get(digest)))
            case ["dict", pairs]:
                return {self.unpack(key): self.unpack(item) for key, item in pairs}
            case ["tuple", items]:
                return tuple(map(self.unpack, items))
            case ["list", items]:
                return list(map(self.unpack, items))
            case ["object", module, name, fields]:
                kind = getattr(sys.modules[module], name)
                return kind(**{name: self.unpack(fields[name]) for name in _fields(kind)})
        return packed

    def _put(self, content: bytes | memoryview) -> str:
        digest = hashlib.sha256(content).hexdigest()
        self.used.add(digest)
        if not (path := self.new / digest).exists():
            path.write_bytes(content)
        return digest

    def _get(self, digest: str) -> bytes:
        content = (self.kept / Path(digest).name).read_bytes()
        if hashlib.sha256(content).hexdigest() != digest:
            raise ValueError(f"{digest} is damaged")
        return content


def _fields(kind: Any) -> list[str]:
    if kind.__module__.startswith(OURS):
        if dataclasses.is_dataclass(kind):
            return [each.name for each in dataclasses.fields(kind) if each.init]
        if issubclass(kind, BaseModel):
            return list(kind.model_fields)
        if issubclass(kind, tuple):
            return list(kind._fields)
    raise TypeError(f"A {kind.__name__} cannot be packed")
