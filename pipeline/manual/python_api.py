"""The page of the Python API, from signatures and docstrings."""

import dataclasses
import inspect
import re
from types import ModuleType
from typing import Any

HEADER = """# Python API

Every public name. `make docs` writes this page from their signatures and docstrings.
[How do I work in a notebook?](../how-to/notebook.md) has examples, and the public members of what they return.
"""
RETURNED = ("BalancedMatrix", "Built", "Impact", "PlanResult", "Table")  # users receive these, and make none
WIDTH = 100


def _default(value: Any) -> str:
    if dataclasses.is_dataclass(value):
        return f"{type(value).__name__}()"
    return repr(value).replace("<factory>", "...")


def _parameter(parameter: inspect.Parameter) -> str:
    """Without the modules of its type, which are not public and differ between versions of Python and pandas."""
    kind = parameter.annotation
    text = kind if isinstance(kind, str) else inspect.formatannotation(kind)
    stars = "**" if parameter.kind is parameter.VAR_KEYWORD else ""
    default = "" if parameter.default is parameter.empty else f" = {_default(parameter.default)}"
    return f"{stars}{parameter.name}: " + re.sub(r"\b(\w+\.)+(?=\w)", "", text) + default


def _signature(name: str, function: Any) -> str:
    parts: list[str] = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        parts.append(_parameter(each))
    line = f"{name}({', '.join(parts)})"
    return line if len(line) <= WIDTH else "\n".join([f"{name}(", *(f"    {part}," for part in parts), ")"])


def _entry(package: ModuleType, name: str) -> str:
    value = getattr(package, name)
    function = getattr(value, "fn", value)  # a Prefect flow wraps its function
    parts = [f"### `{package.__name__}.{name}`"]
    if name not in RETURNED and not name.endswith("Error"):
        parts.append(f"```text\n{_signature(name, function)}\n```")
    text = (inspect.getdoc(function) or "").replace("Args:\n", "")
    parts.append(re.sub(r"^    (\w+):", r"- `\1`:", text, flags=re.M))
    if function is not value:
        parts.append(f"Prefect knows it as `{value.name}`.")
    elif hasattr(value, "run"):
        parts.append("It has `check(model)` and `run(model)`.")
    return "\n\n".join(parts) + "\n"


def python_api(*packages: ModuleType) -> str:
    sections = [HEADER]
    for package in packages:
        summary = (package.__doc__ or "").splitlines()[0]
        sections.append(f"## `{package.__name__}`\n\n{summary}\n")
        sections += [_entry(package, name) for name in package.__all__]
    return "\n".join(sections)
