"""The `mrio` command. Each command imports what it needs, so that the others start quickly."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from flows.cli.file_commands import balance, init, inspect
from flows.cli.store_commands import approve, compare, export, prune, rollback, runs, verify
from flows.cli.study_commands import check, demo, deploy, run, serve
from flows.terminal import complain
from mrio.errors import InputError, SolverError

app = typer.Typer(
    help="Regional economic impacts of fisheries, from supply and use tables.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# In the order of --help.
for _command in (
    demo, init, inspect, run, serve, deploy, check, balance,
    runs, verify, compare, rollback, approve, prune, export,
):  # fmt: skip
    app.command()(_command)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        typer.echo(f"fishery-mrio {version('fishery-mrio')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Exit 2 when the input is at fault, and 1 for anything else."""
    # The large libraries make many long-lived objects as they load, which need no collecting, nor at exit.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console's code page may lack a code's letters
    try:
        app()
    except (InputError, SolverError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        complain("Error: memory ran out. Aggregate the tables, or run with more memory.")
        sys.exit(1)
