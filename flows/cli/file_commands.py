"""The commands that start from files, before there is a study."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from flows import terminal
from mrio.errors import InputError
from mrio.findings import Finding

Sheets = Annotated[
    list[str] | None,
    typer.Option("--sheet", metavar="NAME", help="Look only at this sheet. Repeat for more."),
]
Decimal = Annotated[Literal[".", ","] | None, typer.Option(help="The file's decimal mark.")]
Encoding = Annotated[str | None, typer.Option(help="The file's code page, if it is not Unicode.")]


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


def _file(help: str) -> Any:
    return typer.Option(metavar="FILE", help=help)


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
    from flows.cli.printed_results import show_balanced
    from pipeline.balance_files import balance_files
    from pipeline.files.input_file import InputFile

    findings: list[Finding] = []

    def file(path: Path, sheet: str | None = None) -> InputFile:
        return InputFile(path, str(path), sheet, encoding, decimal, tuple(zeros or ()), findings)

    named = {"rows": rows, "columns": columns, "blocks": blocks, "sums": sums, "fixed": fixed}
    given = {name: file(path) for name, path in named.items() if path}
    balanced = balance_files(file(prior, sheet), given, out, report, sam, tolerance)
    terminal.show_findings(findings)
    show_balanced(balanced)
    terminal.say(f"Wrote {out}")
