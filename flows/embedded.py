"""Prefect's embedded server, for users who have not configured one."""

import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from uuid import UUID

from filelock import FileLock
from prefect import settings
from prefect.client.orchestration import get_client
from prefect.client.schemas.filters import TaskRunFilter, TaskRunFilterId
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.settings import get_current_settings, temporary_settings

from flows.connection import configured_server, refusals_explained
from pipeline.runner import Progress

SERVER_DEFAULTS = {
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": 300,
    # With its own defaults, a short-lived server loses the history of tasks.
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": 500,
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": 1,
}
DRAIN_SECONDS = 20


def first_start_lock() -> FileLock:
    """Two servers that start on a new home at once would race in setting up its database."""
    home = get_current_settings().home
    home.mkdir(parents=True, exist_ok=True)
    return FileLock(home / "mrio-start.lock")


@contextmanager
def prefect_server(progress: Progress, task_runs: Sequence[str], until_exit: bool = False) -> Iterator[None]:
    """The user's server, or an embedded one that stops once it has recorded `task_runs`.

    With `until_exit` it stays up for a script's other flows, and Prefect stops it when the script ends.
    """
    if configured_server():
        with refusals_explained():
            yield
        return
    from prefect.server.api.server import SubprocessASGIServer

    defaults = {getattr(settings, name): value for name, value in SERVER_DEFAULTS.items()}
    with ExitStack() as stack:
        stack.enter_context(temporary_settings(set_defaults=defaults))
        step = "Start Prefect's embedded server: up to half a minute, which --direct skips"
        with progress(step), first_start_lock():
            server = SubprocessASGIServer()
            is_ours = not server.running  # a script may have started it
            server.start()
        if is_ours and not until_exit:
            stack.callback(server.stop)
        stack.enter_context(temporary_settings({settings.PREFECT_API_URL: server.api_url}))
        stack.callback(drain, task_runs)
        yield


def drain(task_runs: Sequence[str]) -> None:
    """Let logs and task states reach the server, which would otherwise complain at exit."""
    APILogWorker.drain_all(timeout=DRAIN_SECONDS)
    EventsWorker.drain_all(timeout=DRAIN_SECONDS)
    last = TaskRunFilter(id=TaskRunFilterId(any_=[UUID(each) for each in task_runs[-1:]]))
    deadline = time.monotonic() + DRAIN_SECONDS
    with get_client(sync_client=True) as client:
        while task_runs and time.monotonic() < deadline:
            if any(run.state and run.state.is_final() for run in client.read_task_runs(task_run_filter=last)):
                return
            time.sleep(0.2)
