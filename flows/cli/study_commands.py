"""The commands that run a study, check it, or put it on a schedule."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows import terminal
from flows.cli.options import Dask, Data, Direct, Force, Name, Out, Study
from flows.parameters import DEFAULT_OUT, FlowName, check_dask
from mrio.errors import InputError

if TYPE_CHECKING:
    from pipeline.attempt import Finished
    from pipeline.runner import Progress


def demo(
    out: Out = DEFAULT_OUT, direct: Direct = False, data: Data = None, force: Force = False, dask: Dask = None
) -> None:
    """Run the bundled study: the advice for 2020 on North Sea cod."""
    from flows.cli.printed_results import show_one_screen
    from pipeline.study.bundled import DEMO, bundled_study

    finished = _run(bundled_study(DEMO), out, direct, data, force, dask, terminal.passing_progress)
    show_one_screen(finished)
    _exit_unless_accepted(finished)


def run(
    study: Study,
    out: Out = DEFAULT_OUT,
    direct: Direct = False,
    data: Data = None,
    force: Force = False,
    dask: Dask = None,
) -> None:
    """Build or reuse the tables, run the scenarios, and write the results."""
    from flows.cli.printed_results import show_finished

    finished = _run(study, out, direct, data, force, dask, terminal.progress)
    show_finished(finished)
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
    check_dask(dask, direct)
    if direct:
        finished = run_loaded(loaded, out, Runner(progress), force)
    else:
        from flows.embedded import prefect_server
        from flows.study_flow import study_flow
        from flows.tasks import WATCHER, Watcher

        WATCHER.set(watcher := Watcher(progress))
        with prefect_server(progress, watcher.task_runs):
            finished = study_flow(str(study), str(out), str(data) if data else None, force, dask)
    return finished


def _exit_unless_accepted(finished: "Finished") -> None:
    if finished.status in ("held", "set aside"):
        raise typer.Exit(1)


def serve(
    study: Study,
    out: Out = DEFAULT_OUT,
    data: Data = None,
    dask: Dask = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="For the server that it starts. 4200 if free.")
    ] = None,
    name: Name = None,
) -> None:
    """Keep a study up to date on its schedule, until stopped."""
    from pipeline.study.load import load_study

    loaded = load_study(study, data)
    check_dask(dask)
    from flows.serve import serve_study

    with suppress(KeyboardInterrupt):
        serve_study(loaded, out, dask, port, name)


def deploy(
    study: Study,
    pool: Annotated[str, typer.Option(metavar="NAME", help="A work pool on your Prefect server.")],
    flow: Annotated[FlowName, typer.Option(help="The whole study, or one half of it.")] = "run_study",
    after: Annotated[
        Path | None,
        typer.Option(
            metavar="STUDY",
            help="Also run when this study has a new latest run. With run_impacts: on its tables, when they are new.",
        ),
    ] = None,
    out: Out = DEFAULT_OUT,
    data: Data = None,
    dask: Dask = None,
    name: Name = None,
) -> None:
    """Put a study on a work pool, with its schedule."""
    from pipeline.study.load import load_study, study_name

    loaded = load_study(study, data)
    if dask and flow == "update_tables":
        raise InputError("update_tables runs no scenarios, so --dask would do nothing. Leave it out.")
    check_dask(dask)
    from flows.deploy import deploy_study

    deploy_study(loaded, out, pool, flow, study_name(after) if after else None, dask, name)


def check(study: Study, data: Data = None) -> None:
    """Read and validate a study, and solve each scenario once. Writes nothing."""
    from pipeline.check import check_study
    from pipeline.runner import Runner
    from pipeline.study.load import load_study

    loaded = load_study(study, data)
    if loaded.keys.schedule:
        from flows.deployments import schedule_of

        schedule_of(loaded)
    checked = check_study(loaded, Runner(terminal.progress))
    terminal.show_findings(checked.findings)
    passed = len(checked.tables.checks)
    terminal.say(f"{loaded.keys.name} is valid: {passed} checks passed, and every scenario fits.")
