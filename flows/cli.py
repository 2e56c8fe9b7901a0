"""The `mrio` command. Each command imports what it needs, so that the others start quickly."""

import atexit
import gc
import io
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from flows import store_commands
from flows.options import DEFAULT_OUT, Dask, Data, Direct, Force, Out, Study
from mrio.errors import InputError, SolverError
from mrio.findings import Finding

if TYPE_CHECKING:
    from pipeline.attempt import Finished
    from pipeline.runner import Progress

app = typer.Typer(
    help="Regional economic impacts of fisheries, from supply and use tables.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


@app.command()
def demo(
    out: Out = DEFAULT_OUT, direct: Direct = False, data: Data = None, force: Force = False, dask: Dask = None
) -> None:
    """Run the bundled study: the advice for 2020 on North Sea cod."""
    from flows import terminal
    from pipeline.study.bundled import DEMO, bundled_study

    finished = _run(bundled_study(DEMO), out, direct, data, force, dask, terminal.passing_progress)
    terminal.show_one_screen(finished)
    _exit_unless_accepted(finished)


Sheets = Annotated[
    list[str] | None,
    typer.Option("--sheet", metavar="NAME", help="Look only at this sheet. Repeat for more."),
]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The file's decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="The file's code page, if it is not Unicode.")]


@app.command()
def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    paths: Annotated[
        list[Path] | None,
        typer.Option("--from", metavar="FILE", help="Start from the tables in this file. Repeat for more."),
    ] = None,
    sheets: Sheets = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Write a commented study, with its tables, to start from."""
    if not paths:
        from pipeline.study.bundled import write_starter

        if sheets or decimal or encoding:
            raise InputError("--sheet, --decimal and --encoding describe a file. Name it with --from.")
        study = write_starter(folder)
        said = "with made-up tables. Edit it"
    else:
        from pipeline.files.input_file import InputFile
        from pipeline.inspect.starter import write_study

        files = [InputFile(path, str(path), None, encoding, decimal) for path in paths]
        study, found = write_study(folder, files, sheets or ())
        typer.echo("\n".join(found.remarks), err=True)
        said = f"with a copy of your tables. {'Check its guesses' if found.runs else 'Mend it'}"
    typer.echo(f"Wrote {study}, {said}, and then:\n\n    mrio run {study} --direct")


@app.command()
def inspect(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A workbook or a CSV file; or several, for supply and use."),
    ],
    sheets: Sheets = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
) -> None:
    """Find the tables in a file, and print a [tables] section that reads them."""
    from pipeline.files.input_file import InputFile
    from pipeline.inspect.inspection import inspect_files

    # By its whole path, so that the section runs wherever it is saved.
    files = [InputFile(path, path.absolute().as_posix(), None, encoding, decimal) for path in paths]
    found = inspect_files(files, sheets or ())
    typer.echo(found.section.encode(), nl=False)  # TOML is UTF-8, whatever the console's code page
    typer.echo("\n".join(found.remarks), err=True)


@app.command()
def run(
    study: Study,
    out: Out = DEFAULT_OUT,
    direct: Direct = False,
    data: Data = None,
    force: Force = False,
    dask: Dask = None,
) -> None:
    """Build or reuse the tables, run the scenarios, and write the results."""
    from flows import terminal

    finished = _run(study, out, direct, data, force, dask, terminal.progress)
    terminal.show_finished(finished)
    _exit_unless_accepted(finished)


def _run(
    study: Path,
    out: Path,
    direct: bool,
    data: Path | None,
    force: bool,
    dask: str | None,
    progress: "Progress",
) -> "Finished":
    from pipeline.run import run_loaded
    from pipeline.runner import Runner
    from pipeline.study.load import load_study

    loaded = load_study(study, data)  # before Prefect starts, so that a faulty study file is refused at once
    _check_dask(dask, direct)
    if direct:
        finished = run_loaded(loaded, out, Runner(progress), force)
    else:
        from flows.embedded import prefect_server
        from flows.study_flow import WATCHER, Watcher, study_flow

        WATCHER.set(watcher := Watcher(progress))
        with prefect_server(progress, watcher.task_runs):
            finished = study_flow(str(study), str(out), str(data) if data else None, force, dask)
    return finished


def _exit_unless_accepted(finished: "Finished") -> None:
    if finished.status in ("held", "set aside"):
        raise typer.Exit(1)


def _check_dask(dask: str | None, direct: bool = False) -> None:
    if dask and direct:
        raise InputError("--dask works through Prefect. Leave out --direct.")
    if dask and dask != "local" and ":" not in dask:
        raise InputError(f'--dask takes "local" or an address such as tcp://127.0.0.1:8786, not "{dask}".')
    if dask and not find_spec("prefect_dask"):
        raise InputError("--dask needs an extra package: pip install 'fishery-mrio[dask]'")


@app.command()
def serve(
    study: Study,
    out: Out = DEFAULT_OUT,
    data: Data = None,
    dask: Dask = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="For the server that it starts. 4200 if free.")
    ] = None,
) -> None:
    """Keep a study up to date on its schedule, until stopped."""
    from pipeline.study.load import load_study

    loaded = load_study(study, data)
    _check_dask(dask)
    from flows.serve import serve_study

    with suppress(KeyboardInterrupt):
        serve_study(loaded, out, dask, port)


@app.command()
def check(study: Study, data: Data = None) -> None:
    """Read and validate a study, and solve each scenario once. Writes nothing."""
    from flows import terminal
    from pipeline.check import check_study
    from pipeline.runner import Runner
    from pipeline.study.load import load_study

    loaded = load_study(study, data)
    if loaded.keys.schedule:
        from flows.serve import schedule_of

        schedule_of(loaded)
    checked = check_study(loaded, Runner(terminal.progress))
    terminal.show_findings(checked.findings)
    passed = len(checked.tables.checks)
    terminal.say(f"{loaded.keys.name} is valid: {passed} checks passed, and every scenario fits.")


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help)


@app.command()
def balance(
    prior: Annotated[
        Path, typer.Argument(metavar="PRIOR", help="A matrix with labels in its first row and column.")
    ],
    out: Annotated[Path, _file("The balanced matrix: .csv, .xlsx or .parquet.")],
    rows: Annotated[Path | None, _file("label, total, and optionally group and reliability.")] = None,
    columns: Annotated[Path | None, _file("The same for the columns.")] = None,
    blocks: Annotated[
        Path | None, _file("row_group, column_group, total, and optionally reliability.")
    ] = None,
    sums: Annotated[Path | None, _file("Sums that may overlap: rows, columns, total, reliability.")] = None,
    fixed: Annotated[Path | None, _file("Known cells: row, column, value.")] = None,
    sam: Annotated[
        bool, typer.Option("--sam", help="Make each account's row and column totals equal.")
    ] = False,
    report: Annotated[Path | None, _file("Also write each constraint's residual and multiplier.")] = None,
    tolerance: Annotated[float, typer.Option(help="The largest miss, as a share of a total.")] = 1e-10,
    sheet: Annotated[str | None, typer.Option(help="PRIOR's sheet, if it has several.")] = None,
    decimal: Annotated[Literal[".", ","] | None, typer.Option(help="The files' decimal mark.")] = None,
    encoding: Annotated[
        str | None, typer.Option(help="The files' code page, if they are not Unicode.")
    ] = None,
    zeros: Annotated[list[str] | None, typer.Option(metavar="TEXT", help="A mark that means zero.")] = None,
) -> None:
    """RAS, GRAS or MR-GRAS on one matrix. A blank total, or a line left out, is unknown."""
    from flows import terminal
    from pipeline.balance_files import balance_files
    from pipeline.files.input_file import InputFile

    findings: list[Finding] = []

    def file(path: Path, sheet: str | None = None) -> InputFile:
        return InputFile(path, str(path), sheet, encoding, decimal, tuple(zeros or ()), findings)

    named = {"rows": rows, "columns": columns, "blocks": blocks, "sums": sums, "fixed": fixed}
    given = {name: file(path) for name, path in named.items() if path}
    balanced = balance_files(file(prior, sheet), given, out, report, sam, tolerance)
    terminal.show_findings(findings)
    terminal.show_balanced(balanced)
    terminal.say(f"Wrote {out}")


app.add_typer(store_commands.app)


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
        from flows.terminal import complain

        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except MemoryError:
        from flows.terminal import complain

        complain("Error: memory ran out. Aggregate the tables, or run with more memory.")
        sys.exit(1)
