"""The page of study keys, from their definitions."""

import dataclasses
import inspect
import json
from collections.abc import Iterator, Mapping
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, cast, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from pipeline.files.keys import FileKeys, Marked
from pipeline.files.records import Layout
from pipeline.manual.markdown import anchor, table
from pipeline.sources.source import TableSource
from pipeline.stages.order import STAGES
from pipeline.study.scenarios import METHODS, Heading, PlanKeys
from pipeline.study.study import Study

HEADER = """# Study keys

Every key of a [study file](study-file.md). `make docs` writes this page from their definitions. A key without a
default is optional, unless it is marked as required. Any other key is refused. A file's columns in brackets may be
left out.
"""
SHARED: dict[Any, str] = {Marked: "Status and source", FileKeys: "A file", TableSource: "Any tables"}
PLAIN: dict[Any, str] = {bool: "true or false", int: "whole number", float: "number", str: "text", Any: "any"}


def _is_section(kind: Any) -> bool:
    if not inspect.isclass(kind):
        return False
    if issubclass(kind, FileKeys):
        return bool(kind.model_fields.keys() - FileKeys.model_fields.keys())
    return issubclass(kind, BaseModel) or dataclasses.is_dataclass(kind)


def _sections_in(annotation: Any) -> Iterator[Any]:
    if _is_section(annotation):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections_in(inner)


def _bases(kind: Any) -> list[Any]:
    return [base for base in SHARED if issubclass(kind, base) and kind is not base]


def _own_fields(kind: Any) -> dict[str, FieldInfo]:
    """Its keys, without those that many sections share."""
    if issubclass(kind, BaseModel):
        shared = {name for base in _bases(kind) for name in base.model_fields}
        return {name: field for name, field in kind.model_fields.items() if name not in shared}
    return {
        each.name: FieldInfo.from_annotated_attribute(cast(Any, each.type), each)
        for each in dataclasses.fields(kind)
    }


def _add_titles(titles: dict[Any, str], kind: Any, title: str, path: str) -> None:
    """A section that several keys can hold is titled by the first."""
    if kind in titles:
        return
    titles[kind] = title
    for name, field in _own_fields(kind).items():
        for inner in _sections_in(field.annotation):
            formats = (
                get_args(inner.model_fields["format"].annotation) if issubclass(inner, TableSource) else ()
            )
            heading = f'`format = "{formats[0]}"`' if formats else f"`{path}{name}`"
            _add_titles(titles, inner, heading, f"{path}{name}.")


def _holds(kind: Any, titles: dict[Any, str]) -> str:
    """A type, in the words of a study file."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _holds(inner[0], titles)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in inner)
    if origin in (Union, UnionType):
        return " or ".join(dict.fromkeys(_holds(each, titles) for each in inner if each is not NoneType))
    if origin and issubclass(origin, Mapping):
        by = f" by {_holds(inner[0], titles)}" if get_origin(inner[0]) is Literal else ""
        return f"table of {_each(inner[1], titles)}{by}"
    if origin:
        return f"list of {_each(inner[0], titles)}"
    if kind in PLAIN:
        return PLAIN[kind]
    if kind not in titles and issubclass(kind, FileKeys):
        kind = FileKeys
    word = "file" if issubclass(kind, FileKeys) else "keys"
    return f"[{titles[kind] if issubclass(kind, TableSource) else word}](#{anchor(titles[kind])})"


def _each(kind: Any, titles: dict[Any, str]) -> str:
    text = _holds(kind, titles)
    return f"({text})" if " or " in text else text


def _columns(layout: Layout) -> str:
    return ", ".join(f"({name})" if name in layout.optional else name for name in layout.columns)


def _row(name: str, field: FieldInfo, titles: dict[Any, str]) -> tuple[str, ...]:
    default = field.default
    shown = f"`{json.dumps(default)}`" if isinstance(default, int | float | str) and default != "" else ""
    columns = [f"Columns: {_columns(each)}" for each in field.metadata if isinstance(each, Layout)]
    meaning = ". ".join(filter(None, [field.description, *columns]))
    return (
        f"`{name}`",
        _holds(field.annotation, titles),
        "required" if field.is_required() else shown,
        meaning,
    )


def _section(kind: Any, titles: dict[Any, str]) -> str:
    bases = [SHARED[base] for base in _bases(kind)]
    also = f" It also takes the keys under [{bases[-1]}](#{anchor(bases[-1])})." if bases else ""
    rows = [_row(name, field, titles) for name, field in _own_fields(kind).items()]
    width = 4 if any(row[-1] for row in rows) else 3  # a scenario's keys are explained by its docstring
    keys = table(("Key", "Holds", "Default", "Meaning")[:width], [row[:width] for row in rows])
    return f"## {titles[kind]}\n\n{inspect.getdoc(kind)}{also}\n\n{keys}"


def _order_of_stages() -> str:
    lines = [
        f"{number}. {stage.name.replace('{', '*').replace('}', '*')} (`{stage.section}`)\n"
        for number, stage in enumerate(STAGES, 1)
    ]
    return "## Order of the stages\n\n" + "".join(lines)


def study_keys() -> str:
    tops = [(Study, "Top level", ""), *((kind, title, "") for kind, title in SHARED.items())]
    tops += [
        (Heading, "Any scenario", "scenarios."),
        (PlanKeys, "A `catch` scenario with a plan", "scenarios."),
    ]
    tops += [(kind, f'`method = "{name}"`', "scenarios.") for name, kind in METHODS.items()]
    titles: dict[Any, str] = {}
    for top in tops:
        _add_titles(titles, *top)
    return "\n".join([HEADER, *(_section(kind, titles) for kind in titles), _order_of_stages()])
