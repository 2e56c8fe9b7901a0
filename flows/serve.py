"""Keeping a study up to date on its schedule. That takes a real Prefect server: the embedded one never fires."""

import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
from prefect import settings
from prefect.settings import get_current_settings, temporary_settings
from prefect.types.entrypoint import EntrypointType

from flows import terminal
from flows.connection import configured_server, refusals_explained, shown
from flows.deployments import deployment_name, how_to_share, own_deployment, parameters_of, schedule_of
from flows.embedded import first_start_lock
from flows.study_flow import study_flow
from mrio.errors import InputError
from pipeline.study.load import LoadedStudy

HOST = "127.0.0.1"
START_SECONDS, STOP_SECONDS = 300, 20


class _RunnerErrors(logging.Handler):
    """A run that cannot even start has nobody else to say so."""

    def emit(self, record: logging.LogRecord) -> None:
        terminal.complain(record.getMessage())


def serve_study(
    study: LoadedStudy, out: Path, dask: str | None, port: int | None, name: str | None = None
) -> None:
    """Until interrupted. Every run reads the study anew; a change to the schedule itself needs a restart."""
    schedule, name, parameters = (
        schedule_of(study),
        deployment_name(study, name),
        parameters_of(study, out, dask),
    )
    logging.getLogger("prefect.runner").addHandler(_RunnerErrors(logging.ERROR))
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _server(port) as url, refusals_explained():
        if (earlier := own_deployment(study_flow.name, name, parameters)) and earlier.work_pool_name:
            # Both would take its runs, and stopping this command would pause the pool's schedule.
            raise InputError(
                f'{study.keys.name} is deployed on the work pool "{earlier.work_pool_name}" already. '
                f"{how_to_share(study_flow.name, name)}"
            )
        terminal.say(
            f'Serving {study.keys.name} on "{schedule.cron}" ({schedule.timezone}), with Prefect at {shown(url)}. '
            f"Ctrl-C stops it."
        )
        study_flow.serve(
            name=name,
            schedule=schedule,
            parameters=parameters,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )


@contextmanager
def _server(port: int | None) -> Iterator[str]:
    """The user's server, or one of our own on loopback."""
    if url := configured_server():
        yield url
        return
    url = f"http://{HOST}:{(port := _free_port(port))}/api"
    log = get_current_settings().home / "mrio-server.log"
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", HOST, "--port", str(port)]
    lock = first_start_lock()
    with log.open("w", encoding="utf-8") as output:
        lock.acquire()
        # In its own session, so that Ctrl-C stops the schedule first and the server after it.
        server = subprocess.Popen(
            command,
            env=os.environ | {"PREFECT_API_URL": url},
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            start_new_session=True,
        )
    try:
        with terminal.progress("Start a Prefect server on this machine"):
            _wait_until_healthy(server, url, log)
        lock.release()
        with temporary_settings({settings.PREFECT_API_URL: url}):
            yield url
    finally:
        lock.release()
        server.terminate()
        try:
            server.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            server.kill()


def _free_port(wanted: int | None) -> int:
    for port in [wanted] if wanted else [4200, 0]:
        with suppress(OSError), socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(
        f"Port {wanted} is in use. Choose another, or set PREFECT_API_URL if that is your Prefect server."
    )


def _wait_until_healthy(server: "subprocess.Popen[bytes]", url: str, log: Path) -> None:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(httpx.TransportError):
            if httpx.get(f"{url}/health", trust_env=False).is_success:
                return
        time.sleep(0.3)
    raise ConnectionError(f"The Prefect server did not start. Its log is {log}.")
