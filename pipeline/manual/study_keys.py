"""docs/study-keys.md, from the definitions of the keys."""

import dataclasses
import inspect
import json
from collections.abc import Iterator
from typing import Any, Literal, cast, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pipeline.files.keys import FileKeys, Marked
from pipeline.sources.source import TableSource
from pipeline.study.scenarios import METHODS, Heading, PlanKeys
from pipeline.study.study import Study

HEADER = """# Study keys

Every key of a [study file](study-file.md). `make docs` writes this page from their definitions. A key without a
default is optional, unless it is marked as required. Any other key is refused.
"""
SHARED: dict[Any, str] = {Marked: "Status and source", FileKeys: "A file", TableSource: "Any tables"}


def _kinds(annotation: Any) -> Iterator[Any]:
    """The sections that a key can hold."""
    if inspect.isclass(annotation) and issubclass(annotation, FileKeys):
        yield from [annotation] if annotation.model_fields.keys() - FileKeys.model_fields.keys() else []
    elif inspect.isclass(annotation) and (
        issubclass(annotation, BaseModel) or dataclasses.is_dataclass(annotation)
    ):
        yield annotation
    for inner in get_args(annotation):
        yield from _kinds(inner)


def _fields(kind: Any) -> dict[str, FieldInfo]:
    if issubclass(kind, BaseModel):
        return dict(kind.model_fields)
    return {
        each.name: FieldInfo.from_annotated_attribute(cast(Any, each.type), each)
        for each in dataclasses.fields(kind)
    }


def _row(name: str, field: FieldInfo) -> str:
    default = field.default
    shown = f"`{json.dumps(default)}`" if isinstance(default, int | float | str) and default != "" else ""
    literals = [
        each for each in (field.annotation, *get_args(field.annotation)) if get_origin(each) is Literal
    ]
    choices = ", ".join(f'`"{choice}"`' for each in literals for choice in get_args(each))
    meaning = ": ".join(filter(None, [field.description, choices]))
    return f"| `{name}` | {'required' if field.is_required() else shown} | {meaning} |"


def _sections(kind: Any, title: str, path: str, seen: set[Any]) -> Iterator[str]:
    if kind in seen:
        return
    seen.add(kind)
    bases = [base for base in SHARED if issubclass(kind, base) and kind is not base]
    fields = _fields(kind)
    own = {
        name: field for name, field in fields.items() if not any(name in base.model_fields for base in bases)
    }
    also = f" It also takes the keys under *{SHARED[bases[-1]]}*." if bases else ""
    rows = "\n".join(_row(name, field) for name, field in own.items())
    yield f"## {title}\n\n{inspect.getdoc(kind)}{also}\n\n| Key | Default | Meaning |\n|---|---|---|\n{rows}\n"
    for name, field in own.items():
        for inner in _kinds(field.annotation):
            yield from _sections(inner, f"`{path}{name}`", f"{path}{name}.", seen)


def study_keys() -> str:
    tops = [(Study, "Top level", ""), *((kind, title, "") for kind, title in SHARED.items())]
    tops += [
        (Heading, "Any scenario", "scenarios."),
        (PlanKeys, "A `catch` scenario with a plan", "scenarios."),
    ]
    tops += [(kind, f'`method = "{name}"`', "scenarios.") for name, kind in METHODS.items()]
    seen: set[Any] = set()
    return "\n".join([HEADER, *(text for top in tops for text in _sections(*top, seen))])


if __name__ == "__main__":
    print(study_keys(), end="")
