import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, suppress
from http.server import ThreadingHTTPServer

import httpx
import pytest

from tests.flows.servers import PASSWORD, Api, Handler


@pytest.fixture(scope="session")
def prefect_environment(tmp_path_factory):
    """For commands in other processes: no server configured, and a home of their own."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return environment | {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect")), "no_proxy": "127.0.0.1"}


def unused_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def free_port():
    return unused_port()


@pytest.fixture(scope="session")
def eventually():
    def wait(condition, seconds=150):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.1)
        return found

    return wait


@pytest.fixture(scope="session")
def team_server(prefect_environment, tmp_path_factory, eventually):
    """A real server with a password and a work pool, which the tests share."""
    home, port = tmp_path_factory.mktemp("team"), unused_port()
    url = f"http://127.0.0.1:{port}/api"
    environment = prefect_environment | {
        "PREFECT_HOME": str(home),
        "PREFECT_API_URL": url,
        "PREFECT_API_AUTH_STRING": f"team:{PASSWORD}",
    }
    own = {
        "PREFECT_SERVER_API_AUTH_STRING": f"team:{PASSWORD}",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "2",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE": "500",
        "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
        "PREFECT_SERVER_SERVICES_EVENT_PERSISTER_FLUSH_INTERVAL": "1",
    }
    command = [sys.executable, "-m", "prefect", "server", "start", "--host", "127.0.0.1", "--port", str(port)]
    with (
        (home / "server.log").open("w") as log,
        subprocess.Popen(command, env=environment | own, cwd=home, stdout=log, stderr=log) as process,
    ):
        try:
            api = Api(url, environment)

            def is_up():
                assert process.poll() is None, (home / "server.log").read_text()
                with suppress(httpx.TransportError):
                    return api.get("health")

            eventually(is_up, 300)
            from prefect.workers.process import ProcessWorker

            template = ProcessWorker.get_default_base_job_template()
            for name in ("idle", "busy"):  # only the second ever has a worker
                api.post("work_pools/", name=name, type="process", base_job_template=template)
            yield api
        finally:
            process.terminate()


@pytest.fixture
def api(team_server, monkeypatch):
    """The team's server, configured for this process."""
    from prefect import settings

    from flows.embedded import drain

    names = ("PREFECT_HOME", "PREFECT_API_URL", "PREFECT_API_AUTH_STRING")
    for name in (*names, "no_proxy"):
        monkeypatch.setenv(name, team_server.environment[name])
    with settings.temporary_settings({getattr(settings, name): os.environ[name] for name in names}):
        yield team_server
        drain([])


@pytest.fixture
def web():
    """Starts a loopback server that answers each GET with `answer(path)`: a status and a body."""
    with ExitStack() as stack:

        def start(answer):
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
            server.answer, server.requests, server.url = answer, [], f"http://127.0.0.1:{server.server_port}"
            threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start
