"""The commands that work on stored runs."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows.options import DEFAULT_OUT, Out
from mrio.errors import InputError

if TYPE_CHECKING:
    from pipeline.store.store import Store

app = typer.Typer()
Named = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, its folder, or the study's name.")
]
RunId = Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run's id, a part of one, or latest.")]


def _store(study: Path, out: Path) -> "Store":
    from pipeline.store.store import Store
    from pipeline.study.load import study_name

    return Store(out, study_name(study))


@app.command()
def runs(study: Named, out: Out = DEFAULT_OUT) -> None:
    """List a study's runs, newest first."""
    from flows import terminal
    from pipeline.store.history import list_runs

    store = _store(study, out)
    terminal.show_frame(str(store.runs), list_runs(store))


@app.command()
def compare(
    study: Named,
    first: RunId = None,
    second: RunId = None,
    out: Out = DEFAULT_OUT,
    top: Annotated[int, typer.Option(min=1, help="How many cells and multipliers to show.")] = 10,
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a page of what moved, and why.")
    ] = None,
) -> None:
    """Show the inputs, cells and impacts that moved between two runs: by default the newest two."""
    from flows import terminal
    from pipeline.store import compare as comparing
    from pipeline.store.changes import mismatches
    from pipeline.store.history import require_runs

    store = _store(study, out)
    ids = require_runs(store)
    if first is None and len(ids) < 2:
        raise InputError("There is only one run, so there is nothing to compare.")
    pair = store.resolve(first or ids[-2]), store.resolve(second or ids[-1])
    if page:
        from pipeline.report.compare import write_comparison

        write_comparison(store.folder(pair[0]), store.folder(pair[1]), page)
    found = comparing.compare(store, *pair)
    terminal.say(f"From {pair[0]} to {pair[1]}", "bold")
    terminal.show_notes(found.inputs or ["none changed"], "Input")
    terminal.show_notes(mismatches(*map(store.manifest, pair)), "Not like for like")
    for name, moved, most in [
        ("cells", found.cells, top),
        ("multipliers", found.multipliers, top),
        ("totals of impacts", found.impacts, 10 * top),
    ]:
        terminal.show_frame(f"{len(moved):,} {name} moved", moved.head(most))
    if page:
        typer.echo(f"Wrote {page}")


@app.command()
def rollback(study: Named, run: RunId = None, out: Out = DEFAULT_OUT) -> None:
    """Make an earlier run the latest: by default the one before it."""
    from pipeline.store.history import roll_back

    typer.echo(f"The latest run is now {roll_back(_store(study, out), run)}.")


@app.command()
def approve(study: Named, run: RunId = None, out: Out = DEFAULT_OUT) -> None:
    """Make a run that was held for review the latest: by default the newest."""
    from pipeline.store import history

    typer.echo(f"The latest run is now {history.approve(_store(study, out), run)}.")


@app.command()
def prune(
    study: Named,
    keep: Annotated[int, typer.Option(min=1, help="How many of the newest runs to keep.")],
    out: Out = DEFAULT_OUT,
) -> None:
    """Delete old runs. The latest always stays."""
    from pipeline.store import history

    typer.echo(f"Deleted {len(history.prune(_store(study, out), keep))} runs.")


@app.command()
def export(
    study: Named,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    format: Annotated[
        Literal["csv", "pymrio"], typer.Option(help="Every table as CSV, or a pymrio system.")
    ] = "csv",
    run: Annotated[str, typer.Option(help="A run's id, or a part of one.")] = "latest",
    out: Out = DEFAULT_OUT,
) -> None:
    """Write a run in another format."""
    from pipeline.store.export import export_run

    store = _store(study, out)
    export_run(store, store.resolve(run), folder, format)
    typer.echo(f"Wrote {folder}")
