"""The commands that work on stored runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from flows import terminal
from flows.cli.announce import announcing
from flows.cli.options import Out
from flows.parameters import DEFAULT_OUT
from mrio.errors import InputError

if TYPE_CHECKING:
    from pipeline.store.store import Store

Named = Annotated[
    Path, typer.Argument(metavar="STUDY", help="A study file, its folder, or the study's name.")
]
RunId = Annotated[str | None, typer.Argument(metavar="[RUN]", help="A run's id, a part of one, or latest.")]


@contextmanager
def _opened(study: Path, out: Path) -> Iterator["Store"]:
    """Any damage that was met is said, however the command ends."""
    from pipeline.store.store import Store
    from pipeline.study.load import study_name

    store = Store(out, study_name(study))
    try:
        store.settle()
        yield store
    finally:
        terminal.show_notes(store.warnings, "Warning")


def runs(study: Named, out: Out = DEFAULT_OUT) -> None:
    """List a study's runs, newest first."""
    from flows.cli.printed_results import show_frame
    from pipeline.store.history import list_runs

    with _opened(study, out) as store:
        show_frame(str(store.runs), list_runs(store))


def verify(study: Named, run: RunId = None, out: Out = DEFAULT_OUT) -> None:
    """Check every stored file against its checksum, and name any damage: by default in all runs."""
    from pipeline.store import verify as verifying

    with _opened(study, out) as store:
        verdict = verifying.verify(store, run)
    terminal.show_notes(verdict.passed_over, "Passed over")
    terminal.say(f"{len(verdict.whole):,} {'run is' if len(verdict.whole) == 1 else 'runs are'} whole.")
    for each in verdict.damage:
        terminal.complain(each)
    if verdict.damage:
        raise verifying.refusal(store, verdict)


def compare(
    study: Named,
    first: RunId = None,
    second: RunId = None,
    out: Out = DEFAULT_OUT,
    top: Annotated[
        int, typer.Option(min=1, help="How many cells and multipliers to show, and ten times as many totals.")
    ] = 10,
    page: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a page of what moved, and why.")
    ] = None,
) -> None:
    """Show the inputs, cells and impacts that moved between two runs: by default the newest two."""
    from flows.cli.printed_results import show_frame
    from pipeline.store import compare as comparing
    from pipeline.store.changes import mismatches
    from pipeline.store.history import require_runs

    with _opened(study, out) as store:
        ids = require_runs(store)
        if first is None and len(ids) < 2:
            raise InputError("There is only one run, so there is nothing to compare.")
        pair = store.resolve(first or ids[-2]), store.resolve(second or ids[-1])
        if not (first and second) and store.find_latest().run in pair:
            store.resolve("latest")  # people will take what is shown for what is in that folder
        found = comparing.compare(store, *pair)
    if page:
        from pipeline.report.compare import write_comparison

        write_comparison(store.folder(pair[0]), store.folder(pair[1]), page)
    terminal.say(f"From {pair[0]} to {pair[1]}", "bold")
    terminal.show_notes(found.inputs or ["none changed"], "Input")
    terminal.show_notes(mismatches(*map(store.manifest, pair)), "Not like for like")
    for name, moved, most in [
        ("cells", found.cells, top),
        ("multipliers", found.multipliers, top),
        ("totals of impacts", found.impacts, 10 * top),
    ]:
        show_frame(f"{len(moved):,} {name} moved", moved.head(most))
        if len(moved) > most:
            terminal.say(f"And {len(moved) - most:,} more. Raise --top to see them.")
    if page:
        terminal.say(f"Wrote {page}")


@announcing
def rollback(study: Named, run: RunId = None, out: Out = DEFAULT_OUT) -> None:
    """Make an earlier run the latest: by default the one before it."""
    from pipeline.store.history import roll_back

    with _opened(study, out) as store:
        terminal.say(f"The latest run is now {roll_back(store, run)}.")


@announcing
def approve(study: Named, run: RunId = None, out: Out = DEFAULT_OUT) -> None:
    """Make a run that was held for review the latest: by default the newest."""
    from pipeline.store import history

    with _opened(study, out) as store:
        terminal.say(f"The latest run is now {history.approve(store, run)}.")


def prune(
    study: Named,
    keep: Annotated[int, typer.Option(min=1, help="How many of the newest runs to keep.")],
    out: Out = DEFAULT_OUT,
) -> None:
    """Delete old runs. The latest always stays."""
    from pipeline.store import history

    with _opened(study, out) as store:
        terminal.say(f"Deleted {len(history.prune(store, keep))} runs.")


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
    from mrio.labels import listing
    from pipeline.results.export_csv import MARKED
    from pipeline.store.export import export_run

    with _opened(study, out) as store:
        if marked := export_run(store, store.resolve(run), folder, format):
            terminal.say(f"Note: {listing(marked)} {MARKED}.")
    terminal.say(f"Wrote {folder}")
