import os
import socket
import time

import pytest


@pytest.fixture(scope="session")
def prefect_environment(tmp_path_factory):
    """For commands in other processes: no server configured, and a home of their own."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    return environment | {"PREFECT_HOME": str(tmp_path_factory.mktemp("prefect")), "no_proxy": "127.0.0.1"}


@pytest.fixture
def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def eventually():
    def wait(condition, seconds=150):
        deadline = time.monotonic() + seconds
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.1)
        return found

    return wait
