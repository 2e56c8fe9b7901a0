"""Everything that users' programs may rely on, a line for each. python -m tests.release.surface prints it."""

import dataclasses
import inspect
import typing

import typer
from pydantic import BaseModel

import flows
import mrio
import pipeline
from flows.cli import app
from flows.events import LATEST, TABLES
from flows.summary import RunSummary
from pipeline.results.columns import RESULT_TABLES
from pipeline.store.manifest import Manifest
from pipeline.study.scenarios import METHODS, Heading, PlanKeys
from pipeline.study.study import Study

# Classes that users receive but do not make, and their public members.
RECEIVED = {
    "BalancedMatrix": "matrix prior constraints iterations moved_most",
    "Built": "table notes fit",
    "Impact": "effects totals details tables warnings notes",
    "PlanResult": "impacts alternatives present_values warnings",
    "Table": "regions industries commodities indicators year unit",
}
ALSO = {"Model": "warnings"}
# Keys of the manifest that serve only the store. A release must read them, and need not write them.
BOOKKEEPING = {
    "manifest.after_unreadable",
    "manifest.inputs.patterns",
    "manifest.map_inputs.patterns",
    "manifest.seal",
    "manifest.stages.key",
    "manifest.tables.findings",
    "manifest.tables.recipe",
}


def signature(function):
    found = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in found.parameters.values()]
    return str(found.replace(parameters=parameters, return_annotation=found.empty))


def python_names():
    for package in (mrio, pipeline):
        for name in package.__all__:
            value, full = getattr(package, name), f"{package.__name__}.{name}"
            yield full + ("" if name in RECEIVED or name.endswith("Error") else signature(value))
            members = (RECEIVED | ALSO).get(name, "check run" if hasattr(value, "run") else "")
            for member in members.split():
                assert hasattr(value, member) or member in value.__dataclass_fields__
                method = getattr(value, member, None)
                yield f"{full}.{member}{signature(method) if inspect.isfunction(method) else ''}"


def flow_names():
    for name in flows.__all__:
        flow = getattr(flows, name)
        yield from (f"flows.{name}{signature(flow.fn)}", f"flows.{name} is the flow {flow.name}")
    yield from (f"a flow returns {key}" for key in RunSummary.__annotations__)
    yield from (f"event {name}" for name in (LATEST, TABLES))


def commands():
    yield from (f"mrio {flag}" for each in typer.main.get_command(app).params for flag in each.opts)
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each.name.upper() for each in command.params if not each.opts[0].startswith("-")]
        yield " ".join(["mrio", name, *arguments])
        yield from (
            f"mrio {name} {flag}" for each in command.params for flag in each.opts if flag.startswith("-")
        )


def keys(kind, prefix):
    if typing.get_origin(kind) is typing.Literal:
        yield from (f'{prefix} = "{choice}"' for choice in typing.get_args(kind))
        return
    if inspect.isclass(kind) and issubclass(kind, BaseModel):
        fields = {field.alias or name: field.annotation for name, field in kind.model_fields.items()}
    else:
        fields = (
            typing.get_type_hints(kind) if inspect.isclass(kind) and dataclasses.is_dataclass(kind) else {}
        )
    for name, inner in fields.items():
        if (key := f"{prefix}.{name}") not in BOOKKEEPING:
            yield key
            yield from keys(inner, key)
    for inner in typing.get_args(kind):
        yield from keys(inner, prefix)


def result_columns():
    for name, table in RESULT_TABLES.items():
        yield from (f"{name}.parquet: {column.name}" for column in table.columns)


def surface():
    lines = [
        *python_names(),
        *flow_names(),
        *commands(),
        *keys(Study, "study"),
        "study.extends",
        *keys(Manifest, "manifest"),
    ]
    lines += keys(Heading, "study.scenarios")
    lines += keys(PlanKeys, "study.scenarios(catch)")
    for name, method in METHODS.items():
        lines += keys(method, f"study.scenarios({name})")
    return sorted({*lines, *result_columns()})


if __name__ == "__main__":
    print("\n".join(surface()))
