"""Web sources, against a server of the test's own on loopback."""

import hashlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from mrio import limits
from mrio.errors import InputError
from pipeline.files import http
from tests.files import edit, run, snapshot
from tests.replies import jobs_reply, study_of, symmetric_reply

pytestmark = pytest.mark.slow
INCOME = b"region,income\nCoast,1050\nInland,3700\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        status, body, *declared = self.server.answer(self.path)
        self.send_response(status)
        self.send_header("Content-Length", str(declared[0] if declared else len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(http, "PAUSES", (0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.url = [], f"http://127.0.0.1:{running.server_port}"
        running.handle_error = lambda *arguments: None
        threading.Thread(target=running.serve_forever, args=[0.02], daemon=True).start()
        yield running
        running.shutdown()


@pytest.fixture
def remote(starter, server):
    edit(starter, '"income.csv"', f'"{server.url}/income.csv"')
    server.answer = lambda path: (200, INCOME)
    return starter


def test_a_source_is_kept_and_only_a_change_makes_a_new_run(remote, server):
    assert [run(remote).status for _ in range(2)] == ["new", "unchanged"]
    assert (
        remote.parent / "out/my-study/downloads" / hashlib.sha256(INCOME).hexdigest()
    ).read_bytes() == INCOME
    server.answer = lambda path: (200, INCOME.replace(b"1050", b"1100"))
    assert run(remote).status == "new"


def test_passing_faults_are_retried(remote, server):
    replies = iter([(503, b""), (200, INCOME[:20], len(INCOME)), (200, INCOME)])
    server.answer = lambda path: next(replies)
    assert run(remote).status == "new"


@pytest.mark.parametrize("fault", ["error", "cut short", "empty", "silent"])
def test_a_source_that_stays_down_falls_back_on_the_good_copy_with_a_warning(
    remote, server, monkeypatch, fault, tmp_path
):
    run(remote)
    before = snapshot(remote.parent / "out")
    replies = {"error": (500, b""), "cut short": (200, INCOME[:25], len(INCOME)), "empty": (200, b"")}
    if fault == "silent":
        monkeypatch.setattr(http, "SILENCE_SECONDS", 0.1)
    server.answer = lambda path: replies.get(fault) or time.sleep(1) or (200, INCOME)
    finished = run(remote)
    assert (finished.status, len(server.requests)) == ("unchanged", 4)
    assert "may be out of date" in finished.warnings[0]
    assert snapshot(remote.parent / "out") == before
    with pytest.raises(ConnectionError, match="3 attempts"):
        run(remote, tmp_path / "no-copy")


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        ((404, b"gone"), "HTTP 404"),
        ((200, b"<html>Sign in"), "web page"),
        ((200, b"nonsense"), "no column"),
        ((200, b"", limits.FILE_BYTES + 1), "limit"),
    ],
)
def test_a_faulty_reply_is_refused_and_replaces_nothing(remote, server, reply, message):
    run(remote)
    before, server.answer = snapshot(remote.parent / "out"), lambda path: reply
    with pytest.raises(InputError, match=message):
        run(remote)
    assert snapshot(remote.parent / "out") == before


def test_a_checksum_is_enforced_and_saves_the_download(remote, server, tmp_path):
    edit(
        remote,
        f'"{server.url}/income.csv"',
        f'{{ path = "{server.url}/i", sha256 = "{hashlib.sha256(INCOME).hexdigest()}" }}',
    )
    run(remote)
    server.answer = lambda path: (200, INCOME + b"\n")
    assert (run(remote).status, len(server.requests)) == ("unchanged", 1)
    with pytest.raises(InputError, match="SHA-256"):
        run(remote, tmp_path / "no-copy")


@pytest.fixture
def eurostat(server, demo_study, tmp_path):
    """The API with tables for 2019. It lists 2021 and 2020 too, each empty in one of its two ways."""

    def answer(path):
        address = urlsplit(path)
        query = dict(parse_qsl(address.query))
        file = demo_study.path.parent / f"eurostat{address.path}_{query['geo']}_2019.json"
        if not file.exists() or query.get("time") == "2021":
            return 400, json.dumps(
                {"error": [{"status": 400, "id": 100, "label": "No results found"}]}
            ).encode()
        reply = json.loads(file.read_text()) | {"updated": str(time.time())}
        if "lastTimePeriod" in query:
            reply["dimension"]["time"]["category"] = {"index": ["2019", "2020", "2021"]}
            reply["size"][-1] = 3
        return 200, json.dumps(reply | ({"value": {}} if query.get("time") == "2020" else {})).encode()

    server.answer = answer
    study = tmp_path / "study.toml"
    study.write_text(
        f"name = 'be'\n[tables]\nformat = 'eurostat'\napi = '{server.url}'\ncountries = ['BE']\nyear = "
        f"'latest'\n[closure]\n"
    )
    return study


def test_eurostat_by_country_and_latest_year(eurostat, server):
    manifest = run(eurostat).manifest
    assert (manifest.tables.year, manifest.closed) == (2019, True)
    assert "/naio_10_cp16?format=JSON&lang=EN&unit=MIO_EUR&stk_flow=TOTAL&geo=BE&time=2019" in server.requests
    assert run(eurostat).status == "unchanged"  # although the time stamp has moved


def test_eurostats_symmetric_table_with_jobs_in_a_national_currency(server, tmp_path):
    replies = {
        "/naio_10_cp1750": symmetric_reply("NO", table="industries", unit="MIO_NAC"),
        "/nama_10_a64_e": jobs_reply("NO", {"TOTAL": 1.0, "A03": 0.1, "C19": 0.2, "C21": 0.3, "D": 0.4}),
    }
    server.answer = lambda path: (200, json.dumps(replies[urlsplit(path).path]).encode())
    keys = "table = 'industries'\ncurrency = 'NOK'\njobs = true"
    study = study_of(tmp_path, "NO", keys, year="'latest'", path=f"api = '{server.url}'")
    assert run(study).manifest.tables.unit == "million NOK"
    assert server.requests[1:] == [
        "/naio_10_cp1750?format=JSON&lang=EN&unit=MIO_NAC&geo=NO&time=2019",
        "/nama_10_a64_e?format=JSON&lang=EN&unit=THS_PER&na_item=EMP_DC&geo=NO&time=2019",
    ]
    assert run(study).status == "unchanged"


def test_eurostat_is_asked_again_while_it_prepares_a_reply(eurostat, server):
    edit(eurostat, "'latest'", "2019")
    ready, busy = (
        server.answer,
        json.dumps({"warning": {"status": 413, "label": "ASYNCHRONOUS_RESPONSE. Try later."}}).encode(),
    )
    server.answer = lambda path: {1: (200, busy), 2: (413, busy)}.get(len(server.requests)) or ready(path)
    assert run(eurostat).status == "new"


@pytest.mark.parametrize(
    ("year", "reply", "message"),
    [
        (2020, None, "no values"),
        (2021, None, "no values"),
        (2019, (413, b'{"error": [{"status": 413, "label": "EXTRACTION_TOO_BIG"}]}'), "too large"),
        (
            2019,
            (400, b'{"error": [{"status": 400, "id": 150, "label": "INVALID_QUERY_DIMENSION"}]}'),
            "INVALID_QUERY_DIMENSION",
        ),
    ],
)
def test_eurostats_refusals_are_not_retried(eurostat, server, year, reply, message):
    edit(eurostat, "'latest'", str(year))
    if reply:
        server.answer = lambda path: reply
    with pytest.raises(InputError, match=message):
        run(eurostat)
    assert len(server.requests) == 1
