"""Proxies and passwords between the flows and their server."""

import json
import os
import subprocess
import sys
from importlib.metadata import version

import httpx
import pytest
from prefect import settings

import flows
from flows.environment import bypass_proxy_on_loopback
from pipeline.files.proxies import proxy_for
from tests.files import append, edit
from tests.flows.servers import INCOME

SCRIPT = """
import json, sys
import prefect
import flows

print(json.dumps([flow(sys.argv[1], "out")["status"] for flow in (flows.update_tables, flows.run_impacts)]))
"""


def without_proxies(environment):
    return {name: value for name, value in environment.items() if not name.lower().endswith("_proxy")}


@pytest.mark.slow
def test_a_script_without_a_server_sends_only_downloads_through_the_proxy(
    web, starter, tmp_path, prefect_environment
):
    source, proxy = web(lambda path: (404, b"")), web(lambda path: (200, INCOME))
    edit(starter, '"income.csv"', f'"{source.url}/income.csv"')
    environment = without_proxies(prefect_environment) | dict.fromkeys(("http_proxy", "ALL_PROXY"), proxy.url)
    command = [sys.executable, "-c", SCRIPT, starter]
    ended = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=240
    )
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout) == ["new", "new"]
    assert (set(proxy.requests), source.requests) == ({f"{source.url}/income.csv"}, [])


@pytest.mark.parametrize(
    ("own", "is_proxied"),
    [
        ({}, True),
        ({"NO_PROXY": "intranet"}, True),
        ({"no_proxy": "127.0.0.1"}, False),
        ({"no_proxy": "*"}, False),
    ],
)
def test_downloads_go_by_the_users_own_no_proxy(monkeypatch, own, is_proxied):
    from urllib.request import proxy_bypass

    monkeypatch.setattr(
        os, "environ", without_proxies(os.environ) | own | {"HTTP_PROXY": "http://127.0.0.1:9"}
    )
    for _ in range(2):  # as in a child process
        bypass_proxy_on_loopback()
        assert all(map(proxy_bypass, ["127.0.0.1:4200", "localhost:4200", *own.values()]))
        assert bool(proxy_for(httpx.URL("http://127.0.0.1:8000/a.csv"))) == is_proxied


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", [["run"], ["serve"], ["deploy", "--pool", "idle"]], ids=lambda each: each[0]
)
def test_a_wrong_password_is_explained(api, mrio, starter, command):
    append(starter, '[schedule]\ncron = "0 6 * * 1"\n')
    with settings.temporary_settings({settings.PREFECT_API_AUTH_STRING: "team:wrong-7"}):
        ended = mrio(*command, starter)
    assert (ended.status, "HTTP 401" in ended.err, "PREFECT_API_AUTH_STRING" in ended.err) == (1, True, True)
    assert "wrong-7" not in ended.out + ended.err


@pytest.mark.parametrize("status", [401, 403, 404, 200])
def test_a_password_in_the_servers_address_is_not_shown(web, starter, status, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    url = web(lambda path: (status, b"no")).url.replace("//", "//team:hidden-9@") + "/api"
    with settings.temporary_settings({settings.PREFECT_API_URL: url}), pytest.raises(OSError) as raised:
        flows.run_study(starter)
    assert isinstance(raised.value, PermissionError) == (status in (401, 403))
    assert "hidden-9" not in str(raised.value)


def test_the_version(mrio):
    ended = mrio("--version")
    assert (ended.status, ended.out) == (0, f"fishery-mrio {version('fishery-mrio')}\n")
