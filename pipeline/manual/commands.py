"""The page of commands, from the command line's own declarations."""

from typing import Any

import typer

from pipeline.manual.markdown import table

HEADER = """# Commands

`make docs` writes this page from the command line's declarations. `mrio --version` prints the version.
[Exit statuses](results.md#exit-status) are the same for all commands.
"""


def _row(parameter: Any, context: typer.Context) -> tuple[str, str]:
    typed, meaning = parameter.get_help_record(context)
    name = parameter.metavar if parameter.param_type_name == "argument" else typed
    return f"`{name}`", " ".join(meaning.split())


def _section(name: str, command: Any) -> str:
    context = typer.Context(command)
    usage = [each.metavar for each in command.params if each.param_type_name == "argument"]
    rows = [_row(each, context) for each in command.params]
    return (
        f"## `{' '.join(['mrio', name, *usage])}`\n\n{command.help}\n\n{table(('Argument', 'Meaning'), rows)}"
    )


def commands(app: typer.Typer) -> str:
    group: Any = typer.main.get_command(app)
    return "\n".join([HEADER, *(_section(name, command) for name, command in group.commands.items())])
