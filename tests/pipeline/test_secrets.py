"""Secrets reach their server and nothing else. Sources and proxies are the test's own, on loopback."""

import base64
import json
import logging
import os
import random
import subprocess
import sys
import threading
import tomllib
import traceback
import zipfile
from contextlib import ExitStack
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from mrio.errors import InputError
from pipeline.files import http, proxies
from pipeline.files.keys import FileKeys
from pipeline.files.redaction import redacted, redacted_in
from pipeline.store.manifest import read_manifest
from pipeline.study.hiding import redacted_text
from pipeline.study.load import load_study
from tests.files import append, edit, result, run
from tests.replies import study_of, symmetric_reply

MARK = "zq7x"  # in every secret
INCOME = b"region,income\nCoast,1050\nInland,3700\n"
slow = pytest.mark.slow


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.seen.append((self.path, self.headers))
        status, body, *location = self.server.answer(self.path)
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        for each in location:
            self.send_header("Location", each)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def serve(monkeypatch):
    monkeypatch.setattr(http, "PAUSES", (0,))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("KEY", f"{MARK}/env+&key")
    with ExitStack() as stack:

        def start():
            server = stack.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
            server.seen, server.host = [], f"127.0.0.1:{server.server_port}"
            server.answer = lambda path: (200, INCOME)
            threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
            stack.callback(server.shutdown)
            return server

        yield start


@pytest.fixture
def server(serve):
    return serve()


def url_of(server):
    return f"http://{MARK}user:{MARK}pass@{server.host}/income.csv?sig={MARK}query&key={{key}}#{MARK}fragment"


@pytest.fixture
def study(starter, server):
    """It extends one that has a secret of each kind."""
    keys = f'secrets = {{ key = "env:KEY" }}, headers = {{ X-Key = "{{key}}", X-Own = "{MARK}header" }}'
    edit(
        starter, '"income.csv"', f'{{ path = "{url_of(server)}", {keys}, source = "See {url_of(server)}." }}'
    )
    append(starter, f'\n# Once {url_of(server)}\n# headers = {{ Authorization = "Bearer {MARK}old" }}\n')
    (own := starter.with_name("own.toml")).write_text('extends = "study.toml"\nname = "own"\n')
    return own


def leaks(folder):
    def contents(path):
        yield str(path).encode() + path.read_bytes()
        if path.suffix == ".parquet":
            yield pd.read_parquet(path).to_csv().encode()
        elif zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                yield from map(archive.read, archive.namelist())

    files = [path for path in folder.rglob("*") if path.is_file()]
    assert files
    return [path for path in files if any(MARK.encode() in each for each in contents(path))]


def refusal(work, *arguments):
    """All that a log would hold of the error."""
    with pytest.raises((InputError, ConnectionError)) as caught:
        work(*arguments)
    told = "".join(traceback.format_exception(caught.value))
    assert MARK not in told
    return str(caught.value)


def fetch(folder, url, **keys):
    FileKeys(path=url, **keys).download(folder, False)


@slow
def test_secrets_are_sent_and_not_stored_and_may_be_rotated(study, server, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    assert MARK not in repr(load_study(study))
    first = run(study)
    path, headers = server.seen[0]
    assert parse_qs(urlsplit(path).query) == {"sig": [f"{MARK}query"], "key": [os.environ["KEY"]]}
    assert (headers["X-Key"], headers["X-Own"]) == (os.environ["KEY"], f"{MARK}header")
    assert base64.b64decode(headers["Authorization"].split()[1]).decode() == f"{MARK}user:{MARK}pass"
    assert f"{server.host}/income.csv" in (first.folder / "report.html").read_text(encoding="utf-8")

    monkeypatch.setenv("KEY", f"{MARK}rotated")
    assert run(study).status == "unchanged"
    assert server.seen[-1][1]["X-Key"] == f"{MARK}rotated"

    server.answer = lambda path: (503, path.encode())
    append(study, 'title = "Again"\n')
    fallen_back = run(study)
    assert "may be out of date" in " ".join(fallen_back.manifest.warnings)
    assert result(fallen_back).equals(result(first))
    assert not leaks(study.parent / "out")
    assert MARK not in caplog.text + repr(fallen_back)


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda path: (401, path.encode()), "any secret"),
        (lambda path: (503, b""), "2 attempts"),
        (lambda path: (200, b"<html>" + path.encode()), "web page"),
        (lambda path: (200, f"Bad key {MARK}query".encode()), "repeats a secret"),
        (lambda path: (200, INCOME + os.environ["KEY"].encode() + b",1\n"), "repeats a secret"),
        (lambda path: (200, b"a,b\n1,2\n"), "no column"),
        (lambda path: (302, b"", path), "redirects"),
        (lambda path: (302, b"", f"http://127.0.0.1:{MARK}query/"), "income.csv"),
        (lambda path: (302, b"", f"/\n{MARK}query"), "could not be downloaded"),
    ],
)
def test_no_failure_quotes_a_secret(study, server, answer, message):
    server.answer = answer
    assert message in refusal(run, study)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("env:KEY", "env:NO_SUCH_KEY", "NO_SUCH_KEY, which is not set"),
        ("env:KEY", f"{MARK}literal", "where a secret is"),
        ("{ key =", "{ kye =", '"kye" is not used'),
        ('X-Key = "{key}"', 'X-Key = "{other}"', "not in secrets"),
        ('X-Key = "{key}"', f'X-Key = ["{MARK}"]', "does not fit"),
        (f"{MARK}header", f"{MARK}\\nheader", "line break"),
        (f"{MARK}pass@", f"{MARK}pa/{MARK}ss@", "not a valid address"),
        ('path = "http:', 'member = "x", path = "ftp:', "nothing is downloaded"),
        ('{ path = "http', '{ path = "a", year = "http', "does not fit"),
        ('{ path = "http', "{ path = http", "not valid TOML"),
        ('{ path = "http', '{ pth = "http', "not a key"),
    ],
)
def test_no_mistake_in_a_study_quotes_a_secret(study, starter, old, new, message):
    edit(starter, old, new)
    assert message in refusal(run, study)


def test_headers_follow_a_redirect_only_on_their_own_server(serve, tmp_path):
    own, other = serve(), serve()
    own.answer = lambda path: (302, b"", "/moved" if path == "/a" else f"http://{other.host}/b")
    fetch(tmp_path, f"http://u:p@{own.host}/a", headers={"X-Key": "{k}"}, secrets={"k": "env:KEY"})
    assert [headers["X-Key"] for _, headers in own.seen] == [os.environ["KEY"]] * 2
    assert not {"X-Key", "Authorization"} & set(other.seen[0][1])


def test_braces_mean_nothing_without_secrets(server, tmp_path):
    fetch(tmp_path, f"http://{server.host}/a?key={{KEY}}")
    assert parse_qs(urlsplit(server.seen[0][0]).query) == {"key": ["{KEY}"]}


def test_addresses_that_differ_only_where_hidden_are_different_inputs(server, tmp_path, monkeypatch):
    monkeypatch.setenv("OTHER", "other")
    url = f"http://{server.host}/a?id="
    files = [FileKeys(path=url + each) for each in "12"]
    files += [FileKeys(path=url + "{k}", secrets={"k": each}) for each in ("env:KEY", "env:OTHER")]
    files += [FileKeys(path=url + "1", headers={"Accept": "text/csv"})]
    for each in files:
        each.download(tmp_path, False)
    assert len({each.path for each in files}) == 5
    assert len({(path, headers["Accept"]) for path, headers in server.seen}) == 5


def test_any_mix_of_secrets_is_hidden_in_text_that_stays_toml():
    pick = random.Random(0).choice
    for _ in range(150):
        user = pick(["", "S@", "S:S@", "S:S@S@", "S:S/S@", "S:S#S@", "S:S?S@"])
        tail = pick(["", "?S", "?S==", "?a=S&b=S=S", "?a=x y&b=S", "?a=S@S&b=S", ";id=S", "#S", "?a={S-1}#S"])
        url = f"{pick(['http', 'HTTPS', 'ftp'])}://{user}example.org{pick(['', ':81'])}/t.csv{tail}"
        url = url.replace("S://", "s://").replace("S", MARK)
        escaped = url.replace("/", "\\u002f")
        text = f'a = "{escaped}"\nb = \'{url}\' # ({url})\nc = """\n{url}"""\nsource = "At {url}, 2020"\n'
        shown = redacted_text(text)
        assert MARK not in shown
        assert tomllib.loads(shown)["a"] == tomllib.loads(shown)["c"] == redacted(url)
        assert "example.org" in redacted(url)
        assert tomllib.loads(shown)["source"].endswith(", 2020")
        assert redacted_text(shown) == shown


@pytest.mark.parametrize(
    "text", ["https://example.org/a@b.csv?year=2019", "data://no#1.csv", r"C:\\a#1.csv", "a.csv?dl=1"]
)
def test_what_holds_no_secret_stays(text):
    assert redacted(text) == redacted_in(text) == text


@slow
def test_a_run_stored_with_the_full_address_is_a_fall_back_and_is_read_redacted(starter, server):
    url = f"http://{server.host}/income.csv?key={MARK}query"
    edit(starter, '"income.csv"', f'"{url}"')
    folder = run(starter).folder.resolve()
    stored = json.loads((folder / "manifest.json").read_text(encoding="utf-8").replace(redacted(url), url))
    stored["tables"]["notes"].append(f"{url}, line 2: a note.")
    del stored["seal"], stored["sequence"]  # the release that stored addresses whole had neither
    (folder / "manifest.json").write_text(json.dumps(stored), encoding="utf-8")
    assert MARK not in read_manifest(folder).model_dump_json()
    server.answer = lambda path: (503, b"")
    assert "may be out of date" in run(starter).warnings[0]


@slow
def test_eurostats_api_takes_secrets(server, tmp_path):
    reply = symmetric_reply("NO", table="industries", unit="MIO_NAC")
    server.answer = lambda path: (200, json.dumps(reply | {"href": path}).encode())
    api = f"api = 'http://{server.host}/v1?sig={MARK}query'\nheaders.X-Key = '{{k}}'\nsecrets.k = 'env:KEY'"
    study = study_of(tmp_path, "NO", "table = 'industries'\ncurrency = 'NOK'", path=api)
    run(study)
    path, headers = server.seen[0]
    assert path.startswith("/v1/naio_10_cp1750?format=JSON&") and path.endswith(f"&sig={MARK}query")
    assert headers["X-Key"] == os.environ["KEY"]
    assert not leaks(study.parent / "out")
    fault = {"error": {"label": f"Neither {os.environ['KEY']} nor {MARK}query is known"}}
    server.answer = lambda path: (403, json.dumps(fault).encode())
    assert "Neither *** nor *** is known" in refusal(run, study)


def test_downloads_go_by_the_users_proxy_settings(serve, tmp_path, monkeypatch):
    source, proxy = serve(), serve()
    url = f"http://{source.host}/a"
    monkeypatch.setenv("http_proxy", f"http://me:{MARK}proxy@{proxy.host}")
    monkeypatch.setattr(os, "environ", dict(os.environ))
    proxies.keep_users_no_proxy()
    os.environ["no_proxy"] = "127.0.0.1"
    fetch(tmp_path, url)
    assert (proxy.seen[0][0], source.seen) == (url, [])
    assert base64.b64decode(proxy.seen[0][1]["Proxy-Authorization"].split()[1]).decode() == f"me:{MARK}proxy"

    proxy.answer = lambda path: (407, b"")
    assert "proxy refuses" in refusal(fetch, tmp_path, url)
    os.environ["http_proxy"] = f"http://me:{MARK}/x@{proxy.host}"
    assert "cannot be used" in refusal(fetch, tmp_path, url)

    for exempt in ("example.org, 127.0.0.1", source.host, "*"):
        os.environ[proxies.USERS_NO_PROXY] = exempt
        fetch(tmp_path, url)
    assert len(source.seen) == 3


def test_a_single_attempt(server, tmp_path):
    server.answer = lambda path: (503, b"")
    with http.single_attempt():
        refusal(fetch, tmp_path, f"http://{server.host}/a")
    assert len(server.seen) == 1


@slow
def test_a_block_is_read_and_prefect_keeps_no_secret(study, starter, server, tmp_path):
    home, out = tmp_path / "prefect", tmp_path / "runs"
    environment = {name: each for name, each in os.environ.items() if not name.startswith("PREFECT_")}

    def python(*arguments, code=0):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=environment
            | {"PREFECT_HOME": str(home), "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300"},
            capture_output=True,
            text=True,
        )
        assert done.returncode == code, done.stderr
        assert MARK not in done.stdout + done.stderr
        return done.stdout + done.stderr

    edit(starter, "env:KEY", "block:stats-key")
    assert "none of that name" in python("-m", "flows", "check", study, code=2)
    save = "import flows, os, prefect.blocks.system as s; s.Secret(value=os.environ['KEY']).save('stats-key')"
    python("-c", save)
    python("-m", "flows", "run", study, "--out", out)
    assert server.seen[0][1]["X-Key"] == os.environ["KEY"]
    server.answer = lambda path: (401, path.encode())
    assert "HTTP 401" in python("-m", "flows", "run", study, "--out", out, code=2)
    assert leaks(out) + leaks(home) == []


def test_a_headers_value_is_hidden_only_as_a_header():
    shown = tomllib.loads(redacted_text('sheet = "2019"\n[headers]\n"X-Edition" = "2019"\n'))
    assert shown["sheet"] == "2019"
    assert shown["headers"]["X-Edition"].startswith("***")
